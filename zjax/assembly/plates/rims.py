"""The outlines of parallel plates as one graph of segments that meet only at their ends."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from zjax.assembly.parts import Plate
from zjax.assembly.plates.outlines import CIRCLE, LINE, POINT, Outlines, outlines_of
from zjax.numerics.sparse import components

_SAME_PLACE = 1e-3  # of the thinnest plate
_FEWEST_ARCS, _MOST_ARCS = 10, 80
_BULGE = 0.3  # of the distance to the next rim, that an arc may stand off its chord
_FACETS = 24


class Rims(NamedTuple):
    points: np.ndarray
    segments: np.ndarray  # (segments, 2)
    circles: np.ndarray  # (segments,) the piece of which a segment is an arc, or -1


def nearness(outlines: Outlines) -> float:
    """The distance within which two points are one."""
    return float(_SAME_PLACE * np.diff(outlines.faces).min())


def facets_for(plates: Sequence[Plate]) -> dict[tuple[int, int], int]:
    """The circles that meet another rim, and so become polygons."""
    outlines = outlines_of(plates, {})
    return {
        (outlines.plates[piece], outlines.shapes[piece]): _FACETS
        for piece in np.flatnonzero(outlines.kinds == CIRCLE).tolist()
        if _arcs_needed(outlines, piece) > _MOST_ARCS
    }


def rims_of(outlines: Outlines, doublings: np.ndarray) -> Rims:
    """`doublings` tells for each piece how often to double the number of its arcs."""
    near = nearness(outlines)
    lines = np.flatnonzero(outlines.kinds == LINE)
    ends = np.stack([outlines.base[lines], (outlines.base + outlines.first)[lines]], 1)
    strokes = shapely.linestrings(ends) if len(lines) else np.array([], object)
    one, other = shapely.STRtree(strokes).query(strokes, "crosses")
    crossings = shapely.get_coordinates(shapely.intersection(strokes[one], strokes[other]))
    marks = [_on_own_rim(outlines, piece) for piece in np.flatnonzero(outlines.kinds == POINT).tolist()]
    points, circles = [outlines.base[lines], crossings, np.reshape(marks, (-1, 2))], []
    for piece in np.flatnonzero(outlines.kinds == CIRCLE).tolist():
        if not _twins(outlines, piece)[:piece].any():
            count = min(_arcs_needed(outlines, piece), _MOST_ARCS) * 2 ** doublings[piece]
            points.append(outlines.at(np.full(count, piece), 2 * np.pi * np.arange(count) / count)[0])
            circles.append(piece)
    merged = _merged(np.concatenate(points), near)
    rows = []
    for piece in (*lines.tolist(), *circles):
        on, u = lying_on(outlines, piece, merged)
        on, is_round = on[np.argsort(u)], outlines.kinds[piece] == CIRCLE
        chain = np.append(on, on[0]) if is_round else on
        rows += [(min(pair), max(pair), piece if is_round else -1) for pair in pairwise(chain)]
    table = np.unique(np.array(rows), axis=0)
    return Rims(merged, table[:, :2], table[:, 2])


def lying_on(outlines: Outlines, piece: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which of the points lie on a line or circle, and their u."""
    u, distance = _nearest(outlines, piece, points)
    on = np.flatnonzero(distance < nearness(outlines))
    return on, u[on]


def _nearest(outlines: Outlines, piece: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    offset, first = points - outlines.base[piece], outlines.first[piece]
    if outlines.kinds[piece] == CIRCLE:
        return np.arctan2(offset[:, 1], offset[:, 0]), abs(np.hypot(*offset.T) - first[0])
    u = np.clip(offset @ first / max(first @ first, 1e-300), 0, 1)
    return u, np.hypot(*(offset - u[:, None] * first).T)


def _on_own_rim(outlines: Outlines, mark: int) -> np.ndarray:
    pieces = np.flatnonzero((outlines.plates == outlines.plates[mark]) & (outlines.kinds != POINT))
    u, distance = np.hstack([_nearest(outlines, piece, outlines.base[[mark]]) for piece in pieces.tolist()])
    return outlines.at(pieces[[distance.argmin()]], u[[distance.argmin()]])[0][0]


def _twins(outlines: Outlines, piece: int) -> np.ndarray:
    apart = np.hypot(*(outlines.base - outlines.base[piece]).T) + abs(outlines.first - outlines.first[piece])[:, 0]
    return (outlines.kinds == CIRCLE) & (apart < nearness(outlines) / 2)


def _arcs_needed(outlines: Outlines, piece: int) -> int:
    radius, offset, first = outlines.first[piece, 0], outlines.base[piece] - outlines.base, outlines.first
    u = np.clip((offset * first).sum(1) / np.maximum((first**2).sum(1), 1e-300), 0, 1)
    centres, is_round = np.hypot(*offset.T), outlines.kinds == CIRCLE
    least = np.where(is_round, abs(centres - first[:, 0]), np.hypot(*(offset - u[:, None] * first).T))
    most = np.where(is_round, centres + first[:, 0], np.maximum(centres, np.hypot(*(offset - first).T)))
    others = (outlines.kinds != POINT) & ~_twins(outlines, piece)
    room = np.maximum(least - radius, radius - most)[others].min(initial=np.inf)
    if room < 2 * nearness(outlines):
        return _MOST_ARCS + 1
    return int(
        _FEWEST_ARCS * 2 ** max(np.ceil(np.log2(np.pi / _FEWEST_ARCS / np.sqrt(2 * _BULGE * min(room / radius, 1)))), 0)
    )


def _merged(points: np.ndarray, near: float) -> np.ndarray:
    pairs = KDTree(points).query_pairs(near, output_type="ndarray")
    return points[np.unique(components(pairs, len(points)), return_index=True)[1]]
