"""Polynomials and expansions that the engines share."""

from collections.abc import Iterable
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array


def horner(coefficients: Iterable[float], x: Array) -> Array:
    """Σ c[k] x^k for constant real coefficients."""
    return _horner(tuple(map(float, coefficients)), x)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _horner(coefficients: tuple[float, ...], x: Array) -> Array:
    """Unrolled, unlike `jnp.polyval`, so that XLA fuses a whole formula into one pass over memory."""
    total = jnp.full_like(x, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = jax.lax.add(jax.lax.mul(total, x), np.array(coefficient, x.dtype))
    return total


@_horner.defjvp
def _horner_jvp(coefficients: tuple[float, ...], primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    """A loop, because XLA copies an unrolled polynomial into each of its many uses here, and compiles for seconds."""
    (x,), zero = primals, jnp.zeros_like(primals[0])

    def step(sums: tuple[Array, Array], coefficient: Array) -> tuple[tuple[Array, Array], None]:
        return (sums[0] * x + coefficient, sums[1] * x + sums[0]), None

    (value, slope), _ = jax.lax.scan(step, (zero, zero), jnp.array(coefficients), reverse=True)
    return value, slope * tangents[0]


def hankel_coefficients(order: float, terms: int) -> np.ndarray:
    """The a[k] of exp(z) K(order, z) ~ √(π/2z) Σ a[k] / z^k, DLMF 10.40.2. Those of I alternate in sign."""
    k = np.arange(1, terms)
    return np.cumprod(np.concatenate([[1.0], (4 * order**2 - (2 * k - 1) ** 2) / (8 * k)]))
