"""Coarse triangles over the whole plane that follow every rim, by Delaunay refinement."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree

from zjax import limits
from zjax.assembly.plates.outlines import Outlines
from zjax.assembly.plates.rims import Rims, nearness
from zjax.errors import InputError

_SKINNY = 1.5  # circumradius over the shortest side
_SKINNY_BETWEEN_RIMS = 4.0  # times that; along a narrow strip little changes
_ROUNDS = 40  # of mending shapes; as many again may go to following the rims
_RING = 10
_RING_RADII = np.cumprod([1.5, 1.9, 2.3, 3, 5, 10])  # over the radius of the metal; the potential is zero on the last

Sizes = Callable[[np.ndarray], np.ndarray]  # the longest side wanted at points


class Triangles(NamedTuple):
    points: np.ndarray
    corners: np.ndarray  # (triangles, 3), anticlockwise
    arcs: dict[tuple[int, int], int]  # from the ends of a side, the lower first, to the circle that it follows


def triangulate(outlines: Outlines, rims: Rims, sizes: Sizes) -> Triangles:
    centre = (rims.points.min(0) + rims.points.max(0)) / 2
    radius = np.hypot(*(rims.points - centre).T).max()
    turns = 2 * np.pi * (np.arange(_RING) + np.arange(len(_RING_RADII))[:, None] / 2) / _RING
    rings = centre + radius * _RING_RADII[:, None, None] * np.stack([np.cos(turns), np.sin(turns)], -1)
    hull = len(rims.points) + np.arange(_RING)
    rims = rims._replace(points=np.concatenate([rims.points, rings[0]]))
    smallest = 0.2 * min(_lengths(rims).min(), np.diff(outlines.faces).min())
    for done in range(2 * _ROUNDS):
        limits.PLATE_POINTS.check(len(rims.points))
        corners = Delaunay((rims.points - centre) / radius).simplices.astype(int)
        missing = ~np.isin(_keys(rims.segments), _keys(sides_of(corners)))
        if missing.any():
            rims = _split(outlines, rims, missing)
            continue
        centres = _centres_to_add(rims, corners, sizes, smallest)
        centres = centres[np.hypot(*(centres - centre).T) < 1.25 * radius]
        if not len(centres) or done >= _ROUNDS:
            break
        middles = rims.points[rims.segments].mean(1)
        within = KDTree(centres).query_ball_point(middles, _lengths(rims) / 2)
        kept = np.delete(centres, [k for found in within for k in found], 0)
        crowded = np.array([bool(found) for found in within]) & (_lengths(rims) > 8 * nearness(outlines))
        rims = _split(outlines, rims._replace(points=np.concatenate([rims.points, kept])), crowded)
    else:
        x, y = rims.points[rims.segments[missing.argmax()]].mean(0)
        raise InputError(
            f"rims of parallel plates nearly coincide at x = {x:.6g} m, y = {y:.6g} m, and cannot be meshed. "
            "Make them the same, or move them apart."
        )
    ring = np.concatenate([hull[None], len(rims.points) + np.arange(rings[1:, :, 0].size).reshape(-1, _RING)])
    inner, outer, next_inner, next_outer = ring[:-1], ring[1:], np.roll(ring[:-1], -1, 1), np.roll(ring[1:], -1, 1)
    far = np.stack([[inner, outer, next_inner], [next_inner, outer, next_outer]]).transpose(0, 2, 3, 1).reshape(-1, 3)
    arcs = {
        (min(a, b), max(a, b)): piece for (a, b), piece in zip(rims.segments, rims.circles, strict=True) if piece >= 0
    }
    return Triangles(np.concatenate([rims.points, *rings[1:]]), np.concatenate([corners, far]), arcs)


def sides_of(corners: np.ndarray) -> np.ndarray:
    """(triangles, 3, 2): side k runs from corner k to the next."""
    return np.stack([corners, np.roll(corners, -1, 1)], -1)


def _keys(pairs: np.ndarray) -> np.ndarray:
    return pairs.min(-1) * 2**31 + pairs.max(-1)


def _lengths(rims: Rims) -> np.ndarray:
    return np.hypot(*(rims.points[rims.segments[:, 1]] - rims.points[rims.segments[:, 0]]).T)


def onto_circle(outlines: Outlines, pieces: np.ndarray, points: np.ndarray) -> np.ndarray:
    offset = points - outlines.base[pieces]
    return outlines.base[pieces] + offset * (outlines.first[pieces, 0] / np.hypot(*offset.T))[:, None]


def _split(outlines: Outlines, rims: Rims, chosen: np.ndarray) -> Rims:
    """Each is split opposite a point that crowds it, so that close rims get points in pairs; or else in the middle."""
    ends, circles = rims.segments[chosen], rims.circles[chosen]
    start, step = rims.points[ends[:, 0]], rims.points[ends[:, 1]] - rims.points[ends[:, 0]]
    crowding = rims.points[KDTree(rims.points).query(start + step / 2)[1]]
    u = ((crowding - start) * step).sum(1) / (step**2).sum(1)
    points = start + np.where(abs(u - 0.5) < 0.35, u, 0.5)[:, None] * step
    points[circles >= 0] = onto_circle(outlines, circles[circles >= 0], points[circles >= 0])
    new = len(rims.points) + np.arange(len(ends))
    return Rims(
        np.concatenate([rims.points, points]),
        np.concatenate([rims.segments[~chosen], np.c_[ends[:, 0], new], np.c_[ends[:, 1], new]]),
        np.concatenate([rims.circles[~chosen], circles, circles]),
    )


def _centres_to_add(rims: Rims, corners: np.ndarray, sizes: Sizes, smallest: float) -> np.ndarray:
    """The circumcentres of triangles that are skinny or large, but for those too near another of them."""
    z = (rims.points @ [1, 1j])[corners]
    a, b = z[:, 1] - z[:, 0], z[:, 2] - z[:, 0]
    offset = (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2j * (a.conj() * b).imag)
    sides, lengths, radii = sides_of(corners), abs(np.roll(z, -1, 1) - z), abs(offset)
    spans_gap = np.isin(sides, rims.segments).all(-1) & ~np.isin(_keys(sides), _keys(rims.segments))
    is_skinny = radii > _SKINNY * (lengths * np.where(spans_gap, _SKINNY_BETWEEN_RIMS, 1)).min(1)
    is_large = lengths.max(1) > sizes(rims.points[corners].mean(1))
    chosen = np.flatnonzero((is_skinny & (radii > smallest)) | is_large)
    chosen = chosen[np.argsort(-radii[chosen].astype(np.float32), kind="stable")]
    centres = (z[:, 0] + offset)[chosen].view(float).reshape(-1, 2)
    is_free, kept = np.ones(len(chosen), bool), []
    for k, near in enumerate(KDTree(centres).query_ball_point(centres, radii[chosen])):
        if is_free[k]:
            is_free[near] = False
            kept.append(k)
    return centres[kept]
