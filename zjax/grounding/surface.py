"""Touch and step voltages at power frequency, and a map of the surface potential.

As in IEEE Std 80, the electrode is at one potential, and the voltages are those with nobody standing there.
"""

import math
from dataclasses import KW_ONLY
from typing import Any, NamedTuple

import numpy as np

from zjax import limits
from zjax.errors import InputError
from zjax.grounding import cautions
from zjax.grounding.arrays import real_array, refuse_traced
from zjax.grounding.electrode import Electrode
from zjax.grounding.geometry.enclosure import find_enclosure
from zjax.grounding.geometry.mesh import Segments
from zjax.grounding.geometry.segmentation import Division, at_least, two_segment_pieces
from zjax.grounding.models import evaluation
from zjax.grounding.models.evaluation import Field
from zjax.grounding.models.prepared import Network
from zjax.grounding.planner import Options, Planner
from zjax.grounding.soil import Soil
from zjax.notebook import as_tables
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_finite
from zjax.numerics.records import Record
from zjax.status import Status

REACH = 1.0  # m, of an arm and of a step
_POWER_FREQUENCY = 60.0
_TOLERANCE = 0.03
_MAP_POINTS = 121
_FEW_SEGMENTS = 400
_STARTS = 6  # the best candidates, from each of which a peak is climbed


class Peak(NamedTuple):
    """The greatest `voltage` of its kind in V, and the place `at` which the feet are, as (x, y) in metres."""

    voltage: float
    at: np.ndarray


class Surface(Record):
    """What `surface_voltages` gives: voltages in V for the fault `current` in A, and places in metres.

    `potential_rise` is that of the electrode. Each peak has a `voltage` and the place `at` which it is found: `mesh`
    is the greatest touch voltage inside the meshes, or None if there are none; `touch` the greatest within 1 m of a
    wire, seen from above; `step` the greatest over 1 m. `error_estimate` is their relative error. The map `potential`
    has shape (len(y), len(x)). `touch_at_points` and `step_at_points`, of shape (n,), belong to `points`, (n, 2).

    >>> from zjax.grounding import Electrode, Soil, surface_voltages
    >>> surface = surface_voltages(Electrode.rod(3, radius=0.007), Soil(100), 100)
    >>> print(f"{surface.potential_rise / 1e3:.1f} kV", surface.mesh)  # 100 A through Dwight's 34.2 Ω
    3.4 kV None
    """

    current: float
    potential_rise: float
    mesh: Peak | None
    touch: Peak
    step: Peak
    error_estimate: float
    points: AnyArray
    touch_at_points: AnyArray
    step_at_points: AnyArray
    x: AnyArray
    y: AnyArray
    potential: AnyArray
    _: KW_ONLY
    loose_potential: AnyArray = ()
    loose_touch: tuple[Peak, ...] = ()
    status: int = Status.OK.value
    touch_map: AnyArray = None
    step_map: AnyArray = None

    _repr_html_ = as_tables("electrode.surface_tables")


def surface_voltages(
    electrode: Electrode,
    soil: Soil,
    current: float = 1.0,
    *,
    points: Any = (),
    segment_length: float | None = None,
    frequency: float = 0.0,
) -> Surface:
    """Searches the surface for the worst touch and step voltages of a fault `current` in A, at power frequency.

    Both are also given at `points` of shape (n, 2), in metres. `segment_length` is as for `solve`. The electrode is at
    one potential, and nobody stands there. For derivatives, use `Plan.surface_potential` at the places found.

    For the first grid of IEEE Std 80, Annex H, the touch voltage in the middle of a corner mesh is 195 to 201 V:

    >>> from zjax.grounding import Electrode, Soil, surface_voltages
    >>> grid = Electrode.grid((70, 70), meshes=(5, 5), depth=0.5, radius=0.00525)
    >>> surface = surface_voltages(grid, Soil(140), 744.8, points=[[7, 7]])
    >>> print(f"{surface.touch_at_points[0] / 1e3:.2f} kV")
    0.20 kV
    """
    refuse_traced("surface_voltages", "Use Plan.surface_potential.", electrode, soil, current, points)
    if frequency:
        raise InputError("surface voltages are not yet solved at a frequency. Leave it out.")
    require_finite("current", current, at_least=1e-12)
    if current > 1e12:
        raise InputError(f"current must be at most 1e12 A, not {current:g}. Check its unit.")
    points = real_array("points", points)
    require_finite("points", points)
    if (points.size and points.shape[-1:] != (2,)) or (abs(points) > 1e8).any():
        raise InputError("points must have shape (n, 2), with x and y within 1e8 m of the origin.")
    points = points.reshape(-1, 2)
    limits.SURFACE_POINTS.check(len(points))

    planner = Planner(electrode, soil, 0.0, Options("cbm", segment_length=segment_length))
    cautions.warn_of_segments(planner.electrode, planner.pieces, planner.gammas, segment_length)
    division = _division(planner)
    network = planner.network(division, limits.STEADY_SEGMENTS)
    wires = network.mesh.planned
    live = wires.take(network.mesh.bodies[:, 0] > 0)
    _warn_of_drop(planner, division)
    rise, potential = _solve(planner, network, current)

    def touch(places: np.ndarray) -> np.ndarray:
        return rise - potential(places)

    mesh, reach, (step, stride) = _mesh_peak(touch, live), _reach_peak(touch, live), _step_peak(potential, wires)
    error = math.nan
    if (other := _comparison(planner, division)) is not None:
        other_rise, other_potential = _solve(planner, planner.network(other, limits.STEADY_SEGMENTS), current)
        peaks = [peak for peak in (mesh, reach) if peak]
        changes = [(other_rise - other_potential(peak.at[None])[0]) / peak.voltage for peak in peaks]
        changes.append(_step(other_potential, stride[None])[0] / step.voltage)
        error = float(abs(np.array(changes) - 1).max()) * (2 if other.size > division.size else 1)

    cautions.warn_of_error(error, _TOLERANCE, "cbm")
    x, y = _map_axes(wires)
    steps = _steps_round(potential, points, 72).max(1)
    grid = potential(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)).reshape(len(y), len(x))
    return Surface(float(current), rise, mesh, reach, step, error, points, touch(points), steps, x, y, grid)


