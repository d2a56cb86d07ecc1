"""Checks a request, chooses the model and the segments, and refines them until the error estimate is met."""

import math
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from zjax import limits
from zjax.errors import InputError, unknown
from zjax.grounding import cautions
from zjax.grounding.arrays import known, real_array
from zjax.grounding.electrode import Electrode, all_wires, check_wires, extent
from zjax.grounding.geometry.faces import face_conductance, find_faces
from zjax.grounding.geometry.joints import find_joints
from zjax.grounding.geometry.mesh import make_mesh
from zjax.grounding.geometry.segmentation import (
    Division,
    equal_division,
    find_pieces,
    graded_division,
    two_segment_pieces,
)
from zjax.grounding.kernels import layers, sommerfeld
from zjax.grounding.models import circuits, evaluation
from zjax.grounding.models.prepared import (
    LAYERED_TOP_FREQUENCY,
    Ladder,
    Network,
    decay_rates,
    segment_load,
    table_scope,
)
from zjax.grounding.soil import Soil
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_finite
from zjax.stages import stage

MODELS = ("lumped", "ladder", "cbm", "hem", "em")
IMAGES = ("traditional", "modified")
DEFAULT_TOLERANCE = 0.01
_HIGHEST_FREQUENCY = 1e9
_SECTION_PHASE = 0.002  # |γ| times the length of a ladder section; its error is about half of this
_INTERPOLATION = 1e-4
_RATIO = 5e-4  # how closely the error estimate is interpolated
_MOST_REFINED = 1500  # segments; refinement beyond the first choice stops here


class Options(NamedTuple):
    model: str | None = None
    images: str = "traditional"
    segment_length: float | None = None


class Converged(NamedTuple):
    prepared: Ladder | Network
    impedance: np.ndarray
    error: np.ndarray
    solves: int


Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]  # an error, from impedances and those on other segments


def _relative_change(impedance: np.ndarray, comparison: np.ndarray) -> np.ndarray:
    return abs(comparison - impedance) / abs(impedance)


def count_segments(prepared: Ladder | Network) -> int:
    return int(prepared.sections.sum()) if isinstance(prepared, Ladder) else prepared.mesh.size


