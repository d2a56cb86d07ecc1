"""Conductor materials by name, with temperature."""

from typing import Any, NamedTuple

from zjax.errors import InputError, unknown

REFERENCE_TEMPERATURE = 20.0
TEMPERATURE_RANGE = (-150.0, 600.0)  # beyond it resistivity is far from linear in temperature


class Material(NamedTuple):
    conductivity: float  # S/m at 20 °C
    temperature_coefficient: float  # of resistivity, 1/K at 20 °C
    relative_permeability: float = 1.0

    def conductivity_at(self, temperature: Any) -> Any:
        """Conductivity in S/m at a temperature in °C, which may be a traced array."""
        return self.conductivity / (1 + self.temperature_coefficient * (temperature - REFERENCE_TEMPERATURE))


MATERIALS = {
    "copper": Material(58e6, 3.93e-3),  # 100 %IACS
    "aluminium": Material(35.38e6, 4.03e-3),  # 61 %IACS
    "silver": Material(63e6, 3.8e-3),
    "brass": Material(16e6, 1.5e-3),
    "steel": Material(6.7e6, 4.5e-3, 100.0),
    "stainless steel": Material(1.39e6, 0.94e-3),  # austenitic
}
_SPELLINGS = {"aluminum": "aluminium", "al": "aluminium", "cu": "copper", "ag": "silver"}


def material(name: str) -> Material:
    """The material of that name, in any letter case."""
    key = " ".join(str(name).casefold().replace("_", " ").replace("-", " ").split())
    key = _SPELLINGS.get(key, key)
    if key not in MATERIALS:
        raise InputError(unknown("material", name, MATERIALS) + " Or give a conductivity.")
    return MATERIALS[key]


def check_temperature(temperature: float) -> None:
    low, high = TEMPERATURE_RANGE
    if not low <= temperature <= high:
        raise InputError(
            f"temperature {temperature:g} °C is outside {low:g} to {high:g} °C, where the linear law holds. "
            "Give the conductivity instead."
        )
