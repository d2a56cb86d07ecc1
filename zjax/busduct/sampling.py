"""The layouts and frequencies at which a plan learns, and those at which it is checked."""

import numpy as np

from zjax.busduct.layout import Layout, stack
from zjax.busduct.survey import Room, Status, Survey, poses

_TRIES = 8
_MOVED = 16  # of the conductors that are not in a tight pair
_EXTRA_SAMPLES = 16


def check_frequencies(wanted: np.ndarray, top: float, whole_band: bool) -> np.ndarray:
    """About two a decade among those wanted. More just under the top keep a chance agreement from passing."""
    wanted = np.unique(wanted[wanted > 0])
    top = top if whole_band or not len(wanted) else wanted[-1]
    lowest = min(wanted.min(initial=top), top * (1e-3 if whole_band else 1))
    count = min(int(2 * np.log10(top / lowest)) + 2, 16)
    return np.unique(
        [*(np.geomspace(lowest, top, count) if whole_band or len(wanted) > count else wanted), top, 0.6 * top]
    )


def extremes(survey: Survey, layouts: Layout) -> list[Layout]:
    """The ends of a stack of layouts, and those with the least gap and the least and greatest sizes."""
    gaps = survey.coverage.outline.gaps(layouts).min(axis=1, initial=np.inf)
    bulk = np.log(layouts.size).sum((1, 2))
    chosen = dict.fromkeys([0, len(gaps) - 1, gaps.argmin(), bulk.argmin(), bulk.argmax()])
    return [layouts.take(index) for index in chosen]


def wandered(survey: Survey, start: Layout, room: Room, random: np.random.Generator) -> Layout:
    """A random layout in the plan's range whose conductors are no farther from their neighbours than at `start`."""
    coverage, outline = survey.coverage, survey.coverage.outline
    longest = np.array([form.shape.longest(size) for form, size in zip(survey.forms, start.size, strict=True)])
    stride = np.full(len(longest), np.inf)
    for side in (outline.first, outline.second):
        np.minimum.at(stride, side[coverage.tight], 0.6 * survey.reach(start))
    loose = np.flatnonzero(np.isinf(stride))
    stride[loose] = longest[loose] / 2
    layout, before = start, outline.gaps(start)
    for k in np.setdiff1d(np.arange(len(longest)), random.permutation(loose)[_MOVED:]):
        mine, only = (outline.first == k) | (outline.second == k), np.arange(len(longest)) == k
        for attempt in range(_TRIES):
            reach = stride[k] * 0.7**attempt
            step = random.uniform(-1, 1, 6)
            growth = np.minimum(room.size * start.size[k], reach) * step[3:]
            growth[len(survey.forms[k].shape.dimensions) :] = growth[0]
            trial = layout._replace(
                centre=layout.centre + only * reach * (step[0] + 1j * step[1]),
                turn=layout.turn * np.exp(1j * only * step[2] * reach / longest[k]),
                size=layout.size + only[:, None] * growth,
            )
            close = k not in loose or outline.gaps(trial)[mine].min(initial=np.inf) <= 1.1 * before[mine].min(
                initial=np.inf
            )
            if close and coverage.status(trial, np.zeros(())) == Status.OK:
                layout = trial
                break
    return layout


def lessons(survey: Survey, layouts: Layout, room: Room, random: np.random.Generator) -> list[Layout]:
    """The placings that tight pairs learn from: first the cover, then always the one least like those before."""
    if not survey.cover:
        return []
    pool = [layouts.take(index) for index in range(len(layouts.centre))]
    if room.gap < 1:
        pool += [wandered(survey, pool[index], room, random) for index in np.resize(survey.cover, _EXTRA_SAMPLES)]
    stacked = stack(pool)
    placings, reach = poses(survey.coverage.outline, survey.coverage.tight, stacked), survey.reach(stacked)
    chosen, distance = [], np.full(len(pool), np.inf)
    while len(chosen) < len(survey.cover) + _EXTRA_SAMPLES and distance.max() > 1e-6:
        chosen.append(survey.cover[len(chosen)] if len(chosen) < len(survey.cover) else int(distance.argmax()))
        distance = np.minimum(distance, (abs(placings - placings[chosen[-1]]).max(-1) / reach).max(-1))
    return [pool[index] for index in chosen]
