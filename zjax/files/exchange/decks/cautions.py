"""Warnings of decks that can be solved, but may not mean what they say."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from zjax.assembly.circuit import Ends, Joined
from zjax.assembly.filaments.deck import Deck
from zjax.errors import InputWarning

_WIDEST_BAR = 1.0  # m
_BEST_METAL = 1e8  # S/m, above silver's
_LONG = 0.1  # of the diagonal of the box round all the metal
_WIDTHS = 2.0  # a gap of so many times the sections at its ends is still a joint


class Gap(NamedTuple):
    """The nodes of an `.equiv` or of a port, between which current passes with no field."""

    place: str
    kind: str
    nodes: list[Hashable]
    positions: np.ndarray


def warn_of_conductivity(deck: Deck) -> None:
    worst = deck.segments.conductivity.argmax()
    if (conductivity := deck.segments.conductivity[worst]) > _BEST_METAL:
        part = deck.segments.part[worst]
        warnings.warn(
            f'{deck.source}, line {deck.part_lines[part]}: "{deck.part_names[part]}" conducts {conductivity:.3g} S/m, '
            "more than any metal at room temperature. sigma is in the deck's unit: copper in mm has sigma=5.8e4.",
            InputWarning,
            stacklevel=2,
        )


def warn_of_metres(deck: Deck) -> None:
    """For a deck that names no unit."""
    if (widest := deck.segments.size[:, :2].max()) >= _WIDEST_BAR:
        message = f"{deck.source}: has no .units, so a segment is {widest:g} m wide. Add a line such as .units mm."
        warnings.warn(message, InputWarning, stacklevel=2)


def warn_of_gaps(deck: Deck, gaps: Sequence[Gap], branches: Sequence[Ends]) -> None:
    """A row of nodes that are joined to make one terminal has no long step, so it passes."""
    segments = deck.segments
    reach = abs(segments.axes[:, 2]) * segments.size[:, 2:] / 2
    extent = np.linalg.norm((segments.centre + reach).max(0) - (segments.centre - reach).min(0))
    widths = {node: 0.0 for gap in gaps for node in gap.nodes}
    for ends, width in zip(branches, segments.size[:, :2].max(1).tolist(), strict=True):
        for node in ends:
            if node in widths:
                widths[node] = max(widths[node], width)
    for place, kind, nodes, positions in gaps:
        length = _longest_step(positions)
        if length > max(_LONG * extent, _WIDTHS * max(widths[node] for node in nodes)):
            effect = "the result is a partial inductance" if kind == "port" else "its inductance is missing"
            warnings.warn(
                f"{place}: this {kind} spans {1e3 * length:.3g} mm but has no field, so {effect}. For that of the "
                "whole loop, draw the path as a segment.",
                InputWarning,
                stacklevel=2,
            )


def warn_of_unjoined(places: Mapping[Hashable, str], positions: Mapping[Hashable, np.ndarray], joined: Joined) -> None:
    """Of the first two nodes at one position with neither an `.equiv` nor a port between them."""
    first_at: dict[tuple[float, ...], Hashable] = {}
    for node, place in places.items():
        other = first_at.setdefault(tuple(positions[node].tolist()), node)
        if joined.root(node) != joined.root(other):
            message = f'{place}: nodes "{node}" and "{other}" are at one place, but are not joined. If they are meant '
            warnings.warn(message + "to be, add an .equiv.", InputWarning, stacklevel=2)
            return


def _longest_step(points: np.ndarray) -> float:
    """Of the shortest tree that joins the points."""
    longest, distance = 0.0, np.full(len(points), np.inf)
    while len(points) > 1:
        distance = np.minimum(distance[1:], np.linalg.norm(points[1:] - points[0], axis=1))
        nearest = int(distance.argmin())
        longest = max(longest, distance[nearest])
        points, distance = np.roll(points[1:], -nearest, 0), np.roll(distance, -nearest)
    return longest
