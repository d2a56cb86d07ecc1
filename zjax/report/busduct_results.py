"""Tables of what `zjax.solve` and `zjax.fields` return, which know neither the busduct's names nor its length."""

from collections.abc import Sequence

import numpy as np

from zjax.busduct.plans import Fields, Result
from zjax.report.tables import (
    Table,
    column_in,
    engineering,
    evenly_chosen,
    matrix_table,
    percent,
    polar_column,
    table_of,
)
from zjax.status import Status

_ROWS = 25
_WIDEST_MATRIX = 8
_PER = "(/m)"


def result_tables(result: Result) -> list[Table]:
    """A row for each frequency, then the matrix and the conductors at the first one that has values."""
    if result.dc_resistance.ndim != 1 or result.frequency.ndim > 1 or not result.frequency.size:
        return []
    count, tables = result.frequency.size, [_by_frequency(result)]
    for k in np.flatnonzero(np.broadcast_to(result.status, count) == Status.OK)[:1]:
        index = (k,) * result.frequency.ndim
        at = engineering(result.frequency[index], "Hz")
        matrices = {
            "Each group against the return": result.loop_impedance,
            "Partial impedances of the groups": result.group_impedance,
            "Partial impedances": result.conductor_impedance,
        }
        title, matrix = next((title, own[index]) for title, own in matrices.items() if own is not None)
        if len(matrix) <= _WIDEST_MATRIX and (len(matrix) > 1 or result.busduct_impedance is None):
            tables.append(matrix_table(f"{title} at {at}", _numbers(len(matrix)), matrix, _PER))
        tables.append(table_of(f"Conductors at {at}", _conductors(result, index), "Currents are RMS."))
    return tables


def _numbers(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _by_frequency(result: Result) -> Table:
    count = result.frequency.size
    rows = evenly_chosen(count, _ROWS)

    def shown(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values, count)[rows]

    columns: dict[str, Sequence[str]] = {"f": [engineering(f, "Hz") for f in shown(result.frequency)]}
    title = "Frequencies"
    if result.busduct_impedance is not None:
        z = shown(result.busduct_impedance)
        title = "Busduct impedance Z_B" if result.positive_sequence is None else "Positive-sequence impedance"
        for name, part in (("R", z.real), ("X", z.imag), ("|Z|", abs(z))):
            columns[name] = [engineering(value, f"Ω{_PER}", 5) for value in part]
    if result.loss is not None:
        columns["loss"] = [engineering(loss, f"W{_PER}") for loss in shown(result.loss.sum(-1))]
    if result.earth_loss is not None:
        columns["loss in the earth"] = [engineering(loss, f"W{_PER}") for loss in shown(result.earth_loss)]
    columns["error estimate"] = [percent(error) for error in shown(result.error_estimate)]
    columns["status"] = [Status(code).name for code in shown(result.status)]
    note = f"{_PER}: per metre, unless the busduct has a length."
    return table_of(title, columns, note + f" {len(rows)} of {count} frequencies are shown." * (len(rows) < count))


def _conductors(result: Result, index: tuple[int, ...]) -> dict[str, Sequence[str]]:
    columns: dict[str, Sequence[str]] = {
        "conductor": _numbers(len(result.dc_resistance)),
        "R_DC": [engineering(r, f"Ω{_PER}") for r in result.dc_resistance],
    }
    if result.current is not None:
        columns["current"] = polar_column(result.current[index], "A")
        columns["loss"] = [engineering(loss, f"W{_PER}") for loss in result.loss[index]]
    for name, forces in (("peak F", result.peak_force), ("peak F in the fault", result.short_circuit_force)):
        if forces is not None and np.isfinite(forces[index]).all():
            columns[name] = column_in(forces[index], f"N{_PER}")
    return columns


def fields_tables(fields: Fields) -> list[Table]:
    """The range of each magnitude, over all frequencies and points."""
    magnitudes = {
        "current density": (abs(fields.current_density), "A/m²"),
        "flux density": (np.linalg.norm(fields.flux_density, axis=-1), "T"),
        "vector potential": (abs(fields.vector_potential), "Wb/m"),
    }
    rows = [
        [name, engineering(values.min(), unit), engineering(values.max(), unit)]
        for name, (values, unit) in magnitudes.items()
        if values.size
    ]
    note = f"Over all frequencies and points, of shape {fields.current_density.shape}."
    return [Table("RMS fields", ["", "least", "greatest"], rows, note)]
