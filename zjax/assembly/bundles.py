"""A part as the others see it."""

from typing import NamedTuple

import numpy as np

from zjax.assembly.lines import Lines
from zjax.numerics.arrays import AnyArray, namespace


class Bundles(NamedTuple):
    """Bundles of straight lines, each with Gauss nodes along it.

    The line at (u, v) runs from (1, u, v) @ start to (1, u, v) @ end. The lines come cell by cell, as grids of nodes.
    """

    places: AnyArray  # (bundles or 1, lines, 2)
    start: AnyArray  # (bundles, 3, 3)
    end: AnyArray


def box_of(bundles: Bundles) -> tuple[AnyArray, AnyArray]:
    """The corner and the sides of the rectangle round each bundle's lines."""
    return bundles.places.min(1), bundles.places.max(1) - bundles.places.min(1)


def lines_of(places: AnyArray, bundles: Bundles) -> Lines:
    start, end = (frame[:, :1] + places @ frame[:, 1:] for frame in (bundles.start, bundles.end))
    return start, end


def lengths_of(bundles: Bundles) -> np.ndarray:
    start, end = lines_of(bundles.places, bundles)
    return np.linalg.norm(end - start, axis=-1).max(1)


def gaps_between(one: Bundles, other: Bundles) -> np.ndarray:
    """A lower bound of the distance between each two bundles: the widest gap along a likely direction."""
    xp, corners, normals = namespace(one, other), [], []
    for bundles in (one, other):
        low, sides = box_of(bundles)
        corners.append(
            xp.concatenate(lines_of(low[:, None] + sides[:, None] * np.indices((2, 2)).reshape(2, 4).T, bundles), 1)
        )
        (_, u, v), (along, *_) = bundles.start.transpose(1, 0, 2), (bundles.end - bundles.start).transpose(1, 0, 2)
        normals.append(xp.stack([xp.cross(u, v), xp.cross(u, along), xp.cross(v, along)], 1))
    between = corners[0].mean(1)[:, None, None] - corners[1].mean(1)[:, None] + 1e-30
    shape = (*between.shape[:2], 3, 3)
    axes = xp.concatenate([xp.broadcast_to(normals[0][:, None], shape), xp.broadcast_to(normals[1], shape), between], 2)
    axes = axes / xp.linalg.norm(axes, axis=-1, keepdims=True)
    ours, theirs = axes @ corners[0][:, None].mT, axes @ corners[1].mT
    return xp.maximum(ours.min(-1) - theirs.max(-1), theirs.min(-1) - ours.max(-1)).max(-1)
