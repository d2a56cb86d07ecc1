"""Triangles as pixels, with a depth buffer. Matplotlib's own 3D sorts whole faces, which fails on laminated plates."""

from typing import NamedTuple

import numpy as np

_AT_ONCE = 2_000_000  # pixels


class Raster(NamedTuple):
    nearest: np.ndarray  # (rows, columns) from the bottom: the triangle that is seen there, or -1
    extent: tuple[float, float, float, float]  # left, right, bottom, top


def _counted(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of `counts` items in all, its owner and its number there."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def rasterised(triangles: np.ndarray, pixels: int) -> Raster:
    """`triangles` (m, 3, 3) are seen from large z, with `pixels` along the longer side."""
    low, high = triangles.min((0, 1)), triangles.max((0, 1))
    step = (high - low)[:2].max() / pixels
    low = low - 2.37 * step  # so that sides seldom pass through the pixels' centres
    columns, rows = np.ceil((high - low)[:2] / step).astype(int) + 2
    points = (triangles - low) / step - 0.5
    points = np.take_along_axis(points, np.argsort(points[..., 1], axis=1)[..., None], 1)
    normal = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    first, last = np.ceil(points[:, [0, 2], 1].T).astype(int)
    owner, row = _counted(np.where(abs(normal[:, 2]) > 1e-9, last - first, 0))
    row += first[owner]
    a, b, c = points[owner].transpose(1, 0, 2)

    def crossing(start: np.ndarray, end: np.ndarray) -> np.ndarray:
        rise = np.maximum(end[:, 1] - start[:, 1], 1e-30)
        return start[:, 0] + (row - start[:, 1]) / rise * (end[:, 0] - start[:, 0])

    sides = crossing(a, c), np.where(row < b[:, 1], crossing(a, b), crossing(b, c))
    left, right = np.ceil(np.sort(sides, axis=0)).astype(int)
    slope = -normal[owner, :2] / normal[owner, 2:]
    depth_at_left = a[:, 2] + slope[:, 0] * (left - a[:, 0]) + slope[:, 1] * (row - a[:, 1])
    depths, nearest = np.full(rows * columns, -np.inf), np.full(rows * columns, -1)
    for lines in np.array_split(np.arange(len(row)), 1 + (right - left).sum() // _AT_ONCE):
        line, along = _counted((right - left)[lines])
        line = lines[line]
        pixel, depth = row[line] * columns + left[line] + along, depth_at_left[line] + slope[line, 0] * along
        np.maximum.at(depths, pixel, depth)
        seen = depth == depths[pixel]
        nearest[pixel[seen]] = owner[line[seen]]
    return Raster(nearest.reshape(rows, columns), (low[0], low[0] + columns * step, low[1], low[1] + rows * step))


def triangles_of(quadrilaterals: np.ndarray) -> np.ndarray:
    """(..., 4, 3) to (2 m, 3, 3), each pair together."""
    return quadrilaterals.reshape(-1, 4, 3)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3, 3)
