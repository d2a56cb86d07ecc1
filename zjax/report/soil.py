"""Tables, JSON and the picture of a soil that is fitted to readings."""

from typing import TYPE_CHECKING, Any

import numpy as np

from zjax.grounding import Soil, SoilFit, apparent_resistivity
from zjax.grounding.fitting.inversion import CONFIDENCE
from zjax.report.tables import Table, table_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BEST: dict[str, Any] = {"color": "#a3480f", "linewidth": 2}
_OTHER: dict[str, Any] = {"color": "0.6", "linewidth": 0.8, "zorder": 1}
_READINGS = ["tab:blue", "tab:green", "tab:purple", "black", "tab:cyan", "tab:olive"]


def _figures(value: float, digits: int = 4) -> str:
    return f"{float(f'{value:.{digits}g}'):.10g}"


def _percent(misfit: float) -> str:
    return f"{100 * misfit:.1f} %"


def _spacing_name(fit: SoilFit) -> str:
    return "spacing (m)" if fit.sounding.array == "wenner" else "AB/2 (m)"


def fit_tables(fit: SoilFit) -> list[Table]:
    """The layers with their spread, and why there are so many."""
    resistivities, thicknesses = map(np.asarray, fit.soil.layers)

    def cells(values: np.ndarray, spread: np.ndarray) -> list[list[str]]:
        ranges = [f"{_figures(low, 3)} to {_figures(high, 3)}" for low, high in spread]
        return [*([_figures(value), text] for value, text in zip(values, ranges, strict=True)), ["", ""]]

    resistivity, thickness = cells(resistivities, fit.resistivity_spread), cells(thicknesses, fit.thickness_spread)
    depth = cells(thicknesses.cumsum(), fit.depth_spread)
    header = ["layer", "resistivity (Ω·m)", "spread", "thickness (m)", "spread", "down to (m)", "spread"]
    rows = [[str(k + 1), *resistivity[k], *thickness[k], *depth[k]] for k in range(len(resistivities))]
    shown = min(2 * len(rows) + 1, len(header))
    note = (
        f"The misfit is {_percent(fit.misfit)} RMS. The spread is over soils with a misfit of up to "
        f"{_percent(fit.misfit_limit)} ({100 * CONFIDENCE:g} % confidence)."
    )
    title = f"soil fitted to {len(fit.fitted)} {fit.sounding.array.capitalize()} readings"
    return [
        Table(title, header[:shown], [row[:shown] for row in rows], note),
        Table("number of layers", [], [], fit.choice),
    ]


def readings_table(fit: SoilFit) -> Table:
    sounding, probes = fit.sounding, fit.sounding.probes
    numbers = {
        _spacing_name(fit): sounding.spacing,
        "MN/2 (m)": probes.half_mn,
        "probe depth (m)": probes.depth,
        "read (Ω·m)": sounding.resistivity,
        "fitted (Ω·m)": fit.fitted,
    }
    columns = {"traverse": list(sounding.traverse)} if any(sounding.traverse) else {}
    columns |= {name: [_figures(value) for value in values] for name, values in numbers.items() if values.any()}
    columns["difference"] = [f"{round(100 * share, 1) + 0.0:+.1f} %" for share in fit.fitted / sounding.resistivity - 1]
    return table_of("apparent resistivity", columns)


def _layers_json(soil: Soil) -> dict[str, Any]:
    resistivities, thicknesses = soil.layers
    return {"resistivity": np.asarray(resistivities).tolist(), "thickness": np.asarray(thicknesses).tolist()}


def fit_json(fit: SoilFit) -> dict[str, Any]:
    sounding = fit.sounding
    readings = {
        "spacing": sounding.spacing.tolist(),
        "probe_depth": sounding.probes.depth.tolist(),
        "apparent_resistivity": sounding.resistivity.tolist(),
        "fitted": fit.fitted.tolist(),
        "traverse": list(sounding.traverse),
    }
    if sounding.array == "schlumberger":
        readings["half_mn"] = sounding.probes.half_mn.tolist()
    return {
        "layers": len(fit.resistivity_spread),
        **_layers_json(fit.soil),
        "misfit": fit.misfit,
        "misfit_limit": fit.misfit_limit,
        "resistivity_spread": fit.resistivity_spread.tolist(),
        "thickness_spread": fit.thickness_spread.tolist(),
        "depth_spread": fit.depth_spread.tolist(),
        "alternatives": [_layers_json(soil) for soil in fit.alternatives],
        "choice": fit.choice,
        "cautions": list(fit.cautions),
        "array": sounding.array,
        "readings": readings,
    }


