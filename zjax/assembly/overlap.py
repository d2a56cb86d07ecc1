"""Metal that overlaps in space. Values must be NumPy's.

Each leg of a bar, and each plate, is a prism: a region of a plane, swept between two other planes. A convex solid
meets a prism if what lies of it between those planes casts a shadow on the region.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from zjax.assembly.frames import axes_of, legs_of
from zjax.assembly.parts import Bar, Plate
from zjax.assembly.regions import ROUNDING, Region, cages_of, corners_of, in_space, metal_of, section_of, thinnest


@dataclass
class _Prism:
    part: Bar | Plate
    leg: int | None
    origin: np.ndarray
    axes: np.ndarray
    ends: np.ndarray  # (2, 4): in its own axes, a point lies between them if (x, y, z, 1) @ end >= 0
    cage: np.ndarray  # (2, n, 3): the corners at both ends of a convex solid that is the leg, or holds the plate
    regions: dict[float, Region] = field(default_factory=dict)

    def region(self, margin: float) -> Region:
        import shapely

        if margin not in self.regions:
            whole = shapely.polygons(section_of(self.part)) if isinstance(self.part, Bar) else metal_of(self.part)
            self.regions[margin] = whole.buffer(-margin, join_style="mitre")
        return self.regions[margin]

    def shadow(self, cage: np.ndarray, margin: float) -> np.ndarray:
        """Points (n, 3), in its own axes, whose hull is what lies of the convex `cage` between its ends."""
        points, count = (cage.reshape(-1, 3) - self.origin) @ self.axes.T, cage.shape[1]
        own = (self.cage.reshape(-1, 3) - self.origin) @ self.axes.T
        if (points.min(0) >= own.max(0) - margin).any() or (points.max(0) <= own.min(0) + margin).any():
            return points[:0]
        ring = np.arange(count)
        edges = np.hstack([[ring, ring + count], [ring, np.roll(ring, 1)], [ring + count, np.roll(ring, 1) + count]])
        return _clipped(_clipped(points, self.ends[0], margin, edges), self.ends[1], margin)


class Overlap(NamedTuple):
    parts: tuple[Bar | Plate, Bar | Plate]
    legs: tuple[int | None, int | None]
    point: np.ndarray


def _clipped(points: np.ndarray, end: np.ndarray, margin: float, edges: np.ndarray | None = None) -> np.ndarray:
    """With no `edges`, any two points may be one."""
    depth = (points @ end[:3] + end[3]) / np.linalg.norm(end[:3]) - margin
    inside = depth >= 0
    if edges is None:
        a, b = np.nonzero(inside[:, None] & ~inside)
    else:
        a, b = edges[:, inside[edges[0]] != inside[edges[1]]]
    share = depth[a] / (depth[a] - depth[b])
    return np.concatenate([points[inside], points[a] + share[:, None] * (points[b] - points[a])])


def _slab(plate: Plate, corners: np.ndarray) -> np.ndarray:
    return np.array([in_space(plate, corners, side) for side in (-1, 1)])


def _prisms(part: Bar | Plate) -> Iterator[_Prism]:
    if isinstance(part, Plate):
        corners = corners_of(part.outline)
        (left, low), (right, high) = corners.min(0), corners.max(0)
        box = np.array([[left, low], [right, low], [right, high], [left, high]])
        ends = np.array([[0, 0, 1, part.thickness / 2 - part.z], [0, 0, -1, part.thickness / 2 + part.z]])
        yield _Prism(part, None, part.origin, axes_of(part), ends, _slab(part, box))
        return
    regions: dict[float, Region] = {}
    for k, (start, length, axes, first, last, cage) in enumerate(zip(*legs_of(part), cages_of(part), strict=True)):
        yield _Prism(part, k, start, axes, np.array([[*-first, 1, 0], [*last, -1, length]]), cage, regions)


def _common(prism: _Prism, cage: np.ndarray, margin: float) -> tuple[Region, float] | None:
    """The part of the prism's region that the convex `cage` reaches into, and about where along the prism."""
    points = prism.shadow(cage, margin)
    if len(points) < 3:
        return None
    import shapely

    common = shapely.linestrings(points[:, :2]).convex_hull.intersection(prism.region(margin))
    return (common, points[:, 2].mean()) if common.area > 0 else None


def _convex_pieces(prism: _Prism, near: _Prism) -> Iterator[np.ndarray]:
    """A leg is convex. Of a plate, what may touch `near` is cut into triangles."""
    if isinstance(prism.part, Bar):
        yield prism.cage
    elif found := _common(prism, near.cage, 0.0):
        import shapely

        areas = [piece for piece in shapely.get_parts(found[0]) if piece.area > 0]
        for triangle in shapely.get_parts(shapely.constrained_delaunay_triangles(areas)):
            yield _slab(prism.part, shapely.get_coordinates(triangle)[:3])


def first_overlap(parts: Sequence[Bar | Plate]) -> Overlap | None:
    """Two legs or plates that share more than rounding, if there are any. The later part comes first."""
    prisms = [prism for part in parts for prism in _prisms(part)]
    margins = np.array([ROUNDING * thinnest(prism.part) for prism in prisms])
    low, high = (np.array([bound(prism.cage, (0, 1)) for prism in prisms]) for bound in (np.min, np.max))
    for k, later in enumerate(prisms):
        least = np.minimum(margins[:k], margins[k])
        depth = np.minimum(high[:k] - low[k], high[k] - low[:k]).min(1)
        for j in np.flatnonzero(depth > least):
            earlier = prisms[j]
            if earlier.part is later.part and j == k - 1:  # their mitre parts them
                continue
            solid, prism = (earlier, later) if later.leg is None else (later, earlier)
            for cage in _convex_pieces(solid, prism):
                if found := _common(prism, cage, least[j]):
                    point = prism.origin + [*found[0].representative_point().coords[0], found[1]] @ prism.axes
                    return Overlap((later.part, earlier.part), (later.leg, earlier.leg), point)
    return None
