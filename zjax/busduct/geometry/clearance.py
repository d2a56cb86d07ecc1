"""Signed distances between conductors: positive apart, zero touching, negative overlapping."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from zjax.busduct.geometry.layout import Form, Layout
from zjax.busduct.geometry.shapes import Shape
from zjax.numerics.arrays import AnyArray, namespace, safe_sqrt, squared

TOUCHING = 1e-9  # of the thinner conductor: what arithmetic leaves of a gap of zero
_ROUNDING = 1e-3  # an overlap up to this share of it comes from rounded coordinates


class Pieces(NamedTuple):
    """Rectangles, or rings, each of which is part of one conductor."""

    owner: AnyArray  # (k,)
    centre: AnyArray  # (k, 3)
    extent: AnyArray  # (k, 3): half width + j half height, or inner + j outer radius

    def placed(self, layout: Layout) -> tuple[AnyArray, AnyArray, AnyArray]:
        size, turn = layout.size[..., self.owner, :], layout.turn[..., self.owner]
        centre = layout.centre[..., self.owner] + turn * (size * self.centre).sum(-1)
        return centre, turn, (size * self.extent).sum(-1)


class Outline(NamedTuple):
    """Every pair of conductors, and the pairs of pieces that decide the gap of each."""

    first: AnyArray  # (pairs,)
    second: AnyArray
    contacts: dict[tuple[bool, bool], tuple[Pieces, Pieces]]  # by whether each side is a ring
    contacts_of_pair: AnyArray  # (pairs, most)
    corner: AnyArray  # (n, 3) of the bounding box
    hollow: AnyArray  # (n, 3) corner of the hollow's bounding box, or zero
    is_round: AnyArray  # (n,)
    metal: AnyArray  # (n, 3) a point in the metal

    def contact_gaps(self, layout: Layout) -> AnyArray:
        """The gap between every two pieces. Each is smooth where the least of them has a kink."""
        xp = namespace(self, layout)
        gaps = [_GAPS[kinds](*a.placed(layout), *b.placed(layout)) for kinds, (a, b) in sorted(self.contacts.items())]
        return xp.concatenate([layout.conductivity[..., :0], *gaps], axis=-1)

    def gaps(self, layout: Layout) -> AnyArray:
        return self.contact_gaps(layout)[..., self.contacts_of_pair].min(axis=-1)

    def overlap(self, layout: Layout, gaps: AnyArray) -> AnyArray:
        is_rod = self.is_round & (self.hollow == 0).all(-1)
        thinnest = layout.size.min(axis=-1) * (1 + is_rod)
        return gaps < -_ROUNDING * namespace(gaps).minimum(thinnest[..., self.first], thinnest[..., self.second])

    def encloses(self, layout: Layout, outer: AnyArray, inner: AnyArray) -> AnyArray:
        """Whether each `inner` lies in the hollow of its `outer`, given that the two do not overlap."""
        return self.depth(layout, outer, inner) > 0

    def depth(self, layout: Layout, outer: AnyArray, inner: AnyArray) -> AnyArray:
        """How far a point of each `inner` is inside the hollow of its `outer`; negative outside."""
        metal = layout.centre + layout.turn * (layout.size * self.metal).sum(-1)
        local = (metal[..., inner] - layout.centre[..., outer]) * layout.turn[..., outer].conj()
        return depth_in(local, (layout.size * self.hollow).sum(-1)[..., outer], self.is_round[outer])

    def reaches(self, layout: Layout) -> tuple[AnyArray, AnyArray]:
        """Points (..., n, 4) and a radius (..., n, 1) round them that together bound each conductor."""
        corner = (layout.size * self.corner).sum(-1)
        radius = corner.real * self.is_round
        points = _corners(corner * ~self.is_round) * layout.turn[..., None] + layout.centre[..., None]
        return points, radius[..., None]

    def heights(self, layout: Layout, side: AnyArray) -> AnyArray:
        """How far each conductor's corners (..., n, 4) keep above y = 0 if its `side` is 1, or below if it is -1."""
        points, radius = self.reaches(layout)
        return side[..., None] * points.imag - radius

    def cuts_surface(self, layout: Layout) -> AnyArray:
        """Whether each conductor's bounding box lies on both sides of y = 0."""
        side = namespace(layout).where(layout.centre.imag < 0, -1, 1)
        return self.heights(layout, side).min(-1) < -_ROUNDING * layout.size.min(-1)


