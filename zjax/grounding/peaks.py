"""The search of the surface for the greatest touch and step voltages."""

import math
from typing import Any, NamedTuple

import numpy as np

from zjax.grounding.geometry.contacts import REACH
from zjax.grounding.geometry.enclosure import Enclosure
from zjax.grounding.geometry.mesh import Segments
from zjax.grounding.models.evaluation import Field

_STARTS = 6  # the best candidates, from each of which a peak is climbed
_FEW_HEADINGS, _HEADINGS = 6, 72


class Peak(NamedTuple):
    """The greatest `voltage` of its kind in V, and the place `at` which the feet are, as (x, y) in metres."""

    voltage: float
    at: np.ndarray


def _ends(wires: Segments) -> np.ndarray:
    return np.concatenate([wires.start, wires.start + wires.step])[:, :2]


def _places(wires: Segments) -> np.ndarray:
    """The ends of the segments, seen from above."""
    return np.unique(_ends(wires).round(9), axis=0)


def _all_round(places: np.ndarray, count: int) -> np.ndarray:
    """Rows (x, y, heading)."""
    headings = np.tile(np.arange(count) * 2 * math.pi / count, len(places))
    return np.column_stack([np.repeat(places, count, axis=0), headings])


def _ahead(strides: np.ndarray) -> np.ndarray:
    return strides[:, :2] + REACH * np.column_stack([np.cos(strides[:, 2]), np.sin(strides[:, 2])])


def step_across(potential: Field, strides: np.ndarray) -> np.ndarray:
    here, there = np.split(potential(np.concatenate([strides[:, :2], _ahead(strides)])), 2)
    return abs(here - there)


def steps_round(potential: Field, places: np.ndarray, count: int = _HEADINGS) -> np.ndarray:
    """The step voltages for `_all_round`, with shape (places, count)."""
    values = potential(np.concatenate([places, _ahead(_all_round(places, count))]))
    return abs(values[: len(places), None] - values[len(places) :].reshape(-1, count))


def worst_steps(potential: Field, places: np.ndarray, here: np.ndarray) -> np.ndarray:
    """The greatest step from many `places` whose potential is `here`. A few headings show which is the worst."""
    changes = potential(_ahead(_all_round(places, _FEW_HEADINGS))).reshape(-1, _FEW_HEADINGS) - here[:, None]
    finer = np.fft.irfft(np.fft.rfft(np.eye(_FEW_HEADINGS)) * [1, 1, 1, 0.5], _HEADINGS)
    heading = abs(changes @ finer).argmax(1) * 2 * math.pi / _HEADINGS
    return np.maximum(abs(potential(_ahead(np.column_stack([places, heading]))) - here), abs(changes).max(1))


def _climb(field: Field, candidates: np.ndarray, steps: Any, starts: int = _STARTS) -> tuple[float, np.ndarray]:
    """The greatest value near the best candidates, by a compass search with the given first step in each coordinate."""
    best = candidates[np.argsort(-field(candidates))[:starts]]
    moves = np.stack(np.meshgrid(*([0.0, -size, size] if size else [0.0] for size in steps)), axis=-1)
    moves, scale, each = moves.reshape(-1, len(steps)), np.ones(len(best)), np.arange(len(best))
    for _ in range(40):
        trials = best[:, None] + scale[:, None, None] * moves
        values = field(trials.reshape(-1, len(steps))).reshape(len(best), -1)
        choice = values.argmax(1)
        best, scale = trials[each, choice], np.where(choice == 0, scale / 2, scale)
        if scale.max() < 5e-3:
            break
    return float(values.max()), best[values.max(1).argmax()]


def step_peak(potential: Field, wires: Segments) -> tuple[Peak, np.ndarray]:
    places = _places(wires)
    best = _all_round(places, 8)[np.argsort(-steps_round(potential, places, 8).ravel())[:_STARTS]]
    voltage, stride = _climb(lambda rows: step_across(potential, rows), best, [0.3, 0.3, 0.3])
    return Peak(voltage, stride[:2]), stride


def reach_peak(touch: Field, wires: Segments, nearer: bool) -> Peak:
    """The greatest touch voltage at arm's length, or if `nearer` at any less: where other metal may pass under."""

    def feet(rows: np.ndarray) -> np.ndarray:  # from (segment, fraction along it, heading, share of the reach)
        held = wires.take(rows[:, 0].astype(int))
        hand = held.start + np.clip(rows[:, 1:2], 0, 1) * held.step
        arm = REACH * np.clip(rows[:, 3:], 0, 1) * np.column_stack([np.cos(rows[:, 2]), np.sin(rows[:, 2])])
        return hand[:, :2] + arm

    middles = np.column_stack([np.arange(len(wires.start)), np.full(len(wires.start), 0.5)])
    rows = _all_round(middles, 8)
    rows = np.concatenate([np.insert(rows, 3, share, 1) for share in ([1.0, 0.4] if nearer else [1.0])])
    voltage, row = _climb(lambda rows: touch(feet(rows)), rows, [0, 0.5, 0.3, 0.3 * nearer], 3 * _STARTS)
    return Peak(voltage, feet(row[None])[0])


def mesh_peak(touch: Field, wires: Segments, enclosure: Enclosure) -> Peak:
    """The greatest touch voltage in the areas that wires enclose, seen from above."""

    def field(places: np.ndarray) -> np.ndarray:
        return np.where(enclosure.contains(places), touch(places), -np.inf)

    steps = np.ptp(_ends(wires), axis=0) / (4 * math.sqrt(enclosure.areas))
    return Peak(*_climb(field, np.concatenate([enclosure.samples, _places(wires)]), steps))
