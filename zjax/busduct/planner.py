"""Chooses the discretisation: refines until two levels agree, then drops whatever the tolerance does not need."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from zjax.busduct import sampling
from zjax.busduct.basis import Basis, bases_for
from zjax.busduct.checks import check_tolerance
from zjax.busduct.layout import Layout, stack
from zjax.busduct.meshing import Level
from zjax.busduct.model import Model, Trim, pack
from zjax.busduct.problem import Problem
from zjax.busduct.solution import Solution, solve_layout, with_harmonics
from zjax.busduct.survey import NO_ROOM, Room, Survey, survey
from zjax.constants import MU0
from zjax.errors import AccuracyWarning, LimitError

DEFAULT_TOLERANCE = 1e-3
_LAST_LEVEL = 6
_ROUNDING = 1e-9
_LOSS_SLACK, _FORCE_SLACK = 2.0, 4.0  # losses and forces are held to these multiples of the estimate
_FEW_CONDUCTORS = 12


@dataclass(frozen=True, eq=False)
class Discretisation:
    survey: Survey
    bases: list[Basis]
    model: Model  # trimmed, if that was asked for
    error_estimate: float

    @cached_property
    def whole_model(self) -> Model:
        return pack(self.survey, self.bases, Trim(0.0, self.bases[0].level.digits))

    def solve(self, problem: Problem, frequency: np.ndarray) -> Solution:
        """Evaluation in NumPy, for a problem that is solved once."""
        layout, circuit = problem.layout, problem.circuit
        status = self.survey.coverage.status(layout, with_harmonics(circuit, frequency))
        with _threads(problem):
            return solve_layout(self.model, layout, circuit, problem.load, frequency, status, self.error_estimate)


def _threads(problem: Problem) -> threadpool_limits | nullcontext[None]:
    """On small matrices the threads of BLAS cost more than they give, and far more on a busy machine."""
    return threadpool_limits(1, user_api="blas") if len(problem.parts) <= _FEW_CONDUCTORS else nullcontext()


def discretise(
    problem: Problem,
    frequency: np.ndarray,
    tolerance: float,
    *,
    layouts: Layout | None = None,
    room: Room = NO_ROOM,
    trim: bool = False,
) -> Discretisation:
    """`layouts` is a stack of valid layouts to serve, by default the problem's own."""
    check_tolerance(tolerance)
    layouts = stack([problem.layout]) if layouts is None else layouts
    wanted = with_harmonics(problem.circuit, frequency)
    with _threads(problem):
        found = _Planner(problem, layouts, wanted, room, whole_band=trim or room.frequency > 1).run(tolerance, trim)
    if not found.error_estimate <= tolerance:
        warnings.warn(
            f"the error may be {100 * found.error_estimate:.2g} %, over the tolerance of {100 * tolerance:g} %: the "
            "solver reached its limits. Lower the top frequency, widen the smallest gaps, or loosen the tolerance.",
            AccuracyWarning,
            stacklevel=3,
        )
    return found


def rough_model(problem: Problem, frequency: np.ndarray, layouts: Layout) -> Model:
    """A model of unknown error that serves any number of close placings. It only guides a search."""
    top = with_harmonics(problem.circuit, frequency).max()
    found, level = survey(problem.forms, layouts, top, NO_ROOM, tailored=False), Level(0)
    with _threads(problem):
        return pack(found, bases_for(found, [], level), Trim(1e-4, level.digits))


