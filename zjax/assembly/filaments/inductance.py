"""The filaments' partial inductances, as a product with their currents.

Close segments couple filament by filament, nearby ones by the Legendre moments of their currents, and distant ones by
a multipole series. Planes with parallel edges couple as lattices.
"""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import sparse

from zjax import limits
from zjax.assembly.filaments import pairs
from zjax.assembly.filaments.deck import Deck, Segments
from zjax.assembly.filaments.lattices import LatticeCoupling, in_line
from zjax.assembly.filaments.sections import Sections
from zjax.constants import MU0

_DISTANT = 3.0  # between centres, in sums of the two diagonals
_DISTANT_SECTIONS = 5.0  # and in sums of the two sections' longer sides, where those have several filaments
_PERPENDICULAR = 1e-9  # a cosine
_STRIP = 60_000  # pairs of segments in one strip of the distant ones' matrix
_LISTED = 150_000  # pairs of segments that are sorted into rules at a time
_LARGE_BLOCK = 1500  # numbers, from which a block is kept whole


class _Near(NamedTuple):
    blocks: list[tuple[slice, slice, np.ndarray]]
    scattered: list[sparse.csr_array]


class PartialInductance:
    """Called with the filaments' currents (n, k) in A, it gives their flux linkages in Wb.

    Of each symmetric pair of entries one is kept, and half of what lies on the diagonal. Close segments at an angle
    are integrated by `quadrature` pairs of lines.
    """

    def __init__(self, deck: Deck, sections: Sections, fineness: pairs.Fineness) -> None:
        self._fineness, self.quadrature = fineness, 0.0
        self._deck, self._sections, self._numbers = deck, sections, 0.0
        self._orders = np.where(sections.counts > 1, pairs.MOMENTS, 1)
        self._first_moment = sections.start[-1] + np.append(0, np.cumsum(self._orders.prod(1)))
        self._expand = self._filaments_and_moments()
        has_pole = np.column_stack([np.ones(len(self._orders), bool), sections.counts > 1])
        steps = np.column_stack([0 * self._orders[:, 1], self._orders[:, 1], np.ones(len(has_pole), int)])
        self._poles = (self._first_moment[:-1, None] + steps)[has_pole]  # the current, and its two dipoles
        self._has_pole, self._first_pole = has_pole, np.append(0, np.cumsum(has_pole.sum(1)))

        self._strips: list[tuple[slice, slice, np.ndarray]] = []
        self._exact, self._oblique_pairs = _Near([], []), list[np.ndarray]()
        self._lattices: list[LatticeCoupling] = []
        loose = range(deck.grids[0].segments.start if deck.grids else len(has_pole))
        groups = [(loose, other) for other in (loose, *(grid.segments for grid in deck.grids)) if loose]
        for one, other in combinations_with_replacement(deck.grids, 2):
            if in_line(deck, one, other):
                self._lattices.append(LatticeCoupling(deck, sections, one, other, self._reserve))
            else:
                groups.append((one.segments, other.segments))
        along = deck.segments.axes[:, 2]
        groups = [(a, b) for a, b in groups if a == b or abs(along[a] @ along[b.start]).max() > _PERPENDICULAR]
        for a, b in groups:
            self._reserve(float(has_pole[a].sum()) * has_pole[b].sum() / (2 if a == b else 1))
        for a, b in groups:
            self._couple(a, b)
        self._exact_numbers = self._numbers
        self.refine(fineness)

    def refine(self, fineness: pairs.Fineness) -> None:
        """Integrates the close segments at an angle anew, and keeps the rest."""
        self._fineness, self.quadrature, self._numbers = fineness, 0.0, self._exact_numbers
        self._oblique = _Near([], [])
        for listed in self._oblique_pairs:
            self._keep(self._batches(listed), self._oblique)

    def __call__(self, currents: np.ndarray) -> np.ndarray:
        sources = self._expand @ currents
        linked = _symmetric_product(self._exact.blocks + self._oblique.blocks, sources)
        linked[self._poles] += _symmetric_product(self._strips, sources[self._poles])
        for matrix in self._exact.scattered + self._oblique.scattered:
            linked += matrix @ sources + matrix.T @ sources
        flux = self._expand.T @ linked
        for lattice in self._lattices:
            lattice.add(flux, currents)
        return MU0 / (4 * np.pi) * flux

    def _reserve(self, numbers: float) -> None:
        self._numbers += numbers
        limits.COUPLINGS.check(self._numbers, self._deck.source)

    def _filaments_and_moments(self) -> sparse.csr_array:
        """From the filaments' currents to themselves, followed by each segment's moments."""
        segment, place = self._sections.filaments()
        means = np.concatenate([pairs.moments_of(edges) for edges in self._sections.cuts])
        orders, every = self._orders[segment], np.arange(len(segment))
        entries = [(np.ones(len(segment)), every, every)]
        for i, j in np.ndindex(pairs.MOMENTS, pairs.MOMENTS):
            has = np.flatnonzero((orders[:, 0] > i) & (orders[:, 1] > j))
            row = self._first_moment[segment[has]] + i * orders[has, 1] + j
            entries.append((means[place[has, 0], i] * means[place[has, 1], j], row, has))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((values, (rows, columns)), (self._first_moment[-1], len(segment)))

    def _couple(self, one: range, other: range) -> None:
        listed: list[np.ndarray] = []
        step = max(_STRIP // len(other), 8)
        for start in range(one.start, one.stop, step):
            rows = slice(start, min(start + step, one.stop))
            columns = slice(start if one == other else other.start, other.stop)
            strip, near = _multipoles(self._deck.segments, self._has_pole, rows, columns)
            if strip.any():
                poles = [slice(self._first_pole[span.start], self._first_pole[span.stop]) for span in (rows, columns)]
                self._strips.append((poles[0], poles[1], strip))
            listed.append(np.argwhere(near) + np.array([rows.start, columns.start]))
            if sum(map(len, listed)) > _LISTED or rows.stop == one.stop:
                batches = self._batches(np.concatenate(listed))
                self._keep([blocks for blocks in batches if not blocks.quadrature], self._exact)
                if oblique := [np.stack([blocks.first, blocks.second], 1) for blocks in batches if blocks.quadrature]:
                    self._oblique_pairs.append(np.concatenate(oblique))
                listed = []

    def _batches(self, listed: np.ndarray) -> list[pairs.Blocks]:
        if not len(listed):
            return []
        return list(pairs.coupled(self._deck.segments, self._sections, listed[:, 0], listed[:, 1], self._fineness))

    def _keep(self, batches: list[pairs.Blocks], near: _Near) -> None:
        entries, start = [], self._sections.start
        for blocks in batches:
            size = np.prod(blocks.shape, dtype=float)
            self._reserve(size * (blocks.distinct.max() + 1 if size >= _LARGE_BLOCK else 1.5 * len(blocks.first)))
        for first, second, by_filaments, shape, quadrature, distinct, compute in batches:
            self.quadrature += quadrature
            values = compute().reshape(-1, shape[0] * shape[1], shape[2] * shape[3])
            if values[0].size >= _LARGE_BLOCK:
                halves = {k: values[k] / 2 for k in set(distinct[first == second])}
                for a, b, k in zip(first, second, distinct, strict=True):
                    spans = slice(start[a], start[a + 1]), slice(start[b], start[b + 1])
                    near.blocks.append((*spans, halves[k] if a == b else values[k]))
                continue
            values = values[distinct] * np.where(first == second, 0.5, 1.0)[:, None, None]
            rows = self._places(first, shape[:2], by_filaments)[:, :, None]
            columns = self._places(second, shape[2:], by_filaments)[:, None]
            entries.append([array.ravel() for array in np.broadcast_arrays(values, rows, columns)])
        if entries:
            values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
            near.scattered.append(sparse.csr_array((values, (rows, columns)), (self._first_moment[-1],) * 2))

    def _places(self, segments: np.ndarray, shape: tuple[int, ...], by_filaments: bool) -> np.ndarray:
        first, counts = (
            (self._sections.start, self._sections.counts) if by_filaments else (self._first_moment, self._orders)
        )
        across, up = np.indices(shape).reshape(2, -1)
        return (first[segments, None] + across * counts[segments, 1:] + up).astype(np.int32)


def _symmetric_product(blocks: list[tuple[slice, slice, np.ndarray]], sources: np.ndarray) -> np.ndarray:
    linked = np.zeros_like(sources)
    for rows, columns, block in blocks:
        linked[rows] += block @ sources[columns]
        linked[columns] += block.T @ sources[rows]
    return linked


def _multipoles(segments: Segments, has_pole: np.ndarray, rows: slice, columns: slice) -> tuple[np.ndarray, np.ndarray]:
    """The coupling of distant segments' currents and dipoles, to second order; and which pairs are not distant."""
    origin = segments.centre[rows.start]
    a, b = segments.centre[rows] - origin, segments.centre[columns] - origin
    size_a, size_b = segments.size[rows], segments.size[columns]
    half_a, half_b = (segments.axes[span] * segments.size[span, :, None] / 2 for span in (rows, columns))
    diagonal_a, diagonal_b = (size_a**2).sum(1), (size_b**2).sum(1)
    reach_a, reach_b = (
        np.maximum(_DISTANT * np.sqrt(diagonal), _DISTANT_SECTIONS * (size[:, :2] * has_pole[span, 1:]).max(1))
        for diagonal, size, span in ((diagonal_a, size_a, rows), (diagonal_b, size_b, columns))
    )
    square = (a * a).sum(1)[:, None] + (b * b).sum(1) - 2 * a @ b.T
    cosine = segments.axes[rows, 2] @ segments.axes[columns, 2].T
    counted = abs(cosine) > _PERPENDICULAR
    counted &= np.arange(rows.start, rows.stop)[:, None] <= np.arange(columns.start, columns.stop)
    near = square < (reach_a[:, None] + reach_b) ** 2
    inverse = 1 / np.where(near, 1.0, square)
    plain = cosine * size_a[:, 2:] * size_b[:, 2] * (counted & ~near) * np.sqrt(inverse)
    # Each half side, projected on the line to the other segment, over the distance squared.
    lean_a = [(half_a[:, k] @ b.T - (half_a[:, k] * a).sum(1)[:, None]) * inverse for k in range(3)]
    lean_b = [(a @ half_b[:, k].T - (half_b[:, k] * b).sum(1)) * inverse for k in range(3)]
    spread = sum(lean * lean for lean in lean_a + lean_b) / 2 - (diagonal_a[:, None] + diagonal_b) * inverse / 24
    poles_a, poles_b = (np.flatnonzero(has_pole[span].any(0)) for span in (rows, columns))
    strip = np.empty((len(a), len(poles_a), len(b), len(poles_b)))
    for (m, i), (n, j) in ((one, other) for one in enumerate(poles_a) for other in enumerate(poles_b)):
        if i and j:
            factor = 3 * lean_a[i - 1] * lean_b[j - 1] + half_a[:, i - 1] @ half_b[:, j - 1].T * inverse
        else:
            factor = lean_a[i - 1] if i else lean_b[j - 1] if j else 1 + spread
        strip[:, m, :, n] = plain * factor
    kept_a, kept_b = has_pole[rows][:, poles_a].ravel(), has_pole[columns][:, poles_b].ravel()
    return strip.reshape(len(kept_a), -1)[kept_a].compress(kept_b, 1), near & counted
