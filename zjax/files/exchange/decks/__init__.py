"""FastHenry's input files."""

from zjax.files.exchange.decks.reader import Deck, parse_deck, read_deck

__all__ = ["Deck", "parse_deck", "read_deck"]
