"""A sweep's objective against its parameters."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from zjax.report.figures import label, new_figure
from zjax.report.tables import prefix_for

_MOST_DOTS = 20_000


def sweep_figure(
    parameters: Mapping[str, np.ndarray],
    shape: tuple[int, ...],
    objective: np.ndarray,
    name: str,
    units: Mapping[str, str],
) -> Figure:
    """A curve, a map over a grid of two, or else a panel a parameter. `units` is keyed by name, the objective's too."""

    def scaled(key: str, values: np.ndarray) -> tuple[np.ndarray, str]:
        unit = units.get(key, "")
        scale, prefix = prefix_for(np.nanmax(abs(values))) if unit not in ("", "deg", "°C") else (1.0, "")
        return values / scale, label(key) + (f" ({prefix}{unit})" if unit else "")

    values, title = scaled(name, objective)
    axes = [scaled(key, column) for key, column in parameters.items() if np.ptp(column) or len(objective) == 1]
    best, shape = int(np.nanargmin(values)), tuple(count for count in shape if count > 1)
    is_map = len(shape) == len(axes) == 2
    columns = 1 if is_map else min(max(len(axes), 1), 3)
    rows = 1 if is_map else max(-(-len(axes) // columns), 1)
    figure = new_figure(max(7.0, 3.6 * columns), 4.2 if rows == 1 else 3.2 * rows)
    if is_map:
        plot = figure.subplots()
        (x, x_title), (y, y_title) = axes
        mesh = plot.pcolormesh(
            x.reshape(shape), y.reshape(shape), values.reshape(shape), shading="nearest", rasterized=True
        )
        figure.colorbar(mesh, label=title)
        plot.plot(x[best], y[best], "o", color="tab:red", clip_on=False, label="least")
        plot.set(xlabel=x_title, ylabel=y_title)
        plot.legend()
    for number, (x, x_title) in enumerate([] if is_map else axes, 1):
        plot = figure.add_subplot(rows, columns, number)
        shown = np.argsort(x) if len(axes) == 1 else np.random.default_rng(0).permutation(len(x))[:_MOST_DOTS]
        plot.plot(x[shown], values[shown], "-" if len(axes) == 1 else ".", markersize=2, rasterized=len(axes) > 1)
        plot.plot(x[best], values[best], "o", color="tab:red", label="least")
        plot.set(xlabel=x_title, ylabel=title)
        plot.grid(alpha=0.3)
        plot.legend()
    if np.isnan(values).any():
        figure.suptitle(
            f"{np.isnan(values).sum():,} of {len(values):,} layouts are invalid and left blank", fontsize="medium"
        )
    return figure
