"""The parameters that a search may try: within their bounds, and with no slack negative. All run from 0 to 1."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import minimize

from zjax.design.family import Swept
from zjax.errors import InfeasibleError, InputError
from zjax.numerics.concrete import require_finite
from zjax.status import Status

_SAMPLES = 256
_MARGIN = 1e-8  # of the layout's size: keeps the optimiser's last rounding on the allowed side
_STEP = 1e-7
BINDING = 1e-6


class Box:
    """The bounds, and a start within them."""

    def __init__(self, bounds: Mapping[str, tuple[float, float]], start: Mapping[str, float]) -> None:
        if not bounds:
            raise InputError(
                "there is nothing to optimise. Give a parameter bounds, as in gap = { value = 10, min = 5, max = 60 }."
            )
        for name, ends in bounds.items():
            require_finite(f"the bounds of {name}", ends)
            if np.shape(ends) != (2,) or ends[0] > ends[1]:
                raise InputError(f"the bounds of {name} must be a least and a greatest value, not {ends}.")
        self.names = list(bounds)
        self.low, self.high = np.array(list(bounds.values()), float).T
        given = np.array([start.get(name, np.nan) for name in bounds], float)
        self.start = np.nan_to_num((given - self.low) / np.maximum(self.high - self.low, 1e-300), nan=0.5).clip(0, 1)

    def rows(self, points: Any) -> Any:
        return self.low * (1 - points) + self.high * points

    def spread(self) -> np.ndarray:
        """The start, and points that fill the box, a third of them on its corners."""
        root = 2.0  # of x^(d + 1) = x + 1, whose powers give Roberts's sequence of low discrepancy
        for _ in range(40):
            root = (1 + root) ** (1 / (len(self.low) + 1))
        points = (0.5 + np.arange(1, _SAMPLES + 1)[:, None] * root ** -np.arange(1.0, len(self.low) + 1)) % 1
        return np.vstack([self.start, np.unique(np.vstack([points, points[::2].round()]), axis=0)])

    def binding(self, point: np.ndarray) -> list[str]:
        return [
            f"the {side} bound of {name}"
            for name, place, low, high in zip(self.names, point, self.low, self.high, strict=True)
            for side, distance in (("lower", place), ("upper", 1 - place))
            if distance < BINDING and low < high
        ]


class Region:
    def __init__(self, family: Swept, box: Box) -> None:
        self._family, self.box = family, box
        with np.errstate(all="ignore"):
            self._slacks = family.slacks(box.rows(box.start), box.rows(box.spread()))
        every = self._every(box.spread())
        self._varies = ~(abs(every - every[0]) <= 1e-12).all(0)

    def _every(self, points: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.nan_to_num(self._slacks.of(self.box.rows(points)) / self._slacks.scale, nan=-1e9, neginf=-1e9)

    def _slack(self, point: np.ndarray) -> np.ndarray:
        return self._every(point[None])[0, self._varies] - _MARGIN

    def _slopes(self, point: np.ndarray) -> np.ndarray:
        steps = _STEP * np.eye(len(point))
        ahead, behind = np.split(self._every(np.vstack([point + steps, point - steps]))[:, self._varies], 2)
        return (ahead - behind).T / (2 * _STEP)

    @property
    def constraints(self) -> list[dict[str, Any]]:
        """As SciPy's `minimize` takes them."""
        return [{"type": "ineq", "fun": self._slack, "jac": self._slopes}] * bool(self._varies.any())

    def allows(self, points: np.ndarray) -> np.ndarray:
        return (self._family.status(self.box.rows(points)) == Status.OK) & (self._every(points) > -1e-12).all(-1)

    def binding(self, point: np.ndarray) -> list[str]:
        tight = np.flatnonzero(self._varies & (self._every(point[None])[0] < BINDING))
        return [*self.box.binding(point), *dict.fromkeys(self._slacks.descriptions[k] for k in tight)]

    def filled(self) -> np.ndarray:
        """Allowed points all through the box, with many on the edge of what is allowed. The start leads if it is."""
        points = self.box.spread()
        allowed = self.allows(points)
        good, outside = points[allowed] if allowed.any() else self._first_allowed(points), points[~allowed]
        if not len(outside):
            return good
        return np.vstack([good, self.last_allowed(good[np.arange(len(outside)) % len(good)], outside)])

    def starts(self, count: int) -> list[np.ndarray]:
        """The allowed point that is nearest to the start, and then each that is farthest from those before it."""
        points = self.box.spread()
        if count == 1 and self.allows(points[:1])[0]:
            return [points[0]]
        allowed = self.allows(points)
        points = points[allowed] if allowed.any() else self._first_allowed(points)
        chosen = [points[np.linalg.norm(points - self.box.start, axis=1).argmin()]]
        while len(chosen) < min(count, len(points)):
            chosen.append(points[np.linalg.norm(points[:, None] - chosen, axis=2).min(1).argmax()])
        return chosen

    def last_allowed(self, inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
        """On the way from each point inside to its point outside."""
        for _ in range(30):
            middle = (inside + outside) / 2
            allowed = self.allows(middle)[:, None]
            inside, outside = np.where(allowed, middle, inside), np.where(allowed, outside, middle)
        return inside

    def _first_allowed(self, points: np.ndarray) -> np.ndarray:
        """Allowed points, found by maximising the least slack from the best of `points`."""
        found = points[np.argsort(-self._every(points).min(1))[:6]]
        constraint = {
            "type": "ineq",
            "fun": lambda v: self._slack(v[:-1]) - v[-1],
            "jac": lambda v: np.column_stack([self._slopes(v[:-1]), -np.ones(self._varies.sum())]),
        }
        slope, limits = -np.eye(points.shape[1] + 1)[-1], [(0, 1)] * points.shape[1] + [(None, 1)]
        for point in found if self._varies.any() else ():
            start = np.append(point, self._slack(point).min())
            options = {"jac": True, "method": "SLSQP", "bounds": limits, "constraints": constraint, "tol": 1e-13}
            point[:] = np.clip(np.nan_to_num(minimize(lambda v: (slope @ v, slope), start, **options).x[:-1]), 0, 1)
        if self.allows(found).any():
            return found[self.allows(found)]
        slacks = self._every(found)
        best = slacks[slacks.min(1).argmax()]
        missed = list(dict.fromkeys(self._slacks.descriptions[k] for k in np.flatnonzero(best < 0.99 * best.min())))
        short = -1e3 * best.min() * self._slacks.scale
        raise InfeasibleError(
            "no layout within the bounds meets the constraints: the nearest misses "
            f"{' and '.join(missed[:3]) or 'a positive conductivity'} by {short:.4g} mm. "
            "Widen the bounds, or relax the clearance or the envelope.",
            missed[0] if missed else "",
        )
