"""Potentials between points at one depth in level layers, at DC.

A unit current gives V(r) = 1/2π ∫ J0(λr) / (Y↑ + Y↓) dλ, where the Y are the admittances of the layers above and below
the depth, as of a chain of lines. They have no poles or zeros for Re λ > 0, so J0 = Re H0 may be taken along the ray
arg λ = π/4, where it decays and hardly oscillates. There the trapezoidal rule in ln λ converges geometrically,
whatever the contrast, and one set of nodes serves all distances and all soils.
"""

import math
from collections.abc import Iterator

import numpy as np

from zjax.numerics.arrays import AnyArray, namespace

_STEP = 0.16  # the rule's error is about exp(-π² / 2 step)
_SPAN = 1e-13, 45.0  # of |λ| r


class ProbeKernel:
    """For each row, the sum of `shares` times the potential at `distances` from 1 A, with both points at `depth`."""

    def __init__(self, distances: np.ndarray, shares: np.ndarray, depth: np.ndarray) -> None:
        from scipy.special import hankel1

        exponents = np.arange(math.log(_SPAN[0] / distances.max()), math.log(_SPAN[1] / distances.min()), _STEP)
        self._wavenumber = np.exp(exponents + 0.25j * math.pi)
        arguments = distances[..., None] * self._wavenumber
        near = abs(arguments) <= _SPAN[1]
        waves = np.where(near, hankel1(0, np.where(near, arguments, 1)), 0)
        self._weights = (shares[..., None] * waves).sum(1) * self._wavenumber * _STEP / (2 * math.pi)
        self._depths, self._depth_of_row = np.unique(depth, return_inverse=True)

    def __call__(self, resistivities: AnyArray, thicknesses: AnyArray) -> AnyArray:
        """(rows,), in NumPy or JAX."""
        xp = namespace(resistivities, thicknesses)
        conductivities, thicknesses = 1 / xp.asarray(resistivities), xp.asarray(thicknesses)
        total = 0.0
        for admittance, slabs in ((0.0, self._above(thicknesses)), (conductivities[-1], self._below(thicknesses))):
            for layer, height in slabs:
                admittance = _through(admittance, conductivities[layer], self._tanh(height))
            total = total + admittance
        spectrum = xp.broadcast_to(1 / total, (len(self._depths), len(self._wavenumber)))
        return (self._weights * spectrum[self._depth_of_row]).sum(-1).real

    def with_slopes(self, resistivities: np.ndarray, thicknesses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and their exact derivatives (rows, 2 layers - 1) by each ln resistivity, then ln thickness."""
        count, conductivities = len(resistivities), 1 / resistivities
        shape = (2 * count - 1, len(self._depths), len(self._wavenumber))
        # How the part of each layer that lies above each depth grows with each ln thickness: (layers, h, depths).
        sinks = np.tri(count - 1)[..., None] * (thicknesses.cumsum()[:, None, None] < self._depths)
        edge = np.zeros((1, count - 1, len(self._depths)))
        upper_growth = np.diff(sinks, axis=0, prepend=edge, append=edge) * thicknesses[:, None]
        lower_growth = np.diag(thicknesses)[..., None] - upper_growth[:-1]
        total, total_slopes = np.zeros(shape[1:], complex), np.zeros(shape, complex)
        for bottom, slabs, growth in (
            (0.0, self._above(thicknesses), upper_growth),
            (conductivities[-1], self._below(thicknesses), lower_growth),
        ):
            y, slopes = bottom, np.zeros(shape, complex)
            slopes[count - 1] = -bottom
            for layer, height in slabs:
                own, tanh = conductivities[layer], self._tanh(height)
                scale, sech2 = own / (own + y * tanh) ** 2, 1 - tanh * tanh
                slopes *= scale * own * sech2
                slopes[layer] -= scale * tanh * (own * own + y * (2 * own * tanh + y))
                slopes[count:] += growth[layer][..., None] * (scale * (own * own - y * y) * sech2 * self._wavenumber)
                y = _through(y, own, tanh)
            total += y
            total_slopes += slopes
        spectra = np.concatenate([1 / total[None], total_slopes * (-1 / total**2)])
        if len(self._depths) == 1:
            sums = (self._weights @ spectra[:, 0].T).real
        else:
            sums = np.einsum("rn,prn->rp", self._weights, spectra[:, self._depth_of_row]).real
        return sums[:, 0], sums[:, 1:]

    def _upper_parts(self, thicknesses: AnyArray) -> AnyArray:
        """(layers, depths): the height of each layer that lies above each depth."""
        xp = namespace(thicknesses)
        bottoms = thicknesses.cumsum()[:, None]
        reached = xp.where(bottoms < self._depths, bottoms, self._depths)
        return xp.diff(xp.concatenate([0 * self._depths[None], reached, self._depths[None]]), axis=0)

    def _above(self, thicknesses: AnyArray) -> Iterator[tuple[int, AnyArray]]:
        """The layers and their heights from the surface down to the depths."""
        if self._depths.any():
            yield from enumerate(self._upper_parts(thicknesses))

    def _below(self, thicknesses: AnyArray) -> Iterator[tuple[int, AnyArray]]:
        """The same from the lowest boundary up to the depths."""
        upper = self._upper_parts(thicknesses)
        for layer in reversed(range(len(thicknesses))):
            yield layer, thicknesses[layer] - upper[layer]

    def _tanh(self, height: AnyArray) -> AnyArray:
        xp = namespace(height)
        argument = height[:, None] * self._wavenumber
        return xp.tanh(xp.where(argument.real > 25, 25.0, argument))  # 1 by then; XLA's would overflow


def _through(admittance: AnyArray, conductivity: AnyArray, tanh: AnyArray) -> AnyArray:
    """The admittance as seen through a slab."""
    return conductivity * (admittance + conductivity * tanh) / (conductivity + admittance * tanh)
