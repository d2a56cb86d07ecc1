"""Carson's and Pollaczek's integrals: what uniform earth adds to the potential of a line current.

With m² = jωµ0/ρ and s² = λ² + m², all three cases hold J = 2 ∫ exp(-aλ - bs) cos(λx) / (λ + s) dλ, where a is the
sum of the two lines' heights in the air and b that of their depths in the earth. With w = (λ + s)/m, each exponential
of the cosine gives ½ ∫ (1/w + 1/w³) exp(-pw - q/w) dw from 1 on. That is a series of exponential integrals, and for
large p a short quadrature along a ray on which it decays. Both hold to about 1e-7.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.laguerre import laggauss

from zjax.numerics.arrays import AnyArray, constant, mixed_product, namespace, squared

_LARGE = 6.0  # |p| from which a series loses too many digits
TERMS = 35
_NODES, _WEIGHTS = laggauss(16)
_ORDERS = np.arange(TERMS)
_FACTORIALS = np.array([float(math.factorial(k)) for k in range(TERMS)])
_DIGAMMAS = np.append(0, np.cumsum(1 / _ORDERS[1:])) - np.euler_gamma
# Row n holds the coefficients of (-p)ᵏ in Eₙ₊₁(p) + (-p)ⁿ ln(p) / n!.
_EXPONENTIAL_INTEGRALS = (
    np.where(np.eye(TERMS), _DIGAMMAS, 1 / (_ORDERS[:, None] - _ORDERS + np.eye(TERMS))) / _FACTORIALS
)
_HANKEL = np.cumprod([1, *(-((2 * _ORDERS[1:8] - 1) ** 2) / (8 * _ORDERS[1:8]))])


def added_potential(m: AnyArray, target: AnyArray, source: AnyArray, least: AnyArray) -> AnyArray:
    """What the earth adds to -ln(distance), and its slopes by the target's x, the target's y and the source's y.

    `target` and `source` are places x + jy. Two buried ones count as at least `least` apart. Arguments broadcast,
    and the four results are stacked along a new first axis.
    """
    xp = namespace(m, target, source, least)
    m, target, source, least = xp.broadcast_arrays(m, target, source, least)
    x, sides = target.real - source.real, [xp.where(place.imag < 0, -1.0, 1.0) for place in (target, source)]
    across, net_height = sides[0] * target.imag + sides[1] * source.imag, target.imag + source.imag
    turned = 1j * xp.stack([x, -x])
    value, by_p, by_q = _by_size(_series, _along_ray, m * (across - turned) / 2, m * (turned - net_height) / 2)
    by_x = 0.5j * m * (by_q[0] - by_p[0] - by_q[1] + by_p[1])
    by_across, by_height = m * by_p.sum(0) / 2, -m * by_q.sum(0) / 2

    # `far` leads to the image of a source on the same side, and to a source on the other side itself.
    far, is_buried = xp.sqrt(x**2 + across**2), (sides[0] < 0) & (sides[1] < 0)
    rest, by_far, by_offset = xp.log(far), 1 / far, 0.0
    if xp is not np or is_buried.any():
        is_apart = squared(target - source) > least**2
        near = xp.sqrt(xp.where(is_apart, squared(target - source), least**2))
        bessel, slope = _by_size(_bessel_series, _bessel_asymptote, m * xp.stack([near, far]) / 2)
        rest = xp.where(is_buried, bessel[0] + xp.log(near) - bessel[1], rest)
        by_far = xp.where(is_buried, -m * slope[1], by_far)
        by_offset = (m * slope[0] + 1 / near) / near * (is_buried & is_apart)
    by_across, rise = by_across + by_far * across / far, by_offset * (target.imag - source.imag)
    return xp.stack(
        [
            value.sum(0) + rest,
            by_x + (by_far / far + by_offset) * x,
            by_height + sides[0] * by_across + rise,
            by_height + sides[1] * by_across - rise,
        ]
    )


def _by_size(small: Callable[..., AnyArray], large: Callable[..., AnyArray], p: AnyArray, *rest: AnyArray) -> AnyArray:
    """`small(terms, p, *rest)` or `large(p, *rest)`, each where it holds."""
    xp, is_large = namespace(p, rest), squared(p) > _LARGE**2
    if xp is not np:
        below = small(TERMS, *(xp.where(is_large, 1.0, z) for z in (p, *rest)))
        return xp.where(is_large, large(*(xp.where(is_large, z, _LARGE) for z in (p, *rest))), below)
    greatest = abs(p[~is_large]).max(initial=0)
    terms = min(int(np.count_nonzero(greatest**_ORDERS / _FACTORIALS > 1e-11)) + 3, TERMS)
    if not is_large.any():
        return small(terms, p, *rest)
    below = small(terms, *(z[~is_large] for z in (p, *rest)))
    found = np.empty((len(below), *p.shape), complex)
    found[:, ~is_large], found[:, is_large] = below, large(*(z[is_large] for z in (p, *rest)))
    return found


def _powers(z: AnyArray, count: int) -> AnyArray:
    """(count, z.size), from z⁰ on."""
    xp, factor = namespace(z), z.ravel()
    powers = xp.ones_like(factor)[None]
    while len(powers) < count:
        powers, factor = xp.concatenate([powers, powers[: count - len(powers)] * factor]), factor * factor
    return powers


def _polynomials(coefficients: AnyArray, z: AnyArray) -> AnyArray:
    """One for each row of real coefficients, which rise in order."""
    coefficients = np.asarray(coefficients)
    return mixed_product(coefficients, _powers(z, coefficients.shape[1])).reshape(-1, *z.shape)


def _series(terms: int, p: AnyArray, q: AnyArray) -> AnyArray:
    """½ Σ (-q)ᵏ/k! (Eₖ₊₁(p) + Eₖ₊₃(p)), and its slopes by p and by q."""
    xp, flat, powers = namespace(p, q), p.ravel(), _powers(-p, terms)
    logarithmic = powers * xp.log(flat) * (1 / _FACTORIALS[:terms, None])
    integrals = mixed_product(_EXPONENTIAL_INTEGRALS[:terms, :terms], powers) - logarithmic
    integrals = xp.concatenate([(xp.exp(-flat) / flat)[None], integrals])
    pairs, factors = integrals[:-2] + integrals[2:], _powers(-q, terms - 3) * (0.5 / _FACTORIALS[: terms - 3, None])
    by_p, value, by_q = (xp.einsum("kn,kn->n", factors, pairs[k : k + terms - 3]) for k in range(3))
    return xp.stack([value, -by_p, -by_q]).reshape(3, *p.shape)


def _along_ray(p: AnyArray, q: AnyArray) -> AnyArray:
    """As `_series`, by Gauss and Laguerre's rule. The integral does not depend on the ray, which is held fixed."""
    xp = namespace(p, q)
    step = constant(1 / (1.3 * (p - q / 2)))[..., None]  # the exponent's slope goes from p - q to p
    w = 1 + step * _NODES
    inverse = 1 / w
    terms = xp.exp(_NODES - p[..., None] * w - q[..., None] * inverse) * (1 + inverse * inverse)
    weighted = terms * inverse
    return xp.stack([weighted @ _WEIGHTS, -(terms @ _WEIGHTS), -((weighted * inverse) @ _WEIGHTS)]) * (step[..., 0] / 2)


def _bessel_series(terms: int, half: AnyArray) -> AnyArray:
    """K₀ and its slope at twice `half`."""
    xp, plain, orders = namespace(half), _FACTORIALS[:terms] ** -2, _ORDERS[:terms]
    weighted = plain * _DIGAMMAS[:terms]
    sums = _polynomials([weighted, orders * weighted - plain / 2, plain, orders * plain], half * half)
    value, slope = sums[:2] - xp.log(half) * sums[2:]
    return xp.stack([value, slope / half])


def _bessel_asymptote(half: AnyArray) -> AnyArray:
    xp, inverse = namespace(half), 0.5 / half
    series, change = _polynomials([_HANKEL, (_ORDERS[: len(_HANKEL)] + 0.5) * _HANKEL], inverse)
    return xp.sqrt(np.pi / 2 * inverse) * xp.exp(-2 * half) * xp.stack([series, -series - inverse * change])
