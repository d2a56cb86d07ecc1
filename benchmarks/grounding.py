"""Times earth grids: the command, large grids with their memory, layers, and sweeps against a dense NumPy solve.

    python benchmarks/grounding.py [command] [large] [layers] [sweeps] [--against CHECKOUT]

`--against` names a checkout of commit 2029fc5, whose command then runs in turn with this one. In the sweeps zjax is
timed from the wires to the result, with its joints, integrals and error estimate, and the peer on its frequency loop
alone. Both get one core and are timed by the processor's clock, since on a busy machine the peer's threads wait for
each other and flatter zjax. Exits 1 if a target is missed.
"""

import argparse
import json
import os
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from processes import ROOT, Run
from processes import run as run_python
from threadpoolctl import threadpool_limits

from zjax import AccuracyWarning, grounding
from zjax.constants import EPSILON0, MU0

FREQUENCIES = np.geomspace(100, 2e6, 100)
RESISTIVITY, PERMITTIVITY, DEPTH, RADIUS = 1000.0, 10.0, 0.5, 0.007
GRIDS = [(20, 0.5), (60, 2.0)]  # the side and the segment length in metres, with 10 m meshes
PEAKS = ("mesh", "touch", "step")
SUBSTATION = """
length_unit = "m"
frequency = "50 Hz"
soil.resistivity = 400
feed.at = [{middle}, {middle}, 0.5]
surface = {{ current = "1908 A", points = [[3.5, 3.5], [-1, -1], [-3, 35]] }}
[[grid]]
corner = [0, 0, 0.5]
size = [{side}, {side}]
spacing = 7
diameter = "10 mm"
rods = {{ at = "perimeter", length = 7.5, diameter = "16 mm" }}
"""
LAYERED = """
import time
import numpy as np, scipy.linalg
from zjax.grounding import Electrode, Soil, surface_voltages
along, edge = np.arange(0, 100, 10.0), np.zeros(10)
at = np.hstack([[along, edge], [edge + 100, along], [100 - along, edge + 100], [edge, 100 - along]]).T
grid = Electrode.grid((100, 100), meshes=(20, 20), depth=0.5, radius=0.005{metal})
grid += Electrode.rod(10, radius=0.008, at=at, depth=0.5{metal})
start = time.process_time()
surface = surface_voltages(grid, {soil}, 1000, frequency={frequency})
print(time.process_time() - start, surface.error_estimate)
"""
SOILS = "Soil(300)", "Soil(300, thickness=[1.5, 6, 12], lower_resistivity=[60, 900, 150])"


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


def timed(run: Callable[[], Any]) -> tuple[float, Any]:
    start = time.process_time()
    result = run()
    return time.process_time() - start, result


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
    best = {name: min(first[name][0], timed(run)[0]) for name, run in runs.items()}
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
            f"within {100 * error:.1g} % of {'NumPy' if model == 'hem' else 'a solve at each frequency'}"
        )
    return held


def run_substation(side: int, checkout: Path = ROOT) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder, "substation.toml")
        case.write_text(SUBSTATION.format(side=side, middle=side / 2))
        done = run_python(["-m", "zjax", "ground", case, "--json"], checkout)
    return done._replace(output=json.loads(done.output))


def describe(side: int, run: Run) -> list[float]:
    """Prints the run, and gives its error estimates."""
    estimates = [run.output["error_estimate"][0] or np.nan, run.output["surface"]["error_estimate"] or np.nan]
    print(
        f"{side} m substation, {run.output['segments']} segments: {run.seconds:.2f} s, {run.memory / 1e9:.2f} GB; "
        f"estimates {100 * estimates[0]:.2g} % for the impedance and {100 * estimates[1]:.2g} % for the voltages"
    )
    return estimates


def command_holds(against: Path | None) -> bool:
    turns = [[run_substation(70, checkout) for checkout in (ROOT, against) if checkout] for _ in range(3)]
    ours, *others = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    describe(70, ours)
    if not others:
        return True
    ratio = others[0].seconds / ours.seconds
    new, old = (
        np.array([*run.output["impedance_magnitude"], *(run.output["surface"][peak]["voltage"] for peak in PEAKS)])
        for run in (ours, others[0])
    )
    difference = abs(new / old - 1).max()
    print(f"  against {others[0].seconds:.1f} s: {ratio:.1f} times as fast (target 8), within {difference:.1g}")
    return ratio >= 8 and difference < 1e-3


def large_grid_holds() -> bool:
    run = run_substation(224)
    return bool(np.isfinite(describe(224, run)).all()) and run.memory < 2.5e9


def layers_hold() -> bool:
    """Surface voltages of a 100 m grid with 5 m meshes and 40 rods, in four layers against uniform soil."""
    held = True
    for name, metal, frequency in (("perfect conductors at DC", "", 0), ("copper at 50 Hz", ", conductivity=58e6", 50)):
        runs = [
            run_python(["-c", LAYERED.format(soil=soil, metal=metal, frequency=frequency)], one_thread=True)
            for soil in SOILS
        ]
        (uniform, _), (layered, estimate) = (map(float, run.output.split()) for run in runs)
        held &= layered <= 3 * uniform and runs[1].memory < 2e9
        print(
            f"100 m grid of {name}: {layered:.1f} s in four layers, {layered / uniform:.1f} times as long as in one "
            f"(target 3); {runs[1].memory / 1e9:.2f} GB (target 2); estimate {100 * estimate:.2g} %"
        )
    return held


def sweeps_hold() -> bool:
    warnings.simplefilter("ignore", AccuracyWarning)  # the segments are prescribed
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with threadpool_limits(1):
        held = [sweep_holds(side, length) for side, length in GRIDS]
    return all(held)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT")
    given = parser.parse_args()
    parts = {
        "command": lambda: command_holds(given.against),
        "large": large_grid_holds,
        "layers": layers_hold,
        "sweeps": sweeps_hold,
    }
    if set(given.parts) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    held = [run() for name, run in parts.items() if name in (given.parts or parts)]
    sys.exit(not all(held))
