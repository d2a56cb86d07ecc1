"""A deck's results: as it is written, or with its sections refined to a tolerance."""

import warnings
from collections.abc import Mapping
from itertools import count
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax import limits
from zjax.assembly.band import relative_change
from zjax.assembly.filaments import sections
from zjax.assembly.filaments.deck import Deck
from zjax.assembly.solution import Solution
from zjax.errors import AccuracyWarning, InputError, LimitError, unknown
from zjax.status import Status

if TYPE_CHECKING:
    from zjax.assembly.filaments.model import Response

_INTEGRALS = 5e-4  # allowed for the error of the partial inductances
_AS_WRITTEN = 2e-3  # the estimate above which a deck solved as written warns
_LAST_LEVEL = 6


def solve_deck(
    deck: Deck, frequency: Any, tolerance: float | None = None, currents: Mapping[str, complex] | None = None
) -> Solution:
    """The results at the frequencies (F,) in Hz.

    With no `tolerance` the filaments are the deck's own, and the estimate is against the exact solution of that
    circuit. With one, they are chosen here, and the estimate is against infinitely many. `currents` are RMS amperes by
    a port's name; they give each part's `loss`. `force` is None.
    """
    from zjax.assembly.filaments.model import response  # reading a deck needs no SciPy

    frequency = np.atleast_1d(np.asarray(frequency, float))
    if frequency.ndim != 1 or not frequency.size or not (np.isfinite(frequency) & (frequency >= 0)).all():
        raise InputError("frequency must be a list of numbers of hertz, none negative.")
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError(f"the tolerance must lie between 0 and 1, such as 0.01, not {tolerance!r}.")
    values = len(deck.port_names) ** 2 + (len(deck.part_names) if currents else 0)
    limits.RESULT_VALUES.check(len(frequency) * values, deck.source)
    omega, amperes = 2 * np.pi * frequency, _amperes(deck, currents)
    if tolerance is None:
        written = sections.as_written(deck)
        sections.warn_if_coarse(deck, written, frequency.max())
        found, error = response(deck, written, omega, amperes), np.zeros(len(omega))
    else:
        found, error = _refined(deck, frequency, amperes, tolerance)
    error = error + found.unsettled + _INTEGRALS
    if error.max() > (tolerance or _AS_WRITTEN):
        warnings.warn(
            f"{deck.source}: the estimated error is {error.max():.2g} at {frequency[error.argmax()]:.3g} Hz, which is "
            f"over {tolerance or _AS_WRITTEN:g}. Lower the top frequency, or use fewer segments or a looser tolerance.",
            AccuracyWarning,
            stacklevel=2,
        )
    return Solution(
        port_names=deck.port_names,
        part_names=deck.part_names,
        frequency=frequency,
        port_impedance=found.resistance + 1j * omega[:, None, None] * found.inductance,
        port_inductance=found.inductance,
        loss=None if amperes is None else found.loss,
        force=None,
        error_estimate=error,
        status=np.full(len(omega), Status.OK),
    )


def _amperes(deck: Deck, currents: Mapping[str, complex] | None) -> np.ndarray | None:
    if not currents:
        return None
    amperes = np.zeros(len(deck.port_names), complex)
    for name, current in currents.items():
        if name.lower() not in deck.port_names:
            raise InputError(f"a current is given for an {unknown('port', name, deck.port_names)}")
        if not np.isfinite(current):
            raise InputError(f'the current of port "{name}" must be a finite number of amperes.')
        amperes[deck.port_names.index(name.lower())] = current
    return amperes


def _refined(
    deck: Deck, frequency: np.ndarray, amperes: np.ndarray | None, tolerance: float
) -> tuple["Response", np.ndarray]:
    """Richardson's extrapolation from successive levels. Its error is taken from its change since the level before."""
    from zjax.assembly.filaments.model import Response, response

    def at(level: int) -> Response:
        return response(deck, sections.refined(deck, frequency.max(), level), 2 * np.pi * frequency, amperes)

    best = coarse = at(1)
    error = np.zeros(len(frequency))
    for level in count(2):
        try:
            fine = at(level)
        except LimitError:
            if level == 2:
                raise
            break
        gain = (level - 1) ** 2 / (2 * level - 1)
        resistance, inductance, loss = (new + gain * (new - old) for new, old in zip(fine[:3], coarse[:3], strict=True))
        change = np.maximum(relative_change(resistance, best.resistance), relative_change(inductance, best.inductance))
        error = change * max(1, (level - 1) / 2)  # the changes to come sum to more, the finer the level
        best, coarse = Response(resistance, inductance, np.maximum(loss, 0), fine.unsettled, fine.band), fine
        if error.max() <= max(tolerance - _INTEGRALS - fine.unsettled, _INTEGRALS / 10) or level == _LAST_LEVEL:
            break
    return best, error
