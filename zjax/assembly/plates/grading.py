"""Cuts triangles into thin cells along rims and small ones at corners, where the current changes fast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Cells(NamedTuple):
    """Quadrilaterals, anticlockwise. A triangle repeats its first vertex as its last."""

    vertices: np.ndarray  # (cells, 4)
    triangles: np.ndarray  # (cells,) the triangle that each is cut from
    within: np.ndarray  # (cells, 4, 3): its vertices' barycentric coordinates there


def whole(corners: np.ndarray) -> Cells:
    order = [0, 1, 2, 0]
    return Cells(corners[:, order], np.arange(len(corners)), np.tile(np.eye(3)[order], (len(corners), 1, 1)))


def leaving(cells: Cells, marked: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The cells that touch marked vertices; the two sides of each that lead away, as numbers of spokes; and for each
    spoke its marked and its other end."""
    start, end = cells.vertices, np.roll(cells.vertices, -1, 1)
    is_spoke = marked[start] != marked[end]
    touching = np.flatnonzero(is_spoke.any(1))
    ends = np.where(marked[start][..., None], np.stack([start, end], -1), np.stack([end, start], -1))[is_spoke]
    spokes, numbers = np.unique(ends, axis=0, return_inverse=True)
    return touching, numbers.reshape(-1, 2), spokes


def cut(cells: Cells, marked: np.ndarray, share: Callable[[int, int], float], count: int) -> tuple[Cells, list[tuple]]:
    """Cuts each spoke at the `share` of its length from its marked end, or not at all where that is NaN.

    `count` vertices exist. The new ones come back as (marked end, other end, share).
    """
    made: dict[tuple[int, int], int] = {}
    rows, kept = [], np.ones(len(cells.vertices), bool)
    for cell in leaving(cells, marked)[0]:
        size = 3 if cells.vertices[cell, 0] == cells.vertices[cell, 3] else 4
        ring = list(zip(cells.vertices[cell, :size].tolist(), cells.within[cell], strict=False))
        pieces: tuple[list, list] = ([], [])
        for here, there in zip(ring, ring[1:] + ring[:1], strict=True):
            pieces[int(marked[here[0]])].append(here)
            if marked[here[0]] != marked[there[0]]:
                near, far = (here, there) if marked[here[0]] else (there, here)
                if np.isnan(part := share(near[0], far[0])):
                    break
                new = made.setdefault((near[0], far[0]), count + len(made)), near[1] + part * (far[1] - near[1])
                for piece in pieces:
                    piece.append(new)
        else:
            kept[cell] = False
            rows += [(cells.triangles[cell], *zip(*(piece * 2)[:4], strict=True)) for piece in pieces]
    if not rows:
        return cells, []
    triangles, vertices, within = map(np.array, zip(*rows, strict=True))
    parts = zip(cells, (vertices, triangles, within), strict=True)
    return Cells(*(np.concatenate([old[kept], new]) for old, new in parts)), [(*key, share(*key)) for key in made]
