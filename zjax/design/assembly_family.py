"""Bars and plates for sweeps, searches and gradients. Each layout is solved on its own mesh."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from zjax.assembly.answer import Answer, level_of, refined
from zjax.assembly.checks import check_parts, check_tolerance
from zjax.assembly.model import meshes_of
from zjax.assembly.overlap import first_overlap
from zjax.assembly.parts import Assembly, Plate
from zjax.assembly.solution import Solution
from zjax.design.assembly_gaps import slacks_for
from zjax.design.assembly_objectives import judge_for
from zjax.design.family import FREQUENCY, Compiled, Judge, Objective, Rows, Slacks
from zjax.design.sweeps import Grid, frequencies_of
from zjax.errors import InputError, InputWarning, unknown
from zjax.numerics.arrays import namespace
from zjax.numerics.concrete import concrete_tree, require_finite
from zjax.status import Status

Build = Callable[..., Assembly]

STEP = 1e-4  # of a parameter's range, for differences
_LOADS = ("loss", "force")
_KEEPABLE = ("port_impedance", "port_inductance", *_LOADS)
_ROUGH_ORDER = 2


class AssemblyFamily:
    """A `Swept` family, of which one of `rows` must be valid. With no `frequency`, the parameter of that name is it."""

    def __init__(
        self,
        build: Build,
        names: list[str],
        rows: np.ndarray,
        frequency: np.ndarray | None,
        tolerance: float,
        *,
        objective: Objective | None = None,
        keep: Sequence[str] = (),
        clearance: float = 0.0,
    ) -> None:
        check_tolerance(tolerance)
        require_finite("clearance", clearance, at_least=0)
        for name in set(keep) - set(_KEEPABLE):
            raise InputError(unknown("result of bars and plates", name, _KEEPABLE))
        if frequency is not None and not frequency.size:
            raise InputError("frequency is empty. Give at least one, or 0 for DC.")
        self._build, self.names, self.frequency, self.tolerance = build, names, frequency, tolerance
        self._objective, self._clearance = objective or "impedance", clearance
        valid = next((row for row in rows if not self._status(row)), None)
        if valid is None:
            raise InputError(f"no layout is valid for these parameters. In the first, {self._fault(rows[0])}")
        self.example = self.assembly(valid)
        self.judge: Judge | None = judge_for(self._objective, self.example)
        self.kept: Sequence[str] = list(dict.fromkeys(["port_impedance", *keep]))
        if self.example.currents is None and set(keep) & set(_LOADS):
            raise InputError("loss and force need currents. Give a port one.")

    def assembly(self, row: np.ndarray) -> Assembly:
        values = dict(zip(self.names, row.tolist(), strict=True))
        if self.frequency is None:
            del values[FREQUENCY]
        made = self._build(**values)
        return made if namespace(made) is np else concrete_tree(made, "a sweep or a search cannot be traced.")

    def _built(self, row: np.ndarray) -> Assembly | None:
        try:
            return self.assembly(row)
        except (InputError, ArithmeticError):
            return None

    def _fault(self, row: np.ndarray) -> str:
        try:
            assembly = self.assembly(row)
            check_parts(assembly)
        except (InputError, ArithmeticError) as fault:
            return str(fault)
        return "metal overlaps."

    def _status(self, row: np.ndarray) -> Status:
        try:
            check_parts(assembly := self.assembly(row))
        except (InputError, ArithmeticError):
            return Status.INVALID
        return Status.OVERLAP if first_overlap(assembly.parts) else Status.OK

    def status(self, rows: np.ndarray) -> np.ndarray:
        return np.array([self._status(row) for row in rows], np.int8)

    def solved(self, row: np.ndarray, is_rough: bool = False) -> Answer:
        """A rough answer is at the lowest order alone, so its error is not estimated."""
        assembly = self.assembly(row)
        frequency = row[[self.names.index(FREQUENCY)]] if self.frequency is None else self.frequency
        if isinstance(self._objective, str) and not np.array_equal(assembly.currents, self.example.currents):
            raise InputError("a named objective needs the same currents in every layout. Give a function instead.")
        if not is_rough:
            return refined(assembly, frequency, self.tolerance)
        top = frequency.max()
        level = level_of(assembly, meshes_of(assembly, top, 1.0), _ROUGH_ORDER, top, self.tolerance)
        return Answer(assembly, frequency, level, np.full(len(frequency), np.nan))

    def answer(self, row: np.ndarray) -> Solution:
        return self.solved(row).solution(callable(self._objective) or bool(set(self.kept) & set(_LOADS)))

    def plan_for_some(self, rows: Rows, pending: np.ndarray, at_any_cost: bool) -> tuple[np.ndarray, Compiled | None]:
        """None: a plan takes as long to compile as many layouts do to solve, and covers only small moves."""
        return pending, None

    def slacks(self, start: np.ndarray, samples: np.ndarray) -> Slacks:
        return slacks_for(self._built, self.example, samples, self._clearance)

    def fingerprint(self, rows: np.ndarray) -> tuple[tuple[Any, ...], list[np.ndarray]]:
        layouts = [_plain(self._built(row)) for row in rows]
        judged = self._objective if isinstance(self._objective, str) else self._objective.__qualname__
        return (layouts, _plain(self.frequency), self.kept, self.tolerance, judged), []


def assemblies_on_grid(
    build: Build,
    grid: Grid,
    frequency: np.ndarray | None,
    objective: Objective | None,
    keep: Sequence[str],
    tolerance: float,
) -> tuple[AssemblyFamily, np.ndarray]:
    """The family and each layout's status."""
    frequencies_of(grid, frequency)
    rows = grid.rows(np.arange(grid.count))
    family = AssemblyFamily(build, grid.names, rows, frequency, tolerance, objective=objective, keep=keep)
    return family, family.status(rows)


def _plain(value: Any) -> Any:
    """With every digit in its repr."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return {key: _plain(own) for key, own in vars(value).items()} if hasattr(value, "__dict__") else value


def turns_a_plate(before: Assembly, after: Assembly) -> bool:
    """Parallel plates share one mesh, which has no derivative for that."""
    return any(
        isinstance(one, Plate) and (one.x_direction, one.y_direction) != (other.x_direction, other.y_direction)
        for one, other in zip(before.parts, after.parts, strict=True)
        if isinstance(other, Plate)
    )


def gradient_of(
    answer: Answer, build: Build, values: Mapping[str, float], scales: Mapping[str, float], judge: Judge
) -> dict[str, float]:
    """The objective's slope by each parameter at the `values` of the `answer`. `scales` are their typical changes."""
    slopes, first = {}, answer._replace(frequency=answer.frequency[:1], error_estimate=answer.error_estimate[:1])
    for name, value in values.items():
        step = STEP * scales[name]
        ahead, behind = (build(**{**values, name: value + sign * step}) for sign in (1, -1))
        if turns_a_plate(behind, ahead):
            message = f"{name} turns a plate, which has no derivative. Sweep it instead."
            warnings.warn(message, InputWarning, stacklevel=2)
            slopes[name] = np.nan
        else:
            slopes[name] = float(judge.of(first.nearby(ahead)) - judge.of(first.nearby(behind))) / (2 * step)
    return slopes
