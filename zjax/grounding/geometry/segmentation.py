"""How long the segments are: short against the wavelength where current flows, and long against the radius."""

from typing import NamedTuple

import numpy as np

from zjax.grounding.arrays import norm
from zjax.grounding.electrode import Electrode, all_wires
from zjax.grounding.geometry.joints import Joints, cut_fractions
from zjax.grounding.kernels.loops import in_chunks
from zjax.numerics.arrays import AnyArray, namespace

THIN_WIRE = 10.0  # radii in a segment for the thin-wire kernel to be safe
_PHASE = 0.4  # |γ| times the length of a step at the feed
_STEPS_ACROSS = 10
_TIP = 0.01  # the step at a free end, as a part of the electrode's size
_GROWTH = 0.6  # of the step with the distance from a free end or the feed
_FEW_IN_TWO = 0.1  # of the length of wire
_SAMPLES = (1 + np.tanh(np.linspace(-5, 5, 129)) / np.tanh(5)) / 2  # dense at both ends of a piece


class Pieces(NamedTuple):
    """The stretches of wire between neighbouring cuts."""

    wire: np.ndarray
    cut: np.ndarray  # the cut at the start; the next one is at the end
    start: np.ndarray
    end: np.ndarray
    radius: np.ndarray


class Division(NamedTuple):
    """How many segments each piece has, and the share of them that lies before each of `_SAMPLES`."""

    counts: np.ndarray
    shares: np.ndarray | None = None  # None for equal segments

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    def with_counts(self, counts: np.ndarray) -> "Division":
        return Division(counts, self.shares)

    def fractions(self, piece: int) -> np.ndarray:
        even = np.arange(self.counts[piece] + 1) / self.counts[piece]
        return even if self.shares is None else np.interp(even, self.shares[piece], _SAMPLES)


def find_pieces(electrode: Electrode, joints: Joints, thickness: np.ndarray | None) -> Pieces:
    electrode = all_wires(electrode)
    fraction = cut_fractions(joints.wire, joints.cause, joints.other, electrode, thickness)
    points = electrode.start[joints.wire] + fraction[:, None] * (electrode.end - electrode.start)[joints.wire]
    cut = np.flatnonzero(np.diff(joints.wire) == 0)
    return Pieces(joints.wire[cut], cut, points[cut], points[cut + 1], electrode.radius[joints.wire[cut]])


def equal_division(pieces: Pieces, segment_length: float) -> Division:
    """Segments no longer than `segment_length`, but not shorter than their diameter, where the kernel fails."""
    length = norm(pieces.end - pieces.start)
    return Division(np.minimum(_whole(length / segment_length), _fitting(length / (2 * pieces.radius))))


def graded_division(electrode: Electrode, joints: Joints, pieces: Pieces, gammas: np.ndarray, finer: float) -> Division:
    """Steps for the propagation constants `gammas`, each split in two segments so that the error can be estimated."""
    length, (size, sizes) = norm(pieces.end - pieces.start), _sizes(all_wires(electrode), joints)
    points = pieces.start[:, None] + _SAMPLES[:, None] * (pieces.end - pieces.start)[:, None]
    from_feed = norm(points - electrode.feed)
    step = np.broadcast_to(sizes[pieces.wire, None] / _STEPS_ACROSS, from_feed.shape)
    if len(tips := _tips(joints, pieces)):
        graded = np.minimum(step, _TIP * size + _GROWTH * _distance_to_nearest(tips, points))
        step = np.where(joints.insulated[pieces.wire, None], step, graded)
    load = np.max([wave_load(gamma, from_feed) for gamma in np.unique(gammas)], axis=0)
    step = np.minimum(step, _PHASE / np.maximum(load, 1e-30))
    step = np.minimum(step, _PHASE / 4 / max(abs(gammas).max(), 1e-30) + _GROWTH * from_feed)
    shortest = THIN_WIRE * pieces.radius
    density = 1 / np.maximum(step / finer, shortest[:, None])
    steps = np.cumsum((density[:, 1:] + density[:, :-1]) / 2 * np.diff(_SAMPLES), axis=1) * length[:, None]
    counts = np.minimum(_whole(steps[:, -1]), _fitting(length / shortest))
    return Division(2 * counts, np.pad(steps / steps[:, -1:], ((0, 0), (1, 0))))


