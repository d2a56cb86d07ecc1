"""Pictures of a busduct: its drawing, its fields, and its impedance against frequency."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure, FigureBase
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import EngFormatter

from zjax.busduct.answer import first_answer
from zjax.busduct.discretise.ends import patches_of
from zjax.busduct.geometry.clearance import hollow_of
from zjax.busduct.geometry.layout import Layout
from zjax.busduct.geometry.shapes import Shape
from zjax.busduct.problem import EARTH, Bus, Problem
from zjax.errors import LimitError
from zjax.report.busduct import Solved, conductor_names, headline
from zjax.report.figures import label, new_figure
from zjax.report.tables import engineering, prefix_for

MM = 1e3
_METAL_POINTS = 9000
_AIR_POINTS = 12000
_ENOUGH_FREQUENCIES = 8
_MOST_LABELS = 16
_SOIL = "tan"
_DRAWN_TOLERANCE = 3e-3  # finer than a line's width


def _contours(shape: Shape, size: np.ndarray) -> list[np.ndarray]:
    """Closed lines round the metal, which lies on their left."""
    if shape.rows is None:
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 181))
        return [(shape.xs[1] @ size) * circle, *[(shape.xs[0] @ size) * circle.conj()] * shape.hollow]
    xs, ys = shape.xs @ size, shape.ys @ size
    sides = {
        (ring[k], ring[(k + 1) % 4])
        for a, b in shape.blocks
        for ring in [[(a, b), (a + 1, b), (a + 1, b + 1), (a, b + 1)]]
        for k in range(4)
    }
    following, lines = {start: end for start, end in sides if (end, start) not in sides}, []
    while following:
        line = [min(following)]
        while line[-1] in following:
            line.append(following.pop(line[-1]))
        lines.append(np.array([xs[a] + 1j * ys[b] for a, b in line]))
    return lines


def patch(problem: Problem, layout: Layout, index: int, **style: object) -> PathPatch:
    lines = [
        MM * (layout.centre[index] + layout.turn[index] * line)
        for line in _contours(problem.forms[index].shape, layout.size[index])
    ]
    return PathPatch(
        Path.make_compound_path(*(Path(np.column_stack([z.real, z.imag]), closed=True) for z in lines)), **style
    )


def _frame(problem: Problem) -> tuple[complex, complex]:
    """The lower left and upper right corners of the view."""
    points, radius = problem.neighbours.outline.reaches(problem.layout)
    low = complex((points.real - radius).min(), (points.imag - radius).min())
    high = complex((points.real + radius).max(), (points.imag + radius).max())
    span = high - low
    margin = complex(
        max(0.12 * span.real, 0.5 * span.imag - 0.4 * span.real),
        max(0.12 * span.imag, 0.22 * span.real - 0.4 * span.imag),
    )
    return low - margin, high + margin


def set_view(axes: Axes, problem: Problem) -> None:
    low, high = (MM * corner for corner in _frame(problem))
    axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal", xlabel="x (mm)", ylabel="y (mm)")
    if problem.soil is not None:
        _draw_soil(axes, low.imag)


def _draw_soil(axes: Axes, bottom: float) -> None:
    axes.axhspan(min(bottom, 0), 0, color=_SOIL, alpha=0.3, linewidth=0, zorder=0)
    axes.axhline(0, color="saddlebrown", linewidth=1.2)


def _draw_site(axes: Axes, problem: Problem, colours: Sequence[Any]) -> None:
    """The conductors as dots, in a view that reaches the surface."""
    centre = problem.layout.centre
    low, high = min(centre.imag.min(), 0), max(centre.imag.max(), 0)
    margin = 0.15 * max(high - low, np.ptp(centre.real))
    side = max(margin, 0.3 * (high - low) - np.ptp(centre.real) / 2)
    axes.scatter(centre.real, centre.imag, s=14, c=colours, edgecolors="0.2", linewidths=0.4, zorder=3)
    axes.set(xlim=(centre.real.min() - side, centre.real.max() + side), ylim=(low - margin, high + margin))
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    _draw_soil(axes, low - margin)


def _height(problem: Problem, width: float) -> float:
    low, high = _frame(problem)
    return float(np.clip(width * (high - low).imag / (high - low).real, 1.8, 5.0)) + 0.9


def drawing(problem: Problem) -> Figure:
    layout = problem.layout
    figure = new_figure(8, _height(problem, 6.2))
    names = [bus.name for bus in problem.buses] + [EARTH] * (problem.soil is not None)
    colours = {name: colormaps["tab10"](k % 10) for k, name in enumerate(dict.fromkeys(names))}
    low, high = _frame(problem)
    is_small = layout.size.max() < abs(high - low) / 100
    if problem.soil is not None and (is_small or not low.imag < 0 < high.imag):
        site, axes = figure.subplots(1, 2, width_ratios=[1, 2])
        _draw_site(site, problem, [colours.get(part.group or "", "0.7") for part in problem.parts])
    else:
        axes = figure.subplots()
    for index, (part, name) in enumerate(zip(problem.parts, conductor_names(problem), strict=True)):
        axes.add_patch(
            patch(
                problem, layout, index, facecolor=colours.get(part.group or "", "0.7"), edgecolor="0.2", linewidth=0.5
            )
        )
        if len(problem.parts) <= _MOST_LABELS:
            shape, size = part.form.shape, layout.size[index]
            spot = (
                1j * (hollow_of(shape) @ size).imag
                if len(shape.dimensions) < 3 or shape.hollow
                else -shape.corner @ size
            )
            at = MM * (layout.centre[index] + layout.turn[index] * spot)
            box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}
            axes.text(at.real, at.imag, label(name[:16]), ha="center", va="center", fontsize="small", bbox=box)
    keys = [Patch(color=colour, label=label(name[:24])) for name, colour in colours.items()]
    keys += [Patch(color="0.7", label="passive")] * any(part.group not in colours for part in problem.parts)
    if problem.soil is not None:
        keys.insert(0, Patch(color=_SOIL, alpha=0.3, label=f"soil, {problem.soil:g} Ω m"))
    axes.legend(handles=keys[:_MOST_LABELS], loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    set_view(axes, problem)
    return figure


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
    count = int(np.clip(np.sqrt(_METAL_POINTS / sum(len(patch.half) for patch in patches)), 7, 49))
    across = np.cos(np.linspace(0, np.pi, count))[None] * (1 - 1e-6)
    grids = []
    for form, patch, centre, turn, size in zip(problem.forms, patches, *layout[:3], strict=True):
        along = np.linspace(0, 2 * np.pi, max(2 * count, 49))[None] if form.shape.rows is None else across
        grids += list(centre + turn * patch.place(size, across, along))
    return grids


def draw_fields(figure: FigureBase, solved: Solved, frequency: float, with_flux: bool = False) -> None:
    """Current density in the metal with the field lines, and if asked for the flux density beside it."""
    problem, note = _loaded(solved.problem)
    low, high = _frame(problem)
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
    panels = figure.subplots(1, 1 + with_flux, squeeze=False)[0]
    norm = Normalize(0, max(density.max() for density in densities))
    for grid, density in zip(grids, densities, strict=True):
        mesh = panels[0].pcolormesh(
            MM * grid.real,
            MM * grid.imag,
            density.reshape(grid.shape),
            norm=norm,
            cmap="inferno",
            shading="gouraud",
            zorder=2.5,
            rasterized=True,
        )
    figure.colorbar(mesh, ax=panels[0], label="RMS current density (A/mm²)", shrink=0.85)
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
        figure.colorbar(mesh, ax=panels[1], label="RMS flux density (mT)", shrink=0.85)
        panels[1].set_title("Flux density", fontsize="medium")
    for axes, colour in zip(panels, ("0.2", "white"), strict=False):
        for index in range(len(problem.parts)):
            axes.add_patch(patch(problem, problem.layout, index, fill=False, edgecolor=colour, linewidth=0.4, zorder=3))
        set_view(axes, problem)


def _over_band(solved: Solved) -> Solved:
    """The case's own frequencies if they make a curve, and otherwise a band round them."""
    case, problem = solved.case, solved.problem.unloaded()
    positive = np.unique(case.frequency[case.frequency > 0])
    if len(positive) >= _ENOUGH_FREQUENCIES:
        return solved
    low, high = (positive[0], positive[-1]) if len(positive) else (50.0, 50.0)
    for top in (max(high, 50 * low), high):
        band = np.geomspace(low / 10, top, 60)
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
    figure = new_figure(11, _height(solved.problem, 4.0))
    draw_fields(figure, solved, frequency, with_flux=True)
    return figure


def curves_figure(solved: Solved) -> Figure:
    figure = new_figure(9, 3.4)
    draw_curves(figure, solved)
    return figure


def overview(solved: Solved, frequency: float) -> Figure:
    heights = _height(solved.problem, 6.6), 3.0
    figure = new_figure(8.5, sum(heights))
    rows = figure.add_gridspec(2, 1, height_ratios=heights)
    draw_fields(figure.add_subfigure(rows[0]), solved, frequency)
    draw_curves(figure.add_subfigure(rows[1]), solved)
    if solved.case.title:
        figure.suptitle(label(solved.case.title[:90]))
    return figure