def hollow_of(shape: Shape) -> np.ndarray:
    if not shape.hollow:
        return np.zeros(3, complex)
    return shape.xs[0] * (1 + 1j) if shape.rows is None else shape.xs[2] + 1j * shape.ys[2]


def depth_in(point: AnyArray, hollow: AnyArray, is_round: AnyArray) -> AnyArray:
    xp = namespace(point, hollow)
    in_box = xp.minimum(hollow.real - abs(point.real), hollow.imag - abs(point.imag))
    return xp.where(is_round, hollow.real - safe_sqrt(squared(point)), in_box)


@cache
def pieces_of(shape: Shape) -> list[tuple[np.ndarray, np.ndarray]]:
    """The centre and extent of each piece. The walls of a shape overlap at its corners, so that they are few."""
    if shape.rows is None:
        return [(np.zeros(3, complex), shape.xs[0] + 1j * shape.xs[1])]
    runs = {tuple(block for block in shape.blocks if block[axis] == line) for axis in (0, 1) for line in (0, 2)}
    pieces = []
    for run in sorted(filter(None, runs)):
        (left, bottom), (right, top) = min(run), max(run)
        low, high = shape.xs[left] + 1j * shape.ys[bottom], shape.xs[right + 1] + 1j * shape.ys[top + 1]
        pieces.append(((low + high) / 2, (high - low) / 2))
    return pieces


