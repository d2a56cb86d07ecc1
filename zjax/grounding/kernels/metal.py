"""The wires' internal impedance: the formulas of `zjax.internal`, for a complex frequency and without loading JAX."""

import math
from typing import NamedTuple

import numpy as np

from zjax.constants import MU0
from zjax.grounding.electrode import Electrode, all_wires
from zjax.numerics.arrays import AnyArray, namespace

_THIN_SKIN = 400.0  # |q| from which the forms for high frequency hold
_LEVELS = 24  # of the continued fractions
_MODES = (np.arange(40) + 0.5) * math.pi


class Metal(NamedTuple):
    """One value for each wire, or for each segment."""

    resistivity: AnyArray
    permeability: AnyArray
    radius: AnyArray
    sides: AnyArray | None  # (2, wires): a strip's width and thickness, and zero for a round wire

    def take(self, index: AnyArray) -> "Metal":
        xp = namespace(self, index)
        return Metal(*(None if part is None else xp.asarray(part)[..., index] for part in self))

    def impedance(self, s: AnyArray) -> AnyArray:
        """In Ω/m, with the wires on a new last axis."""
        xp, real = namespace(self, s), self.resistivity > 0
        squared = xp.asarray(s + 0j)[..., None] * self.permeability * real / xp.where(real, self.resistivity, 1.0)
        ratio = _round_ratio(squared * self.radius**2) / (math.pi * self.radius**2)
        if self.sides is not None:
            flat = self.sides[0] > 0
            width, thickness = xp.where(flat, self.sides, 1.0)
            long, short = xp.where(width >= thickness, width, thickness), xp.where(width >= thickness, thickness, width)
            ratio = xp.where(flat, _strip_ratio(squared * short**2 / 4, long / short) / (long * short), ratio)
        return self.resistivity * ratio


def metal_of(electrode: Electrode) -> Metal | None:
    """Of the wires and then the leads; None if no conductivity is given."""
    if (wires := all_wires(electrode)).conductivity is None:
        return None
    sides = None if wires.width is None else namespace(wires).stack([wires.width, wires.thickness])
    return Metal(1 / wires.conductivity, MU0 * wires.relative_permeability, wires.radius, sides)


def _round_ratio(q: AnyArray) -> AnyArray:
    """Z/R_DC = z I0(z)/(2 I1(z)) for q = z² = sμσa²: Sayenko and Kukhun, eq. (22)."""
    xp, thick = namespace(q), abs(q) < _THIN_SKIN
    z = xp.sqrt(xp.where(thick, _THIN_SKIN, q))
    hankel = z + 1 / 2 + (3 / 8 + (3 / 8 + 63 / 128 / z) / z) / z
    return xp.where(thick, _continued(xp.where(thick, q, 0), 2), hankel) / 2


def _strip_ratio(q: AnyArray, aspect: AnyArray) -> AnyArray:
    """Z/R_DC for q = sμσb², with b half the thickness: Giacoletto's series, as in `zjax.internal.rectangle`."""
    xp, thick = namespace(q, aspect), abs(q) < _THIN_SKIN
    small, large = xp.where(thick, q, 0), xp.where(thick, _THIN_SKIN, q)
    kappa = xp.sqrt(_MODES**2 + small[..., None])
    echo = xp.exp(-2 * aspect[..., None] * kappa)
    low = 1 / _continued(small, 1) + small / aspect * (2 / _MODES**2 * (1 - echo) / (1 + echo) / kappa**3).sum(-1)
    return 1 / xp.where(thick, low, (1 + 1 / aspect) / xp.sqrt(large) - 4 / (math.pi * aspect * large))


def _continued(q: AnyArray, first: int) -> AnyArray:
    """first + q/(first + 2 + q/(first + 4 + …)), which is z coth z for 1 and z I0/I1 for 2."""
    value: AnyArray = first + 2 * _LEVELS
    for level in reversed(range(_LEVELS)):
        value = first + 2 * level + q / value
    return value
