"""What each panel sees of the others, with shadows: view factors, and how narrow the gap before it is.

From a point, the view factor to a surface is half the span of the sine of the angle under which it is seen. The
sines of all corners cut the view into intervals, in each of which one panel is nearest. The intervals' widths are
smooth in the geometry, so the factors have true derivatives, which those of a fixed set of rays have not.
"""

from typing import NamedTuple

import numpy as np

from zjax.numerics.arrays import AnyArray, constant, each, namespace, squared, summed_by

CONTACT = 2e-5  # m: the film of air or insulation that parts two faces that touch
_STILL_AIR = 0.012  # m: in a narrower gap, heat crosses by conduction
_INSET = 2e-3  # of the thinnest conductor: rays start inside the metal, so that they meet a face that touches it
_TESTS_AT_ONCE = 100_000


class Views(NamedTuple):
    factors: AnyArray  # (panels, panels): the share of what leaves the first that reaches the second
    nearness: AnyArray  # (panels,): one over the gap before it, or 0 before open air
    gap_conductance: AnyArray  # (panels, panels) per metre, over the air's conductivity


def views_of(
    start: AnyArray, end: AnyArray, area: AnyArray, thinnest: AnyArray, points: int, coat: AnyArray = 0.0
) -> Views:
    """Panels run from `start` to `end` with the metal on their left. Each is looked out of at so many `points`.

    The thickness of each one's `coat` narrows the gaps.
    """
    xp, count = namespace(start, end, coat), len(start)
    coat = coat + xp.zeros(count)
    nodes, weights = np.polynomial.legendre.leggauss(points)
    along = (end - start) / abs(end - start)
    eyes = (
        start[:, None] + (end - start)[:, None] * (nodes + 1) / 2 + (1j * _INSET * thinnest * along)[:, None]
    ).ravel()

    def seen(eye: AnyArray, tangent: AnyArray, own_coat: AnyArray) -> tuple[AnyArray, ...]:
        """For eyes (k,). In their frame, the real axis is the panel's and the imaginary one its normal."""
        first, last = (((ends - eye[:, None]) * tangent.conj()[:, None]).conj() for ends in (start, end))
        # Every corner starts a panel. Those behind the eye fall on the ends of the view.
        sines = xp.where(first.imag > 0, first.real / xp.sqrt(squared(first) + 1e-300), xp.sign(first.real))
        sines = xp.sort(xp.concatenate([sines, np.array([-1.0, 1.0]) + 0 * sines[:, :1]], axis=1), axis=1)
        middle = (sines[:, 1:] + sines[:, :-1]) / 2
        ray = middle + 1j * xp.sqrt(xp.maximum(1 - middle**2, 1e-12))
        target, is_hit = _nearest(*constant((ray, first, last)))
        a, b = (xp.take_along_axis(ends, target, axis=1) for ends in (first, last))
        depth = ray.imag * _cross(a, b) / xp.where(is_hit, _cross(ray, b - a), 1.0)
        gap = xp.maximum(depth - _INSET * thinnest - own_coat[:, None] - coat[target], 0) + CONTACT
        # The weight cos⁴ keeps to what lies straight ahead, and integrates to 1.
        ahead = xp.diff(15 / 16 * (sines - 2 * sines**3 / 3 + sines**5 / 5), axis=1) * is_hit / gap
        shares = xp.diff(sines, axis=1) / 2 * is_hit, ahead / (1 + (gap / _STILL_AIR) ** 4)
        return *(summed_by(share, target, count) for share in shares), ahead.sum(1)

    rows = points * int(
        max(d for d in range(1, count + 1) if count % d == 0 and (d == 1 or d * points * count**2 <= _TESTS_AT_ONCE))
    )
    columns = [part.reshape(-1, rows) for part in (eyes, xp.repeat(along, points), xp.repeat(coat, points))]
    found = each(seen, columns, 4 * rows * count**2, xp)
    factors, crossing, nearness = (
        xp.einsum("pk...,k->p...", part.reshape(count, points, *part.shape[2:]), weights / 2) for part in found
    )
    # Reciprocity holds only as well as the points sample. The smaller panel of two is sampled the more finely.
    trust = area**4 / (area[:, None] ** 4 + area**4)
    exchange, crossing = (trust * area[:, None] * part for part in (factors, crossing))
    exchange = (exchange + exchange.T) / area[:, None]
    return Views(exchange + xp.diag((factors - exchange).sum(1)), nearness, crossing + crossing.T)


def _cross(first: AnyArray, second: AnyArray) -> AnyArray:
    return first.real * second.imag - first.imag * second.real


def _nearest(ray: AnyArray, first: AnyArray, last: AnyArray) -> tuple[AnyArray, AnyArray]:
    """For rays (k, r) from the origin and panels (k, p): the first panel that each meets from the front, if any."""
    xp, x, y = namespace(ray, first), ray.real[..., None], ray.imag[..., None]
    past_first, past_last = (x * ends.imag[:, None] - y * ends.real[:, None] for ends in (first, last))
    reach = _cross(first, last)[:, None]
    meets = (past_first <= 0) & (past_last > 0) & (reach > 0)
    closeness = meets * (past_last - past_first) * (1 / xp.maximum(reach, 1e-300))
    return closeness.argmax(-1), meets.any(-1)
