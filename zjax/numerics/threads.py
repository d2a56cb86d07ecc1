"""How the solvers use the cores: not inside small matrix products, but across independent pieces of work."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

_FEW_UNKNOWNS = 1500
_MOST_WORKERS = 4
_SHARED_MOMENTS = range(200, 2500)  # smaller meshes are bound by the interpreter, and larger ones by memory

Item = TypeVar("Item")
Made = TypeVar("Made")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()  # finding the libraries takes longer than a small solve


def few_threads(unknowns: int) -> AbstractContextManager[object]:
    """On small matrices the threads of BLAS cost more than they give, and far more on a busy machine."""
    return _blas().limit(limits=1, user_api="blas") if unknowns <= _FEW_UNKNOWNS else nullcontext()


def side_by_side(function: Callable[[Item], Made], items: Sequence[Item], moments: int) -> list[Made]:
    """`function` of each item, in order. `moments` counts those on the boundary of the mesh that it works on."""
    return in_threads(function, items, moments in _SHARED_MOMENTS)


def workers() -> int:
    return min(cores(), _MOST_WORKERS)


def in_threads(function: Callable[[Item], Made], items: Sequence[Item], is_worthwhile: bool) -> list[Made]:
    """`function` of each item, in order. JAX traces in one thread only, so it is never worthwhile there."""
    if min(workers(), len(items)) < 2 or not is_worthwhile:
        return list(map(function, items))
    with ThreadPoolExecutor(workers()) as pool:
        return list(pool.map(function, items))
