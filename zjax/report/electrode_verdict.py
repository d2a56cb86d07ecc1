"""The verdict on an earth electrode, as tables and as JSON."""

from typing import Any

import numpy as np

from zjax.grounding import Verdict
from zjax.grounding.faults import Tolerable
from zjax.grounding.safety import Check
from zjax.report.electrode import error_text, place_text, soil_text
from zjax.report.tables import Table, engineering

_NAMES = {
    "touch": "touch voltage",
    "step": "step voltage",
    "loose touch": "touch voltage of loose metal",
    "heat": "cross-section needed for the heat",
}


def _amount(value: float, unit: str) -> str:
    return f"{1e6 * value:.4g} mm²" if unit == "m²" else engineering(value, unit)


def _margin_text(margin: float) -> str:
    return f"{100 * margin:+.1f} %"


def _outcome_text(outcome: str) -> str:
    return outcome if outcome == "pass" else outcome.upper()


def _where(check: Check) -> str:
    return ", at ".join(filter(None, [check.part, "" if check.at is None else place_text(check.at)]))


def _headline(verdict: Verdict) -> str:
    def named(outcome: str) -> str:
        return ", ".join(dict.fromkeys(_NAMES[check.name] for check in verdict.checks if check.outcome == outcome))

    others = [other.passes for other in verdict.alternatives]
    if verdict.passes:
        soils = f" in all {len(others) + 1} soils" * bool(others)
        return f"Verdict: PASS{soils}, with a least margin of {_margin_text(verdict.margin)}."
    if verdict.outcome == "fail":
        return f"Verdict: FAIL, on {named('fail')}."
    if np.isnan(verdict.surface.error_estimate):
        return "Verdict: UNCERTAIN, since the error of the voltages was not estimated. Set a segment_length."
    if named("uncertain"):
        return f"Verdict: UNCERTAIN. The limit lies within the error of the {named('uncertain')}, so add some margin."
    return (
        f"Verdict: UNCERTAIN. It passes in the soil that fits best, but not in {others.count(False)} of {len(others)} "
        "that fit about as well. Take more readings, or add some margin."
    )


def need_of_gravel(verdict: Verdict) -> str:
    """Where it must lie, since the limits take it to be everywhere."""
    bare, needs = verdict.fault.tolerable(verdict.soil, on_gravel=False), []
    over = {check.name for check in verdict.checks if check.unit == "V" and check.value > _limit_of(check, bare)}
    if over - {"step"}:
        loose = ", loose metal and both sides of a fence included" * ("loose touch" in over)
        needs.append(f"wherever metal can be touched{loose}")
    if "step" in over:
        needs.append("past the electrode's edges")
    if not (verdict.fault.gravel and needs):
        return ""
    return (
        f"On bare soil the limits are only {engineering(bare.touch, 'V')} for touch and {engineering(bare.step, 'V')} "
        f"for a step, so the gravel must lie {', and '.join(needs)}."
    )


def _limit_of(check: Check, tolerable: Tolerable) -> float:
    return tolerable.step if check.name == "step" else tolerable.touch


def verdict_tables(verdict: Verdict) -> list[Table]:
    fault = verdict.fault
    rows = [
        [
            _NAMES[check.name],
            _where(check),
            *(_amount(value, check.unit) for value in (check.value, check.limit)),
            _margin_text(check.margin),
            _outcome_text(check.outcome),
        ]
        for check in verdict.checks
    ]
    underfoot = "bare soil"
    if fault.gravel:
        underfoot = f"{engineering(fault.gravel.thickness, 'm')} of gravel at {fault.gravel.resistivity:.5g} Ω·m"
    notes = [
        f"The limits follow IEEE Std 80, for {fault.duration:.4g} s and {fault.body:g} kg on {underfoot}.",
        f"{engineering(fault.grid_current, 'A')} flows into the soil, with a split factor of {fault.split_factor:.4g} "
        f"and a decrement factor of {fault.decrement_factor:.4g}.",
        f"The margins allow for the error estimate: {error_text(verdict.surface.error_estimate)}.",
    ]
    notes += filter(None, [need_of_gravel(verdict)])
    if fault.touch == "meshes":
        notes.append("Nothing that is joined to the electrode may be within reach from outside its meshes.")
    if any(check.name == "heat" for check in verdict.checks):
        notes.append(
            f"A cross-section's value is the least that {engineering(fault.wire_current, 'A')} warms from "
            f"{fault.ambient:.4g} to {fault.max_temperature:.4g} °C, and its limit is what the wire has."
        )
    if verdict.unsized:
        notes.append(f"Not checked: the heat in {verdict.unsized} of the wires, for want of a material.")
    checks = Table(_headline(verdict), ["check", "where", "value", "limit", "margin", ""], rows, " ".join(notes))
    return [checks, _spread_table(verdict)] if verdict.alternatives else [checks]


def _own_margin(verdict: Verdict) -> float:
    return min(check.margin for check in verdict.checks)


def _own_outcome(verdict: Verdict) -> str:
    return min((check.outcome for check in verdict.checks), key=["fail", "uncertain", "pass"].index)


def _spread_table(verdict: Verdict) -> Table:
    rows = [
        [
            soil_text(each.soil),
            engineering(each.resistance, "Ω"),
            *(engineering(check.value, "V") for check in each.checks[:2]),
            _margin_text(_own_margin(each)),
            _outcome_text(_own_outcome(each)),
        ]
        for each in (verdict, *verdict.alternatives)
    ]
    header = ["soil", "resistance", "touch", "step", "least margin", ""]
    return Table("In the soils that fit the readings", header, rows, "The first fits best. Each has its own limits.")


def _own_fields(verdict: Verdict) -> dict[str, Any]:
    checks = [
        check._asdict() | {"part": check.part or None, "margin": check.margin, "outcome": check.outcome}
        for check in verdict.checks
    ]
    return {"verdict": _own_outcome(verdict), "margin": _own_margin(verdict), "checks": checks}


def verdict_fields(verdict: Verdict) -> dict[str, Any]:
    others = [_own_fields(other) | {"resistance": other.resistance} for other in verdict.alternatives]
    whole = {"verdict": verdict.outcome, "passes": verdict.passes, "margin": verdict.margin}
    return _own_fields(verdict) | whole | {"unsized_wires": verdict.unsized, "alternatives": others or None}
