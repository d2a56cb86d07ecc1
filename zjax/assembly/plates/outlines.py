"""The outlines of parallel plates, in the axes of the first."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zjax.assembly.frames import axes_of
from zjax.assembly.parts import Circle, Edge, Plate, Polygon
from zjax.numerics.arrays import AnyArray, namespace

Shape = Circle | Polygon | Edge
LINE, CIRCLE, POINT = range(3)  # a point is a corner of an edge terminal


class Outlines(NamedTuple):
    """Pieces of rim. A line is base + u first, for u from 0 to 1; a circle is base + cos u first + sin u second."""

    base: AnyArray  # (pieces, 2)
    first: AnyArray
    second: AnyArray
    kinds: np.ndarray
    plates: np.ndarray  # the plate of each piece
    shapes: np.ndarray  # and its place in `shapes_of` that plate
    faces: AnyArray  # (plates, 2): z of the lower and the upper face

    def of(self, plate: int, shape: int) -> np.ndarray:
        return np.flatnonzero((self.plates == plate) & (self.shapes == shape))

    def at(self, pieces: np.ndarray, u: np.ndarray) -> tuple[AnyArray, AnyArray]:
        """Points on pieces, and the tangents there."""
        is_round = (self.kinds[pieces] == CIRCLE)[:, None]
        cos, sin, first, second = np.cos(u)[:, None], np.sin(u)[:, None], self.first[pieces], self.second[pieces]
        points = self.base[pieces] + np.where(is_round, cos, u[:, None]) * first + sin * second
        return points, np.where(is_round, -sin, 1.0) * first + cos * second

    def contains(self, plate: int, shape: int, points: np.ndarray) -> np.ndarray:
        import shapely

        pieces = self.of(plate, shape)
        if self.kinds[pieces[0]] == CIRCLE:
            return np.hypot(*(points - self.base[pieces]).T) < self.first[pieces[0], 0]
        if self.kinds[pieces[0]] == POINT:
            return np.zeros(len(points), bool)
        return shapely.contains_xy(shapely.Polygon(self.base[pieces]), *points.T)

    def metal_at(self, points: np.ndarray) -> np.ndarray:
        """(plates, points)."""
        inside = []
        for plate in range(len(self.faces)):
            outline, *holes = (self.contains(plate, k, points) for k in np.unique(self.shapes[self.plates == plate]))
            inside.append(outline & ~np.any(holes, 0))
        return np.array(inside)


def shapes_of(plate: Plate) -> tuple[Shape, ...]:
    return plate.outline, *plate.holes, *plate.terminals


def outlines_of(plates: Sequence[Plate], faceted: dict[tuple[int, int], int]) -> Outlines:
    """`faceted` gives the circles, by plate and shape, that are taken as polygons of equal area, and their sides."""
    xp, axes = namespace(plates), axes_of(plates[0])
    rows, labels, faces = [], [], []
    for number, plate in enumerate(plates):
        turn, shift = axes_of(plate) @ axes.T, (plate.origin - plates[0].origin) @ axes.T
        faces.append(shift[2] + turn[2, 2] * plate.z + plate.thickness * np.array([-0.5, 0.5]))
        for place, shape in enumerate(shapes_of(plate)):
            kind, points = _points(shape, faceted.get((number, place)))
            base = points @ turn[:2, :2] + shift[:2]
            first, second = (xp.roll(base, -1, 0) - base) * (kind == LINE), 0 * base
            if isinstance(shape, Circle) and kind == CIRCLE:
                first, second = shape.diameter / 2 * np.eye(2)[:, None]
            rows.append(xp.stack([base, first, second]))
            labels += [(kind, number, place)] * len(base)
    base, first, second = xp.concatenate(rows, 1)
    kinds, numbers, places = np.array(labels).T
    return Outlines(base, first, second, kinds, numbers, places, xp.stack(faces))


def _points(shape: Shape, sides: int | None) -> tuple[int, AnyArray]:
    if isinstance(shape, Polygon):
        return LINE, shape.corners
    if isinstance(shape, Edge):
        return POINT, shape.points
    if sides is None:
        return CIRCLE, shape.at[None]
    step = 2 * np.pi / sides
    angles = step * (np.arange(sides) + 0.5)
    return LINE, shape.at + shape.diameter / 2 * np.sqrt(step / np.sin(step)) * np.c_[np.cos(angles), np.sin(angles)]
