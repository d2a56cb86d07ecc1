"""The lumped R-L-C circuit and the ladder of such sections, for one rod or one horizontal wire."""

import math
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.constants import MU0
from zjax.errors import InputError
from zjax.grounding.arrays import dot, norm
from zjax.grounding.cautions import warn
from zjax.grounding.electrode import Electrode
from zjax.grounding.kernels.metal import metal_of
from zjax.numerics.arrays import AnyArray, namespace, recur

_STRAIGHT = 1e-3  # the sine of the angle by which a wire may miss the vertical or the horizontal


class Line(NamedTuple):
    """One straight conductor, which may be drawn as several wires."""

    length: AnyArray
    arms: AnyArray  # (2,): the lengths on either side of the feed
    radius: AnyArray
    top: AnyArray  # the least depth
    vertical: AnyArray
    valid: AnyArray  # whether the electrode is such a conductor

    def logarithms(self) -> tuple[AnyArray, AnyArray]:
        """2π l R/ρ and 2π L/(μ0 l), after Dwight for a rod and Sunde for a horizontal wire."""
        xp = namespace(self)
        rod = xp.log(4 * self.length / self.radius) - 1
        to_image = xp.maximum(2 * self.top, self.radius)  # a wire in the surface coincides with its image
        leakage = 2 * (xp.log(2 * self.length / xp.sqrt(self.radius * to_image)) - 1)
        return xp.where(self.vertical, rod, leakage), xp.where(self.vertical, rod, rod - math.log(2))


def as_line(electrode: Electrode) -> Line:
    xp = namespace(electrode)
    steps = electrode.end - electrode.start
    direction = steps[0] / norm(steps[0])
    offsets = xp.concatenate([electrode.start, electrode.end, electrode.feed[None]]) - electrode.start[0]
    along = dot(offsets, direction)
    low, high, radius = along[:-1].min(), along[:-1].max(), electrode.radius.mean()
    aside = offsets - along[:, None] * direction
    vertical = direction[2] ** 2 > 1 - _STRAIGHT**2
    top = xp.minimum(electrode.start[:, 2], electrode.end[:, 2]).min()
    valid = (
        (dot(aside, aside) <= (1.001 * radius) ** 2).all()
        & (vertical | (abs(direction[2]) < _STRAIGHT))
        & (abs(electrode.radius - radius) < 1e-6 * radius).all()
        & (abs(norm(steps).sum() - (high - low)) <= 2 * radius * len(steps))
        & (along[-1] >= low - 1.001 * radius)
        & (along[-1] <= high + 1.001 * radius)
        & (top > -1e-9)
        & (electrode.leads is None)
    )
    for values in metal_of(electrode) or ():
        if values is not None:
            valid &= (abs(values - values[..., :1]) <= 1e-6 * values).all()
    return Line(high - low, xp.stack([along[-1] - low, high - along[-1]]), radius, top, vertical, valid)


def circuits_apply(electrode: Electrode) -> bool:
    line = as_line(electrode)
    return bool(line.valid and min(line.logarithms()) > 0)


def check_line(electrode: Electrode, model: str) -> None:
    if not circuits_apply(electrode):
        raise InputError(
            f"the {model} model is for one vertical rod or one horizontal wire, of one section and metal, and much "
            "longer than it is thick or deep. Use the model em, hem or cbm for this electrode."
        )
    line = as_line(electrode)
    if line.top > line.length * (0.01 if line.vertical else 0.25):
        assumed = "a rod that starts at the surface" if line.vertical else "a wire much longer than it is deep"
        warn(f"the {model} model assumes {assumed}, and this one is {line.top:.3g} m down. Compare with em.")


def count_sections(line: Line, segment_length: float) -> np.ndarray:
    """The sections on either side of the feed."""
    counts = np.ceil(np.where(line.arms > line.radius, line.arms, 0) / segment_length * (1 - 1e-6))
    limits.LADDER_SECTIONS.check(counts.sum())
    counts[np.argmax(line.arms)] = max(counts.max(), 1)
    return counts.astype(int)


def internal_impedance(electrode: Electrode, s: AnyArray) -> AnyArray:
    """In Ω/m, of a line."""
    metal = metal_of(electrode)
    return 0 * s if metal is None else metal.take(np.zeros(1, int)).impedance(s)[..., 0]


def ladder_impedance(line: Line, sections: AnyArray, kappa: AnyArray, s: AnyArray, internal: AnyArray) -> AnyArray:
    """Each section is L and the metal in series, then R and C in parallel to earth. One is the lumped circuit."""
    xp = namespace(line, sections, kappa, s, internal)
    leakage, inductive = line.logarithms()
    arms = xp.where(sections > 0, xp.where(sections[::-1] > 0, line.arms, line.length), 0.0)
    lengths = arms / xp.maximum(sections, 1)
    series = (s * MU0 / (2 * math.pi) * inductive + internal)[..., None] * lengths
    shunt = 2 * math.pi * kappa[..., None] / leakage * lengths

    def square(state: tuple[AnyArray, ...], bit: AnyArray) -> tuple[tuple[AnyArray, ...], AnyArray]:
        # The chain matrix (a b; c d) of 2^bit sections, scaled freely, since only the ratio of I to U matters.
        a, b, c, d, admittance = state
        admittance = xp.where(sections >> bit & 1, (c + d * admittance) / (a + b * admittance), admittance)
        scale = 1 / (a * a + b * c)
        doubled = xp.ones_like(a), b * (a + d) * scale, c * (a + d) * scale, (d * d + b * c) * scale
        return (*doubled, admittance), admittance

    bits = int(sections.max()).bit_length() if xp is np else limits.LADDER_SECTIONS.most.bit_length() + 1
    first: tuple[AnyArray, ...] = (1 + series * shunt, series, shunt, xp.ones_like(shunt), xp.zeros_like(shunt))
    admittance = recur(square, first, np.arange(bits))[-1]
    return 1 / admittance.sum(-1)
