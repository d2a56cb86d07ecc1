"""The one-line calls, which choose the segments themselves and estimate their error."""

import math
from typing import Any

import numpy as np

from zjax.grounding.arrays import known
from zjax.grounding.cautions import TOP_FREQUENCY, warn_of_error, warn_of_metal, warn_of_model
from zjax.grounding.electrode import Electrode
from zjax.grounding.planner import DEFAULT_TOLERANCE, Options, Planner, checked_frequency, count_segments, echo_time
from zjax.grounding.soil import Soil
from zjax.grounding.transient import Transient, make_sampling, make_transform
from zjax.grounding.waveforms import Waveform
from zjax.notebook import as_tables
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.concrete import is_traced
from zjax.numerics.records import Record
from zjax.status import Status


class Result(Record, static=("model", "images", "segments", "solves")):
    """What `solve` and `Plan.solve` give. `Solution` is another name for it.

    The complex `impedance` in Ω, `status` and `error_estimate` have the shape of `frequency`, which is in Hz.
    `error_estimate` is the relative error that the `segments` cause. It leaves out the error of the `model` itself,
    and is NaN for the lumped circuit. `images` is None for the models that have none. `solves` counts the frequencies
    solved; the others were interpolated to about 0.03 %.

    >>> from zjax.grounding import Electrode, Soil, solve
    >>> result = solve(Electrode.rod(3, radius=0.007), Soil(100), [0, 50])
    >>> result.impedance.shape, zjax.Status(result.status[0]).name, bool(result.error_estimate.max() < 0.01)
    ((2,), 'OK', True)
    """

    frequency: AnyArray
    impedance: AnyArray
    error_estimate: AnyArray
    model: str
    images: str | None
    segments: int
    solves: int

    @property
    def status(self) -> AnyArray:
        """A `zjax.Status` for each frequency: OUTSIDE_PLAN where a plan gave NaN, and otherwise OK."""
        xp = namespace(self.impedance)
        return xp.where(xp.isnan(self.impedance), Status.OUTSIDE_PLAN.value, Status.OK.value)

    _repr_html_ = as_tables("electrode.result_tables")


Solution = Result


def solve(
    electrode: Electrode,
    soil: Soil,
    frequency: Any = 0.0,
    *,
    model: str | None = None,
    images: str = "traditional",
    segment_length: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Result:
    """The impedance of `electrode` in `soil`, feed potential over feed current, at `frequency` in Hz of any shape.

    `model` is "lumped", "ladder", "cbm", "hem" or "em". By default it is "em" where that is affordable, and "cbm" in
    layered soil. `images` is "traditional" or "modified", for "cbm" and "hem". Segments are graded and refined until
    the estimated relative error is under `tolerance`, unless `segment_length` in metres makes them equal.

    It holds from DC to 10 MHz, and gives an `AccuracyWarning` where a model or the tolerance does not. It works under
    `grad`. Under `jit` and `vmap`, use `plan`.

    Dwight's formula for a rod, ρ/(2πl) · (ln(4l/a) − 1), gives 34.2 Ω:

    >>> from zjax.grounding import Electrode, Soil, solve
    >>> print(f"{solve(Electrode.rod(3, radius=0.007), Soil(100)).impedance.real:.0f} Ω")
    34 Ω
    """
    frequency = checked_frequency(frequency)
    values = known(frequency)
    planner = Planner(electrode, soil, float(values.max()), Options(model, images, segment_length))
    outcome = planner.solve(values, tolerance)
    impedance: AnyArray = outcome.impedance
    if is_traced(electrode, soil, frequency):
        from zjax.grounding.plans import as_plan, impedance_at

        impedance = impedance_at(as_plan(planner, outcome, values.max()), electrode, soil, 2j * math.pi * frequency)
    segments = count_segments(outcome.prepared)
    return Result(frequency, impedance, outcome.error, planner.model, planner.images, segments, outcome.solves)


def potential_rise(
    electrode: Electrode,
    soil: Soil,
    waveform: Waveform,
    *,
    duration: float | None = None,
    model: str | None = None,
    images: str = "traditional",
    segment_length: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Transient:
    """The potential of the `electrode`'s feed for the current `waveform`, in `soil` of one layer that does not ionise.

    `duration` in s is by default the waveform's own. `tolerance` is for the peak voltage, and `model`, `images` and
    `segment_length` are as for `solve`. It works under `grad`. Under `jit` and `vmap`, use `Plan.potential_rise`.

    To a first stroke, a short rod is little else than its resistance, which is 34.2 Ω by Dwight's formula:

    >>> from zjax.grounding import Electrode, Soil, Waveform, potential_rise
    >>> rise = potential_rise(Electrode.rod(3, radius=0.007), Soil(100), Waveform.stroke("first"))
    >>> print(f"{rise.impulse_impedance:.0f} Ω, {rise.peak_voltage / 1e6:.1f} MV")
    34 Ω, 1.0 MV
    """
    transform = make_transform(waveform, duration)
    top = transform.band(TOP_FREQUENCY)
    planner = Planner(electrode, soil, top, Options(model, images, segment_length), margin=1.5)
    sampling = make_sampling(transform, top, echo_time(planner, top))

    def peak_error(impedance: np.ndarray, comparison: np.ndarray) -> np.ndarray:
        return abs(abs(sampling.voltage(comparison)).max() / abs(sampling.voltage(impedance)).max() - 1)

    outcome = planner.converge(sampling.s, tolerance, peak_error)
    transient = sampling.transient(outcome.impedance, planner.model, outcome.error)
    warn_of_model(planner.model, planner.electrode, planner.gammas[-1], top)
    warn_of_metal(planner.model, planner.electrode, abs(sampling.s) / (2 * math.pi), outcome.impedance)
    warn_of_error(transient.error_estimate, tolerance, planner.model)
    if is_traced(electrode, soil):
        from zjax.grounding.plans import as_plan, impedance_at

        impedance = impedance_at(as_plan(planner, outcome, top), electrode, soil, sampling.s)
        return sampling.transient(impedance, planner.model, outcome.error)
    return transient
