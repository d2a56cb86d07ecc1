"""Times the formulas on a million points against SciPy and NumPy, at equal or better accuracy.

    python benchmarks/formulas.py [POINTS]

zjax is timed from a NumPy array to a NumPy array through its public functions, input checks included. The first
call, which compiles, is stated apart. Exits 1 if a target is missed.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import mpmath
import numpy as np
from scipy.special import ive

from zjax import internal
from zjax.constants import MU0

RADIUS, COPPER = 0.01, 58e6
HALF_LONG, HALF_SHORT, STEEL, STEEL_PERMEABILITY = 0.016, 0.002, 6.7e6, 100.0
CHUNK = 200  # frequencies at a time, which keeps NumPy's 150 terms in the cache


def timed(function: Callable[[], Any], repeats: int) -> tuple[float, float, np.ndarray]:
    """The first call's time, the best time, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = np.asarray(function())
        seconds.append(time.perf_counter() - start)
    return seconds[0], min(seconds), result


def scipy_wire(frequency: np.ndarray) -> np.ndarray:
    z = np.sqrt(2 * np.pi * MU0 * COPPER * frequency) * (RADIUS * np.sqrt(1j))
    return z * ive(0, z) / ive(1, z) / (2 * np.pi * COPPER * RADIUS**2)


def exact_wire(frequency: float) -> complex:
    with mpmath.workdps(40):
        z = mpmath.sqrt(2j * mpmath.pi * MU0 * COPPER * frequency) * RADIUS
        return complex(z * mpmath.besseli(0, z) / mpmath.besseli(1, z)) / (2 * np.pi * COPPER * RADIUS**2)


def numpy_bar(frequency: np.ndarray, terms: int = 150) -> np.ndarray:
    odd = 2 * np.arange(1, terms + 1) - 1.0
    sums = []
    for start in range(0, len(frequency), CHUNK):
        square = 2j * np.pi * MU0 * STEEL_PERMEABILITY * STEEL * frequency[start : start + CHUNK, None]
        u = HALF_SHORT * np.sqrt((odd * np.pi / (2 * HALF_LONG)) ** 2 + square)
        v = HALF_LONG * np.sqrt((odd * np.pi / (2 * HALF_SHORT)) ** 2 + square)
        sums.append(((np.tanh(u) / u + np.tanh(v) / v) * odd**-2).sum(axis=1))  # `@` would wait on BLAS threads
    return np.pi**2 / (32 * STEEL * HALF_LONG * HALF_SHORT) / np.concatenate(sums)


def error(found: np.ndarray, exact: np.ndarray) -> float:
    return max(np.abs(found.real / exact.real - 1).max(), np.abs(found.imag / exact.imag - 1).max())


def race(title: str, entrants: dict[str, tuple[Callable[[], Any], int]], sample: np.ndarray, exact: np.ndarray) -> dict:
    print(f"\n{title}\n{'':24}{'first call':>12}{'best':>10}{'error':>10}")
    results = {}
    for name, (function, repeats) in entrants.items():
        first, best, values = timed(function, repeats)
        results[name] = best, error(values[sample], exact)
        print(f"{name:24}{first:10.3f} s{best:8.3f} s{results[name][1]:10.1e}", flush=True)
    return results


def met(results: dict, ours: str, peer: str, target: float, tolerance: float) -> bool:
    ratio = results[peer][0] / results[ours][0]
    good = ratio >= target and results[ours][1] <= tolerance
    print(f"{ours} against {peer}: {ratio:.1f} times (target {target:g}){'' if good else '  MISSED'}")
    return good


def main(points: int) -> bool:
    frequency = np.geomspace(1.0, 1e8, points)
    sample = np.linspace(0, points - 1, 60).astype(int)

    def wire(engine: str) -> Callable[[], Any]:
        return lambda: internal.round_wire(frequency, radius=RADIUS, conductivity=COPPER, engine=engine)

    def bar(method: str) -> Callable[[], Any]:
        steel = {"conductivity": STEEL, "relative_permeability": STEEL_PERMEABILITY}
        return lambda: internal.rectangle(frequency, width=2 * HALF_LONG, height=2 * HALF_SHORT, method=method, **steel)

    wires = race(
        f"Round copper wire of radius 10 mm, {points:,} frequencies from 1 Hz to 100 MHz",
        {
            "jax engine": (wire("jax"), 8),
            "scipy engine": (wire("scipy"), 3),
            "SciPy's ive ratio": (lambda: scipy_wire(frequency), 5),
        },
        sample,
        np.array([exact_wire(f) for f in frequency[sample]]),
    )
    verdicts = [met(wires, "jax engine", "SciPy's ive ratio", 5, 1e-12)]
    # The tail of the series falls as 1/terms², so Richardson's rule removes it.
    limit = (4 * numpy_bar(frequency[sample], 100_000) - numpy_bar(frequency[sample], 50_000)) / 3
    bars = race(
        "Steel bar of 32 × 4 mm, the same frequencies",
        {
            "default": (bar("summed"), 8),
            "hybrid": (bar("hybrid"), 2),
            "150 terms in NumPy": (lambda: numpy_bar(frequency), 2),
        },
        sample,
        limit,
    )
    verdicts += [met(bars, "default", "150 terms in NumPy", 20, 1e-8), met(bars, "default", "hybrid", 1, 1e-8)]
    return all(verdicts)


if __name__ == "__main__":
    sys.exit(0 if main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000) else 1)
