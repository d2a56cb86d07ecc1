"""Finite elements of any order on a plane mesh of quadrilaterals. A triangle is one with a side of no length.

The unknowns of a current are its fluxes between neighbouring nodes, so its divergence is exact.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from zjax.assembly.polynomials import densities, gauss, lagrange, lobatto
from zjax.numerics.arrays import AnyArray


class Shapes(NamedTuple):
    """The functions of one cell at its Gauss points (ξ, η), in the cell's own coordinates."""

    weights: np.ndarray  # (points,)
    value: np.ndarray  # (points, nodes)
    flux: np.ndarray  # (points, 2, edges)
    divergence: np.ndarray  # (points, edges)
    stream: np.ndarray  # (edges, nodes): the fluxes of a stream function
    outflow: np.ndarray  # (order², edges): what leaves each of the small cells between nodes


@cache
def shapes(order: int, count: int) -> Shapes:
    points, weights = gauss(count)
    value, density = lagrange(lobatto(order), points), densities(order, points)
    step, same = np.diff(np.eye(order + 1), axis=0), np.eye(order + 1)
    across_eta, across_xi = np.kron(density, value), np.kron(value, density)
    flux = np.stack([np.hstack([0 * across_eta, across_xi]), np.hstack([-across_eta, 0 * across_xi])], 1)
    outflow = np.hstack([-np.kron(np.eye(order), step), np.kron(step, np.eye(order))])
    stream = np.vstack([np.kron(step, same), np.kron(same, step)])
    divergence = np.kron(density, density) @ outflow
    return Shapes(np.kron(weights, weights), np.kron(value, value), flux, divergence, stream, outflow)


class Quads:
    """The nodes and edges of `cells` (cells, 2, 2), whose vertices are listed by ξ and η, turning anticlockwise."""

    def __init__(self, cells: np.ndarray, order: int) -> None:
        self.order = order
        nodes, between = np.zeros((len(cells), order + 1, order + 1), int), np.arange(order - 1)
        nodes[:, ::order, ::order] = cells
        sides = np.stack([cells[:, :, 0], cells[:, :, 1], cells[:, 0], cells[:, 1]], 1)
        start, end = sides[..., :1], sides[..., 1:]
        side = _numbered(start, end)
        along = cells.max() + 1 + side * (order - 1) + np.where(start < end, between, between[::-1])
        along = np.where(start == end, start, along).transpose(1, 0, 2)
        nodes[:, 1:-1, 0], nodes[:, 1:-1, -1], nodes[:, 0, 1:-1], nodes[:, -1, 1:-1] = along
        inner = nodes[:, 1:-1, 1:-1]
        inner[:] = nodes.max() + 1 + np.arange(inner.size).reshape(inner.shape)
        self.nodes = np.unique(nodes, return_inverse=True)[1].reshape(len(cells), -1)
        self.node_count = int(self.nodes.max()) + 1
        stream = shapes(order, 1).stream
        start, end = self.nodes[:, stream.argmin(1)], self.nodes[:, stream.argmax(1)]
        self.edges, self.signs = _numbered(start, end), np.sign(end - start)
        self.ends = np.zeros((self.edges.max() + 1, 2), int)  # the flux is the stream function's rise between them
        self.ends[self.edges] = np.stack([np.minimum(start, end), np.maximum(start, end)], -1)

    def rim(self, cells: np.ndarray | slice = slice(None)) -> np.ndarray:
        """For each edge, whether it lies on the boundary of these cells."""
        outward = self.signs[cells] * shapes(self.order, 1).outflow.sum(0)
        return np.bincount(self.edges[cells].ravel(), outward.ravel(), len(self.ends)) != 0

    def sides(self) -> np.ndarray:
        """(cells, 4, order): the edges along η = 0, η = 1, ξ = 0 and ξ = 1."""
        first, second = np.split(self.edges, 2, axis=1)
        first, second = first.reshape(-1, self.order, self.order + 1), second.reshape(-1, self.order + 1, self.order)
        return np.stack([first[..., 0], first[..., -1], second[:, 0], second[:, -1]], 1)


def _numbered(start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """One number for each pair, whichever way round."""
    low, high = np.minimum(start, end), np.maximum(start, end)
    return np.unique(low * (high.max() + 1) + high, return_inverse=True)[1].reshape(low.shape)


def determinants(tangents: AnyArray) -> AnyArray:
    return tangents[..., 0, 0] * tangents[..., 1, 1] - tangents[..., 0, 1] * tangents[..., 1, 0]


def renumbered(items: np.ndarray, kept: np.ndarray) -> tuple[np.ndarray, int]:
    """The items' numbers among those `kept`, and the count of these, which also stands for the others."""
    count = int(kept.sum())
    return np.where(kept, np.cumsum(kept) - 1, count)[items], count
