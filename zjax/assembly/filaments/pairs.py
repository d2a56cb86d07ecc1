"""The coupling of two segments that are too near for a multipole series. Values are inductances over µ0 / 4π.

One rule serves all the filaments of a pair, so its error is smooth across the sections and drives no false eddies.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from zjax.assembly.filaments import kernels
from zjax.assembly.filaments.deck import Segments
from zjax.assembly.filaments.sections import Sections

MOMENTS = 4  # Legendre moments of the current across a side that has several filaments
_GAPS = np.array([1.5, 4, 10, 40])  # in sides, from which 4, 3, 2 and 1 lines across that side suffice
_DECAY, _HIGHEST_ORDER = 7.0, 24  # in nearer pairs a polynomial's terms fall by exp(-_DECAY), as they do there
_ALIGNED = 2e-3  # radians: decks give directions with few decimals
_LINES = 2  # across the widest side of close segments at an angle, at least
_MOST_LINES, _MOST_END_TO_END = 256, 8  # and at most
_AT_ONCE = 16_000  # numbers in one array, so that the work stays in the cache

Rule = tuple[np.ndarray, np.ndarray]  # places (lines,) across a side from -1/2 to 1/2, and weights (results, lines)


class Fineness(NamedTuple):
    """Of the lines by which close segments at an angle are integrated over their sections."""

    scale: int  # multiplies those across a side
    least: int  # across one filament


class Poses(NamedTuple):
    """Second segments, in the axes of the first."""

    offset: np.ndarray  # (p, 3)
    turn: np.ndarray  # (p, 3, 3) rows: the second's axes
    first: np.ndarray  # (p, 3) sizes
    second: np.ndarray  # (p, 3)

    def at(self, index: np.ndarray | slice) -> "Poses":
        return Poses(*(field[index] for field in self))


class Blocks(NamedTuple):
    """Pairs of segments, coupled by their filaments or else by their moments."""

    first: np.ndarray  # (p,)
    second: np.ndarray  # (p,)
    by_filaments: bool
    shape: tuple[int, int, int, int]  # results across the first's width and height, and the second's
    quadrature: float  # pairs of lines, or 0 where the result does not depend on the fineness
    distinct: np.ndarray  # (p,) which of the values each pair has
    values: Callable[[], np.ndarray]  # (distinct pairs, *shape), computed once the memory has been allowed


def moments_of(edges: np.ndarray, count: int = MOMENTS) -> np.ndarray:
    """(filaments, count) means of the Legendre polynomials over each filament of a cut."""
    nodes, weights = _gauss(count)
    places = (edges[1:] + edges[:-1])[:, None] + 2 * np.diff(edges)[:, None] * nodes
    return weights @ legendre.legvander(places, count - 1)


def coupled(
    segments: Segments, sections: Sections, first: np.ndarray, second: np.ndarray, fineness: Fineness
) -> Iterator[Blocks]:
    """The blocks of these pairs, in batches that share a rule."""
    swap = segments.size[first, 2] < segments.size[second, 2]  # the shorter is the one that is turned into line
    first, second = np.where(swap, second, first), np.where(swap, first, second)
    into = segments.axes[first].transpose(0, 2, 1)
    offset = ((segments.centre[second] - segments.centre[first])[:, None] @ into)[:, 0]
    poses = Poses(offset, segments.axes[second] @ into, segments.size[first], segments.size[second])
    sides = np.concatenate([poses.first[:, :2], poses.second[:, :2]], 1)
    cuts = np.concatenate([sections.cut[first], sections.cut[second]], 1)
    counts = np.concatenate([sections.counts[first], sections.counts[second]], 1)
    several = counts > 1
    sine = np.hypot(poses.turn[:, 2, 0], poses.turn[:, 2, 1])

    gap = _gap(poses, sine)
    orders = np.maximum(MOMENTS + 1 - np.searchsorted(_GAPS, gap[:, None] / sides), 1 + several)
    close = (orders > MOMENTS).any(1)
    twist = abs(poses.turn[:, 0, :2]).min(1)
    aligned = close & (np.maximum(sine, twist) < _ALIGNED) & (sine * poses.second[:, 2] < 0.05 * sides.min(1))
    # Across a gap the potential is smooth, so that a polynomial may need fewer lines than the filaments would.
    smooth = 2 * np.ceil(_DECAY / 2 / np.arcsinh(np.maximum(2 * gap[:, None] / sides, 1e-3))).astype(int)
    lines = _lines_across(poses, sides, sine, gap)
    enough = np.minimum(np.maximum(fineness.scale * lines, fineness.least * counts) + counts // 2, _HIGHEST_ORDER)
    orders = np.where(orders <= MOMENTS, orders, np.where(smooth <= enough, smooth, -lines))
    orders[aligned] = 0
    variant = np.where(aligned, abs(poses.turn[:, 0, 1]) > 0.5, sine < kernels.PARALLEL)
    keys = np.column_stack([close, variant, orders, np.where(close[:, None], cuts, several)])

    kind = _distinct(keys)[1]
    for members in np.split(np.argsort(kind, kind="stable"), np.cumsum(np.bincount(kind))[:-1]):
        one, like = members[0], poses.at(members)
        chosen, distinct = _distinct(_rounded(like))
        edges = [sections.cuts[cut] for cut in cuts[one]]
        quadrature = 0.0
        if aligned[one]:
            shape, values = [len(e) - 1 for e in edges], _boxes(like.at(chosen), edges, bool(variant[one]))
        else:
            rules = [
                _filament_rule(e, order, fineness, side // 2)
                if close[one]
                else _moment_rule(order, order if many else 1)
                for side, (e, order, many) in enumerate(zip(edges, orders[one], several[one], strict=True))
            ]
            shape, values = [len(rule[1]) for rule in rules], _lines(like.at(chosen), rules, bool(variant[one]))
            quadrature = (orders[one] < 0).any() * len(chosen) * np.prod([len(rule[0]) for rule in rules], dtype=float)
        yield Blocks(
            first[members],
            second[members],
            bool(close[one]),
            (shape[0], shape[1], shape[2], shape[3]),
            quadrature,
            distinct,
            values,
        )


def _gap(poses: Poses, sine: np.ndarray) -> np.ndarray:
    """A lower bound of the distance between the boxes, from their shadows."""
    offset, turn, first, second = poses
    shadow = abs(turn)
    seen_from_first = abs(offset) - (first + np.einsum("pi,pij->pj", second, shadow)) / 2
    seen_from_second = (
        abs(np.einsum("pij,pj->pi", turn, offset)) - (second + np.einsum("pij,pj->pi", shadow, first)) / 2
    )
    normal = np.stack([-turn[:, 2, 1], turn[:, 2, 0], 0 * sine], 1) / np.maximum(sine, kernels.PARALLEL)[:, None]
    extent = (abs(normal) * first + abs(np.einsum("pij,pj->pi", turn, normal)) * second).sum(1) / 2
    gaps = [np.linalg.norm(np.maximum(seen, 0), axis=1) for seen in (seen_from_first, seen_from_second)]
    return np.max([*gaps, abs((normal * offset).sum(1)) - extent], 0)


def _lines_across(poses: Poses, sides: np.ndarray, sine: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """(p, 4) lines across each side of close segments."""
    widest, length = sides.max(1), poses.second[:, 2]
    shared = np.clip((poses.first[:, 2] + length) / 2 - abs(poses.offset[:, 2]), 1e-9 * length, length)
    # Lines that run side by side must be nearer to their neighbours than to the other segment's.
    beside = (gap + sides.min(1) + sine * shared / 4) * np.maximum(1, widest / shared / 2)
    spacing = np.minimum(np.max([length, 2 * gap, widest / _MOST_END_TO_END], 0), 2 * beside)
    lines = np.clip(2 ** np.ceil(np.log2(widest / spacing) - 1e-6), _LINES, _MOST_LINES)
    return np.ceil((lines / widest)[:, None] * sides - 1e-6).astype(int).clip(1)


def _rounded(poses: Poses) -> np.ndarray:
    """Integers that are equal for pairs that are alike."""
    offset, turn, first, second = poses
    unit = np.minimum(first, second).min(1, keepdims=True)
    numbers = np.column_stack([offset / unit, turn.reshape(-1, 9) * second.max(1, keepdims=True) / unit])
    return np.rint(1e6 * np.column_stack([numbers, np.log(first), np.log(second)])).astype(np.int64)


def _distinct(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """One of each kind of row, and each row's kind. Sorting their hashes is many times quicker than sorting them."""
    hashes = rows @ np.random.default_rng(0).integers(2**63, size=rows.shape[1])
    _, chosen, kind = np.unique(hashes, return_index=True, return_inverse=True)
    if not np.array_equal(rows[chosen[kind]], rows):
        _, chosen, kind = np.unique(rows, return_index=True, return_inverse=True, axis=0)
    return chosen, kind


