"""A plate's outline and holes, from the curves of a drawing."""

from collections.abc import Sequence

import numpy as np
import shapely

from zjax import limits
from zjax.assembly.parts import Circle, Polygon
from zjax.assembly.regions import place, region_of
from zjax.errors import InputError
from zjax.files.exchange.dxf import Curve

_JOINED = 2e-5  # of the drawing's size: ends this near are one point
_ALIKE = 0.02  # of a hole's area


def closed_loops(curves: Sequence[Curve]) -> list[Circle | Polygon]:
    """Chains the curves at their ends. A curve that is drawn twice counts once."""
    spans = np.ptp(np.concatenate([curve.points for curve in curves]), axis=0)
    near = _JOINED * spans.max()
    if any(np.ptp(curve.points[:, 2]) > near for curve in curves):
        raise InputError("has curves that do not lie flat in x and y. Export the plate's face, seen from the front.")
    curves = _distinct([curve for curve in curves if np.ptp(curve.points, axis=0).max() > near], near)
    limits.CORNERS.check(len(curves))
    closed = [np.linalg.norm(curve.points[0] - curve.points[-1]) <= near for curve in curves]
    chains = [[curve] for curve, is_closed in zip(curves, closed, strict=True) if is_closed]
    chains += _chains([curve for curve, is_closed in zip(curves, closed, strict=True) if not is_closed], near)
    if not chains:
        raise InputError("has no closed curve. Draw the outline as one.")
    limits.HOLES.check(len(chains))
    return [_shape(chain, near) for chain in chains]


def _distinct(curves: Sequence[Curve], near: float) -> list[Curve]:
    lines = [shapely.LineString(curve.points[:, :2]) for curve in curves]
    marks = shapely.centroid(lines)
    first, second = shapely.STRtree(marks).query(marks, "dwithin", near) if lines else ((), ())
    twins = {b for a, b in zip(first, second, strict=True) if a < b and lines[a].hausdorff_distance(lines[b]) <= near}
    return [curve for number, curve in enumerate(curves) if number not in twins]


def _chains(curves: Sequence[Curve], near: float) -> list[list[Curve]]:
    if not curves:
        return []
    ends = shapely.points([curve.points[end, :2] for curve in curves for end in (0, -1)])
    first, second = shapely.STRtree(ends).query(ends, "dwithin", near)
    first, second = first[first != second], second[first != second]
    meetings = np.bincount(first, minlength=len(ends))
    for end in np.flatnonzero(meetings != 1)[:1]:
        curve = curves[end // 2]
        fault = "ends in the open" if meetings[end] == 0 else "branches"
        raise InputError(
            f'a curve on the layer "{curve.layer}" {fault} at {place(curve.points[-(end % 2), :2])}. Close the '
            'outline there, or name the layer that holds only the plate, as in { file = "…", layer = "…" }.'
        )
    partner, left, chains = dict(zip(first, second, strict=True)), set(range(len(curves))), []
    while left:
        end, chain = 2 * min(left), []
        while end // 2 in left:
            left.remove(end // 2)
            curve = curves[end // 2]
            chain.append(curve._replace(points=curve.points[::-1]) if end % 2 else curve)
            end = partner[end ^ 1]
        chains.append(chain)
    return chains


def _shape(chain: Sequence[Curve], near: float) -> Circle | Polygon:
    circle = chain[0].circle
    if circle is not None and all(c.circle is not None and abs(c.circle - circle).max() <= near for c in chain):
        return Circle(circle[:2], 2 * circle[3])
    corners = np.concatenate([curve.points[:-1, :2] for curve in chain])
    if len(corners) >= 3:  # points along a straight side would only refine the mesh
        corners = shapely.get_coordinates(shapely.LinearRing(corners).simplify(near / 10))[:-1]
    if len(corners) < 3 or not shapely.Polygon(corners).is_valid:
        raise InputError(f"the curve through {place(corners[0])} crosses itself or has no area. Redraw it.")
    return Polygon(corners)


def outline_and_holes(loops: Sequence[Circle | Polygon]) -> tuple[Circle | Polygon, list[Circle | Polygon]]:
    """The largest loop is the outline, and must hold the others."""
    regions = [region_of(loop) for loop in loops]
    outer = int(np.argmax(shapely.area(regions)))
    inner = [number for number in range(len(loops)) if number != outer]
    cure = 'Name the layer that holds one plate alone, as in { file = "…", layer = "…" }.'
    for number in inner:
        where = place(regions[number].centroid.coords[0])
        if not regions[outer].intersects(regions[number]):
            raise InputError(f"the closed curve round {where} lies outside the largest one. {cure}")
        if any(other != number and regions[other].contains(regions[number]) for other in inner):
            raise InputError(f"the closed curve round {where} lies in a hole, or the drawing has a frame. {cure}")
    return loops[outer], [loops[number] for number in inner]


def holds(shape: Circle | Polygon, point: Sequence[float]) -> bool:
    return bool(region_of(shape).contains(shapely.Point(point)))


def are_alike(one: Circle | Polygon, other: Circle | Polygon) -> bool:
    first, second = region_of(one), region_of(other)
    return bool(second.is_valid and first.symmetric_difference(second).area <= _ALIKE * first.area)
