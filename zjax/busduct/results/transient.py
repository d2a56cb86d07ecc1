"""The asymmetrical fault in time, from the response at a few frequencies.

A group carries √2 I Re[share exp(jψ) (exp(jθ) - exp(-θ R/X))], with θ = ωt and the closing angle ψ. Every current
pattern answers that as a sum of modes that each lag by one time constant. So weights that turn the frequency response
of any one such mode into its response in time do the same for the whole busduct. They are fitted once, by least
squares over all time constants. No mode is ever formed, so derivatives hold at symmetric layouts too.
The earth is a continuum of such modes.

The state at each instant is complex, with ψ left open, and the worst ψ is found as the peak over a cycle is.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from zjax.busduct.earth.coupling import Earth, impedance_with, with_pull
from zjax.busduct.fault import resistance_over_reactance
from zjax.busduct.problem import Circuit, Load
from zjax.busduct.results.response import Patterns, Response
from zjax.numerics.arrays import AnyArray, namespace

_ORDERS = np.append(0, 10 ** (np.arange(-9, 4) / 3))  # of the fault's frequency, at which the response is taken
_LAGS = np.append(0, np.geomspace(1e-3, 1e5, 160))  # ω times the time constants that the fit covers
_CYCLES = np.array([0, 1, 2, 3, 4, 6, 8, 12, 18, 30])  # an enclosure may let the offset's field through only slowly
_STEPS = 32
# (cycles, steps): each cycle from just after the fault's start, with a step to spare at both ends.
_ANGLES = 2 * np.pi * (_CYCLES[:, None] + 1 / 8 + np.arange(-1, _STEPS + 1) / _STEPS)
INSTANTS = _ANGLES.size


@cache
def _fit() -> np.ndarray:
    """From a function of the lag to weights of the real, and then the imaginary, parts of the frequency responses."""
    responses = 1 / (1 + 1j * _LAGS[:, None] * _ORDERS)
    importance = np.where(_LAGS == 0, 1e3, 1.0)  # no lag is the net currents themselves
    return np.linalg.pinv(importance[:, None] * np.hstack([responses.real, responses.imag[:, 1:]]), 1e-11) * importance


def _weights(decay: AnyArray) -> AnyArray:
    """(instants, parts) for an offset that falls as exp(-decay θ)."""
    xp, angle, lag = namespace(decay), _ANGLES.reshape(-1, 1), _LAGS[1:]
    steady = (np.exp(1j * angle) - np.exp(-angle / lag)) / (1 + 1j * lag)
    # (exp(-decay θ) - exp(-θ / lag)) / (1 - decay lag), in a form that holds where the two rates meet.
    apart = xp.maximum(abs(angle * (1 / lag - decay)), 1e-12)
    offset = angle / lag * xp.exp(-angle * xp.minimum(decay, 1 / lag)) * -xp.expm1(-apart) / apart
    return xp.concatenate([np.exp(1j * angle) - xp.exp(-decay * angle), steady - offset], axis=1) @ _fit().T


class Course(NamedTuple):
    """Each fault's amplitudes at every instant are `weights @ parts`, as RMS phasors in the closing angle."""

    response: Response
    weights: AnyArray  # (instants, parts)
    parts: AnyArray  # (faults, parts, unknowns)
    pulls: AnyArray = None  # (faults, parts, 2n): the same of the earth's pull, if there is earth

    def forces(self) -> tuple[AnyArray, AnyArray]:
        """As `Response.forces`, with the leading axes (faults, instants)."""
        amplitudes = self.weights @ self.parts
        both = self.response.forces(amplitudes.reshape(-1, amplitudes.shape[-1]))
        mean, swing = (part.reshape(*amplitudes.shape[:2], -1, 2) for part in both)
        if self.pulls is None:
            return mean, swing
        current = amplitudes[..., : mean.shape[2]]
        return with_pull((mean, swing), current, (self.weights @ self.pulls).reshape(mean.shape))


def course_of(
    patterns: Patterns, circuit: Circuit, load: Load, frequency: AnyArray, earth: Earth | None = None
) -> Course:
    """At one frequency. At DC the current stands at its peak."""
    xp = namespace(patterns, load, frequency, earth)
    response = Response(patterns, frequency * _ORDERS)
    coupling = None if earth is None else earth.coupling(response.omega)
    spread = circuit.connect(impedance_with(response, coupling))[1]

    def parts_of(answer: Callable[[AnyArray], AnyArray]) -> AnyArray:
        parts = []
        for shares in load.fault:
            # A real system's answer at -ω is the conjugate of its answer to the conjugate currents.
            forward, backward = answer(spread @ shares), answer(spread @ shares.conj()).conj()
            parts.append(xp.concatenate([(forward + backward) / 2, ((forward - backward) / 2j)[1:]]))
        return xp.stack(parts).reshape(len(parts), len(parts[0]), -1)

    weights = _weights(resistance_over_reactance(load.peak_factor)) / load.peak_factor
    weights = xp.where(frequency > 0, weights, np.arange(weights.shape[1]) == 0)
    return Course(
        response, weights, parts_of(response.amplitudes), None if coupling is None else parts_of(coupling.pull)
    )


def greatest(values: AnyArray) -> AnyArray:
    """Over the leading axes (faults, instants) of positive values. Between instants, by a parabola in the logarithm."""
    xp = namespace(values)
    by_step = xp.log(xp.maximum(values, 1e-150)).reshape(-1, _STEPS + 2, *values.shape[2:])
    before, middle, after = by_step[:, :-2], by_step[:, 1:-1], by_step[:, 2:]
    is_peak = (middle >= before) & (middle >= after) & (2 * middle - before - after > 1e-9)
    rise = (after - before) ** 2 / (8 * xp.where(is_peak, 2 * middle - before - after, np.inf))
    return xp.exp((middle + xp.minimum(rise, 0.01)).max((0, 1)))
