"""What the plot and the report of an assembly or a deck contain."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure, FigureBase

from zjax.assembly.answer import Answer, maps_of
from zjax.files.cases.assembly import AssemblyFile
from zjax.report.assembly import SpatialCase, accuracy, case_tables
from zjax.report.assembly_drawing import draw_assembly, draw_deck
from zjax.report.assembly_figures import draw_curves, draw_maps, maps_height
from zjax.report.figures import label, new_figure
from zjax.report.page import Block, Picture, page
from zjax.report.tables import Table, shown_value

_WIDTH = 8.5
_ENOUGH_FREQUENCIES = 8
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
    band = np.unique(case.frequency[case.frequency > 0])
    if 0 < len(band) < _ENOUGH_FREQUENCIES:
        band = np.geomspace(min(band[0], band[-1] / 100), band[-1], _POINTS)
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
    for k, panel in enumerate(panels):
        panel.draw(figure.add_subfigure(rows[k]))
    if case.title:
        figure.suptitle(label(case.title[:90]))
    return figure


def assembly_page(case: SpatialCase) -> str:
    answer = _answer(case)
    solution = answer.solution() if answer else case.solve()
    sections: dict[str, list[Block]] = {
        "Layout": [],
        "Results": [accuracy(case, solution), *case_tables(case, solution)],
    }
    for panel in _panels(case, answer, [case.frequency[0], case.frequency.max()]):
        figure = new_figure(_WIDTH, panel.height)
        panel.draw(figure)
        sections.setdefault(panel.section, []).append(Picture(figure, panel.caption))
    if isinstance(case, AssemblyFile) and case.parameters:
        rows = [[name, shown_value(value, kind)] for name, (kind, value, _) in case.parameters.items()]
        sections["Layout"].append(Table("Parameters", ["name", "value"], rows))
    assumptions = [
        ["Physics", "Sinusoidal currents with skin and proximity effect. Capacitance and waves are left out."],
        ["Materials", "Uniform, linear and not magnetic, at the stated temperature."],
        ["Joints", "Each terminal is at one potential. Links and ports have no resistance and no field of their own."],
        ["Error", f"{accuracy(case, solution)} It leaves out errors of the input."],
    ]
    sections["Assumptions and error"] = [Table("What the results rest on", ["", ""], assumptions)]
    return page(case.title or case.path.stem, case.path.name, sections)
