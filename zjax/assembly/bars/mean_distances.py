"""Geometric mean distances between the lines of parallel bars, each of which stands for a polynomial over its cell.

With them in place of the true distances, the inductances of thin lines are those of the solid bars: exactly where the
current does not change along the bars, and ever more nearly as the cells shrink where it does.
"""

from functools import lru_cache

import numpy as np

from zjax.assembly.bars.sections import Section
from zjax.assembly.polynomials import cell_points, gauss, lagrange
from zjax.numerics.arrays import AnyArray, namespace

_RATE_STEP = 0.4
_HARMONICS = 120
_TOWARDS_ZERO = np.r_[0, 3.0 ** np.arange(-9, 1)]


def _pair_rule(one: AnyArray, other: AnyArray, order: int, inner: int) -> tuple[AnyArray, AnyArray, AnyArray]:
    """A rule for the means over each pair of cells of a kernel that is sharp where x = y.

    It gives x (a, b, m, inner), x - y (a, b, m), and the weights (a, b, m, inner, order, order) for each two nodes.
    """
    xp, (nodes, node_weights) = namespace(one, other), gauss(order)
    a0, a1, b0, b1 = xp.broadcast_arrays(one[:-1, None], one[1:, None], other[:-1], other[1:])
    kinks = xp.sort(xp.stack([a0 - b1, a0 - b0, a1 - b1, a1 - b0, xp.clip(0, a0 - b1, a1 - b0)], -1))
    is_above = kinks[..., :-1] + kinks[..., 1:] > 0
    near, far = xp.where(is_above, kinks[..., :-1], kinks[..., 1:]), xp.where(is_above, kinks[..., 1:], kinks[..., :-1])
    shares, weights = cell_points(_TOWARDS_ZERO, gauss(5)[0]).ravel(), np.outer(np.diff(_TOWARDS_ZERO), gauss(5)[1])
    apart = (near[..., None] + (far - near)[..., None] * shares).reshape(*a0.shape, -1)
    weights = (xp.diff(kinks)[..., None] * weights.ravel()).reshape(apart.shape)
    a0, a1, b0, b1 = (end[..., None, None] for end in (a0, a1, b0, b1))
    low, high = xp.maximum(a0, b0 + apart[..., None]), xp.minimum(a1, b1 + apart[..., None])
    x = low + (high - low) * gauss(inner)[0]
    weights = weights[..., None] * (high - low) * gauss(inner)[1] / ((a1 - a0) * (b1 - b0))
    first = lagrange(nodes, (x - a0) / (a1 - a0)) / node_weights * weights[..., None]
    second = lagrange(nodes, (x - apart[..., None] - b0) / (b1 - b0)) / node_weights
    return x, apart, first[..., None] * second[..., None, :]


def gaussian_rates(finest: float, widest: float) -> np.ndarray:
    return np.exp(np.arange(np.log(1e-3 / widest), np.log(100 / finest), _RATE_STEP))


def between_rectangles(one: list[AnyArray], other: list[AnyArray], order: int, rates: np.ndarray) -> AnyArray:
    """The mean of ln r, by (cell, cell, node, node) of one and then of the other, from the breaks of their two axes.

    As a sum of Gaussians, the logarithm splits into products of means along one axis.
    """
    xp, means = namespace(one, other), []
    for ours, theirs in zip(one, other, strict=True):
        _, apart, weights = _pair_rule(ours, theirs, order, order)
        gaussians = xp.exp(-((rates[:, None] * apart[:, :, None]) ** 2))
        means.append((gaussians @ weights.sum(3).reshape(*apart.shape, -1)).reshape(*gaussians.shape[:3], order, order))
    reference = 1 / rates[len(rates) // 2]
    products = xp.tensordot(*means, (2, 2)).transpose(0, 4, 2, 6, 1, 5, 3, 7)
    return np.log(reference) + _RATE_STEP * (np.exp(-((rates * reference) ** 2)).sum() - products)


def within_circle(section: Section, order: int) -> np.ndarray:
    """The same as a matrix, for a round section of unit diameter with itself."""
    return _within_circle(tuple(section.first), tuple(section.second), order)


@lru_cache(8)
def _within_circle(radii: tuple[float, ...], turns: tuple[float, ...], order: int) -> np.ndarray:
    x, apart, weights = _pair_rule(np.array(radii) / 2, np.array(radii) / 2, order, order + 3)
    outer, inner = (pick(x, x - apart[..., None]).reshape(*x.shape[:2], 1, -1) for pick in (np.maximum, np.minimum))
    outer, n = np.maximum(outer, 1e-300), np.arange(1, _HARMONICS + 1)[:, None]
    kernels = np.concatenate([np.log(outer), -(np.maximum(inner / outer, 0.003) ** n) / n], 2)
    radial = (kernels @ weights.reshape(*x.shape[:2], -1, order**2)).reshape(*kernels.shape[:3], order, order)
    (points, spread), (nodes, node_weights) = gauss(_HARMONICS), gauss(order)
    waves = np.exp(2j * np.pi * np.arange(_HARMONICS + 1)[:, None, None] * cell_points(np.array(turns), points))
    waves = waves @ (lagrange(nodes, points) * spread[:, None] / node_weights)
    angular = (waves[..., None, None] * waves.conj()[:, None, None]).real
    means = np.tensordot(radial, angular, (2, 0)).transpose(0, 4, 2, 5, 1, 6, 3, 7)
    return means.reshape(waves[0].size * (len(radii) - 1) * order, -1)
