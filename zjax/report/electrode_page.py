"""The report of an earth electrode."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from zjax.errors import InputError
from zjax.files.cases.electrode import ElectrodeCase
from zjax.grounding import Electrode, Surface, sizing
from zjax.grounding.electrode import is_named_loose
from zjax.report import electrode, electrode_figures, soil
from zjax.report.electrode_results import Solved, solve_case
from zjax.report.electrode_verdict import need_of_gravel, verdict_tables
from zjax.report.facts import frequencies_text, listed, spanned
from zjax.report.page import Block, DataSheet, Picture, Report, Verdict
from zjax.report.tables import Table, engineering

_ENOUGH_FREQUENCIES, _POINTS = 8, 13
_TEST_CURRENT = 1e3


def electrode_report(case: ElectrodeCase) -> Report:
    solved = solve_case(case)
    _, solution, surface, verdict, transient = solved
    results, assumptions = electrode.impedance_tables(case, solution)
    checks, *spread = verdict_tables(verdict) if verdict else [None]
    layout = Picture(electrode_figures.electrode_figure(case.electrode, case.soil), "From above and from the side.")
    sheet = DataSheet(
        "Earth electrode",
        layout,
        list(_figures(solved)),
        Verdict(verdict.outcome, _reason(checks.title)) if verdict and checks else _unjudged(),
        list(_basis(solved)),
        checks and checks._replace(title="", note=""),
    )
    sections: dict[str, list[Block]] = {}
    if verdict and checks:
        picture = Picture(electrode_figures.verdict_figure(case.electrode, verdict), "Each voltage over its limit.")
        sections["Safety"] = [picture, checks.note, *filter(None, spread)]
    with suppress(InputError):  # a case that gives no current still gets a map, where its size allows
        surface = surface or case.with_current(_TEST_CURRENT).surface()
    if surface is not None:
        picture = Picture(electrode_figures.surface_figure(case, surface), "The surface during a fault.")
        sections["Surface potential"] = [*electrode.surface_tables(surface), picture]
    sections["Impedance"] = [results._replace(title=""), *_curve(solved)]
    if transient is not None:
        picture = Picture(electrode_figures.transient_figure(transient), "Potential rise and current in time.")
        sections["Impulse"] = [*electrode.transient_tables(transient, case), picture]
    if case.fit is not None:
        sections["Soil"] = [*soil.fit_tables(case.fit), Picture(soil.fit_figure(case.fit), "The readings and the fit.")]
    sections["Metal"] = [Table("", ["kind", "size", "metal", "count", "length"], _wire_rows(case.electrode))]
    return Report(case.title or case.path.stem, sheet, sections | {"Assumptions": [assumptions._replace(title="")]})


def _unjudged() -> Verdict:
    return Verdict(
        "", "No limit was set, so nothing is judged. A verdict on safety needs the fault's current and duration."
    )


def _reason(verdict: str) -> str:
    for lead, words in (
        ("PASS", "It passes"),
        ("FAIL,", "It fails"),
        ("UNCERTAIN,", "It cannot be judged,"),
        ("UNCERTAIN. ", ""),
    ):
        verdict = verdict.replace(f"Verdict: {lead}", words)
    return verdict


def _curve(solved: Solved) -> list[Block]:
    solution, band = solved.solution, spanned(solved.solution.frequency, _POINTS)
    if not len(band):
        return []
    if len(solution.frequency) < _ENOUGH_FREQUENCIES:
        solution = solved.case.solve(np.union1d(band[1:-1], solution.frequency))
    return [Picture(electrode_figures.impedance_figure(solution), "Impedance to earth.")]


def _figures(solved: Solved) -> Iterator[tuple[str, str]]:
    case, solution, surface, verdict, transient = solved
    yield (
        f"Impedance to earth at {frequencies_text(solution.frequency[:1])}",
        engineering(abs(solution.impedance[0]), "Ω"),
    )
    if surface is not None:
        yield f"Potential rise for {engineering(surface.current, 'A')}", engineering(surface.potential_rise, "V")
        if verdict is None:
            yield from _peaks(surface)
    if transient is not None:
        yield "Peak voltage of the impulse", engineering(transient.peak_voltage, "V")
    yield (
        "Wire and rods" + ", loose too" * bool(is_named_loose(case.electrode).any()),
        f"{sizing.wire_length(case.electrode):.5g} m",
    )
    with suppress(InputError):  # a perfect conductor has no mass
        yield "Metal", f"{sizing.mass(case.electrode):.4g} kg"


def _peaks(surface: Surface) -> Iterator[tuple[str, str]]:
    for name, peak in (("touch in a mesh", surface.mesh), ("touch within 1 m", surface.touch), ("step", surface.step)):
        if peak:
            yield f"Greatest {name}", engineering(peak.voltage, "V")


def _wire_rows(wires: Electrode) -> list[list[str]]:
    """Like wires are counted together. Rods are the upright ones."""
    steps, counts, lengths = wires.end - wires.start, Counter[tuple[str, ...]](), dict[tuple[str, ...], float]()
    is_loose = is_named_loose(wires)
    for k, conductivity in enumerate(sizing.conductivities(wires).tolist()):
        length = float(np.linalg.norm(steps[k]))
        size = f"{2e3 * wires.radius[k]:.4g} mm in diameter"
        if wires.width is not None and wires.thickness is not None and wires.width[k] > 0:
            size = f"{1e3 * wires.width[k]:.4g} × {1e3 * wires.thickness[k]:.4g} mm"
        depth = f"{wires.start[k, 2]:.3g} m deep" if not steps[k, 2] else "sloping"
        kind = f"rod {length:.3g} m long" if abs(steps[k, 2]) > 0.99 * length else f"wire {depth}"
        key = "loose " * bool(is_loose[k]) + kind, size, electrode.metal_text(conductivity)
        counts[key], lengths[key] = counts[key] + 1, lengths.get(key, 0) + length
    return [[*key, str(count), f"{lengths[key]:.5g} m"] for key, count in counts.items()]


def _basis(solved: Solved) -> Iterator[tuple[str, str]]:
    case, verdict, rows = solved.case, solved.verdict, _wire_rows(solved.case.electrode)
    if wires := [f"{total} of {kind}, {size}, {metal}" for kind, size, metal, _, total in rows if "wire" in kind]:
        yield "Wire", listed(wires, "kinds")
    yield (
        "Rods",
        listed(
            (f"{n} × {kind.replace('rod ', '')}, {size}, {metal}" for kind, size, metal, n, _ in rows if "rod" in kind),
            "kinds",
        )
        or "none",
    )
    fitted = f", fitted to readings with an RMS misfit of {100 * case.fit.misfit:.2g} %" if case.fit else ""
    yield "Soil", electrode.soil_text(case.soil) + fitted
    if verdict is not None:
        fault = verdict.fault
        factors = f"split factor {fault.split_factor:.3g}, decrement factor {fault.decrement_factor:.4g}"
        yield "Fault", f"{engineering(fault.current, 'A')} for {fault.duration:.4g} s; {factors}"
        gravel = (
            fault.gravel
            and f"{engineering(fault.gravel.thickness, 'm')} of gravel at {fault.gravel.resistivity:.5g} Ω·m"
        )
        yield "Limits", f"after IEEE Std 80, for {fault.body:g} kg on {gravel or 'bare soil'}"
        if need := need_of_gravel(verdict):
            yield "Gravel", need
    errors = [np.max(solved.solution.error_estimate), *([solved.surface.error_estimate] if solved.surface else [])]
    yield (
        "Accuracy",
        f"Numerical error: {electrode.error_text(float(np.max(errors)))}. The soil is usually less certain.",
    )
