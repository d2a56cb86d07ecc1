"""Pictures of a busduct: its fields, and its impedance against frequency."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.ticker import EngFormatter

from zjax.busduct.answer import first_answer
from zjax.busduct.discretise.ends import patches_of
from zjax.busduct.problem import EARTH, Bus, Problem
from zjax.errors import LimitError
from zjax.report.busduct import Solved, headline
from zjax.report.busduct_drawing import CLOSE_UP_HEIGHT, MM, height_of, patch, rows_of, set_view, with_close_ups
from zjax.report.busduct_views import close_ups, whole_view
from zjax.report.facts import spanned
from zjax.report.figures import label, new_figure
from zjax.report.tables import engineering, prefix_for

_METAL_POINTS = 9000
_AIR_POINTS = 12000
_ENOUGH_FREQUENCIES, _POINTS = 8, 60
_DRAWN_TOLERANCE = 3e-3  # finer than a line's width


def _loaded(problem: Problem) -> tuple[Problem, str]:
    """The problem per metre and with currents, and a note on what had to be assumed for that."""
    note = "" if problem.length is None else ", as if endless"
    problem = replace(problem, length=None, harmonics=(), fault=None, with_forces=False)
    if problem.load.currents is not None and problem.load.currents.any():
        return problem, note
    if not problem.buses:
        group = problem.parts[0].group
        first = problem.parts[0]._replace(group=group if group and (problem.soil is None or group != EARTH) else "\0")
        problem = replace(problem, parts=(first, *problem.parts[1:]), buses=(Bus(str(first.group), None, "parallel"),))
    circuit, currents = problem.circuit, np.zeros(len(problem.buses), complex)
    if circuit.phases:
        currents[list(circuit.phases)] = np.exp(-2j * np.pi / 3 * np.arange(3))
    else:
        currents[:2] = [1, -1][: len(currents)]
    buses = tuple(bus._replace(current=current) for bus, current in zip(problem.buses, currents, strict=True))
    return replace(problem, buses=buses), note + ", for a test current of 1 A"


def _metal_grids(problem: Problem) -> list[np.ndarray]:
    """Points on each patch of metal, crowded towards its edges, where the current is."""
    layout = problem.layout
    patches = [patches_of(form.shape) for form in problem.forms]
    count = int(np.clip(np.sqrt(_METAL_POINTS / sum(len(own.half) for own in patches)), 7, 49))
    across = np.cos(np.linspace(0, np.pi, count))[None] * (1 - 1e-6)
    grids = []
    for form, own, centre, turn, size in zip(problem.forms, patches, *layout[:3], strict=True):
        along = np.linspace(0, 2 * np.pi, max(2 * count, 49))[None] if form.shape.rows is None else across
        grids += list(centre + turn * own.place(size, across, along))
    return grids


def draw_fields(figure: FigureBase, solved: Solved, frequency: float, with_flux: bool = False) -> None:
    """Current density in the metal with the field lines, and if asked for the flux density beside it."""
    problem, note = _loaded(solved.problem)
    low, high = whole_view(problem)
    step = np.sqrt((high - low).real * (high - low).imag / _AIR_POINTS)
    air = (
        np.linspace(low.real, high.real, int((high - low).real / step))
        + 1j * np.linspace(low.imag, high.imag, int((high - low).imag / step))[:, None]
    )
    grids = _metal_grids(problem)
    found = first_answer(problem, np.array(frequency), solved.case.tolerance).fields(
        np.concatenate([grid.ravel() for grid in [air, *grids]])
    )
    densities = np.split(abs(found.current_density[air.size :]) / 1e6, np.cumsum([grid.size for grid in grids])[:-1])
    currents = problem.load.currents
    crest = currents[(abs(currents) > 0.999 * abs(currents).max()).argmax()]
    potential = (found.vector_potential[: air.size] / crest).real.reshape(air.shape)
    views = close_ups(problem)
    top, bottom = rows_of(figure, height_of(problem, 4.0 if with_flux else 6.6), views)
    panels = top.subplots(1, 1 + with_flux, squeeze=False)[0]
    near = with_close_ups(bottom, panels[0], views) if bottom else []
    norm = Normalize(0, max(density.max() for density in densities))
    for axes in (panels[0], *near):
        for grid, density in zip(grids, densities, strict=True):
            style: dict[str, Any] = {"cmap": "inferno", "shading": "gouraud", "zorder": 2.5, "rasterized": True}
            mesh = axes.pcolormesh(MM * grid.real, MM * grid.imag, density.reshape(grid.shape), norm=norm, **style)
    for axes, view in zip(near, views, strict=True):
        _draw_outlines(axes, problem, "0.2")
        set_view(axes, problem, view)
    top.colorbar(mesh, ax=panels[0], label="RMS current density (A/mm²)", shrink=0.85)
    levels = np.linspace(potential.min(), potential.max(), 24)[1:-1]
    panels[0].contour(
        MM * air.real, MM * air.imag, potential, levels, colors="tab:blue", linewidths=0.6, linestyles="solid"
    )
    panels[0].set_title(f"Current and field lines at {engineering(frequency, 'Hz')}{note}", fontsize="medium")
    if with_flux:
        flux = 1e3 * np.linalg.norm(found.flux_density[: air.size], axis=-1).reshape(air.shape)
        norm = LogNorm(flux.max() / 300, flux.max())
        mesh = panels[1].pcolormesh(
            MM * air.real,
            MM * air.imag,
            np.maximum(flux, flux.max() / 300),
            norm=norm,
            shading="gouraud",
            rasterized=True,
        )
        top.colorbar(mesh, ax=panels[1], label="RMS flux density (mT)", shrink=0.85)
        panels[1].set_title("Flux density", fontsize="medium")
    for axes, colour in zip(panels, ("0.2", "white"), strict=False):
        _draw_outlines(axes, problem, colour)
        set_view(axes, problem)


def _draw_outlines(axes: Axes, problem: Problem, colour: str) -> None:
    """Beneath the current density, which they would hide in a thin bar."""
    for index in range(len(problem.parts)):
        axes.add_patch(patch(problem, problem.layout, index, fill=False, edgecolor=colour, linewidth=0.6, zorder=2.4))


def _over_band(solved: Solved) -> Solved:
    """The case's own frequencies if they make a curve, or the band that they span, or a band round a single one."""
    case, problem = solved.case, solved.problem.unloaded()
    positive = np.unique(case.frequency[case.frequency > 0])
    if len(positive) >= _ENOUGH_FREQUENCIES:
        return solved
    low, high = (positive[0], positive[-1]) if len(positive) else (50.0, 50.0)
    round_one = [np.geomspace(low / 10, top, _POINTS) for top in (50 * low, low)]
    for band in [spanned(positive, _POINTS)] if high > low else round_one:
        with suppress(LimitError):
            answer = first_answer(problem, band, max(case.tolerance, _DRAWN_TOLERANCE))
            return Solved(case, problem, answer, answer.solution())
    return solved


