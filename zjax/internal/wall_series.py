"""A tube's wall as power series in q = (γ · wall)², for where Bessel's forms cancel.

With radii in units of the outer one, the field E and the enclosed current J obey E' = γ² J / r and J' = r E.
Integrating inwards from r = 1, once for each power of γ², gives the three entries of the chain matrix that the
impedances need. For a thick wall the integrals are closed forms in r² and ln r. Those cancel for a thin wall,
which has Taylor series in h = 1 - r instead.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from zjax_backends.series import horner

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
    entries, scales = [], (jnp.ones(()), jnp.ones(()), 1 - bore)
    for thin_table, thick_table, scale in zip(_thin_tables(), _thick_tables(), scales, strict=True):
        coefficients = jnp.where(
            thin[..., None], taylor @ thin_table.T, closed @ thick_table.T * unit / scale[..., None]
        )
        entries.append(horner(jnp.moveaxis(coefficients, -1, 0), square))
    return Chain(*entries)


def _powers(x: Array, count: int) -> Array:
    """1, x, x², … along a new last axis, by products, whose derivatives are safe at zero."""
    powers, factor = jnp.ones((*x.shape, 1)), x[..., None]
    while powers.shape[-1] < count:
        powers, factor = jnp.concatenate([powers, powers * factor], axis=-1), factor * factor
    return powers[..., :count]


def _integrate(one: np.ndarray, current_of: Integral, field_of: Integral) -> tuple[np.ndarray, ...]:
    """The entries of `Chain`, a row for each power of γ²."""
    outside, inside = [one], [one]
    for _ in range(_TERMS - 1):
        outside.append(current_of(field_of(outside[-1])))
        inside.append(field_of(current_of(inside[-1])))
    return np.array(outside), np.array(inside), -np.array([current_of(field) for field in inside])


@cache
def _thin_tables() -> tuple[np.ndarray, ...]:
    """Columns are powers of h, after the one that each row starts with is taken out."""
    size = _THIN_TERMS + 2 * _TERMS

    def inwards(slope: np.ndarray) -> np.ndarray:
        return np.concatenate([[0.0], -slope[:-1] / np.arange(1, size)])

    tables = _integrate(
        np.eye(size)[0], lambda field: inwards(np.diff(field, prepend=0)), lambda current: inwards(np.cumsum(current))
    )
    return tuple(
        np.array([row[2 * k + extra :][:_THIN_TERMS] for k, row in enumerate(table)])
        for table, extra in zip(tables, (0, 0, 1), strict=True)
    )


@cache
def _thick_tables() -> tuple[np.ndarray, ...]:
    """Columns are the powers of r², then the same times ln r."""
    size = _TERMS + 2
    exponents = 2.0 * np.arange(1, size)

    def over_radius(terms: np.ndarray) -> np.ndarray:
        logarithmic = terms[1, 1:] / exponents
        plain = (terms[0, 1:] - logarithmic) / exponents
        return np.array([[-plain.sum(), *plain], [terms[0, 0], *logarithmic]])

    one = np.eye(2 * size)[0].reshape(2, size)
    tables = _integrate(one, lambda field: over_radius(np.roll(field, 1, axis=1)), over_radius)
    return tuple(table.reshape(_TERMS, -1) for table in tables)
