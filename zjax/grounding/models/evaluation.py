"""Where the solves of a one-line call run: in NumPy, or compiled on JAX's default device if that is an accelerator.

On a processor NumPy needs no compiling, and with half of each symmetric matrix it is about as quick for each frequency.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
from threadpoolctl import ThreadpoolController

from zjax.grounding.electrode import Electrode
from zjax.grounding.kernels.potential import Lines, Square, condensed, potential_at
from zjax.grounding.models import coupled
from zjax.grounding.models.conduction import Conduction
from zjax.grounding.models.prepared import Ladder, Network
from zjax.grounding.soil import Soil
from zjax.numerics import devices
from zjax.numerics import rational as sweep
from zjax.numerics.arrays import AnyArray

_FEW_SEGMENTS = 1500
_FEW_BATCHES, _FEW_FREQUENCIES = 4, 512  # up to these an accelerator solves every frequency
_SEARCHED_AT_ONCE, _POINTS_AT_ONCE = 6, 2048  # the most in one batch of a search

Field: TypeAlias = Callable[[np.ndarray], np.ndarray]  # from rows of coordinates to a value for each


def ladder_impedances(ladder: Ladder, electrode: Electrode, soil: Soil, s: np.ndarray) -> np.ndarray:
    return np.asarray(_placed(Ladder.impedance)(ladder, electrode, soil, s))


def network_impedances(
    network: Network, electrode: Electrode, soil: Soil, s: np.ndarray, tolerance: float, guide: np.ndarray | None = None
) -> tuple[np.ndarray, int]:
    """The impedance at each `s`, interpolated to `tolerance`, and how many systems were solved for it.

    With a `guide` that is close to the impedances, their ratio to it is interpolated, which takes fewer solves.
    """
    if not s.any():
        return np.full(s.shape, steady_state(network, electrode, soil)[0].impedance, complex), 1
    with _threads(network):
        shape = _placed(Network.geometry)(network, electrode, soil)
        if devices.on_accelerator():
            width, tolerance = _batching(network, len(np.unique(s)), tolerance)
            solve = _in_batches(_impedances, (network, shape, soil), width)
        else:
            width, solve = 1, lambda points: np.array([network.impedance(shape, soil, point) for point in points])
        if guide is None:
            return sweep.sample(solve, s, tolerance, width)
        guides = dict(zip(s.flat, guide.flat, strict=True))
        ratio, solves = sweep.sample(lambda points: solve(points) / [guides[k] for k in points], s, tolerance, width)
        return guide * ratio, solves


def _batching(network: Network, count: int, tolerance: float) -> tuple[int, float]:
    """The size of a batch, and the tolerance of the interpolation: none where a few batches solve every frequency."""
    size = devices.batch_size(network.bytes_per_frequency, count)
    if not tolerance or count <= min(_FEW_BATCHES * size, _FEW_FREQUENCIES):
        return size, 0.0
    return min(size, _SEARCHED_AT_ONCE), tolerance


def _impedances(network: Network, shape: coupled.Geometry, soil: Soil, s: AnyArray) -> AnyArray:
    import jax

    return jax.vmap(lambda point: network.impedance(shape, soil, point))(s)


def steady_state(
    network: Network, electrode: Electrode, soil: Soil, frequency: float = 0.0
) -> tuple[Conduction, Lines]:
    """At DC or power frequency, the currents and the lines that leak 1 A in all."""
    s = np.array(2j * np.pi * frequency) if frequency else None
    with _threads(network):
        state, lines = _placed(Network.steady_state)(network, electrode, soil, s)
    return Conduction(*map(np.asarray, state)), lines


def surface_field(lines: Lines, segments: int, low: np.ndarray, high: np.ndarray) -> Field:
    """The potential of that many `segments` at any points of the surface. It is quickest between `low` and `high`."""
    if devices.on_accelerator():
        size = devices.batch_size(32 * len(lines.length), _POINTS_AT_ONCE)
        return _in_batches(potential_at, (lines,), size)
    lines = condensed(lines, segments)
    square = Square(lines, (low + high) / 2, (high - low).max() / 2)

    def potential(points: np.ndarray) -> np.ndarray:
        values, inside = (
            np.empty(len(points), lines.strength.dtype),
            (abs(points - square.centre) <= square.half).all(1),
        )
        values[inside] = square.potential(points[inside])
        if not inside.all():
            values[~inside] = potential_at(lines, points[~inside])
        return values

    return potential


def _in_batches(function: Callable[..., AnyArray], fixed: tuple[Any, ...], size: int) -> Field:
    """`function(*fixed, rows)` on the device. The last batch is filled up, so that one program serves them all."""
    import jax

    launch = partial(_compiled(function), *jax.device_put(fixed))

    def run(rows: np.ndarray) -> np.ndarray:
        batches = [rows.take(np.arange(k, k + size), 0, mode="clip") for k in range(0, len(rows), size)]
        return np.concatenate([np.empty(0), *devices.in_flight(launch, batches)])[: len(rows)]

    return run


def _placed(function: Callable[..., Any]) -> Callable[..., Any]:
    return _compiled(function) if devices.on_accelerator() else function


@cache
def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    import jax

    return jax.jit(function)


def _threads(network: Network) -> AbstractContextManager[object]:
    """On small matrices the threads of BLAS cost more than they give, and far more on a busy machine."""
    return _blas().limit(limits=1, user_api="blas") if network.mesh.size <= _FEW_SEGMENTS else nullcontext()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()
