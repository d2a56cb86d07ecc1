"""The potential rise in time, by a numerical Laplace transform of the impedance on the line s = c + jω."""

import math
from typing import NamedTuple

import numpy as np

from zjax.errors import InputError
from zjax.grounding.kernels.axes import Axis, cubic_weights
from zjax.grounding.waveforms import Waveform
from zjax.notebook import as_tables
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.concrete import require_finite
from zjax.numerics.records import Record
from zjax.status import Status

_PERIODS = 4  # the transform's period, in durations
_DAMPING = 8.0  # c times that period; exp(−8) of the response wraps round
_FINEST_STEP = 4e-9  # s
_MOST_STEPS = 200_000
_BAND_ERROR = 0.005


class Transient(Record, static=("model",)):
    """What `potential_rise` gives: the feed's `voltage` in V against remote earth for `current` in A, at `time` in s.

    The three have one axis, of equal steps. `error_estimate` is the relative error of the peak voltage, without that
    of the `model` itself.

    >>> from zjax.grounding import Electrode, Soil, Waveform, potential_rise
    >>> rise = potential_rise(Electrode.rod(3, radius=0.007), Soil(100), Waveform.stroke("first"), duration=2e-5)
    >>> print(f"{1e6 * rise.time[-1]:.0f} µs, {rise.current.max() / 1e3:.0f} kA")
    20 µs, 30 kA
    """

    time: AnyArray
    current: AnyArray
    voltage: AnyArray
    error_estimate: AnyArray
    model: str

    @property
    def status(self) -> AnyArray:
        """A `zjax.Status`: OUTSIDE_PLAN where a plan gave NaN, and otherwise OK."""
        xp = namespace(self.voltage)
        return xp.where(xp.isnan(self.voltage).any(-1), Status.OUTSIDE_PLAN.value, Status.OK.value)

    @property
    def peak_voltage(self) -> AnyArray:
        """The greatest magnitude of the voltage, in V."""
        return abs(self.voltage).max(-1)

    @property
    def impulse_impedance(self) -> AnyArray:
        """Peak voltage over peak current, in Ω."""
        return self.peak_voltage / abs(self.current).max(-1)

    _repr_html_ = as_tables("electrode.transient_tables")


class Transform(NamedTuple):
    time: np.ndarray
    current: np.ndarray
    damping: float
    omega: np.ndarray
    spectrum: np.ndarray

    def back(self, impedance: AnyArray) -> AnyArray:
        """The voltage, from the impedance at every `omega`."""
        damped = namespace(impedance).fft.irfft(impedance * self.spectrum)[: len(self.time)]
        return damped * np.exp(self.damping * (self.time - self.time[0]))

    def band_limited(self, impedance: AnyArray, top: float) -> AnyArray:
        """The impedance faded, over the upper half of the band, into a resistance that stands for all beyond it."""
        fade = np.sin(np.pi * np.clip(self.omega / (2 * math.pi * top) - 0.5, 0, 0.5)) ** 2
        edge = min(int(np.searchsorted(self.omega, 2 * math.pi * top)), len(self.omega) - 1)
        return (1 - fade) * impedance + fade * abs(impedance[edge])

    def band(self, highest: float) -> float:
        """The lowest top frequency that would do for an impedance that rises as √s, as a long wire's does."""
        rising = np.sqrt(self.damping + 1j * self.omega)
        exact, top = self.back(rising), min(highest, self.omega[-1] / (4 * math.pi))
        while 2 * math.pi * top > 20 * self.omega[1]:
            if abs(self.back(self.band_limited(rising, top / 2)) - exact).max() > _BAND_ERROR * abs(exact).max():
                break
            top /= 2
        return top


def make_transform(waveform: Waveform, duration: float | None) -> Transform:
    if not isinstance(waveform, Waveform):
        raise InputError('the current must be a Waveform, such as Waveform.stroke("first").')
    duration = waveform.duration if duration is None else duration
    require_finite("duration", duration, at_least=1e-9)
    if duration > min(waveform.longest * (1 + 1e-9), 1e7):
        raise InputError(f"duration = {duration:g} s is longer than the current is known. Shorten it.")
    wanted = np.clip(duration / max(waveform.detail, _FINEST_STEP), 500, _MOST_STEPS)
    steps = _quick_length(wanted)
    elapsed = np.arange(_PERIODS * steps) * (duration / steps)
    current, damping = waveform(waveform.start + elapsed), _DAMPING / (_PERIODS * duration)
    if not current[: steps + 1].any():
        raise InputError(f"the current is zero throughout the duration of {duration:g} s. Lengthen it.")
    # What comes after the duration cannot act on it, so the current may fade out there.
    fade = np.cos(np.pi / 2 * np.clip((elapsed / duration - 1) / (_PERIODS - 1), 0, 1)) ** 2
    omega = 2 * math.pi * np.fft.rfftfreq(len(elapsed), duration / steps)
    spectrum = np.fft.rfft(current * fade * np.exp(-damping * elapsed))
    return Transform(waveform.start + elapsed[: steps + 1], current[: steps + 1], damping, omega, spectrum)


def _quick_length(least: float) -> int:
    """The next product of twos, threes and fives, which the FFT takes quickly."""
    odd = np.outer(3 ** np.arange(12), 5 ** np.arange(9))
    return int((odd * 2 ** np.maximum(np.ceil(np.log2(least / odd)), 0)).min())


class Sampling(NamedTuple):
    """The complex frequencies `s` at which the impedance is needed, and the way from there to the voltage."""

    transform: Transform
    top: float
    axis: Axis
    s: np.ndarray

    def voltage(self, impedance: AnyArray, share: float = 1.0) -> AnyArray:
        """From the impedance at `s`, using the given share of the band."""
        omega = np.minimum(self.transform.omega, 2 * math.pi * self.top)
        first, weights = cubic_weights(self.axis.position(omega), len(self.s))
        dense = sum(weight * impedance[first + k] for k, weight in enumerate(weights))
        return self.transform.back(self.transform.band_limited(dense, share * self.top))

    def transient(self, impedance: AnyArray, model: str, segment_error: AnyArray = 0.0) -> Transient:
        voltage = self.voltage(impedance)
        error = abs(abs(self.voltage(impedance, 0.5)).max() / abs(voltage).max() - 1) + segment_error
        return Transient(self.transform.time, self.transform.current, voltage, error, model)


def make_sampling(transform: Transform, top: float, echo: float) -> Sampling:
    """`echo` is the longest delay in s after which a wave returns to the feed."""
    axis, end = Axis(transform.damping, 6.0, 1.5 * echo), 2 * math.pi * top
    axis, omega = axis.stretched(end, math.ceil(axis.position(end)) + 4)
    return Sampling(transform, top, axis, transform.damping + 1j * omega)
