"""The best parameters of an assembly in few solves: a trust region on a quadratic model of its ports' R and L.

The objective and the limits are taken from the model's matrices, so their own curvature and kinks cost no solve.
Values jump a little where the mesh changes, so gains far under the tolerance are not pursued.
"""

import warnings
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from zjax.assembly.answer import Answer, refined, solution_of
from zjax.assembly.solution import Solution
from zjax.design.assembly_family import STEP, AssemblyFamily, Build, turns_a_plate
from zjax.design.assembly_objectives import judge_for
from zjax.design.family import Objective
from zjax.design.optimum import Best
from zjax.design.region import Box, Region
from zjax.errors import AccuracyWarning, InfeasibleError, InputError
from zjax.numerics.concrete import require_finite

_RADIUS, _FINE_RADIUS, _LEAST_RADIUS = 0.35, 0.1, 1e-4  # of each parameter's range
_STEPS = {True: 30, False: 8}  # on rough solutions, and on those within the tolerance
_WORTHWHILE = {True: 0.1, False: 0.5}  # the least gain that is worth such a solve, in tolerances
_SPARE = 0.1  # of each limit, in tolerances, so that a fresh mesh does not find it just passed
_PENALTIES = 3.0, 30.0, 1000.0  # on a limit that is passed; the next is taken if the search would rest beyond it


