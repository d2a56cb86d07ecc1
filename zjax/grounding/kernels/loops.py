"""The loops of the kernels, for NumPy and for JAX.

NumPy is quick on blocks that stay in the processor's cache, and can skip what is not needed. JAX wants few large
steps of fixed shape, rolled up so that they and their derivatives compile quickly.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from zjax.numerics.arrays import AnyArray, namespace

_CACHED, _COMPILED = 24_000, 500_000  # array elements in one step, for NumPy and for JAX
_TALLEST, _WIDEST = 48, 512  # of a tile


def symmetric(
    entries: Callable[[slice, slice], Sequence[AnyArray]], size: int, xp: Any, whole_rows: bool = False
) -> AnyArray:
    """The symmetric matrices, stacked, of which `entries(rows, columns)` gives a block of each.

    With `whole_rows` no rows are asked for twice.
    """
    if xp is not np:
        return xp.stack(entries(slice(None), slice(None)))
    matrices = None
    for rows, columns in _upper_tiles(size, whole_rows):
        blocks = entries(rows, columns)
        if matrices is None:
            matrices = np.empty((len(blocks), size, size), np.result_type(*blocks))
        for matrix, block in zip(matrices, blocks, strict=True):
            matrix[columns, rows] = block.T
            matrix[rows, columns] = block
    return matrices


def _upper_tiles(size: int, whole_rows: bool) -> Iterator[tuple[slice, slice]]:
    top = 0
    while top < size:
        width = size if whole_rows else math.ceil((size - top) / math.ceil((size - top) / _WIDEST))
        bottom = top + (width if width <= 2 * _TALLEST else min(max(_CACHED // width, 4), _TALLEST))
        yield from ((slice(top, bottom), slice(left, left + width)) for left in range(top, size, width))
        top = bottom


def summed(term: Callable[..., AnyArray], columns: Sequence[AnyArray], xp: Any) -> AnyArray:
    """The sum of `term` over the rows of `columns`."""
    if xp is np:
        terms = map(term, *columns)
        return sum(terms, next(terms))
    jax = sys.modules["jax"]
    columns, term = tuple(map(xp.asarray, columns)), jax.checkpoint(term)
    zero = xp.zeros_like(jax.eval_shape(term, *(column[0] for column in columns)))
    return jax.lax.scan(lambda total, row: (total + term(*row), None), zero, columns)[0]


def in_chunks(function: Callable[..., AnyArray], columns: Sequence[AnyArray], elements: int, xp: Any) -> AnyArray:
    """`function(*columns)`, which treats each row alone and holds about `elements` numbers for it."""
    count = len(columns[0])
    chunks = -(-count // max((_CACHED if xp is np else _COMPILED) // max(elements, 1), 1))
    if chunks <= 1:
        return function(*columns)
    size = -(-count // chunks)
    if xp is np:
        return np.concatenate([function(*(part[k : k + size] for part in columns)) for k in range(0, count, size)])
    jax = sys.modules["jax"]
    index = xp.minimum(xp.arange(chunks * size), count - 1).reshape(chunks, size)
    parts = jax.lax.map(jax.checkpoint(lambda rows: function(*(xp.asarray(part)[rows] for part in columns))), index)
    return parts.reshape(-1, *parts.shape[2:])[:count]


def only_where(wanted: AnyArray, function: Callable[..., AnyArray], columns: Sequence[AnyArray], elements: int) -> Any:
    """As `in_chunks` for one real value a row, with zero where it is not `wanted`."""
    if (xp := namespace(wanted, columns)) is not np:
        return xp.where(wanted, in_chunks(function, columns, elements, xp), 0.0)
    values = np.zeros(len(wanted))
    if wanted.any():
        values[wanted] = in_chunks(function, [column[wanted] for column in columns], elements, np)
    return values


def known_zero(values: AnyArray) -> bool:
    """Whether a term with these factors may be left out. In JAX it may not, since it could have a derivative."""
    return namespace(values) is np and not np.any(values)


def assigned(array: AnyArray, index: Any, values: AnyArray) -> AnyArray:
    """`array` with `values` at `index`. A NumPy array is changed in place."""
    if (xp := namespace(array, index, values)) is not np:
        return xp.asarray(array).at[index].set(values)
    array[index] = values
    return array


def added(array: AnyArray, index: Any, values: AnyArray) -> AnyArray:
    """`array` with `values` added at `index`, which may repeat. A NumPy array is changed in place."""
    if (xp := namespace(array, index, values)) is not np:
        return xp.asarray(array).at[index].add(values)
    np.add.at(array, index, values)
    return array
