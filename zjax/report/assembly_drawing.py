"""Bars, plates and a deck's segments, drawn in space and in true proportion."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from zjax.assembly.checks import check_parts
from zjax.assembly.filaments.deck import Deck
from zjax.assembly.parts import Assembly, Bar, Plate
from zjax.assembly.regions import cages_of, in_space, metal_of, terminals_of
from zjax.report.figures import label, new_figure
from zjax.report.labels import place_labels, settle
from zjax.report.raster import rasterised, triangles_of

MM = 1e3
_AZIMUTH, _ELEVATION = np.radians([-118, 33])  # from here, x runs to the right and y away
_EYE = np.array([np.cos(_AZIMUTH) * np.cos(_ELEVATION), np.sin(_AZIMUTH) * np.cos(_ELEVATION), np.sin(_ELEVATION)])
_RIGHT = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
VIEW = MM * np.array([_RIGHT, np.cross(_EYE, _RIGHT), _EYE]).T  # from space to the page, and towards the eye
_LIGHT = np.array([-0.2, -0.5, 0.84])
_CREASE = np.cos(np.radians(25))
_PIXELS = 1500
_SIDES = 32
_MOST_NAMES = 12
_PORT, _LINK, _TERMINAL = "#b0003a", "black", "#123c8c"
_MARK = 0.012  # of the drawing's size: the room that a port's mark takes


def _walls(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """The triangles between two rings (..., n, 3)."""
    return triangles_of(np.stack([lower, np.roll(lower, 1, -2), np.roll(upper, 1, -2), upper], -2))


def _caps(rings: np.ndarray) -> np.ndarray:
    """The triangles of convex rings (..., n, 3)."""
    return rings[..., [[0, k - 1, k] for k in range(2, rings.shape[-2])], :].reshape(-1, 3, 3)


def surface_of_prisms(cages: np.ndarray) -> np.ndarray:
    """Triangles (m, 3, 3), from the rings at both ends of convex prisms, (k, 2, n, 3)."""
    return np.concatenate([_walls(cages[:, 0], cages[:, 1]), _caps(cages)])


def surface_of(part: Bar | Plate) -> np.ndarray:
    if isinstance(part, Bar):
        return surface_of_prisms(cages_of(part, _SIDES))
    import shapely

    metal = metal_of(part)
    flat = shapely.get_coordinates(shapely.constrained_delaunay_triangles(metal)).reshape(-1, 4, 2)[:, :3]
    rings = [shapely.get_coordinates(ring)[1:] for ring in shapely.get_rings(shapely.get_parts(metal))]
    walls = [_walls(in_space(part, ring, -1), in_space(part, ring, 1)) for ring in rings]
    return np.concatenate([in_space(part, flat, -1), in_space(part, flat, 1), *walls])


def paint(axes: Axes, triangles: np.ndarray, colours: np.ndarray, owners: np.ndarray, shade: float = 0.45) -> None:
    """With a line at each crease and between owners, and the three axes along the box that holds it all."""
    nearest, extent = rasterised(triangles @ VIEW, _PIXELS)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals *= np.sign(normals @ _EYE)[:, None] / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    lit = colours[:, :3] * (1 - shade * (1 - np.maximum(normals @ _LIGHT, 0)))[:, None]
    image = np.vstack([np.c_[lit, np.ones(len(lit))], [0, 0, 0, 0]]).astype(np.float32)[nearest]
    owners = np.append(owners, -1)
    for axis in (0, 1):
        beside = np.roll(nearest, 1, axis)
        border = np.nonzero(nearest != beside)
        one, other = nearest[border], beside[border]
        line = (owners[one] != owners[other]) | ((normals[one] * normals[other]).sum(1) < _CREASE)
        image[border[0][line], border[1][line]] = 0.1, 0.1, 0.1, 1
    axes.imshow(image, origin="lower", extent=extent, interpolation_stage="rgba", zorder=2)
    _rulers(axes, triangles.min((0, 1)), triangles.max((0, 1)))
    axes.use_sticky_edges = False
    axes.autoscale()
    axes.margins(0.06)
    axes.set_axis_off()


def _rulers(axes: Axes, low: np.ndarray, high: np.ndarray) -> None:
    away = 0.07 * (high - low).max()
    starts = low - [0, away, 0], low - [away, 0, 0], np.array([low[0] - away, high[1] + away, low[2]])
    for k, (start, side) in enumerate(zip(starts, [(8, -9), (-8, -9), (-6, 0)], strict=True)):
        ends = np.array([start, start + (high - low)[k] * np.eye(3)[k]]) @ VIEW
        axes.plot(*ends.T[:2], ".-", color="0.5", linewidth=0.7, markersize=3, zorder=1)
        span = " to ".join(f"{round(MM * end[k], 3) + 0.0:.5g}" for end in (low, high))
        axes.annotate(
            f"{'xyz'[k]}: {span} mm",
            ends.mean(0)[:2],
            side,
            textcoords="offset points",
            ha="right" if k else "left",
            va="center",
            color="0.35",
            fontsize=8,
        )


def draw_solids(axes: Axes, surfaces: Mapping[str, np.ndarray], marks: Sequence[Line2D] = ()) -> None:
    """Each part in a colour of its own, named in a legend beside the `marks`."""
    palette = np.array(colormaps["Set2"](np.arange(8)))[[1, 2, 0, 5, 3, 4, 6, 7]]
    owners = np.repeat(np.arange(len(surfaces)), [len(triangles) for triangles in surfaces.values()])
    paint(axes, np.concatenate(list(surfaces.values())), palette[owners % len(palette)], owners)
    names = [Patch(color=palette[k % len(palette)], label=label(name[:30])) for k, name in enumerate(surfaces)]
    if handles := [*(names if len(names) <= _MOST_NAMES else ()), *marks]:
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)


def _port(axes: Axes, ends: np.ndarray) -> None:
    axes.plot(*ends.T, "o--", color=_PORT, markersize=3, linewidth=1.2, zorder=4)
    axes.plot(*ends[0], "P", color=_PORT, markersize=8, markeredgecolor="white", zorder=5)


def _port_mark() -> Line2D:
    return Line2D([], [], color=_PORT, linestyle="--", marker="P", label="port, entered at +")


def draw_assembly(figure: FigureBase, assembly: Assembly) -> None:
    axes, surfaces = figure.add_subplot(), {part.name: surface_of(part) for part in assembly.parts}
    lines = {name: (points @ VIEW)[:, :2] for part in assembly.parts for name, points in terminals_of(part).items()}
    used = dict.fromkeys(name for pair in (*assembly.ports, *assembly.links) for name in pair if name in lines)
    middles = {name: (lines[name].min(0) + lines[name].max(0)) / 2 for name in used}
    for name in used:
        axes.plot(*lines[name].T, color=_TERMINAL, linewidth=1.0, zorder=3)
    for pair in assembly.links:
        axes.plot(*np.transpose([middles[name] for name in pair]), "o-", color=_LINK, markersize=3, zorder=4)
    for pair in assembly.ports:
        _port(axes, np.array([middles[end] for end in pair]))
    marks = [
        Line2D([], [], color=_TERMINAL, linewidth=1.0, label="terminal"),
        _port_mark(),
        *[Line2D([], [], color=_LINK, marker="o", markersize=3, label="link")] * bool(assembly.links),
    ]
    draw_solids(axes, surfaces, marks)
    entries = {name: middles[pair[0]] for name, pair in zip(assembly.port_names, assembly.ports, strict=True)}
    _name(axes, entries, {name: lines[name] for name in used})


def _name(axes: Axes, ports: Mapping[str, np.ndarray], terminals: Mapping[str, np.ndarray]) -> None:
    """Ports at the points where they are entered, and terminals at their lines, unless there are too many."""
    settle(axes)
    room = _MARK * np.ptp(axes.get_xlim()) * np.array([[-1], [1]])
    marks = np.array([point + room for point in ports.values()])
    rims = np.reshape([[line.min(0), line.max(0)] for line in terminals.values()], (-1, 2, 2))
    taken, kept_clear = None, np.concatenate([marks, rims])
    if len(ports) <= 2 * _MOST_NAMES:
        taken = place_labels(axes, [name[:30] for name in ports], marks, kept_clear, color=_PORT, fontsize=9)
    if len(terminals) <= _MOST_NAMES:
        tips = np.reshape([line[line[:, 1].argmin()] + room / 4 for line in terminals.values()], (-1, 2, 2))
        place_labels(axes, [name[:30] for name in terminals], tips, kept_clear, taken, color=_TERMINAL, fontsize=7)


def draw_deck(figure: FigureBase, deck: Deck) -> None:
    rings = [[0, 1, 3, 2], [4, 5, 7, 6]]
    axes, surfaces = figure.add_subplot(), {name: surface_of_prisms(boxes[:, rings]) for name, boxes in deck.boxes()}
    centre, directions, size = deck.segments[:3]
    ends = centre[:, None] + np.array([[-0.5], [0.5]]) * (size[:, 2:] * directions[:, 2])[:, None]
    entries = {}
    for name, nodes in zip(deck.port_names, deck.circuit.ports, strict=True):
        places = (np.array([ends[deck.circuit.branches == node][0] for node in nodes]) @ VIEW)[:, :2]
        _port(axes, places)
        entries[name] = places[0]
    draw_solids(axes, surfaces, [_port_mark()])
    _name(axes, entries, {})


def drawing(assembly: Assembly) -> Figure:
    check_parts(assembly)
    figure = new_figure(8.5, 5)
    draw_assembly(figure, assembly)
    return figure


def deck_drawing(deck: Deck) -> Figure:
    figure = new_figure(8.5, 5)
    draw_deck(figure, deck)
    return figure
