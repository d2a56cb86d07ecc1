"""What the report of a busduct, and that of an electrode, contain."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from zjax.busduct.checks import top_frequency
from zjax.errors import InputError
from zjax.files.values.units import Kind
from zjax.report import busduct_figures
from zjax.report.busduct import Solved
from zjax.report.busduct_tables import accuracy, result_tables
from zjax.report.page import Block, Picture, page
from zjax.report.tables import Table, engineering, shown_value

if TYPE_CHECKING:
    from zjax.files.cases.electrode import ElectrodeCase

_ELECTRODE_BAND = np.geomspace(100, 1e6, 13)
_TEST_CURRENT = 1e3


def busduct_page(solved: Solved) -> str:
    case = solved.case
    shown = dict.fromkeys([case.frequency[0], case.frequency.max()])
    caption = "Field lines are those at the crest of the largest current."
    sections: dict[str, list[Block]] = {
        "Layout": [
            Picture(busduct_figures.drawing(solved.problem), "The cross-section, coloured by group."),
            *_layout_tables(solved),
        ],
        "Results": [accuracy(solved), *result_tables(solved)],
        "Fields": [Picture(busduct_figures.fields_figure(solved, frequency), caption) for frequency in shown],
        "Against frequency": [Picture(busduct_figures.curves_figure(solved), "Resistance and inductance.")],
        "Assumptions and error": [_assumptions(solved)],
    }
    return page(case.title or case.path.stem, case.path.name, sections)


def _layout_tables(solved: Solved) -> list[Table]:
    rows = []
    for name, part in zip(solved.names, solved.problem.parts, strict=True):
        size = ", ".join(
            f"{key} {1e3 * value:.5g}" for key, value in zip(part.form.shape.dimensions, part.dimensions, strict=True)
        )
        group = (part.group or "–") + " (reversed)" * part.reverse
        place = [f"{value + 0.0:.5g}" for value in (1e3 * part.x, 1e3 * part.y, part.angle)]
        rows.append(
            [
                name,
                group,
                part.form.shape_name,
                size,
                *place,
                f"{part.conductivity / 1e6:.4g}",
                f"{part.form.permeability:g}",
            ]
        )
    header = ["conductor", "group", "shape", "size (mm)", "x (mm)", "y (mm)", "angle (°)", "σ (MS/m)", "µr"]
    parameters = [[name, shown_value(value, kind)] for name, (kind, value, _) in solved.case.parameters.items()]
    return [Table("Conductors", header, rows), *[Table("Parameters", ["name", "value"], parameters)] * bool(parameters)]


def _assumptions(solved: Solved) -> Table:
    problem, top = solved.problem, top_frequency(solved.problem, solved.case.frequency)
    extent = "Endless parallel conductors; values are per metre. Bends, joints and ends are left out."
    if problem.length is not None:
        extent = (
            f"Parallel conductors {shown_value(problem.length, Kind.LENGTH)} long, with the same current along them."
        )
    rows = [
        ["Geometry", extent],
        ["Physics", "Sinusoidal currents with skin and proximity effect. Capacitance and waves are left out."],
        ["Materials", "Uniform and linear, at the stated temperature. Saturation and hysteresis are not modelled."],
        ["Passive groups", "Their members are joined at both ends, and their net current is zero."],
        [
            "Method",
            (
                f"Finite and boundary elements with {solved.answer.unknowns} coupled unknowns, up to "
                f"{engineering(top, 'Hz')}."
            ),
        ],
        ["Error", f"{accuracy(solved)} It is the change from a coarser solution, and leaves out errors of the input."],
    ]
    if problem.soil is not None:
        earth = (
            f"Uniform below y = 0, of {problem.soil:g} Ω m, by Carson's and Pollaczek's integrals. The group earth "
            "is earthed at both ends, with no resistance at its electrodes. The error estimate leaves the earth out."
        )
        rows.insert(2, ["Earth", earth])
    return Table("What the results rest on", ["", ""], rows)


def electrode_page(case: ElectrodeCase) -> str:
    from zjax.report import electrode, electrode_figures, electrode_results, electrode_verdict, soil

    _, solution, surface, verdict, transient = electrode_results.solve_case(case)
    results, assumptions = electrode.impedance_tables(case, solution)
    # A case that asks for no curve or no map still gets them, where its soil and its size allow.
    curve: list[Block] = []
    with suppress(InputError):
        band = solution if len(solution.frequency) > 1 else case.solve(_ELECTRODE_BAND)
        curve.append(Picture(electrode_figures.impedance_figure(band), "Impedance to earth."))
    with suppress(InputError):
        surface = surface or case.with_current(_TEST_CURRENT).surface()
    sections: dict[str, list[Block]] = {}
    if verdict is not None:
        picture = Picture(electrode_figures.verdict_figure(case.electrode, verdict), "Each voltage over its limit.")
        sections["Verdict"] = [*electrode_verdict.verdict_tables(verdict), picture]
    sections["Layout"] = [Picture(electrode_figures.case_figure(case), "The electrode from above and from the side.")]
    if case.fit is not None:
        sections["Soil"] = [*soil.fit_tables(case.fit), Picture(soil.fit_figure(case.fit), "The readings and the fit.")]
    sections["Results"] = [results, *curve]
    if surface is not None:
        picture = Picture(
            electrode_figures.surface_figure(case, surface), "The surface during a fault at power frequency."
        )
        sections["Surface potential"] = [*electrode.surface_tables(surface), picture]
    if transient is not None:
        picture = Picture(electrode_figures.transient_figure(transient), "Potential rise and current in time.")
        sections["Impulse"] = [*electrode.transient_tables(transient, case), picture]
    return page(case.title or case.path.stem, case.path.name, sections | {"Assumptions and error": [assumptions]})
