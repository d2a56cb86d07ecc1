"""What the reports of all kinds of case say in the same words."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from zjax import materials
from zjax.report.tables import Table, engineering, shown_value

_LISTED = 5


def listed(items: Iterable[str], noun: str) -> str:
    """The different items, as far as a line of a data sheet holds them."""
    different = list(dict.fromkeys(items))
    return "; ".join(different[:_LISTED]) + f"; and {len(different) - _LISTED} more {noun}" * (len(different) > _LISTED)


def metal_text(material: str | None, conductivity: float) -> str:
    """A named metal with the temperature that its conductivity stands for."""
    siemens = f"{conductivity / 1e6:.4g} MS/m"
    if material is None:
        return siemens
    metal = materials.material(material)
    warmer = (metal.conductivity / conductivity - 1) / metal.temperature_coefficient
    return f"{material} at {round(materials.REFERENCE_TEMPERATURE + warmer, 1) + 0.0:g} °C ({siemens})"


def frequencies_text(frequency: np.ndarray) -> str:
    texts = [engineering(value, "Hz") if value else "DC" for value in np.unique(frequency)]
    return ", ".join(texts) if len(texts) <= _LISTED else f"{len(texts)} from {texts[0]} to {texts[-1]}"


def parameter_tables(parameters: Mapping[str, Any]) -> list[Table]:
    rows = [[name, shown_value(value, kind)] for name, (kind, value, _) in parameters.items()]
    return [Table("Parameters", ["name", "value"], rows)] * bool(rows)


def spanned(frequency: np.ndarray, count: int) -> np.ndarray:
    """The frequencies of a chart: from the least above zero that was asked for to the greatest. One makes no chart."""
    asked = np.unique(frequency[frequency > 0])
    return np.geomspace(asked[0], asked[-1], count) if len(asked) > 1 else asked[:0]
