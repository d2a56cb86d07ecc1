"""Level layers from field readings: the best soil, how many layers it needs, and how sure it is."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from zjax import limits
from zjax.errors import AccuracyWarning, InputError
from zjax.grounding.inversion import WIDEST_CONTRAST, Inversion, Measure, layers_at
from zjax.grounding.kernels.probes import ProbeKernel
from zjax.grounding.soil import Soil
from zjax.grounding.sounding import Sounding

CONFIDENCE = 0.95
LEAST_SCATTER = 0.01  # field readings are no surer than this, however smooth their curve
_MOST_CHOSEN = 5  # layers
_POOR = 0.1
_UNDETERMINED = 10.0  # a spread of this ratio
_BURIAL, _ROD, _GRID = 0.5, 3.0, 50.0  # m: of the electrodes by which the alternatives are chosen
_VALLEYS = 3  # the minima from which the spread is sought


@dataclass(frozen=True, eq=False)
class SoilFit:
    """What `fit_soil` finds for a `sounding`.

    `soil` fits best, and gives the apparent resistivities `fitted` in Ω·m. `misfit` is the RMS of ln (fitted / read).
    Soils up to `misfit_limit` fit about as well: they are the 95 % confidence region for this number of layers.
    `resistivity_spread` (layers, 2) in Ω·m, and `thickness_spread` and `depth_spread` (layers - 1, 2) in metres, hold
    the least and greatest values among them; the depth is that of a layer's bottom. `alternatives` are up to six of
    them: with the least resistivity at the surface, the greatest around a buried wire, and the extremes for a rod and
    for a large grid. `choice` says why there are so many layers, and `cautions` repeats the warnings.
    """

    sounding: Sounding
    soil: Soil
    fitted: np.ndarray
    misfit: float
    misfit_limit: float
    resistivity_spread: np.ndarray
    thickness_spread: np.ndarray
    depth_spread: np.ndarray
    alternatives: tuple[Soil, ...]
    choice: str
    cautions: tuple[str, ...]


def fit_soil(sounding: Sounding, layers: int | None = None) -> SoilFit:
    """The soil of so many level `layers` that fits the `sounding` best, and the spread of those that fit about as well.

    Each layer needs two different spacings. Without `layers`, it takes the fewest, up to five, that more layers do not
    better significantly. An `AccuracyWarning` tells of a poor fit, an outlier, or a layer that is not determined.

    >>> sounding = zjax.grounding.Sounding([0.5, 1, 2, 5, 10, 20, 45], [399, 390, 346, 185, 107, 92.6, 90.5])
    >>> resistivities, thicknesses = zjax.grounding.fit_soil(sounding).soil.layers
    >>> resistivities.round(), thicknesses.round(1)
    (array([400.,  90.]), array([2.5]))
    """
    spacings, count = len(np.unique(np.log(sounding.spacing).round(3))), len(sounding.spacing)
    _refuse_layers(1 if layers is None else layers, spacings)
    inversion = Inversion(sounding)
    layers, choice = (
        _chosen(inversion, count, spacings) if layers is None else (layers, "The number of layers is given.")
    )
    minima = inversion.minima(layers)
    squares, best = minima[0]
    most = squares + _chance_gain(squares, len(best), count - len(best))

    points = [minimum.point for minimum in minima if minimum.squares <= most]
    valleys, ruling = points[:_VALLEYS], _electrode_measures(sounding)
    for measure in [*_layer_measures(layers), *ruling]:
        # What one search reaches may lie beyond a ridge for another, so each also starts from the farthest so far.
        farthest = max(points, key=lambda point: measure(point)[0])
        starts = valleys if any(farthest is valley for valley in valleys) else [*valleys, farthest]
        points += [inversion.farthest(measure, start, most) for start in starts]
    extremes: list[np.ndarray] = []
    for measure in ruling:
        point = max(points, key=lambda point: measure(point)[0])
        if all(abs(point - other).max() > 1e-3 for other in [best, *extremes]):
            extremes.append(point)

    values = np.exp(points)
    spread = _range(values)
    poor = list(_of_misfit(sounding, math.sqrt(squares / count), layers < spacings // 2))
    cautions = (
        *poor,
        *_of_outlier(sounding, inversion, best, squares),
        *(() if poor else _of_layers(values, _at_bounds(np.array(points), inversion.bounds(layers)))),
    )
    for caution in cautions:
        warnings.warn(caution, AccuracyWarning, stacklevel=2)
    return SoilFit(
        sounding=sounding,
        soil=_soil_at(best),
        fitted=sounding.resistivity * np.exp(inversion.linearised(best)[0]),
        misfit=math.sqrt(squares / count),
        misfit_limit=math.sqrt(most / count),
        resistivity_spread=spread[:layers],
        thickness_spread=spread[layers:],
        depth_spread=_range(values[:, layers:].cumsum(1)),
        alternatives=tuple(map(_soil_at, extremes)),
        choice=choice,
        cautions=cautions,
    )


def _range(values: np.ndarray) -> np.ndarray:
    return np.stack([values.min(0), values.max(0)], axis=1)


def _soil_at(point: np.ndarray) -> Soil:
    (top, *lower), thicknesses = layers_at(point)
    return Soil(top, thickness=thicknesses, lower_resistivity=lower) if lower else Soil(top)


def _layers_text(layers: int) -> str:
    return "1 layer" if layers == 1 else f"{layers} layers"


def _refuse_layers(layers: int, spacings: int) -> None:
    if isinstance(layers, bool) or not isinstance(layers, int | np.integer) or layers < 1:
        raise InputError(f"layers must be a whole number from 1, not {layers!r}.")
    limits.FITTED_LAYERS.check(layers)
    if spacings < 2 * layers:
        fewer = f", or fit at most {_layers_text(spacings // 2)}" if spacings > 1 else ""
        raise InputError(
            f"too few readings for {_layers_text(layers)}: {2 * layers} different spacings are needed, and the "
            f"readings have {spacings}. Measure at more spacings{fewer}."
        )


def _chance_gain(squares: float, unknowns: int, freedom: int, confidence: float = CONFIDENCE) -> float:
    """How far scatter alone lets so many unknowns lower the sum of squares: the F test, with a floor on the scatter."""
    from scipy.special import chdtri, fdtri

    estimated = unknowns * fdtri(unknowns, freedom, confidence) * squares / freedom
    return max(estimated, chdtri(unknowns, 1 - confidence) * LEAST_SCATTER**2)


def _chosen(inversion: Inversion, count: int, spacings: int) -> tuple[int, str]:
    most = min(spacings // 2, _MOST_CHOSEN)

    def squares(layers: int) -> float:
        return inversion.minima(layers)[0].squares

    def betters(more: int, layers: int) -> bool:
        added, freedom = 2 * (more - layers), count - 2 * more + 1
        if squares(layers) <= _chance_gain(0.0, added, freedom):
            return False  # not even a perfect fit would
        return squares(layers) - squares(more) > _chance_gain(squares(more), added, freedom)

    # A buried layer between two alike shows only when two are added at once.
    layers = 1
    while any(betters(more, layers) for more in range(layers + 1, min(layers + 2, most) + 1)):
        layers += 1
    misfits = ", ".join(
        f"{100 * math.sqrt(squares(tried) / count):.3g} % with {tried}" for tried in range(1, min(layers + 1, most) + 1)
    )
    if layers < most:
        reason = "more would gain no more than the readings' scatter explains"
    else:
        reason = "more are fitted only on request" if most < spacings // 2 else "more would need more spacings"
    return layers, f"The fit takes {_layers_text(layers)}: {reason}. The misfit is {misfits}."


def _both_ways(measure: Measure) -> list[Measure]:
    def negative(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = measure(point)
        return -value, -gradient

    return [negative, measure]


def _unknown(index: int, point: np.ndarray) -> tuple[float, np.ndarray]:
    return point[index], np.eye(len(point))[index]


def _depth(first: int, last: int, point: np.ndarray) -> tuple[float, np.ndarray]:
    parts = np.zeros_like(point)
    parts[first : last + 1] = np.exp(point[first : last + 1])
    return math.log(parts.sum()), parts / parts.sum()


def _potential(kernel: ProbeKernel, point: np.ndarray) -> tuple[float, np.ndarray]:
    (value,), (slopes,) = kernel.with_slopes(*layers_at(point))
    return math.log(value), slopes / value


def _rod_conductance(point: np.ndarray) -> tuple[float, np.ndarray]:
    """The conductivity, summed along a rod."""
    resistivities, thicknesses = layers_at(point)
    bottoms = thicknesses.cumsum()
    parts = np.diff(np.minimum(bottoms, _ROD), prepend=0, append=_ROD) / resistivities
    by_bottom = -np.diff(1 / resistivities) * (bottoms < _ROD)
    return math.log(parts.sum()), np.r_[-parts, thicknesses * by_bottom[::-1].cumsum()[::-1]] / parts.sum()


def _layer_measures(layers: int) -> list[Measure]:
    unknowns = [partial(_unknown, index) for index in range(2 * layers - 1)]
    depths = [partial(_depth, layers, last) for last in range(layers + 1, 2 * layers - 1)]
    return [way for measure in unknowns + depths for way in _both_ways(measure)]


def _electrode_measures(sounding: Sounding) -> list[Measure]:
    """What an earthing design turns on. A point source's potential stands for an electrode of the distance's size."""
    near, far = (
        partial(_potential, ProbeKernel(np.array([[distance]]), np.ones((1, 1)), np.array([_BURIAL])))
        for distance in (_BURIAL, max(_GRID, sounding.spacing.max()))
    )
    least_at_the_feet, _ = _both_ways(partial(_unknown, 0))
    return [least_at_the_feet, near, *_both_ways(_rod_conductance), *_both_ways(far)]


def _of_misfit(sounding: Sounding, misfit: float, room_for_more: bool) -> Iterator[str]:
    if misfit > _POOR:
        cures = ["Check the readings, and look for buried metal near the probes."]
        cures += ["More layers may fit."] * room_for_more
        cures += ["If the traverses disagree, fit each alone and design for the worst."] * (
            len({*sounding.traverse}) > 1
        )
        yield f"the layers fit the readings poorly, with a misfit of {100 * misfit:.0f} %. {' '.join(cures)}"


def _of_outlier(sounding: Sounding, inversion: Inversion, best: np.ndarray, squares: float) -> Iterator[str]:
    count = len(sounding.spacing)
    freedom = count - len(best) - 1
    if freedom < 2:
        return
    residuals, jacobian = inversion.linearised(best)
    leverage = (jacobian * np.linalg.pinv(jacobian, 1e-6).T).sum(1)
    # A reading at either end pulls the curve to itself, so its own residual may be small.
    suspects = {int(abs(residuals).argmax()), *np.argsort(residuals**2 / np.maximum(1 - leverage, 1e-3))[-2:].tolist()}
    rest, worst = min(((inversion.descend(best, 1e-5, [k]), k) for k in suspects), key=lambda pair: pair[0].squares)
    ratio = math.exp(-inversion.linearised(rest.point)[0][worst])
    if abs(ratio - 1) > _POOR and squares - rest.squares > _chance_gain(rest.squares, 1, freedom, 1 - 0.01 / count):
        yield (
            f"{sounding.places[worst]}: {sounding.resistivity[worst]:.4g} Ω·m at {sounding.spacing[worst]:.4g} m is "
            f"{ratio:.2g} times what the other readings suggest, and rules the fit: without it the misfit is "
            f"{100 * math.sqrt(rest.squares / (count - 1)):.2g} %. Check it, and measure it again or remove it."
        )


def _at_bounds(points: np.ndarray, bounds: np.ndarray) -> np.ndarray:
    """(unknowns, 2): whether it is the search's range, and not the readings, that ends the spread below and above."""
    layers = (points.shape[1] + 1) // 2
    low, high = (np.tile(bound, (len(points), 1)) for bound in bounds)
    resistivities, widest = points[:, :layers], math.log(WIDEST_CONTRAST)
    low[:, :layers] = np.maximum(low[:, :layers], resistivities.max(1, keepdims=True) - widest)
    high[:, :layers] = np.minimum(high[:, :layers], resistivities.min(1, keepdims=True) + widest)
    unknowns = np.arange(points.shape[1])
    return np.stack([(points - low)[points.argmin(0), unknowns], (high - points)[points.argmax(0), unknowns]], 1) < 0.02


