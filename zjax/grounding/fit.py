"""Level layers from field readings: the best soil, how many layers it needs, and how sure it is."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from zjax import limits
from zjax.errors import AccuracyWarning, InputError
from zjax.grounding.fitting.cautions import of_layers, of_misfit, of_outlier
from zjax.grounding.fitting.inversion import Inversion, chance_gain, layers_at
from zjax.grounding.fitting.measures import electrode_measures, layer_measures
from zjax.grounding.soil import Soil
from zjax.grounding.sounding import Sounding

_MOST_CHOSEN = 5  # layers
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

    >>> fit = zjax.grounding.fit_soil(zjax.grounding.Sounding([1, 2, 4, 8], [101, 99, 102, 98]), layers=1)
    >>> round(float(fit.soil.resistivity)), fit.resistivity_spread.round()
    (100, array([[ 97., 103.]]))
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
    most = squares + chance_gain(squares, len(best), count - len(best))

    points = [minimum.point for minimum in minima if minimum.squares <= most]
    valleys, ruling = points[:_VALLEYS], electrode_measures(sounding)
    for measure in [*layer_measures(layers), *ruling]:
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
    poor = list(of_misfit(sounding, math.sqrt(squares / count), layers < spacings // 2))
    cautions = (
        *poor,
        *of_outlier(sounding, inversion, best, squares),
        *(() if poor else of_layers(np.array(points), inversion.bounds(layers))),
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


def _chosen(inversion: Inversion, count: int, spacings: int) -> tuple[int, str]:
    most = min(spacings // 2, _MOST_CHOSEN)

    def squares(layers: int) -> float:
        return inversion.minima(layers)[0].squares

    def betters(more: int, layers: int) -> bool:
        added, freedom = 2 * (more - layers), count - 2 * more + 1
        if squares(layers) <= chance_gain(0.0, added, freedom):
            return False  # not even a perfect fit would
        return squares(layers) - squares(more) > chance_gain(squares(more), added, freedom)

    # Buried layers may show only when several are added at once.
    layers = 1
    while any(betters(more, layers) for more in range(layers + 1, most + 1)):
        layers += 1
    misfits = ", ".join(
        f"{100 * math.sqrt(squares(tried) / count):.1f} % with {tried}" for tried in range(1, min(layers + 1, most) + 1)
    )
    if layers < most:
        reason = "more would gain no more than the readings' scatter explains"
    else:
        reason = "more are fitted only on request" if most < spacings // 2 else "more would need more spacings"
    return layers, f"The fit takes {_layers_text(layers)}: {reason}. The misfit is {misfits}."
