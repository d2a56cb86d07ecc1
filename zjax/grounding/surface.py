"""Touch and step voltages at power frequency, and a map of the surface potential.

As in IEEE Std 80, the voltages are those with nobody standing there.
"""

import math
from dataclasses import KW_ONLY
from typing import Any

import numpy as np

from zjax import limits
from zjax.errors import InputError
from zjax.grounding import cautions, peaks
from zjax.grounding.arrays import real_array, refuse_traced
from zjax.grounding.electrode import Electrode, all_wires
from zjax.grounding.geometry.contacts import REACH, Piece, touch_voltages
from zjax.grounding.geometry.enclosure import find_enclosure
from zjax.grounding.geometry.segmentation import Division, at_least, two_segment_pieces
from zjax.grounding.models import evaluation
from zjax.grounding.models.prepared import LAYERED_TOP_FREQUENCY
from zjax.grounding.peaks import Peak
from zjax.grounding.planner import Options, Planner
from zjax.grounding.soil import Soil, admittivity
from zjax.notebook import as_tables
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_finite
from zjax.numerics.records import Record
from zjax.status import Status

__all__ = ["REACH", "Peak", "Surface", "surface_voltages"]

_POWER_FREQUENCY = 60.0
_MAP_POINTS = 121
_FEW_SEGMENTS = 400


