"""A FastHenry deck, with what a command or a caller adds to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax.assembly.band import Band
from zjax.assembly.filaments import Deck, solve_deck
from zjax.assembly.solution import Solution
from zjax.files.exchange.decks import read_deck
from zjax.notebook import as_drawing, from_report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class DeckCase:
    """A FastHenry deck, as `zjax.load` gives it.

    - `title`: its first line. `frequency`: Hz, of shape (frequencies,). `port_names`: in lower case, in file order.
    - `solve(frequency, tolerance=…, currents=…)` and `draw()`.

    >>> deck = zjax.load("examples/hairpin.inp")
    >>> deck.port_names, deck.solve([0, 50]).port_impedance.shape
    (('loop',), (2, 1, 1))
    """

    path: Path
    title: str
    port_names: tuple[str, ...]
    frequency: np.ndarray = field(repr=False)
    deck: Deck = field(repr=False)
    tolerance: float | None = None
    currents: Mapping[str, complex] = field(default_factory=dict)

    @property
    def port_labels(self) -> tuple[tuple[str, str, str], ...]:
        """Each port's two nodes, and its name as written."""
        return self.deck.port_labels

    def solve(
        self, frequency: Any = None, *, tolerance: float | None = None, currents: Mapping[str, complex] | None = None
    ) -> Solution:
        """The results at `frequency` in Hz, by default the deck's.

        With no `tolerance` the filaments are the deck's own; with one, they are chosen to meet it. `currents` are
        complex RMS amperes by a port's name, and give each part's `loss`.
        """
        return solve_deck(
            self.deck,
            self.frequency if frequency is None else frequency,
            self.tolerance if tolerance is None else tolerance,
            self.currents if currents is None else currents,
        )

    def band(self, top: float) -> Band:
        """The ports' impedance from DC to `top` Hz, as a sum of modes."""
        from zjax.assembly.filaments.bands import band_of_deck

        return band_of_deck(self.deck, top, self.tolerance)

    def draw(self) -> Figure:
        """The segments and planes in space, as a Matplotlib figure. A notebook shows a deck in this way."""
        return from_report("assembly_drawing.deck_drawing")(self.deck)

    _repr_png_ = as_drawing()


def read_deck_case(path: Path) -> DeckCase:
    deck = read_deck(path)
    return DeckCase(path, deck.title.lstrip("* "), deck.port_names, deck.frequency, deck)
