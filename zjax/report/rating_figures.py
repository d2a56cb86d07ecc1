"""Pictures of a rating."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from zjax.report.busduct import conductor_names
from zjax.report.busduct_drawing import CLOSE_UP_HEIGHT, MM, name_conductors, patch, rows_of, set_view, with_close_ups
from zjax.report.busduct_views import View, close_ups, whole_view
from zjax.report.figures import label, new_figure
from zjax.report.labels import settle
from zjax.report.rating import Rated
from zjax.report.rating_in_time import time_unit
from zjax.report.rating_parts import amperes
from zjax.thermal.balance import balance
from zjax.thermal.in_time import HeatingValues

_MOST_CURVES = 10
_EDGE = 1.2  # points; it keeps a thin wall's colour in sight


def _draw_temperatures(panels: Sequence[tuple[Axes, View]], rated: Rated) -> None:
    """The whole and its close-ups, at the stated currents, or at the rating if those run away."""
    heated, problem, layout = rated.answer.heated, rated.problem, rated.problem.layout
    heat, ambient, steady = heated.network, heated.cooling.ambient, balance(heated.cooling, heated.losses)
    rise = steady.rise if steady.holds else heated.rated()[1]
    cells, means = ambient + rise[heat.cell_node], ambient + heated.losses.means @ rise
    coolest = cells.min() - 0.1 * np.ptp(cells)
    colours = ScalarMappable(Normalize(coolest, max(cells.max(), coolest + 1)), "plasma")
    for axes, view in panels:
        edge = _EDGE if axes is panels[0][0] else 0.2
        for index, colour in enumerate(colours.to_rgba(means)):
            axes.add_patch(patch(problem, layout, index, color=colour, linewidth=edge))
        for index in heat.uneven:
            own = heat.cell_owner == index
            corners = MM * (layout.centre[index] + layout.turn[index] * (heat.cells.corners[own] @ layout.size[index]))
            outlines = list(np.stack([corners.real, corners.imag], axis=-1))
            axes.add_collection(PolyCollection(outlines, color=colours.to_rgba(cells[own]), linewidth=edge, snap=False))
        set_view(axes, problem, view)
        axes.set_facecolor("0.9")
    axes = panels[0][0]
    axes.figure.colorbar(colours, ax=axes, label="temperature (°C)", shrink=0.85)
    load = amperes(heated.current) if steady.holds else f"the rating, since {amperes(heated.current)} runs away"
    axes.set_title(f"At {load}: hot spot {cells.max():.1f} °C", fontsize="medium")


def rating_figure(rated: Rated, ambients: np.ndarray, ratings: np.ndarray, titled: bool = True) -> Figure:
    heated, views = rated.answer.heated, close_ups(rated.problem)
    (width, height), more = (10.5, 4.2) if titled else (9, 3.6), CLOSE_UP_HEIGHT * bool(views)
    figure = _titled(rated, width, height + more) if titled else new_figure(width, height + more)
    top, bottom = rows_of(figure, height, views)
    section, curve = top.subplots(1, 2, width_ratios=(3, 2))
    near = with_close_ups(bottom, section, views) if bottom else []
    panels = list(zip([section, *near], [whole_view(rated.problem), *views], strict=True))
    _draw_temperatures(panels, rated)
    curve.plot(ambients, ratings, ".-", label="rating")
    curve.plot(heated.cooling.ambient, heated.current, "D", label="as stated")
    curve.set(xlabel="ambient (°C)", ylabel="current (A)")
    curve.grid(alpha=0.25)
    curve.legend(fontsize="small")
    settle(section)
    name_conductors(rated.problem, panels)
    return figure


def heating_figure(rated: Rated, heating: HeatingValues) -> Figure:
    figure, names = _titled(rated, 8.5, 5.2), conductor_names(rated.problem)
    temperature, load = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    scale, unit = time_unit(np.ptp(heating.time))
    nearest = np.sort(np.argsort(heating.limit - heating.hot_spot.max(0))[:_MOST_CURVES])
    for index in nearest:
        temperature.plot(heating.time / scale, heating.hot_spot[:, index], label=label(names[index][:24]))
    for number, limit in enumerate(np.unique(heating.limit[nearest])):
        temperature.axhline(limit, color="0.3", linestyle="--", linewidth=0.8, label=None if number else "limit")
    temperature.set(ylabel="hot spot (°C)")
    temperature.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    currents = heating.load[:-1] * rated.answer.heated.current
    load.stairs(currents, heating.time / scale, fill=True, color="0.7")
    load.set(xlabel=f"time ({unit})", ylabel="current (A)")
    for axes in (temperature, load):
        axes.grid(alpha=0.25)
    return figure


def _titled(rated: Rated, width: float, height: float) -> Figure:
    figure = new_figure(width, height)
    if rated.case.title:
        figure.suptitle(label(rated.case.title[:90]))
    return figure
