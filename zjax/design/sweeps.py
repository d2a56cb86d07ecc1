"""Many cases of any solver, in chunks of bounded memory."""

import hashlib
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol

import numpy as np

from zjax import limits
from zjax.design.family import FREQUENCY, Compiled, Swept
from zjax.errors import AccuracyWarning, InputError, InputWarning
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_finite
from zjax.numerics.devices import all_devices, batch_size, in_flight, is_shared, on_accelerator
from zjax.status import Status

_CLASSIFIED_AT_ONCE = 100_000
_LARGEST_CHUNK = 256  # for a core; larger ones only delay the progress and the checkpoint
_LARGEST_ON_ACCELERATOR = 65_536

Results = dict[str, np.ndarray]


class Store(Protocol):
    """Keeps finished layouts across an interruption."""

    def restore(self, fingerprint: str) -> Iterator[tuple[np.ndarray, Results]]: ...

    def keep(self, indices: np.ndarray, results: Results) -> None: ...


class Grid:
    """Every combination of the values, with the last name changing fastest; or, if not `crossed`, them side by side."""

    def __init__(self, values: Mapping[str, Any], crossed: bool) -> None:
        if not values:
            raise InputError("a sweep needs at least one parameter to vary.")
        self.names, self.crossed = list(values), crossed
        for name, axis in values.items():
            require_finite(name, np.asarray(axis))
        self.axes = [np.atleast_1d(np.asarray(axis, float)) for axis in values.values()]
        for name, axis in zip(self.names, self.axes, strict=True):
            if axis.ndim != 1 or not len(axis) or not (crossed or len(axis) == len(self.axes[0])):
                raise InputError(f"{name} must be a list of values{'' if crossed else ', as long as the others'}.")
        self.shape = tuple(map(len, self.axes if crossed else self.axes[:1]))
        limits.LAYOUTS.check(np.prod(self.shape, dtype=float))
        self.count = int(np.prod(self.shape))

    def rows(self, indices: np.ndarray) -> np.ndarray:
        places = np.unravel_index(indices, self.shape) if self.crossed else [indices] * len(self.axes)
        return np.stack([axis[place] for axis, place in zip(self.axes, places, strict=True)], axis=1)


def frequencies_of(grid: Grid, frequency: np.ndarray | None) -> np.ndarray:
    """Those given, or else the values of the parameter of that name."""
    if frequency is None and FREQUENCY not in grid.names:
        raise InputError("a sweep needs a frequency: give one, or vary it as a parameter.")
    wanted = grid.axes[grid.names.index(FREQUENCY)] if frequency is None else frequency
    require_finite(FREQUENCY, wanted, at_least=0)
    return wanted


def statuses(status_of: Callable[[np.ndarray], np.ndarray], grid: Grid) -> np.ndarray:
    """Of every case of the grid. At least one is OK."""
    every = np.array_split(np.arange(grid.count), -(-grid.count // _CLASSIFIED_AT_ONCE))
    status = np.concatenate([status_of(grid.rows(indices)) for indices in every])
    if status.all():
        raise InputError("no layout of the sweep is valid: in each, conductors overlap or a size is not positive.")
    return status


def run_sweep(
    family: Swept,
    grid: Grid,
    status: np.ndarray,
    store: Store | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> Results:
    """Each result with a leading axis of cases. `advance` is told how many more are finished."""
    done, results = status != Status.OK, {"status": status.copy()}
    advance(int(done.sum()))

    def record(indices: np.ndarray, values: Results) -> None:
        limits.RESULT_VALUES.check(grid.count * sum(math.prod(value.shape[1:]) for value in values.values()))
        for key, value in values.items():
            if key not in results:
                results[key] = np.full(
                    (grid.count, *value.shape[1:]), np.nan * (1 + 1j if np.iscomplexobj(value) else 1)
                )
            results[key][indices] = value
        advance(int((~done[indices]).sum()))
        done[indices] = True

    for saved in store.restore(_fingerprint(family, grid)) if store else ():
        record(*saved)
    is_stuck = False
    while len(pending := np.flatnonzero(~done)):
        must_compile = on_accelerator() or is_shared()
        batch, plan = (pending, None) if is_stuck else family.plan_for_some(grid.rows, pending, must_compile)
        for indices, values in (
            _answered(family, grid, batch) if plan is None else _evaluated(family, plan, grid, batch)
        ):
            record(indices, values)
            if store is not None:
                store.keep(indices, values)
        is_stuck = not done[pending].any()
    if "passes" in results:
        results["passes"] = results["passes"] == 1
    if (worst := np.nanmax(results["error_estimate"])) > family.tolerance:
        count = np.count_nonzero(results["error_estimate"] > family.tolerance)
        message = f"in {count:,} layouts the error may be over the tolerance, and at worst {100 * worst:.2g} %."
        warnings.warn(message, AccuracyWarning, stacklevel=4)
    return {
        key: results[key]
        for key in dict.fromkeys(["status", "error_estimate", "objective", *family.kept])
        if key in results
    }


def _wanted(family: Swept, result: Any) -> dict[str, AnyArray]:
    values = {"status": result.status.max(), "error_estimate": result.error_estimate.max()}
    if family.judge is not None:
        values["objective"] = family.judge.of(result)
    for name in family.kept:
        if (value := getattr(result, name)) is None:
            raise InputError(f'this case has no "{name}": it lacks the groups, return or currents for it.')
        values[name] = value
    return values


def _answered(family: Swept, grid: Grid, batch: np.ndarray) -> Iterator[tuple[np.ndarray, Results]]:
    if on_accelerator():
        message = f"no plan covers {len(batch):,} of the layouts, so they are solved one by one on the CPU."
        warnings.warn(message, InputWarning, stacklevel=2)
    for indices in batch[:, None]:
        with warnings.catch_warnings():  # the sweep warns once, of all its estimates
            warnings.filterwarnings("ignore", ".*over the tolerance", AccuracyWarning)
            values = _wanted(family, family.answer(grid.rows(indices)[0]))
        yield indices, {key: np.asarray(value)[None] for key, value in values.items()}


def _evaluated(family: Swept, plan: Compiled, grid: Grid, batch: np.ndarray) -> Iterator[tuple[np.ndarray, Results]]:
    """Those that the plan turns out to serve."""
    from zjax.design.devices import sharded

    devices, largest = len(all_devices()), _LARGEST_ON_ACCELERATOR if on_accelerator() else _LARGEST_CHUNK
    chunk = devices * min(batch_size(plan.bytes_each, -(-len(batch) // devices)), largest)
    launch = sharded(lambda shared, row: _wanted(family, plan.function(shared, row)), plan.shared)
    chunks = [batch[start : start + chunk] for start in range(0, len(batch), chunk)]
    finished = in_flight(launch, (grid.rows(np.resize(indices, chunk)) for indices in chunks))
    for indices, values in zip(chunks, finished, strict=True):
        served = np.flatnonzero(values["status"][: len(indices)] != Status.OUTSIDE_PLAN)
        yield indices[served], {key: value[served] for key, value in values.items()}


def _fingerprint(family: Swept, grid: Grid) -> str:
    settings, arrays = family.fingerprint(grid.rows(np.linspace(0, grid.count - 1, 50).astype(int)))
    digest = hashlib.sha256(repr((grid.names, grid.shape, *settings)).encode())
    for array in (*grid.axes, *arrays):
        digest.update(np.ascontiguousarray(array).tobytes())
    return digest.hexdigest()
