"""A plate's shapes as Shapely's regions, for checks and drawings. Values must be NumPy's."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from zjax.assembly.parts import Circle, Edge, Plate, Polygon

Region: TypeAlias = Any  # one of Shapely's geometries

SIDES = 96  # of a circle


def place(point: Iterable[float]) -> str:
    return f"({', '.join(f'{round(1e3 * x, 6) + 0.0:.6g}' for x in point)}) mm"


def corners_of(shape: Circle | Polygon, sides: int = SIDES) -> np.ndarray:
    """(n, 2). Those of a circle lie on it."""
    if isinstance(shape, Polygon):
        return np.asarray(shape.corners)
    angles = np.arange(sides) * (2 * np.pi / sides)
    return np.asarray(shape.at + shape.diameter / 2 * np.stack([np.cos(angles), np.sin(angles)], 1))


def region_of(shape: Circle | Polygon) -> Region:
    import shapely

    return shapely.polygons(corners_of(shape))


def metal_of(plate: Plate) -> Region:
    """The outline less the holes, and less the terminals that are holes."""
    import shapely

    cuts = [region_of(shape) for shape in (*plate.holes, *plate.terminals) if not isinstance(shape, Edge)]
    return region_of(plate.outline).difference(shapely.union_all(cuts)) if cuts else region_of(plate.outline)
