"""Cuts triangles into thin cells along rims and small ones at corners, where the current changes fast."""

from typing import NamedTuple

import numpy as np
import shapely

from zjax.assembly.plates.triangles import Triangles, sides_of
from zjax.numerics.sparse import components

CORNER_SHARE = 0.25  # of the cells round a corner that one cut leaves to it
_LEAST_GROWTH, _MOST_GROWTH = 2.5, 6.0  # from one layer along a rim to the next
_USUAL_SPOKE = 0.8  # the quantile of their lengths that decides on the number of layers

Vertex = tuple[int, np.ndarray]  # its number, and its barycentric coordinates


class Cells(NamedTuple):
    """Quadrilaterals, anticlockwise. A triangle repeats its first vertex as its last."""

    vertices: np.ndarray  # (cells, 4)
    triangles: np.ndarray  # (cells,) the triangle that each is cut from
    within: np.ndarray  # (cells, 4, 3): its vertices' barycentric coordinates there


def rim_numbers(sides: np.ndarray, count: int) -> np.ndarray:
    """For each vertex the connected rim that it lies on, or -1, from the `sides` along rims."""
    return np.where(np.isin(np.arange(count), sides), components(sides, count), -1)


def graded_cells(
    triangles: Triangles, metal: np.ndarray, is_rim: np.ndarray, cuts: np.ndarray, layers: np.ndarray
) -> Cells:
    """`cuts` are for each vertex. `layers` (2, plates) are the depths along a plate's rim, inside and outside."""
    sides, count = sides_of(triangles.corners), len(triangles.points)
    mesh, along = _Cutting(triangles), sides[is_rim.max(0)]
    rims, owners = rim_numbers(along, count), np.array([np.isin(np.arange(count), sides[rim]) for rim in is_rim]).T
    for rim in np.unique(rims[rims >= 0]):
        marked, owned = np.flatnonzero(rims == rim), dict(enumerate(owners))
        for step in range(cuts[marked].max()):
            corners = np.flatnonzero((rims == rim) & (cuts > step))
            spokes = mesh.spokes(corners)[2]
            new, on_rim = mesh.cut(corners, spokes, np.full(len(spokes), CORNER_SHARE)), np.isin(spokes[:, 1], marked)
            owned |= {k: owned[near] & owned[far] for k, (near, far) in zip(new[on_rim], spokes[on_rim], strict=True)}
            marked = np.append(marked, new[on_rim])
        line = shapely.multilinestrings(triangles.points[along[rims[along[:, 0]] == rim]])
        while True:
            touching, numbers, spokes = mesh.spokes(marked)
            inside = np.zeros((len(spokes), len(metal)), bool)
            inside[numbers] = metal.T[mesh.cells.triangles[touching], None]
            wanted = np.where([owned[near] for near in spokes[:, 0]], np.where(inside, *layers), np.inf).min(1)
            depths = shapely.distance(line, shapely.points(mesh.points[spokes[:, 1]]))
            shares = _shares(np.log(depths / wanted), components(numbers, len(spokes)))
            if np.isnan(shares).all():
                break
            mesh.cut(marked, spokes[~np.isnan(shares)], shares[~np.isnan(shares)])
    return mesh.cells


def _shares(excess: np.ndarray, fans: np.ndarray) -> np.ndarray:
    """Where to cut spokes whose logarithmic length over that wanted is `excess`. A fan is cut whole, or NaN."""
    usual = np.array([np.quantile(excess[fans == fan], _USUAL_SPOKE) for fan in range(fans.max() + 1)])
    steps = np.ceil((usual - np.log(_LEAST_GROWTH)) / np.log(_MOST_GROWTH))[fans]
    return np.where(steps > 0, np.minimum(np.exp(-excess / np.maximum(steps, 1)), 1 / _LEAST_GROWTH), np.nan)


class _Cutting:
    def __init__(self, triangles: Triangles) -> None:
        order, count, self.points = [0, 1, 2, 0], len(triangles.corners), triangles.points
        self.cells = Cells(triangles.corners[:, order], np.arange(count), np.tile(np.eye(3)[order], (count, 1, 1)))

    def spokes(self, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cells that touch the marked vertices, the two spokes of each, and for each spoke its two ends.

        A spoke is a side that leads away from a marked vertex, which comes first.
        """
        sides, is_marked = sides_of(self.cells.vertices), np.isin(self.cells.vertices, marked)
        is_spoke = is_marked != np.roll(is_marked, -1, 1)
        ends = np.where(is_marked[is_spoke, None], sides[is_spoke], sides[is_spoke, ::-1])
        spokes, numbers = np.unique(ends, axis=0, return_inverse=True)
        return np.flatnonzero(is_spoke.any(1)), numbers.reshape(-1, 2), spokes

    def cut(self, marked: np.ndarray, spokes: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """Cuts these spokes at the `shares` of their lengths, and the cells between them. It gives the new vertices."""
        new, (near, far) = len(self.points) + np.arange(len(spokes)), self.points[spokes.T]
        cuts = {
            tuple(spoke): (number, share)
            for spoke, number, share in zip(spokes.tolist(), new.tolist(), shares, strict=True)
        }
        rows, kept, is_marked = [], np.ones(len(self.cells.vertices), bool), set(marked.tolist())
        for cell in self.spokes(marked)[0]:
            vertices = self.cells.vertices[cell].tolist()
            ring = list(zip(vertices[: len(set(vertices))], self.cells.within[cell], strict=False))
            for piece in _pieces(ring, is_marked, cuts):
                rows.append((*zip(*(piece * 2)[:4], strict=True), self.cells.triangles[cell]))
                kept[cell] = False
        vertices, within, triangles = map(np.array, zip(*rows, strict=True))
        parts = zip(self.cells, (vertices, triangles, within), strict=True)
        self.cells = Cells(*(np.concatenate([old[kept], made]) for old, made in parts))
        self.points = np.concatenate([self.points, near + shares[:, None] * (far - near)])
        return new


def _pieces(ring: list[Vertex], marked: set[int], cuts: dict[tuple[int, ...], tuple[int, float]]) -> list[list[Vertex]]:
    """The triangles and quadrilaterals that one cell is cut into; none if its spokes are not cut."""
    start = next(k for k, vertex in enumerate(ring) if vertex[0] in marked and ring[k - 1][0] not in marked)
    ring = ring[start:] + ring[:start]
    near, far = (
        [vertex for vertex in ring if vertex[0] in marked],
        [vertex for vertex in ring if vertex[0] not in marked],
    )
    if (near[0][0], far[-1][0]) not in cuts:
        return []

    def between(start: Vertex, end: Vertex) -> Vertex:
        number, share = cuts[start[0], end[0]]
        return number, start[1] + share * (end[1] - start[1])

    first, last = between(near[-1], far[0]), between(near[0], far[-1])
    rest = [[first, *far, last]] if len(far) < 3 else [[first, *far[:2], last], [last, *far[1:]]]
    return [[*near, first, last], *rest]
