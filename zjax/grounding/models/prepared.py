"""A model made ready for one electrode: its static parts, its evaluation, and the range in which it holds."""

import math

import numpy as np

from zjax.constants import EPSILON0, MU0
from zjax.grounding.arrays import norm
from zjax.grounding.electrode import Electrode, all_wires, extent
from zjax.grounding.geometry.mesh import Mesh, Segments, mesh_holds, place_segments
from zjax.grounding.geometry.segmentation import wave_load
from zjax.grounding.kernels import integrals, layers, sommerfeld
from zjax.grounding.kernels.leakage import layered_means
from zjax.grounding.kernels.metal import Metal, metal_of
from zjax.grounding.kernels.potential import Lines, leaking_lines
from zjax.grounding.models import circuits, conduction, coupled
from zjax.grounding.soil import Soil, admittivity, propagation
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.records import Record

LAYERED_TOP_FREQUENCY = 1e3  # Hz; the images of layers ignore displacement current
_HARMLESS_LOAD = 0.2  # |γ| × length


class Ladder(Record, static=("margin",)):
    """The ladder, or with one section an arm the lumped circuit."""

    sections: AnyArray
    planned: circuits.Line
    gamma: AnyArray  # the greatest planned |γ|
    margin: float

    def impedance(self, electrode: Electrode, soil: Soil, s: AnyArray) -> AnyArray:
        line, internal = circuits.as_line(electrode), circuits.internal_impedance(electrode, s)
        return circuits.ladder_impedance(line, self.sections, admittivity(soil, s), s, internal)

    def holds(self, electrode: Electrode, soil: Soil, s: AnyArray) -> AnyArray:
        xp = namespace(self, electrode, soil, s)
        line = circuits.as_line(electrode)
        same_arms = ((line.arms > line.radius) <= (self.sections > 0)).all()
        load = abs(decay_rates(electrode, soil, s)).max(0) * line.length
        resolved = load <= xp.maximum(self.margin**2 * self.gamma * self.planned.length, _HARMLESS_LOAD)
        return line.valid & same_arms & (xp.minimum(*line.logarithms()) > 0) & resolved


