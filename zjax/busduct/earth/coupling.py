"""What the earth adds to the conductors' inductances, forces and fields.

The earth's own field changes only over its skin depth, or over the distance to the conductors' images. So it sees
each conductor as a line current, and all that lies in a hollow as a part of the enclosure.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from zjax.busduct.earth.integrals import TERMS, added_potential
from zjax.busduct.geometry.clearance import Outline, depth_in, outline_of
from zjax.busduct.geometry.layout import Form, Layout
from zjax.constants import MU0
from zjax.numerics.arrays import AnyArray, each, namespace

NUMBERS_A_PAIR = 32 * TERMS  # held at once, at each frequency
_PAIRS_AT_ONCE = 500  # so that their series stay in the processor's cache
_NEARLY_DC = 1e-12  # rad/s; the inductance grows as -ln ω, and is only ever multiplied by ω


class Coupling(NamedTuple):
    """Of shape (F, targets, conductors), and complex: the earth's currents lag."""

    inductance: AnyArray  # H/m
    by_x: AnyArray  # its slopes by the target's place
    by_y: AnyArray

    def pull(self, current: AnyArray) -> AnyArray:
        """The earth's force (F, n, 2) on an ampere in each conductor, for the conductors' currents (F, n)."""
        return namespace(self, current).stack([(slope * current[:, None]).sum(-1) for slope in self[1:]], axis=-1)


def with_pull(forces: tuple[AnyArray, AnyArray], current: AnyArray, pull: AnyArray) -> tuple[AnyArray, AnyArray]:
    """The mean and the swing of `Response.forces`, with the earth's."""
    return forces[0] + (current.conj()[..., None] * pull).real, forces[1] + current[..., None] * pull


def impedance_with(response: Any, earth: Coupling | None) -> AnyArray:
    """The conductors' impedances (F, n, n), with what the earth adds."""
    if earth is None:
        return response.impedance
    return response.impedance + 1j * response.omega[:, None, None] * earth.inductance


class Earth(NamedTuple):
    """The earth, and the conductors as it sees them."""

    resistivity: AnyArray
    centre: AnyArray  # (n,) of each conductor, or of its outermost enclosure
    radius: AnyArray  # (n,) of the same; a quarter of width plus height if it is not round

    def coupling(self, omega: AnyArray) -> Coupling:
        """Among the conductors, at the angular frequencies (F,)."""
        xp, (centre, radius, own) = namespace(self, omega), self._distinct()
        first, second = np.triu_indices(len(centre))
        value, by_x, by_first, by_second = self._added(
            omega, centre[first], centre[second], xp.sqrt(radius[first] * radius[second])
        )
        pair = np.zeros((len(centre), len(centre)), int)
        pair[first, second] = pair[second, first] = np.arange(len(first))
        pair, is_first = pair[own[:, None], own], own[:, None] <= own
        by_y = xp.where(is_first, by_first[:, pair], by_second[:, pair])
        return Coupling(value[:, pair], by_x[:, pair] * np.where(is_first, 1, -1), by_y)

    def at_points(self, omega: AnyArray, current: AnyArray, points: AnyArray) -> AnyArray:
        """The earth's A, and its slopes by x and y, (3, F, points), for the conductors' currents (F, n)."""
        xp, (centre, radius, own) = namespace(self, omega, current, points), self._distinct()
        pairs = (part.ravel() for part in xp.broadcast_arrays(points[:, None], centre, radius))
        added = self._added(omega, *pairs)[:3].reshape(3, len(omega), len(points), -1)
        return (added * (current @ np.eye(len(centre))[own])[:, None]).sum(-1)

    def _distinct(self) -> tuple[AnyArray, AnyArray, np.ndarray]:
        """Centres and radii with no repeats, if they are concrete, and which of them each conductor has."""
        if namespace(self) is not np:
            return self.centre, self.radius, np.arange(len(self.centre))
        found, own = np.unique([self.centre.real, self.centre.imag, self.radius], axis=1, return_inverse=True)
        return found[0] + 1j * found[1], found[2], own.ravel()

    def _added(self, omega: AnyArray, *pairs: AnyArray) -> AnyArray:
        """`added_potential` in H/m, of shape (4, F, pairs). At DC no current spreads near enough to have a field."""
        xp, count = namespace(self, omega, pairs), len(pairs[0])
        m = xp.sqrt(xp.where(omega > 0, omega, _NEARLY_DC) * MU0 / self.resistivity) * np.exp(0.25j * np.pi)
        if xp is np:
            found = np.empty((4, len(m), count), complex)
            for start in range(0, len(m) * count, _PAIRS_AT_ONCE):
                row, pair = np.divmod(np.arange(start, min(start + _PAIRS_AT_ONCE, len(m) * count)), count)
                found[:, row, pair] = added_potential(m[row], *(part[pair] for part in pairs))
        else:
            from zjax.numerics.pieces import in_pieces

            found = in_pieces(_at_each, m, *pairs, bytes_each=8 * NUMBERS_A_PAIR * count * len(m))
        return found * (MU0 / (2 * np.pi) * ((omega > 0) | (np.arange(4) == 0)[:, None]))[..., None]


def _at_each(m: AnyArray, *pairs: AnyArray) -> AnyArray:
    (found,) = each(lambda one: (added_potential(one, *pairs),), [m], NUMBERS_A_PAIR * len(pairs[0]), namespace(m))
    return found.swapaxes(0, 1)


def lone_outline(forms: Sequence[Form]) -> Outline:
    """The conductors' own outlines, without the work of pairing them."""
    return outline_of(forms, (np.zeros(0, int), np.zeros(0, int)))


def earth_of(outline: Outline, layout: Layout) -> Earth:
    xp = namespace(layout)
    layout, corner = layout.as_arrays_of(xp), (layout.size * outline.corner).sum(-1)
    radius, own = (corner.real + corner.imag) / 2, np.arange(len(corner))
    hollows = np.flatnonzero(outline.hollow.any(-1))
    if len(hollows):
        around = xp.where(outline.encloses(layout, hollows, own[:, None]), radius[hollows], 0.0)
        own = xp.where(around.max(-1) > radius, xp.asarray(hollows)[around.argmax(-1)], own)
    return Earth(layout.soil, layout.centre[own], radius[own])


def in_hollows(outline: Outline, layout: Layout, points: AnyArray) -> AnyArray:
    """Whether each point lies in some conductor's hollow, where there is no soil."""
    local = (points[:, None] - layout.centre) * layout.turn.conj()
    return (depth_in(local, (layout.size * outline.hollow).sum(-1), outline.is_round) > 0).any(-1)
