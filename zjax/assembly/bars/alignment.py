"""Which legs of bars run side by side, so that mean distances apply between their lines."""

from typing import NamedTuple

import numpy as np

from zjax.assembly.bars.mean_distances import between_rectangles, gaussian_rates, within_circle
from zjax.assembly.bars.sections import sides_of
from zjax.assembly.bars.swept import Swept, SweptMesh
from zjax.assembly.frames import legs_of
from zjax.assembly.parts import Bar
from zjax.numerics.arrays import AnyArray, namespace

_ALIGNED = 1e-3  # radians


class Alignment(NamedTuple):
    """Two legs whose sections' axes are the same but for order and sign."""

    legs: tuple[int, int]
    turn: tuple[int, ...]  # (2, 2), flat: the second's axes in those of the first


def alignments(one: Bar, other: Bar) -> dict[tuple[int, int], tuple[Alignment, ...]]:
    """For pairs of legs, those whose mean distances hold for them: their own, or at a bend their neighbours'."""
    ours, theirs = legs_of(one), legs_of(other)
    found = {}
    for i, j in np.ndindex(len(ours.length), len(theirs.length)):
        turn = theirs.axes[j, :2] @ ours.axes[i, :2].T
        if one is other and i == j:
            found[i, j] = Alignment((0, 0), (1, 0, 0, 1))
        elif one.diameter is None and other.diameter is None and _is_square(theirs.axes[j] @ ours.axes[i].T):
            found[i, j] = Alignment((i, j), tuple(np.rint(turn).astype(int).ravel().tolist()))
    pairs: dict[tuple[int, int], tuple[Alignment, ...]] = {pair: (alignment,) for pair, alignment in found.items()}
    for (i, j), alignment in found.items():
        for step in (1, -1):  # the other may run the opposite way
            if (beyond := found.get((i + 1, j + step))) is not None:
                both = tuple(dict.fromkeys([alignment, beyond]))
                for pair in ((i, j + step), (i + 1, j)):
                    if pair not in pairs or (one is other and i == j):
                        pairs[pair] = both
    return pairs


def _is_square(turn: np.ndarray) -> bool:
    return bool(abs(turn - np.rint(turn)).max() < _ALIGNED and abs(turn[2, 2]) > 0.5)


def rates_for(bars: list[Bar], meshes: list[SweptMesh]) -> np.ndarray:
    cells = [
        np.diff(breaks).min() * side
        for b, m in zip(bars, meshes, strict=True)
        for breaks, side in zip(m.section[:2], sides_of(b), strict=True)
    ]
    return gaussian_rates(min(cells), 4 * max(sides_of(bar).max() for bar in bars))


def squares_of(one: Swept, other: Swept, alignment: Alignment, rates: np.ndarray) -> tuple[AnyArray, AnyArray]:
    """(lines, lines) twice: the squares of the mean distances, and by how much they exceed those of the true ones."""
    xp, order, turn = namespace(one.bar, other.bar), one.mesh.order, np.reshape(alignment.turn, (2, 2))
    (i, j), ours, theirs = alignment.legs, legs_of(one.bar), legs_of(other.bar)
    offset = ours.axes[i, :2] @ (theirs.start[j] - ours.start[i])
    if one.mesh.section.is_round:
        logarithms = within_circle(one.mesh.section, order) + xp.log(one.bar.diameter)
    else:
        own, foreign = ([(part.mesh.section[k] - 0.5) * sides_of(part.bar)[k] for k in (0, 1)] for part in (one, other))
        axes, signs = abs(turn).argmax(0), turn.sum(0)
        turned = [offset[k] + signs[k] * foreign[axes[k]][:: signs[k]] for k in (0, 1)]
        logarithms = between_rectangles(own, turned, order, rates)
        logarithms = xp.flip(logarithms, [4 + k + 2 * n for k in (0, 1) for n in (0, 1) if signs[k] < 0])
        logarithms = logarithms.transpose(0, 1, 2, 3, *(4 + axes), *(6 + axes)).reshape(one.bundles.places.shape[1], -1)
    apart = one.bundles.places[0, :, None] - (offset + other.bundles.places[0] @ turn)
    squares = xp.exp(2 * logarithms)
    return squares, squares - (apart**2).sum(-1)