class Surface(Record):
    """What `surface_voltages` gives: voltages in V for the fault `current` in A, and places in metres.

    `potential_rise` is that of the feed. Each peak has a `voltage` and the place `at` which it is found: `mesh` is the
    greatest touch voltage inside the fed metal's meshes, or None if there are none; `touch` the greatest within 1 m of
    its wires, seen from above; `step` the greatest over 1 m. Each piece of loose metal, in the order of its first wire,
    has its greatest potential in `loose_potential` and a peak like `touch` in `loose_touch`. `error_estimate` is the
    relative error of the peaks, and `status` a `zjax.Status`. At a frequency, all voltages are moduli.

    The maps `potential`, `touch_map` and `step_map` have shape (len(y), len(x)). A touch voltage is against the nearest
    point of the metal that can be touched there, and of the worst piece if there are several. `touch_map` is NaN where
    there is none. `potential_at_points`, `touch_at_points` and `step_at_points`, of shape (n,), belong to `points`,
    (n, 2); out of reach of all metal, the touch voltage at a point is against the nearest.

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
    potential_at_points: AnyArray = ()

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
    """Searches the surface of `soil` for the worst touch and step voltages of a fault `current` in A into `electrode`.

    Both are also given at `points` of shape (n, 2), in metres. `segment_length` is as for `solve`. The drop along the
    wires is that of their resistance, and with a `frequency`, up to 1000 Hz, that of their inductance too. Nobody
    stands there. For derivatives, use `Plan.surface_potential` at the places found.

    For the first grid of IEEE Std 80, Annex H, the touch voltage in the middle of a corner mesh is 195 to 201 V:

    >>> from zjax.grounding import Electrode, Soil, surface_voltages
    >>> grid = Electrode.grid((70, 70), meshes=(5, 5), depth=0.5, radius=0.00525)
    >>> surface = surface_voltages(grid, Soil(140), 744.8, points=[[7, 7]])
    >>> print(f"{surface.touch_at_points[0] / 1e3:.2f} kV")
    0.20 kV
    """
    refuse_traced("surface_voltages", "Use Plan.surface_potential.", electrode, soil, current, points, frequency)
    require_finite("frequency", frequency, at_least=0)
    if np.ndim(frequency) or frequency > LAYERED_TOP_FREQUENCY:
        raise InputError(f"frequency must be one number, at most {LAYERED_TOP_FREQUENCY:g} Hz, not {frequency}.")
    require_finite("current", current, at_least=1e-12)
    if current > 1e12:
        raise InputError(f"current must be at most 1e12 A, not {current:g}. Check its unit.")
    points = real_array("points", points)
    require_finite("points", points)
    if (points.size and points.shape[-1:] != (2,)) or (abs(points) > 1e8).any():
        raise InputError("points must have shape (n, 2), with x and y within 1e8 m of the origin.")
    points = points.reshape(-1, 2)
    limits.SURFACE_POINTS.check(len(points))

    planner = Planner(electrode, soil, frequency, Options("cbm", "modified", segment_length))
    cautions.warn_of_segments(all_wires(planner.electrode), planner.pieces, planner.gammas, segment_length)
    division = _division(planner)
    fault = _Fault(planner, division, current, frequency)
    _warn_of_frequency(planner, division, frequency)
    planner.warn_of_faces(fault.rise / current)
    live, loose = fault.pieces[0], fault.pieces[1:]
    enclosure = find_enclosure(live.segments)
    mesh = None if enclosure is None else peaks.mesh_peak(fault.touch(0), live.segments, enclosure)
    reach = [peaks.reach_peak(fault.touch(k), piece.segments, k > 0) for k, piece in enumerate(fault.pieces)]
    step, stride = peaks.step_peak(fault.potential, fault.bare)

    error = math.nan
    if (other := _comparison(planner, division)) is not None:
        check = _Fault(planner, other, current, frequency)
        touches = [*enumerate(reach), *([(0, mesh)] if mesh else [])]
        # Loose metal far away has next to no touch voltage, whose relative error is of no interest.
        least = 0.1 * reach[0].voltage
        changes = [(check.touch(k)(peak.at[None])[0] - peak.voltage) / max(peak.voltage, least) for k, peak in touches]
        changes.append(peaks.step_across(check.potential, stride[None])[0] / step.voltage - 1)
        error = float(np.abs(changes).max()) * (2 if other.size > division.size else 1)
    cautions.warn_of_surface_error(error)

    x, y = fault.axes
    places = np.concatenate([np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2), points])
    potential, mapped, shape = fault.potential(places), len(x) * len(y), (len(y), len(x))
    in_meshes = np.zeros(len(places), bool) if enclosure is None else enclosure.contains(places)
    touch, touchable = touch_voltages(fault.pieces, places, potential, in_meshes)
    return Surface(
        float(current),
        fault.rise,
        mesh,
        reach[0],
        step,
        error,
        points,
        touch[mapped:],
        peaks.steps_round(fault.potential, points).max(1),
        x,
        y,
        abs(potential[:mapped]).reshape(shape),
        loose_potential=np.array([piece.greatest_potential for piece in loose]),
        loose_touch=tuple(reach[1:]),
        touch_map=np.where(touchable, touch, np.nan)[:mapped].reshape(shape),
        step_map=peaks.worst_steps(fault.potential, places[:mapped], potential[:mapped]).reshape(shape),
        potential_at_points=abs(potential[mapped:]),
    )


class _Fault:
    """The potentials of the metal and of the surface, on the segments of one division. They may be complex."""

    def __init__(self, planner: Planner, division: Division, current: float, frequency: float) -> None:
        network = planner.network(division, limits.STEADY_SEGMENTS)
        state, lines = evaluation.steady_state(network, planner.electrode, planner.soil, frequency)
        mesh, joints = network.mesh, planner.joints
        self.rise = float(current * abs(state.impedance))
        self.pieces = [Piece(planner.electrode, mesh, k, current * state.potential) for k in np.unique(joints.body)]
        self.bare = mesh.planned.take(~joints.insulated[mesh.wire])
        ends = np.concatenate([planner.electrode.start, planner.electrode.end])[:, :2]
        border = max(0.15 * np.ptp(ends, axis=0).max(), 4 * REACH)
        low, high = ends.min(0) - border, ends.max(0) + border
        self.axes = np.linspace(low, high, _MAP_POINTS).T
        self.potential = evaluation.surface_field(
            lines._replace(strength=current * lines.strength), mesh.size, low - REACH, high + REACH
        )

    def touch(self, piece: int) -> evaluation.Field:
        return lambda places: abs(self.pieces[piece].potential(places) - self.potential(places))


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


def _warn_of_frequency(planner: Planner, division: Division, frequency: float) -> None:
    if frequency:
        cautions.warn_of_model("cbm", planner.electrode, planner.gammas[-1], frequency)
        if (change := abs(admittivity(planner.soil, 2j * math.pi * frequency) * planner.soil.resistivity - 1)) > 0.05:
            cautions.warn(
                f"at {frequency:g} Hz the soil's admittivity differs from that at DC by {100 * change:.0f} %. Surface "
                "voltages leave that out, and err on the high side."
            )
        return
    # The drop is a matter of the whole electrode, so long segments do for it.
    share = min(_FEW_SEGMENTS / division.size, 1.0)
    network = planner.network(
        division.with_counts(np.maximum(np.rint(share * division.counts), 1)), limits.STEADY_SEGMENTS
    )
    steady, alternating = (
        evaluation.steady_state(network, planner.electrode, planner.soil, f)[0].impedance for f in (0, _POWER_FREQUENCY)
    )
    if (drop := abs(alternating / steady - 1)) > 0.05:
        cautions.warn(
            f"at {_POWER_FREQUENCY:g} Hz the inductive drop along the wires is {100 * drop:.0f} % of the potential "
            "rise. Touch voltages at DC leave it out, and will be higher near the feed: give the frequency."
        )
