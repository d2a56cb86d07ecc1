"""The segments of a wire network and the currents that may flow on them."""

from typing import NamedTuple

import numpy as np

from zjax.grounding.arrays import norm
from zjax.grounding.electrode import Electrode, all_wires
from zjax.grounding.geometry.faces import FACE_LENGTH, Faces
from zjax.grounding.geometry.joints import Joints, cut_fractions, distance_between, interfaces
from zjax.grounding.geometry.segmentation import THIN_WIRE, Division, Pieces
from zjax.numerics.arrays import AnyArray, namespace

NEAR = 2.4  # pairs closer than this many lengths are integrated with care
_STILL_FAR = 1.2  # other pairs keep four digits down to this many
_ROWS = 32  # segments whose neighbours are sought at a time


class Segments(NamedTuple):
    start: AnyArray
    step: AnyArray
    radius: AnyArray

    @property
    def middle(self) -> AnyArray:
        return self.start + self.step / 2

    def take(self, index: AnyArray) -> "Segments":
        return Segments(self.start[index], self.step[index], self.radius[index])


class Basis(NamedTuple):
    """Each unknown is a current that one segment gathers from the soil and a neighbour gives back to it.

    So Kirchhoff's current law holds by construction. The first unknown is the feed current, which has only the second
    half. All arrays have shape (unknowns, 2).
    """

    segment: AnyArray
    leakage: AnyArray  # the current into the soil
    flow: AnyArray  # the mean current along the segment


class Mesh(NamedTuple):
    joints: Joints
    cut: AnyArray  # (segments,): the cut at the start of each segment's piece
    span: AnyArray  # (segments, 2): its ends as fractions of that piece
    girth: AnyArray  # (segments,): its radius over its wire's
    planned: Segments
    basis: Basis
    near: AnyArray  # (pairs, 2), the shorter segment first
    apart: AnyArray  # (pairs,): whether their wires do not touch
    link_gaps: AnyArray
    bodies: AnyArray  # (segments, bodies): 1 where the segment is in that piece of metal
    insulated: AnyArray | None  # (segments,): which are on leads; None if there are no leads
    sharing: AnyArray  # (pairs, 2): the halves of unknowns that lie on the same segment, as 2 × unknown + half

    @property
    def wire(self) -> AnyArray:
        return self.joints.wire[self.cut]

    @property
    def size(self) -> int:
        return len(self.cut)


def make_mesh(electrode: Electrode, joints: Joints, pieces: Pieces, division: Division, faces: Faces) -> Mesh:
    counts, electrode = division.counts.astype(int), all_wires(electrode)
    piece = np.repeat(np.arange(len(counts)), counts)
    edges = [division.fractions(k) for k in range(len(counts))]
    span = np.stack([np.concatenate([e[:-1] for e in edges]), np.concatenate([e[1:] for e in edges])], axis=1)
    inner = joints.node.max() + 1 + np.arange(len(piece))
    nodes = np.stack([inner, inner + 1], axis=1)
    last = np.cumsum(counts) - 1
    nodes[last - counts + 1, 0], nodes[last, 1] = joints.node[pieces.cut], joints.node[pieces.cut + 1]

    # Each face is one more segment, just beyond its end.
    beyond = faces.end[:, None] != [1, 0]
    width = FACE_LENGTH * (pieces.radius / norm(pieces.end - pieces.start))[faces.piece, None]
    span = np.concatenate([span, faces.end[:, None] + width * (faces.end[:, None] + [-1, 0])])
    free = inner[-1] + 2 + np.arange(len(width))[:, None]
    nodes = np.concatenate([nodes, np.where(beyond, free, joints.node[pieces.cut[faces.piece] + faces.end, None])])
    girth, piece = np.append(np.ones(len(piece)), faces.girth), np.append(piece, faces.piece)

    cut, step = pieces.cut[piece], (pieces.end - pieces.start)[piece]
    segments = Segments(pieces.start[piece] + span[:, :1] * step, np.diff(span) * step, girth * pieces.radius[piece])
    near = _near_pairs(segments)
    touching = np.eye(len(electrode.start), dtype=bool)
    touching[*joints.wire[joints.links].T] = True
    touching[joints.insulated] = True  # a lead may pass anything
    apart = ~(touching | touching.T)[*joints.wire[cut[near]].T]
    points = np.empty((len(joints.wire), 3))
    points[pieces.cut], points[pieces.cut + 1] = pieces.start, pieces.end
    basis = _basis(nodes, joints.node[joints.feed])
    bodies = 1.0 * (joints.body[joints.wire[cut], None] == np.arange(joints.body.max() + 1))
    gaps = _link_gaps(joints, points, electrode)
    insulated = joints.insulated[joints.wire[cut]] if joints.insulated.any() else None
    return Mesh(joints, cut, span, girth, segments, basis, near, apart, gaps, bodies, insulated, _sharing(basis))


