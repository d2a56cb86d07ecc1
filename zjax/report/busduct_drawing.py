"""The drawing of a busduct's cross-section, with its conductors named and close-ups of the small ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path

from zjax.busduct.geometry.layout import Layout
from zjax.busduct.geometry.shapes import Shape
from zjax.busduct.problem import EARTH, Problem
from zjax.report.busduct import conductor_names
from zjax.report.busduct_views import View, boxes_of, close_ups, whole_view
from zjax.report.figures import label, new_figure
from zjax.report.labels import overlaps, place_labels, settle

MM = 1e3
CLOSE_UP_HEIGHT = 2.6
_SOIL, _CLOSE_UP = "tan", "#1f6feb"
_MOST_LABELS, _MOST_KEYS = 40, 16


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


def set_view(axes: Axes, problem: Problem, view: View | None = None) -> None:
    low, high = (MM * corner for corner in view or whole_view(problem))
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


def height_of(problem: Problem, width: float) -> float:
    """Of a picture of the whole that is `width` inches wide."""
    span = whole_view(problem).span
    return float(np.clip(width * span.imag / span.real, 1.8, 4.2)) + 0.9


def rows_of(figure: FigureBase, height: float, views: Sequence[View]) -> tuple[FigureBase, FigureBase | None]:
    """Room for the whole, which is `height` inches high, and below it for any close-ups."""
    if not views:
        return figure, None
    rows = figure.add_gridspec(2, 1, height_ratios=[height, CLOSE_UP_HEIGHT])
    return figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])


def _side_by_side(figure: FigureBase) -> tuple[FigureBase, FigureBase | None]:
    columns = figure.add_gridspec(1, 2, width_ratios=[4, 3])
    return figure.add_subfigure(columns[0]), figure.add_subfigure(columns[1])


def with_close_ups(figure: FigureBase, whole: Axes, views: Sequence[View]) -> list[Axes]:
    """Axes in `figure` for these views, each lettered and marked in the `whole`."""
    panels = list(figure.subplots(1, len(views), squeeze=False)[0])
    for axes, view, letter in zip(panels, views, "ABC", strict=False):
        low, span = MM * view.low, MM * view.span
        whole.add_patch(Rectangle((low.real, low.imag), span.real, span.imag, fill=False, color=_CLOSE_UP, zorder=4))
        corner = (low + span).real, (low + span).imag
        whole.annotate(letter, corner, (2, 1), textcoords="offset points", color=_CLOSE_UP, weight="bold", zorder=7)
        axes.set_title(f"Close-up {letter}", color=_CLOSE_UP, fontsize="medium")
        axes.locator_params(nbins=4)
    return panels


def drawing(problem: Problem) -> Figure:
    whole, views, height = whole_view(problem), close_ups(problem), height_of(problem, 6.2)
    is_beside = len(views) == 1 and whole.span.imag > 0.8 * whole.span.real and problem.soil is None
    figure = new_figure(8, 4.0 if is_beside else height + CLOSE_UP_HEIGHT * bool(views))
    top, bottom = _side_by_side(figure) if is_beside else rows_of(figure, height, views)
    groups = [bus.name for bus in problem.buses] + [EARTH] * (problem.soil is not None)
    keys = {name: colormaps["tab10"](k % 10) for k, name in enumerate(dict.fromkeys(groups))}
    colours = [keys.get(part.group or "", "0.7") for part in problem.parts]
    if problem.soil is not None and not whole.low.imag < 0 < whole.high.imag:
        site, axes = top.subplots(1, 2, width_ratios=[1, 2])
        _draw_site(site, problem, colours)
    else:
        axes = top.subplots()
    panels = list(zip([axes, *(with_close_ups(bottom, axes, views) if bottom else [])], [whole, *views], strict=True))
    for panel, view in panels:
        for index, colour in enumerate(colours):
            # In the whole, an edge of its own colour keeps a thin bar in sight. So it does for any wall.
            edge = colour if (views and panel is axes) or problem.forms[index].shape.hollow else "0.2"
            panel.add_patch(patch(problem, problem.layout, index, facecolor=colour, edgecolor=edge, linewidth=0.7))
        set_view(panel, problem, view)
    axes.legend(handles=_keys(problem, keys), loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    settle(axes)
    name_conductors(problem, panels)
    return figure


def _keys(problem: Problem, colours: dict[str, Any]) -> list[Patch]:
    keys = [Patch(color=colour, label=label(name[:24])) for name, colour in colours.items()]
    keys += [Patch(color="0.7", label="passive")] * any(part.group not in colours for part in problem.parts)
    if problem.soil is not None:
        keys.insert(0, Patch(color=_SOIL, alpha=0.3, label=f"soil, {problem.soil:g} Ω·m"))
    return keys[:_MOST_KEYS]


def name_conductors(problem: Problem, panels: Sequence[tuple[Axes, View]]) -> None:
    """Each once, in a close-up if it is in one. A wall is named at its top."""
    boxes, names = MM * boxes_of(problem), conductor_names(problem)
    is_solid = np.array([len(form.shape.dimensions) < 3 and not form.shape.hollow for form in problem.forms])
    targets, unnamed = boxes.copy(), np.ones(len(names), bool)
    for index in np.flatnonzero(~is_solid):
        line = MM * (
            problem.layout.centre[index]
            + problem.layout.turn[index] * _contours(problem.forms[index].shape, problem.layout.size[index])[0]
        )
        spot = max((line[1:] + line[:-1]) / 2, key=lambda point: point.imag)
        targets[index] = spot.real, spot.imag
    for axes, view in panels[::-1]:
        frame = MM * np.array([[[corner.real, corner.imag] for corner in view]])
        shown = np.flatnonzero(unnamed & overlaps(targets, frame)[:, 0])
        if len(shown) <= _MOST_LABELS:
            place_labels(axes, [names[k][:16] for k in shown], targets[shown], boxes[is_solid], fontsize="small")
        unnamed[shown] = False
