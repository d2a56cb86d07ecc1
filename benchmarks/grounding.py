"""Times the sweep of two earth grids against a dense NumPy solve of the same segments at each frequency.

    python benchmarks/grounding.py

zjax is timed from the wires to the result, with its joints, integrals and error estimate. The peer is timed on its
frequency loop alone. Both get one core and are timed by the processor's clock, since on a busy machine the peer's
threads wait for each other and flatter zjax. Exits 1 if a target is missed.
"""

import os
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from zjax import AccuracyWarning, grounding
from zjax.constants import EPSILON0, MU0

FREQUENCIES = np.geomspace(100, 2e6, 100)
RESISTIVITY, PERMITTIVITY, DEPTH, RADIUS = 1000.0, 10.0, 0.5, 0.007
GRIDS = [(20, 0.5), (60, 2.0)]  # the side and the segment length in metres, with 10 m meshes


class NodalPeer:
    """The textbook nodal form of HEM and CBM, which shares no code with zjax. The first segment's start is fed."""

    def __init__(self, start: np.ndarray, end: np.ndarray, radius: float) -> None:
        self.step, self.length = end - start, np.linalg.norm(end - start, axis=1)
        node = np.unique(np.concatenate([start, end]).round(9) + 0.0, axis=0, return_inverse=True)[1].reshape(2, -1)
        self.incidence = np.eye(node.max() + 1)[node[0]] - np.eye(node.max() + 1)[node[1]]
        self.feed = node[0, 0]
        sources = [(start, end), (start * [1, 1, -1], end * [1, 1, -1])]
        self.integral = [self._integrals(start, *source, radius) for source in sources]
        self.distance = [
            np.hypot(np.linalg.norm((start + end)[:, None] - a - b, axis=2) / 2, radius) for a, b in sources
        ]

    def _integrals(self, start: np.ndarray, first: np.ndarray, last: np.ndarray, radius: float) -> np.ndarray:
        total = np.zeros((len(start), len(start)))
        for node, weight in zip(*np.polynomial.legendre.leggauss(48), strict=True):
            points = (start + (node + 1) / 2 * self.step)[:, None]
            both = sum(np.hypot(np.linalg.norm(points - end, axis=2), radius) for end in (first, last))
            total += weight / 2 * self.length[:, None] * np.log((both + self.length) / (both - self.length))
        return (total + total.T) / 2

    def sweep(self, frequencies: Any, rho: float, permittivity: float, model: str, images: str) -> np.ndarray:
        tangent = self.step / self.length[:, None]
        level, upright = tangent[:, :2] @ tangent[:, :2].T, np.outer(tangent[:, 2], tangent[:, 2])
        own, mirrored = level + upright, (images == "traditional") * level - upright
        areas, a, b = np.outer(self.length, self.length), self.incidence, abs(self.incidence) / 2
        impedance = []
        for s in 2j * np.pi * np.asarray(frequencies):
            kappa = 1 / rho + s * EPSILON0 * permittivity
            gamma, strength = (
                np.sqrt(s * MU0 * kappa) * (model == "hem"),
                (kappa - s * EPSILON0) / (kappa + s * EPSILON0),
            )
            direct, image = (p * np.exp(-gamma * r) for p, r in zip(self.integral, self.distance, strict=True))
            transverse = (direct + strength * image) / (4 * np.pi * kappa * areas)
            longitudinal = s * MU0 / (4 * np.pi) * (own * direct + strength * mirrored * image)
            admittance = a.T @ np.linalg.solve(longitudinal, a) + b.T @ np.linalg.solve(transverse, b)
            impedance.append(np.linalg.solve(admittance, np.eye(len(admittance))[self.feed])[self.feed])
        return np.array(impedance)


def grid_segments(side: int, length: float) -> tuple[np.ndarray, np.ndarray]:
    along_x = np.array([[x, y, DEPTH] for y in range(0, side + 1, 10) for x in np.arange(0, side, length)])
    start = np.concatenate([along_x, along_x[:, [1, 0, 2]]])
    return start, start + np.repeat([[length, 0, 0], [0, length, 0]], len(along_x), axis=0)


def timed(run: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> tuple[float, Any]:
    start = clock()
    result = run()
    return clock() - start, result


def sweep_holds(side: int, length: float) -> bool:
    grid = grounding.Electrode.grid((side, side), meshes=(side // 10,) * 2, depth=DEPTH, radius=RADIUS)
    soil, peer = grounding.Soil(RESISTIVITY, PERMITTIVITY), NodalPeer(*grid_segments(side, length), RADIUS)

    def ours(model: str) -> Callable[[], grounding.Solution]:
        return lambda: grounding.solve(
            grid, soil, FREQUENCIES, model=model, images="traditional", segment_length=length
        )

    runs = {"peer": lambda: peer.sweep(FREQUENCIES, RESISTIVITY, PERMITTIVITY, "hem", "traditional")}
    runs |= {model: ours(model) for model in ("hem", "em")}
    first = {name: timed(run) for name, run in runs.items()}
    rounds = [{name: timed(run)[0] for name, run in runs.items()} for _ in range(3)]
    best = {name: min(times[name] for times in rounds) for name in runs}
    each_solved = grounding.plan(grid, soil, FREQUENCIES, segment_length=length).impedance(grid, soil, FREQUENCIES)

    print(
        f"{side} m grid, {len(peer.length)} segments, {len(FREQUENCIES)} frequencies: NumPy takes {best['peer']:.2f} s"
    )
    held = True
    for model, exact, wanted in (("hem", first["peer"][1], 10), ("em", np.asarray(each_solved), 1)):
        solution, ratio = first[model][1], best["peer"] / best[model]
        error = abs(solution.impedance / exact - 1).max()
        held &= ratio >= wanted and error < 1e-3
        print(
            f"  {model:3} {best[model]:.3f} s, {ratio:.1f} times as fast (target {wanted}), {solution.solves} solves, "
            f"within {100 * error:.1g} % of {'NumPy' if model == 'hem' else 'a solve at each frequency'}; "
            f"compiling {first[model][0] - best[model]:.1f} s"
        )
    return held


def dense_grid_holds() -> bool:
    """In a process of its own, so that the peak memory is this case's."""
    code = (
        "from zjax import grounding as g\n"
        f"grid = g.Electrode.grid((20, 20), meshes=(20, 20), depth={DEPTH}, radius={RADIUS})\n"
        "result = g.solve(grid, g.Soil(100), 50)\n"
        "print(f'{result.model}, {result.segments} segments, {abs(result.impedance):.4f} ohm', end='')"
    )
    seconds, output = timed(lambda: subprocess.check_output([sys.executable, "-c", code], text=True), time.perf_counter)
    memory = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"20 m grid with 1 m meshes at 50 Hz ({output}): {seconds:.1f} s in all, {memory / 1e9:.2f} GB (target 2)")
    return memory < 2e9


if __name__ == "__main__":
    warnings.simplefilter("ignore", AccuracyWarning)  # the segments are prescribed
    held = [dense_grid_holds()]
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with threadpool_limits(1):
        held += [sweep_holds(side, length) for side, length in GRIDS]
    sys.exit(not all(held))
