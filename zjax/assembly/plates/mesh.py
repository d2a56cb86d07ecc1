"""One mesh for parallel plates and the air round them.

They share it because their currents nearly cancel, which currents on two different meshes cannot do.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from zjax.assembly.parts import Edge, Plate
from zjax.assembly.plates.grading import CORNER_SHARE, Cells, graded_cells, rim_numbers
from zjax.assembly.plates.outlines import Outlines, outlines_of, shapes_of
from zjax.assembly.plates.rims import facets_for, rims_of
from zjax.assembly.plates.triangles import Sizes, Triangles, onto_circle, sides_of, triangulate
from zjax.errors import InputError
from zjax.numerics.arrays import AnyArray, namespace

_LARGEST = 0.45  # of a plate's longest extent
_SINGULAR = np.radians(215)  # the angle in the metal from which a corner is graded
_TERMINAL_CORNER = 2.5  # skin depths in the cell at a terminal's corner, into which the current crowds
_BARE_CORNER = 12.0  # and at other corners
# The cell along a rim is at most so many skin depths deep, in its plate and outside. The field outside is singular at
# the rim's edges, down to the skin depth.
_SKIN_LAYERS = (1.5, 10.0)
_FIELD_LAYER = 1.0  # and at most so many thicknesses
_MOST_DOUBLINGS = 5  # of a circle's arcs
_FOLDING = 0.3  # of a triangle's area, to which its arcs may shrink it at a corner
INSULATED = -1


class Mesh(NamedTuple):
    faceted: dict[tuple[int, int], int]
    triangles: Triangles
    bulges: np.ndarray
    metal: np.ndarray  # (plates, triangles)
    contacts: np.ndarray  # (plates, triangles, 3): the terminal along each side, or INSULATED
    cells: Cells


def bulges_of(triangles: Triangles, outlines: Outlines) -> np.ndarray:
    """(triangles, 3): how far the middle of each side stands off its chord, to the right, over the chord's length."""
    ends = sides_of(triangles.corners).reshape(-1, 2)
    circles = np.array([triangles.arcs.get((min(pair), max(pair)), -1) for pair in ends.tolist()])
    arcs, bulges = np.flatnonzero(circles >= 0), np.zeros(len(ends))
    start, end = ((triangles.points[ends[arcs]] - outlines.base[circles[arcs], None]) @ [1, 1j]).T
    angle = np.angle(end / start)
    bulges[arcs] = 3 * (angle - np.sin(angle)) / (16 * np.sin(angle / 2) ** 2)  # a parabola of the arc's area
    return bulges.reshape(-1, 3)


def control_points(corners: np.ndarray, bulges: np.ndarray, points: AnyArray) -> AnyArray:
    """(triangles, 6, 2): the corners, and the offset of each side's middle from its chord."""
    chords = points[np.roll(corners, -1, 1)] - points[corners]
    return namespace(points).concatenate(
        [points[corners], bulges[..., None] * chords[..., ::-1] * np.array([1, -1])], 1
    )


def blend(within: np.ndarray) -> np.ndarray:
    """(..., 6): the weights of the control points at barycentric coordinates (..., 3)."""
    return np.concatenate([within, 4 * within * np.roll(within, -1, -1)], -1)


