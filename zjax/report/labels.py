"""Names in a picture, each placed where it covers no other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from zjax.report.figures import label

_STEP = 0.8  # of a line's height, between the places that are tried
_RINGS, _HEADINGS = 12, 16
_ON_METAL = 9.0  # the cost of covering metal, in lines of distance
_TAG = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.85}


def overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(boxes, others), for boxes (m, 2, 2) given by their lower left and upper right corners."""
    return np.asarray(((boxes[:, None, 0] < others[:, 1]) & (boxes[:, None, 1] > others[:, 0])).all(-1))


def place_labels(
    axes: Axes,
    names: Sequence[str],
    targets: np.ndarray,
    metal: np.ndarray,
    taken: np.ndarray | None = None,
    **style: Any,
) -> np.ndarray:
    """Each name stands within its target if it fits there, and else nearby with a leader. One with no room is left out.

    `targets` (names, 2, 2) and `metal` are boxes in the data's coordinates. The figure's layout must be settled.
    It gives the boxes on the page that names have `taken`, for a further call.
    """
    targets, metal = (axes.transData.transform(boxes.reshape(-1, 2)).reshape(-1, 2, 2) for boxes in (targets, metal))
    frame, taken = axes.bbox.get_points(), np.zeros((0, 2, 2)) if taken is None else taken
    for name, target in zip(names, np.clip(targets, *frame), strict=True):
        text = axes.text(0, 0, label(name), ha="center", va="center", bbox=_TAG, zorder=6, in_layout=False, **style)
        size, centre, room = np.add(text.get_window_extent().size, 4), target.mean(0), target[1] - target[0]
        stands = not (size <= room + 4).all() and (size[::-1] <= room + 4).all()
        if stands:
            text.set_rotation(90)
            size = size[::-1]
        fits = (size <= room + 4).all()
        headings = np.exp(2j * np.pi * (np.arange(_HEADINGS) / _HEADINGS + 0.25)).view(float).reshape(-1, 2)
        away = np.repeat(_STEP * np.arange(1, _RINGS + 1), _HEADINGS)
        spots = centre + np.tile(headings, (_RINGS, 1)) * ((room + size) / 2 + size.min() * away[:, None])
        spots, cost = (
            np.vstack([centre, spots]),
            np.r_[0 if fits else np.inf, away + 0.01 * np.arange(len(away)) / _RINGS],
        )
        boxes = spots[:, None] + size * np.array([[-0.5], [0.5]])
        cost[1:] += _ON_METAL * overlaps(boxes[1:], metal).any(1) + 0.5 * abs(np.tile(headings[:, 0], _RINGS))
        cost[overlaps(boxes, taken).any(1) | ((boxes[:, 0] < frame[0]) | (boxes[:, 1] > frame[1])).any(1)] = np.inf
        if np.isinf(cost[best := cost.argmin()]):
            text.remove()
            continue
        taken = np.concatenate([taken, boxes[[best]]])
        spot, tip = axes.transData.inverted().transform(
            [spots[best], np.clip(spots[best], *(centre + 0.4 * room * [[-1], [1]]))]
        )
        text.set_position(tuple(spot))
        if best:
            line = {
                "color": style.get("color", "0.15"),
                "linewidth": 0.5,
                "zorder": 5,
                "scalex": False,
                "scaley": False,
            }
            axes.plot(*np.transpose([spot, tip]), marker=".", markevery=[1], markersize=2.5, **line)
    return taken


def settle(axes: Axes) -> None:
    """Fixes the figure's layout, so that sizes on the page are known."""
    figure: Any = axes.get_figure(root=True)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
