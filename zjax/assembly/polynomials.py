"""Polynomials and graded cells on the unit interval."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from zjax.numerics.arrays import AnyArray, namespace


@cache
def gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


@cache
def lobatto(order: int) -> np.ndarray:
    return np.concatenate([[0], (np.sort(legendre.Legendre.basis(order).deriv().roots().real) + 1) / 2, [1]])


def legendres(points: AnyArray, count: int) -> AnyArray:
    """(..., count): Legendre's polynomials of the unit interval."""
    x = 2 * points - 1
    terms = [1 + 0 * x, x]
    for n in range(2, count):
        terms.append(((2 * n - 1) * x * terms[-1] - (n - 1) * terms[-2]) / n)
    return namespace(x).stack(terms[:count], -1)


def lagrange(nodes: np.ndarray, points: AnyArray, derivative: int = 0) -> AnyArray:
    """(..., nodes): each node's Lagrange polynomial at the points."""
    series = legendre.legder(np.linalg.inv(legendres(nodes, len(nodes))), derivative, 2)
    return legendres(points, len(series)) @ series


def tensor_lagrange(counts: Sequence[int], points: AnyArray) -> AnyArray:
    """(..., nodes): the same for a grid of Gauss nodes, at points (..., 2) of the unit square."""
    first, second = (lagrange(gauss(count)[0], points[..., axis]) for axis, count in enumerate(counts))
    return (first[..., None] * second[..., None, :]).reshape(*points.shape[:-1], -1)


def tensor_points(counts: Sequence[int]) -> np.ndarray:
    """(nodes, 2): that grid."""
    return np.stack(np.meshgrid(*(gauss(count)[0] for count in counts), indexing="ij"), -1).reshape(-1, 2)


def patch_corners(count: int) -> np.ndarray:
    """(4 count², 2): the corners of patches that tile the unit square, one round each point of that grid."""
    breaks, (first, second) = np.r_[0, np.cumsum(gauss(count)[1])], np.divmod(np.arange(count**2), count)
    return breaks[np.stack([first[:, None] + [0, 1, 1, 0], second[:, None] + [0, 0, 1, 1]], -1)].reshape(-1, 2)


def densities(order: int, points: np.ndarray) -> np.ndarray:
    """(..., order): polynomials whose integral is 1 between one pair of Lobatto nodes, and 0 between the others."""
    return -np.cumsum(lagrange(lobatto(order), points, 1), -1)[..., :-1]


def cell_points(breaks: AnyArray, points: np.ndarray) -> AnyArray:
    """(cells, points): the points of the unit interval in each cell."""
    return breaks[:-1, None] + (breaks[1:] - breaks[:-1])[:, None] * points


def graded(places: ArrayLike, sizes: ArrayLike, growth: float, widest: float = np.inf) -> np.ndarray:
    """Breaks from 0 to 1, with cells of about the `sizes` at the `places`, which grow by `growth` from there."""
    places, rate = np.asarray(places, float), np.log(growth)
    starts = rate * np.asarray(sizes, float) * np.ones_like(places) / (growth - 1)
    steps = np.geomspace(starts.min() / 10, 1, 60)
    marks = np.unique(np.clip(places[:, None] + np.r_[-steps, 0, steps], 0, 1))
    marks = np.union1d(marks, np.linspace(0, 1, 41))
    wanted = (starts + rate * abs((marks[1:] + marks[:-1])[:, None] / 2 - places)).min(1)
    counted = np.concatenate([[0], np.cumsum(np.diff(marks) / np.minimum(wanted, widest))])
    return np.interp(np.linspace(0, counted[-1], max(int(np.ceil(counted[-1] - 0.2)), 1) + 1), counted, marks)
