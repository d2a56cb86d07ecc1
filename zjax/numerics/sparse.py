"""Fixed sparse matrices that act on the leading axis of NumPy or JAX arrays."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import connected_components

from zjax.numerics.arrays import AnyArray, namespace, unfolded


class Sparse:
    def __init__(self, matrix: Any) -> None:
        self.matrix = scipy.sparse.csr_array(matrix)

    @classmethod
    def gathering(cls, index: np.ndarray, count: int, factor: Any = 1.0) -> "Sparse":
        """Takes the rows `index` of `count` rows, times `factor`. An index of `count` or more gives zeros."""
        rows = np.flatnonzero(index < count)
        values = np.broadcast_to(factor, index.shape).ravel()[rows].astype(np.float32)
        return cls(scipy.sparse.csr_array((values, (rows, index.ravel()[rows])), (index.size, count)))

    @cached_property
    def T(self) -> "Sparse":
        return Sparse(self.matrix.T)

    def __matmul__(self, rows: AnyArray) -> AnyArray:
        xp, shape = namespace(rows), (self.matrix.shape[0], *rows.shape[1:])
        if not rows.size or not shape[0]:
            return xp.zeros(shape, rows.dtype)
        flat = rows.reshape(len(rows), -1)
        if xp is np:
            return (self.matrix @ flat).reshape(shape)
        entries = self.matrix.tocoo()
        data, row, column = unfolded((entries.data, entries.row, entries.col))
        terms = data[:, None] * flat.at[column].get(mode="promise_in_bounds", wrap_negative_indices=False)
        sums = xp.zeros((shape[0], flat.shape[1]), terms.dtype).at[row]
        sums = sums.add(terms, indices_are_sorted=True, mode="promise_in_bounds", wrap_negative_indices=False)
        return sums.reshape(shape)


class Elementwise(NamedTuple):
    """A matrix that is kept as its elements' dense blocks, whose values may be traced."""

    rows: Sparse  # gathers the elements' rows
    blocks: AnyArray  # (elements, rows, columns)
    columns: Sparse

    @property
    def T(self) -> "Elementwise":
        return Elementwise(self.columns, self.blocks.mT, self.rows)

    def __matmul__(self, values: AnyArray) -> AnyArray:
        elements, rows, columns = self.blocks.shape
        local = self.blocks @ (self.columns @ values).reshape(elements, columns, math.prod(values.shape[1:]))
        return self.rows.T @ local.reshape(elements * rows, *values.shape[1:])


def components(pairs: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` items, the number of the group that the `pairs` (m, 2) join it to."""
    return connected_components(graph_of(pairs, count), directed=False)[1]


def graph_of(pairs: np.ndarray, count: int) -> Any:
    return scipy.sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), (count, count))


def ranks_within(groups: np.ndarray) -> np.ndarray:
    """For sorted group numbers, each item's place in its group."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)
