"""The parts round one part, as far as they decide where its mesh must be fine."""

from collections.abc import Sequence

import numpy as np

from zjax.assembly.bars.sections import sides_of
from zjax.assembly.frames import Legs, axes_of, legs_of
from zjax.assembly.parts import Bar, Circle, Plate, Polygon

PARALLEL = 1e-6  # the sine of an angle that counts as none
_NEAR_A_BAR = 1 / 8  # of its larger side: the least distance that a plate's mesh follows
_NEAR_A_PLATE = 1 / 80  # of its larger extent
_CIRCLE = np.stack([np.cos(turns := np.arange(8) * np.pi / 4), np.sin(turns)], 1) / 2


class Surroundings:
    def __init__(self, parts: Sequence[Bar | Plate]) -> None:
        boxes, strokes, self._plates = [], [np.zeros((0, 2, 3))], []
        for part in parts:
            if isinstance(part, Bar):
                sides, legs = sides_of(part), legs_of(part)
                strokes.append(np.stack([part.path[:-1], part.path[1:]], 1))
                for middle, length, axes in zip(strokes[-1].mean(1), legs.length, legs.axes, strict=True):
                    boxes.append((middle, axes, np.r_[sides, length] / 2, _NEAR_A_BAR * sides.max()))
                continue
            axes, rims = axes_of(part), [_rim(s) for s in (part.outline, *part.holes, *part.terminals)]
            spatial = [part.origin + part.z * axes[2] + rim @ axes[:2] for rim in rims]
            strokes += [np.stack([rim, np.roll(rim, -1, 0)], 1) for rim in spatial]
            middle, extent = (rims[0].min(0) + rims[0].max(0)) / 2, np.ptp(rims[0], axis=0)
            centre = part.origin + np.r_[middle, part.z] @ axes
            boxes.append(
                (centre, axes, np.r_[extent, part.thickness] / 2, max(_NEAR_A_PLATE * extent.max(), part.thickness))
            )
            self._plates.append(boxes[-1])
        self._boxes, self._strokes = boxes, np.concatenate(strokes)

    def distances(self, points: np.ndarray) -> np.ndarray:
        """From points (m, 3) to the nearest part, but no less than the finest detail of that part's field."""
        nearest = np.full(len(points), np.inf)
        for centre, axes, half, least in self._boxes:
            outside = np.maximum(abs((points - centre) @ axes.T) - half, 0)
            nearest = np.minimum(nearest, np.maximum(np.linalg.norm(outside, axis=1), least))
        return nearest

    def changes_along(self, leg: Legs) -> tuple[np.ndarray, np.ndarray]:
        """Shares of one leg's length at which another part ends, turns or crosses, and how far off it does."""
        ends = (self._strokes - leg.start) @ leg.axes.T
        steps = ends[:, 1] - ends[:, 0]
        closest = np.clip(-(ends[:, 0] * steps)[:, :2].sum(1) / ((steps[:, :2] ** 2).sum(1) + 1e-30), 0, 1)
        points = np.concatenate([*ends.transpose(1, 0, 2), ends[:, 0] + closest[:, None] * steps])
        along = np.clip(points[:, 2], 0, leg.length)
        distances = np.hypot(np.hypot(*points[:, :2].T), points[:, 2] - along)
        return along[distances < leg.length] / leg.length, distances[distances < leg.length]

    def gap_to_plates(self, legs: Legs, sides: np.ndarray) -> float:
        """Roughly, the least distance from a bar's faces to a plate."""
        gap = np.inf
        for centre, axes, half, _ in self._plates:
            for start, length, own in zip(legs.start, legs.length, legs.axes, strict=True):
                middles = start + np.linspace(0.2, 0.8, 7)[:, None] * length * own[2]
                outside = abs((middles - centre) @ axes.T) - half - sides / 2 @ abs(own[:2] @ axes.T)
                gap = min(gap, np.linalg.norm(np.maximum(outside, 0), axis=1).min())
        return gap

    def edges_beside(self, legs: Legs, sides: np.ndarray, axis: int) -> tuple[np.ndarray, np.ndarray]:
        """Shares of one side of a bar opposite which a parallel part has an edge, and the gaps to those."""
        places, gaps = [], []
        for start, length, axes in zip(legs.start, legs.length, legs.axes, strict=True):
            for centre, other, half, _ in self._boxes:
                turn = abs(other @ axes.T)
                middle, reach = (centre - start) @ axes.T, half @ turn
                if turn[:, 2].max() > 0.99 and abs(middle[2] - length / 2) < reach[2] + length / 4:
                    gap = max(abs(middle[1 - axis]) - reach[1 - axis] - sides[1 - axis] / 2, 0)
                    shares = 0.5 + (middle[axis] + reach[axis] * np.array([-1, 1])) / sides[axis]
                    places += (inside := [share for share in shares if 0.01 < share < 0.99])
                    gaps += [gap] * len(inside)
        return np.array(places), np.array(gaps)


def _rim(shape: object) -> np.ndarray:
    if isinstance(shape, Circle):
        return shape.at + shape.diameter * _CIRCLE
    return shape.corners if isinstance(shape, Polygon) else np.zeros((0, 2))