class Planner:
    """Prepares a model for an electrode and a soil with known values, at all frequencies up to `top`."""

    def __init__(self, electrode: Electrode, soil: Soil, top: float, options: Options, margin: float = 1.01) -> None:
        if not isinstance(electrode, Electrode) or not isinstance(soil, Soil):
            raise InputError("the first two arguments must be an Electrode and a Soil, in that order.")
        self.electrode, self.soil, self.options, self.margin = known(electrode), known(soil), options, margin
        if jax := sys.modules.get("jax"):
            known(jax.device_put(0.0))  # under jit even a constant is traced, and so would an accelerator's solves be
        check_wires(all_wires(self.electrode))
        _check_request(self.soil, top, options)
        self.joints = find_joints(self.electrode, self.soil.thickness)
        self.pieces = find_pieces(self.electrode, self.joints, self.soil.thickness)
        self._faces = find_faces(self.joints, self.pieces, self.soil)
        band = 2j * math.pi * top * np.geomspace(1e-5, 1, 21)
        rates = decay_rates(self.electrode, self.soil, band)
        self.gammas, self.rates = rates[0], rates.ravel()
        self.scope = table_scope(self.electrode, band, self.gammas, margin)
        self._table = cache(partial(sommerfeld.make_table, self.scope))
        self._series = None if self.soil.thickness is None else layers.make_series(self.soil, margin)
        self.model = options.model or self._default_model()
        if self.model in ("lumped", "ladder"):
            circuits.check_line(self.electrode, self.model)

    def _default_model(self) -> str:
        if self.soil.thickness is not None:
            return "cbm"
        if self.scope.entries <= limits.SOMMERFELD_ENTRIES.most:
            return "em"
        cautions.warn(
            "the electrode spans too many wavelengths for the model em, so hem is used. It may differ by 10 % or more."
        )
        return "hem"

    @property
    def images(self) -> str | None:
        return self.options.images if self.model in ("cbm", "hem") else None

    def division(self, finer: float = 1.0) -> Division:
        if self.options.segment_length is not None:
            return equal_division(self.pieces, self.options.segment_length)
        division = graded_division(self.electrode, self.joints, self.pieces, self.rates, finer)
        if finer == 1 and limits.SEGMENTS.most < division.size <= 2 * limits.SEGMENTS.most:
            return division.with_counts(division.counts / 2)
        return division

    def network(self, division: Division, limit: limits.Limit = limits.SEGMENTS, model: str | None = None) -> Network:
        """For the planner's own model unless another is named."""
        limit.check(division.size)
        mesh, model = make_mesh(self.electrode, self.joints, self.pieces, division, self._faces), model or self.model
        load = segment_load(mesh.planned, self.electrode.feed, self.rates).max()
        flags = model == "hem", self.options.images == "traditional"
        return Network(mesh, self._table() if model == "em" else None, self._series, load, *flags, self.margin)

    def lumped(self) -> Ladder:
        line = circuits.as_line(self.electrode)
        return Ladder(circuits.count_sections(line, 2 * line.length), line, np.float64(np.inf), self.margin)

    def ladder(self, segment_length: float | None = None) -> Ladder:
        line, gamma = circuits.as_line(self.electrode), abs(self.rates).max()
        wanted = max(line.length / max(gamma * line.length / _SECTION_PHASE, 200), line.length / 400_000)
        sections = circuits.count_sections(line, segment_length or self.options.segment_length or wanted)
        return Ladder(sections, line, gamma, self.margin)

    def prepare(self) -> Ladder | Network:
        if self.model in ("lumped", "ladder"):
            return self.lumped() if self.model == "lumped" else self.ladder()
        network = self.network(self.division())
        cautions.warn_of_segments(all_wires(self.electrode), self.pieces, self.gammas, self.options.segment_length)
        return network

    def sample(self, prepared: Ladder | Network, s: np.ndarray, tolerance: float = 0.0) -> tuple[np.ndarray, int]:
        """The impedance at each `s`, and how many systems were solved for it."""
        if isinstance(prepared, Ladder):
            return evaluation.ladder_impedances(prepared, self.electrode, self.soil, s), s.size
        with stage(f"the impedance of {count_segments(prepared):,} segments"):
            return evaluation.network_impedances(prepared, self.electrode, self.soil, s, tolerance)

    def solve(self, frequency: np.ndarray, tolerance: float) -> Converged:
        """Converges at real frequencies, with every warning that the result calls for."""
        outcome = self.converge(2j * math.pi * frequency, tolerance)
        cautions.warn_of_model(self.model, self.electrode, self.gammas[-1], frequency.max())
        cautions.warn_of_metal(self.model, self.electrode, frequency, outcome.impedance)
        self.warn_of_faces(abs(outcome.impedance).min())
        cautions.warn_of_band(self.soil, frequency, outcome.impedance)
        cautions.warn_of_error(outcome.error.max(), tolerance, self.model)
        return outcome

    def warn_of_faces(self, resistance: float) -> None:
        if self._series is not None:
            cautions.warn_of_faces(resistance * face_conductance(self.joints, self.pieces, self.soil))

    def converge(self, s: np.ndarray, tolerance: float, measure: Measure = _relative_change) -> Converged:
        check_tolerance(tolerance)
        prepared, precision = self.prepare(), min(_INTERPOLATION, tolerance / 10)
        finer, division, before = 1.0, self.division(), math.inf
        while True:
            values, solves = self.sample(prepared, s, precision)
            outcome = Converged(prepared, values, measure(values, self._compare(prepared, division, s, values)), solves)
            if isinstance(prepared, Ladder) or self.options.segment_length or not (outcome.error > tolerance).any():
                return outcome
            finer, size = 2 * finer, division.size
            division = self.division(finer)
            # The thin-wire limit may hold the segments that matter where they are.
            if not 1.1 * size < division.size <= _MOST_REFINED or outcome.error.max() > 0.9 * before:
                return outcome
            prepared, before = self.network(division), outcome.error.max()

    def comparison(self, division: Division, limit: limits.Limit = limits.SEGMENTS) -> Division | None:
        """Segments twice as long, or failing that half as long, by which to judge the error of `division`."""
        if (halved := division.with_counts(np.ceil(division.counts / 2))).size <= 0.6 * division.size:
            return halved
        return division.with_counts(2 * division.counts) if 2 * division.size <= limit.most else None

    def _compare(self, prepared: Ladder | Network, division: Division, s: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Impedances that differ from `values` by about their error, taking it to fall in step with segment length."""
        if isinstance(prepared, Ladder):
            doubled = Ladder(2 * prepared.sections, prepared.planned, prepared.gamma, self.margin)
            return values * np.nan if self.model == "lumped" else 2 * self.sample(doubled, s)[0] - values
        if (other := self.comparison(division)) is None:
            return values * np.nan
        others = evaluation.network_impedances(self.network(other), self.electrode, self.soil, s, _RATIO, values)[0]
        return (
            2 * others - values if other.size > division.size else others + self._error_of_two_segments(division, other)
        )

    def _error_of_two_segments(self, division: Division, halved: Division) -> float:
        """The error in Ω that halving does not show, from the DC resistance with a third segment on those pieces."""
        if not (in_two := two_segment_pieces(division, self.pieces)).any():
            return 0.0
        meshes = (halved.with_counts(np.where(in_two, count, halved.counts)) for count in (2, 3))
        networks = (self.network(mesh, limits.STEADY_SEGMENTS) for mesh in meshes)
        two, three = (evaluation.steady_state(network, self.electrode, self.soil)[0].impedance for network in networks)
        return 3 * (two - three)


def echo_time(planner: Planner, top: float) -> float:
    """The time in s that a wave takes across the electrode and back, or until it has died away."""
    gamma = planner.gammas[-1]
    distance = extent(planner.electrode) / max(1.0, extent(planner.electrode) * gamma.real / 4)
    return float(2 * distance * gamma.imag / (2 * math.pi * top)) if top else 0.0


def check_tolerance(tolerance: float) -> None:
    require_finite("tolerance", tolerance, at_least=1e-6)
    if tolerance >= 1:
        raise InputError(f"tolerance must be a fraction under 1, not {tolerance:g}. For 1 %, give 0.01.")


def checked_frequency(frequency: Any) -> AnyArray:
    frequency = real_array("frequency", frequency)
    require_finite("frequency", frequency, at_least=0)
    limits.FREQUENCIES.check(frequency.size)
    if not frequency.size:
        raise InputError("frequency is empty. Give at least one, or 0 for DC.")
    return frequency


def _check_request(soil: Soil, top: float, options: Options) -> None:
    if options.model not in (None, *MODELS):
        raise InputError(unknown("model", options.model, MODELS))
    if options.images not in IMAGES:
        raise InputError(unknown("images", options.images, IMAGES))
    if options.segment_length is not None:
        require_finite("segment_length", options.segment_length, at_least=1e-9)
    if top > _HIGHEST_FREQUENCY:
        raise InputError(f"frequency = {top:g} Hz is over the limit of {_HIGHEST_FREQUENCY:g} Hz. Check its unit.")
    kind = "two-layer" if len(soil.layers[0]) == 2 else "layered"
    if soil.thickness is not None and options.model not in (None, "cbm"):
        raise InputError(f"the model {options.model} cannot represent {kind} soil. Use cbm, or one layer.")
    if soil.thickness is not None and top > LAYERED_TOP_FREQUENCY:
        raise InputError(
            f"{kind} soil is represented only up to {LAYERED_TOP_FREQUENCY:g} Hz, and this needs {top:.4g} Hz. "
            "Use one layer for high frequencies and impulses."
        )
