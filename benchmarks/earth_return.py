"""Times first answers with and without soil: python benchmarks/earth_return.py

The earth may add at most a half to a first answer. Each time is the least processor time of several runs.
"""

import sys
import time
import warnings

import jax
import numpy as np

import zjax

MOST = 1.5
RUNS = 7


def line():
    wires = [zjax.Round(0.009, x=x, y=9.0, group=f"L{k}") for k, x in enumerate((-1.1, -0.3, 1.1))]
    return [*wires, zjax.Round(0.006, x=0.2, y=7.7, group="earth")]


def cables(circuits=1):
    places = [(f"L{k % 3}", {"x": 0.1 * k + 0.4 * (k // 3), "y": -1.0}) for k in range(3 * circuits)]
    cores = [zjax.Round(0.015, group=name, **place) for name, place in places]
    return cores + [zjax.Tube(0.035, 0.001, group="earth", **place) for _, place in places]


def corridor():
    return [*line(), *cables(), zjax.Tube(0.2, 0.008, x=80.0, y=-1.5, conductivity=5e6, group="earth")]


def wires(count):
    places = np.random.default_rng(0).uniform(0, 0.3, (count, 2))
    return [zjax.Round(0.005, x=x + k % 10, y=y + 8 + k // 10, group=f"L{k % 3}") for k, (x, y) in enumerate(places)]


WIDE = np.geomspace(1, 1e6, 200)
CASES = {
    "overhead line, 50 Hz": (line(), 50),
    "overhead line, 200 frequencies to 1 MHz": (line(), WIDE),
    "overhead line, 2,000 frequencies to 1 MHz": (line(), np.geomspace(1, 1e6, 2000)),
    "three cables, 50 Hz": (cables(), 50),
    "three cables, 200 frequencies to 1 MHz": (cables(), WIDE),
    "twelve cables, 50 Hz": (cables(4), 50),
    "line, cables and pipe, 50 Hz": (corridor(), 50),
    "line, cables and pipe, 200 frequencies to 1 MHz": (corridor(), WIDE),
    "30 wires, 1 MHz": (wires(30), 1e6),
    "200 wires, 50 Hz": (wires(200), 50),
    "200 wires, 1 MHz": (wires(200), 1e6),
}


def seconds(busduct, frequency):
    start = time.process_time()
    zjax.solve(busduct, frequency)
    return time.process_time() - start


def planned(soil):
    """The time to compile a batch of 1,000 heights of the line, and then that of one layout."""

    def busduct(rise):
        wires = [zjax.Round(wire.radius, x=wire.x, y=wire.y + rise, group=wire.group) for wire in line()]
        return zjax.Busduct(wires, dict.fromkeys(["L0", "L1", "L2"]), soil_resistivity=soil)

    plan, times = zjax.plan(busduct(0.0), 50), []
    batch = jax.jit(jax.vmap(lambda rise: plan.solve(busduct(rise), 50).positive_sequence))
    for _ in range(RUNS):
        start = time.process_time()
        batch(np.linspace(0, 5, 1000)).block_until_ready()
        times.append(time.process_time() - start)
    return times[0], min(times) / 1000


def main():
    warnings.simplefilter("ignore")
    ratios = []
    for name, (conductors, frequency) in CASES.items():
        groups = {f"L{k}": 100 * np.exp(-2j * np.pi * k / 3) for k in range(3)}
        both = [zjax.Busduct(conductors, groups, soil_resistivity=soil) for soil in (None, 100.0)]
        bare, earthed = np.min([[seconds(busduct, frequency) for busduct in both] for _ in range(RUNS)], axis=0)
        ratios.append(earthed / bare)
        print(f"{name:50} {1e3 * bare:7.1f} ms, with soil {1e3 * earthed:7.1f} ms: {ratios[-1]:.2f} times")
    for soil in (None, 100.0):
        compiling, each = planned(soil)
        print(f"a plan of the line, with soil = {soil}: {compiling:.1f} s to compile, {1e6 * each:.0f} µs a layout")
    return max(ratios) > MOST


if __name__ == "__main__":
    sys.exit(int(main()))
