"""The table of an objective's slopes by a case's parameters."""

import math
from collections.abc import Mapping

from zjax.files.cases.parameters import Parameter
from zjax.files.values.units import Kind
from zjax.report.tables import Table, engineering, shown_value

_STEPS = {Kind.LENGTH: (1e-3, "mm"), Kind.CONDUCTIVITY: (1e6, "MS/m"), Kind.NUMBER: (1.0, "unit")}


def slopes_table(parameters: Mapping[str, Parameter], slopes: Mapping[str, float], objective: str, unit: str) -> Table:
    rows = []
    for name, slope in slopes.items():
        kind, value, _ = parameters[name]
        step, symbol = _STEPS.get(kind, (1.0, kind.value))
        change = "–" if math.isnan(slope) else f"{engineering(slope * step, unit)} per {symbol}"
        rows.append([name, shown_value(value, kind), change])
    return Table(f"Gradient of the {objective}", ["by", "value", "change"], rows)
