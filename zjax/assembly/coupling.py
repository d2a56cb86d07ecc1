"""The field of each part on the others, and of a bar on itself, as dense blocks between their bundles of lines.

Seen from afar, a bundle's lines are replaced by a few on a grid, which have the same moments.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from zjax.assembly.bars.alignment import Alignment, alignments, rates_for, squares_of
from zjax.assembly.bars.swept import Swept
from zjax.assembly.bundles import Bundles, box_of, gaps_between, lengths_of, lines_of
from zjax.assembly.conductor import Conductor
from zjax.assembly.lines import across_lines, between_lines, between_nodes
from zjax.assembly.polynomials import tensor_lagrange, tensor_points
from zjax.constants import MU0
from zjax.numerics.arrays import AnyArray, each, namespace
from zjax.numerics.sparse import Sparse
from zjax.numerics.threads import in_threads

_DISTANCES = np.array([0.35, 1.0, 3.0])  # over a bundle's size, from which each coarser grid serves
_MANY_NUMBERS = 1_000_000  # from which threads repay their start
_TOUCHING = 1e-4  # of the widest gap between two parts' bundles
_THICKENED = 0.03  # of the spacing of lines that have no mean distance: two that happen to meet must not give infinity

Grid = tuple[int, ...]  # the counts of lines along u and v; empty for the bundle's own


class _View(NamedTuple):
    part: int
    grid: Grid


class _Batch(NamedTuple):
    one: _View
    other: _View
    is_close: bool
    alignments: tuple[Alignment, ...]


class Pairing:
    """Which bundles see each other on which grids. `stacks` numbers the plates whose field is found otherwise."""

    def __init__(self, parts: Sequence[Conductor], stacks: Sequence[int | None], order: int) -> None:
        self.order, self.rates, self._gaps = order, {}, {}
        batches: dict[_Batch, list[tuple[int, int]]] = defaultdict(list)
        for a, b in combinations_with_replacement(range(len(parts)), 2):
            if stacks[a] is not None and stacks[a] == stacks[b]:
                continue
            if stacks[a] is None and stacks[b] is not None:
                a, b = b, a  # a plate comes first
            one, other = parts[a], parts[b]
            gaps = self._gaps[a, b] = gaps_between(one.bundles, other.bundles)
            ours, theirs = _grids(one.bundles, gaps, order), _grids(other.bundles, gaps.T, order)
            is_close = gaps < 1.5 * np.maximum(lengths_of(one.bundles)[:, None], lengths_of(other.bundles))
            aligned, legs = {}, (np.zeros(gaps.shape[0], int), np.zeros(gaps.shape[1], int))
            if isinstance(one, Swept) and isinstance(other, Swept):
                aligned, legs = alignments(one.bar, other.bar), (one.mesh.legs, other.mesh.legs)
                self.rates[a, b] = rates_for([one.bar, other.bar], [one.mesh, other.mesh])
            for i, j in np.ndindex(gaps.shape):
                if a != b or i <= j:
                    views = _View(a, ours[i][j]), _View(b, theirs[j][i])
                    is_near = not (views[0].grid or views[1].grid)
                    shared = aligned.get((int(legs[0][i]), int(legs[1][j])), ()) if is_near else ()
                    batches[_Batch(*views, is_close[i, j] or bool(shared), shared)].append((i, j))
        self.batches = {batch: np.array(pairs).T for batch, pairs in batches.items()}
        self.views = list(dict.fromkeys(view for batch in batches for view in batch[:2]))
        self.picks = {
            batch: [
                Sparse.gathering(k, len(parts[view.part].bundles.start))
                for view, k in zip(batch[:2], pairs, strict=True)
            ]
            for batch, pairs in self.batches.items()
        }
        self.sizes = {
            batch: [order * int(np.prod(view.grid or parts[view.part].bundles.places.shape[1])) for view in batch[:2]]
            for batch in batches
        }

    @property
    def numbers(self) -> int:
        return sum(pairs.shape[1] * int(np.prod(self.sizes[batch])) for batch, pairs in self.batches.items())

    def approach(self, parts: Sequence[Conductor]) -> AnyArray:
        """The greatest factor by which two bundles that lay apart have come nearer."""
        xp, shares = namespace([part.bundles for part in parts]), [np.ones(1)]
        for (a, b), before in self._gaps.items():
            apart = before > _TOUCHING * abs(before).max()
            shares.append(gaps_between(parts[a].bundles, parts[b].bundles)[apart] / before[apart])
        return 1 / xp.maximum(xp.concatenate(shares).min(), 1e-300)


def _grids(bundles: Bundles, gaps: np.ndarray, order: int) -> list[list[Grid]]:
    sides = box_of(bundles)[1]
    shape = (sides / sides.max(1, keepdims=True)).max(0)
    reach = 2 * _DISTANCES[:, None] / shape  # the error falls with each line by the Bernstein ellipse of this distance
    counts = np.maximum(np.ceil((1.2 + 1.4 * order) / np.arcsinh(reach)), 2).astype(int)
    grids: list[Grid] = [
        (),
        *(tuple(grid) if np.prod(grid) < bundles.places.shape[1] else () for grid in counts.tolist()),
    ]
    return [[grids[level] for level in row] for row in np.digitize(gaps / sides.max(1)[:, None], _DISTANCES)]


class Coupling:
    """The blocks, for the parts in their places. They are found in double precision, and kept in `precision`."""

    def __init__(self, pairing: Pairing, parts: Sequence[Any], precision: type) -> None:
        self._pairing, self._parts, self._precision = pairing, parts, precision
        self._squares: dict[tuple[int, int, Alignment], tuple[AnyArray, AnyArray]] = {}
        self._lines, self._spreads, self._spacings = {}, {}, {}
        for view in pairing.views:
            bundles = parts[view.part].bundles
            places, (low, sides) = bundles.places, box_of(bundles)
            if view.grid:
                self._spreads[view] = tensor_lagrange(view.grid, (places - low[:, None]) / sides[:, None])
                places = low[:, None] + sides[:, None] * tensor_points(view.grid)
            self._lines[view] = lines_of(places, bundles)
            self._spacings[view] = namespace(bundles).broadcast_to(sides.prod(1) / places.shape[1], len(bundles.start))
        for batch in pairing.batches:
            for alignment in batch.alignments:
                if (key := (batch.one.part, batch.other.part, alignment)) not in self._squares:
                    self._squares[key] = squares_of(parts[key[0]], parts[key[1]], alignment, pairing.rates[key[:2]])
        self._is_large = pairing.numbers > _MANY_NUMBERS and namespace(list(self._lines.values())) is np
        made = in_threads(lambda row: self._blocks_of(row[0], *row[1]), list(pairing.batches.items()), self._is_large)
        self._blocks = dict(zip(pairing.batches, made, strict=True))

    def _blocks_of(self, batch: _Batch, ours: np.ndarray, theirs: np.ndarray) -> AnyArray:
        xp, order = namespace(self._lines[batch.one], self._lines[batch.other]), self._pairing.order
        means = [self._squares[batch.one.part, batch.other.part, alignment] for alignment in batch.alignments]
        mean = [sum(column) / len(means) for column in zip(*means, strict=True)]

        is_mixed = isinstance(self._parts[batch.one.part], Swept) != isinstance(self._parts[batch.other.part], Swept)
        kernel = across_lines if is_mixed else between_lines

        def block(
            start: AnyArray, end: AnyArray, far_start: AnyArray, far_end: AnyArray, area: AnyArray, weight: AnyArray
        ) -> tuple:
            if not batch.is_close:
                return ((weight * between_nodes((start, end), (far_start, far_end), order)).astype(self._precision),)
            squares, excess = mean or (xp.full((1, 1), area), xp.full((1, 1), _THICKENED**2 * area))
            means = kernel((start, end), (far_start, far_end), order, squares, excess)
            return ((weight * means).astype(self._precision),)

        is_own = (ours == theirs) & (batch.one.part == batch.other.part)  # which is applied both ways, like the rest
        columns = [
            *(ends[ours] for ends in self._lines[batch.one]),
            *(ends[theirs] for ends in self._lines[batch.other]),
            xp.minimum(self._spacings[batch.one][ours], self._spacings[batch.other][theirs]),
            MU0 / (4 * np.pi) / (1 + is_own),
        ]
        return each(block, columns, 20 * int(np.prod(self._pairing.sizes[batch])), xp)[0]

    def potentials(self, fluxes: Sequence[AnyArray], own_only: bool = False) -> dict[int, AnyArray]:
        """The vector potential at the nodes of each part that has any, in the shape of its moments."""
        views = self._pairing.views
        moments = {part: self._parts[part].moments(fluxes[part]) for part in {view.part for view in views}}
        seen = {view: _flat(moments[view.part]) for view in views}
        seen |= {view: spread.mT @ seen[view] for view, spread in self._spreads.items()}
        felt = {view: 0 * part for view, part in seen.items()}
        for batch, blocks in self._blocks.items():
            if not own_only or batch.one.part == batch.other.part:
                ends = list(zip(batch[:2], self._pairing.picks[batch], strict=True))
                for (target, put), (source, take), matrices in (
                    (ends[0], ends[1], blocks),
                    (ends[1], ends[0], blocks.mT),
                ):
                    sources = (take @ seen[source]).reshape(len(blocks), matrices.shape[2], -1)
                    felt[target] += (put.T @ (matrices @ sources.astype(self._precision))).reshape(felt[target].shape)
        potentials = dict.fromkeys(moments, 0.0)
        for view, potential in felt.items():
            spread = self._spreads[view] @ potential if view.grid else potential
            potentials[view.part] += spread.reshape(moments[view.part].shape)
        return potentials


def _flat(moments: AnyArray) -> AnyArray:
    return moments.reshape(*moments.shape[:2], -1)
