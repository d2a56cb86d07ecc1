"""What the solver needs of a part, whether it is a bar or a plate.

A part's current is an array of fluxes whose last axis counts cases. Its dual, of the same shape, is a voltage or a
linked flux.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from zjax.assembly.bundles import Bundles
from zjax.assembly.solution import CurrentMap
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.dissection import Dissection, Factors, inverse_cholesky
from zjax.numerics.sparse import Sparse


class Coordinates(Protocol):
    """The current as that of branches between terminals, spread as at DC, and eddies of unit resistance."""

    @property
    def resistance(self) -> AnyArray: ...

    def flux(self, branches: AnyArray, eddies: AnyArray) -> AnyArray: ...

    def linked(self, dual: AnyArray) -> tuple[AnyArray, AnyArray]:
        """The transpose of `flux`."""


class Conductor(Protocol):
    @property
    def bundles(self) -> Bundles: ...

    def resisted(self, flux: AnyArray) -> AnyArray: ...

    def coordinates(self) -> Coordinates: ...

    def moments(self, flux: AnyArray) -> AnyArray:
        """(bundles, lines, nodes, 3, cases) in A m."""

    def linked(self, potential: AnyArray) -> AnyArray:
        """The transpose of `moments`."""

    def current_map(self, name: str, flux: np.ndarray) -> CurrentMap: ...


class Orthogonalised:
    """`Coordinates` from local unknowns, which `embedding` turns into fluxes, and some `whole` currents.

    The first `loops` of those are closed, as round a hole. The others are the branches.
    """

    def __init__(
        self,
        dissection: Dissection,
        factors: Factors,
        embedding: Sparse,
        resisted: Callable[[AnyArray], AnyArray],
        whole: np.ndarray,
        loops: int,
    ) -> None:
        self._dissection, self._factors, self._embedding, self._loops = dissection, factors, embedding, loops
        apart = whole
        for _ in range(2):  # a path through one row of thin cells is far from the current that it stands for
            apart = apart - self._local(self._local_transposed(resisted(apart)))
        closed = apart[:, :loops] @ inverse_cholesky(apart[:, :loops].T @ resisted(apart[:, :loops])).T
        branches = apart[:, loops:] - closed @ (closed.T @ resisted(apart[:, loops:]))
        self.resistance = branches.T @ resisted(branches)
        self._whole = namespace(apart).concatenate([branches, closed], 1)

    def flux(self, branches: AnyArray, eddies: AnyArray) -> AnyArray:
        whole = namespace(branches, eddies).concatenate([branches, eddies[: self._loops]])
        return self._whole @ whole + self._local(eddies[self._loops :])

    def linked(self, dual: AnyArray) -> tuple[AnyArray, AnyArray]:
        whole, count = self._whole.T @ dual, len(self.resistance)
        return whole[:count], namespace(whole).concatenate([whole[count:], self._local_transposed(dual)])

    def _local(self, eddies: AnyArray) -> AnyArray:
        return self._embedding @ self._dissection.upper(self._factors, eddies[:, None])[:, 0]

    def _local_transposed(self, dual: AnyArray) -> AnyArray:
        return self._dissection.lower(self._factors, (self._embedding.T @ dual)[:, None])[:, 0]
