"""The report of a busduct: its impedance, and its rating if the case has [thermal]."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from zjax.busduct.checks import top_frequency
from zjax.busduct.geometry.layout import Part
from zjax.busduct.problem import EARTH
from zjax.files.cases.busduct import CaseFile
from zjax.files.values.units import Kind
from zjax.report import busduct_drawing, busduct_figures
from zjax.report.busduct import Solved, headline, solve_case
from zjax.report.busduct_tables import accuracy, line_drop, metals_text, result_tables
from zjax.report.facts import frequencies_text, listed, metal_text, parameter_tables, spanned
from zjax.report.page import Block, DataSheet, Facts, Picture, Report, Verdict
from zjax.report.tables import Table, engineering, percent, polar_column, shown_value

_POWER_FACTOR = 0.8


def busduct_report(case: CaseFile) -> Report:
    solved = solve_case(case)
    basis = [
        ("Conductors", conductors_text(solved)),
        ("Metals", metals_text(solved.problem)),
        *load_facts(solved),
        ("Accuracy", accuracy(solved)),
    ]
    is_within = bool(np.max(solved.answer.error_estimate) <= case.tolerance)
    text = "No limit was set, so nothing is judged."
    kind = "Busduct impedance" if solved.problem.soil is None else "Impedance with earth return"
    verdict = Verdict("", text) if is_within else Verdict("uncertain", f"The tolerance was not reached. {text}")
    sheet = DataSheet(kind, cross_section(solved), list(_figures(solved)), verdict, basis)
    sections: dict[str, list[Block]] = {
        "Results": [*result_tables(solved)],
        "Fields": field_pictures(solved, list(dict.fromkeys([case.frequency[0], case.frequency.max()]))),
        "Against frequency": [Picture(busduct_figures.curves_figure(solved), "Resistance and inductance.")]
        if len(spanned(case.frequency, 2))
        else [],
        "Layout": [*layout_tables(solved, with_temperatures=True)],
        "Assumptions": [assumptions(solved)],
    }
    return Report(case.title or case.path.stem, sheet, sections)


def cross_section(solved: Solved) -> Picture:
    return Picture(busduct_drawing.drawing(solved.problem), "The cross-section, coloured by group.")


def field_pictures(solved: Solved, frequencies: list[float]) -> list[Block]:
    caption = "Field lines are those at the crest of the largest current."
    return [Picture(busduct_figures.fields_figure(solved, frequency), caption) for frequency in frequencies]


def _figures(solved: Solved) -> Iterator[tuple[str, str]]:
    solution, per, frequency = solved.solution, solved.per, solved.case.frequency[0]
    at = f"at {frequencies_text(np.array([frequency]))}"
    if found := headline(solved):
        name, z = "Positive-sequence " * (solution.positive_sequence is not None), found[1][0]
        yield f"{name}R {at}", engineering(z.real, f"Ω{per}")
        yield f"{name}X {at}", engineering(z.imag, f"Ω{per}")
    elif solution.loop_impedance is not None:
        for name, z in zip(solved.loop_names[:2], np.diagonal(solution.loop_impedance[0]), strict=False):
            yield f"R of {name} and its return {at}", engineering(z.real, f"Ω{per}")
            yield f"X of {name} and its return {at}", engineering(z.imag, f"Ω{per}")
    if solution.zero_sequence is not None:
        yield "Zero-sequence R", engineering(solution.zero_sequence[0].real, f"Ω{per}")
        yield "Zero-sequence X", engineering(solution.zero_sequence[0].imag, f"Ω{per}")
    if solution.loss is not None:
        with_harmonics = solution.harmonic_loss is not None
        loss_by_conductor = solution.harmonic_loss.sum(0) if with_harmonics else solution.loss[0]
        loss = loss_by_conductor.sum()
        yield "Loss in the metal" + ", with harmonics" * with_harmonics, engineering(loss, f"W{per}")
        if (is_screen := _is_screen(solved)).any():
            yield "In sheaths or housing", engineering(loss_by_conductor[is_screen].sum(), f"W{per}")
        yield "R over that at DC", f"{solution.resistance_ratio[0]:.3f}"
        yield "Peak force under load", engineering(solution.peak_force[0].max(), f"N{per}", 3)
    yield from drop_figures(solved)
    if solution.short_circuit_force is not None:
        yield "Peak force in the fault", engineering(solution.short_circuit_force[0].max(), f"N{per}", 3)


def drop_figures(solved: Solved) -> Facts:
    drop = line_drop(solved, _POWER_FACTOR)
    return [(f"Line drop at cos φ = {_POWER_FACTOR}", engineering(drop, f"V{solved.per}"))] if drop else []


def _is_screen(solved: Solved) -> np.ndarray:
    fed = set(solved.groups) - {EARTH}
    return np.array([part.form.shape.hollow and part.group not in fed for part in solved.problem.parts])


def _size(part: Part) -> str:
    sizes = {key: 1e3 * value for key, value in zip(part.form.shape.dimensions, part.dimensions, strict=True)}
    outer = (
        f"⌀ {2 * sizes.pop('radius'):.5g}"
        if "radius" in sizes
        else f"{sizes.pop('width'):.5g} × {sizes.pop('height'):.5g}"
    )
    return ", ".join([outer, *(f"{key} {value:.5g}" for key, value in sizes.items())])


def conductors_text(solved: Solved) -> str:
    def text(shape: str, size: str, count: int) -> str:
        return f"{count} {shape}{('es' if shape.endswith('x') else 's') * (count > 1)} of {size} mm"

    counts = Counter((part.form.shape_name, _size(part)) for part in solved.problem.parts)
    return listed((text(*kind, count) for kind, count in counts.items()), "sizes")


def load_facts(solved: Solved) -> Facts:
    problem, facts = solved.problem, [("Frequency", frequencies_text(solved.case.frequency))]
    if problem.load.currents is not None:
        pairs = zip(solved.groups, polar_column(problem.load.currents, "A"), strict=True)
        currents = (f"{name} {current}" for name, current in pairs if name != EARTH or problem.soil is None)
        facts.append(("Currents, RMS", listed(currents, "groups")))
    if problem.harmonics:
        facts.append(
            ("Harmonics", ", ".join(f"{order:g}: {percent(abs(share))}" for order, share in problem.harmonics[:12]))
        )
    if problem.fault is not None:
        rms, peak = (engineering(value, "A") for value in (problem.fault.current, problem.fault.peak))
        facts.append(("Short circuit", f"{rms} RMS, with a peak of {peak}"))
    if problem.soil is not None:
        facts.append(("Earth", f"{problem.soil:g} Ω·m, below y = 0"))
        earthed = [name for name, part in zip(solved.names, problem.parts, strict=True) if part.group == EARTH]
        facts.append(
            ("Earthed", f"at both ends: {listed(earthed, 'conductors')}" if earthed else "no conductor at both ends")
        )
    length = "endless; values are per metre" if problem.length is None else shown_value(problem.length, Kind.LENGTH)
    return [*facts, ("Length", length)]


def layout_tables(solved: Solved, with_temperatures: bool) -> list[Table]:
    """Without temperatures it is for a rating, which finds them."""
    rows = []
    for name, part in zip(solved.names, solved.problem.parts, strict=True):
        material = part.properties.material
        metal = material if material and not with_temperatures else metal_text(material, part.conductivity)
        rows.append(
            [
                name,
                (part.group or "–") + " (reversed)" * part.reverse,
                f"{part.form.shape_name} {_size(part)}",
                *(f"{value + 0.0:.5g}" for value in (1e3 * part.x, 1e3 * part.y, part.angle)),
                metal + f", µr {part.form.permeability:g}" * part.form.magnetic,
            ]
        )
    header = ["conductor", "group", "size (mm)", "x (mm)", "y (mm)", "angle (°)", "metal"]
    return [Table("Conductors", header, rows), *parameter_tables(solved.case.parameters)]


def assumptions(solved: Solved) -> Table:
    problem, top = solved.problem, top_frequency(solved.problem, solved.case.frequency)
    extent = "Endless parallel conductors; values are per metre. Bends, joints and ends are left out."
    if problem.length is not None:
        extent = f"Parallel conductors {shown_value(problem.length, Kind.LENGTH)} long, with one current along each."
    rows = [
        ["Geometry", extent],
        ["Physics", "Sinusoidal currents with skin and proximity effect. Capacitance and waves are left out."],
        ["Metals", "Each conductor is uniform and linear. Saturation and hysteresis are not modelled."],
        ["Passive groups", "Their members are joined at both ends, and their net current is zero."],
        [
            "Method",
            f"Finite and boundary elements with {solved.answer.unknowns} unknowns, up to {engineering(top, 'Hz')}.",
        ],
        ["Error", f"{accuracy(solved)} It is the change from a coarser solution, and leaves out errors of the input."],
    ]
    if problem.soil is not None:
        earth = (
            f"Uniform below y = 0, of {problem.soil:g} Ω·m, by Carson's and Pollaczek's integrals. The group earth "
            "is earthed at both ends, with no resistance at its electrodes. The error estimate leaves the earth out."
        )
        rows.insert(2, ["Earth", earth])
    return Table("", ["", ""], rows)
