"""Least squares for level layers. A point is the logarithms of their resistivities, then of their thicknesses."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from zjax.grounding.sounding import Sounding

Measure = Callable[[np.ndarray], tuple[float, np.ndarray]]  # of a point: a value and its gradient

CONFIDENCE = 0.95
LEAST_SCATTER = 0.01  # field readings are no surer than this, however smooth their curve
_MARGIN = 100.0  # how far a layer's resistivity may lie outside the range of the readings
WIDEST_CONTRAST = 9000.0  # between any two layers: within what the electrode's solver takes
_STIFFNESS = 30.0  # of the penalty that keeps to it
_THICKNESS = 0.2, 1.5  # of the least and of the greatest spacing
_SAME_POINT = 0.3


class Minimum(NamedTuple):
    squares: float  # the sum of ln² (fitted / read)
    point: np.ndarray


def layers_at(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The resistivities and the thicknesses."""
    values, count = np.exp(point), (len(point) + 1) // 2
    return values[:count], values[count:]


def chance_gain(squares: float, unknowns: int, freedom: int, confidence: float = CONFIDENCE) -> float:
    """How far scatter alone lets so many unknowns lower the sum of squares: the F test, with a floor on the scatter."""
    from scipy.special import chdtri, fdtri

    estimated = unknowns * fdtri(unknowns, freedom, confidence) * squares / freedom
    return max(estimated, chdtri(unknowns, 1 - confidence) * LEAST_SCATTER**2)


