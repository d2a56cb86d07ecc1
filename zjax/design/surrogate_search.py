"""The best of costly cases that have no gradients, and whose parameters may be whole numbers.

Radial basis functions are fitted to the cases solved so far. The next case is the best that they promise, with the
benefit of the doubt for places far from any that was solved. When they promise nothing better, the best case's
neighbours are tried, since a fit smooths over small steps.
"""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from zjax.design.optimum import Best
from zjax.design.region import Box
from zjax.errors import InfeasibleError, InputError, unknown

_GAIN = 2e-3  # a smaller share of the objective is not worth a solve
_DOUBT = 0.2  # how far a fitted logarithm may be off, across the whole of a parameter's range
_SPARE = 5e-4  # aims just inside a limit
_APART = 2e-3  # of a range: closer cases are the same
_NUDGE = 0.05  # of a range
_NEAR_MISS = 0.05
_STEPS = 25  # at most, for each parameter and one more
_CLOUD = 1500
_BINDING = 0.03  # a limit with less margin holds the result back


class Trial(NamedTuple):
    """A case. Its `margins`, by the name of each limit, are asked for only if its objective is of interest."""

    objective: float
    margins: Callable[[], dict[str, float]]


class _Lattice:
    """The box, in which some parameters are whole numbers. Points run from 0 to 1 in each parameter that is free."""

    def __init__(self, box: Box, whole: Collection[str]) -> None:
        for name in [name for name in whole if name not in box.names]:
            raise InputError(f"whole: {unknown('parameter', name, box.names)}")
        self.is_whole = np.array([name in whole for name in box.names])
        inward = np.array([np.ceil(box.low), np.floor(box.high)])
        self.low, self.high = np.asarray(np.where(self.is_whole, inward, [box.low, box.high]))
        for index in np.flatnonzero(self.low > self.high).tolist():
            raise InputError(f"the bounds of {box.names[index]} hold no whole number. Widen them.")
        self.is_free = self.low < self.high
        self._steps = np.where(self.is_whole, self.high - self.low, 0)[self.is_free]

    def snapped(self, points: np.ndarray) -> np.ndarray:
        points = points.clip(0, 1)
        return np.where(self._steps > 0, np.rint(points * self._steps) / np.maximum(self._steps, 1), points)

    def row(self, point: np.ndarray) -> np.ndarray:
        shares = np.zeros(len(self.low))
        shares[self.is_free] = point
        row = self.low * (1 - shares) + self.high * shares
        return np.where(self.is_whole, np.rint(row), row)

    def moves(self) -> tuple[np.ndarray, np.ndarray]:
        """Each way along each axis: a step of a whole number, and a nudge of any other."""
        is_whole = self._steps > 0
        axes = np.diag(np.where(is_whole, 1 / np.maximum(self._steps, 1), _NUDGE))
        return np.vstack([axes[is_whole], -axes[is_whole]]), np.vstack([axes[~is_whole], -axes[~is_whole]])

    def round_about(self, point: np.ndarray, reach: float, random: np.random.Generator) -> np.ndarray:
        """Whole numbers move by a step or so, however short the reach."""
        scale = np.where(self._steps > 0, np.maximum(reach, 0.6 / np.maximum(self._steps, 1)), reach)
        return self.snapped(point + scale * random.standard_normal((_CLOUD, len(point))))


