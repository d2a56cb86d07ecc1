"""The [soil] table of a grounding case file."""

import warnings
from pathlib import Path
from typing import Any

from zjax.errors import InputWarning
from zjax.files.cases.document import Section, located
from zjax.files.values.units import Kind
from zjax.grounding import Soil
from zjax.grounding.soil import DISPERSIONS

SOIL_KEYS = ["resistivity", "relative_permittivity", "dispersion", "thickness", "lower_resistivity"]


def plausible(section: Section, key: str, kind: Kind, low: float, high: float) -> float:
    """A positive quantity, with a warning if it lies outside the usual range."""
    value = section.positive(key, kind)
    if not low <= value <= high:
        message = f"is {value:g} {kind.value}".strip() + f", outside the usual {low:g} to {high:g}. Check the unit."
        warnings.warn(str(section.error(key, message)), InputWarning, stacklevel=2)
    return value


def read_soil(section: Section, folder: Path) -> tuple[Soil, None]:
    """The soil of a table with `SOIL_KEYS`, and its fit if it was fitted to readings."""
    ranges = {
        "resistivity": (Kind.RESISTIVITY, 0.15, 1e5),
        "relative_permittivity": (Kind.NUMBER, 1.0, 100.0),
        "thickness": (Kind.LENGTH, 0.02, 500.0),
        "lower_resistivity": (Kind.RESISTIVITY, 0.15, 1e5),
    }
    values: dict[str, Any] = {
        key: plausible(section, key, *usual) for key, usual in ranges.items() if key in section or key == "resistivity"
    }
    dispersion = section.choice("dispersion", DISPERSIONS) if "dispersion" in section else None
    with located(section.place):
        return Soil(**values, dispersion=dispersion), None