def _contrasts(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By how much each ordered pair of layers exceeds the widest contrast, and the gradients."""
    layers = (len(point) + 1) // 2
    rows = np.eye(layers, len(point))
    differences = (rows[:, None] - rows).reshape(-1, len(point))
    return differences @ point - math.log(WIDEST_CONTRAST), differences


class Inversion:
    def __init__(self, sounding: Sounding) -> None:
        self._kernel = sounding.probes.kernel()
        self._read = np.log(sounding.resistivity)
        self._reach = np.log(sounding.probes.distances.mean(1) / 1.5)  # Wenner's spacing, or its like
        self._last: tuple[bytes, np.ndarray, np.ndarray] | None = None
        self._minima: dict[int, list[Minimum]] = {}

    def linearised(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """ln (fitted / read), and its Jacobian."""
        if self._last is None or self._last[0] != point.tobytes():
            values, slopes = self._kernel.with_slopes(*layers_at(point))
            values = np.maximum(values, 1e-300)
            self._last = point.tobytes(), np.log(values) - self._read, slopes / values[:, None]
        return self._last[1:]

    def bounds(self, layers: int) -> np.ndarray:
        """(2, unknowns): the least and the greatest point."""
        resistivity = [self._read.min() - math.log(_MARGIN), self._read.max() + math.log(_MARGIN)]
        thickness = np.log(_THICKNESS) + np.array([self._reach.min(), self._reach.max()])
        return np.array([resistivity] * layers + [thickness] * (layers - 1)).T

    def minima(self, layers: int) -> list[Minimum]:
        """The distinct minima that the starts lead to, the best first."""
        if layers not in self._minima:
            found = sorted((self.descend(start, 1e-4) for start in self._starts(layers)), key=lambda m: m.squares)
            distinct = [self.descend(found[0].point)]
            for minimum in found[1:]:
                if all(abs(minimum.point - other.point).max() > _SAME_POINT for other in distinct):
                    distinct.append(minimum)
            self._minima[layers] = distinct
        return self._minima[layers]

    def descend(self, start: np.ndarray, tolerance: float = 1e-9, without: Sequence[int] = ()) -> Minimum:
        from scipy.optimize import least_squares

        low, high = self.bounds((len(start) + 1) // 2)
        kept = np.delete(np.arange(len(self._read)), list(without))

        def penalised(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            (residuals, jacobian), (excess, slopes) = self.linearised(point), _contrasts(point)
            worst = [excess.argmax()]
            weight = _STIFFNESS * (excess.max() > 0)
            return np.append(residuals[kept], weight * excess[worst]), np.vstack(
                [jacobian[kept], weight * slopes[worst]]
            )

        found = least_squares(
            lambda point: penalised(point)[0],
            np.clip(start, low + 1e-6, high - 1e-6),
            lambda point: penalised(point)[1],
            bounds=(low, high),
            ftol=tolerance,
            max_nfev=40 if tolerance > 1e-6 else 300,
        )
        return Minimum(2 * found.cost, found.x)

    def _starts(self, layers: int) -> Iterator[np.ndarray]:
        """Layers that follow the readings, and the best soil of one layer fewer with each of its layers split."""
        if layers == 1:
            yield self._read.mean(keepdims=True)
            return
        order = np.argsort(self._reach)
        reach, read = self._reach[order], self._read[order]
        followed = np.interp(np.linspace(reach[0], reach[-1], layers), reach, read)
        boundaries = np.exp(np.linspace(reach[0], reach[-1], 2 * layers - 1)[1::2])
        for scale in (0.25, 0.7):
            yield np.r_[followed, np.log(np.diff(scale * boundaries, prepend=0) + 1e-9)]
        fewer = self.minima(layers - 1)[0].point
        depths = layers_at(fewer)[1].cumsum()
        edges = np.log(np.r_[math.exp(reach[0]) / 3, depths, math.exp(reach[-1])])
        edges[0], edges[-1] = min(edges[0], edges[1] - 1), max(edges[-1], edges[-2] + 1)
        for layer in range(layers - 1):
            split = np.insert(depths, layer, math.exp(edges[layer : layer + 2].mean()))
            for step in (-1.0, 0.0, 1.0):  # 0 starts from the same misfit, so a further layer never fits worse
                resistivities = np.insert(fewer[: layers - 1], layer, fewer[layer])
                resistivities[layer + (layer > 0)] += step
                yield np.r_[resistivities, np.log(np.diff(split, prepend=0))]

    def farthest(self, measure: Measure, start: np.ndarray, most: float) -> np.ndarray:
        """The point of greatest `measure` that is reached from `start` with a sum of squares of at most `most`."""
        from scipy.optimize import minimize

        low, high = self.bounds((len(start) + 1) // 2)
        room = most - self.minima((len(start) + 1) // 2)[0].squares
        # In these axes the region is about a unit ball, however narrow its valleys are.
        jacobian = self.linearised(start)[1]
        curvatures, directions = np.linalg.eigh(jacobian.T @ jacobian / room)
        axes = directions / np.sqrt(curvatures + 1)
        best, (greatest, gradient) = start, measure(start)
        scale = max(float(np.linalg.norm(gradient @ axes)), 1e-6)

        def at(step: np.ndarray) -> np.ndarray:
            return np.clip(start + axes @ step, low, high)

        def slack(step: np.ndarray) -> float:
            nonlocal best, greatest
            point = at(step)
            squares = (self.linearised(point)[0] ** 2).sum()
            if squares <= most and _contrasts(point)[0].max() < 0.1 and (value := measure(point)[0]) > greatest:
                best, greatest = point, value
            return (most - squares) / room - 2e-3  # the search nears its limit from outside

        def slack_gradient(step: np.ndarray) -> np.ndarray:
            residuals, slopes = self.linearised(at(step))
            return -2 * residuals @ slopes @ axes / room

        def objective(step: np.ndarray) -> tuple[float, np.ndarray]:
            value, slope = measure(at(step))
            return -value / scale, -slope @ axes / scale

        excess, slopes = _contrasts(start)
        box, margins = np.r_[axes, -axes, -slopes @ axes], np.r_[start - low, high - start, np.maximum(-excess, 0)]
        constraints = [
            {"type": "ineq", "fun": slack, "jac": slack_gradient},
            {"type": "ineq", "fun": lambda step: margins + box @ step, "jac": lambda _: box},
        ]
        options = {"maxiter": 80, "ftol": 1e-3}
        minimize(objective, 0 * start, jac=True, method="SLSQP", constraints=constraints, options=options)
        return best
