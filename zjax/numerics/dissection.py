"""Cholesky factors of finite-element matrices by nested dissection, as batches of dense products.

Several matrices on one mesh are factored and solved together. Unlike a sparse library, this runs under JAX too.
"""

import sys
from itertools import combinations
from typing import NamedTuple

import numpy as np

from zjax.numerics.arrays import AnyArray, each, namespace, summed_by
from zjax.numerics.sparse import Sparse, ranks_within

_LEAF_UNKNOWNS = 20
_HALVINGS = 2  # that one stage undoes

Factors = tuple[AnyArray, ...]  # for each stage (matrices, fronts, inner + outer, inner)


class _Stage(NamedTuple):
    """Fronts of one size. Their inner unknowns are eliminated, and their outer ones passed on."""

    fronts: int
    inner: int
    outer: int
    parents: np.ndarray  # (children,) the front that each element, or front of the stage before, adds to
    slots: np.ndarray  # (children, their size) and where in it; padding has the slot inner + outer
    padding: np.ndarray  # (fronts, inner)
    later: np.ndarray  # (fronts * outer,) places among the unknowns of the later stages
    spread: Sparse  # adds to those places


class Dissection:
    """For elements with the `unknowns` (elements, k), of which `count` stands for none, at `places` (elements, d)."""

    def __init__(self, unknowns: np.ndarray, count: int, places: np.ndarray) -> None:
        self.count = count
        elements, owners = np.nonzero(unknowns < count)[0], unknowns[unknowns < count]
        depth = int(np.clip(np.log2(max(count / _LEAF_UNKNOWNS, 1)), 0, np.log2(len(unknowns))))
        leaves = halved(places, np.stack(_extremes(elements, owners, count)), depth)
        first, last = _extremes(leaves[elements], owners, count)
        stage_of = -(-np.frexp(first ^ last)[1] // _HALVINGS)
        tables, children, parents = [], unknowns, leaves
        for stage in range(-(-depth // _HALVINGS) + 1):
            fronts = max(2**depth >> _HALVINGS * stage, 1)
            keys = (parents[:, None] * (count + 1) + children).ravel()
            pairs, back = np.unique(keys, return_inverse=True)
            front, unknown = np.divmod(pairs, count + 1)
            when = np.append(stage_of, -1)[unknown]
            inner, inner_slots = _table(front, unknown, when == stage, fronts, count)
            outer, outer_slots = _table(front, unknown, when > stage, fronts, count)
            slots = np.full(len(pairs), inner.shape[1] + outer.shape[1])
            slots[when == stage], slots[when > stage] = inner_slots, inner.shape[1] + outer_slots
            tables.append((inner, outer, parents, slots[back].reshape(children.shape)))
            children, parents = outer, np.arange(fronts) >> _HALVINGS
        order = np.concatenate([inner.ravel() for inner, *_ in tables])
        place = np.zeros(count + 1, int)
        place[order] = np.arange(len(order))
        # Padding is coupled to nothing, so it may copy any unknown.
        self._order, self._place = np.where(order < count, order, 0), place[:-1]
        self._stages, done = [], 0
        for inner, outer, owners_of, places_in in tables:
            done += inner.size
            later = np.where(outer < count, place[outer] - done, 0).ravel()
            spread = Sparse.gathering(np.where(outer.ravel() < count, later, len(order)), len(order) - done).T
            self._stages.append(
                _Stage(len(inner), inner.shape[1], outer.shape[1], owners_of, places_in, inner == count, later, spread)
            )

    @property
    def numbers(self) -> int:
        """How many one matrix's factors hold."""
        return sum(stage.fronts * stage.inner * (stage.inner + stage.outer) for stage in self._stages)

    def factor(self, terms: AnyArray, weights: AnyArray, precision: type = np.float64) -> Factors:
        """The factors of each matrix Σ weights[matrix, term] terms[term], from `terms` (terms, elements, k, k).

        They are found in double precision, and kept and applied in `precision`.
        """
        xp = namespace(terms, weights)
        places = [self._entries(stage, xp) for stage in self._stages]

        def factors(row: AnyArray) -> Factors:
            children, made = xp.tensordot(row, terms, 1), []
            for stage, entries in zip(self._stages, places, strict=True):
                inner, size = stage.inner, stage.inner + stage.outer + 1
                front = summed_by(children.reshape(1, -1), entries, stage.fronts * size**2).reshape(-1, size, size)
                inverse = inverse_cholesky(front[:, :inner, :inner] + stage.padding[:, None] * np.eye(inner))
                below = front[:, inner:-1, :inner] @ inverse.mT
                children = front[:, inner:-1, inner:-1] - below @ below.mT
                made.append(xp.concatenate([inverse, -below @ inverse], 1).astype(precision))
            return tuple(made)

        return each(factors, [weights], np.iinfo(int).max, xp)

    @staticmethod
    def _entries(stage: _Stage, xp: AnyArray) -> AnyArray:
        size, slots = stage.inner + stage.outer + 1, stage.slots
        if xp is not np:  # or XLA folds them into a constant, slowly
            slots = sys.modules["jax"].lax.optimization_barrier(slots)
        return ((stage.parents[:, None, None] * size + slots[:, :, None]) * size + slots[:, None]).reshape(1, -1)

    def lower(self, factors: Factors, right: AnyArray) -> AnyArray:
        """L⁻¹ right, where each matrix is L Lᵀ and `right` is (count, matrices, columns)."""
        if not self.count:
            return right
        halves = self._forward(factors, right)
        return namespace(halves).concatenate([_rows(half) for half in halves])[self._place]

    def upper(self, factors: Factors, right: AnyArray) -> AnyArray:
        """L⁻ᵀ right."""
        if not self.count:
            return right
        ordered, halves = right.astype(factors[0].dtype)[self._order], []
        for stage in self._stages:
            halves.append(_fronts(ordered[: stage.padding.size], stage.fronts, stage.inner))
            ordered = ordered[stage.padding.size :]
        return self._backward(factors, halves)

    def solve(self, factors: Factors, right: AnyArray) -> AnyArray:
        return self._backward(factors, self._forward(factors, right))

    def _forward(self, factors: Factors, right: AnyArray) -> list[AnyArray]:
        rest, halves = right.astype(factors[0].dtype, copy=False)[self._order], []
        for stage, factor in zip(self._stages, factors, strict=True):
            both = factor @ _fronts(rest[: stage.padding.size], stage.fronts, stage.inner)
            halves.append(both[:, :, : stage.inner])
            rest = rest[stage.padding.size :] + stage.spread @ _rows(both[:, :, stage.inner :])
        return halves

    def _backward(self, factors: Factors, halves: list[AnyArray]) -> AnyArray:
        xp = namespace(factors, halves)
        known = xp.zeros((0, len(halves[0]), halves[0].shape[-1]), halves[0].dtype)
        for stage, factor, half in zip(self._stages[::-1], factors[::-1], halves[::-1], strict=True):
            both = xp.concatenate([half, _fronts(known[stage.later], stage.fronts, stage.outer)], 2)
            known = xp.concatenate([_rows(factor.mT @ both), known])
        return known[self._place]


def inverse_cholesky(matrices: AnyArray) -> AnyArray:
    """L⁻¹ for positive definite matrices L Lᵀ. It is not to be differentiated."""
    if not matrices.size:
        return matrices
    if namespace(matrices) is np:
        return np.linalg.inv(np.linalg.cholesky(matrices))
    from zjax.numerics import linalg

    return linalg.inverse_cholesky(matrices)


def _fronts(rows: AnyArray, fronts: int, size: int) -> AnyArray:
    return rows.reshape(fronts, size, *rows.shape[1:]).transpose(2, 0, 1, 3)


def _rows(fronts: AnyArray) -> AnyArray:
    matrices, count, size, columns = fronts.shape
    return fronts.transpose(1, 2, 0, 3).reshape(count * size, matrices, columns)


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


def _table(
    front: np.ndarray, unknown: np.ndarray, chosen: np.ndarray, fronts: int, none: int
) -> tuple[np.ndarray, np.ndarray]:
    slots = ranks_within(front[chosen])
    table = np.full((fronts, slots.max(initial=-1) + 1), none)
    table[front[chosen], slots] = unknown[chosen]
    return table, slots
