"""Where the parts lie in space."""

from typing import NamedTuple

import numpy as np

from zjax.assembly.parts import Bar, Plate
from zjax.numerics.arrays import AnyArray, namespace

_UPRIGHT = 1e-9  # the level part of a direction, below which a leg is upright


class Legs(NamedTuple):
    """A bar's straight pieces. The line through the point (u, v) of the section runs along leg k from

    start + u across + v up + (u, v)·first along, to the same with (length + (u, v)·last) along.
    """

    start: AnyArray  # (legs, 3)
    length: AnyArray  # (legs,) of the centre line
    axes: AnyArray  # (legs, 3, 3): rows across (the width), up (the height) and along
    first: AnyArray  # (legs, 2): the slope of the mitre at the start
    last: AnyArray  # (legs, 2): and at the end


def unit(vectors: AnyArray) -> AnyArray:
    return vectors / namespace(vectors).sqrt((vectors**2).sum(-1, keepdims=True))


def legs_of(bar: Bar) -> Legs:
    xp = namespace(bar)
    steps = bar.path[1:] - bar.path[:-1]
    along = unit(steps)
    across = bar.width_direction
    if across is None:
        level = xp.stack([-along[0, 1], along[0, 0], 0 * along[0, 2]])
        across = xp.where((level**2).sum() < _UPRIGHT**2, np.array([1.0, 0, 0]), level)
    widths = [unit(across - (across @ along[0]) * along[0])]
    mitres = unit(along[1:] + along[:-1])  # their normals
    for mitre in mitres:  # the next leg is the mirror image of this one in the mitre
        widths.append(widths[-1] - 2 * (widths[-1] @ mitre) * mitre)
    across = xp.stack(widths)
    axes = xp.stack([across, xp.cross(along, across), along], 1)
    ends = xp.concatenate([along[:1], mitres, along[-1:]])
    first, last = ((axes @ normals[:, :, None])[..., 0] for normals in (ends[:-1], ends[1:]))
    return Legs(bar.path[:-1], (steps * along).sum(1), axes, -first[:, :2] / first[:, 2:], -last[:, :2] / last[:, 2:])


def axes_of(plate: Plate) -> np.ndarray:
    """Rows of the plate's own x, y and z. Its point (x, y, z) lies at `plate.origin + (x, y, z) @ axes`."""
    x, y = unit(np.array(plate.x_direction)), np.array(plate.y_direction)
    y = unit(y - (y @ x) * x)
    return np.stack([x, y, np.cross(x, y)])