@cache
def _gauss(count: int) -> Rule:
    nodes, weights = legendre.leggauss(count)
    return nodes / 2, weights / 2


def _moment_rule(lines: int, moments: int) -> Rule:
    """Gives the Legendre coefficients of a smooth potential."""
    nodes, weights = _gauss(lines)
    return nodes, (2 * np.arange(moments) + 1)[:, None] * legendre.legvander(2 * nodes, moments - 1).T * weights


def _filament_rule(edges: np.ndarray, order: int, fineness: Fineness, extra: int) -> Rule:
    """Gives each filament's mean: of a polynomial of that `order`, or if it is negative, from lines of its own.

    Those of the second segment are `extra` more, since lines that coincide would make the error many times larger.
    """
    if order > 0:
        nodes, coefficients = _moment_rule(order, order)
        return nodes, moments_of(edges, order) @ coefficients
    sizes = np.diff(edges)
    rules = [_gauss(max(int(np.ceil(n - 1e-6)), fineness.least) + extra) for n in -order * fineness.scale * sizes]
    filament = np.repeat(np.arange(len(sizes)), [len(nodes) for nodes, _ in rules])
    nodes, weights = (np.concatenate(columns) for columns in zip(*rules, strict=True))
    return edges[filament] + sizes[filament] * (nodes + 0.5), (filament == np.arange(len(sizes))[:, None]) * weights


