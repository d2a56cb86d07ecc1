"""Moves a mesh with its plates' outlines, so that results are smooth in every dimension."""

from functools import cached_property

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from zjax.assembly.plates.outlines import LINE, POINT, Outlines
from zjax.assembly.plates.rims import lying_on
from zjax.assembly.plates.triangles import Triangles, sides_of
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.sparse import Sparse, graph_of

# How firmly a vertex keeps its place along a rim, beside 1 for staying on it. A crossing of two rims must slide.
_AT_TERMINAL_END, _ELSEWHERE = 1e-4, 1e-8


class Morph:
    def __init__(self, outlines: Outlines, triangles: Triangles) -> None:
        self._triangles, rows = triangles, []
        for piece, kind in enumerate(outlines.kinds):
            if kind == POINT:
                nearest = np.linalg.norm(triangles.points - outlines.base[piece], axis=1).argmin()
                rows.append([[nearest, piece, 0, _AT_TERMINAL_END]])
                continue
            on, u = lying_on(outlines, piece, triangles.points)
            is_corner = (kind == LINE) & np.isin(u, [u.min(), u.max()])
            rows.append(np.c_[on, np.full(len(on), piece), u, np.where(is_corner, 1, _ELSEWHERE)])
        vertices, pieces, self._u, self._along = np.concatenate(rows).T
        self._pieces = pieces.astype(int)
        self._held, self._slots = np.unique(vertices.astype(int), return_inverse=True)
        self._sums = Sparse.gathering(self._slots, len(self._held)).T
        self._start = outlines.at(self._pieces, self._u)[0]

    def points(self, outlines: Outlines) -> tuple[AnyArray, AnyArray]:
        """The vertices, and (plates, vertices, 2) how far each plate's rim has slipped off them.

        It slips where two plates had one rim, and no longer do.
        """
        places, tangents = outlines.at(self._pieces, self._u)
        moves, is_rim = places - self._start, outlines.kinds[self._pieces] != POINT
        normals = tangents[:, ::-1] * np.array([1, -1])
        across = normals[:, None] * normals[..., None] / ((normals**2).sum(1) + ~is_rim)[:, None, None]
        firm = np.where(self._along > _ELSEWHERE, self._along, 0)[:, None, None] * np.eye(2) + across
        loose = _ELSEWHERE * np.eye(2)
        shared = self._balanced(firm + loose, (firm + loose) @ moves[..., None])
        slips = []
        for plate in range(len(outlines.faces)):
            own = firm * (outlines.plates[self._pieces] == plate)[:, None, None]
            slip = self._balanced(own + loose, own @ (moves - shared[self._slots])[..., None])
            slips.append(Sparse.gathering(self._held, len(self._triangles.points)).T @ slip)
        return self._triangles.points + self._extension @ shared, namespace(shared).stack(slips)

    def _balanced(self, stiffness: AnyArray, pull: AnyArray) -> AnyArray:
        (a, b), (c, d) = (self._sums @ stiffness).transpose(1, 2, 0)
        x, y = (self._sums @ pull)[..., 0].T
        return namespace(a, x).stack([d * x - b * y, a * y - c * x], 1) / (a * d - b * c)[:, None]

    @cached_property
    def _extension(self) -> np.ndarray:
        """Every vertex's move from those on rims: their affine part, and the rest as by springs, short ones stiffer."""
        points, held = self._triangles.points, self._held
        springs = graph_of(sides_of(self._triangles.corners).reshape(-1, 2), len(points)).tocoo()
        springs.data = 1 / np.linalg.norm(points[springs.row] - points[springs.col], axis=1)
        springs = (springs + springs.T).tocsr()
        laplacian = scipy.sparse.diags_array(springs.sum(1)).tocsr() - springs
        free = np.setdiff1d(np.arange(len(points)), held)
        spread = np.zeros((len(points), len(held)))
        spread[held] = np.eye(len(held))
        spread[free] = -splu(laplacian[free][:, free].tocsc()).solve(laplacian[free][:, held].toarray())
        affine = np.c_[np.ones(len(points)), points - points[held].mean(0)]
        return spread + (affine - spread @ affine[held]) @ np.linalg.pinv(affine[held])
