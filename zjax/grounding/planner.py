"""Checks a request, chooses the model and the segments, and refines them until the error estimate is met."""

import copy
import math
import warnings
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.concrete import require_finite
from zjax.errors import AccuracyWarning, InputError, unknown
from zjax.grounding import circuits, layers, sommerfeld, sweep
from zjax.grounding.arrays import known, norm
from zjax.grounding.electrode import Electrode, check_wires, extent, wire_name
from zjax.grounding.joints import find_joints
from zjax.grounding.mesh import make_mesh
from zjax.grounding.models import LAYERED_TOP_FREQUENCY, Ladder, Network, segment_load, table_scope
from zjax.grounding.segmentation import THIN_WIRE, Division, equal_division, find_pieces, graded_division, wave_load
from zjax.grounding.soil import Soil, admittivity, propagation

MODELS = ("lumped", "ladder", "cbm", "hem", "em")
IMAGES = ("traditional", "modified")
TOP_FREQUENCY = 10e6  # Hz; the models are checked up to here
_HIGHEST_FREQUENCY = 1e9
_TENTH_OF_A_WAVE = 2 * math.pi / 10
_SECTION_PHASE = 0.002  # |γ| times the length of a ladder section; its error is about half of this
_INTERPOLATION = 1e-4
_RATIO = 5e-4  # how closely the error estimate is interpolated
_MOST_REFINED = 1500  # segments; refinement beyond the first choice stops here


class Options(NamedTuple):
    model: str | None = None
    images: str = "traditional"
    segment_length: float | None = None


class Outcome(NamedTuple):
    prepared: Ladder | Network
    impedance: np.ndarray
    error: np.ndarray
    solves: int


Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]  # an error, from impedances and those on other segments


def _relative_change(impedance: np.ndarray, comparison: np.ndarray) -> np.ndarray:
    return abs(comparison - impedance) / abs(impedance)


