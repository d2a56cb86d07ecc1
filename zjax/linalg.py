"""Dense linear algebra that is safe under `vmap`.

Two batched LAPACK calls in one program can deadlock on the CPU, each waiting for the other's threads. So a batch
is never handed to LAPACK: it is looped over, or, for small matrices, eliminated in plain JAX.
"""

import jax
import jax.numpy as jnp
import jax.scipy.linalg
from jax import Array
from jax.custom_batching import sequential_vmap

_UNROLLED = 6  # the largest matrix eliminated in plain JAX


def solve(matrix: Array, right: Array) -> Array:
    """`matrix⁻¹ right` for shapes (..., n, n) and (..., n, k), differentiable to any order in both modes."""
    dtype = jnp.result_type(matrix, right, float)
    return jnp.vectorize(_solve_one, signature="(n,n),(n,k)->(n,k)")(matrix.astype(dtype), right.astype(dtype))


def _solve_one(matrix: Array, right: Array) -> Array:
    if matrix.shape[0] == 0:
        return right
    kernel = _eliminate if matrix.shape[0] <= _UNROLLED else _lapack_solve
    fixed = jax.lax.stop_gradient(matrix)
    return jax.lax.custom_linear_solve(
        lambda x: matrix @ x, right, lambda _, b: kernel(fixed, b), lambda _, b: kernel(fixed.T, b)
    )


@sequential_vmap
def _lapack_solve(matrix: Array, right: Array) -> Array:
    return jax.scipy.linalg.lu_solve(jax.scipy.linalg.lu_factor(matrix), right)


def _eliminate(matrix: Array, right: Array) -> Array:
    """Gauss-Jordan elimination with row pivoting."""
    size = matrix.shape[0]
    index = jnp.arange(size)

    def step(k: Array, rows: Array) -> Array:
        best = jnp.argmax(jnp.where(index >= k, jnp.abs(rows[:, k]), -1.0))
        pivot = rows[best] / rows[best, k]
        rows = jnp.where((index == best)[:, None], rows[k], rows)
        return jnp.where((index == k)[:, None], pivot, rows - rows[:, k, None] * pivot)

    return jax.lax.fori_loop(0, size, step, jnp.concatenate([matrix, right], axis=1))[:, size:]
