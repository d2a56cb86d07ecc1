"""What the plot and the report of an assembly or a deck contain."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure, FigureBase

from zjax.assembly.answer import Answer, maps_of
from zjax.assembly.frames import legs_of
from zjax.assembly.parts import Bar, Plate, Polygon
from zjax.assembly.solution import Solution
from zjax.files.cases.assembly import AssemblyFile
from zjax.report.assembly import SpatialCase, accuracy, case_tables, in_parallel, port_currents
from zjax.report.assembly_drawing import draw_assembly, draw_deck
from zjax.report.assembly_figures import draw_curves, draw_maps, maps_height
from zjax.report.facts import frequencies_text, listed, metal_text, parameter_tables, spanned
from zjax.report.figures import label, new_figure
from zjax.report.page import Block, DataSheet, Picture, Report, Verdict
from zjax.report.tables import Table, engineering, polar_column

_WIDTH = 8.5
_PORTS_SHOWN = 3
_POINTS = 40


class _Panel(NamedTuple):
    section: str
    caption: str
    height: float
    draw: Callable[[FigureBase], None]


def _panels(case: SpatialCase, answer: Answer | None, mapped: list[float]) -> list[_Panel]:
    caption = "In true proportion."
    if answer is not None:
        assembly = answer.assembly
        panels = [_Panel("Layout", caption, 4.6, partial(draw_assembly, assembly=assembly))]
        caption = "The lines in a plate are those of the instant at which it carries most."
        for frequency in dict.fromkeys(mapped):
            draw = partial(draw_maps, assembly=assembly, maps=maps_of(answer, frequency), frequency=frequency)
            panels.append(_Panel("Current", caption, maps_height(assembly), draw))
    elif not isinstance(case, AssemblyFile):
        panels = [_Panel("Layout", caption, 4.6, partial(draw_deck, deck=case.deck))]
    band = spanned(case.frequency, _POINTS)
    if len(band):
        solution = answer.at(band).solution(with_loads=False) if answer else replace(case, currents={}).solve(band)
        curves = partial(draw_curves, solution=solution)
        panels.append(_Panel("Against frequency", "Each port's resistance and inductance.", 2.8, curves))
    return panels


def _answer(case: SpatialCase) -> Answer | None:
    return case.answer() if isinstance(case, AssemblyFile) else None


def overview(case: SpatialCase) -> Figure:
    panels = _panels(case, _answer(case), [case.frequency[0]])
    heights = [panel.height for panel in panels]
    figure = new_figure(_WIDTH, sum(heights))
    rows = figure.add_gridspec(len(panels), 1, height_ratios=heights)
    if case.title:
        figure.suptitle(label(case.title[:90]))
    for k in reversed(range(len(panels))):  # the drawing comes last, since placing its names fixes the layout
        panels[k].draw(figure.add_subfigure(rows[k]))
    return figure


def assembly_report(case: SpatialCase) -> Report:
    answer = _answer(case)
    solution = answer.solution() if answer else case.solve()
    pictures: dict[str, list[Picture]] = {}
    for panel in _panels(case, answer, [case.frequency[0], case.frequency.max()]):
        figure = new_figure(_WIDTH, panel.height)
        panel.draw(figure)
        pictures.setdefault(panel.section, []).append(Picture(figure, panel.caption))
    text = "No limit was set, so nothing is judged."
    is_within = case.tolerance is None or solution.error_estimate.max() <= case.tolerance
    verdict = Verdict("", text) if is_within else Verdict("uncertain", f"The tolerance was not reached. {text}")
    kind, basis = "Bars and plates" if answer else "FastHenry deck", list(_basis(case, solution))
    sheet = DataSheet(kind, pictures.pop("Layout")[0], list(_figures(case, solution)), verdict, basis)
    assumptions = [
        ["Physics", "Sinusoidal currents with skin and proximity effect. Capacitance and waves are left out."],
        ["Metals", "Each part is uniform, linear and not magnetic."],
        ["Joints", "Each terminal is at one potential. Links and ports have no resistance and no field of their own."],
        ["Error", f"{accuracy(case, solution)} It leaves out errors of the input."],
    ]
    sections: dict[str, Sequence[Block]] = {"Results": case_tables(case, solution), **pictures}
    if isinstance(case, AssemblyFile):
        rows = [
            [part.name, _size(part), metal_text(part.material, part.conductivity)] for part in case.assembly().parts
        ]
        sections["Layout"] = [Table("Parts", ["part", "size", "metal"], rows), *parameter_tables(case.parameters)]
    return Report(case.title or case.path.stem, sheet, sections | {"Assumptions": [Table("", ["", ""], assumptions)]})


def _figures(case: SpatialCase, solution: Solution) -> Iterator[tuple[str, str]]:
    """At the greatest frequency, which is what a layout in three dimensions is usually solved for."""
    top, ports = solution.frequency.argmax(), solution.port_names
    at = f"at {frequencies_text(solution.frequency[[top]])}"
    if (together := in_parallel(case, solution)) is not None:
        yield f"L in parallel {at}", engineering(together.inductance[top], "H")
        yield f"R in parallel {at}", engineering(together.resistance[top], "Ω")
        fullest = together.shares[top].argmax()
        yield f"Greatest share, in {ports[fullest]}", f"{100 * together.shares[top, fullest]:.1f} %"
    else:
        for k, name in enumerate(ports[:_PORTS_SHOWN]):
            yield f"L of {name} {at}", engineering(solution.port_inductance[top, k, k], "H")
            yield f"R of {name} {at}", engineering(solution.port_impedance[top, k, k].real, "Ω")
    if solution.loss is not None:
        yield f"Loss {at}", engineering(solution.loss[top].sum(), "W")
    if solution.force is not None:
        yield "Greatest mean force on a part", engineering(np.linalg.norm(solution.force[top], axis=1).max(), "N", 3)


def _size(part: Bar | Plate) -> str:
    if isinstance(part, Plate):
        extent = (
            np.ptp(part.outline.corners, axis=0) if isinstance(part.outline, Polygon) else [part.outline.diameter] * 2
        )
        low, high = 1e3 * (part.z + part.thickness * np.array([-0.5, 0.5]))
        overall = f"{1e3 * extent[0]:.4g} × {1e3 * extent[1]:.4g} mm overall"
        return f"plate {overall}, {high - low:.4g} mm thick, from z = {low:.4g} to {high:.4g} mm"
    section = (
        f"{1e3 * part.width:.4g} × {1e3 * part.height:.4g} mm"
        if part.diameter is None
        else f"{1e3 * part.diameter:.4g} mm in diameter"
    )
    return f"bar {section}, {1e3 * legs_of(part).length.sum():.4g} mm long"


def _basis(case: SpatialCase, solution: Solution) -> Iterator[tuple[str, str]]:
    if isinstance(case, AssemblyFile):
        parts = case.assembly().parts
        yield "Parts", listed((f"{part.name}: {_size(part)}" for part in parts), "parts")
        yield "Metals", listed((metal_text(part.material, part.conductivity) for part in parts), "metals")
        yield "Ports", listed((f"{name} from {a} to {b}" for name, (a, b) in case.ports.items()), "ports")
    else:
        yield "Parts", f"{len(solution.part_names)} segments and planes, of the sizes and metals in the deck"
    yield "Frequency", frequencies_text(case.frequency)
    if (currents := port_currents(case)) is not None:
        pairs = zip(case.port_names, polar_column(currents, "A"), strict=True)
        yield "Currents, RMS", listed((f"{name} {current}" for name, current in pairs), "ports")
    yield "Accuracy", accuracy(case, solution)
