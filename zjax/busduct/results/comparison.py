"""How far one solution is from a better one."""

from typing import NamedTuple

import numpy as np

from zjax.busduct.geometry.layout import Layout
from zjax.busduct.results.solution import Solution
from zjax.constants import MU0
from zjax.numerics.ratios import worst_ratio

LOSS_SLACK, FORCE_SLACK = 2.0, 4.0  # losses and forces are held to these multiples of the tolerance


class Difference(NamedTuple):
    """Relative, and divided by the slack, so that each compares with the tolerance."""

    impedance: float  # and loss
    force: float


def difference(trial: Solution, truth: Solution, layout: Layout) -> Difference:
    """R is judged for any currents and X for any that sum to zero, so the verdict holds however bars are joined."""
    exact = truth.conductor_impedance
    change, count = trial.conductor_impedance - exact, exact.shape[-1]
    length = 1.0 if layout.length is None else layout.length
    reactance = np.maximum(abs(exact.imag).max((1, 2)), 0.3 * MU0 * truth.frequency * length)
    errors, force_error = [worst_ratio(change.real, exact.real), (abs(change.imag).max((1, 2)) / reactance).max()], 0.0
    if count > 1:
        errors.append(worst_ratio(_against_first(change.imag), _against_first(exact.imag)))
    if truth.loss is not None and truth.loss.any():
        errors.append((abs(trial.loss - truth.loss).max(1) / truth.loss.max(1)).max() / LOSS_SLACK)
    if truth.force is not None and truth.loss.any():
        span = abs(layout.centre - layout.centre[0]).max() + layout.size.max()
        negligible = 1e-3 * MU0 / (2 * np.pi) * length * abs(truth.current).max(1) ** 2 / span
        force = np.maximum(abs(truth.force).max((1, 2)), negligible)
        force_error = (abs(trial.force - truth.force).max((1, 2)) / force).max() / FORCE_SLACK
    return Difference(*np.nan_to_num([np.max(errors), force_error], nan=np.inf, posinf=np.inf).tolist())


def _against_first(matrix: np.ndarray) -> np.ndarray:
    return matrix[:, 1:, 1:] - matrix[:, :1, 1:] - matrix[:, 1:, :1] + matrix[:, :1, :1]
