"""Kuhar et al.'s study of segmentation, for any electrode: each model's error against EM by segment length."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from zjax import limits
from zjax.errors import InputError
from zjax.grounding.arrays import norm, real_array, refuse_traced
from zjax.grounding.electrode import Electrode
from zjax.grounding.geometry.segmentation import THIN_WIRE, equal_division
from zjax.grounding.models import circuits
from zjax.grounding.planner import Options, Planner, checked_frequency
from zjax.grounding.soil import Soil
from zjax.notebook import as_tables
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_finite
from zjax.numerics.records import Record
from zjax.status import Status

_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128)  # segments on the longest piece of wire
_MOST_SEGMENTS = 600  # among the lengths chosen by default
_REFERENCE_TOLERANCE = 0.002


class Study(Record, static=("images",)):
    """What `segmentation_study` gives. `impedance[model]` in Ω has shape (segment lengths, frequencies).

    `frequency` is in Hz and `segment_length` in metres. `ratio` is each segment length over the longest wire's length,
    and `segments` the count that it gives. `reference` is the converged EM model at each frequency, with the estimated
    relative error `reference_error`.

    >>> from zjax.grounding import Electrode, Soil, segmentation_study
    >>> wire = Electrode.horizontal(10, depth=0.5, radius=0.007)
    >>> study = segmentation_study(wire, Soil(100), [1e3], segment_lengths=[2.0, 1.0])
    >>> study.segments.tolist(), study.ratio.tolist(), study.error("cbm").shape
    ([5, 10], [0.2, 0.1], (2, 1))
    """

    frequency: AnyArray
    segment_length: AnyArray
    ratio: AnyArray
    segments: AnyArray
    impedance: dict[str, AnyArray]
    reference: AnyArray
    reference_error: AnyArray
    images: str

    @property
    def status(self) -> AnyArray:
        """A `zjax.Status` for each frequency: OK, or INVALID where the reference is NaN."""
        return np.where(np.isnan(self.reference), Status.INVALID.value, Status.OK.value)

    def error(self, model: str) -> AnyArray:
        """(|Z| − |Z_ref|)/|Z_ref| of a model, with its sign, of shape (segment lengths, frequencies)."""
        return abs(self.impedance[model]) / abs(self.reference) - 1

    _repr_html_ = as_tables("electrode.study_tables")


def segmentation_study(
    electrode: Electrode,
    soil: Soil,
    frequency: Any,
    *,
    segment_lengths: Sequence[float] | None = None,
    images: str = "traditional",
) -> Study:
    """Solves every model that fits the `electrode` with equal segments of each of `segment_lengths`, in metres.

    `frequency` is a list in Hz, and `images` is as for `solve`. By default the lengths run from one segment between
    joints down to the thin-wire limit. The soil must have one layer, and no value may be traced.

    Another moment method gives 24.07 + j15.79 Ω for this wire at 1 MHz:

    >>> from zjax.grounding import Electrode, Soil, segmentation_study
    >>> wire = Electrode.horizontal(10, depth=0.5, radius=0.007)
    >>> study = segmentation_study(wire, Soil(100), [1e6], segment_lengths=[2.0])
    >>> print(f"{study.reference[0]:.0f}", list(study.impedance))
    24+16j ['lumped', 'ladder', 'cbm', 'hem', 'em']
    """
    refuse_traced("segmentation_study", "Use a plan for each model.", electrode, soil, frequency, segment_lengths)
    frequency = np.ravel(checked_frequency(frequency))
    limits.STUDY_FREQUENCIES.check(len(frequency))
    if isinstance(soil, Soil) and soil.thickness is not None:
        raise InputError("the study is judged by the model em, which cannot represent layered soil. Use one layer.")
    s = 2j * math.pi * frequency
    rigorous = Planner(electrode, soil, frequency.max(), Options("em", images))
    lengths = _default_lengths(rigorous) if segment_lengths is None else _checked_lengths(segment_lengths)
    divisions = [equal_division(rigorous.pieces, length) for length in lengths]
    limits.SEGMENTS.check(max(division.size for division in divisions))
    reference = rigorous.converge(s, _REFERENCE_TOLERANCE)

    impedance = {}
    if circuits.circuits_apply(rigorous.electrode):
        circuits.check_line(rigorous.electrode, "ladder")
        impedance["lumped"] = np.tile(rigorous.sample(rigorous.lumped(), s)[0], (len(lengths), 1))
        impedance["ladder"] = np.array([rigorous.sample(rigorous.ladder(length), s)[0] for length in lengths])
    for model in ("cbm", "hem", "em"):
        networks = (rigorous.network(division, model=model) for division in divisions)
        impedance[model] = np.array([rigorous.sample(network, s)[0] for network in networks])
    ratio = lengths / norm(rigorous.electrode.end - rigorous.electrode.start).max()
    counts = np.array([division.size for division in divisions])
    return Study(frequency, lengths, ratio, counts, impedance, reference.impedance, reference.error, images)


def _default_lengths(planner: Planner) -> np.ndarray:
    pieces = planner.pieces
    lengths = norm(pieces.end - pieces.start).max() / np.array(_COUNTS)
    thin = lengths >= THIN_WIRE * pieces.radius.min()
    affordable = np.array([equal_division(pieces, length).size <= _MOST_SEGMENTS for length in lengths])
    return lengths[: max((thin & affordable).sum(), 1)]


def _checked_lengths(segment_lengths: Sequence[float]) -> np.ndarray:
    lengths = np.ravel(real_array("segment_lengths", segment_lengths))
    require_finite("segment_lengths", lengths, at_least=1e-9)
    limits.STUDY_LENGTHS.check(len(lengths))
    if not len(lengths):
        raise InputError("segment_lengths is empty. Give at least one, or leave it out.")
    return lengths