def _in_batches(function: Callable[[Poses], np.ndarray], poses: Poses, numbers: int) -> Callable[[], np.ndarray]:
    step = max(_AT_ONCE // numbers, 1)
    return lambda: np.concatenate([function(poses.at(slice(k, k + step))) for k in range(0, len(poses.offset), step)])


def _boxes(poses: Poses, edges: list[np.ndarray], crosswise: bool) -> Callable[[], np.ndarray]:
    """Exact, for parallel edges. `crosswise`: the second's width lies along the first's height."""
    ends = np.array([-0.5, 0.5])
    own, others = [*edges[:2], ends], [*edges[2:], ends]
    thinnest = [np.diff(cut).min() for cut in (*own, *others)]

    def batch(poses: Poses) -> np.ndarray:
        offset, turn, first, second = poses
        reach = np.linalg.norm(abs(offset) + first + second, axis=1).max()
        t, weights = kernels.gaussians((np.column_stack([first, second]) * thinnest).min(), reach)
        x, y, z = (
            kernels.gaussian_means(
                first[:, i, None] * own[i],
                offset[:, i, None] + (np.sign(turn[:, j, i]) * second[:, j])[:, None] * others[j],
                t,
            )
            for i, j in enumerate((1, 0, 2) if crosswise else (0, 1, 2))
        )
        x = x * z * weights[:, None, None] * (first[:, 2] * second[:, 2] * turn[:, 2, 2])[:, None, None, None]
        block = x.reshape(len(x), len(t), -1).transpose(0, 2, 1) @ y.reshape(len(y), len(t), -1)
        block = block.reshape(len(x), *x.shape[2:], *y.shape[2:])
        return block.transpose((0, 1, 3, 4, 2) if crosswise else (0, 1, 3, 2, 4))

    return _in_batches(batch, poses, 10 * max(map(len, edges)) ** 2)


def _lines(poses: Poses, rules: list[Rule], parallel: bool) -> Callable[[], np.ndarray]:
    """Exact along the lengths, and by quadrature over the sections."""
    (u, v), (p, q) = (
        [place.ravel() for place in np.meshgrid(across[0], up[0], indexing="ij")]
        for across, up in (rules[:2], rules[2:])
    )
    left, right = np.kron(rules[0][1], rules[1][1]), np.kron(rules[2][1], rules[3][1])
    u, v, p, q = u[:, None, None], v[:, None, None], p[:, None], q[:, None]  # the pairs lie along the last axis

    def batch(poses: Poses) -> np.ndarray:
        offset, turn, first, second = (np.moveaxis(field, 0, -1) for field in poses)
        x, y, z = (offset[i] + p * (second[0] * turn[0, i]) + q * (second[1] * turn[1, i]) for i in range(3))
        sine, cosine = np.hypot(turn[2, 0], turn[2, 1]), turn[2, 2]
        rows, integrals = max(_AT_ONCE // z.size, 1), []
        for k in range(0, len(u), rows):
            dx, dy = x - u[k : k + rows] * first[0], y - v[k : k + rows] * first[1]
            if parallel:
                core = 0.1 * np.minimum(first[0] / len(rules[0][0]), first[1] / len(rules[1][0]))  # lines may coincide
                aside = np.maximum(np.sqrt(dx * dx + dy * dy), core)
                integrals.append(kernels.parallel_lines(aside, z, first[2], second[2]))
            else:
                c, s = turn[2, :2] / sine
                integrals.append(
                    kernels.skew_lines(c * dx + s * dy, c * dy - s * dx, z, sine, cosine, first[2], second[2])
                )
        by_line = np.ascontiguousarray(np.moveaxis(np.concatenate(integrals) * cosine, -1, 0))
        return (left @ by_line @ right.T).reshape(-1, *(len(weights) for _, weights in rules))

    return _in_batches(batch, poses, len(u) * len(p))
