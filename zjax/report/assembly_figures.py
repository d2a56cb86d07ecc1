"""Pictures of an assembly's results: maps of current, and the ports against frequency."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import FigureBase
from matplotlib.ticker import EngFormatter

from zjax.assembly.frames import axes_of
from zjax.assembly.parts import Assembly, Bar, Plate
from zjax.assembly.regions import corners_of
from zjax.assembly.solution import CurrentMap, Solution
from zjax.report.assembly_drawing import MM, paint
from zjax.report.figures import label
from zjax.report.raster import rasterised, triangles_of
from zjax.report.tables import engineering, prefix_for

_MOST_PLATES = 6
_MOST_PORTS = 10
_BELOW_TOP = 0.995  # the share of the area that the colours cover: at a sharp corner the density has no bound
_COLOURS = colormaps["inferno"]


def _areas(patches: np.ndarray) -> np.ndarray:
    return np.linalg.norm(np.cross(patches[:, 2] - patches[:, 0], patches[:, 3] - patches[:, 1]), axis=1) / 2


def _density(current: np.ndarray) -> np.ndarray:
    return np.linalg.norm(current, axis=-1) / 1e6


def _scale(maps: Sequence[CurrentMap]) -> ScalarMappable:
    tops = [
        np.quantile(_density(m.current), _BELOW_TOP, weights=_areas(m.patches), method="inverted_cdf") for m in maps
    ]
    return ScalarMappable(Normalize(0, max(tops) or 1.0), _COLOURS)


def _panels(assembly: Assembly) -> tuple[bool, int, float]:
    """Whether bars are shown, the columns of plates, and the height in inches of the rows of plates."""
    plates = [part for part in assembly.parts if isinstance(part, Plate)][:_MOST_PLATES]
    spans = [np.ptp(corners_of(plate.outline), axis=0) for plate in plates]
    aspect = max((high / wide for wide, high in spans), default=0.0)
    columns = 1 if len(plates) < 2 or len(plates) * aspect < 1.3 else 2
    height = -(-len(plates) // columns) * (min(6.6 / columns * aspect, 3.6) + 0.85)
    return len(plates) < len(assembly.parts), columns, height


def maps_height(assembly: Assembly) -> float:
    bars, _, plates = _panels(assembly)
    return 4.2 * bars + plates + 0.4


def draw_maps(figure: FigureBase, assembly: Assembly, maps: Sequence[CurrentMap], frequency: float) -> None:
    parts = {part.name: part for part in assembly.parts}
    bars = [one for one in maps if isinstance(parts[one.part], Bar)]
    plates = [(part, one) for one in maps if isinstance(part := parts[one.part], Plate)]
    hottest = np.argsort([-one.heat @ _areas(one.patches) * part.thickness for part, one in plates])
    plates = [plates[k] for k in sorted(hottest[:_MOST_PLATES])]
    _, columns, height = _panels(assembly)
    rows = -(-len(plates) // columns)
    grid = figure.add_gridspec(
        bool(bars) + rows, columns, height_ratios=[4.2] * bool(bars) + [height / (rows or 1)] * rows
    )
    currents = np.ones(1) if assembly.currents is None else assembly.currents
    if bars:
        axes, scale = figure.add_subplot(grid[0, :]), _scale(bars)
        colours = scale.to_rgba(np.concatenate([_density(one.current) for one in bars]))
        owners = np.repeat(np.arange(len(bars)), [len(one.patches) for one in bars])
        triangles = triangles_of(np.concatenate([one.patches for one in bars]))
        paint(axes, triangles, np.repeat(colours, 2, 0), np.repeat(owners, 2), shade=0.0)
        figure.colorbar(scale, ax=axes, label="under the bars' faces (A/mm²)", shrink=0.8, extend="max")
    if plates:
        scale = _scale([one for _, one in plates])
        panels = [figure.add_subplot(grid[bool(bars) + k // columns, k % columns]) for k in range(len(plates))]
        for axes, (plate, one) in zip(panels, plates, strict=True):
            _draw_plate(axes, plate, one, scale, currents[np.argmax(abs(currents))])
        figure.colorbar(scale, ax=panels, label="mean through a plate (A/mm²)", shrink=0.9, extend="max")
    load = f'1 A in the port "{assembly.port_names[0][:30]}"' if assembly.currents is None else "the case's currents"
    figure.suptitle(label(f"RMS current density at {engineering(frequency, 'Hz')}, with {load}"), fontsize=10)


def _draw_plate(axes: Axes, plate: Plate, one: CurrentMap, scale: ScalarMappable, lead: complex) -> None:
    """The lines are those of the instant, nearest to the crest of `lead`, at which the plate carries most."""
    own = axes_of(plate)
    triangles = MM * triangles_of(one.patches - plate.origin) @ own.T
    nearest, extent = rasterised(triangles, 900)
    image = scale.to_rgba(_density(one.current), bytes=True)[nearest // 2]
    image[nearest < 0] = 0
    axes.imshow(image, origin="lower", extent=extent)
    current = one.current @ own[:2].T * np.exp(-1j * np.angle(lead))
    current = (current * np.exp(-0.5j * np.angle(_areas(one.patches) @ (current**2).sum(1)))).real
    coarse = nearest[::3, ::3]
    if min(coarse.shape) > 3 and current.any():
        step = (extent[1] - extent[0]) / nearest.shape[1]
        x, y = (
            start + step * (0.5 + 3 * np.arange(n)) for start, n in zip(extent[::2], coarse.shape[::-1], strict=True)
        )
        u, v = (np.ma.masked_where(coarse < 0, along[coarse // 2]) for along in current.T)
        spacing = np.maximum(1.1 * np.array(coarse.shape[::-1]) / max(coarse.shape), 0.2)
        axes.streamplot(x, y, u, v, density=tuple(spacing), color="#9fe3ff", linewidth=0.5, arrowsize=0.6)
    axes.set(xlabel="x (mm)", ylabel="y (mm)", xlim=extent[:2], ylim=extent[2:])
    axes.set_title(label(plate.name[:40]), fontsize=10)


def draw_curves(figure: FigureBase, solution: Solution) -> None:
    """Each port's own R and L."""
    shown = np.flatnonzero(solution.frequency > 0)
    shown = shown[np.argsort(solution.frequency[shown])]
    kinds = ("R", "Ω", solution.port_impedance.real), ("L", "H", solution.port_inductance)
    for axes, (name, unit, matrix) in zip(figure.subplots(1, 2), kinds, strict=True):
        own = np.diagonal(matrix[shown], axis1=1, axis2=2)[:, :_MOST_PORTS]
        scale, prefix = prefix_for(own.max())
        for port, values in zip(solution.port_names, own.T, strict=False):
            axes.semilogx(solution.frequency[shown], values / scale, label=label(port[:30]))
        axes.set(xlabel="frequency", ylabel=f"{name} ({prefix}{unit})")
        axes.xaxis.set_major_formatter(EngFormatter("Hz"))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.grid(alpha=0.3)
    count = len(solution.port_names)
    title = "port" if count <= _MOST_PORTS else f"of {count} ports"
    axes.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8, title_fontsize=8)
