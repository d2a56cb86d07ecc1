"""A small circuit of resistors and coupled inductors with the impedance of many modes."""

from typing import NamedTuple

import numpy as np

from zjax.numerics.modes import Modes
from zjax.numerics.ratios import worst_ratio

_CHECKED_FREQUENCIES = 80


class Equivalent(NamedTuple):
    """Each branch is a resistor and an inductor. The first are the ports; the rest are shorted loops of 1 Ω."""

    resistance: np.ndarray  # (ports, ports); off the diagonal, that of the metal which two ports share
    inductance: np.ndarray  # (branches, branches). Both are positive definite, so the circuit is passive
    error: float  # against the full model, in R and in X


def compressed(
    resistance: np.ndarray, inductance: np.ndarray, times: np.ndarray, drive: np.ndarray, top: float, tolerance: float
) -> Equivalent:
    """The circuit of Z = R + jωL + ω² Σ d dᵀ / (1 + jωτ), from DC to `top` Hz.

    The modes are projected on the eddy currents that flow at a few frequencies, adding the worst until all hold. That
    is a congruence, so it keeps passivity.
    """
    omega = (
        2
        * np.pi
        * top
        * np.geomspace(min(0.1 / (2 * np.pi * top * times.max(initial=1e-30)), 0.1), 1, _CHECKED_FREQUENCIES)
    )

    def impedance(modes: Modes, drive: np.ndarray) -> np.ndarray:
        return (
            resistance
            + 1j * omega[:, None, None] * inductance
            + omega[:, None, None] ** 2 * modes.reaction(omega, drive)
        )

    exact, basis = impedance(Modes(times, np.eye(len(times))), drive), np.zeros((len(times), 0))
    while True:
        modes = Modes(*np.linalg.eigh(basis.T @ (times[:, None] * basis)))
        errors = [
            max(worst_ratio(miss.real, z.real), worst_ratio(miss.imag, z.imag))
            for miss, z in zip(impedance(modes, basis.T @ drive) - exact, exact, strict=True)
        ]
        flowing = drive / (1 + 1j * omega[np.argmax(errors)] * times[:, None])
        flowing = np.hstack([flowing.real, flowing.imag])
        directions, weights, _ = np.linalg.svd(flowing - basis @ (basis.T @ flowing), full_matrices=False)
        if max(errors) <= tolerance or not weights.max(initial=0) > 1e-13 * abs(flowing).max(initial=0):
            break
        basis = np.linalg.qr(np.hstack([basis, directions[:, weights > 0.2 * weights[0]]]))[0]
    mutual = (basis @ modes.shapes).T @ drive
    return Equivalent(resistance, np.block([[inductance, mutual.T], [mutual, np.diag(modes.times)]]), max(errors))
