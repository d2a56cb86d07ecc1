"""Carson's and Pollaczek's integrals: what uniform earth adds to the potential of a line current.

With m² = jωµ0/ρ and s² = λ² + m², all three cases hold J = 2 ∫ exp(-aλ - bs) cos(λx) / (λ + s) dλ, where a is the
sum of the two lines' heights in the air and b that of their depths in the earth. With w = (λ + s)/m, each exponential
of the cosine gives ½ ∫ (1/w + 1/w³) exp(-pw - q/w) dw from 1 on. That is a series of exponential integrals, and for
large p a short quadrature along a ray on which it decays. Both hold to about 1e-8.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial.legendre import leggauss

from zjax.numerics.arrays import AnyArray, constant, namespace, recur, squared

_LARGE = 6.0  # |p| from which a series loses too many digits
TERMS = 36
_NODES, _WEIGHTS = leggauss(32)
_DECAY = 19.0  # e-foldings along the ray
_STEEPEST = 3 * np.pi / 8  # of the ray of λ/m; the root's branch point lies at π/2
_ORDERS = np.arange(TERMS)
_FACTORIALS = np.array([float(math.factorial(k)) for k in range(TERMS)])
_DIGAMMAS = np.append(0, np.cumsum(1 / _ORDERS[1:])) - np.euler_gamma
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
    terms = max(int(np.count_nonzero(greatest**_ORDERS / _FACTORIALS > 1e-13)), 3)
    if not is_large.any():
        return small(terms, p, *rest)
    below = small(terms, *(z[~is_large] for z in (p, *rest)))
    found = np.empty((len(below), *p.shape), complex)
    found[:, ~is_large], found[:, is_large] = below, large(*(z[is_large] for z in (p, *rest)))
    return found


def _polynomial(coefficients: np.ndarray, z: AnyArray) -> AnyArray:
    return namespace(z).polyval(coefficients[::-1] + 0j, z)


def _series(terms: int, p: AnyArray, q: AnyArray) -> AnyArray:
    """½ Σ (-q)ᵏ/k! (Eₖ₊₁(p) + Eₖ₊₃(p)), and its slopes by p and by q."""
    xp = namespace(p, q)
    decay = xp.exp(-p)
    first = p * _polynomial(1 / (_ORDERS * _FACTORIALS)[1:terms], -p) - xp.log(p) - np.euler_gamma

    def step(state: tuple[AnyArray, AnyArray], k: AnyArray) -> tuple[tuple[AnyArray, AnyArray], AnyArray]:
        factor, integral = state
        return (factor * q * (-1 / k), (decay - p * integral) * (1 / k)), xp.stack(state)

    found = recur(step, (xp.ones_like(q), first), np.arange(1.0, terms + 4))
    integrals = xp.concatenate([(decay / p)[None], found[:, 1]])
    pairs = integrals[:-2] + integrals[2:]
    by_p, value, by_q = ((found[:terms, 0] * pairs[k : k + terms]).sum(0) / 2 for k in range(3))
    return xp.stack([value, -by_p, -by_q])


def _along_ray(p: AnyArray, q: AnyArray) -> AnyArray:
    """As `_series`, by Gauss's rule in λ/m. The integral does not depend on the ray, so that has no derivative."""
    xp, fixed = namespace(p, q), constant(p)
    direction = xp.exp(-1j * xp.minimum(xp.angle(fixed), _STEEPEST))
    half = (direction * _DECAY / (4 * (fixed * direction).real))[..., None]
    ratio = half * (1 + _NODES)
    root = xp.sqrt(ratio * ratio + 1)
    w, inverse = root + ratio, root - ratio
    terms = xp.exp(-p[..., None] * w - q[..., None] * inverse) * (half * _WEIGHTS)
    return xp.stack([(terms * inverse).sum(-1), -terms.sum(-1), -(terms * inverse * inverse).sum(-1)])


def _bessel_series(terms: int, half: AnyArray) -> AnyArray:
    """K₀ and its slope at twice `half`."""
    xp, square = namespace(half), half * half
    plain, orders, logarithm = _FACTORIALS[:terms] ** -2, _ORDERS[:terms], xp.log(half)
    weighted = plain * _DIGAMMAS[:terms]
    value = _polynomial(weighted, square) - logarithm * _polynomial(plain, square)
    slope = _polynomial(orders * weighted - plain / 2, square) - logarithm * _polynomial(orders * plain, square)
    return xp.stack([value, slope / half])


def _bessel_asymptote(half: AnyArray) -> AnyArray:
    xp, inverse = namespace(half), 0.5 / half
    scale, series = xp.sqrt(np.pi / 2 * inverse) * xp.exp(-2 * half), _polynomial(_HANKEL, inverse)
    slope = -series - inverse * _polynomial((_ORDERS[: len(_HANKEL)] + 0.5) * _HANKEL, inverse)
    return scale * xp.stack([series, slope])