def mesh_of(plates: Sequence[Plate], skin_depths: np.ndarray, near_others: Sizes, fineness: float) -> Mesh:
    """`fineness` from 1 up shrinks the cells at corners and rims, for tight tolerances.

    `near_others` gives the sizes for each plate that other parts call for.
    """
    faceted = facets_for(plates)
    outlines = outlines_of(plates, faceted)
    doublings = np.zeros(len(outlines.kinds), int)
    spans = [outlines.base[p := outlines.of(k, 0)] + outlines.first[p] * [[[1]], [[-1]]] for k in range(len(plates))]
    extents = np.array([np.ptp(span[0] if len(span[0]) > 1 else span[:, 0], axis=0).max() for span in spans])

    def sizes(points: np.ndarray) -> np.ndarray:
        return np.where(
            outlines.metal_at(points), np.minimum(_LARGEST * extents[:, None], near_others(points)), np.inf
        ).min(0)

    for _ in range(_MOST_DOUBLINGS):
        triangles = triangulate(outlines, rims_of(outlines, doublings), sizes)
        while True:
            metal, contacts, is_rim = _labels(plates, outlines, triangles)
            cuts = _corner_cuts(triangles, metal, contacts, is_rim, skin_depths)
            if not len(crowded := _crowded_sides(triangles, is_rim.max(0), cuts > 0)):
                break
            triangles = _bisected(outlines, triangles, crowded)
        if not len(folding := _folding_circles(triangles, outlines)):
            break
        doublings[folding] += 1
    else:
        raise InputError(
            f'plate "{plates[outlines.plates[folding[0]]].name}": a circle is too near another rim to be '
            "meshed. Move it clear, or let the two cross."
        )
    thickness = np.diff(outlines.faces)[:, 0]
    layers = np.minimum(np.outer(_SKIN_LAYERS, skin_depths), _FIELD_LAYER * thickness)
    cuts = np.where(cuts > 0, cuts + round(np.log2(fineness)), 0)
    cells = graded_cells(triangles, metal, is_rim, cuts, layers / fineness)
    return Mesh(faceted, triangles, bulges_of(triangles, outlines), metal, contacts, cells)


def _folding_circles(triangles: Triangles, outlines: Outlines) -> np.ndarray:
    """Those whose arcs bulge so far into a thin triangle that they nearly turn it inside out."""
    z, bulges = (triangles.points @ [1, 1j])[triangles.corners], bulges_of(triangles, outlines)
    chords = np.roll(z, -1, 1) - z
    leaving, arriving = chords * (1 - 4j * bulges), chords * (1 + 4j * bulges)
    areas = (np.roll(arriving, 1, 1).conj() * leaving).imag / (np.roll(chords, 1, 1).conj() * chords).imag
    sides = sides_of(triangles.corners)[(areas < _FOLDING).any(1)[:, None] & (bulges != 0)]
    return np.unique([triangles.arcs[min(side), max(side)] for side in sides.tolist()]).astype(int)


