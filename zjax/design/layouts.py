"""A busduct's layouts as a function of named parameters, many at a time."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from zjax.busduct.geometry.clearance import outline_of
from zjax.busduct.geometry.layout import Layout, labels
from zjax.busduct.problem import Problem
from zjax.busduct.reduce.domain import collides, is_valid
from zjax.status import Status

Build = Callable[..., Problem]

_CONTACTS_AT_ONCE = 60_000


class Layouts:
    """`build` takes the parameters by keyword, and must accept traced values.

    If it also `broadcasts` over NumPy arrays of them, as a case file does, JAX is not loaded.
    """

    def __init__(self, build: Build, names: list[str], broadcasts: bool) -> None:
        self.build, self.names = build, names
        found: list[Problem] = []

        def layout(values: Mapping[str, Any]) -> Layout:
            found.append(build(**values))
            return found[-1].layout

        self._compiled = None
        if broadcasts:
            with np.errstate(all="ignore"):
                layout(dict.fromkeys(names, np.ones(1)))
        else:
            import jax

            jax.eval_shape(layout, dict.fromkeys(names, 1.0))  # traced, so that no value can be refused
            self._compiled = jax.jit(jax.vmap(lambda row: build(**self.named(row)).layout))
        self.forms, self.labels = found[0].forms, labels(found[0].parts)
        self.outline = outline_of(self.forms)
        self._batch = int(np.clip(_CONTACTS_AT_ONCE // max(self.outline.contacts_of_pair.size, 1), 1, 4096))

    def named(self, row: Any) -> dict[str, Any]:
        return {name: row[column] for column, name in enumerate(self.names)}

    def problem(self, row: np.ndarray) -> Problem:
        return self.build(**self.named(row.tolist()))

    def batches(self, count: int) -> Iterator[np.ndarray]:
        return (np.arange(start, min(start + self._batch, count)) for start in range(0, count, self._batch))

    def __call__(self, rows: np.ndarray) -> Layout:
        """A stack of layouts in NumPy, from one row of parameter values each."""
        if self._compiled is None:
            with np.errstate(all="ignore"):
                layout = self.build(**self.named(rows.T)).layout
            own = zip(layout, (1, 1, 2, 1, 0, 0), strict=True)
            return Layout(
                *(v if v is None else np.broadcast_to(v, (len(rows), *v.shape[v.ndim - k :])) for v, k in own)
            )
        size = min(self._batch, 512)
        parts = [
            self._compiled(rows[np.arange(start, start + size) % len(rows)]) for start in range(0, len(rows), size)
        ]
        return Layout(*(None if v[0] is None else np.concatenate(v)[: len(rows)] for v in zip(*parts, strict=True)))

    def status_of(self, rows: np.ndarray) -> np.ndarray:
        return np.concatenate([self._status(self(rows[batch])) for batch in self.batches(len(rows))])

    def _status(self, layouts: Layout) -> np.ndarray:
        """Each layout's `Status`, as far as geometry decides it."""
        with np.errstate(all="ignore"):
            overlaps = collides(self.outline, layouts, self.outline.gaps(layouts))
            status = np.where(overlaps, Status.OVERLAP, Status.OK)
            return np.where(is_valid(layouts), status, Status.INVALID).astype(np.int8)
