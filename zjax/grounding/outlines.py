"""Grids inside any outline, with even or uneven spacing, and places for their rods."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from zjax import limits
from zjax.errors import InputError
from zjax.grounding.arrays import norm, real_array
from zjax.grounding.electrode import Electrode
from zjax.numerics.concrete import require_finite

_CORNER = math.radians(20)  # a flattened curve turns by less at each vertex


class Layout(NamedTuple):
    """A grid seen from above."""

    wires: np.ndarray  # (wires, 2 ends, 2)
    corners: np.ndarray  # this and the others are points, (n, 2)
    perimeter: np.ndarray  # the corners, and where wires meet the outline
    nodes: np.ndarray  # those, and where wires cross


def outlined_grid(
    outline: Any, *, meshes: Sequence[int], depth: float, radius: float, compression: float = 1.0, **metal: Any
) -> Electrode:
    """A wire round the corners `outline`, of shape (n, 2), and wires along x and y inside it. Lengths are in metres.

    The wires have this `radius` and lie at this `depth`. `meshes` divide the outline's width and height. Each mesh is
    `compression` times as wide as its neighbour towards the middle, so under 1 the wires crowd at the edges, where the
    touch voltage is highest. `metal` is passed on to `Electrode`, as in `conductivity=58e6`. The feed is at the first
    corner. No value may be traced.

    >>> ell = [(0, 0), (40, 0), (40, 20), (20, 20), (20, 40), (0, 40)]
    >>> grid = zjax.grounding.outlined_grid(ell, meshes=(4, 4), depth=0.5, radius=0.005)
    >>> float(np.linalg.norm(grid.end - grid.start, axis=1).sum())
    320.0
    """
    corners = checked_outline(outline)
    if np.shape(meshes) != (2,):
        raise InputError("meshes must have two values: along x and along y.")
    require_finite("radius", radius, above=0)
    lines = [spaced(span, count, compression) for span, count in zip(spans(corners), meshes, strict=True)]
    start, end = at_depth(layout(corners, lines, radius).wires, depth).swapaxes(0, 1)
    return Electrode(start, end, radius, feed=[*corners[0], depth], **metal)


def perimeter_points(outline: Any, count: float) -> np.ndarray:
    """`count` places for rods on the `outline`, of shape (count, 2): corners first, and the rest spread between them.

    >>> zjax.grounding.perimeter_points([(0, 0), (20, 0), (20, 10), (0, 10)], 6).tolist()
    [[0.0, 0.0], [10.0, 0.0], [20.0, 0.0], [20.0, 10.0], [10.0, 10.0], [0.0, 10.0]]
    """
    corners = checked_outline(outline)
    require_finite("count", count, at_least=0)
    if count != int(count):
        raise InputError(f"count must be a whole number, not {count:g}.")
    limits.WIRES.check(rods := int(count))
    ring = np.vstack([corners, corners[:1]])
    along = np.append(0, np.cumsum(norm(np.diff(ring, axis=0))))
    stops = along[:-1][_is_sharp(corners)] if _is_sharp(corners).any() else along[:1]
    if rods <= len(stops):
        places = stops[np.arange(rods) * len(stops) // max(rods, 1)]
    else:
        sides, gaps = np.diff(stops, append=stops[0] + along[-1]), np.ones(len(stops), int)
        order = np.r_[0 : len(stops) : 2, 1 : len(stops) : 2]  # of equal sides, opposite ones come first
        for _ in range(rods - len(stops)):
            gaps[order[(sides / gaps)[order].round(6).argmax()]] += 1
        shares = [stop + side * np.arange(n) / n for stop, side, n in zip(stops, sides, gaps, strict=True)]
        places = np.concatenate(shares) % along[-1]
    return np.column_stack([np.interp(places, along, axis) for axis in ring.T])


def checked_outline(outline: Any) -> np.ndarray:
    """The corners, each once."""
    import shapely

    corners = np.asarray(real_array("outline", outline))
    if corners.ndim != 2 or corners.shape[1] != 2 or not (abs(corners) < 1e8).all():
        raise InputError("outline must list corners (x, y) within 1e8 m of the origin.")
    limits.WIRES.check(len(corners))
    corners = corners[norm(corners - np.roll(corners, -1, axis=0)) > 1e-6]
    if len(corners) < 3 or not shapely.Polygon(corners).is_valid:
        raise InputError("the outline crosses itself or has no area. List three or more corners in turn round it.")
    return corners


def spans(corners: np.ndarray) -> np.ndarray:
    """The least and the greatest x, and then y."""
    return np.column_stack([corners.min(0), corners.max(0)])


def spaced(span: np.ndarray, meshes: float, compression: float = 1.0) -> np.ndarray:
    """The places of the wires, with the two outermost."""
    require_finite("meshes", meshes, at_least=1)
    if abs(meshes - round(meshes)) > 1e-9:
        raise InputError(f"meshes must be whole numbers, not {meshes:g}.")
    limits.SEGMENTS.check(3 * (count := round(meshes)) + 1)
    require_finite("compression", compression, above=0)
    if compression > 1:
        raise InputError(f"compression must be at most 1, which is even spacing, not {compression:g}. Try 0.8.")
    low, high = span
    widths = compression ** np.floor(abs(np.arange(count) - (count - 1) / 2))
    return low + (high - low) * np.append(0, np.cumsum(widths)) / widths.sum()


def at_depth(points: np.ndarray, depth: float) -> np.ndarray:
    return np.concatenate([points, np.full((*points.shape[:-1], 1), depth)], axis=-1)


def turned(points: np.ndarray, degrees: float, about: np.ndarray) -> np.ndarray:
    if not degrees:
        return points
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return about + (points - about) @ np.array([[cos, sin], [-sin, cos]])


def layout(corners: np.ndarray, lines: Sequence[np.ndarray], radius: float) -> Layout:
    """The outline, and those stretches of the wires at the x of `lines[0]` and the y of `lines[1]` that lie inside."""
    import shapely

    limits.SEGMENTS.check(2 * len(lines[0]) * len(lines[1]) - len(lines[0]) - len(lines[1]))
    if min(np.diff(places).min(initial=np.inf) for places in lines) <= 2 * radius:
        raise InputError("the grid's wires lie so close that they touch. Use fewer meshes, or less compression.")
    area, near = shapely.Polygon(corners), 2.001 * radius  # a wire this near to an edge would double it

    def is_inside(points: np.ndarray) -> np.ndarray:
        return shapely.contains_xy(area, points) & (shapely.distance(area.exterior, shapely.points(points)) > near)

    edges = np.stack([corners, np.roll(corners, -1, axis=0)], axis=1)
    inner: list[tuple[np.ndarray, np.ndarray]] = []
    for axis, places in enumerate(lines):
        for place in places:
            points = np.insert(_cuts(edges, axis, place, near)[:, None], axis, place, axis=1)
            changes = np.diff(np.r_[0, is_inside((points[1:] + points[:-1]) / 2), 0])
            inner += zip(points[changes > 0], points[changes < 0], strict=True)
    ends = np.reshape(inner, (-1, 2))
    crossings = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    sharp = corners[_is_sharp(corners)]
    perimeter = _apart(np.vstack([sharp, ends]), 2 * near)
    nodes = np.vstack([perimeter, crossings[is_inside(crossings)]])
    wires = np.concatenate([edges, ends.reshape(-1, 2, 2)])
    return Layout(_in_rows(wires), *(points[np.lexsort(points.round(6).T)] for points in (sharp, perimeter, nodes)))


def _cuts(edges: np.ndarray, axis: int, place: float, near: float) -> np.ndarray:
    """How far along a line it crosses an edge or passes a corner, in order."""
    across, along = edges[..., axis] - place, edges[..., 1 - axis]
    is_near = abs(across) <= near
    crossed = (across.prod(1) < 0) & ~is_near.all(1)
    shares = across[crossed, 0] / (across[crossed, 0] - across[crossed, 1])
    crossings = along[crossed, 0] + shares * (along[crossed, 1] - along[crossed, 0])
    return np.unique(np.append(crossings, along[is_near]))


def _is_sharp(corners: np.ndarray) -> np.ndarray:
    sides = (np.roll(corners, -1, axis=0) - corners) @ np.array([1, 1j])
    return abs(np.angle(sides / np.roll(sides, 1))) > _CORNER


def _apart(points: np.ndarray, least: float) -> np.ndarray:
    return points[~np.tril(norm(points[:, None] - points) < least, -1).any(1)]


def _in_rows(wires: np.ndarray) -> np.ndarray:
    """Those along x by their y, and then the others by their x, each running forwards."""
    steps = wires[:, 1] - wires[:, 0]
    axis = abs(steps).argmax(1)
    each = np.arange(len(wires))
    wires = np.where((steps[each, axis] < 0)[:, None, None], wires[:, ::-1], wires)
    return wires[np.lexsort((wires[each, 0, axis], wires[each, 0, 1 - axis], axis))]
