"""What sweeps and searches need of a solver: its cases as a function of named parameters."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from zjax.numerics.arrays import AnyArray

FREQUENCY = "frequency"  # a parameter of this name gives each case of a sweep its own

Objective = str | Callable[[Any], Any]
Rows = Callable[[np.ndarray], np.ndarray]  # from numbers of cases to their rows of parameter values


class Compiled(NamedTuple):
    """A plan: `function(shared, row)` gives a result under `jit`, `vmap` and `grad`."""

    function: Callable[[Any, AnyArray], Any]
    shared: Any
    bytes_each: int


class Judge(NamedTuple):
    name: str
    unit: str
    of: Callable[[Any], AnyArray]  # one real number from a result
    floor: float = 0.0  # the tolerance is relative to the value, or to this if it is more


class Slacks(NamedTuple):
    """Constraints that need no solution. Slacks are lengths, which are not negative where a case is allowed."""

    of: Callable[[np.ndarray], np.ndarray]  # from rows (k, parameters) to (k, constraints)
    descriptions: list[str]
    scale: float  # a typical length


class Swept(Protocol):
    """Enough for sweeps. A row holds one value for each of `names`. Every result has `status` and `error_estimate`."""

    names: list[str]
    tolerance: float
    judge: Judge | None
    kept: Sequence[str]  # the fields of a result that a sweep stores, beside those two

    def status(self, rows: np.ndarray) -> np.ndarray:
        """A `Status` for each row, as far as it can be told without solving."""

    def answer(self, row: np.ndarray) -> Any:
        """The result within the tolerance, or an InputError."""

    def plan_for_some(self, rows: Rows, pending: np.ndarray, at_any_cost: bool) -> tuple[np.ndarray, Compiled | None]:
        """Some of the pending cases, and a plan for them if that is quicker than answering each."""

    def slacks(self, start: np.ndarray, samples: np.ndarray) -> Slacks: ...

    def fingerprint(self, rows: np.ndarray) -> tuple[tuple[Any, ...], list[np.ndarray]]:
        """Settings and arrays that tell this family from another."""


class Family(Swept, Protocol):
    """One whose solves are cheap enough for the search of `optimum.py`."""

    limits: Sequence[str]  # what each of `margins` stands for

    def frozen(self, row: np.ndarray, is_rough: bool) -> Callable[[np.ndarray], Any]:
        """Results near `row` on its discretisation, so that they are smooth. Their error is not estimated."""

    def plan_for_search(self, rows: np.ndarray, at_any_cost: bool) -> Compiled | None:
        """A plan for all the space that `rows` fill, if its gradients are quicker than differences."""

    def margins(self, result: Any) -> list[AnyArray]:
        """Constraints on a result, as shares that are not negative where it is allowed."""
