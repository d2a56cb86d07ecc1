"""Z/R_DC of a rectangle by each formula in Boras, Vujević and Lovrić, and by the default.

A rectangle has the half sizes a ≥ b. Every function takes `square` = (kb)² and `aspect` = a/b.
"""

import math
from collections.abc import Callable
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from zjax_backends import get_engine
from zjax_backends.protocol import RAY
from zjax_backends.series import hankel_coefficients, horner

from zjax.internal.cylinders import wire_ratio
from zjax.internal.planes import tanh_ratio

PUBLISHED_TERMS = 150

_SEAM = 20.0  # the kb from which the two faces no longer see each other, to 1e-12
_EXPLICIT_TERMS, _REFLECTED_TERMS, _TAIL_POWERS = 10, 4, 22
_HANKEL_START = 12.0  # the kr below which eq. (13) is more than 1e-7 off Bessel's form


def _modes(terms: int) -> np.ndarray:
    """The c of eq. (5) for a half size of 1. Mode c carries the share 2/c² of a uniform current."""
    return (np.arange(terms) + 0.5) * math.pi


def _sum(term: Callable[[Array], Array], items: np.ndarray, square: Array, aspect: Array) -> Array:
    """A loop, so that memory does not grow with the number of terms, under `grad` either."""
    zero = jnp.zeros(jnp.broadcast_shapes(square.shape, aspect.shape), complex)
    return jax.lax.scan(lambda total, item: (total + jax.checkpoint(term)(item), None), zero, items, reverse=True)[0]


def slab(square: Array) -> Array:
    """Eq. (1)."""
    return 1 / tanh_ratio(1j * square)


def giacoletto(square: Array, aspect: Array, terms: int) -> Array:
    """Eq. (8)."""

    def term(c: Array) -> Array:
        u_squared, v_squared = (c / aspect) ** 2 + 1j * square, aspect**2 * (c**2 + 1j * square)
        return 2 / c**2 * (tanh_ratio(u_squared) + tanh_ratio(v_squared))

    return 1 / _sum(term, _modes(terms), square, aspect)


def rong(square: Array, aspect: Array, terms: int | None) -> Array:
    """Eq. (4), with a²b²/4 for its factor, cut at `terms` in each index or else with both tails integrated."""
    modes, shares = (_modes(terms), 2 / _modes(terms) ** 2) if terms else _modes_with_tail()

    def row(mode: Array) -> Array:
        eigenvalue = (mode[0] / aspect[..., None]) ** 2 + modes**2
        lag = square[..., None] / eigenvalue
        weight = mode[1] * shares / (1 + lag**2)
        return jax.lax.complex(weight.sum(axis=-1), -(weight * lag).sum(axis=-1))

    return 1 / _sum(row, np.column_stack([modes, shares]), square, aspect)


@cache
def _modes_with_tail() -> tuple[np.ndarray, np.ndarray]:
    """Forty modes, then Gauss points on a logarithmic scale that stand for all the others."""
    explicit, panels, span = 40, 20, 1.5
    points, weights = np.polynomial.legendre.leggauss(7)
    logarithms = span * (np.arange(panels)[:, None] + (points + 1) / 2).ravel()
    tail = explicit * math.pi * np.exp(logarithms)
    shares, tail_shares = 2 / _modes(explicit) ** 2, np.tile(weights, panels) / tail
    tail_shares *= (1 - shares.sum()) / tail_shares.sum()
    return np.concatenate([_modes(explicit), tail]), np.concatenate([shares, tail_shares])


def cylinder(square: Array, aspect: Array) -> Array:
    """Eq. (13): the round wire of the same perimeter. Where Hankel's form diverges, Bessel's takes over."""
    radius = 2 * (aspect + 1) / math.pi
    wire_square = square * radius**2
    near = wire_square < _HANKEL_START**2
    z = RAY * jnp.sqrt(jnp.where(near, _HANKEL_START**2, wire_square))
    # With z = jk r these are the paper's P + jQ, eqs. (14) to (17).
    hankel = z / 2 * horner(hankel_coefficients(0, 8), -1 / z) / horner(hankel_coefficients(1, 8), -1 / z)
    return jnp.where(near, wire_ratio(wire_square, get_engine("jax")), hankel) * 4 * aspect / (math.pi * radius**2)


def summed(square: Array, aspect: Array) -> Array:
    """The limit of eq. (8) for infinitely many terms.

    The sum along the long side has a closed form. That leaves, with q = j(kb)² and κ² = c² + q,

        R_DC/Z = tanh(√q)/√q + Σ (2/c²) q tanh(aspect · κ) / (aspect · κ³).

    From the fifth term on the tanh is 1, and from the eleventh on the binomial series in q/c² turns the tail into
    Hurwitz zeta values. At high frequency Poisson's formula leaves only the perimeter and the four corners.
    """
    near = square < _SEAM**2
    small, large = jnp.where(near, square, 0.0), jnp.where(near, _SEAM**2, square)
    modes = _modes(_EXPLICIT_TERMS).reshape(-1, *[1] * max(square.ndim, aspect.ndim))
    modulus = jnp.sqrt(modes**4 + small**2)
    real = jnp.sqrt((modulus + modes**2) / 2)  # a complex square root costs several times as much
    kappa = jax.lax.complex(real, small / (2 * real))
    terms = kappa.conj() ** 3 * (2 / modes**2 / modulus**3)
    echo = jnp.exp(-2 * aspect * kappa[:_REFLECTED_TERMS])
    reflected = (terms[:_REFLECTED_TERMS] * 2 * echo / (1 + echo)).sum(axis=0)
    total = terms.sum(axis=0) - reflected + horner(_tail_coefficients(), 1j * small)
    low = tanh_ratio(1j * small) + 1j * small / aspect * total
    high = (1 + 1 / aspect) * jax.lax.rsqrt(large) * RAY.conjugate() + 4j / math.pi / (aspect * large)
    return 1 / jnp.where(near, low, high)


@cache
def _tail_coefficients() -> np.ndarray:
    from scipy.special import binom, zeta

    k = np.arange(_TAIL_POWERS)
    return 2 * binom(-1.5, k) * zeta(5 + 2 * k, _EXPLICIT_TERMS + 0.5) / math.pi ** (5 + 2 * k)
