"""The potential that each segment's leakage causes on every other at power frequency, in uniform or layered soil.

Layers have a hundred images or so. Between two depths their sum depends on the horizontal distance alone, so where
many segments lie at the same depths, as in a grid with rods, NumPy looks it up in a table.
"""

import math
from itertools import pairwise, product

import numpy as np

from zjax.grounding.arrays import norm
from zjax.grounding.geometry.mesh import NEAR, Segments
from zjax.grounding.kernels import integrals, layers
from zjax.grounding.kernels.axes import cubic_weights
from zjax.grounding.kernels.integrals import FAR_RULE, mirrored
from zjax.grounding.kernels.loops import in_chunks, known_zero, summed, symmetric
from zjax.grounding.soil import Soil
from zjax.numerics.arrays import AnyArray, namespace

_DISTANT = 6.0  # segment lengths; `distant_means` is then right to 5e-5
_MANY_PAIRS = 300  # from which a table repays its making
_COARSE, _FINE = 0.125, 0.004  # steps in ln r² at which the images are summed, and then interpolated


def layered_means(series: layers.Series | None, soil: Soil, segments: Segments, near: AnyArray) -> AnyArray:
    """The mean potential on each segment from a unit current out of each, times 4π/ρ1."""
    xp = namespace(series, soil, segments, near)
    layer, images = layers.layer_of(segments, soil), layers.images(series, soil)
    first, second = near.T
    own, other = segments.take(first), segments.take(second)
    # No image is nearer than its source, so one list of near pairs serves them all.
    if xp is np and series is not None:
        far = _by_depths(images, segments, layer)
        excess = _near_excess(images, own, other, (layer[first], layer[second]))
        return integrals.with_near(far, near, far[first, second] + excess)

    def close(sign: AnyArray, shift: AnyArray, weight: AnyArray) -> AnyArray:
        pair = layer[first], layer[second]
        return weight[pair] * integrals.paired_means(own, mirrored(other, sign, shift[pair][:, None]))

    return integrals.with_near(_all_far(images, segments, layer), near, summed(close, images[:3], xp))


def _all_far(images: layers.Images, segments: Segments, layer: AnyArray) -> AnyArray:
    def entries(rows: slice, columns: slice) -> list[AnyArray]:
        return [_far(images, segments.take(rows), segments.take(columns), layer[rows], layer[columns])]

    return symmetric(entries, len(layer), namespace(images, segments, layer))[0]


def _far(images: layers.Images, own: Segments, other: Segments, layer: AnyArray, other_layer: AnyArray) -> AnyArray:
    """Every pair by the rule for far ones, image by image."""
    xp = namespace(images, own, other, layer)
    longest = xp.maximum(norm(own.step).max(), norm(other.step).max())
    if xp is np and not np.ptp(layer):
        layer = layer[:1]

    def term(sign: AnyArray, shift: AnyArray, weight: AnyArray, clearance: AnyArray) -> AnyArray:
        shifts, weights = (part[:, other_layer][layer] for part in (shift, weight))
        if known_zero(weights):
            return np.zeros((len(own.start), len(other.start)))
        if xp is np and clearance > _DISTANT * longest:
            return weights * integrals.distant_means(
                own.take((slice(None), None)), mirrored(other, sign, shifts[..., None])
            )
        return weights * integrals.far_means(own, mirrored(other, sign), shifts)

    return summed(term, images, xp)


def _near_excess(images: layers.Images, own: Segments, other: Segments, pair: tuple[np.ndarray, ...]) -> np.ndarray:
    """What the rule for far pairs misses, for each of the given pairs."""
    offset, reach = own.middle - other.middle, NEAR * np.maximum(norm(own.step), norm(other.step))
    room = reach**2 - offset[:, 0] ** 2 - offset[:, 1] ** 2
    depth, other_depth, excess = own.middle[:, 2], other.middle[:, 2], np.zeros(len(room))
    for sign, shift, weight, clearance in zip(*images, strict=True):
        if clearance > reach.max():
            continue
        shifts, weights = shift[pair], weight[pair]
        if len(close := np.flatnonzero(((depth - sign * other_depth - shifts) ** 2 <= room) & (weights != 0))):
            both = own.take(close), mirrored(other.take(close), sign, shifts[close, None])
            excess[close] += weights[close] * (integrals.paired_means(*both) - integrals.paired_far_means(*both))
    return excess