def _neighbours(corners: np.ndarray) -> np.ndarray:
    """(triangles, 3): the triangle across each side, or the same one."""
    start, end = sides_of(corners).reshape(-1, 2).T
    keys, wanted = start * 2**31 + end, end * 2**31 + start
    order = np.argsort(keys)
    found = order[np.searchsorted(keys[order], wanted) % len(keys)]
    return (np.where(keys[found] == wanted, found, np.arange(len(keys))) // 3).reshape(-1, 3)


def _labels(plates: Sequence[Plate], outlines: Outlines, triangles: Triangles) -> tuple[np.ndarray, ...]:
    """Where each plate's metal is, its terminals, and (plates, triangles, 3) its rim seen from either side."""
    controls = control_points(triangles.corners, bulges_of(triangles, outlines), triangles.points)
    centres, across = blend(np.full(3, 1 / 3)) @ controls, _neighbours(triangles.corners)
    metal = outlines.metal_at(centres)
    is_rim = metal[:, :, None] != metal[:, across]
    contacts = np.full(is_rim.shape, INSULATED)
    for number, plate in enumerate(plates):
        own = np.nonzero(is_rim[number] & metal[number, :, None])
        ends = triangles.points[sides_of(triangles.corners)[own]]
        for place, terminal in enumerate(plate.terminals):
            shape = len(shapes_of(plate)) - len(plate.terminals) + place
            if isinstance(terminal, Edge):
                touches = _along(outlines.base[outlines.of(number, shape)], ends, triangles.points)
            else:
                touches = outlines.contains(number, shape, centres[across[own]])
            contacts[number, own[0][touches], own[1][touches]] = place
    return metal, contacts, is_rim


def _along(marks: np.ndarray, ends: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Which sides lie along an edge terminal. Its points may be rounded, and were moved onto the rim."""
    on_rim = points[np.linalg.norm(points - marks[:, None], axis=-1).argmin(1)]
    line = shapely.LineString(on_rim)
    apart = shapely.distance(line, shapely.points(np.concatenate([ends, ends.mean(1, keepdims=True)], 1))).max(1)
    return apart < 0.02 * np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)


def _corner_cuts(
    triangles: Triangles, metal: np.ndarray, contacts: np.ndarray, is_rim: np.ndarray, skin_depths: np.ndarray
) -> np.ndarray:
    """How often to cut round each vertex. Where a terminal ends, the current is as singular as at twice the angle."""
    corners, count = triangles.corners, len(triangles.points)
    z = (triangles.points @ [1, 1j])[corners]
    angles, sides = np.angle((np.roll(z, 1, 1) - z) / (np.roll(z, -1, 1) - z)), sides_of(corners)
    is_smooth = np.isin(np.arange(count), list(triangles.arcs))
    cuts = np.zeros(count, int)
    reach = np.bincount(corners.ravel(), abs(np.roll(z, -1, 1) - z).ravel()) / np.bincount(corners.ravel())
    for inside, contact, rim, depth in zip(metal, contacts, is_rim & metal[..., None], skin_depths, strict=True):
        angle = np.where(is_smooth, np.pi, np.bincount(corners[inside].ravel(), angles[inside].ravel(), count))
        touched, bare = (np.isin(np.arange(count), sides[rim & kind]) for kind in (contact >= 0, contact < 0))
        at_dc = np.digitize(angle * (touched.astype(int) + bare), [_SINGULAR, 1.7 * np.pi, 2.3 * np.pi, 2.8 * np.pi])
        finest = depth * np.where(touched & (at_dc > 0), _TERMINAL_CORNER, _BARE_CORNER)
        for_skin = np.ceil(np.log(finest / reach) / np.log(CORNER_SHARE)) * ((at_dc > 0) | (touched & bare))
        cuts = np.maximum(cuts, np.maximum(at_dc, for_skin.astype(int)))
    return cuts


def _crowded_sides(triangles: Triangles, is_rim: np.ndarray, is_corner: np.ndarray) -> np.ndarray:
    """Sides to halve, so that no triangle touches two corners, or rims in two places, unless those are two circles."""
    sides = sides_of(triangles.corners)
    start, end = np.moveaxis(rim_numbers(sides[is_rim], len(is_corner))[sides], -1, 0)
    joins_circles = np.isin(sides, list(triangles.arcs)).all(-1) & (start != end)
    crowded = is_corner[sides].all(-1) | ((start >= 0) & (end >= 0) & ~is_rim & ~joins_circles)
    crowded[is_rim.all(1), 0] = True
    return np.unique(np.sort(sides[crowded]), axis=0)


def _bisected(outlines: Outlines, triangles: Triangles, sides: np.ndarray) -> Triangles:
    points, corners, arcs = list(triangles.points), triangles.corners, dict(triangles.arcs)
    lengths = np.linalg.norm(triangles.points[sides[:, 0]] - triangles.points[sides[:, 1]], axis=1)
    for a, b in sides[np.argsort(-lengths)].tolist():
        new, middle = len(points), (points[a] + points[b]) / 2
        if (circle := arcs.pop((a, b), None)) is not None:
            middle = onto_circle(outlines, np.array([circle]), middle[None])[0]
            arcs[a, new] = arcs[b, new] = circle
        points.append(middle)
        both = (corners == a).any(1) & (corners == b).any(1)
        corners = np.concatenate(
            [corners[~both], *(np.where(corners[both] == end, new, corners[both]) for end in (a, b))]
        )
    return Triangles(np.array(points), corners, arcs)