def _sizes(wires: Electrode, joints: Joints) -> tuple[float, np.ndarray]:
    """The size of the largest live piece of bare metal, and for each wire that of its own piece if it is larger.

    The gaps between pieces do not count, or a long lead would make the segments long.
    """
    low, high = np.full((2, joints.island.max() + 1, 3), np.array([np.inf, -np.inf])[:, None, None])
    np.minimum.at(low, joints.island, np.minimum(wires.start, wires.end))
    np.maximum.at(high, joints.island, np.maximum(wires.start, wires.end))
    own = norm(high - low)[joints.island]
    size = own[(joints.body == 0) & ~joints.insulated].max()
    return size, np.maximum(own, size)


def _distance_to_nearest(tips: np.ndarray, points: np.ndarray) -> np.ndarray:
    """For `points` (pieces, samples, 3) along straight pieces."""

    def chunk(rows: np.ndarray) -> np.ndarray:
        from_middle, length = norm(rows[:, len(_SAMPLES) // 2, None] - tips), norm(rows[:, :1] - rows[:, -1:])
        piece, tip = np.nonzero(from_middle <= from_middle.min(1, keepdims=True) + length)  # no other can be nearest
        return np.minimum.reduceat(norm(rows[piece] - tips[tip, None]), np.searchsorted(piece, np.arange(len(rows))))

    return in_chunks(chunk, [points], max(len(tips), len(_SAMPLES)), np)


def at_least(division: Division, pieces: Pieces, count: int) -> Division:
    """With `count` segments or more on each piece that is long enough for them."""
    most = 2 * _fitting(norm(pieces.end - pieces.start) / (THIN_WIRE * pieces.radius))
    return division.with_counts(np.maximum(division.counts, np.minimum(count, most)))


def two_segment_pieces(division: Division, pieces: Pieces) -> np.ndarray:
    """Which pieces hide their error from halving; none, if they are too few to matter.

    Leakage dips towards both joints of a piece, which two segments follow no better than one.
    """
    length = norm(pieces.end - pieces.start)
    in_two = (division.counts == 2) & (at_least(division, pieces, 3).counts == 3)
    return in_two & (length[in_two].sum() >= _FEW_IN_TWO * length.sum())


def wave_load(gamma: AnyArray, from_feed: AnyArray) -> AnyArray:
    """|γ|, discounted where little of the current arrives. Its product with a segment's length sets the error."""
    return abs(gamma) * namespace(gamma, from_feed).exp(-gamma.real * from_feed / 2)


def _whole(count: np.ndarray) -> np.ndarray:
    """Rounded up, but not for a rounding error. Kept as floats until the limit on segments is checked."""
    return np.maximum(np.ceil(count * (1 - 1e-6)), 1)


def _fitting(count: np.ndarray) -> np.ndarray:
    return np.maximum(np.floor(count * (1 + 1e-6)), 1)


def _tips(joints: Joints, pieces: Pieces) -> np.ndarray:
    """Free ends and sharp corners, where leakage crowds. A rod's top in the surface is none: its image continues it."""
    pieces = Pieces(*(part[~joints.insulated[pieces.wire]] for part in pieces))
    direction = (pieces.end - pieces.start) / norm(pieces.end - pieces.start)[:, None]
    node = joints.node[np.concatenate([pieces.cut, pieces.cut + 1])]
    points, arms = np.concatenate([pieces.start, pieces.end]), np.concatenate([direction, -direction])
    pull = np.zeros((node.max() + 1, 3))
    np.add.at(pull, node, arms)
    pull[node[points[:, 2] <= np.tile(pieces.radius, 2)], 2] = 0
    return points[(norm(pull) > 0.55 * np.bincount(node))[node]]
