"""How each segment's cross-section is cut into filaments."""

import warnings
from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.assembly.filaments.deck import Deck
from zjax.constants import MU0
from zjax.errors import AccuracyWarning

_GROWTH = 3.0  # from one filament to the next at the first level, whose outermost is about a skin depth
_THIN = 0.05  # skin depths, below which a side is never cut
_WIDE = 2.0  # skin depths, from which a side is also graded towards its neighbours' edges
_ALONGSIDE = 0.95  # the cosine between such neighbours
_SAMPLES = 100  # of the grading, on each side of such an edge


class Sections(NamedTuple):
    """Filaments are numbered by segment, then across the width, then across the height."""

    cuts: list[np.ndarray]  # each a list of the filaments' edges, from -1/2 to 1/2
    cut: np.ndarray  # (s, 2) that of each segment's width and height
    counts: np.ndarray  # (s, 2)
    start: np.ndarray  # (s + 1,) each segment's first filament

    def filaments(self) -> tuple[np.ndarray, np.ndarray]:
        """Each filament's segment (n,), and its place (n, 2) in all the cuts' filaments laid end to end."""
        segment = np.repeat(np.arange(len(self.cut)), np.diff(self.start))
        within = np.divmod(np.arange(len(segment)) - self.start[segment], self.counts[segment, 1])
        first = np.cumsum([0, *(len(edges) - 1 for edges in self.cuts)])
        return segment, first[self.cut[segment]] + np.stack(within, 1)


def as_written(deck: Deck) -> Sections:
    def edges(count: int, ratio: float) -> np.ndarray:
        sizes = ratio ** np.minimum(np.arange(count), np.arange(count)[::-1])
        return np.append(0, np.cumsum(sizes)) / sizes.sum() - 0.5

    counts = deck.segments.counts
    kinds, cut = _kinds(deck, counts, np.where(counts > 2, deck.segments.ratios, 1.0))
    return _sections([edges(int(count), ratio) for count, ratio in kinds], cut, counts)


def refined(deck: Deck, top: float, level: int) -> Sections:
    """Graded for the frequency `top`. Each level samples one smooth grading, so errors fall as 1 / level²."""

    def edges(count: int, stretch: float) -> np.ndarray:
        even = np.linspace(-1, 1, count + 1)
        return np.sign(even) * (1 - np.expm1(stretch * (1 - abs(even))) / np.expm1(stretch)) / 2

    depths = _depths_across(deck, top)
    stretch = np.ceil(4 * np.log1p((_GROWTH - 1) * depths / 2) + 1e-9) / 4  # in steps, so that like sides share a cut
    counts = np.where(depths > _THIN, level * np.ceil(2 * stretch / np.log(_GROWTH)), 1).astype(int)
    kinds, cut = _kinds(deck, counts, stretch)
    cuts, known = [edges(int(count), stretch) for count, stretch in kinds], dict[bytes, int]()
    for segment, side, crowded in _crowded_places(deck, depths):
        if (key := crowded.tobytes()) not in known:
            known[key] = len(cuts)
            cuts.append(_graded_towards(crowded, level))
        cut[segment, side], counts[segment, side] = known[key], len(cuts[known[key]]) - 1
    _check(deck, counts)
    return _sections(cuts, cut, counts)


