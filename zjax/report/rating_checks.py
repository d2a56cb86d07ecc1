"""The verdict on a rating, and the checks that it rests on."""

from typing import NamedTuple

import numpy as np

from zjax.report.busduct import conductor_names
from zjax.report.tables import Table, engineering
from zjax.status import Status
from zjax.thermal.rating import Heated, RatingValues, fault_limits


class Check(NamedTuple):
    name: str
    conductor: str  # the worst
    value: float
    limit: float
    unit: str
    margin: float


def checks(heated: Heated, values: RatingValues) -> list[Check]:
    problem, names, ambient = heated.problem, conductor_names(heated.problem), heated.cooling.ambient

    def at(index: int, name: str, own: np.ndarray, limit: np.ndarray, unit: str, margin: float) -> Check:
        return Check(name, names[index], float(own[index]), float(limit[index]), unit, float(margin))

    worst = values.limiting_conductor
    found = [at(worst, "temperature", values.hot_spot, values.limit, "°C", values.temperature_margin)]
    if values.stress_margin is not None:
        worst = (values.stress / values.allowed_stress).argmax()
        found.append(at(worst, "bending stress", values.stress, values.allowed_stress, "Pa", values.stress_margin))
    if values.support_margin is not None:
        assert problem.fault is not None
        force, strength = values.support_force, np.full(len(names), problem.fault.support_strength)
        found.append(at(force.argmax(), "support force", force, strength, "N", values.support_margin))
    if values.fault_temperature_margin is not None:
        after, limit = values.fault_temperature, fault_limits(problem)
        worst = ((after - ambient) / np.maximum(limit - ambient, 1e-3)).argmax()
        found.append(at(worst, "temperature after the fault", after, limit, "°C", values.fault_temperature_margin))
    return found


def is_within_uncertainty(values: RatingValues) -> bool:
    """Whether it passes, but would not with rises as much higher as the cooling is uncertain."""
    if not values.passes:
        return False
    ambient = values.temperature - values.temperature_rise
    return bool((values.hot_spot + values.cooling_uncertainty * (values.hot_spot - ambient) > values.limit).any())


def celsius(value: float) -> str:
    return f"{value:.1f} °C" if value < 1000 else "over 1000 °C"


def shown_margin(margin: float) -> str:
    return f"{100 * margin:+.1f} %" if abs(margin) < 10 else "over +1000 %" if margin > 0 else "under -1000 %"


def verdict_table(heated: Heated, values: RatingValues) -> Table:
    found = checks(heated, values)
    rows = [
        [
            check.name,
            check.conductor,
            *(celsius(v) if check.unit == "°C" else engineering(v, check.unit) for v in (check.value, check.limit)),
            shown_margin(check.margin),
            "pass" if check.margin >= 0 else "FAIL",
        ]
        for check in found
    ]
    if values.status == Status.RUNAWAY:
        rows[0][2] = "runaway"
    note = "The temperature's margin is in current: the rating over the stated current, less 1."
    if fault := heated.problem.fault:
        needs = {"span": "bending", "support_strength": "the supports", "duration": "the heat"}
        if missing := [f"{needs[key]} (no {key} is given)" for key in needs if getattr(fault, key) is None]:
            note += f" Not checked in the fault: {'; '.join(missing)}."
    return Table(_verdict(heated, values, found), ["check", "conductor", "value", "limit", "margin", ""], rows, note)


def _verdict(heated: Heated, values: RatingValues, found: list[Check]) -> str:
    if is_within_uncertainty(values):
        return (
            f"Verdict: PASS, but within the cooling's uncertainty. Rises {100 * values.cooling_uncertainty:.0f} % "
            "higher would exceed the limit, so confirm it by test."
        )
    if values.passes:
        return "Verdict: PASS."
    verdict = f"Verdict: FAIL, on {', '.join(check.name for check in found if not check.margin >= 0)}."
    if not values.rating:
        cause = "ambient" if heated.cooling.ambient >= values.limit.min() else "sun"
        return f"{verdict} The {cause} alone reaches the limit, so no current is allowed."
    if values.status == Status.RUNAWAY:
        return f"{verdict} Thermal runaway: the loss outgrows the cooling, and no temperature is steady."
    return verdict
