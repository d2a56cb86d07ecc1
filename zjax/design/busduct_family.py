"""Busducts for sweeps and searches, and the choice by cost between answering each and compiling a plan."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from zjax import limits
from zjax.busduct.answer import Levels, first_answer
from zjax.busduct.checks import check_problem, check_tolerance, top_frequency
from zjax.busduct.earth.coupling import NUMBERS_A_PAIR
from zjax.busduct.geometry.layout import Layout
from zjax.busduct.problem import NO_LOAD, Problem
from zjax.busduct.reduce.domain import NEAR, NO_MARGINS, domain_of, log_ratios
from zjax.busduct.reduce.offline import Discretisation, discretise, solve_layout
from zjax.busduct.reduce.online import working_set
from zjax.busduct.results.solution import Solution, in_pieces, with_harmonics
from zjax.design.constraints import constraints_for
from zjax.design.family import FREQUENCY, Compiled, Judge, Objective, Rows, Slacks
from zjax.design.layouts import Layouts
from zjax.design.objectives import is_defined, is_of_impedances, judge_for
from zjax.errors import InputError, LimitError, unknown
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_finite

_SURVEYED = 600  # layouts that a plan looks at, beside the extreme ones
# Planning and compiling take about as long as this many first answers: with no tight pair, and with one or two.
_WORTH_A_PLAN, _WORTH_A_TIGHT_PLAN = 500, 2500
_MOST_PLANNED = 40  # conductors; a plan's dense solve grows as their cube
_FEW_PARAMETERS = 4  # up to here, differences of quick solutions beat compiling a gradient
ROUGH_LEVEL = -1  # within about 0.5 %, which is enough to find the basins
_UNLOADED = ("_impedance", "_sequence", "dc_resistance", "dc_inductance")


class Room(NamedTuple):
    """The space that conductors must keep, and keep to."""

    clearance: float = 0.0
    envelope: tuple[float, float] | None = None
    clearance_within_group: float | None = None  # by default the clearance


class BusductFamily:
    """A `Family`. With no `frequency`, the parameter of that name gives each layout its own, up to `top`.

    `example` is any valid row, whose circuit and currents tell which results there are.
    """

    limits: Sequence[str] = ()
    is_rated = False

    def __init__(
        self,
        layouts: Layouts,
        example: np.ndarray,
        frequency: np.ndarray | None,
        tolerance: float,
        *,
        objective: Objective | None = None,
        keep: Sequence[str] = (),
        top: float = 0.0,
        room: Room = Room(),  # noqa: B008
    ) -> None:
        check_tolerance(tolerance)
        require_finite("clearance", room.clearance, at_least=0)
        require_finite("clearance_within_group", room.clearance_within_group or 0.0, at_least=0)
        limits.CONDUCTORS.check(len(layouts.forms))
        self._layouts, self.names, self.tolerance, self._room = layouts, layouts.names, tolerance, room
        self.frequency, self.wanted = frequency, np.array([top]) if frequency is None else frequency
        self.problem = layouts.problem(example)
        check_problem(self.problem, self.wanted, overlap_allowed=True)
        self._objective = objective or ("impedance" if is_defined("impedance", self.problem) else None)
        self.judge: Judge | None = (
            None if self._objective is None else judge_for(self._objective, self.problem, self.is_rated)
        )
        keepable = [
            field.name for field in fields(Solution) if field.name not in ("status", FREQUENCY, "error_estimate")
        ]
        self._keep, circuit = list(dict.fromkeys(keep)), self.problem.circuit
        for name in set(keep) - set(keepable):
            raise InputError(unknown("result", name, keepable))
        has_loops = circuit.closing is not None and len(circuit.groups) > 1
        self.kept: Sequence[str] = list(dict.fromkeys(["loop_impedance"] * has_loops + self._keep))
        self._needs_load = not is_of_impedances(self._objective) or not all(name.endswith(_UNLOADED) for name in keep)
        is_own, named = not isinstance(self._objective, str | None), [self.judge.name if self.judge else "", *keep]
        self._needs_harmonics = is_own or any(name.startswith(("harmonic", "derating")) for name in named)
        self._needs_forces = is_own or any("force" in name for name in keep)

    def _frequency_of(self, row: AnyArray) -> AnyArray:
        return row[self.names.index(FREQUENCY)][None] if self.frequency is None else self.frequency

    def _as_needed(self, problem: Problem) -> Problem:
        """Without the loads that no wanted result depends on."""
        problem = problem if self._needs_harmonics else replace(problem, harmonics=())
        problem = problem if self._needs_forces else replace(problem, fault=None, with_forces=False)
        return problem if self._needs_load else problem.unloaded()

    def status(self, rows: np.ndarray) -> np.ndarray:
        return self._layouts.status_of(rows)

    def answer(self, row: np.ndarray) -> Solution:
        problem, frequency = self._layouts.problem(row), self._frequency_of(row)
        check_problem(problem, frequency)
        return first_answer(self._as_needed(problem), frequency, self.tolerance).solution()

    def frozen(self, row: np.ndarray, is_rough: bool) -> Callable[[np.ndarray], Solution]:
        problem, frequency = self._as_needed(self._layouts.problem(row)), self._frequency_of(row)
        level = ROUGH_LEVEL if is_rough else first_answer(problem, frequency, self.tolerance).level
        respond = Levels(problem, frequency).frozen(level)

        def solve(other: np.ndarray) -> Solution:
            problem = self._as_needed(self._layouts.problem(other))
            return in_pieces(respond(problem), problem, frequency, np.nan)

        return solve

    def _compiled(self, plan: Discretisation, is_checked: bool) -> Compiled:
        circuit = self._as_needed(self.problem).circuit

        def solve(shared: tuple, row: AnyArray) -> Solution:
            model, coverage, error = shared
            problem, frequency = self._layouts.build(**self._layouts.named(row)), self._frequency_of(row)
            status = coverage.status(problem.layout, with_harmonics(circuit, frequency)) if is_checked else None
            load = (
                self._as_needed(replace(problem, phases=self.problem.phase_names)).load if self._needs_load else NO_LOAD
            )
            return solve_layout(model, problem.layout, circuit, load, frequency, status, error, problem.earth)

        frequencies = len(circuit.orders) + self.wanted.size
        numbers = working_set(plan.model, frequencies)
        numbers += circuit.has_earth * frequencies * NUMBERS_A_PAIR * len(self._layouts.forms) ** 2 // 2
        return Compiled(solve, (plan.model, plan.domain.coverage, plan.error_estimate), 8 * numbers)

    def _tight_pairs(self, layouts: Layout) -> int:
        """Raises a LimitError if they take too many poses for one plan."""
        top = top_frequency(self._as_needed(self.problem), self.wanted)
        return len(domain_of(self._layouts.forms, layouts, top, NO_MARGINS).coverage.tight)

    def plan_for_some(self, rows: Rows, pending: np.ndarray, at_any_cost: bool) -> tuple[np.ndarray, Compiled | None]:
        fewest = 1 if at_any_cost else _WORTH_A_PLAN
        if len(pending) < fewest or (len(self._layouts.forms) > _MOST_PLANNED and not at_any_cost):
            return pending, None
        spaced = pending[self._is_spaced(rows, pending)]
        batch = spaced if len(spaced) >= _WORTH_A_PLAN else pending
        while True:
            extremes = self._extremes(rows, batch)
            for row in rows(extremes[:8]):
                check_problem(self._layouts.problem(row), self.wanted)
            some = np.random.default_rng(0).choice(batch, min(len(batch), _SURVEYED), replace=False)
            layouts = self._layouts(rows(np.union1d(extremes, some)))
            with suppress(LimitError):
                tight = self._tight_pairs(layouts)
                if not at_any_cost and (tight > 2 or (tight and len(batch) < _WORTH_A_TIGHT_PLAN)):
                    return batch, None
                plan = discretise(
                    self._as_needed(self.problem), self.wanted, self.tolerance, layouts=layouts, trim=True
                )
                return batch, self._compiled(plan, is_checked=True)
            if len(batch) // 2 < fewest:
                return batch, None
            batch = batch[: len(batch) // 2]

    def _is_spaced(self, rows: Rows, indices: np.ndarray) -> np.ndarray:
        """Whether each layout is free of close pairs, which make a plan dearer for all."""
        outline, found = self._layouts.outline, []
        for batch in self._layouts.batches(len(indices)):
            layouts = self._layouts(rows(indices[batch]))
            longest = np.stack(
                [form.shape.longest(layouts.size[:, k]) for k, form in enumerate(self._layouts.forms)], 1
            )
            longer = np.maximum(longest[:, outline.first], longest[:, outline.second])
            found.append((outline.gaps(layouts) > 1.5 * NEAR * longer).all(1))
        return np.concatenate(found)

    def _extremes(self, rows: Rows, indices: np.ndarray) -> np.ndarray:
        """Those of the layouts that have the least or the greatest of anything that bounds a plan's range."""
        outline, found = self._layouts.outline, []
        for batch in self._layouts.batches(len(indices)):
            layouts = self._layouts(rows(indices[batch]))
            pairs = (outline.first, outline.second), (outline.second, outline.first)
            traits = [outline.gaps(layouts), layouts.size, log_ratios(layouts.size), layouts.conductivity]
            traits += [outline.encloses(layouts, *pair) for pair in pairs]
            traits += [] if layouts.length is None else [layouts.length]
            table = np.hstack([trait.reshape(len(batch), trait[0].size) for trait in traits])
            table = np.hstack([table, -table])
            found.append((table.min(0), indices[batch][table.argmin(0)]))
        least, where = map(np.stack, zip(*found, strict=True))
        return np.unique(where[least.argmin(0), np.arange(least.shape[1])])

    def plan_for_search(self, rows: np.ndarray, at_any_cost: bool) -> Compiled | None:
        is_worth_it = len(self.names) > _FEW_PARAMETERS and len(self._layouts.forms) <= _MOST_PLANNED
        with suppress(LimitError):
            if at_any_cost or (is_worth_it and not self._tight_pairs(self._layouts(rows))):
                plan = discretise(
                    self._as_needed(self.problem), self.wanted, self.tolerance, layouts=self._layouts(rows)
                )
                # The status is ignored: a search may step just outside, and its end point is solved afresh.
                return self._compiled(plan, is_checked=False)
        return None

    def slacks(self, start: np.ndarray, samples: np.ndarray) -> Slacks:
        layouts = self._layouts(samples)
        outline, (clearance, envelope, within) = self._layouts.outline, self._room
        group = np.array([part.group or "" for part in self.problem.parts])
        are_grouped = (group[outline.first] == group[outline.second]) & (group[outline.first] != "")
        needed = np.where(are_grouped, clearance if within is None else within, clearance)
        constraints = constraints_for(outline, self._layouts(start[None]).take(0), layouts, needed, envelope)
        scale = float(np.nanmedian(abs(layouts.size).max((1, 2))))
        return Slacks(
            lambda rows: constraints.slacks(self._layouts(rows)), constraints.descriptions(self._layouts.labels), scale
        )

    def margins(self, result: Any) -> list[AnyArray]:
        return []

    def fingerprint(self, rows: np.ndarray) -> tuple[tuple[Any, ...], list[np.ndarray]]:
        judged = self._objective if isinstance(self._objective, str | None) else self._objective.__qualname__
        settings = self._layouts.forms, self.problem.circuit, self._keep, self.tolerance, judged
        return settings, [
            array for array in (self.wanted, *self._layouts(rows), *self.problem.load[:3]) if array is not None
        ]