def _crowded_places(deck: Deck, depths: np.ndarray) -> Iterator[tuple[int, int, np.ndarray]]:
    """Sides that face a neighbour's edge, with rows of a place from -1/2 to 1/2 and the filaments' size there."""
    loose = slice(deck.grids[0].segments.start if deck.grids else None)
    centre, axes, size = (field[loose] for field in deck.segments[:3])
    for segment in np.flatnonzero(depths[loose].max(1) > _WIDE):
        offset, own = (centre - centre[segment]) @ axes[segment].T, size[segment]
        beside = abs(axes[:, 2] @ axes[segment, 2]) > _ALONGSIDE
        beside &= abs(offset[:, 2]) < (own[2] + size[:, 2]) / 2 - np.minimum(own[2], size[:, 2]) / 4
        offset, half = offset[beside], np.einsum("ni,nij->nj", size[beside], abs(axes[beside] @ axes[segment].T)) / 2
        for side in np.flatnonzero(depths[segment] > _WIDE):
            gap = abs(offset[:, 1 - side]) - half[:, 1 - side] - own[1 - side] / 2
            places = np.concatenate([offset[:, side] - half[:, side], offset[:, side] + half[:, side]]) / own[side]
            least = 1 / depths[segment, side]
            scales = 2 ** (np.round(2 * np.log2(np.tile(np.maximum(gap / own[side], least), 2))) / 2)
            matters = 2 * scales < (_GROWTH - 1) * (0.5 - abs(places))  # under half the size that it would have anyway
            if matters.any():
                scales, places = scales[matters], places[matters]
                found = np.unique(np.column_stack([np.round(8 * places / scales) * scales / 8, scales]), axis=0)
                yield int(segment), int(side), np.vstack([(-0.5, least), (0.5, least), found])


def _graded_towards(crowded: np.ndarray, level: int) -> np.ndarray:
    places, scales = crowded.T
    away = scales[:, None] * np.expm1(np.log1p(1 / scales)[:, None] * np.linspace(0, 1, _SAMPLES))
    x = np.unique(np.clip([places[:, None] - away, places[:, None] + away], -0.5, 0.5))
    sizes = reduce(np.minimum, (scale + (_GROWTH - 1) * abs((x[1:] + x[:-1]) / 2 - place) for place, scale in crowded))
    filaments = np.append(0, np.cumsum(np.diff(x) / sizes)) * (_GROWTH - 1) / np.log(_GROWTH)
    return np.interp(np.linspace(0, filaments[-1], level * int(np.ceil(filaments[-1])) + 1), filaments, x)


def warn_if_coarse(deck: Deck, sections: Sections, top: float) -> None:
    outermost = np.array([edges[1] - edges[0] for edges in sections.cuts])[sections.cut] * _depths_across(deck, top)
    if outermost.max() <= 1:
        return
    segment, side = np.unravel_index(outermost.argmax(), outermost.shape)
    part = deck.segments.part[segment]
    others = len(np.unique(deck.segments.part[outermost.max(1) > 1])) - 1
    warnings.warn(
        f'{deck.source}, line {deck.part_lines[part]}: the filaments of "{deck.part_names[part]}"'
        + (f" and of {others:,} more {'parts' if others > 1 else 'part'}" if others else "")
        + f" are too coarse above {top / outermost.max() ** 2:.3g} Hz: at {top:.3g} Hz the outermost is "
        f"{outermost.max():.3g} skin depths across, so the resistance may be far too low. Raise "
        f"{('nwinc', 'nhinc')[side]}, or let `zjax solve --tolerance 0.01` choose.",
        AccuracyWarning,
        stacklevel=4,
    )


def _depths_across(deck: Deck, frequency: float) -> np.ndarray:
    """(s, 2) each side in skin depths. It is 0 across a plane's cell, which the deck's grid resolves."""
    segments = deck.segments
    depths = segments.size[:, :2] * np.sqrt(np.pi * frequency * MU0 * segments.conductivity)[:, None]
    # Along a sheet thinner than δ, current crowds over δ² / thickness.
    depths = np.maximum(depths * np.minimum(2 * depths[:, ::-1], 1), np.minimum(depths, depths[:, ::-1]))
    for grid in deck.grids:
        depths[grid.segments, 0] = 0
    return depths


def _check(deck: Deck, counts: np.ndarray) -> None:
    limits.FILAMENTS.check(counts.prod(1, dtype=float).sum(), deck.source)
    limits.SECTION_FILAMENTS.check(counts.prod(1, dtype=float).max(), deck.source)


def _kinds(deck: Deck, counts: np.ndarray, grading: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    _check(deck, counts)
    kinds, cut = np.unique(counts + 1j * grading, return_inverse=True)
    return np.stack([kinds.real, kinds.imag], 1), cut.reshape(counts.shape)


def _sections(cuts: list[np.ndarray], cut: np.ndarray, counts: np.ndarray) -> Sections:
    return Sections(cuts, cut, counts, np.append(0, np.cumsum(counts.prod(1))))
