"""The quantities whose extremes are sought among the soils that fit: each a logarithm, with its gradient."""

import math
from functools import partial

import numpy as np

from zjax.grounding.fitting.inversion import Measure, layers_at
from zjax.grounding.kernels.probes import ProbeKernel
from zjax.grounding.sounding import Sounding

_BURIAL, _ROD, _GRID = 0.5, 3.0, 50.0  # m: of the electrodes by which the alternatives are chosen


def _both_ways(measure: Measure) -> list[Measure]:
    def negative(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = measure(point)
        return -value, -gradient

    return [negative, measure]


def _unknown(index: int, point: np.ndarray) -> tuple[float, np.ndarray]:
    return point[index], np.eye(len(point))[index]


def _depth(first: int, last: int, point: np.ndarray) -> tuple[float, np.ndarray]:
    parts = np.zeros_like(point)
    parts[first : last + 1] = np.exp(point[first : last + 1])
    return math.log(parts.sum()), parts / parts.sum()


def _potential(kernel: ProbeKernel, point: np.ndarray) -> tuple[float, np.ndarray]:
    (value,), (slopes,) = kernel.with_slopes(*layers_at(point))
    return math.log(value), slopes / value


def _rod_conductance(point: np.ndarray) -> tuple[float, np.ndarray]:
    """The conductivity, summed along a rod."""
    resistivities, thicknesses = layers_at(point)
    bottoms = thicknesses.cumsum()
    parts = np.diff(np.minimum(bottoms, _ROD), prepend=0, append=_ROD) / resistivities
    by_bottom = -np.diff(1 / resistivities) * (bottoms < _ROD)
    return math.log(parts.sum()), np.r_[-parts, thicknesses * by_bottom[::-1].cumsum()[::-1]] / parts.sum()


def layer_measures(layers: int) -> list[Measure]:
    unknowns = [partial(_unknown, index) for index in range(2 * layers - 1)]
    depths = [partial(_depth, layers, last) for last in range(layers + 1, 2 * layers - 1)]
    return [way for measure in unknowns + depths for way in _both_ways(measure)]


def electrode_measures(sounding: Sounding) -> list[Measure]:
    """What an earthing design turns on. A point source's potential stands for an electrode of the distance's size."""
    near, far = (
        partial(_potential, ProbeKernel(np.array([[distance]]), np.ones((1, 1)), np.array([_BURIAL])))
        for distance in (_BURIAL, max(_GRID, sounding.spacing.max()))
    )
    least_at_the_feet, _ = _both_ways(partial(_unknown, 0))
    return [least_at_the_feet, near, *_both_ways(_rod_conductance), *_both_ways(far)]
