"""The parts' shapes as corners and as Shapely's regions, for checks and drawings. Values must be NumPy's."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from zjax.assembly.frames import axes_of, legs_of
from zjax.assembly.parts import Bar, Circle, Edge, Plate, Polygon

Region: TypeAlias = Any  # one of Shapely's geometries

ROUNDING = 1e-3  # of a part's thickness: metal that is this near touches
SIDES = 96  # of a circle


def place(point: Iterable[float]) -> str:
    return f"({', '.join(f'{round(1e3 * x, 4) + 0.0:.6g}' for x in point)}) mm"


def label_of(part: Bar | Plate) -> str:
    return f'{"bar" if isinstance(part, Bar) else "plate"} "{part.name}"'


def thinnest(part: Bar | Plate) -> float:
    if isinstance(part, Plate):
        return float(part.thickness)
    return float(min(part.width, part.height) if part.diameter is None else part.diameter)


def longest(part: Bar | Plate) -> float:
    """A bar's length, or the diagonal of a plate."""
    if isinstance(part, Plate):
        return float(np.linalg.norm(np.ptp(corners_of(part.outline), axis=0)))
    return float(np.linalg.norm(np.diff(part.path, axis=0), axis=1).sum())


def _ring(sides: int) -> np.ndarray:
    angles = np.arange(sides) * (2 * np.pi / sides)
    return np.stack([np.cos(angles), np.sin(angles)], 1)


def corners_of(shape: Circle | Polygon, sides: int = SIDES, *, outside: bool = False) -> np.ndarray:
    """(n, 2). Those of a circle lie on it, or else `outside` it so that the sides touch it."""
    if isinstance(shape, Polygon):
        return np.asarray(shape.corners)
    return np.asarray(shape.at + shape.diameter / (2 * np.cos(np.pi / sides * outside)) * _ring(sides))


def region_of(shape: Circle | Polygon | Edge, *, outside: bool = False) -> Region:
    import shapely

    if isinstance(shape, Edge):
        return shapely.linestrings(shape.points)
    return shapely.polygons(corners_of(shape, outside=outside))


def metal_of(plate: Plate) -> Region:
    """The outline less the holes, and less the terminals that are holes. All of it is truly metal."""
    import shapely

    cuts = [region_of(s, outside=True) for s in (*plate.holes, *plate.terminals) if not isinstance(s, Edge)]
    return region_of(plate.outline).difference(shapely.union_all(cuts)) if cuts else region_of(plate.outline)


def section_of(bar: Bar, sides: int = SIDES) -> np.ndarray:
    """(n, 2) corners, anticlockwise."""
    if bar.diameter is not None:
        return bar.diameter / 2 * _ring(sides)
    return np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [bar.width / 2, bar.height / 2]


def cages_of(bar: Bar, sides: int = SIDES) -> np.ndarray:
    """(legs, 2, n, 3): the corners at both ends of each leg, in space."""
    legs, section = legs_of(bar), section_of(bar, sides)
    along = np.stack([legs.first @ section.T, legs.length[:, None] + legs.last @ section.T], 1)
    return (legs.start[:, None] + section @ legs.axes[:, :2])[:, None] + along[..., None] * legs.axes[:, None, None, 2]


def in_space(plate: Plate, points: np.ndarray, side: float = 0.0) -> np.ndarray:
    """Points (..., 2) of a plate's middle plane, or of the face at `side` = ±1."""
    axes = axes_of(plate)
    return plate.origin + points @ axes[:2] + (plate.z + side * plate.thickness / 2) * axes[2]


def terminals_of(part: Bar | Plate, sides: int = SIDES) -> dict[str, np.ndarray]:
    """Points (n, 3) along each terminal. Those round a hole or an end face close on themselves."""
    if isinstance(part, Bar):
        cages = cages_of(part, sides)
        lines = [_closed(cages[0, 0]), _closed(cages[-1, 1])]
    else:
        flat = [t.points if isinstance(t, Edge) else _closed(corners_of(t, sides)) for t in part.terminals]
        lines = [in_space(part, points) for points in flat]
    return dict(zip(part.terminal_names, lines, strict=True))


def _closed(points: np.ndarray) -> np.ndarray:
    return np.concatenate([points, points[:1]])
