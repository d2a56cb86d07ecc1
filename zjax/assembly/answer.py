"""One assembly, refined until two orders agree."""

import numpy as np

from zjax.assembly.band import Band
from zjax.assembly.parts import Assembly
from zjax.assembly.solution import CurrentMap, Solution

DEFAULT_TOLERANCE = 0.01


def first_answer(assembly: Assembly, frequency: np.ndarray, tolerance: float = DEFAULT_TOLERANCE) -> Solution:
    """The results at the frequencies (F,), for an assembly of NumPy values."""
    raise NotImplementedError


def current_maps(assembly: Assembly, frequency: float, tolerance: float = DEFAULT_TOLERANCE) -> list[CurrentMap]:
    """A map for each part, at the assembly's currents, or with 1 A in its first port if it has none."""
    raise NotImplementedError


def band_of(assembly: Assembly, top_frequency: float, tolerance: float = DEFAULT_TOLERANCE) -> Band:
    """The ports' impedance from DC to `top_frequency`."""
    raise NotImplementedError
