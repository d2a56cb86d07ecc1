"""Which parts of a cross-section a picture shows: the whole, and close-ups of what is too small there."""

from typing import NamedTuple

import numpy as np

from zjax.busduct.problem import Problem
from zjax.numerics.sparse import components

_THIN = 1 / 40  # of the whole view's size: a bar that needs a close-up
_SMALL = 1 / 5  # of that width: a cluster that is worth one
_CLUSTER_GAP = 2.0  # times the smaller conductor's size
_THICKNESSES_SHOWN = 12
_MOST_CLOSE_UPS = 3


class View(NamedTuple):
    low: complex  # the lower left corner, in metres
    high: complex

    @property
    def span(self) -> complex:
        return self.high - self.low

    @property
    def size(self) -> float:
        return max(self.span.real, self.span.imag)


def boxes_of(problem: Problem) -> np.ndarray:
    """(conductors, 2, 2): the lower left and upper right corners round each."""
    layout, boxes = problem.layout, []
    for form, centre, turn, size in zip(problem.forms, *layout[:3], strict=True):
        if form.shape.rows is None:
            half = (form.shape.xs[1] @ size) * np.ones(2)
        else:
            corners = turn * (np.ptp(form.shape.xs @ size) + np.ptp(form.shape.ys @ size) * np.array([1j, -1j])) / 2
            half = np.array([abs(corners.real).max(), abs(corners.imag).max()])
        boxes.append([centre.real, centre.imag] + half * [[-1], [1]])
    return np.array(boxes)


def whole_view(problem: Problem) -> View:
    boxes = boxes_of(problem)
    low, high = complex(*boxes[:, 0].min(0)), complex(*boxes[:, 1].max(0))
    span = high - low
    margin = complex(
        max(0.12 * span.real, 0.5 * span.imag - 0.4 * span.real),
        max(0.12 * span.imag, 0.22 * span.real - 0.4 * span.imag),
    )
    return View(low - margin, high + margin)


def close_ups(problem: Problem) -> list[View]:
    """Square views of small clusters of conductors, or else of one end of the thinnest bar that has terminals."""
    boxes, width = boxes_of(problem), whole_view(problem).size
    is_solid = np.array([not form.shape.hollow for form in problem.forms])
    is_loaded = is_solid & np.isin([str(part.group) for part in problem.parts], [bus.name for bus in problem.buses])
    solid = np.flatnonzero(is_loaded if is_loaded.any() else is_solid)
    thickness = np.array(
        [min(problem.parts[k].dimensions) * (1 + (problem.forms[k].shape.rows is None)) for k in solid]
    )
    sizes = np.diff(boxes, axis=1).max((1, 2))
    small = np.flatnonzero(sizes < _SMALL * width)
    if not len(solid) or thickness.min() > _THIN * width:
        return []
    gaps = np.maximum(boxes[small, None, 0] - boxes[small, 1], boxes[small, 0] - boxes[small, None, 1]).max(-1)
    cluster = components(np.argwhere(gaps < _CLUSTER_GAP * np.minimum.outer(sizes[small], sizes[small])), len(small))
    views = {}
    for number in np.unique(cluster):
        own = boxes[small[cluster == number]]
        low, high = own[:, 0].min(0), own[:, 1].max(0)
        if (high - low).max() < _SMALL * width:
            views[sizes[small[cluster == number]].min(), number] = _square((low + high) / 2, 1.7 * (high - low).max())
    thinnest = solid[thickness.argmin()]
    shown = [views[key] for key in sorted(views)][:_MOST_CLOSE_UPS]
    if thickness.min() < _THIN * min([width, *(view.size for view in shown)]) or not shown:
        box, side = boxes[thinnest], _THICKNESSES_SHOWN * thickness.min()
        end = np.where(box[1] - box[0] < 0.9 * side, box.mean(0), box[1] - side / 5)
        is_beside = (abs(boxes[solid].mean(1) - box.mean(0)) < side / 2).all(1)
        end = np.where(end > box.mean(0), end, boxes[solid][is_beside].mean((0, 1)))
        shown = [_square(end, side), *shown][:_MOST_CLOSE_UPS]
    return sorted(shown, key=lambda view: view.low.real)


def _square(centre: np.ndarray, side: float) -> View:
    return View(complex(*(centre - side / 2)), complex(*(centre + side / 2)))
