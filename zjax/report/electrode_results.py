"""All that a grounding case asks for: solved, and as tables or JSON."""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from zjax.errors import InputWarning
from zjax.files.cases.electrode import ElectrodeCase
from zjax.grounding import Result, Surface, Transient, Verdict
from zjax.report import electrode, soil
from zjax.report.electrode_verdict import verdict_fields, verdict_tables
from zjax.report.tables import Table, engineering


class Solved(NamedTuple):
    case: ElectrodeCase
    solution: Result
    surface: Surface | None
    verdict: Verdict | None
    transient: Transient | None


def solve_case(case: ElectrodeCase) -> Solved:
    solution, transient, verdict = case.solve(), case.transient(), case.verdict()
    return Solved(case, solution, verdict.surface if verdict else case.surface(), verdict, transient)


def _resistances(solved: Solved) -> list[float]:
    """At the first frequency, in the soil that fits best and in the others."""
    case = solved.case
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        others = [replace(case, soil=other).solve(case.frequencies[:1]) for other in case.site.alternatives]
    return [float(result.impedance[0].real) for result in (solved.solution, *others)]


def all_tables(solved: Solved) -> list[Table]:
    case, solution, surface, verdict, transient = solved
    results, assumptions = electrode.impedance_tables(case, solution)
    if case.site.alternatives and not verdict:
        low, high = (engineering(end(values), "Ω") for values in [_resistances(solved)] for end in (min, max))
        results = results._replace(note=f"{results.note} In soils that fit as well, the first R is {low} to {high}.")
    return [
        results,
        *(soil.fit_tables(case.fit) if case.fit else []),
        *(electrode.surface_tables(surface) if surface else []),
        *(electrode.transient_tables(transient, case) if transient else []),
        assumptions,
        *(verdict_tables(verdict) if verdict else []),
    ]


def as_fields(solved: Solved) -> dict[str, Any]:
    def fields(source: object, names: str) -> dict[str, Any]:
        values = {name: getattr(source, name) for name in names.split()}
        return {name: value._asdict() if hasattr(value, "_asdict") else value for name, value in values.items()}

    case, solution, surface, verdict, transient = solved
    result = fields(solution, "model images segments frequency impedance error_estimate")
    result["impedance_magnitude"] = abs(solution.impedance)
    if case.fit:
        each = [own.resistance for own in (verdict, *verdict.alternatives)] if verdict else _resistances(solved)
        result |= {"soil": soil.fit_json(case.fit), "resistance_spread": [min(each), max(each)]}
    if surface:
        result["surface"] = fields(surface, "current potential_rise mesh touch step error_estimate loose_potential")
        result["surface"] |= fields(surface, "points potential_at_points touch_at_points step_at_points")
        result["surface"] |= fields(surface, "x y potential touch_map step_map")
        result["surface"]["loose_touch"] = [peak._asdict() for peak in surface.loose_touch]
    if verdict:
        result["surface"] |= {"tolerable_touch": verdict.tolerable.touch, "tolerable_step": verdict.tolerable.step}
        result |= verdict_fields(verdict)
    if transient:
        names = "model impulse_impedance peak_voltage error_estimate time current voltage"
        result["impulse"] = fields(transient, names)
    return result
