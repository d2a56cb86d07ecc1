"""Cholesky factors of finite-element matrices by nested dissection, as batches of dense products.

Several matrices on one mesh are factored and solved together. Unlike a sparse library, this runs under JAX too.
"""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from zjax.numerics.arrays import AnyArray, assigned, each, namespace, slices_of, summed_by, unfolded
from zjax.numerics.sparse import Sparse, ranks_within

_LEAF_UNKNOWNS = 24
_HALVINGS = 2  # that one stage undoes
_FRONTS_A_BATCH, _MOST_BATCHES = 3, 4

Factors = tuple[AnyArray, ...]  # for each batch (fronts, matrices, inner + outer, inner)


class _Batch(NamedTuple):
    """Fronts of one stage, padded to one size. Their inner unknowns are eliminated, and their outer ones passed on."""

    fronts: np.ndarray
    inner: np.ndarray  # (fronts, inner) unknowns
    outer: np.ndarray

    @property
    def size(self) -> int:
        return self.inner.shape[1] + self.outer.shape[1]


class _Children(NamedTuple):
    """Elements, or the fronts of one batch, and where they add to the fronts of the next stage, laid end to end."""

    starts: np.ndarray  # (children, 1, 1) of each one's parent
    strides: np.ndarray  # its size and one more, which takes what padding adds
    slots: np.ndarray  # (children, their size)

    def entries(self, xp: Any) -> AnyArray:
        slots = self.slots if xp is np else unfolded(self.slots)
        return (self.starts + self.strides * slots[:, :, None] + slots[:, None]).ravel()


