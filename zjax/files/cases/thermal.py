"""What a case file says for a rating: its [thermal] table, and the values whose units no other case needs."""

import re
from dataclasses import replace

from zjax.busduct.properties import Conditions, check_conditions
from zjax.errors import InputError
from zjax.files.cases.document import Section, located
from zjax.files.values.expressions import Expression
from zjax.files.values.units import NUMBER, Kind, plain, read_number

_PRESSURE = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "N/mm²": 1e6, "psi": 6894.757, "ksi": 6.894757e6}
_CONDUCTION = {"W/(m K)": 1.0, "W/m/K": 1.0}
# The first of each is the unit of a bare number.
UNITS = {
    "temperature_coefficient": {"1/K": 1.0, "/K": 1.0, "%/K": 0.01, "ppm/K": 1e-6},
    "cooling": {"W/(m² K)": 1.0, "W/m²/K": 1.0},
    "filling": _CONDUCTION,
    "insulation_conductivity": _CONDUCTION,
    "ventilation": {"m³/s": 1.0, "m³/h": 1 / 3600, "m³/min": 1 / 60, "l/s": 1e-3, "cfm": 4.719474e-4},
    "proof_stress": _PRESSURE,
    "density": {"kg/m³": 1.0, "g/cm³": 1e3, "kg/dm³": 1e3},
    "wind": {"m/s": 1.0, "km/h": 1 / 3.6, "ft/s": 0.3048, "mph": 0.44704},
    "sun": {"W/m²": 1.0, "kW/m²": 1e3},
    "support_strength": {"N": 1.0, "daN": 10.0, "kN": 1e3, "lbf": 4.448222},
}
PROPERTY_KINDS = {
    **dict.fromkeys(("emissivity", "absorptivity", "temperature_coefficient", "cooling", "filling"), Kind.NUMBER),
    **dict.fromkeys(("ventilation", "insulation_conductivity", "proof_stress", "density"), Kind.NUMBER),
    "insulation": Kind.LENGTH,
    "limit": Kind.TEMPERATURE,
}


def _spelt(unit: str) -> str:
    return re.sub(r"[\s()·*.^]", "", plain(unit)).replace("°C", "K").casefold()


def measured(section: Section, key: str, kind: Kind = Kind.NUMBER) -> Expression:
    """In SI units. The keys of `UNITS` take one number with a unit, or arithmetic on plain numbers."""
    value = section.raw(key)
    found = (
        re.fullmatch(rf"\s*([-+]?{NUMBER})\s*((?:1?\s*/\s*)?[^\W\d].*|%.*)", value) if isinstance(value, str) else None
    )
    if key not in UNITS:
        return section.expression(key, kind)
    if not found:
        try:
            return section.expression(key, kind)
        except InputError as fault:
            raise InputError(f"{fault} Give a value in {next(iter(UNITS[key]))}.") from None
    scales = {_spelt(unit): scale for unit, scale in UNITS[key].items()}
    if _spelt(found[2]) not in scales:
        raise section.error(key, f"has no unit of this kind. Use one of: {', '.join(UNITS[key])}.")
    with located(f"{section.place}, {key}"):
        return Expression(read_number(found[1]) * scales[_spelt(found[2])])


def measured_value(section: Section, key: str) -> float:
    expression = measured(section, key)
    if expression.names:
        raise section.error(key, "cannot depend on a parameter. Give a number.")
    with located(f"{section.place}, {key}"):
        return expression.finite_value({})


def read_conditions(top: Section) -> Conditions | None:
    if "thermal" not in top:
        return None
    section = top.section("thermal", Conditions._fields)
    section.scope = replace(section.scope, length_unit=1.0)  # a bare altitude is in metres, whatever the case's unit
    conditions = Conditions(
        section.quantity("ambient", Kind.TEMPERATURE),
        section.quantity("limit", Kind.TEMPERATURE) if "limit" in section else None,
        measured_value(section, "wind") if "wind" in section else 0.0,
        measured_value(section, "sun") if "sun" in section else 0.0,
        section.quantity("altitude", Kind.LENGTH, 0.0),
    )
    with located(section.place):
        check_conditions(conditions)
    return conditions
