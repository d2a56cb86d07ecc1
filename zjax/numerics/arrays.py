"""One body of array code for NumPy and JAX.

Planning tries many model sizes once each, which suits NumPy; evaluation repeats one size, which suits JAX. The
kernels that both need take their array module from their arguments, and JAX is not loaded for NumPy arguments.
"""

import sys
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

AnyArray: TypeAlias = Any  # a NumPy array or a JAX array, traced or not

_PLAIN = {np.ndarray, np.float64, float, int, complex}  # asking these whether they are JAX's is slow
_BATCH_ELEMENTS = 2_000_000  # array elements that one step of a batched loop may hold


def namespace(*trees: Any) -> Any:
    """`jax.numpy` if any array in `trees` belongs to JAX, and `numpy` otherwise."""
    jax = sys.modules.get("jax")
    if jax is not None:
        others = [tree for tree in trees if type(tree) is not np.ndarray]
        if others and any(type(leaf) not in _PLAIN and isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(others)):
            return jax.numpy
    return np


def solve(matrix: AnyArray, right: AnyArray) -> AnyArray:
    """`matrix⁻¹ right` for shapes (..., n, n) and (..., n, k)."""
    if namespace(matrix, right) is np:
        return np.linalg.solve(matrix, right)
    from zjax.numerics import linalg

    return linalg.solve(matrix, right)


def mixed_product(left: AnyArray, right: AnyArray) -> AnyArray:
    """`left @ right` where at least one is real, in half the work of a complex product. A complex `right` is 2D."""
    if left.dtype.kind != "c":
        if type(right) is np.ndarray and type(left) is np.ndarray and right.dtype == complex:
            return (left @ np.ascontiguousarray(right).view(float)).view(complex)
        return left @ right
    xp = namespace(left, right)
    if xp is np or right.ndim > 2:
        return left.real @ right + 1j * (left.imag @ right)
    both = xp.stack([left.real, left.imag]) @ right  # XLA runs one product much faster than two
    return both[0] + 1j * both[1]


def slices_of(counts: Sequence[int]) -> list[slice]:
    """The places of consecutive blocks of these sizes."""
    return [slice(end - count, end) for count, end in zip(counts, accumulate(counts), strict=True)]


def block_diagonal(blocks: Sequence[np.ndarray]) -> np.ndarray:
    rows, columns = (slices_of([block.shape[axis] for block in blocks]) for axis in (0, 1))
    matrix = np.zeros((rows[-1].stop, columns[-1].stop), np.result_type(float, *blocks))
    for block, row, column in zip(blocks, rows, columns, strict=True):
        matrix[row, column] = block
    return matrix


def recur(step: Callable[[Any, Any], tuple[Any, AnyArray]], state: Any, items: np.ndarray) -> AnyArray:
    """The stacked outputs of `state, output = step(state, item)` over `items`."""
    if namespace(state) is not np:
        return sys.modules["jax"].lax.scan(step, state, items)[1]
    outputs = []
    for item in items:
        state, output = step(state, item)
        outputs.append(output)
    return np.stack(outputs)


def each(function: Callable[..., tuple[AnyArray, ...]], columns: Sequence[AnyArray], elements: int, xp: Any) -> Any:
    """The stacked outputs of `function` over the rows of `columns`. One call holds about `elements` numbers."""
    if xp is np:
        return tuple(map(np.stack, zip(*(function(*row) for row in zip(*columns, strict=True)), strict=True)))
    jax = sys.modules["jax"]
    batch = max(_BATCH_ELEMENTS // elements, 1)
    if batch >= len(columns[0]):
        return jax.vmap(function)(*columns)
    return jax.lax.map(jax.checkpoint(lambda row: function(*row)), tuple(columns), batch_size=batch)


def analytic(function: Callable[..., tuple[AnyArray, AnyArray]], z: AnyArray, *fixed: Any) -> tuple[AnyArray, AnyArray]:
    """`function(z, *fixed)`, which gives Re F and F' of analytic functions F along new leading axes.

    Re F is then differentiated by means of F', which is many times cheaper than through the steps that made it.
    """
    if namespace(z) is np:
        return function(z, *fixed)
    jax = sys.modules["jax"]
    real_part = jax.custom_jvp(lambda z: function(z, *fixed)[0])

    @real_part.defjvp
    def change(primals: tuple[AnyArray], tangents: tuple[AnyArray]) -> tuple[AnyArray, AnyArray]:
        value, slope = function(*primals, *fixed)
        return value, slope.real * tangents[0].real - slope.imag * tangents[0].imag

    return real_part(z), function(z, *fixed)[1]


def log_of_positive(x: AnyArray) -> AnyArray:
    if namespace(x) is np:
        return np.log(x)
    from zjax.numerics import logarithm

    return logarithm.log_of_positive(x)


def constant(tree: Any) -> Any:
    """The same values, with no derivative."""
    return tree if namespace(tree) is np else sys.modules["jax"].lax.stop_gradient(tree)


def unfolded(tree: Any) -> Any:
    """Large constants as JAX arrays that XLA will not compute with while it compiles, which takes it minutes."""
    return sys.modules["jax"].lax.optimization_barrier(tree)


def assigned(array: AnyArray, index: Any, values: AnyArray) -> AnyArray:
    """`array` with `values` at `index`. A NumPy array is changed in place."""
    if namespace(array) is not np:
        return array.at[index].set(values)
    array[index] = values
    return array


def summed_by(values: AnyArray, index: AnyArray, count: int) -> AnyArray:
    """(rows, count): each row's values, summed by their `index`."""
    xp, rows = namespace(values, index), np.arange(len(values))[:, None]
    if xp is np:
        places = index + count * rows if len(rows) > 1 else index
        return np.bincount(places.ravel(), values.ravel(), count * len(rows)).reshape(-1, count)
    return xp.zeros((len(rows), count)).at[rows, index].add(values)


def safe_sqrt(square: AnyArray) -> AnyArray:
    """A square root whose gradient at zero is zero rather than NaN."""
    xp = namespace(square)
    return xp.where(square == 0, 0.0, xp.sqrt(xp.where(square == 0, 1.0, square)))


def squared(z: AnyArray) -> AnyArray:
    """|z|², which unlike `abs` is smooth at zero."""
    return z.real**2 + z.imag**2