def distance_to(shape: Shape, size: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The signed distance from points in a shape's own frame to its metal. Sizes (..., 3) broadcast with them."""
    if shape.rows is None:
        return np.maximum(abs(points) - size @ shape.xs[1], size @ shape.xs[0] - abs(points))
    return np.min([_to_rectangle(points - size @ centre, size @ half) for centre, half in pieces_of(shape)], axis=0)


def outline_of(forms: Sequence[Form], pairs: tuple[np.ndarray, ...] | None = None) -> Outline:
    """For the given pairs of conductors, or for all."""
    shapes = list(dict.fromkeys(form.shape for form in forms))
    shape_of = np.array([shapes.index(form.shape) for form in forms])
    is_round = np.array([shape.rows is None for shape in shapes])[shape_of]
    first, second = np.triu_indices(len(forms), 1) if pairs is None else pairs
    one, other = np.where(is_round[first] & ~is_round[second], [second, first], [first, second])
    contacts_of_pair = np.zeros((len(first), max(len(pieces_of(shape)) for shape in shapes) ** 2), int)
    sides: dict[tuple[bool, bool], list[list[Pieces]]] = {}
    count, most = 0, 1
    for a, b in sorted(product(shapes, shapes), key=lambda both: [shape.rows is None for shape in both]):
        chosen = np.flatnonzero((shape_of[one] == shapes.index(a)) & (shape_of[other] == shapes.index(b)))
        if len(chosen):
            both = np.array(list(product(pieces_of(a), pieces_of(b))))  # (contacts, side, centre or extent, 3)
            sides.setdefault((a.rows is None, b.rows is None), []).append(
                [
                    Pieces(
                        np.repeat(owner[chosen], len(both)), *np.tile(both[:, side], (len(chosen), 1, 1)).swapaxes(0, 1)
                    )
                    for side, owner in enumerate((one, other))
                ]
            )
            starts = count + len(both) * np.arange(len(chosen))
            contacts_of_pair[chosen] = starts[:, None] + np.arange(contacts_of_pair.shape[1]) % len(both)
            count, most = count + len(both) * len(chosen), max(most, len(both))

    def joined(parts: list[list[Pieces]], side: int) -> Pieces:
        return Pieces(*map(np.concatenate, zip(*(part[side] for part in parts), strict=True)))

    return Outline(
        first,
        second,
        {kinds: (joined(parts, 0), joined(parts, 1)) for kinds, parts in sides.items()},
        contacts_of_pair[:, :most],
        np.array([shape.corner for shape in shapes])[shape_of],
        np.array([hollow_of(shape) for shape in shapes])[shape_of],
        is_round,
        np.array([s.xs.mean(axis=0) + 0j if s.rows is None else pieces_of(s)[0][0] for s in shapes])[shape_of],
    )


class Neighbours(NamedTuple):
    """The pairs of one layout that are no farther apart than the longer of the two is long."""

    outline: Outline
    gaps: np.ndarray  # (pairs,)


def neighbours_in(forms: Sequence[Form], layout: Layout) -> Neighbours:
    corner = (layout.size * np.array([form.shape.corner for form in forms])).sum(-1)
    cosine, sine = abs(layout.turn.real), abs(layout.turn.imag)
    longest = 2 * np.maximum(corner.real, corner.imag)
    reach = np.maximum(longest[:, None], longest)
    is_close = np.ones(reach.shape, bool)
    for place, half in (
        (layout.centre.real, cosine * corner.real + sine * corner.imag),
        (layout.centre.imag, sine * corner.real + cosine * corner.imag),
    ):
        is_close &= abs(place[:, None] - place) < reach + (half[:, None] + half)
    outline = outline_of(forms, np.nonzero(np.triu(is_close, 1)))
    return Neighbours(outline, outline.gaps(layout))


def _corners(half: AnyArray) -> AnyArray:
    return half.real[..., None] * np.array([1, -1, -1, 1]) + 1j * half.imag[..., None] * np.array([1, 1, -1, -1])


def _to_rectangle(point: AnyArray, half: AnyArray) -> AnyArray:
    xp = namespace(point, half)
    x, y = abs(point.real) - half.real, abs(point.imag) - half.imag
    return xp.where((x > 0) & (y > 0), safe_sqrt(x**2 + y**2), xp.maximum(x, y))


def _rectangles(
    at: AnyArray, turn: AnyArray, half: AnyArray, at2: AnyArray, turn2: AnyArray, half2: AnyArray
) -> AnyArray:
    xp = namespace(at, half)
    offset = xp.stack([(at2 - at) * turn.conj(), (at - at2) * turn2.conj()])
    twist = xp.stack([turn2 * turn.conj(), turn * turn2.conj()])
    own = xp.stack([half, half2])
    corners = _corners(own[::-1]) * twist[..., None]
    along_axes = xp.maximum(
        abs(offset.real) - own.real - corners.real.max(-1), abs(offset.imag) - own.imag - corners.imag.max(-1)
    ).max(0)
    nearest = _to_rectangle(offset[..., None] + corners, own[..., None]).min(-1).min(0)
    return xp.where(along_axes > 0, nearest, along_axes)


def _rectangle_ring(
    at: AnyArray, turn: AnyArray, half: AnyArray, at2: AnyArray, _: AnyArray, ring: AnyArray
) -> AnyArray:
    xp = namespace(at, half)
    centre = (at2 - at) * turn.conj()
    farthest = xp.sqrt(squared(centre[..., None] - _corners(half)).max(-1))
    return xp.maximum(_to_rectangle(centre, half) - ring.imag, _gap_inside(ring, farthest))


def _rings(at: AnyArray, _: AnyArray, ring: AnyArray, at2: AnyArray, __: AnyArray, ring2: AnyArray) -> AnyArray:
    xp = namespace(at, ring)
    apart = safe_sqrt(squared(at2 - at))
    nested = xp.maximum(_gap_inside(ring, apart + ring2.imag), _gap_inside(ring2, apart + ring.imag))
    return xp.maximum(apart - ring.imag - ring2.imag, nested)


def _gap_inside(ring: AnyArray, farthest: AnyArray) -> AnyArray:
    return namespace(ring, farthest).where(ring.real > 0, ring.real - farthest, -np.inf)


_GAPS = {(False, False): _rectangles, (False, True): _rectangle_ring, (True, True): _rings}
