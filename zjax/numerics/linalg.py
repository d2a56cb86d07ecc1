"""Dense linear algebra that is safe under `vmap`.

Two batched LAPACK calls in one program can deadlock on the CPU, each waiting for the other's threads. So there a
batch is never handed to LAPACK: it is looped over, or, for small matrices, eliminated in plain JAX.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from jax.custom_batching import sequential_vmap

_SMALL = 6  # the largest matrix eliminated in plain JAX


def solve(matrix: Array, right: Array) -> Array:
    """`matrix⁻¹ right` for shapes (..., n, n) and (..., n, k), differentiable to any order in both modes."""
    dtype = jnp.result_type(matrix, right, float)
    both = jnp.asarray(matrix, dtype), jnp.asarray(right, dtype)
    return jnp.vectorize(_solve_one, signature="(n,n),(n,k)->(n,k)")(*both)


def fixed_eigh(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues and vectors that carry no derivative: theirs is wrong at the repeated ones of symmetric layouts."""
    return _one_at_a_time_on_cpu(lambda a: tuple(jnp.linalg.eigh(a)), jax.lax.stop_gradient(matrix))


def inverse_cholesky(matrices: Array) -> Array:
    """L⁻¹ for positive definite matrices L Lᵀ of shape (..., n, n), with no derivative."""

    def invert(matrix: Array) -> Array:
        factor = jax.lax.linalg.cholesky(matrix, symmetrize_input=False)
        return jax.lax.linalg.triangular_solve(factor, jnp.eye(len(matrix)), left_side=True, lower=True)

    one = partial(_one_at_a_time_on_cpu, invert)
    return jnp.vectorize(one, signature="(n,n)->(n,n)")(jax.lax.stop_gradient(matrices))


def _one_at_a_time_on_cpu(function: Callable[..., Any], *arguments: Array) -> Any:
    return jax.lax.platform_dependent(*arguments, cpu=sequential_vmap(function), default=function)


def _solve_one(matrix: Array, right: Array) -> Array:
    if matrix.shape[0] == 0:
        return right
    fixed = jax.lax.stop_gradient(matrix)
    if matrix.shape[0] <= _SMALL:
        inverse = _invert(fixed)

        def apply(b: Array, transposed: int) -> Array:
            return (inverse.T if transposed else inverse) @ b
    else:
        lu, _, order = _one_at_a_time_on_cpu(lambda a: tuple(jax.lax.linalg.lu(a)), fixed)

        def apply(b: Array, transposed: int) -> Array:
            return _one_at_a_time_on_cpu(partial(_substitute, transposed=transposed), lu, order, b)

    return jax.lax.custom_linear_solve(lambda x: matrix @ x, right, lambda _, b: apply(b, 0), lambda _, b: apply(b, 1))


def _substitute(lu: Array, order: Array, right: Array, transposed: int) -> Array:
    triangular = partial(jax.lax.linalg.triangular_solve, lu, left_side=True, transpose_a=bool(transposed))
    if transposed:
        return triangular(triangular(right, lower=False), lower=True, unit_diagonal=True)[jnp.argsort(order)]
    return triangular(triangular(right[order], lower=True, unit_diagonal=True), lower=False)


def _invert(matrix: Array) -> Array:
    """Gauss-Jordan elimination with row pivoting."""
    size = matrix.shape[0]
    if size == 1:
        return 1 / matrix
    index = jnp.arange(size)

    def step(k: Array, rows: Array) -> Array:
        best = jnp.argmax(jnp.where(index >= k, jnp.abs(rows[:, k]), -1.0))
        pivot = rows[best] / rows[best, k]
        rows = jnp.where((index == best)[:, None], rows[k], rows)
        return jnp.where((index == k)[:, None], pivot, rows - rows[:, k, None] * pivot)

    return jax.lax.fori_loop(0, size, step, jnp.concatenate([matrix, jnp.eye(size)], axis=1))[:, size:]