def _of_layers(values: np.ndarray, at_bound: np.ndarray) -> Iterator[str]:
    spread, layers = _range(values), (len(at_bound) + 1) // 2
    for layer in range(layers):
        loose = [
            f"a {name} from {spread[k, 0]:.3g}{' or less' * int(at_bound[k, 0])} to "
            f"{spread[k, 1]:.3g} {unit}{' or more' * int(at_bound[k, 1])}"
            for k, name, unit in ((layer, "resistivity", "Ω·m"), (layers + layer, "thickness", "m"))
            if k < len(spread) and (at_bound[k].any() or spread[k, 1] > _UNDETERMINED * spread[k, 0])
        ]
        if loose:
            yield (
                f"the readings do not determine layer {layer + 1} of {layers}: {' and '.join(loose)} would fit "
                f"about as well. {_cure(values, layer, layers)}"
            )


def _cure(values: np.ndarray, layer: int, layers: int) -> str:
    if 0 < layer < layers - 1:
        resistivity, thickness = values[:, layer], values[:, layers + layer]
        for name, known in (("ratio", thickness / resistivity), ("product", thickness * resistivity)):
            if known.max() < _UNDETERMINED**0.5 * known.min():
                return f"They fix the {name} of the two. Where electrodes end in this layer, find its depth by boring."
    where = "wider" if layer == layers - 1 else "more" if layer else "closer"
    return f"Measure at {where} spacings{', or fit fewer layers' * (layers > 1)}."