class Network(Record, static=("delayed", "traditional", "margin")):
    """CBM, HEM or EM on a mesh."""

    mesh: Mesh
    table: sommerfeld.Table | None
    series: layers.Series | None
    load: AnyArray  # the greatest planned `segment_load`
    delayed: bool
    traditional: bool
    margin: float

    def geometry(self, electrode: Electrode, soil: Soil) -> coupled.Geometry:
        """The integrals that every frequency shares."""
        segments, near = place_segments(self.mesh, electrode, soil.thickness), self.mesh.near
        return coupled.geometry(segments, near)._replace(
            tilt=None if self.table is None else integrals.tilt_coupling(segments, near),
            layered=None if self.series is None else layered_means(self.series, soil, segments, near),
            metal=self._metal(electrode),
        )

    def _metal(self, electrode: Electrode) -> Metal | None:
        return None if (metal := metal_of(electrode)) is None else metal.take(self.mesh.wire)

    def impedance(self, shape: coupled.Geometry, soil: Soil, s: AnyArray) -> AnyArray:
        """At one complex frequency."""
        kappa = admittivity(soil, s)
        if self.table is None:
            kernels = coupled.image_kernels(shape, kappa, s, self.delayed, self.traditional)
        else:
            kernels = coupled.rigorous_kernels(shape, self.table, kappa, s)
        return coupled.impedance(kernels, shape, self.mesh, kappa, s)

    @property
    def bytes_per_frequency(self) -> int:
        """What `impedance` holds at most when it is compiled."""
        pairs = 96 * self.mesh.size**2 + 64 * len(self.mesh.basis.segment) ** 2
        return pairs if self.table is None else pairs + sommerfeld.working_bytes(self.table, self.mesh.size**2)

    def steady_state(self, electrode: Electrode, soil: Soil, s: AnyArray = None) -> tuple[conduction.Conduction, Lines]:
        """The currents and the lines that leak 1 A in all: at DC, where all three models agree, or at a low `s`."""
        mesh, metal = self.mesh, self._metal(electrode)
        segments = place_segments(mesh, electrode, soil.thickness)
        couplings = layered_means(self.series, soil, segments, mesh.near)
        if s is not None:
            inductive = s, coupled.modified_inductance(segments, mesh.near)
            internal = np.zeros(mesh.size) if metal is None else metal.impedance(s)
            state = conduction.with_drop(couplings, mesh, segments, soil.resistivity, internal, inductive)
        elif metal is not None:
            state = conduction.with_drop(couplings, mesh, segments, soil.resistivity, metal.impedance(0.0).real)
        else:
            state = conduction.equipotential(couplings, mesh, soil.resistivity)
        return state, leaking_lines(self.series, soil, segments, state.leakage)

    def holds(self, electrode: Electrode, soil: Soil, s: AnyArray) -> AnyArray:
        xp = namespace(self, electrode, soil, s)
        planned = len(self.mesh.joints.body), 1 if self.series is None else len(self.series.layers)
        if (len(all_wires(electrode).start), len(soil.layers[0])) != planned:
            return xp.zeros(s.shape, bool)
        rates = decay_rates(electrode, soil, s)
        gamma = rates[0]
        load = segment_load(place_segments(self.mesh, electrode, soil.thickness), electrode.feed, rates).max(0)
        good = mesh_holds(self.mesh, electrode, soil.thickness, self.margin)
        good &= load <= self.margin * xp.maximum(self.load, _HARMLESS_LOAD)
        if self.series is not None:
            good &= layers.series_holds(self.series, soil)
            good &= abs(s) <= 2 * math.pi * LAYERED_TOP_FREQUENCY * (1 + 1e-9)
        if self.table is not None:
            scope, (distance, depth) = self.table.scope, _reach(electrode)
            good &= (distance <= scope.distance) & (depth <= scope.depth) & (abs(gamma) <= scope.gamma)
            good &= _ripple(gamma, s) <= 2 * scope.ripple + 1 / scope.distance
        return good


def decay_rates(electrode: Electrode, soil: Soil, s: AnyArray) -> AnyArray:
    """On a new first axis, the soil's γ and, for real metal, about the greatest that it causes along a bare wire."""
    xp, kappa = namespace(electrode, soil, s), admittivity(soil, s)
    if electrode.conductivity is None or (metal := metal_of(electrode)) is None:
        return propagation(kappa, s)[None]
    internal = abs(metal.impedance(s)[..., : len(electrode.start)]).max(-1)
    leakage = abs(kappa) * soil.resistivity / soil.layers[0].min()  # in S/m; more than that of any thin wire
    return xp.stack([propagation(kappa, s), xp.sqrt(internal * leakage) * (1 + 1j) / math.sqrt(2)])


def segment_load(segments: Segments, feed: AnyArray, gamma: AnyArray) -> AnyArray:
    """For each γ, the greatest length of a segment in radians, among those that carry current."""
    return (wave_load(gamma[..., None], norm(segments.middle - feed)) * norm(segments.step)).max(-1)


def table_scope(electrode: Electrode, s: np.ndarray, gammas: np.ndarray, margin: float) -> sommerfeld.Scope:
    size, (distance, depth) = extent(electrode), _reach(electrode)
    return sommerfeld.Scope(
        margin * max(distance, size / 2),
        margin * max(depth, size / 50),
        margin * max(abs(gammas).max(), 0.5 / size),
        _ripple(gammas, s).max(),
    )


def _reach(electrode: Electrode) -> tuple[AnyArray, AnyArray]:
    """The greatest horizontal distance and summed depth."""
    ends = namespace(electrode).concatenate([electrode.start, electrode.end])
    return norm((ends.max(0) - ends.min(0))[:2]) + 2 * electrode.radius.max(), 2 * ends[:, 2].max()


def _ripple(gamma: AnyArray, s: AnyArray) -> AnyArray:
    """The wavenumber in air, or in soil as far as it exceeds the attenuation."""
    return namespace(gamma, s).maximum(gamma.imag - gamma.real, abs(s) * math.sqrt(MU0 * EPSILON0))