def _by_depths(images: layers.Images, segments: Segments, layer: np.ndarray) -> np.ndarray:
    """As `_all_far`, with a table for each two large groups of segments that start and end at the same depths."""
    depths = np.column_stack([segments.start[:, 2].round(10), segments.step[:, 2].round(10), layer])
    group, counts = np.unique(depths, axis=0, return_inverse=True, return_counts=True)[1:]
    order, counts = np.lexsort((group, -counts[group])), np.sort(counts)[::-1]
    edges, large = np.append(0, np.cumsum(counts)), int((counts**2 >= _MANY_PAIRS).sum())
    if not large:
        return _all_far(images, segments, layer)
    groups, matrix = [order[a:b] for a, b in pairwise(edges)], np.empty((len(layer),) * 2)

    def fill(rows: np.ndarray, columns: np.ndarray, block: np.ndarray) -> None:
        matrix[np.ix_(columns, rows)] = block.T
        matrix[np.ix_(rows, columns)] = block

    for k, rows in enumerate(groups[:large]):
        tabled = int((counts[k] * counts >= _MANY_PAIRS).sum())
        for columns in groups[k:tabled]:
            table = _Table(images, segments.take(rows), segments.take(columns), (layer[rows[0]], layer[columns[0]]))
            height = max(16_000 // len(columns), 8)
            for top in range(0, len(rows), height):
                some, others = rows[top : top + height], columns[top if columns is rows else 0 :]
                fill(some, others, table.means(segments.take(some), segments.take(others)))
        if len(rest := order[edges[tabled] :]):

            def plain(some: np.ndarray, rest: np.ndarray = rest) -> np.ndarray:
                return _far(images, segments.take(some), segments.take(rest), layer[some], layer[rest])

            fill(rows, rest, in_chunks(plain, [rows], len(rest), np))
    if len(rest := order[edges[large] :]):
        fill(rest, rest, _all_far(images, segments.take(rest), layer[rest]))
    return matrix


class _Table:
    """The sum over the images against ln r², for each two Gauss points of the segments of two groups."""

    def __init__(self, images: layers.Images, own: Segments, other: Segments, pair: tuple[int, int]) -> None:
        ends = np.concatenate([part.start + end * part.step for part in (own, other) for end in (0, 1)])[:, :2]
        radii = np.concatenate([own.radius, other.radius])
        self.low = 2 * math.log(radii.min()) - _COARSE
        width = math.log((np.ptp(ends, axis=0) ** 2).sum() + radii.max() ** 2) - self.low + 2 * _COARSE
        squares = np.exp(self.low + np.arange(0, width + 2 * _COARSE, _COARSE))
        sign, shift, weight = images.sign, images.shift[:, *pair], images.weight[:, *pair]
        sign, shift, weight = sign[weight != 0], shift[weight != 0], weight[weight != 0]
        first, shares = cubic_weights(np.arange(0, width, _FINE) / _COARSE, len(squares))
        nodes, weights = FAR_RULE
        lines: dict[tuple[float, float], AnyArray] = {}
        # Points along a vertical segment share their horizontal distances, and so a table.
        self.values: dict[tuple[float, float], np.ndarray] = {}
        for (u, own_weight), (v, other_weight) in product(zip(nodes, weights, strict=True), repeat=2):
            z, source = own.start[0, 2] + u * own.step[0, 2], other.start[0, 2] + v * other.step[0, 2]
            if (z, source) not in lines:
                coarse = (1 / np.sqrt(squares[:, None] + (z - sign * source - shift) ** 2)) @ weight
                lines[z, source] = sum(share * coarse[first + k] for k, share in enumerate(shares))
            places = u * own.step[:, :2].any(), v * other.step[:, :2].any()
            self.values[places] = self.values.get(places, 0) + own_weight * other_weight * lines[z, source]
        self.slopes = {places: np.diff(values) for places, values in self.values.items()}

    def means(self, own: Segments, other: Segments) -> np.ndarray:
        radius, total = integrals.squared_radius(own, other), np.zeros((len(own.start), len(other.start)))
        for (u, v), values in self.values.items():
            here, there = own.start + u * own.step, (other.start + v * other.step).T.copy()
            x, y = here[:, :1] - there[0], here[:, 1:2] - there[1]
            position = (np.log(x * x + y * y + radius) - self.low) * (1 / _FINE)
            entry = position.astype(np.intp)
            total += values.take(entry) + (position - entry) * self.slopes[u, v].take(entry)
        return total