def _division(planner: Planner) -> Division:
    """A voltage near a wire needs finer segments than the resistance does, and the estimate needs four a piece."""
    finer = planner.division(2.0)
    if planner.options.segment_length is not None:
        return finer
    choices = at_least(finer, planner.pieces, 4), finer
    return next((choice for choice in choices if choice.size <= limits.STEADY_SEGMENTS.most), planner.division())


def _comparison(planner: Planner, division: Division) -> Division | None:
    if not two_segment_pieces(division, planner.pieces).any():
        return planner.comparison(division, limits.STEADY_SEGMENTS)
    return division.with_counts(2 * division.counts) if 2 * division.size <= limits.STEADY_SEGMENTS.most else None


def _solve(planner: Planner, network: Network, current: float) -> tuple[float, Field]:
    """The potential rise, and the potential of the surface."""
    resistance, lines = evaluation.steady_state(network, planner.electrode, planner.soil)
    low, high = np.array(_map_axes(network.mesh.planned)).T[[0, -1]]
    field = evaluation.surface_field(lines, low - REACH, high + REACH)
    return current * resistance, lambda places: current * field(places)


def _warn_of_drop(planner: Planner, division: Division) -> None:
    """The drop is a matter of the whole electrode, so long segments do for it."""
    share = min(_FEW_SEGMENTS / division.size, 1.0)
    network = planner.network(
        division.with_counts(np.maximum(np.rint(share * division.counts), 1)), limits.STEADY_SEGMENTS
    )
    steady, alternating = (planner.sample(network, np.array(2j * math.pi * f))[0] for f in (0, _POWER_FREQUENCY))
    if (drop := abs(alternating / steady - 1)) > 0.05:
        cautions.warn(
            f"at {_POWER_FREQUENCY:g} Hz the inductive drop along the wires is {100 * drop:.0f} % of the potential "
            "rise. Touch voltages leave it out, and will be higher near the feed."
        )


def _ends(wires: Segments) -> np.ndarray:
    return np.concatenate([wires.start, wires.start + wires.step])[:, :2]


def _places(wires: Segments) -> np.ndarray:
    """The ends of the segments, seen from above."""
    return np.unique(_ends(wires).round(9), axis=0)


def _map_axes(wires: Segments) -> list[np.ndarray]:
    low, high = _ends(wires).min(0), _ends(wires).max(0)
    border = max(0.15 * (high - low).max(), 4 * REACH)
    return [np.linspace(a - border, b + border, _MAP_POINTS) for a, b in zip(low, high, strict=True)]


def _all_round(places: np.ndarray, count: int) -> np.ndarray:
    """Rows (x, y, heading)."""
    headings = np.tile(np.arange(count) * 2 * math.pi / count, len(places))
    return np.column_stack([np.repeat(places, count, axis=0), headings])


def _ahead(strides: np.ndarray) -> np.ndarray:
    return strides[:, :2] + REACH * np.column_stack([np.cos(strides[:, 2]), np.sin(strides[:, 2])])


def _step(potential: Field, strides: np.ndarray) -> np.ndarray:
    here, there = np.split(potential(np.concatenate([strides[:, :2], _ahead(strides)])), 2)
    return abs(here - there)


def _steps_round(potential: Field, places: np.ndarray, count: int) -> np.ndarray:
    """The step voltages for `_all_round`, with shape (places, count)."""
    values = potential(np.concatenate([places, _ahead(_all_round(places, count))]))
    return abs(values[: len(places), None] - values[len(places) :].reshape(-1, count))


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


def _step_peak(potential: Field, wires: Segments) -> tuple[Peak, np.ndarray]:
    places = _places(wires)
    best = _all_round(places, 8)[np.argsort(-_steps_round(potential, places, 8).ravel())[:_STARTS]]
    voltage, stride = _climb(lambda rows: _step(potential, rows), best, [0.3, 0.3, 0.3])
    return Peak(voltage, stride[:2]), stride


def _reach_peak(touch: Field, wires: Segments) -> Peak:
    def feet(rows: np.ndarray) -> np.ndarray:  # from (segment, fraction along it, heading)
        held = wires.take(rows[:, 0].astype(int))
        hand = held.start + np.clip(rows[:, 1:2], 0, 1) * held.step
        return _ahead(np.column_stack([hand[:, :2], rows[:, 2]]))

    middles = np.column_stack([np.arange(len(wires.start)), np.full(len(wires.start), 0.5)])
    voltage, row = _climb(lambda rows: touch(feet(rows)), _all_round(middles, 8), [0, 0.5, 0.3], 3 * _STARTS)
    return Peak(voltage, feet(row[None])[0])


def _mesh_peak(touch: Field, wires: Segments) -> Peak | None:
    """The greatest touch voltage in the areas that wires enclose, seen from above."""
    if (enclosure := find_enclosure(wires)) is None:
        return None

    def field(places: np.ndarray) -> np.ndarray:
        return np.where(enclosure.contains(places), touch(places), -np.inf)

    steps = np.ptp(_ends(wires), axis=0) / (4 * math.sqrt(enclosure.areas))
    return Peak(*_climb(field, np.concatenate([enclosure.samples, _places(wires)]), steps))
