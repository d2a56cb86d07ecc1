"""A deck's results: as it is written, or with its sections refined to a tolerance."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from zjax import limits
from zjax.assembly.filaments.deck import Deck
from zjax.assembly.solution import Solution
from zjax.errors import AccuracyWarning, InputError, unknown
from zjax.numerics.threads import few_threads
from zjax.status import Status

_AS_WRITTEN = 5e-3  # the estimate above which a deck solved as written warns


def solve_deck(
    deck: Deck, frequency: Any, tolerance: float | None = None, currents: Mapping[str, complex] | None = None
) -> Solution:
    """The results at the frequencies (F,) in Hz.

    With no `tolerance` the filaments are the deck's own, and the estimate is against the exact solution of that
    circuit. With one, they are chosen here, and the estimate is against infinitely many. `currents` are RMS amperes by
    a port's name; they give each part's `loss`. `force` is None.
    """
    from zjax.assembly.filaments import levels  # reading a deck needs no SciPy

    frequency = np.atleast_1d(np.asarray(frequency, float))
    if frequency.ndim != 1 or not frequency.size or not (np.isfinite(frequency) & (frequency >= 0)).all():
        raise InputError("frequency must be a list of numbers of hertz, none negative.")
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError(f"the tolerance must lie between 0 and 1, such as 0.01, not {tolerance!r}.")
    values = len(deck.port_names) ** 2 + (len(deck.part_names) if currents else 0)
    limits.RESULT_VALUES.check(len(frequency) * values, deck.source)
    omega, amperes = 2 * np.pi * frequency, _amperes(deck, currents)
    with few_threads(0):  # however large the deck, its products are small or bound by memory
        if tolerance is None:
            found, error = levels.as_written(deck, frequency, amperes)
        else:
            found, error = levels.to_tolerance(deck, frequency, amperes, tolerance)
    if error.max() > (tolerance or _AS_WRITTEN):
        warnings.warn(
            f"{deck.source}: the estimated error is {error.max():.2g} at {frequency[error.argmax()]:.3g} Hz, which is "
            f"over {tolerance or _AS_WRITTEN:g}. Lower the top frequency, or use fewer segments.",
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
