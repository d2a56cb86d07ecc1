"""Fits random soils to noisy readings: how often the truth lies within the spread, and the processor's time.

    python benchmarks/soil.py [SOILS for each number of layers]

Each soil has 10 to 5,000 Ω·m in its layers, and 15 Wenner readings from 0.5 to 90 m with 3 % of scatter.
"""

import sys
import time
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from zjax import AccuracyWarning
from zjax.grounding import Soil, Sounding, apparent_resistivity, fit_soil

SPACINGS = np.geomspace(0.5, 90, 15)


def trial(layers: int, random: np.random.Generator) -> tuple[bool, float]:
    resistivities = 10 * 500 ** random.uniform(size=layers)
    thicknesses = np.geomspace(0.7, 25, layers)[:-1] * np.exp(random.uniform(size=layers - 1))
    soil = Soil(resistivities[0], thickness=thicknesses, lower_resistivity=resistivities[1:])
    read = apparent_resistivity(soil, SPACINGS) * np.exp(0.03 * random.standard_normal(len(SPACINGS)))
    start = time.process_time()
    fit = fit_soil(Sounding(SPACINGS, read), layers)
    seconds = time.process_time() - start
    truth, (low, high) = np.r_[resistivities, thicknesses], np.r_[fit.resistivity_spread, fit.thickness_spread].T
    return bool(((low <= truth) & (truth <= high)).all()), seconds


if __name__ == "__main__":
    soils = int(sys.argv[1]) if len(sys.argv) > 1 else 30
    warnings.simplefilter("ignore", AccuracyWarning)
    with threadpool_limits(1):
        for layers in (2, 3, 4):
            random = np.random.default_rng(layers)
            within, seconds = zip(*(trial(layers, random) for _ in range(soils)), strict=True)
            print(f"{layers} layers: {sum(within)} of {soils} within the spread, median {np.median(seconds):.2f} s")