class Dissection:
    """For elements with the `unknowns` (elements, k), of which `count` stands for none, at `places` (elements, d)."""

    def __init__(self, unknowns: np.ndarray, count: int, places: np.ndarray) -> None:
        self.count = count
        elements, owners = np.nonzero(unknowns < count)[0], unknowns[unknowns < count]
        depth = int(np.clip(np.log2(max(count / _LEAF_UNKNOWNS, 1)), 0, np.log2(len(unknowns))))
        leaves = halved(places, np.stack(_extremes(elements, owners, count)), depth)
        first, last = _extremes(leaves[elements], owners, count)
        stage_of = np.append(-(-np.frexp(first ^ last)[1] // _HALVINGS), -1)
        self._stages, children = [], [(leaves, unknowns)]
        for stage in range(-(-depth // _HALVINGS) + 1 if count else 0):
            self._stages.append(_stage(children, stage_of - stage, max(2**depth >> _HALVINGS * stage, 1)))
            children = [(batch.fronts >> _HALVINGS, batch.outer) for batch in self._stages[-1][0]]
        self._batches = [batch for batches, _ in self._stages for batch in batches]
        # One work array holds the right-hand side, then each batch's rows; its inner rows end up with the solution.
        tables = [np.hstack([batch.inner, batch.outer]) for batch in self._batches]
        self._starts = np.cumsum([count, *(table.size for table in tables)])
        held = np.concatenate([np.arange(count), *(table.ravel() for table in tables)])
        is_inner = np.concatenate([np.zeros(count, bool), *(_is_inner(batch).ravel() for batch in self._batches)])
        home = np.zeros(count + 1, int)  # padding is coupled to nothing, so it may copy any row
        home[held[is_inner]] = np.flatnonzero(is_inner)
        self._home, self._homes = home[:-1], [np.where(table < count, home[table], 0) for table in tables]
        terms = Sparse.gathering(np.where(is_inner, count, held), count).T.matrix
        self._sums = [Sparse(Sparse.gathering(batch.inner, count).matrix @ terms) for batch in self._batches]

    @property
    def numbers(self) -> int:
        """How many one matrix's factors hold."""
        return sum(batch.inner.size * batch.size for batch in self._batches)

    def factor(self, terms: AnyArray, weights: AnyArray, precision: type = np.float64) -> Factors:
        """The factors of each matrix Σ weights[matrix, term] terms[term], from `terms` (terms, elements, k, k).

        They are found in double precision, and kept and applied in `precision`.
        """
        xp = namespace(terms, weights)
        entries = [xp.concatenate([child.entries(xp) for child in children])[None] for _, children in self._stages]

        def factors(row: AnyArray) -> Factors:
            passed, made = [xp.tensordot(row, terms, 1).ravel()], []
            for (batches, _), places in zip(self._stages, entries, strict=True):
                spans = slices_of([len(batch.fronts) * (batch.size + 1) ** 2 for batch in batches])
                fronts, passed = summed_by(xp.concatenate(passed)[None], places, spans[-1].stop)[0], []
                for batch, span in zip(batches, spans, strict=True):
                    front, inner = fronts[span].reshape(-1, batch.size + 1, batch.size + 1), batch.inner.shape[1]
                    padding = (batch.inner == self.count)[:, None] * np.eye(inner)
                    inverse = inverse_cholesky(front[:, :inner, :inner] + padding)
                    below = front[:, inner:-1, :inner] @ inverse.mT
                    passed.append((front[:, inner:-1, inner:-1] - below @ below.mT).ravel())
                    made.append(xp.concatenate([inverse, -below @ inverse], 1).astype(precision))
            return tuple(made)

        if xp is not np:
            return tuple(part.swapaxes(0, 1) for part in each(factors, [weights], np.iinfo(int).max, xp))
        kept: list[np.ndarray] = [
            np.empty((len(b.fronts), len(weights), b.size, b.inner.shape[1]), precision) for b in self._batches
        ]
        for matrix, row in enumerate(weights):
            for whole, part in zip(kept, factors(row), strict=True):
                whole[:, matrix] = part
        return tuple(kept)

    def lower(self, factors: Factors, right: AnyArray) -> AnyArray:
        """L⁻¹ right, where each matrix is L Lᵀ and `right` is (count, matrices, columns)."""
        return self._forward(factors, right)[self._home] if self.count else right

    def upper(self, factors: Factors, right: AnyArray) -> AnyArray:
        """L⁻ᵀ right."""
        if not self.count:
            return right
        work = namespace(factors, right).zeros((self._starts[-1], *right.shape[1:]), factors[0].dtype)
        return self._backward(factors, assigned(work, self._home, right.astype(work.dtype)))

    def solve(self, factors: Factors, right: AnyArray) -> AnyArray:
        return self._backward(factors, self._forward(factors, right))

    def _forward(self, factors: Factors, right: AnyArray) -> AnyArray:
        work = namespace(factors, right).empty((self._starts[-1], *right.shape[1:]), factors[0].dtype)
        work = assigned(work, slice(self.count), right.astype(work.dtype, copy=False))
        for batch, factor, sums, start in zip(self._batches, factors, self._sums, self._starts, strict=False):
            work = _multiplied(
                work, start, batch.size, factor, (sums @ work).reshape(*batch.inner.shape, *work.shape[1:])
            )
        return work

    def _backward(self, factors: Factors, work: AnyArray) -> AnyArray:
        for batch, factor, homes, start in list(zip(self._batches, factors, self._homes, self._starts, strict=False))[
            ::-1
        ]:
            work = _multiplied(work, start, batch.size, factor.mT, work[homes])
        return work[self._home]


def _multiplied(work: AnyArray, start: int, size: int, matrices: AnyArray, rows: AnyArray) -> AnyArray:
    """Writes `matrices @ rows` over the first rows of each front of a batch."""
    span, shape = slice(start, start + len(rows) * size), (len(rows), size, *work.shape[1:])
    fronts, first = work[span].reshape(shape), np.s_[:, : matrices.shape[2]]
    if namespace(work) is np:
        np.matmul(matrices, rows.swapaxes(1, 2), out=fronts[first].swapaxes(1, 2))
        return work
    return work.at[span].set(
        fronts.at[first].set((matrices @ rows.swapaxes(1, 2)).swapaxes(1, 2)).reshape(-1, *shape[2:])
    )


def _is_inner(batch: _Batch) -> np.ndarray:
    return np.tile(np.arange(batch.size) < batch.inner.shape[1], (len(batch.fronts), 1))


def _stage(
    children: list[tuple[np.ndarray, np.ndarray]], wait: np.ndarray, fronts: int
) -> tuple[list[_Batch], list[_Children]]:
    """From the children's parents and unknowns. `wait` counts for each unknown the stages until it is eliminated."""
    keys = [parents[:, None] * len(wait) + unknowns for parents, unknowns in children]
    pairs = np.unique(np.concatenate([key.ravel() for key in keys]))
    front, unknown = np.divmod(pairs, len(wait))
    kinds = wait[unknown] == 0, wait[unknown] > 0
    tables = [_table(front[kind], unknown[kind], fronts, len(wait) - 1) for kind in kinds]
    inner, outer = (np.bincount(front[kind], minlength=fronts) for kind in kinds)
    groups = np.array_split(
        np.argsort((inner + 8) * (inner + outer)), np.clip(fronts // _FRONTS_A_BATCH, 1, _MOST_BATCHES)
    )
    batches = [_Batch(k, tables[0][k, : inner[k].max()], tables[1][k, : outer[k].max()]) for k in groups]
    starts, sizes, firsts, done = np.zeros(fronts, int), np.zeros(fronts, int), np.zeros(fronts, int), 0
    for batch in batches:
        sizes[batch.fronts], firsts[batch.fronts] = batch.size, batch.inner.shape[1]
        starts[batch.fronts] = done + (batch.size + 1) ** 2 * np.arange(len(batch.fronts))
        done += (batch.size + 1) ** 2 * len(batch.fronts)
    slots = sizes[front]
    slots[kinds[0]], slots[kinds[1]] = (
        ranks_within(front[kinds[0]]),
        (firsts[front[kinds[1]]] + ranks_within(front[kinds[1]])),
    )
    return batches, [
        _Children(starts[parents, None, None], sizes[parents, None, None] + 1, slots[np.searchsorted(pairs, key)])
        for (parents, _), key in zip(children, keys, strict=True)
    ]


def inverse_cholesky(matrices: AnyArray) -> AnyArray:
    """L⁻¹ for positive definite matrices L Lᵀ. It is not to be differentiated."""
    if not matrices.size:
        return matrices
    if namespace(matrices) is np:
        return np.linalg.inv(np.linalg.cholesky(matrices))
    from zjax.numerics import linalg

    return linalg.inverse_cholesky(matrices)


def _extremes(values: np.ndarray, owners: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    least, most = np.full(count, values.max(initial=0)), np.zeros(count, int)
    np.minimum.at(least, owners, values)
    np.maximum.at(most, owners, values)
    return least, most


def halved(places: np.ndarray, sharing: np.ndarray, depth: int) -> np.ndarray:
    """Each element's leaf. Every group is halved along the direction that parts the fewest pairs in `sharing`."""
    slanted = [a + sign * b for a, b in combinations(places.T, 2) for sign in (1, -1)]
    orders = [np.argsort(key, kind="stable") for key in (*places.T, *slanted)]
    (one, other), shared = np.unique(sharing[:, sharing[0] != sharing[1]], axis=1, return_counts=True)
    groups = np.zeros(len(places), int)
    for level in range(depth):
        sides, sizes = np.zeros((len(orders), len(places)), int), np.bincount(groups)
        for side, order in zip(sides, orders, strict=True):
            grouped = order[np.argsort(groups[order], kind="stable")]
            side[grouped] = 2 * ranks_within(groups[grouped]) >= sizes[groups[grouped]]
        inside = shared * (groups[one] == groups[other])
        parted = [np.bincount(groups[one], inside * (side[one] != side[other]), 2**level) for side in sides]
        groups = 2 * groups + sides[np.argmin(parted, 0)[groups], np.arange(len(places))]
    return groups


def _table(front: np.ndarray, unknown: np.ndarray, fronts: int, none: int) -> np.ndarray:
    slots = ranks_within(front)
    table = np.full((fronts, slots.max(initial=-1) + 1), none)
    table[front, slots] = unknown
    return table
