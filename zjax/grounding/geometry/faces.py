"""The end faces of wires, which a thin-wire model leaves out. They count where a rod just reaches a better layer."""

from typing import NamedTuple

import numpy as np

from zjax.grounding.arrays import norm
from zjax.grounding.geometry.joints import Joints, interfaces
from zjax.grounding.geometry.segmentation import Pieces
from zjax.grounding.soil import Soil

FACE_LENGTH = 0.1  # radii, of the segment that stands for a face
_TOUCHING = 0.02  # radii by which an end may fall short of an interface
_SHORT = 100.0  # radii in the better layer, beyond which the face adds under 0.3 %
_STEEP = 0.5  # the sine of the least angle at which an end meets it


class Faces(NamedTuple):
    piece: np.ndarray
    end: np.ndarray  # 0 at the piece's start and 1 at its end
    girth: np.ndarray  # the radius of the sphere that leaks alike, over the wire's


def _free_ends(joints: Joints, pieces: Pieces) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The piece, which end of it, and the depth, for each end that no other bare wire meets."""
    bare = np.flatnonzero(~joints.insulated[pieces.wire])
    node = joints.node[pieces.cut[bare, None] + [0, 1]]
    row, end = np.nonzero(np.bincount(node.ravel())[node] == 1)
    return bare[row], end, np.where(end, pieces.end[bare[row], 2], pieces.start[bare[row], 2])


def find_faces(joints: Joints, pieces: Pieces, soil: Soil) -> Faces:
    """The free ends that touch a better conducting layer, or enter it only a short way."""
    piece, end, depth = _free_ends(joints, pieces)
    step, levels = (pieces.end - pieces.start)[piece], interfaces(soil.thickness)
    sine = ((2 * end - 1) * step[:, 2] / norm(step))[:, None]
    steep = abs(sine) > _STEEP
    entered = (depth[:, None] - levels) / np.where(steep, sine, 1) / pieces.radius[piece, None]
    better = sine * np.diff(soil.layers[0]) < 0
    within = (entered > -_TOUCHING) & (entered < _SHORT) & (norm(step) > pieces.radius[piece])[:, None]
    row, level = np.nonzero(steep & better & within)
    row, first = np.unique(row, return_index=True)
    # With its image in the interface, this gives about the capacitance of the short cylinder that has entered.
    depth = np.maximum(entered[row, level[first]], 0)
    girth = 2 / np.pi + np.where(depth < 1.001, 0.2 * depth**0.6, 0)
    return Faces(piece[row], end[row], girth)


def face_conductance(joints: Joints, pieces: Pieces, soil: Soil) -> float:
    """In S, of all free ends, each taken as a disc on the best layer within two radii."""
    piece, _, depth = _free_ends(joints, pieces)
    radius = pieces.radius[piece]
    layer = np.searchsorted(interfaces(soil.thickness), [depth - 2 * radius, depth + 2 * radius])
    return float((4 * radius / soil.layers[0][layer].min(0))[depth > radius].sum())
