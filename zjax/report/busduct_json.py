"""A solved busduct as the JSON object."""

from typing import Any

from zjax.report.busduct import Solved


def as_json(solved: Solved, objective: str = "impedance") -> dict[str, Any]:
    problem, results = solved.problem, {key: value for key, value in vars(solved.solution).items() if key != "status"}
    fault = problem.fault
    return {
        "title": solved.case.title,
        "conductors": solved.names,
        "conductor_groups": [part.group for part in problem.parts],
        "groups": solved.groups,
        "return": problem.return_group,
        "length": problem.length,
        "soil_resistivity": problem.soil,
        "tolerance": solved.case.tolerance,
        "parameters": solved.case.values,
        "objective": solved.objective(objective),
        "short_circuit": fault
        and {key: getattr(fault, key) for key in ("current", "peak", "peak_factor", "kind", "between")},
        "harmonic_order": list(problem.spectrum) or None,
        **results,
    }
