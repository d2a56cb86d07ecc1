"""The images of a leakage current in level layers of soil at power frequency.

The potential is a Hankel transform of four waves exp(−λζ), whose amplitudes vary smoothly with ln λ. Each amplitude is
fitted by a sum of exp(−λd) over fixed distances d, and each term of that sum is an image. The fit is linear, so it
has derivatives.
"""

import math
from typing import NamedTuple

import numpy as np

from zjax.errors import InputError
from zjax.grounding.geometry.joints import interfaces
from zjax.grounding.geometry.mesh import Segments
from zjax.grounding.soil import Soil
from zjax.numerics.arrays import AnyArray, namespace

_GREATEST_CONTRAST = 1e4
_FIT = 1e-4  # the fit's greatest error, as a part of the least resistivity
_STEPS = (0.5, 0.42, 0.36, 0.3, 0.25, 0.2)  # in ln d, tried in turn
_SAMPLES_A_STEP = 3
_RANK = 1e-12


class Series(NamedTuple):
    """Lengths are in units of the deepest interface's depth."""

    distances: AnyArray  # the first is 0, for the amplitude at infinite λ
    wavenumbers: AnyArray  # the last is as good as infinite
    # The pseudo-inverse, in two factors because their product would lose its digits.
    modes: AnyArray
    shares: AnyArray
    layers: AnyArray  # one entry for each


class Images(NamedTuple):
    """A source at depth z appears at sign × z + shift."""

    sign: AnyArray
    shift: AnyArray  # (images, observer's layer, source's layer)
    weight: AnyArray  # the same shape, relative to the top layer's resistivity
    clearance: AnyArray  # the least difference in depth from any observer


def make_series(soil: Soil, margin: float) -> Series:
    """The shortest series that fits this soil, and those whose values differ from it by the factor `margin`."""
    resistivities, thicknesses = soil.layers
    if (contrast := resistivities.max() / resistivities.min()) > _GREATEST_CONTRAST * (1 + 1e-9):
        raise InputError(
            f"the layers' resistivities differ by a factor of {contrast:.3g}, over the limit of "
            f"{_GREATEST_CONTRAST:,.0f}. Bring them closer."
        )
    nearest = thicknesses.min() / thicknesses.sum() / (margin**2 if len(thicknesses) > 1 else 1)
    farthest = 10 * max(contrast * margin**2, 2.0)
    for step in _STEPS:
        series = _series(nearest, farthest, step, len(resistivities))
        if fit_error(series, soil) < _FIT / margin**6:
            break
    if not series_holds(series, soil):
        raise InputError("these layers cannot be represented. Bring their resistivities or thicknesses closer.")
    return series


def _series(nearest: float, farthest: float, step: float, layers: int) -> Series:
    distances = np.exp(np.arange(math.log(nearest), math.log(farthest) + step, step))
    wavenumbers = np.exp(np.arange(math.log(1e-3 / farthest), math.log(40 / nearest), step / _SAMPLES_A_STEP))
    left, values, right = np.linalg.svd(np.exp(-np.outer(wavenumbers, distances)), full_matrices=False)
    shares = right * np.where(values > _RANK * values[0], 1 / values, 0)[:, None]
    return Series(np.append(0.0, distances), wavenumbers, left, shares, np.zeros(layers))


def fit_error(series: Series, soil: Soil) -> AnyArray:
    """The greatest error of any amplitude, as a part of the least resistivity."""
    amplitudes, xp = _amplitudes(series, soil), namespace(series, soil)
    fitted = _fitted(series, amplitudes) @ xp.exp(-series.distances[:, None] * series.wavenumbers)
    return abs(fitted - amplitudes).max() * soil.resistivity / soil.layers[0].min()


def series_holds(series: Series, soil: Soil) -> AnyArray:
    resistivities, thicknesses = soil.layers
    # Beyond these bounds the amplitudes would vary where they are not sampled.
    sampled = (thicknesses.min() / thicknesses.sum() * series.wavenumbers[-1] > 10) & (
        resistivities.max() / resistivities.min() < series.distances[-1]
    )
    return sampled & (fit_error(series, soil) < 10 * _FIT)


