"""The potential of the surface at power frequency, from the leakage currents and their images."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from zjax.grounding.arrays import norm
from zjax.grounding.geometry.mesh import Segments
from zjax.grounding.kernels import layers
from zjax.grounding.kernels.loops import in_chunks
from zjax.grounding.soil import Soil
from zjax.numerics.arrays import AnyArray, mixed_product, namespace

_ORDER = 8  # nodes along a side of a square
_FAR = 2.0  # half sides from a square; the potential of lines beyond is interpolated, to about 1e-6 of the whole
_FEW_TERMS = 25_000  # points times lines that are summed as they are
_FEW_LINES, _DEEPEST = 30, 14
_CONDENSED = 1e-6  # the relative error of `condensed`
_NODES = chebyshev.chebpts1(_ORDER)
_GRID = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
_TO_POWERS = np.linalg.inv(np.vander(_NODES))


class Lines(NamedTuple):
    """Straight lines of uniform leakage. The first three arrays have a row for each end."""

    x: AnyArray
    y: AnyArray
    squared_depth: AnyArray  # with the squared radius
    length: AnyArray
    least_excess: AnyArray  # by which the distances to the two ends exceed the length
    strength: AnyArray

    def take(self, index: AnyArray) -> "Lines":
        return Lines(*(part.take(index, -1) for part in self))


def leaking_lines(series: layers.Series | None, soil: Soil, segments: Segments, leakage: AnyArray) -> Lines:
    """The segments and their images, for a real or complex `leakage` out of each."""
    xp = namespace(series, soil, segments, leakage)
    images, length = layers.surface_images(series, soil), norm(segments.step)
    shifts, weights = (xp.asarray(part)[:, 0][:, layers.layer_of(segments, soil)] for part in images[1:3])
    x, y, z = xp.stack([segments.start.T, (segments.start + segments.step).T], axis=1)
    squared_depth = (images.sign[:, None] * z[:, None] + shifts) ** 2 + segments.radius**2
    least = 2 * segments.radius**2 / (length + segments.radius)
    strength = soil.resistivity / (2 * math.pi) * weights * leakage / length
    x, y, length, least = (xp.tile(part, len(shifts)) for part in (x, y, length, least))
    return Lines(x, y, squared_depth.reshape(2, -1), length, least, strength.ravel())


def condensed(lines: Lines, segments: int) -> Lines:
    """The same potential from fewer lines. Level segments at one depth share their images, and a few stand for all."""
    depths, strength = lines.squared_depth.reshape(2, -1, segments), lines.strength.reshape(-1, segments).copy()
    level = np.flatnonzero((depths[0] == depths[1]).all(0) & strength.any(0))
    group, counts = np.unique(depths[0][:, level].round(10), axis=1, return_inverse=True, return_counts=True)[1:]
    for k in np.flatnonzero(counts >= _FEW_LINES) if len(strength) > 1 else ():
        members = level[group.ravel() == k]
        first = abs(strength[:, members[0]]).argmax()
        weights = (strength[:, members[0]] / strength[first, members[0]]).real
        strength[:, members] = np.outer(_fewest(depths[0, :, members[0]], weights), strength[first, members])
    return lines._replace(strength=strength.ravel()).take(np.flatnonzero(strength))


def _fewest(squared_depths: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weights, mostly zero, that give the same potential at every distance. Images are chosen as by pivoted QR."""
    squares = np.geomspace(squared_depths.min() / 100, squared_depths.max() * 1e4, 300)
    basis = (squares[:, None] + squared_depths) ** -0.5
    basis /= (basis @ weights)[:, None]
    rest, residual, chosen = basis / np.linalg.norm(basis, axis=0), np.ones(len(squares)), []
    for _ in range(np.count_nonzero(weights) - 1):
        sizes = np.linalg.norm(rest, axis=0)
        chosen.append(best := sizes.argmax())
        unit = rest[:, best] / sizes[best]
        residual, rest = residual - unit * (unit @ residual), rest - np.outer(unit, unit @ rest)
        if abs(residual).max() < _CONDENSED:
            fewer = np.bincount(chosen, np.linalg.lstsq(basis[:, chosen], np.ones(len(squares)))[0], len(weights))
            # Weights that cancel would magnify the error of interpolating in a square.
            return fewer if abs(fewer).sum() < 10 * abs(weights).sum() else weights
    return weights


def potential_at(lines: Lines, points: AnyArray) -> AnyArray:
    """The potential at `points` (n, 2) of the surface."""
    xp = namespace(lines, points)

    def chunk(places: AnyArray) -> AnyArray:
        x, y = places[:, :1], places[:, 1:]
        to_start, to_end = (
            xp.sqrt((x - lines.x[end]) ** 2 + (y - lines.y[end]) ** 2 + lines.squared_depth[end]) for end in (0, 1)
        )
        excess = xp.maximum(to_start + to_end - lines.length, lines.least_excess)  # rounding could take it to zero
        return mixed_product(xp.log1p(2 * lines.length / excess), lines.strength[:, None])[:, 0]

    return in_chunks(chunk, [points], len(lines.length), xp)


class Square:
    """`potential_at` for many points, in a square of the surface that is quartered where they crowd.

    The potential of the lines far from a square is smooth there, so it is summed at a few nodes and interpolated.
    """

    def __init__(self, lines: Lines, centre: np.ndarray, half: float, parent: "Square | None" = None) -> None:
        self.centre, self.half = centre, half
        self.level: int = parent.level + 1 if parent else 0
        self.quarters: dict[int, Square] = {}
        x, y = (
            np.maximum(abs((ends[0] + ends[1]) / 2 - middle) - abs(ends[0] - ends[1]) / 2 - half, 0)
            for ends, middle in ((lines.x, centre[0]), (lines.y, centre[1]))
        )
        far = x * x + y * y + np.minimum(*lines.squared_depth) > (_FAR * half) ** 2
        nodes = centre + half * _GRID
        values = potential_at(lines.take(np.flatnonzero(far)), nodes) + (parent._interpolated(nodes) if parent else 0)
        self.coefficients = _TO_POWERS @ values.reshape(_ORDER, _ORDER) @ _TO_POWERS.T
        self.near = lines.take(np.flatnonzero(~far))

    def _interpolated(self, points: np.ndarray) -> np.ndarray:
        x, y = np.vander(((points - self.centre) / self.half).T.ravel(), _ORDER).reshape(2, -1, _ORDER)
        return np.einsum("pk,pk->p", x @ self.coefficients, y)

    def potential(self, points: np.ndarray) -> np.ndarray:
        """At points inside the square."""
        lines = len(self.near.length)
        repaid = len(points) > 4 * len(_GRID) or self.quarters
        if not repaid or len(points) * lines < _FEW_TERMS or lines < _FEW_LINES or self.level == _DEEPEST:
            return self._interpolated(points) + potential_at(self.near, points)
        values = np.empty(len(points), self.coefficients.dtype)
        quarter = 2 * (points[:, 0] > self.centre[0]) + (points[:, 1] > self.centre[1])
        for k in np.flatnonzero(np.bincount(quarter)).tolist():
            if k not in self.quarters:
                centre = self.centre + self.half * (np.array(divmod(k, 2)) - 0.5)
                self.quarters[k] = Square(self.near, centre, self.half / 2, self)
            inside = quarter == k
            values[inside] = self.quarters[k].potential(points[inside])
        return values
