"""Pictures of an earth electrode and its results."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from zjax.files.cases.electrode import ElectrodeCase
from zjax.grounding import Electrode, Result, Soil, Study, Surface, Transient, Verdict
from zjax.grounding.electrode import is_named_loose
from zjax.report.electrode import frequency_text
from zjax.report.figures import label, new_figure
from zjax.report.tables import engineering, prefix_for

_COPPER, _SOIL, _LOWER_SOIL = "#a3480f", "#f3ead8", "#d3bf9a"
_LOOSE = "#2a9d8f"


def _draw_wires(axes: Axes, electrode: Electrode, view: list[int], colour: str, width: float) -> None:
    """Wires seen end on are dots."""
    start, end = electrode.start[:, view], electrode.end[:, view]
    is_loose, is_dot = is_named_loose(electrode), abs(end - start).max(1) < 1e-6
    for own, shade in ((~is_loose, colour), (is_loose, _LOOSE)):
        axes.add_collection(LineCollection(list(np.stack([start, end], axis=1)[own]), colors=shade, linewidths=width))
        axes.plot(*start[own & is_dot].T, "o", color=shade, markersize=3 * width)
    if (leads := electrode.leads) is not None:
        ends = np.stack([leads.start[:, view], leads.end[:, view]], axis=1)
        axes.add_collection(LineCollection(list(ends), colors="0.3", linewidths=width, linestyles=":"))


def case_figure(case: ElectrodeCase) -> Figure:
    figure = electrode_figure(case.electrode, case.soil)
    figure.suptitle(label(case.title))
    return figure


def electrode_figure(electrode: Electrode, soil: Soil | None) -> Figure:
    """The electrode from above and from the side."""
    figure = new_figure(8, 4)
    ends = np.concatenate([electrode.start, electrode.end])
    low, high = ends.min(0), ends.max(0)
    border, along = 0.1 * (high - low).max(), int(np.argmax((high - low)[:2]))
    above, side = figure.subplots(1, 2)
    for axes, view in ((above, [0, 1]), (side, [along, 2])):
        _draw_wires(axes, electrode, view, _COPPER, 1.5)
        axes.plot(*electrode.feed[view], "v", color="tab:blue", markersize=8, label="feed")
    above.set(title="From above", xlabel="x (m)", ylabel="y (m)", facecolor=_SOIL)
    above.set_aspect("equal", adjustable="datalim")
    above.update_datalim([low[:2] - border, high[:2] + border])
    above.autoscale_view()

    resistivities, thicknesses = ([None], []) if soil is None else soil.layers
    tops = np.append(0, np.cumsum(thicknesses))
    bottom = 1.3 * max(high[2], min(tops[-1], 3 * high[2]), border)
    shades = LinearSegmentedColormap.from_list("", [_SOIL, _LOWER_SOIL])(np.linspace(0, 1, len(tops)))
    for top, resistivity, shade in zip(tops, resistivities, shades, strict=True):
        name = "soil" if resistivity is None else f"{resistivity:.4g} Ω·m" + f" below {top:.4g} m" * bool(top)
        side.axhspan(top, max(top, bottom), color=shade, zorder=0, label=name)
    side.axhline(0, color="0.3", linewidth=0.8, zorder=1)
    side.set(title="From the side", xlabel=f"{'xy'[along]} (m)", ylabel="depth (m)")
    side.set(xlim=(low[along] - border, high[along] + border), ylim=(bottom, -0.1 * bottom))
    if is_named_loose(electrode).any():
        side.plot([], [], color=_LOOSE, label="loose metal")
    figure.legend(*side.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def impedance_figure(solution: Result) -> Figure:
    """Modulus and angle against frequency. DC, which a logarithmic axis lacks, is a level line."""
    order = np.argsort(solution.frequency)
    frequency, impedance = solution.frequency[order], solution.impedance[order]
    figure, alternating = new_figure(8, 4.8), frequency > 0
    size, angle = figure.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    style = ".-" if alternating.sum() < 25 else "-"
    size.plot(frequency[alternating], abs(impedance[alternating]), style)
    angle.plot(frequency[alternating], np.angle(impedance[alternating], deg=True), style)
    if not alternating.all():
        size.axhline(impedance[0].real, color="0.4", linestyle="--", label=f"DC: {engineering(impedance[0].real, 'Ω')}")
        size.legend()
    size.set(
        title=f"Impedance to earth, model {solution.model}", ylabel="|Z| (Ω)", ylim=(0, 1.1 * abs(impedance).max())
    )
    angle.set(xlabel="frequency (Hz)", ylabel="angle (°)", xscale="log")
    if not alternating.any():
        angle.set(xlim=(1, 10), xticks=[], xlabel="DC alone was solved", ylim=(-1, 1))
        angle.minorticks_off()
    for axes in (size, angle):
        axes.grid(alpha=0.3)
    return figure


def surface_figure(case: ElectrodeCase, surface: Surface) -> Figure:
    """Maps of the surface potential and the touch voltage, with the worst places marked."""
    wide = np.ptp(surface.x) > 1.8 * np.ptp(surface.y)
    figure = new_figure(8, 5.5) if wide else new_figure(9, 4.3)
    potential, touch = figure.subplots(*((2, 1) if wide else (1, 2)))
    worst = max(peak.voltage for peak in (surface.mesh, surface.touch, *surface.loose_touch) if peak)
    touching = surface.touch_map
    maps = (
        (potential, surface.potential, "Surface potential", "viridis", None),
        (touch, touching, "Touch voltage, where metal is in reach", "YlOrRd", 1.2 * worst),
    )
    for axes, values, title, colours, ceiling in maps:
        scale, prefix = prefix_for(ceiling or values.max())
        levels = MaxNLocator(14).tick_values(np.nanmin(values) / scale, (ceiling or values.max()) / scale)
        extend = "max" if ceiling else "neither"
        filled = axes.contourf(surface.x, surface.y, values / scale, levels, cmap=colours, extend=extend)
        figure.colorbar(filled, ax=axes, label=f"{prefix}V", shrink=0.85)
        _draw_wires(axes, case.electrode, [0, 1], "black", 0.7)
        axes.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    marks = (
        (touch, surface.mesh, "o", "touch in a mesh"),
        (touch, surface.touch, "s", "touch within 1 m"),
        (potential, surface.step, "^", "step"),
    )
    for axes, peak, marker, name in marks:
        if peak:
            text = f"{name}: {engineering(peak.voltage, 'V')}"
            axes.plot(*peak.at, marker, color="white", markeredgecolor="black", markersize=7, label=text)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.suptitle(
        f"{engineering(surface.current, 'A')} raises the electrode to {engineering(surface.potential_rise, 'V')}"
    )
    return figure


def verdict_figure(electrode: Electrode, verdict: Verdict) -> Figure:
    """Maps of the touch and step voltages over their limits, in the soil where each place fares worst."""
    surface, fault = verdict.surface, verdict.fault
    wide = np.ptp(surface.x) > 1.8 * np.ptp(surface.y)
    figure = new_figure(8, 5.8) if wide else new_figure(9, 4.8)
    panels = figure.subplots(*((2, 1) if wide else (1, 2)))
    levels = [0, 25, 50, 75, 90, 100, 125, 150, 200]
    colours = ["#f1f6fb", "#d6e6f4", "#abcfe5", "#79b4d9", "#fde9a9", "#f6a07c", "#e2553f", "#b3161c", "#67000d"]
    marks = {"pass": "white", "uncertain": "yellow", "fail": "red"}
    for axes, kind in zip(panels, ("touch", "step"), strict=True):
        shares = 100 * verdict.shares(kind)
        filled = axes.contourf(surface.x, surface.y, shares, levels, colors=colours, extend="max")
        if fault.gravel and np.nanmax(bare := verdict.shares(kind, on_gravel=False)) > 1:
            hatched = axes.contourf(surface.x, surface.y, bare, [1, np.inf], colors="none", hatches=["//"])
            hatched.set(edgecolor=(0, 0, 0, 0.22), linewidth=0)
        _draw_wires(axes, electrode, [0, 1], "black", 0.7)
        for check in [check for check in verdict.checks if check.name.endswith(kind)]:
            axes.plot(*np.asarray(check.at), "o", color=marks[check.outcome], markeredgecolor="black", markersize=7)
        title = f"{kind.capitalize()} voltage, limit {engineering(getattr(verdict.tolerable, kind), 'V')}"
        axes.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    figure.colorbar(filled, ax=panels, label="of the limit (%)", shrink=0.85)
    shown = [outcome for outcome in marks if any(c.outcome == outcome and c.unit == "V" for c in verdict.checks)]
    style: dict[str, Any] = {"linestyle": "", "marker": "o", "markeredgecolor": "black"}
    legend: list[Any] = [Line2D([], [], color=marks[own], label=f"worst place: {own}", **style) for own in shown]
    legend += [Patch(facecolor="none", edgecolor="0.7", hatch="//", label="needs the gravel")] * bool(fault.gravel)
    figure.legend(handles=legend, loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"Verdict: {verdict.outcome.upper()}, with a least margin of {100 * verdict.margin:+.1f} %")
    return figure


def transient_figure(transient: Transient) -> Figure:
    """Potential rise and current in time: the front, and the whole duration."""
    figure, elapsed = new_figure(9, 4), transient.time - transient.time[0]
    front = 2 * max(elapsed[np.argmax(abs(transient.voltage))], elapsed[np.argmax(abs(transient.current))], elapsed[20])
    spans = [front, elapsed[-1]] if front < 0.6 * elapsed[-1] else [elapsed[-1]]
    (volts, volt), (amperes, ampere) = prefix_for(transient.peak_voltage), prefix_for(abs(transient.current).max())
    for axes, span in zip(figure.subplots(1, len(spans), squeeze=False)[0], spans, strict=True):
        shown, (seconds, second) = elapsed <= span, prefix_for(span)
        curves = (
            (axes, transient.voltage / volts, f"potential rise ({volt}V)", "tab:blue", "-"),
            (axes.twinx(), transient.current / amperes, f"current ({ampere}A)", "tab:orange", "--"),
        )
        # Both axes run over the same multiples of their peak, so that they share the zero line.
        shares = np.concatenate([values / abs(values).max() for _, values, *_ in curves])
        for target, values, name, colour, style in curves:
            target.plot(transient.time[shown] / seconds, values[shown], style, color=colour)
            target.set_ylabel(name, color=colour)
            target.set_ylim(*(abs(values).max() * np.array([shares.min() - 0.05, shares.max() + 0.05])))
        axes.set_xlabel(f"time ({second}s)")
        axes.grid(alpha=0.3)
    figure.suptitle(f"Impulse impedance {engineering(transient.impulse_impedance, 'Ω')}, model {transient.model}")
    return figure


def study_figure(study: Study) -> Figure:
    """Each model's error against segment length, with a panel for each frequency."""
    count = len(study.frequency)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure = new_figure(max(3.3 * columns, 7), 2.8 * rows + 1)
    for column, frequency in enumerate(study.frequency):
        axes = figure.add_subplot(rows, columns, column + 1)
        for number, (model, style) in enumerate(
            (("em", "-o"), ("hem", "-s"), ("cbm", "--^"), ("ladder", "-."), ("lumped", ":"))
        ):
            if model in study.impedance:
                error = 100 * study.error(model)[:, column]
                axes.plot(study.segment_length, error, style, color=f"C{number}", markersize=3, label=model)
        axes.set_xscale("log")
        axes.set_yscale("symlog", linthresh=1)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_minor_formatter(NullFormatter())
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.set_ylim(1.6 * min(axes.dataLim.ymin, -1), 1.6 * max(axes.dataLim.ymax, 1))
        axes.set(title=frequency_text(frequency), xlabel="segment length (m)", ylabel="error in |Z| against em (%)")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    return figure
