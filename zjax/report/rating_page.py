"""The report of a busduct's rating."""

from collections.abc import Iterator
from dataclasses import replace

from zjax.busduct.answer import first_answer
from zjax.files.cases.busduct import CaseFile
from zjax.files.values.units import Kind
from zjax.materials import REFERENCE_TEMPERATURE
from zjax.report import busduct_page, rating_parts
from zjax.report.busduct import Solved, headline
from zjax.report.busduct_tables import result_tables
from zjax.report.facts import listed
from zjax.report.page import Block, DataSheet, Picture, Report, Verdict
from zjax.report.rating import Rated, rate_case, rating_tables, usual_ambients
from zjax.report.rating_checks import celsius, is_within_uncertainty, shown_margin
from zjax.report.rating_figures import rating_figure
from zjax.report.tables import engineering, shown_value
from zjax.status import Status


def rating_report(case: CaseFile) -> Report:
    rated = rate_case(replace(case, frequency=case.frequency[:1]))
    solved, values, ambients = rated.solved, rated.values, usual_ambients(rated)
    ratings, is_steady = rated.answer.ratings_at(ambients.tolist()), values.status != Status.RUNAWAY
    checks, *tables, assumed = rating_tables(rated, rating_parts.ambient_table(ambients, ratings, values.rating))
    outcome = "uncertain" if is_within_uncertainty(values) else "pass" if values.passes else "fail"
    sheet = DataSheet(
        "Busduct rating",
        busduct_page.cross_section(solved),
        list(_figures(rated)),
        Verdict(outcome, _reason(rated, checks.title)),
        list(_basis(rated)),
        checks._replace(title=""),
    )
    picture = Picture(rating_figure(rated, ambients, ratings, titled=False), "Temperatures, and the rating by ambient.")
    sections: dict[str, list[Block]] = {"Rating": [picture, *tables]}
    if is_steady:
        warm = _warm(rated)
        sections["Impedance at these temperatures"] = [*result_tables(warm)]
        sections["Fields"] = busduct_page.field_pictures(warm, [case.frequency[0]])
    sections |= {
        "Layout": [*busduct_page.layout_tables(solved, with_temperatures=False)],
        "Assumptions": [assumed, busduct_page.assumptions(solved)],
    }
    return Report(case.title or case.path.stem, sheet, sections)


def _warm(rated: Rated) -> Solved:
    """With each conductor at the temperature that was found."""
    cold, parts = rated.problem.at_ambient(), []
    ambient = rated.answer.heated.cooling.ambient - REFERENCE_TEMPERATURE
    for part, own, rise in zip(cold.parts, rated.problem.properties, rated.values.temperature_rise, strict=True):
        factor = 1 + own.temperature_coefficient * rise / (1 + own.temperature_coefficient * ambient)
        parts.append(part._replace(conductivity=part.conductivity / factor))
    warm = replace(cold, parts=tuple(parts))
    answer = first_answer(warm, rated.case.frequency, rated.case.tolerance)
    return Solved(rated.case, warm, answer, answer.solution())


def _reason(rated: Rated, verdict: str) -> str:
    values, stated = rated.values, rating_parts.amperes(rated.answer.heated.current)
    if values.passes and not is_within_uncertainty(values):
        return (
            f"At {stated} every check below holds, with {shown_margin(values.temperature_margin)} in current to spare."
        )
    return verdict.replace("Verdict: PASS,", "It passes,").replace("Verdict: FAIL,", f"At {stated} it fails")


def _figures(rated: Rated) -> Iterator[tuple[str, str]]:
    values, per, heated = rated.values, rated.solved.per, rated.answer.heated
    yield f"Rating in {heated.cooling.ambient:.4g} °C", rating_parts.amperes(values.rating)
    yield "Stated current", rating_parts.amperes(heated.current)
    if values.status != Status.RUNAWAY:
        yield "Hottest spot", celsius(values.hot_spot.max())
        yield "Loss", engineering(values.loss.sum(), f"W{per}")
        if found := headline(rated.solved):
            z, name = found[1].item(), "Positive-sequence " * (values.electrical.positive_sequence is not None)
            yield f"{name}R, warm", engineering(z.real, f"Ω{per}")
            yield f"{name}X", engineering(z.imag, f"Ω{per}")
        yield from busduct_page.drop_figures(rated.solved)
    yield "Metal", f"{values.mass:.4g} kg{per}"


def _insulations(rated: Rated) -> Iterator[str]:
    for name, own in zip(rated.solved.names, rated.problem.properties, strict=True):
        if own.insulation is not None:
            yield f"a coat of {shown_value(own.insulation, Kind.LENGTH)} at {own.insulation_conductivity:g} W/(m K)"
        if own.filling is not None:
            yield f"a filling of {own.filling:g} W/(m K) in {name}"


def _basis(rated: Rated) -> Iterator[tuple[str, str]]:
    problem, doubt = rated.problem, float(rated.values.cooling_uncertainty)
    yield "Conductors", busduct_page.conductors_text(rated.solved)
    metals = zip(problem.metal_names, problem.properties, strict=True)
    yield "Metals", listed((f"{metal}, emissivity {float(own.emissivity):g}" for metal, own in metals), "kinds")
    if insulations := list(_insulations(rated)):
        yield "Insulation", listed(insulations, "kinds")
    yield from busduct_page.load_facts(rated.solved)
    if problem.fault is not None and problem.fault.span is not None:
        yield "Supports", f"every {shown_value(problem.fault.span, Kind.LENGTH)}, {problem.fault.supports}"
    cooling = (
        f"The cooling is uncertain by about {100 * doubt:.0f} % of each rise" if doubt else "The cooling is as stated"
    )
    yield "Accuracy", f"{cooling}. This is a calculation, not a type test."