def fit_figure(fit: SoilFit) -> "Figure":
    """The readings with the fitted curve, and the layers, each with the alternatives."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    from zjax.report.figures import new_figure

    figure = new_figure(9, 4.5)
    curves, layers = figure.subplots(1, 2, width_ratios=[3, 2])
    _draw_curves(curves, fit)
    _draw_layers(layers, fit)
    for axes in (curves, layers):
        axes.grid(which="both", color="0.92", linewidth=0.6)
        axes.set_axisbelow(True)
        for axis in (axes.xaxis, axes.yaxis):
            decades = np.ptp(np.log10(axis.get_view_interval()))
            axis.set_major_locator(
                LogLocator(
                    subs=[1] if decades > (2 if axis is layers.xaxis else 3) else [1, 2, 5] if decades > 0.7 else "all"
                )
            )
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    figure.legend(*curves.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw_curves(axes: "Axes", fit: SoilFit) -> None:
    from zjax.report.figures import label

    sounding, probes = fit.sounding, fit.sounding.probes
    names = list(dict.fromkeys(sounding.traverse))
    for k, name in enumerate(names):
        own = np.array(sounding.traverse) == name
        text = label(name or "readings") if k < len(_READINGS) else None
        marker, colour = "os^Dv"[k % 5], _READINGS[k % len(_READINGS)]
        axes.plot(
            sounding.spacing[own],
            sounding.resistivity[own],
            marker,
            color=colour,
            fillstyle="none",
            label=text,
            zorder=3,
        )
    # Between the readings, MN and the probes' depth keep their shares of the spacing.
    order = np.argsort(sounding.spacing, kind="stable")
    spacing = np.geomspace(sounding.spacing.min(), sounding.spacing.max(), 150)
    half_mn, depth = (
        spacing * np.interp(spacing, sounding.spacing[order], (values / sounding.spacing)[order])
        for values in (probes.half_mn, probes.depth)
    )
    placing = {"half_mn": None if sounding.array == "wenner" else half_mn, "probe_depth": depth}
    for k, soil in enumerate([fit.soil, *fit.alternatives]):
        text = [f"best fit, misfit {_percent(fit.misfit)}", "soils that fit about as well", None][min(k, 2)]
        axes.plot(spacing, apparent_resistivity(soil, spacing, **placing), label=text, **(_OTHER if k else _BEST))
    axes.set(xscale="log", yscale="log", xlabel=_spacing_name(fit), ylabel="apparent resistivity (Ω·m)")
    axes.set_title(f"{sounding.array.capitalize()} readings", fontsize="medium")


def _draw_layers(axes: "Axes", fit: SoilFit) -> None:
    top = min(fit.sounding.spacing.min() / 2, fit.depth_spread.min(initial=np.inf) / 1.5)
    bottom = max(fit.sounding.spacing.max(), 1.5 * fit.depth_spread.max(initial=0))
    edges = np.r_[0.0, np.asarray(fit.soil.layers[1]).cumsum(), bottom]
    for (low, high), upper, lower in zip(fit.resistivity_spread, np.maximum(edges[:-1], top), edges[1:], strict=True):
        axes.fill_betweenx([upper, lower], low, high, color="#f3ead8", zorder=0)
    for k, soil in enumerate([fit.soil, *fit.alternatives]):
        resistivities, thicknesses = soil.layers
        depths = np.r_[top, np.cumsum(thicknesses), bottom]
        axes.plot(np.repeat(resistivities, 2), np.repeat(depths, 2)[1:-1], **(_OTHER if k else _BEST))
    axes.set(xscale="log", yscale="log", ylim=(bottom, top), xlabel="resistivity (Ω·m)", ylabel="depth (m)")
    axes.set_title("Layers, and the spread of their resistivity", fontsize="medium")
