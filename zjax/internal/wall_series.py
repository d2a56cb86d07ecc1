"""A tube's wall as power series in q = (γ · wall)², for where Bessel's forms cancel.

With radii in units of the outer one, the field E and the enclosed current J obey E' = γ² J / r and J' = r E.
Integrating inwards from r = 1, once for each power of γ², gives the three entries of the chain matrix that the
impedances need. For a thick wall the integrals are closed forms in r² and ln r. Those cancel for a thin wall,
which has Taylor series in h = 1 - r instead.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

_TERMS = 11  # powers of q, enough for |q| ≤ 1
_THIN, _THIN_TERMS = 0.5, 56

Integral = Callable[[np.ndarray], np.ndarray]


class Chain(NamedTuple):
    """Each of `outside`, `inside` and 1, over `conductance` · 2πσ · outer radius · wall, is an impedance."""

    outside: Array
    inside: Array
    conductance: Array


def wall_chain(square: Array, inner_radius: Array, outer_radius: Array) -> Chain:
    wall = (outer_radius - inner_radius) / outer_radius
    thin = wall < _THIN
    taylor = _powers(jnp.where(thin, wall, 0.0), _THIN_TERMS)
    bore = jnp.where(thin, 1 - _THIN, inner_radius / outer_radius)
    even = _powers(bore**2, _TERMS + 2)
    # The logarithm multiplies a power of the bore everywhere but in `inside`, which needs a bore.
    closed = jnp.concatenate([even, even * jnp.log(jnp.where(bore == 0, 1.0, bore))[..., None]], axis=-1)
    unit = _powers((1 - bore) ** -2, _TERMS)
    scale = jnp.stack([jnp.ones_like(bore), jnp.ones_like(bore), 1 - bore], axis=-1)
    coefficients = jnp.where(
        thin[..., None, None],
        jnp.tensordot(taylor, _thin_tables(), (-1, -1)),
        jnp.tensordot(closed, _thick_tables(), (-1, -1)) * unit[..., None, :] / scale[..., None],
    )

    def add_power(total: Array, coefficient: Array) -> tuple[Array, None]:
        return total * square[..., None] + coefficient, None

    start = jnp.zeros((*square.shape, 3), complex)
    return Chain(
        *jnp.moveaxis(jax.lax.scan(add_power, start, jnp.moveaxis(coefficients, -1, 0), reverse=True)[0], -1, 0)
    )


def _powers(x: Array, count: int) -> Array:
    """1, x, x², … along a new last axis. Unlike those of `**`, the derivatives of products are finite at zero."""
    powers = jax.lax.scan(lambda power, _: (power * x, power), jnp.ones_like(x), length=count)[1]
    return jnp.moveaxis(powers, 0, -1)


def _integrate(one: np.ndarray, current_of: Integral, field_of: Integral) -> tuple[np.ndarray, ...]:
    """The entries of `Chain`, a row for each power of γ²."""
    outside, inside = [one], [one]
    for _ in range(_TERMS - 1):
        outside.append(current_of(field_of(outside[-1])))
        inside.append(field_of(current_of(inside[-1])))
    return np.array(outside), np.array(inside), -np.array([current_of(field) for field in inside])


@cache
def _thin_tables() -> np.ndarray:
    """Columns are powers of h, after the one that each row starts with is taken out."""
    size = _THIN_TERMS + 2 * _TERMS

    def inwards(slope: np.ndarray) -> np.ndarray:
        return np.concatenate([[0.0], -slope[:-1] / np.arange(1, size)])

    tables = _integrate(
        np.eye(size)[0], lambda field: inwards(np.diff(field, prepend=0)), lambda current: inwards(np.cumsum(current))
    )
    return np.array(
        [
            [row[2 * k + extra :][:_THIN_TERMS] for k, row in enumerate(table)]
            for table, extra in zip(tables, (0, 0, 1), strict=True)
        ]
    )


@cache
def _thick_tables() -> np.ndarray:
    """Columns are the powers of r², then the same times ln r."""
    size = _TERMS + 2
    exponents = 2.0 * np.arange(1, size)

    def over_radius(terms: np.ndarray) -> np.ndarray:
        logarithmic = terms[1, 1:] / exponents
        plain = (terms[0, 1:] - logarithmic) / exponents
        return np.array([[-plain.sum(), *plain], [terms[0, 0], *logarithmic]])

    one = np.eye(2 * size)[0].reshape(2, size)
    tables = _integrate(one, lambda field: over_radius(np.roll(field, 1, axis=1)), over_radius)
    return np.reshape(tables, (3, _TERMS, -1))
