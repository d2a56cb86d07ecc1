"""What makes a fitted soil doubtful."""

import math
from collections.abc import Iterator

import numpy as np

from zjax.grounding.fitting.inversion import WIDEST_CONTRAST, Inversion, chance_gain
from zjax.grounding.sounding import Sounding

_POOR = 0.1
_UNDETERMINED = 10.0  # a spread of this ratio


def of_misfit(sounding: Sounding, misfit: float, room_for_more: bool) -> Iterator[str]:
    if misfit > _POOR:
        cures = ["Check the readings, and look for buried metal near the probes."]
        cures += ["More layers may fit."] * room_for_more
        cures += ["If the traverses disagree, fit each alone and design for the worst."] * (
            len({*sounding.traverse}) > 1
        )
        yield f"the layers fit the readings poorly, with a misfit of {100 * misfit:.0f} %. {' '.join(cures)}"


def of_outlier(sounding: Sounding, inversion: Inversion, best: np.ndarray, squares: float) -> Iterator[str]:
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
    if abs(ratio - 1) > _POOR and squares - rest.squares > chance_gain(rest.squares, 1, freedom, 1 - 0.01 / count):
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


def of_layers(points: np.ndarray, bounds: np.ndarray) -> list[str]:
    cautions = list(_of_each_layer(np.exp(points), _at_bounds(points, bounds)))
    if len(cautions) <= 3:
        return cautions
    return [f"the readings leave {len(cautions)} layers undetermined. Fit fewer layers, or measure at more spacings."]


def _of_each_layer(values: np.ndarray, at_bound: np.ndarray) -> Iterator[str]:
    spread, layers = np.c_[values.min(0), values.max(0)], (len(at_bound) + 1) // 2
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
