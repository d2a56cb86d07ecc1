"""Which metal somebody on the surface can touch, and its potential there."""

from functools import cached_property

import numpy as np

from zjax.grounding.arrays import dot, norm
from zjax.grounding.electrode import Electrode
from zjax.grounding.geometry.mesh import Mesh
from zjax.grounding.kernels.loops import in_chunks

REACH = 1.0  # m, of an arm and of a step


class Piece:
    """The bare wires of one joined piece of metal, with the `potential` at both ends of each of the mesh's segments."""

    def __init__(self, electrode: Electrode, mesh: Mesh, body: int, potential: np.ndarray) -> None:
        bare = (mesh.joints.body == body) & ~mesh.joints.insulated
        wires, own = np.flatnonzero(bare), bare[mesh.wire] & (abs(mesh.span.mean(1) - 0.5) < 0.5)  # not the end faces
        self.start, self.step = electrode.start[wires], (electrode.end - electrode.start)[wires]
        self.segments, self._potential = mesh.planned.take(own), potential[own]
        self._wire = np.searchsorted(wires, mesh.wire[own])

    @property
    def greatest_potential(self) -> float:
        return float(abs(self._potential).max())

    @cached_property
    def _positions(self) -> np.ndarray:
        """The ends of the segments on one axis, along which wire k runs from 2k to 2k + 1."""
        start, step = self.start[self._wire, None], self.step[self._wire, None]
        ends = self.segments.start[:, None] + np.array([[0], [1]]) * self.segments.step[:, None]
        return np.maximum.accumulate((2 * self._wire[:, None] + dot(ends - start, step) / dot(step, step)).ravel())

    def distance(self, places: np.ndarray) -> np.ndarray:
        """From each of `places` (n, 2) to the nearest wire, seen from above."""

        def chunk(rows: np.ndarray) -> np.ndarray:
            return _nearest(rows, self.start[:, :2], self.step[:, :2])[0].min(1)

        return in_chunks(chunk, [places], len(self.start), np)

    def potential(self, places: np.ndarray) -> np.ndarray:
        """That of the nearest point of the metal, among the wires in reach if there are any."""
        if (self._potential == self._potential.flat[0]).all():
            return np.full(len(places), self._potential.flat[0])

        def position(rows: np.ndarray) -> np.ndarray:
            aside, along = _nearest(rows, self.start[:, :2], self.step[:, :2])
            along = np.where(self.step[:, :2].any(1), along, self.step[:, 2] < 0)  # a rod is touched at its top
            distance = np.hypot(aside, self.start[:, 2] + along * self.step[:, 2])
            wire = np.where(aside <= np.maximum(aside.min(1, keepdims=True), REACH * 1.001), distance, np.inf).argmin(1)
            return 2 * wire + along[np.arange(len(rows)), wire]

        return np.interp(in_chunks(position, [places], len(self.start), np), self._positions, self._potential.ravel())


def _nearest(places: np.ndarray, start: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In the plane, for each place and wire: the least distance, and the fraction along the wire at which it is."""
    x, y = places[:, :1] - start[:, 0], places[:, 1:] - start[:, 1]
    along = np.clip((x * step[:, 0] + y * step[:, 1]) / np.maximum(norm(step) ** 2, 1e-30), 0, 1)
    return np.sqrt((x - along * step[:, 0]) ** 2 + (y - along * step[:, 1]) ** 2), along


def touch_voltages(
    pieces: list[Piece], places: np.ndarray, surface: np.ndarray, in_meshes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """At `places` whose potential is `surface`: the touch voltage, and whether any metal can be touched.

    It is against the worst of the pieces in reach, of which the first is one all over its meshes, or else the nearest.
    """
    worst, nearest, least = np.full(len(places), -np.inf), np.zeros(len(places)), np.full(len(places), np.inf)
    for piece in pieces:
        distance, voltage = piece.distance(places), abs(piece.potential(places) - surface)
        reached = (distance <= REACH * (1 + 1e-6)) | (in_meshes & (piece is pieces[0]))
        worst = np.where(reached, np.maximum(worst, voltage), worst)
        nearest, least = np.where(distance < least, voltage, nearest), np.minimum(distance, least)
    return np.where(worst >= 0, worst, nearest), worst >= 0
