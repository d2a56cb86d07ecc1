"""A rated busduct case, and its JSON object and tables."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from zjax.busduct.problem import Problem
from zjax.files.cases.busduct import CaseFile
from zjax.files.cases.document import located
from zjax.report import rating_parts as parts
from zjax.report.busduct import Solved, conductor_names, headline
from zjax.report.busduct_json import as_json
from zjax.report.busduct_tables import fault_text
from zjax.report.rating_assumptions import assumptions, assumptions_table
from zjax.report.rating_checks import checks, is_within_uncertainty, verdict_table
from zjax.report.tables import Table, engineering
from zjax.status import Status
from zjax.thermal.answer import RatingAnswer
from zjax.thermal.rating import RatingValues

_AMBIENT_STEPS = (-20, -10, 0, 10, 20)  # K from the case's own


class Rated(NamedTuple):
    case: CaseFile
    problem: Problem
    answer: RatingAnswer
    values: RatingValues

    @property
    def solved(self) -> Solved:
        """The electrical side, at the temperatures found."""
        return Solved(self.case, self.problem, self.answer.answer, self.values.electrical)


def rate_case(case: CaseFile) -> Rated:
    """At the case's first frequency."""
    problem = case.checked()
    with located(str(case.path)):
        answer = RatingAnswer(problem, float(case.frequency[0]), case.tolerance)
        return Rated(case, problem, answer, answer.values())


def usual_ambients(rated: Rated) -> np.ndarray:
    return rated.answer.heated.cooling.ambient + np.array(_AMBIENT_STEPS, float)


def rating_json(rated: Rated) -> dict[str, Any]:
    problem, values, names = rated.problem, rated.values, conductor_names(rated.problem)
    assert problem.thermal is not None
    return {
        "title": rated.case.title,
        "conductors": names,
        "frequency": rated.case.frequency[0],
        "length": problem.length,
        "parameters": rated.case.values,
        "ambient": problem.thermal.ambient,
        "verdict": "pass" if values.passes else "fail",
        "within_uncertainty": is_within_uncertainty(values),
        "checks": [check._asdict() for check in checks(rated.answer.heated, values)],
        **vars(values),
        "status": Status(int(values.status)).name,
        "limiting_conductor": names[values.limiting_conductor],
        "electrical": None if values.status == Status.RUNAWAY else as_json(rated.solved),
        "assumptions": [assumption._asdict() for assumption in assumptions(rated.answer.heated)],
    }


def _warm_impedance(rated: Rated) -> str:
    if rated.values.status == Status.RUNAWAY or not (found := headline(rated.solved)):
        return ""
    z = found[1].item()
    resistance, reactance = (engineering(part, f"Ω{rated.solved.per}") for part in (z.real, z.imag))
    return f" {found[0]}, at these temperatures: R = {resistance} and X = {reactance}."


def rating_tables(rated: Rated, *further: Table) -> list[Table]:
    """The verdict comes first. `further` tables go before the closing ones on accuracy and assumptions."""
    heated, values, fault = rated.answer.heated, rated.values, rated.problem.fault
    conductors = parts.conductor_table(heated, values)
    return [
        verdict_table(heated, values),
        conductors._replace(note=conductors.note + _warm_impedance(rated)),
        *further,
        *([parts.withstand_table(heated, values, fault_text(rated.solved))] if fault else []),
        parts.accuracy_table(values),
        assumptions_table(heated),
    ]