def _sharing(basis: Basis) -> np.ndarray:
    order = np.argsort(basis.segment.ravel(), kind="stable")
    segment = basis.segment.ravel()[order]
    pairs = [np.column_stack([order, order])]
    for gap in range(1, np.bincount(segment).max()):
        found = np.column_stack([order[:-gap], order[gap:]])[segment[:-gap] == segment[gap:]]
        pairs += [found, found[:, ::-1]]
    return np.concatenate(pairs)


def _basis(nodes: np.ndarray, feed: int) -> Basis:
    order = np.argsort(nodes.ravel(), kind="stable")  # an index here is 2 × segment + end
    node = nodes.ravel()[order]
    same = np.diff(node) == 0
    fed = order[np.searchsorted(node, feed)]
    ends = np.concatenate([[[fed, fed]], np.stack([order[:-1][same], order[1:][same]], axis=1)])
    leakage = np.tile([-1.0, 1.0], (len(ends), 1))
    leakage[0, 0] = 0
    return Basis(ends // 2, leakage, leakage * (0.5 - ends % 2))


def _near_pairs(segments: Segments) -> np.ndarray:
    order = np.argsort(norm(segments.step), kind="stable")
    middles, reach = segments.middle[order].T.copy(), (NEAR * norm(segments.step)[order]) ** 2
    pairs = []
    for top in range(0, len(order), _ROWS):
        squared = sum((part[top : top + _ROWS, None] - part[top:]) ** 2 for part in middles)
        found = top + np.column_stack(np.divmod(np.flatnonzero(squared <= reach[top:]), len(order) - top))
        pairs.append(found[found[:, 0] <= found[:, 1]])
    return order[np.concatenate(pairs)]


def _link_gaps(joints: Joints, points: AnyArray, electrode: Electrode) -> AnyArray:
    """The distances bridged by the joints, and last by the feed."""
    gaps = [points[joints.links[:, 0]] - points[joints.links[:, 1]], (points[joints.feed] - electrode.feed)[None]]
    return norm(namespace(points).concatenate(gaps))


def _cut_points(joints: Joints, electrode: Electrode, thickness: AnyArray | None) -> AnyArray:
    xp = namespace(joints, electrode, thickness)
    fraction = cut_fractions(joints.wire, joints.cause, joints.other, electrode, thickness)
    start, end = xp.asarray(electrode.start)[joints.wire], xp.asarray(electrode.end)[joints.wire]
    return start + fraction[:, None] * (end - start)


def place_segments(mesh: Mesh, electrode: Electrode, thickness: AnyArray | None) -> Segments:
    """The mesh's segments on an electrode that is joined like the planned one but may have other dimensions."""
    electrode = all_wires(electrode)
    points = _cut_points(mesh.joints, electrode, thickness)
    start, step = points[mesh.cut], points[mesh.cut + 1] - points[mesh.cut]
    radius = mesh.girth * namespace(mesh, electrode).asarray(electrode.radius)[mesh.wire]
    return Segments(start + mesh.span[:, :1] * step, (mesh.span[:, 1:] - mesh.span[:, :1]) * step, radius)


def mesh_holds(mesh: Mesh, electrode: Electrode, thickness: AnyArray | None, margin: float) -> AnyArray:
    """Whether the electrode is still joined as planned, and its segments and quadrature are still fit."""
    xp, electrode = namespace(mesh, electrode, thickness), all_wires(electrode)
    joints, segments = mesh.joints, place_segments(mesh, electrode, thickness)
    length, planned = norm(segments.step), norm(mesh.planned.step)
    wire_steps = xp.asarray(electrode.end - electrode.start)[joints.wire[mesh.cut]]
    gaps = _link_gaps(joints, _cut_points(joints, electrode, thickness), electrode)
    first, second = segments.take(mesh.near[:, 0]), segments.take(mesh.near[:, 1])
    clear = distance_between(first.start, first.step, second.start, second.step) > first.radius + second.radius
    close = norm(segments.middle[:, None] - segments.middle) < _STILL_FAR * xp.maximum(length[:, None], length)
    close_and_listed = close[mesh.near[:, 0], mesh.near[:, 1]] & (mesh.near[:, 0] != mesh.near[:, 1])
    depths = xp.stack([segments.start[:, 2], segments.start[:, 2] + segments.step[:, 2]])
    conditions = [
        depths > -1e-9,
        segments.radius > 0,
        (segments.step * wire_steps).sum(-1) > 0,
        length <= margin * planned,
        length / segments.radius >= xp.minimum(planned / mesh.planned.radius, THIN_WIRE) / margin,
        gaps <= mesh.link_gaps + segments.radius.min(),
        clear | ~mesh.apart,
        close.sum() == mesh.size + 2 * close_and_listed.sum(),
    ]
    if thickness is not None:
        slack, levels = 2 * segments.radius, interfaces(thickness)[:, None]
        within = (depths.max(0) <= levels + slack) | (depths.min(0) >= levels - slack)
        conditions.append(within | joints.insulated[mesh.wire])
    return xp.stack([xp.all(condition) for condition in conditions]).all()