def draw_curves(figure: FigureBase, solved: Solved) -> None:
    """R and L against frequency, with dots at the case's own frequencies if they are few."""
    band = _over_band(solved)
    resistance, inductance = figure.subplots(1, 2)
    for source, style in ((band, "-"), (solved, "o"))[: 1 + (band is not solved)]:
        solution = source.solution
        order = np.argsort(solution.frequency)[np.sort(solution.frequency) > 0]
        frequency = solution.frequency[order]
        for number, (name, values) in enumerate(_curves(source)):
            z, look = values[order], {"color": f"C{number % 10}", "label": label(name[:40]) if style == "-" else None}
            resistance.loglog(frequency, z.real, style, **look)
            inductance.semilogx(frequency, z.imag / (2 * np.pi * frequency), style, **look)
    for axes, name, unit in ((resistance, "R", "Ω"), (inductance, "L", "H")):
        scale, prefix = prefix_for(np.sqrt(abs(np.prod(axes.get_ylim()))))
        axes.set(xlabel="frequency (Hz)", ylabel=f"{name} ({prefix}{unit}{solved.per})")
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.yaxis.set_major_formatter(lambda value, _, scale=scale: f"{value / scale:.5g}")
        if axes is resistance:
            wide = np.divide(*axes.get_ylim()[::-1]) > 4
            axes.yaxis.set_minor_formatter(
                lambda value, _, scale=scale, wide=wide: (
                    "" if wide and f"{value:e}"[0] not in "25" else f"{value / scale:.5g}"
                )
            )
        axes.grid(which="both", alpha=0.25)
    resistance.legend(fontsize="small")


def _curves(solved: Solved) -> list[tuple[str, np.ndarray]]:
    solution = solved.solution
    if found := headline(solved):
        zero = [] if solution.zero_sequence is None else [("Zero-sequence impedance", solution.zero_sequence)]
        return [(found[0].split(",")[0], found[1]), *zero]
    names, matrices = (
        solved.partial if solution.loop_impedance is None else (solved.loop_names, solution.loop_impedance)
    )
    return [(name, matrices[:, k, k]) for k, name in enumerate(names[:10])]


def fields_figure(solved: Solved, frequency: float) -> Figure:
    figure = new_figure(10, height_of(solved.problem, 4.0) + CLOSE_UP_HEIGHT * bool(close_ups(solved.problem)))
    draw_fields(figure, solved, frequency, with_flux=True)
    return figure


def curves_figure(solved: Solved) -> Figure:
    figure = new_figure(9, 3.4)
    draw_curves(figure, solved)
    return figure


def overview(solved: Solved, frequency: float) -> Figure:
    heights = height_of(solved.problem, 6.6) + CLOSE_UP_HEIGHT * bool(close_ups(solved.problem)), 3.0
    figure = new_figure(8.5, sum(heights))
    rows = figure.add_gridspec(2, 1, height_ratios=heights)
    draw_fields(figure.add_subfigure(rows[0]), solved, frequency)
    draw_curves(figure.add_subfigure(rows[1]), solved)
    if solved.case.title:
        figure.suptitle(label(solved.case.title[:90]))
    return figure
