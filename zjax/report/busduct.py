"""A solved busduct case, from which its tables, pictures and JSON are made."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from zjax.busduct.answer import Answer, first_answer
from zjax.busduct.problem import Problem
from zjax.busduct.results.solution import Solution
from zjax.design.objectives import is_defined, objective_function
from zjax.files.cases.busduct import CaseFile
from zjax.files.cases.document import located


class Solved(NamedTuple):
    case: CaseFile
    problem: Problem
    answer: Answer
    solution: Solution

    @property
    def per(self) -> str:
        return "/m" if self.problem.length is None else ""

    @property
    def names(self) -> list[str]:
        return conductor_names(self.problem)

    @property
    def groups(self) -> list[str]:
        return [bus.name for bus in self.problem.buses]

    @property
    def loop_names(self) -> list[str]:
        return [name for name in self.groups if name != self.problem.return_group]

    @property
    def partial(self) -> tuple[list[str], np.ndarray]:
        """Names and impedance matrices of the groups, or of the conductors if there are none."""
        solution = self.solution
        return (self.groups, solution.group_impedance) if self.groups else (self.names, solution.conductor_impedance)

    def objective(self, name: str) -> float | None:
        return float(objective_function(name, self.problem)(self.solution)) if is_defined(name, self.problem) else None


def conductor_names(problem: Problem) -> list[str]:
    return [part.name or str(number) for number, part in enumerate(problem.parts, 1)]


def solve_case(case: CaseFile) -> Solved:
    problem = case.checked()
    with located(str(case.path)):
        answer = first_answer(problem, case.frequency, case.tolerance)
    return Solved(case, problem, answer, answer.solution())


def headline(solved: Solved) -> tuple[str, np.ndarray] | None:
    """The name and the values of the one impedance that describes the busduct, if there is one."""
    solution, groups = solved.solution, solved.groups
    if solution.positive_sequence is not None:
        return "Positive-sequence impedance", solution.positive_sequence
    if solution.busduct_impedance is not None:
        return f"Busduct impedance Z_B, {groups[0]} against {groups[1]}", solution.busduct_impedance
    lone = solved.partial[1]
    name = "Partial impedance" if solved.problem.soil is None else "Impedance with earth return"
    return (name, lone[..., 0, 0]) if lone.shape[-1] == 1 else None
