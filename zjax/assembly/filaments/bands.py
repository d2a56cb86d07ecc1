"""A deck's ports as one passive model over a band."""

import warnings

import numpy as np

from zjax.assembly.band import Band, relative_change
from zjax.assembly.filaments import levels
from zjax.assembly.filaments.answer import solve_deck
from zjax.assembly.filaments.deck import Deck
from zjax.errors import AccuracyWarning, LimitError

_LEVELS = (2, 3, 4, 6, 8, 12)


def band_of_deck(deck: Deck, top: float, tolerance: float | None) -> Band:
    """From DC to `top` Hz. An extrapolated result need not be passive, so it only judges ever finer filaments."""
    frequency = top * np.logspace(-3, 0, 7)
    if tolerance is None:
        return levels.as_written(deck, frequency, None)[0].band
    best = solve_deck(deck, frequency, tolerance / 2)
    for level in _LEVELS:
        try:
            found = levels.at_level(deck, frequency, None, level)
        except LimitError:
            if level == _LEVELS[0]:
                raise
            break
        misses = (
            relative_change(found.resistance, best.port_impedance.real),
            relative_change(found.inductance, best.port_inductance),
        )
        if (error := (np.maximum(*misses) + best.error_estimate).max()) <= tolerance:
            return found.band
    warnings.warn(
        f"{deck.source}: the model's estimated error is {error:.2g}, which is over {tolerance:g}. Lower the top "
        "frequency, or use a looser tolerance.",
        AccuracyWarning,
        stacklevel=2,
    )
    return found.band