class _Search:
    def __init__(self, trial: Callable[[np.ndarray], Trial | None], lattice: _Lattice) -> None:
        self._trial, self._lattice, self._random = trial, lattice, np.random.default_rng(0)
        self.points: list[np.ndarray] = []
        self.objectives: list[float] = []  # NaN where no case can exist
        self.margins: list[dict[str, float] | None] = []

    def _index(self, point: np.ndarray) -> int | None:
        return next((k for k, other in enumerate(self.points) if abs(point - other).max(initial=0) < _APART / 2), None)

    def visit(self, point: np.ndarray, *, in_full: bool = False) -> None:
        if self._index(point) is not None:
            return
        trial = self._trial(self._lattice.row(point))
        is_wanted = trial is not None and (in_full or trial.objective < self._least)
        self.margins.append(trial.margins() if trial and is_wanted else None)
        self.objectives.append(trial.objective if trial else np.nan)
        self.points.append(point)

    @property
    def best(self) -> int | None:
        """The least that keeps to the limits, or else the one that misses them least."""
        ranks = [
            (max(-min(margins.values(), default=0), 0), objective, index)
            for index, (margins, objective) in enumerate(zip(self.margins, self.objectives, strict=True))
            if margins is not None
        ]
        return min(ranks)[2] if ranks else None

    @property
    def _least(self) -> float:
        if (best := self.best) is None or min((self.margins[best] or {}).values(), default=0) < 0:
            return np.inf
        return self.objectives[best]

    def untried_neighbour(self) -> np.ndarray | None:
        """A step from the best; or from there, if that just misses a limit, a nudge that may mend it."""
        assert self.best is not None
        steps, nudges = self._lattice.moves()
        for point in self._lattice.snapped(self.points[self.best] + steps):
            if (index := self._index(point)) is None:
                return point
            margin = min((self.margins[index] or {}).values(), default=0)
            if -_NEAR_MISS < margin < 0 and self.objectives[index] < self._least:
                for other in self._lattice.snapped(point + nudges):
                    if self._index(other) is None:
                        return other
        return None

    def most_promising(self) -> np.ndarray | None:
        points, objectives = np.array(self.points), np.array(self.objectives)
        exists, solved = np.isfinite(objectives), np.array([margins is not None for margins in self.margins])
        levels = (
            np.log(objectives) if (objectives[exists] > 0).all() else objectives / (np.ptp(objectives[exists]) or 1)
        )
        target = levels[self.best] - _GAIN if np.isfinite(self._least) else np.inf
        objective = _fitted(points[exists], levels[exists, None])
        names = list(dict.fromkeys(name for margins in self.margins for name in margins or ()))
        loads = [[1 - margins.get(name, 0.5) for name in names] for margins in self.margins if margins is not None]
        load = _fitted(points[solved], np.log(np.maximum(loads, 1e-3))) if names else None

        def shortfall(cloud: np.ndarray, doubt: float) -> tuple[np.ndarray, np.ndarray]:
            """How far each point is from being of interest, and its objective."""
            distance, level = cdist(cloud, points), objective(cloud)[:, 0]
            excess = np.zeros(len(cloud))
            if load is not None:
                excess = load(cloud).max(1) + _SPARE - doubt * distance[:, solved].min(1)
            hope = level - doubt * distance[:, exists].min(1) * (load is None)
            is_new = (distance.min(1) > _APART) & exists[distance.argmin(1)]
            return np.where(is_new, np.maximum(excess, 0) + np.maximum(hope - target, 0), np.inf), level

        for doubt in (0.0, _DOUBT):
            cloud = np.vstack([self._lattice.round_about(points[self.best], r, self._random) for r in (0.01, 0.1, 0.5)])
            cloud = np.vstack([cloud, self._lattice.snapped(self._random.uniform(-0.1, 1.1, cloud.shape))])
            for reach in (0.1, 0.02, 0.004, 0.0):
                missing, level = shortfall(cloud, doubt)
                choice = np.lexsort((level, missing))[0]
                point, is_promising = cloud[choice], missing[choice] == 0
                cloud = np.vstack([point, self._lattice.round_about(point, reach, self._random)])
            if is_promising:
                return point
        return None


def _fitted(points: np.ndarray, values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    is_spread = np.linalg.matrix_rank(points - points[0], tol=1e-6) == points.shape[1]
    kernel, degree = ("cubic", 1) if is_spread else ("linear", 0)
    return RBFInterpolator(points, values, kernel=kernel, degree=degree, smoothing=1e-9)


def least(
    trial: Callable[[np.ndarray], Trial | None],
    box: Box,
    whole: Collection[str] = (),
    starts: int = 1,
    advance: Callable[[], None] = lambda: None,
) -> Best | None:
    """`trial` takes a row of parameters, and gives None where no case exists; so does the search, if none does.

    More `starts` sample the box more closely at first.
    """
    if starts < 1:
        raise InputError(f"starts must be at least 1, not {starts}.")
    lattice = _Lattice(box, whole)
    search, size = _Search(trial, lattice), int(lattice.is_free.sum())
    spread = lattice.snapped(box.spread()[:, lattice.is_free])
    chosen = spread[:1]
    while len(chosen) < len(spread):  # the start, and then each point that is farthest from those before it
        search.visit(chosen[-1], in_full=True)
        advance()
        if not size or np.count_nonzero(np.isfinite(search.objectives)) >= starts * (2 * size + 1):
            break
        chosen = np.vstack([chosen, spread[cdist(spread, chosen).min(1).argmax()]])
    if search.best is None:
        return None
    converged = not size
    for _ in range(_STEPS * (size + 1) * bool(size)):
        if (point := search.most_promising()) is None and (point := search.untried_neighbour()) is None:
            converged = True
            break
        search.visit(point)
        advance()
    point, margins = search.points[search.best], search.margins[search.best] or {}
    if min(margins.values(), default=0) < 0:
        missed = min(margins, key=margins.__getitem__)
        raise InfeasibleError(
            f"no layout within the bounds was found that keeps to {missed}: the nearest misses it by "
            f"{-100 * margins[missed]:.3g} %. Widen the bounds, or relax the limit.",
            missed,
        )
    row = lattice.row(point)
    shares = np.where(row == lattice.low, 0.0, np.where(row == lattice.high, 1.0, 0.5))
    binding = (*box.binding(shares), *(name for name, margin in margins.items() if margin < _BINDING))
    return Best(dict(zip(box.names, row.tolist(), strict=True)), search.objectives[search.best], binding, converged)