class _Model(NamedTuple):
    """R and L, as one array (2, F, p, p), near a point of the box."""

    point: np.ndarray
    answer: Answer
    matrices: np.ndarray
    slopes: np.ndarray  # (…, parameters)
    curvature: np.ndarray  # (…, parameters, parameters)

    def at(self, point: np.ndarray) -> np.ndarray:
        step = point - self.point
        return self.matrices + (self.slopes + self.curvature @ step / 2) @ step

    def through(self, point: np.ndarray, matrices: np.ndarray) -> "_Model":
        """Bent along the step, so that it has these `matrices` at its end."""
        step = point - self.point
        bend = 2 * (matrices - self.at(point))[..., None, None] * np.outer(step, step) / (step @ step) ** 2
        return self._replace(curvature=self.curvature + bend)

    def curvature_for(self, point: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """Powell's symmetric update, which needs no convexity."""
        step = point - self.point
        miss, dual = slopes - self.slopes - self.curvature @ step, step / (step @ step)
        half = (miss - (miss @ step)[..., None] * dual / 2)[..., None] * dual
        return self.curvature + half + half.mT


def _matrices(solution: Solution) -> np.ndarray:
    return np.stack([solution.port_impedance.real, solution.port_inductance])


class _Search:
    def __init__(self, family: AssemblyFamily, box: Box, limits: Mapping[str, float]) -> None:
        assert family.judge is not None
        self.family, self.box, self.region = family, box, Region(family, box)
        self.judges = [family.judge, *(judge_for(name, family.example) for name in limits)]
        self.limits = np.array(list(limits.values()), float)
        self.scales = np.maximum(self.limits, [judge.floor for judge in self.judges[1:]])
        self._spare = np.minimum(_SPARE * family.tolerance, self.limits / self.scales / 4)

    def values(self, model: _Model, matrices: np.ndarray | None = None) -> np.ndarray:
        """The objective, and then by what share each limit is passed."""
        answer, (resistance, inductance) = model.answer, model.matrices if matrices is None else matrices
        status = np.zeros(len(answer.frequency), int)
        solution = solution_of(answer.assembly, answer.frequency, resistance, inductance, answer.error_estimate, status)
        objective, *limited = (float(judge.of(solution)) for judge in self.judges)
        return np.append(objective, (limited - self.limits) / self.scales)

    def rank(self, model: _Model) -> tuple[float, float]:
        values = self.values(model)
        return max(values[1:].max(initial=0) - self.family.tolerance, 0), values[0]

    def model(self, point: np.ndarray, answer: Answer, curvature: np.ndarray | None = None) -> _Model:
        here = _matrices(answer.nearby(answer.assembly))
        slopes = np.zeros((*here.shape, len(point)))
        for k in np.flatnonzero(self.box.low < self.box.high):
            step = STEP if point[k] < 0.5 else -STEP
            nudged = self.family.assembly(self.box.rows(point + step * np.eye(len(point))[k]))
            if turns_a_plate(answer.assembly, nudged):
                raise InputError(f"{self.box.names[k]} turns a plate, which has no derivative. Sweep it instead.")
            slopes[..., k] = (_matrices(answer.nearby(nudged)) - here) / step
        curvature = np.zeros((*slopes.shape, len(point))) if curvature is None else curvature
        return _Model(point, answer, _matrices(answer.solution(with_loads=False)), slopes, curvature)

    def _merit(self, values: np.ndarray, unit: float, penalty: float) -> float:
        return values[0] / unit + penalty * (values[1:] + self._spare / 2).max(initial=0)

    def _proposal(self, model: _Model, radius: float, unit: float, penalty: float) -> np.ndarray:
        """The model's best allowed point within the radius. The last unknown is by how much limits are passed."""

        def values(unknowns: np.ndarray) -> np.ndarray:
            return self.values(model, model.at(unknowns[:-1]))

        def widened(own: dict[str, Any]) -> dict[str, Any]:
            return own | {
                "fun": lambda v: own["fun"](v[:-1]),
                "jac": lambda v: np.pad(own["jac"](v[:-1]), [(0, 0), (0, 1)]),
            }

        constraints = list(map(widened, self.region.constraints))
        if len(self.limits):
            constraints.append({"type": "ineq", "fun": lambda v: v[-1] / penalty - values(v)[1:] - self._spare})
        low, high = np.maximum(model.point - radius, 0), np.minimum(model.point + radius, 1)
        start = np.append(model.point, penalty * (self.values(model)[1:] + self._spare).max(initial=0))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            found = minimize(
                lambda v: 10 * (values(v)[0] / unit + v[-1]),  # SLSQP's first step is the gradient itself
                start,
                method="SLSQP",
                bounds=[*zip(low, high, strict=True), (0, None)],
                constraints=constraints,
                tol=1e-9,
            )
        end = np.clip(np.nan_to_num(found.x[:-1]), low, high)
        end = np.where(np.minimum(end, 1 - end) < 1e-9, end.round(), end)
        way_back = end + np.append(0, np.geomspace(1e-6, 1, 25))[:, None] * (model.point - end)
        return next((point for point in way_back if self.region.allows(point[None])[0]), model.point)

    def descend(self, model: _Model, is_rough: bool) -> tuple[_Model, bool]:
        """The end, and whether the search came to rest there."""
        radius, penalties, steps = _RADIUS if is_rough else _FINE_RADIUS, list(_PENALTIES), 0
        worthwhile = _WORTHWHILE[is_rough] * self.family.tolerance
        while steps < _STEPS[is_rough] and radius > _LEAST_RADIUS:
            here = self.values(model)
            weights = max(abs(here[0]), self.judges[0].floor) or 1.0, penalties[0]
            point = self._proposal(model, radius, *weights)
            hoped, merit = self.values(model, model.at(point)), self._merit(here, *weights)
            gain = merit - self._merit(hoped, *weights)
            is_passed = here[1:].max(initial=0) > (worthwhile if is_rough else 0)
            if not (gain > worthwhile or (is_passed and gain > 0 and hoped[1:].max() <= 0)):
                if not is_passed or len(penalties) == 1:
                    return model, True
                del penalties[0]
                continue
            steps, length = steps + 1, abs(point - model.point).max()
            answer = self.family.solved(self.box.rows(point), is_rough)
            matrices = _matrices(answer.solution(with_loads=False))
            found = self.values(model, matrices)
            success = (merit - self._merit(found, *weights)) / gain
            radius = max(radius, 2 * length) if success > 0.6 else radius if success > 0.2 else length / 2
            if success > 0 or (is_passed and found[1:].max() <= 0):
                new = self.model(point, answer)
                model = new._replace(curvature=model.curvature_for(point, new.slopes))
            else:
                model = model.through(point, matrices)
        return model, radius <= _LEAST_RADIUS

    def held_by(self, end: _Model) -> list[str]:
        """The limits that bind. One that is passed is an error."""
        held = []
        for judge, limit, scale, excess in zip(
            self.judges[1:], self.limits, self.scales, self.values(end)[1:], strict=True
        ):
            wanted, found = (
                f"{value:.4g} {judge.unit}" if judge.unit else f"{100 * value:.3g} %"
                for value in (limit, limit + excess * scale)
            )
            text = f"the limit of {wanted} on the {judge.name}"
            if not excess <= 0:
                raise InfeasibleError(
                    f"no layout within the bounds was found that keeps to {text}: the nearest has {found}. Widen the "
                    "bounds, relax the limit, or try more starts.",
                    text,
                )
            held += [text] * bool(excess > -self.family.tolerance)
        return held


def best_assembly(
    build: Build,
    box: Box,
    frequency: np.ndarray,
    objective: Objective,
    limits: Mapping[str, float],
    clearance: float,
    tolerance: float,
    starts: int,
    advance: Callable[[], None] = lambda: None,
) -> tuple[Best, Answer]:
    """`limits` are the greatest values of named objectives. The answer is for the best, within the tolerance."""
    if starts < 1:
        raise InputError(f"starts must be at least 1, not {starts}.")
    for name, limit in limits.items():
        require_finite(f"the limit on {name}", limit, above=0)
    judged = frequency[:1] if isinstance(objective, str) else frequency
    rows = box.rows(box.spread())
    family = AssemblyFamily(build, box.names, rows, judged, tolerance, objective=objective, clearance=clearance)
    search, best = _Search(family, box, limits), None
    for point in search.region.starts(starts):
        end, _ = search.descend(search.model(point, family.solved(box.rows(point), is_rough=True)), is_rough=True)
        best = end if best is None else min(best, end, key=search.rank)
        advance()
    assert best is not None
    fine = search.model(best.point, family.solved(box.rows(best.point)), best.curvature)
    end, converged = search.descend(fine, is_rough=False)
    binding = (*search.region.binding(end.point), *search.held_by(end))
    if not converged:
        message = "the search did not converge (still improving). Run it again from its result."
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    parameters = dict(zip(box.names, box.rows(end.point).tolist(), strict=True))
    answer = end.answer if len(judged) == len(frequency) else refined(end.answer.assembly, frequency, tolerance)
    objective_there = float(search.judges[0].of(answer.solution(with_loads=False)))
    return Best(parameters, objective_there, binding, converged), answer
