"""An electrode in its soil and under its fault, and the figures by which sweeps and searches judge it."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from zjax.design.family import Judge, Objective
from zjax.design.own_objective import one_real_number
from zjax.errors import InputError, unknown
from zjax.grounding import Electrode, Fault, Result, Soil, Surface, Verdict, assess, sizing, solve, surface_voltages
from zjax.grounding.safety import judged_touch
from zjax.status import Status

UNITS = {"impedance": "Ω", "resistance": "Ω", "length": "m", "mass": "kg", "touch": "V", "step": "V"}


class Site(NamedTuple):
    """What a study's `build` gives. All but the first two may be left out."""

    electrode: Electrode
    soil: Soil
    fault: Fault | None = None
    alternatives: Sequence[Soil] = ()
    options: Mapping[str, Any] = MappingProxyType({})  # for `solve`: model, images and segment_length
    unjudged: tuple[float, float] | None = None  # the current into the soil and its frequency, where no fault is judged


class Figures:
    """Those of one site. Each is solved for when it is first wanted."""

    def __init__(self, site: Site, frequency: np.ndarray, tolerance: float, result: Result | None = None) -> None:
        self.site, self._frequency, self._tolerance, self._result = site, frequency, tolerance, result

    @property
    def result(self) -> Result:
        if self._result is None:
            self._result = solve(*self.site[:2], self._frequency, tolerance=self._tolerance, **self.site.options)
        return self._result

    @cached_property
    def verdict(self) -> Verdict:
        electrode, soil, fault, others, options, _ = self.site
        if fault is None:
            raise InputError("a verdict needs a fault: a duration in [surface], or in Python a Fault after the soil.")
        return assess(electrode, soil, fault, alternatives=others, segment_length=options.get("segment_length"))

    @cached_property
    def surface(self) -> Surface:
        electrode, soil, fault, _, options, unjudged = self.site
        if fault is not None:
            return self.verdict.surface
        if unjudged is None:
            raise InputError("touch and step need a current: a [surface] table, or in Python a Fault after the soil.")
        current, frequency = unjudged
        length = options.get("segment_length")
        return surface_voltages(electrode, soil, current, segment_length=length, frequency=frequency)

    @property
    def status(self) -> np.ndarray:
        return np.array(Status.OK.value)

    @property
    def error_estimate(self) -> np.ndarray:
        return self.result.error_estimate

    @property
    def impedance(self) -> np.ndarray:
        return self.result.impedance

    @property
    def segments(self) -> int:
        return self.result.segments

    @property
    def length(self) -> float:
        return sizing.wire_length(self.site.electrode)

    @property
    def mass(self) -> float:
        return sizing.mass(self.site.electrode)

    @property
    def touch(self) -> float:
        return judged_touch(self.surface, self.site.fault.touch if self.site.fault else "everywhere").voltage

    @property
    def step(self) -> float:
        return self.surface.step.voltage

    @property
    def surface_error(self) -> float:
        return self.surface.error_estimate

    @property
    def passes(self) -> bool:
        return self.verdict.passes

    @property
    def margin(self) -> float:
        return self.verdict.margin

    def alone_in(self, soil: Soil) -> "Figures":
        return Figures(self.site._replace(soil=soil, alternatives=()), self._frequency, self._tolerance)

    def margins(self) -> dict[str, float]:
        """By the name of each of the verdict's limits."""
        if self.site.fault is None:
            return {}
        names = {"heat": "the cross-section that the heat needs", "loose touch": "the touch voltage of loose metal"}
        found: dict[str, float] = {}
        for check, margin in zip(self.verdict.checks, self.verdict.margins.tolist(), strict=True):
            name = names.get(check.name, f"the tolerable {check.name} voltage")
            found[name] = min(margin, found.get(name, 1.0))
        if not self.passes and self.margin >= 0:
            found["a size at which the error can be estimated"] = -0.1
        return found


class Screen:
    """Margins for a search. Most trials fail, and the soil that was last the worst is enough to show it."""

    def __init__(self) -> None:
        self._worst = 0

    def margins(self, figures: Figures) -> dict[str, float]:
        site = figures.site
        if site.fault is None or not site.alternatives:
            return figures.margins()
        soils = (site.soil, *site.alternatives)
        first = figures.alone_in(soils[min(self._worst, len(soils) - 1)]).margins()
        if min(first.values()) < 0:
            return first
        least, others = figures.verdict.margin, figures.verdict.alternatives
        self._worst = next((k for k, other in enumerate(others, 1) if other.margin == least), 0)
        return figures.margins()


def judge_for(objective: Objective) -> Judge:
    """Its function takes `Figures`. A user's own sees the verdict if there is a fault, and else the impedance."""
    if not isinstance(objective, str):
        return Judge(
            "objective", "", lambda own: one_real_number(objective(own.verdict if own.site.fault else own.result))
        )
    name = objective.strip().casefold()
    if name not in UNITS:
        raise InputError(unknown("objective", objective, UNITS))
    if UNITS[name] != "Ω":
        return Judge(name, UNITS[name], lambda own: np.asarray(getattr(own, name)))
    part = abs if name == "impedance" else np.real
    return Judge(name, "Ω", lambda own: part(own.impedance).ravel()[0])