class Planner:
    """Prepares a model for an electrode and a soil with known values, at all frequencies up to `top`."""

    def __init__(self, electrode: Electrode, soil: Soil, top: float, options: Options, margin: float = 1.01) -> None:
        if not isinstance(electrode, Electrode) or not isinstance(soil, Soil):
            raise InputError("the first two arguments must be an Electrode and a Soil, in that order.")
        self.electrode, self.soil, self.options, self.margin = known(electrode), known(soil), options, margin
        check_wires(self.electrode)
        _check_request(self.soil, top, options)
        self.joints = find_joints(self.electrode, self.soil.thickness)
        self.pieces = find_pieces(self.electrode, self.joints, self.soil.thickness)
        band = 2j * math.pi * top * np.geomspace(1e-5, 1, 21)
        self.gammas = propagation(admittivity(self.soil, band), band)
        self.scope = table_scope(self.electrode, band, self.gammas, margin)
        self.model = options.model or self._default_model()
        if self.model in ("lumped", "ladder"):
            circuits.check_line(self.electrode, self.model)

    def _default_model(self) -> str:
        if self.soil.thickness is not None:
            return "cbm"
        if self.scope.entries <= limits.SOMMERFELD_ENTRIES.most:
            return "em"
        _warn(
            "the electrode spans too many wavelengths for the model em, so hem is used. It may differ by 10 % or more."
        )
        return "hem"

    def with_model(self, model: str) -> "Planner":
        """The same joints and tables for another model."""
        other = copy.copy(self)
        other.model = model
        return other

    @property
    def images(self) -> str | None:
        return self.options.images if self.model in ("cbm", "hem") else None

    @cached_property
    def _table(self) -> sommerfeld.Table:
        return sommerfeld.make_table(self.scope)

    def division(self, finer: float = 1.0) -> Division:
        if self.options.segment_length is not None:
            return equal_division(self.pieces, self.options.segment_length)
        division = graded_division(self.electrode, self.joints, self.pieces, self.gammas, finer)
        if finer == 1 and limits.SEGMENTS.most < division.size <= 2 * limits.SEGMENTS.most:
            return division.with_counts(division.counts / 2)
        return division

    def network(self, division: Division) -> Network:
        mesh = make_mesh(self.electrode, self.joints, self.pieces, division)
        series = None if self.soil.thickness is None else layers.make_series(self.soil, self.margin)
        load = segment_load(mesh.planned, self.electrode.feed, self.gammas).max()
        flags = np.float64(self.model == "hem"), np.float64(self.images == "traditional")
        return Network(mesh, self._table if self.model == "em" else None, series, load, *flags, self.margin)

    def ladder(self, segment_length: float | None = None) -> Ladder:
        line, gamma = circuits.as_line(self.electrode), abs(self.gammas).max()
        if self.model == "lumped":
            return Ladder(circuits.count_sections(line, 2 * line.length), line, np.float64(np.inf), self.margin)
        wanted = max(line.length / max(gamma * line.length / _SECTION_PHASE, 200), line.length / 400_000)
        sections = circuits.count_sections(line, segment_length or self.options.segment_length or wanted)
        return Ladder(sections, line, gamma, self.margin)

    def prepare(self) -> Ladder | Network:
        if self.model in ("lumped", "ladder"):
            return self.ladder()
        network = self.network(self.division())
        self.warn_of_segments()
        return network

    def sample(self, prepared: Ladder | Network, s: np.ndarray, tolerance: float = 0.0) -> tuple[np.ndarray, int]:
        """The impedance at each `s`, and how many systems were solved for it."""
        if isinstance(prepared, Ladder):
            return np.asarray(prepared.impedance(self.electrode, self.soil, s)), s.size
        solver = prepared.solver(self.electrode, self.soil)
        return sweep.sample(lambda point: complex(solver(point).impedance), s, tolerance)

    def converge(self, s: np.ndarray, tolerance: float, measure: Measure = _relative_change) -> Outcome:
        require_finite("tolerance", tolerance, at_least=1e-6)
        prepared, precision = self.prepare(), min(_INTERPOLATION, tolerance / 10)
        finer, division = 1.0, self.division()
        while True:
            values, solves = self.sample(prepared, s, precision)
            outcome = Outcome(prepared, values, measure(values, self._compare(prepared, division, s, values)), solves)
            if isinstance(prepared, Ladder) or self.options.segment_length or not (outcome.error > tolerance).any():
                return outcome
            finer, size = 2 * finer, division.size
            division = self.division(finer)
            if not 1.1 * size < division.size <= _MOST_REFINED:
                return outcome
            prepared = self.network(division)

    def comparison(self, division: Division) -> Division | None:
        """Segments twice as long, or failing that half as long, by which to judge the error of `division`."""
        if (halved := division.with_counts(np.ceil(division.counts / 2))).size <= 0.6 * division.size:
            return halved
        return division.with_counts(2 * division.counts) if 2 * division.size <= limits.SEGMENTS.most else None

    def _compare(self, prepared: Ladder | Network, division: Division, s: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Impedances that differ from `values` by about their error, taking it to fall in step with segment length."""
        if isinstance(prepared, Ladder):
            doubled = Ladder(2 * prepared.sections, prepared.planned, prepared.gamma, self.margin)
            return values * np.nan if self.model == "lumped" else 2 * self.sample(doubled, s)[0] - values
        if (other := self.comparison(division)) is None:
            return values * np.nan
        solver, solved = (
            self.network(other).solver(self.electrode, self.soil),
            dict(zip(s.flat, values.flat, strict=True)),
        )
        # The ratio is close to 1 throughout, so it takes fewer solves than the impedance itself.
        others = values * sweep.sample(lambda point: complex(solver(point).impedance) / solved[point], s, _RATIO)[0]
        return 2 * others - values if other.size > division.size else others

    def warn_of_segments(self) -> None:
        """Says where the wavelength, the thin-wire limit and a given segment length conflict."""
        pieces, asked, gamma = self.pieces, self.options.segment_length, self.gammas[-1]
        from_feed = np.minimum(norm(pieces.start - self.electrode.feed), norm(pieces.end - self.electrode.feed))
        load = wave_load(self.gammas[:, None], from_feed).max(0)

        def name(piece: np.intp) -> str:
            return wire_name(self.electrode, self.joints.wire[pieces.cut[piece]])

        worst, thickest = np.argmax(load * pieces.radius), np.argmax(pieces.radius)
        if load[worst] * THIN_WIRE * pieces.radius[worst] > _TENTH_OF_A_WAVE:
            _warn(
                f"{name(worst)}: the wavelength in soil asks for segments under {_TENTH_OF_A_WAVE / load[worst]:.2g} m, "
                f"but the thin-wire limit for {THIN_WIRE * pieces.radius[worst]:.2g} m or more. The highest "
                "frequencies are less accurate than estimated: lower the top frequency."
            )
        elif asked and abs(gamma) * min(asked, norm(pieces.end - pieces.start).max()) > _TENTH_OF_A_WAVE:
            _warn(
                f"segment_length = {asked:g} m is long against the wavelength in soil. Use at most "
                f"{_TENTH_OF_A_WAVE / abs(gamma):.2g} m, or leave it out."
            )
        if extent(self.electrode) < 2 * THIN_WIRE * pieces.radius[thickest]:
            _warn(f"{name(thickest)} is too thick for a thin-wire model, which may be several per cent off.")
        elif asked and asked < THIN_WIRE / 2 * pieces.radius[thickest]:
            _warn(
                f"segment_length = {asked:g} m is under the thin-wire limit for {name(thickest)}, whose segments are "
                f"kept longer than its diameter. Use {THIN_WIRE * pieces.radius[thickest]:.2g} m or more, or leave it out."
            )


def warn_of_error(error: float, tolerance: float, model: str) -> None:
    if math.isnan(error) and model != "lumped":
        _warn("the error was not estimated, since that would take more segments than the limit allows.")
    elif error > tolerance:
        _warn(
            f"the estimated error, {100 * error:.2g} %, is over the tolerance of {100 * tolerance:.2g} %. Accept it with "
            "a larger tolerance, lower the top frequency, or try another segment_length."
        )


def _warn(message: str) -> None:
    warnings.warn(message, AccuracyWarning, stacklevel=3)


def _check_request(soil: Soil, top: float, options: Options) -> None:
    if options.model not in (None, *MODELS):
        raise InputError(unknown("model", options.model, MODELS))
    if options.images not in IMAGES:
        raise InputError(unknown("images", options.images, IMAGES))
    if options.segment_length is not None:
        require_finite("segment_length", options.segment_length, at_least=1e-9)
    if top > _HIGHEST_FREQUENCY:
        raise InputError(f"frequency = {top:g} Hz is over the limit of {_HIGHEST_FREQUENCY:g} Hz. Check its unit.")
    if soil.thickness is not None and options.model not in (None, "cbm"):
        raise InputError(f"the model {options.model} cannot represent two-layer soil. Use cbm, or one layer.")
    if soil.thickness is not None and top > LAYERED_TOP_FREQUENCY:
        raise InputError(
            f"two-layer soil is represented only up to {LAYERED_TOP_FREQUENCY:g} Hz, and this needs {top:.4g} Hz. "
            "Use one layer for high frequencies and impulses."
        )
    if top > TOP_FREQUENCY * (1 + 1e-9):
        _warn(f"the models are checked up to {TOP_FREQUENCY / 1e6:g} MHz, and {top / 1e6:.4g} MHz is beyond that.")
