"""FastHenry's model: straight segments cut into filaments, which meet at equipotential nodes."""

from zjax.assembly.filaments.answer import solve_deck
from zjax.assembly.filaments.deck import Deck

__all__ = ["Deck", "solve_deck"]