def _amplitudes(series: Series, soil: Soil) -> AnyArray:
    """(4, layers, layers, wavenumbers): the waves that go straight, by way of the top, of the bottom, and of both.

    Within one layer the straight wave is without the source itself, and has been to the top and the bottom once.
    """
    xp, (resistivities, thicknesses) = namespace(series, soil), soil.layers
    count, one = len(resistivities), xp.ones_like(series.wavenumbers)
    k = xp.diff(resistivities) / (resistivities[1:] + resistivities[:-1])
    echoes = [*xp.exp(-2 * thicknesses[:, None] / thicknesses.sum() * series.wavenumbers), 0 * one]
    up, down, passed = [one], [0 * one], [one]  # reflections at each layer's top and bottom, and transmissions
    for m in range(count - 1):
        above, below = up[m] * echoes[m], down[0] * echoes[-1 - m]
        up.append((above - k[m]) / (1 - k[m] * above))
        passed.append(passed[m] * (1 - k[m]) / (1 - k[m] * above))
        down.insert(0, (below + k[-1 - m]) / (1 + k[-1 - m] * below))
    upper, lower = _pairs(count)
    top, bottom, through = xp.stack(up), xp.stack(down), xp.stack(passed)
    own = (resistivities / resistivities[0])[:, None] / (1 - top * bottom * xp.stack(echoes))
    straight = own[lower] * through[lower] / through[upper]
    both = straight * top[upper] * bottom[lower]
    same = (upper == lower)[..., None]
    return xp.stack([xp.where(same, both, straight), straight * top[upper], straight * bottom[lower], both])


def _pairs(count: int) -> tuple[np.ndarray, np.ndarray]:
    """The upper and the lower of every two layers."""
    each = np.arange(count)
    return np.minimum.outer(each, each), np.maximum.outer(each, each)


def _fitted(series: Series, amplitudes: AnyArray) -> AnyArray:
    limit = amplitudes[..., -1:]
    return namespace(series, amplitudes).concatenate([limit, (amplitudes - limit) @ series.modes @ series.shares], -1)


def images(series: Series | None, soil: Soil) -> Images:
    """The source itself, then the images of each of the four waves. Uniform soil has no series."""
    if series is None:
        return Images(np.array([1.0, -1.0]), np.zeros((2, 1, 1)), np.ones((2, 1, 1)), np.zeros(2))
    xp, resistivities, depths = namespace(series, soil), soil.layers[0], interfaces(soil.thickness)
    count, distances = len(resistivities), series.distances * depths[-1]
    upper, lower = _pairs(count)
    top, bottom = xp.append(0.0, depths)[upper], xp.append(depths, depths[-1])[lower]
    span, d = 2 * (bottom - top), distances[:, None, None]
    downwards = np.where(upper == np.arange(count)[:, None], 1.0, -1.0)  # whether the observer is the upper one
    shifts = [downwards * (span * np.eye(count) + d), 2 * top - d, 2 * bottom + d, -downwards * (span + d)]
    weights = xp.moveaxis(_fitted(series, _amplitudes(series, soil)), -1, 1)
    return Images(
        np.append(1.0, np.repeat([1.0, -1.0, -1.0, 1.0], len(distances))),
        xp.concatenate([xp.zeros((1, count, count)), *shifts]),
        xp.concatenate([xp.diag(resistivities / resistivities[0])[None], *weights]),
        xp.append(0.0, xp.tile(distances, 4)),
    )


def surface_images(series: Series | None, soil: Soil) -> Images:
    """Half of the images that the surface sees. Those by way of the top mirror them."""
    every = images(series, soil)
    count = (len(every.sign) - 1) // 4
    kept = np.r_[: 1 + count, 1 + 2 * count : 1 + 3 * count]
    return Images(*(part[kept] for part in every))


def layer_of(segments: Segments, soil: Soil) -> AnyArray:
    """Counted from 0 at the top."""
    return (segments.middle[:, 2:] > interfaces(soil.thickness)).sum(1)
