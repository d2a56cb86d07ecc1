"""The verdict on an electrode: its touch and step voltages against the tolerable ones, and its wires' heat."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from zjax.errors import InputError, InputWarning, unknown
from zjax.grounding import cautions, sizing
from zjax.grounding.electrode import Electrode, all_wires, wire_name
from zjax.grounding.faults import Fault, Tolerable
from zjax.grounding.geometry.joints import find_joints
from zjax.grounding.soil import Soil
from zjax.grounding.surface import REACH, Peak, Surface, surface_voltages
from zjax.notebook import as_tables
from zjax.stages import stage


class Check(NamedTuple):
    """A `value` that must not pass its `limit`, in `unit`, with its relative `error`.

    A voltage has the place `at` which it is found. For the heat, the value is the cross-section that a wire needs and
    the limit is the one that it has. `part` names the wire or the loose metal.
    """

    name: str
    value: float
    limit: float
    unit: str
    error: float = 0.0
    at: np.ndarray | None = None
    part: str = ""

    @property
    def margin(self) -> float:
        """The share of the limit that is left if the value is as much higher as its error allows."""
        return 1 - self.value * (1 + np.nan_to_num(self.error)) / self.limit

    @property
    def outcome(self) -> str:
        """Either "pass" or "fail"; or "uncertain", if the limit lies within the error, or that was not estimated."""
        if self.value * (1 - np.nan_to_num(self.error)) > self.limit:
            return "fail"
        return "pass" if self.margin >= 0 and not math.isnan(self.error) else "uncertain"


@dataclass(frozen=True, eq=False)
class Verdict:
    """What `assess` gives: the `outcome`, whether it `passes`, its least `margin`, and the `checks` behind them.

    `surface` has the voltages for the `fault`'s current into the `soil`, and `tolerable` their limits. `alternatives`
    holds a verdict for each other soil. `unsized` counts the wires whose heat is unchecked, for want of a conductivity.
    `judged` marks the places on the map where touch voltages count, or is None if all do.

    100 A raises a lone rod to over 3 kV, which is not safe to touch:

    >>> from zjax.grounding import Electrode, Fault, Soil, assess
    >>> verdict = assess(Electrode.rod(3, radius=0.007), Soil(100), Fault(100, 0.5))
    >>> verdict.outcome, verdict.passes, bool(verdict.margin < 0)
    ('fail', False, True)
    """

    checks: tuple[Check, ...]
    surface: Surface
    tolerable: Tolerable
    fault: Fault
    soil: Soil
    unsized: int
    judged: np.ndarray | None
    alternatives: tuple["Verdict", ...] = ()

    @property
    def outcome(self) -> str:
        """It is "fail" if a check fails in the given soil, "pass" if all pass in every soil, and else "uncertain"."""
        own = {check.outcome for check in self.checks}
        if "fail" in own:
            return "fail"
        return "pass" if own | {other.outcome for other in self.alternatives} == {"pass"} else "uncertain"

    @property
    def passes(self) -> bool:
        """Whether the outcome is "pass"."""
        return self.outcome == "pass"

    @property
    def margins(self) -> np.ndarray:
        """That of each check, in the soil where it is least."""
        return np.min([[check.margin for check in each.checks] for each in (self, *self.alternatives)], axis=0)

    @property
    def margin(self) -> float:
        """The least of the margins."""
        return float(self.margins.min())

    @property
    def resistance(self) -> float:
        """The potential rise over the current into the soil, in Ω."""
        return self.surface.potential_rise / self.surface.current

    def shares(self, kind: str, *, on_gravel: bool = True) -> np.ndarray:
        """The map of the "touch" or "step" voltage over its limit, with its error, in the worst soil at each place.

        It has the shape of `surface.potential`, and NaN where nothing can be touched. With `on_gravel=False` the
        limit is that of bare soil.
        """
        if kind not in Tolerable._fields:
            raise InputError(unknown("kind of voltage", kind, Tolerable._fields))
        maps = [
            getattr(each.surface, f"{kind}_map")
            * (1 + np.nan_to_num(each.surface.error_estimate))
            / getattr(self.fault.tolerable(each.soil, on_gravel=on_gravel), kind)
            for each in (self, *self.alternatives)
        ]
        worst = np.max(maps, axis=0)
        return worst if self.judged is None or kind == "step" else np.where(self.judged, worst, np.nan)

    _repr_html_ = as_tables("electrode_verdict.verdict_tables")


def assess(
    electrode: Electrode,
    soil: Soil,
    fault: Fault,
    *,
    alternatives: Sequence[Soil] = (),
    points: Any = (),
    segment_length: float | None = None,
) -> Verdict:
    """Judges the `electrode` in the `soil` during the `fault`, and gives a `Verdict`.

    The checks are the touch voltage of the electrode and of each piece of loose metal, the step voltage, and the heat
    in wires that have a conductivity. They must also hold in the soils `alternatives`, such as those of a `SoilFit`.
    `points` and `segment_length` are as for `surface_voltages`. No value may be traced.

    >>> from zjax.grounding import Electrode, Fault, Gravel, Soil, assess
    >>> grid = Electrode.grid((30, 30), meshes=(3, 3), depth=0.5, radius=0.005)
    >>> verdict = assess(grid, Soil(100), Fault(1000, 0.5))
    >>> verdict.outcome, [(check.name, check.outcome) for check in verdict.checks]
    ('fail', [('touch', 'fail'), ('step', 'pass')])
    >>> assess(grid, Soil(100), Fault(1000, 0.5, gravel=Gravel(3000, 0.1))).outcome
    'pass'
    """
    if not isinstance(fault, Fault):
        raise InputError(f"fault must be a Fault, as in Fault(1000, 0.5), not {fault!r:.80}.")

    def surface_in(own: Soil) -> Surface:
        options = {"points": points, "segment_length": segment_length, "frequency": fault.frequency}
        surface = surface_voltages(electrode, own, fault.grid_current, **options)
        advance()
        return surface

    alternatives = tuple(alternatives)
    with stage("soils checked for touch and step voltages", 1 + len(alternatives)) as advance:
        first = surface_in(soil)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # the wires are the same, and were warned of
            warnings.filterwarnings("ignore", cautions.SURFACE_ERROR)  # each soil's margins allow for its own
            bodies = find_joints(electrode, None).body
            surfaces = [surface_in(other) for other in alternatives]
    wires = all_wires(electrode)
    heat, unsized = (
        _heat_checks(wires, bodies == 0, fault),
        int(np.isinf(sizing.conductivities(wires)[bodies == 0]).sum()),
    )
    loose = [wire_name(wires, wire) for wire in sorted(np.unique(bodies, return_index=True)[1][1:])]

    judged = _in_meshes(wires, bodies, first) if fault.touch == "meshes" else None

    def verdict(own: Soil, surface: Surface, others: tuple[Verdict, ...] = ()) -> Verdict:
        tolerable = fault.tolerable(own)
        checks = (*_voltage_checks(surface, tolerable, fault, loose), *heat)
        return Verdict(checks, surface, tolerable, fault, own, unsized, judged, others)

    return verdict(soil, first, tuple(map(verdict, alternatives, surfaces)))


def judged_touch(surface: Surface, area: str) -> Peak:
    """The greatest touch voltage in that one of `TOUCH_AREAS`."""
    if area == "everywhere":
        return max(filter(None, (surface.mesh, surface.touch)), key=lambda peak: peak.voltage)
    if surface.mesh is None:
        raise InputError('touch = "meshes", but the wires enclose no area. Close them into a ring, or remove that.')
    return surface.mesh


def _in_meshes(wires: Electrode, bodies: np.ndarray, surface: Surface) -> np.ndarray:
    """The places on the map that live wires enclose, or that are within reach of loose metal."""
    import shapely

    lines = shapely.linestrings(np.stack([wires.start, wires.end], axis=1)[..., :2])
    live = shapely.union_all(shapely.buffer(lines[bodies == 0], 2 * wires.radius[bodies == 0]))
    enclosed = shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(live)))
    area = shapely.union_all([*enclosed, *shapely.buffer(lines[bodies > 0], REACH)])
    return shapely.contains_xy(area, *np.meshgrid(surface.x, surface.y))


def _voltage_checks(surface: Surface, tolerable: Tolerable, fault: Fault, loose: list[str]) -> list[Check]:
    def check(name: str, peak: Peak, limit: float, part: str = "") -> Check:
        return Check(name, peak.voltage, limit, "V", surface.error_estimate, peak.at, part)

    pieces = zip(surface.loose_touch, loose, strict=True)
    return [
        check("touch", judged_touch(surface, fault.touch), tolerable.touch),
        check("step", surface.step, tolerable.step),
        *(check("loose touch", peak, tolerable.touch, name) for peak, name in pieces),
    ]


def _heat_checks(wires: Electrode, live: np.ndarray, fault: Fault) -> list[Check]:
    """One for the thinnest wire of each metal."""
    conductivities, areas, checks = sizing.conductivities(wires), sizing.areas(wires), []
    for conductivity in filter(math.isfinite, dict.fromkeys(conductivities[live].tolist())):
        wire = int(np.where(live & (conductivities == conductivity), areas, np.inf).argmin())
        least = sizing.area_for(conductivity, fault.wire_current, fault.duration, fault.ambient, fault.max_temperature)
        part = f"{wire_name(wires, wire)} ({sizing.metal_of(conductivity)[0]})"
        checks.append(Check("heat", least, float(areas[wire]), "m²", part=part))
    return checks