class _Planner:
    def __init__(self, problem: Problem, layouts: Layout, wanted: np.ndarray, room: Room, whole_band: bool) -> None:
        self.circuit, self.load = problem.circuit._replace(orders=()), problem.load._replace(harmonics=None, fault=None)
        self.survey = survey(problem.forms, layouts, wanted.max(), room)
        random = np.random.default_rng(0)
        self.checks = sampling.extremes(self.survey, layouts)
        if room.gap < 1:
            self.checks += [sampling.wandered(self.survey, start, room, random) for start in (self.checks * 3)[:3]]
        self.lessons = sampling.lessons(self.survey, layouts, room, random)
        top = (self.survey.coverage.top / layouts.conductivity.max(0)).min()
        self.frequency = sampling.check_frequencies(wanted, top, whole_band)

    def run(self, tolerance: float, trim: bool) -> Discretisation:
        goal = tolerance * (0.7 if trim else 1.0)
        first = int(np.clip(np.log10(1e-4 / tolerance), 0, 2))
        solved = self._solver(self._level(first)[1])
        best, before = None, np.inf
        for number in range(first + 1, _LAST_LEVEL + 1):
            try:
                bases, model = self._level(number)
            except LimitError:
                if best is None:
                    raise
                break
            # What the finer level has newly learnt from is unseen by the coarser, and so tests it fairly.
            checks = self.checks + self.lessons[self._lesson_count(number - 1) : self._lesson_count(number)]
            coarse, solved = solved, self._solver(model)
            change = max(_difference(coarse(layout), solved(layout), layout) for layout in checks)
            # The finer level is closer than the change as long as each level halves the error.
            rate = min(change / before, 0.8) if np.isfinite(change) and before else 0.0
            best = Discretisation(self.survey, bases, model, change * max(rate / (1 - rate), 1.0) + _ROUNDING)
            if best.error_estimate <= goal:
                break
            before = change
        assert best is not None
        if not trim:
            return best
        budget = max(tolerance - best.error_estimate, 0.3 * best.error_estimate / 0.7) * 0.999 / 2.5
        return self._trimmed(best, [(layout, solved(layout)) for layout in checks], budget)

    def _lesson_count(self, number: int) -> int:
        return len(self.survey.cover) + 3 + 2 * number

    def _level(self, number: int) -> tuple[list[Basis], Model]:
        level = Level(number)
        bases = bases_for(self.survey, self.lessons[: self._lesson_count(number)], level)
        return bases, pack(self.survey, bases, Trim(0.0, level.digits))

    def _solver(self, model: Model) -> Callable[[Layout], Solution]:
        known: dict[int, Solution] = {}
        status = np.zeros(len(self.frequency), int)

        def solved(layout: Layout) -> Solution:
            if id(layout) not in known:
                known[id(layout)] = solve_layout(model, layout, self.circuit, self.load, self.frequency, status, 0.0)
            return known[id(layout)]

        return solved

    def _trimmed(
        self, whole: Discretisation, truths: Sequence[tuple[Layout, Solution]], budget: float
    ) -> Discretisation:
        """The fewest patterns, then the fewest filaments, that stay within the budget of the whole model."""
        level = whole.bases[0].level

        def first_within(
            trims: Sequence[Trim], allowed: float, last: tuple[Trim, Model, float]
        ) -> tuple[Trim, Model, float]:
            for trim in trims:
                model, error = pack(self.survey, whole.bases, trim), 0.0
                solved = self._solver(model)
                for layout, truth in truths:
                    error = max(error, _difference(solved(layout), truth, layout))
                    if not error <= allowed:
                        break
                else:
                    return trim, model, error
            return last

        thresholds = 10 ** np.arange(min(np.log10(100 * budget), -1.5), np.log10(level.threshold), -1 / 3)
        trims = [Trim(threshold, level.digits) for threshold in thresholds]
        found = first_within(trims, 0.7 * budget, (Trim(0.0, level.digits), whole.model, 0.0))
        found = first_within([Trim(found[0].threshold, d) for d in np.arange(2.5, level.digits, 0.5)], budget, found)
        # Layouts that were not checked may fare somewhat worse than those that were.
        return Discretisation(self.survey, whole.bases, found[1], whole.error_estimate + 2.5 * found[2])


def _difference(trial: Solution, truth: Solution, layout: Layout) -> float:
    """The greatest relative change of R and of X for any currents that sum to zero, and of the losses and forces."""
    exact = truth.conductor_impedance
    change, count = trial.conductor_impedance - exact, exact.shape[-1]
    length = 1.0 if layout.length is None else layout.length
    reactance = np.maximum(abs(exact.imag).max((1, 2)), 0.3 * MU0 * truth.frequency * length)
    errors = [worst_ratio(change.real, exact.real), (abs(change.imag).max((1, 2)) / reactance).max()]
    if count > 1:
        loops = np.eye(count)[1:] - np.eye(count)[0]
        errors.append(worst_ratio(loops @ change.imag @ loops.T, loops @ exact.imag @ loops.T))
    if truth.loss is not None and truth.loss.any():
        errors.append((abs(trial.loss - truth.loss).max(1) / truth.loss.max(1)).max() / _LOSS_SLACK)
        span = abs(layout.centre - layout.centre[0]).max() + layout.size.max()
        negligible = 1e-3 * MU0 / (2 * np.pi) * length * abs(truth.current).max(1) ** 2 / span
        force = np.maximum(abs(truth.force).max((1, 2)), negligible)
        errors.append((abs(trial.force - truth.force).max((1, 2)) / force).max() / _FORCE_SLACK)
    return float(np.max(errors)) if np.isfinite(errors).all() else np.inf


def worst_ratio(change: np.ndarray, positive: np.ndarray) -> float:
    """The greatest |xᵀ change x| / xᵀ positive x over x and the leading axis."""
    try:
        whiten = np.linalg.inv(np.linalg.cholesky(positive))
        return float(abs(np.linalg.eigvalsh(whiten @ change @ whiten.mT)).max())
    except np.linalg.LinAlgError:
        return np.inf
