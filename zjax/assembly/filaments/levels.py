"""Finer and finer solutions of a deck, until two agree. Each comes with its estimated error (F,)."""

import numpy as np

from zjax.assembly.band import relative_change
from zjax.assembly.filaments import sections
from zjax.assembly.filaments.deck import Deck
from zjax.assembly.filaments.inductance import PartialInductance
from zjax.assembly.filaments.model import Response, response
from zjax.assembly.filaments.pairs import Fineness
from zjax.errors import LimitError
from zjax.stages import stage

_INTEGRALS = 5e-4  # allowed for the partial inductances that no level refines
_AIM, _ENOUGH = 1.5e-3, 4e-3  # for those that are refined, while the next level is cheap and when it is not
_CHEAP, _DEAR = 2e7, 4e8  # pairs of lines: about a second, and half a minute
_LAST_LEVEL = 8


def as_written(deck: Deck, frequency: np.ndarray, amperes: np.ndarray | None) -> tuple[Response, np.ndarray]:
    """Only the integrals between close segments at an angle are refined."""
    written, omega = sections.as_written(deck), 2 * np.pi * frequency
    sections.warn_if_coarse(deck, written, frequency.max())
    inductance = PartialInductance(deck, written, Fineness(1, 1))
    best, error = response(deck, written, inductance, omega, amperes), np.zeros(len(omega))
    for level in range(2, _LAST_LEVEL + 1 if best.quadrature else 0):
        work = best.quadrature * (level / (level - 1)) ** 4
        # The first two levels may agree by chance.
        agreed = error.max() <= _ENOUGH if work > _CHEAP else error.max() <= _AIM and level > 3
        if level > 2 and (agreed or work > _DEAR):
            break
        with stage(f"refining the corners, level {level}"):
            inductance.refine(Fineness(level, level))
            coarse, best = best, response(deck, written, inductance, omega, amperes)
        error = _error(best, coarse, level)
    return best, error + best.unsettled + _INTEGRALS


def at_level(deck: Deck, frequency: np.ndarray, amperes: np.ndarray | None, level: int) -> Response:
    """With sections that are graded for the top frequency, and `level` times as fine as the coarsest."""
    cut = sections.refined(deck, frequency.max(), level)
    with stage(f"solving at level {level}"):
        inductance = PartialInductance(deck, cut, Fineness(level + 1, 1))
        return response(deck, cut, inductance, 2 * np.pi * frequency, amperes)


def to_tolerance(
    deck: Deck, frequency: np.ndarray, amperes: np.ndarray | None, tolerance: float
) -> tuple[Response, np.ndarray]:
    """Richardson's extrapolation from successive levels of the sections."""

    best = coarse = at_level(deck, frequency, amperes, 1)
    error = np.zeros(len(frequency))
    for level in range(2, _LAST_LEVEL + 1):
        try:
            fine = at_level(deck, frequency, amperes, level)
        except LimitError:
            if level == 2:
                raise
            break
        gain = (level - 1) ** 2 / (2 * level - 1)
        resistance, inductance, loss = (new + gain * (new - old) for new, old in zip(fine[:3], coarse[:3], strict=True))
        before, best = best, fine._replace(resistance=resistance, inductance=inductance, loss=np.maximum(loss, 0))
        coarse, error = fine, _error(best, before, level) + fine.unsettled + _INTEGRALS
        sure = level > 2 or error.max() <= tolerance / 4  # the first two levels may agree by chance
        if (sure and error.max() <= max(tolerance, 1.1 * _INTEGRALS)) or (level > 2 and fine.quadrature > _DEAR):
            break
    return best, error


def _error(new: Response, old: Response, level: int) -> np.ndarray:
    """If errors fall as 1 / level² or faster, the changes still to come sum to less than this."""
    change = relative_change(new.resistance, old.resistance), relative_change(new.inductance, old.inductance)
    return np.maximum(*change) * max(1, (level - 1) / 2)
