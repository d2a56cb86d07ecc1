"""The [surface] table of a grounding case: the fault, and who must survive it."""

import re
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

from zjax import limits
from zjax.errors import InputError, InputWarning
from zjax.files.cases.document import Section, located
from zjax.files.cases.electrode_wires import read_points
from zjax.files.cases.soil import plausible
from zjax.files.values.units import Kind
from zjax.grounding.faults import TOUCH_AREAS, Fault, Gravel, check_factors, decrement_factor

_JUDGING_KEYS = ["x_over_r", "body", "gravel", "touch", "wire_share", "ambient", "max_temperature"]
SURFACE_KEYS = ["current", "points", "frequency", "split_factor", "decrement_factor", "duration", *_JUDGING_KEYS]
_POWER_FREQUENCIES = 15.0, 65.0  # Hz
_LEAST_BARE_CURRENT = 100.0  # A


class SurfaceTable(NamedTuple):
    """With no `fault`, there is no duration and so no verdict."""

    current: float | None = None  # before the split and decrement factors
    factor: float = 1.0  # their product
    frequency: float = 0.0
    points: Any = ()
    fault: Fault | None = None

    def with_current(self, current: float) -> "SurfaceTable":
        return self._replace(current=current, fault=self.fault and replace(self.fault, current=current))


def read_surface(top: Section, has_metal: bool) -> SurfaceTable:
    low, high = _POWER_FREQUENCIES
    usual = max((frequency for frequency in top.frequencies() if low <= frequency <= high), default=0.0)
    if "surface" not in top:
        return SurfaceTable(frequency=usual * has_metal)
    section = top.section("surface", SURFACE_KEYS)
    current, points = section.positive("current", Kind.CURRENT), read_points(section, "points")
    if current < _LEAST_BARE_CURRENT and "duration" in section and not isinstance(section.raw("current"), str):
        message = f'{section.place}: a fault of {current:g} A is very small. Write its unit, as in "{current:g} kA".'
        warnings.warn(message, InputWarning, stacklevel=2)
    limits.SURFACE_POINTS.check(len(points), section.place)
    # Perfect conductors with no verdict are at one potential, as in the standard's own formulas.
    frequency = section.quantity("frequency", Kind.FREQUENCY, usual * (has_metal or "duration" in section))
    if frequency < 0:
        raise section.error("frequency", "must not be negative. Use 0 for DC.")
    split, decrement = (section.quantity(key, Kind.NUMBER, 1.0) for key in ("split_factor", "decrement_factor"))
    with located(section.place):
        check_factors(split, decrement)
    if "duration" not in section:
        for key in [key for key in _JUDGING_KEYS if key in section]:
            raise section.error(key, 'needs the duration of the fault. Add it, as in duration = "0.5 s".')
        return SurfaceTable(current, split * decrement, frequency, points)
    duration = section.positive("duration", Kind.TIME)
    if "x_over_r" in section:
        if "decrement_factor" in section:
            raise InputError(f"{section.place}: has both x_over_r and decrement_factor. Remove one.")
        if not (frequency or usual):
            raise section.error("x_over_r", 'needs the power frequency. Add frequency = "50 Hz" to this table.')
        decrement = decrement_factor(section.positive("x_over_r", Kind.NUMBER), duration, frequency or usual)
    kinds = {"wire_share": Kind.NUMBER, "ambient": Kind.TEMPERATURE, "max_temperature": Kind.TEMPERATURE}
    given: dict[str, Any] = {key: section.quantity(key, kind) for key, kind in kinds.items() if key in section}
    for key, read in {"body": _body, "gravel": _gravel, "touch": lambda own: own.choice("touch", TOUCH_AREAS)}.items():
        if key in section:
            given[key] = read(section)
    with located(section.place):
        fault = Fault(current, duration, split_factor=split, decrement_factor=decrement, frequency=frequency, **given)
    return SurfaceTable(current, split * decrement, frequency, points, fault)


def _body(section: Section) -> float:
    found = re.fullmatch(r"(?i)\s*(?:([57]0)(?:[.,]0+)?\s*(?:kgs?)?|(110|15[45])\s*lbs?)\s*", str(section.raw("body")))
    if not found:
        raise section.error("body", 'must be "50 kg" or "70 kg", the two weights of IEEE Std 80.')
    return 50 if (found[1] or found[2]) in ("50", "110") else 70


def _gravel(section: Section) -> Gravel:
    gravel = section.section("gravel", Gravel._fields)
    resistivity = plausible(gravel, "resistivity", Kind.RESISTIVITY, 20, 1e5)
    return Gravel(resistivity, plausible(gravel, "thickness", Kind.LENGTH, 0.02, 0.5))
