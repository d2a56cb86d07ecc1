"""A sweep's results as columns for people: with the names of conductors, groups and ports, and with units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement, product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from zjax.files.values.units import Kind
from zjax.report.tables import engineering, prefix_for
from zjax.status import Status

if TYPE_CHECKING:
    from zjax.assembly.parts import Assembly
    from zjax.busduct.problem import Problem

MARKS = {
    Status.OVERLAP: "overlap",
    Status.OUTSIDE_PLAN: "not solved",
    Status.INVALID: "invalid layout",
    Status.RUNAWAY: "runaway",
}

# By unit and axes after that of frequency. A * stands for "/m" in values per metre.
_RESULTS = {
    ("Ω*", "conductor conductor"): "conductor_impedance",
    ("Ω*", "group group"): "group_impedance",
    ("Ω*", "loop loop"): "loop_impedance",
    ("Ω*", "phase phase"): "phase_impedance",
    ("Ω*", "conductor"): "dc_resistance",
    ("Ω*", ""): "busduct_impedance zero_sequence positive_sequence negative_sequence impedance",
    ("Ω", "port port"): "port_impedance",
    ("H", "port port"): "port_inductance",
    ("H*", "conductor conductor"): "dc_inductance",
    ("A", "conductor"): "current",
    ("A", "order conductor"): "harmonic_current",
    ("A", ""): "earth_current rating",
    ("V*", "group"): "voltage_drop",
    ("V", ""): "touch step",
    ("W*", "conductor"): "loss",
    ("W*", "order conductor"): "harmonic_loss",
    ("W*", "order"): "harmonic_earth_loss",
    ("W*", ""): "earth_loss",
    ("N*", "conductor direction"): "force",
    ("N*", "conductor"): "peak_force short_circuit_force",
    ("N*", "group"): "short_circuit_group_force",
    ("N", "conductor"): "support_force",
    ("T", "conductor"): "peak_flux_density short_circuit_flux_density",
    ("°C", "conductor"): "temperature hot_spot limit rated_temperature fault_temperature",
    ("K", "conductor"): "temperature_rise",
    ("K", ""): "greatest_rise",
    ("Pa", "conductor"): "stress allowed_stress",
    ("Pa", ""): "greatest_stress",
    ("Hz", "conductor"): "natural_frequency",
    ("kg*", ""): "mass",
    ("m", ""): "length longest_span",
    ("%", "conductor"): "current_share",
    ("%", ""): "error_estimate surface_error cooling_uncertainty imbalance derating margin temperature_margin "
    "stress_margin support_margin fault_temperature_margin",
    ("", ""): "resistance_ratio segments",
}
QUANTITIES = {name: (unit, axes.split()) for (unit, axes), names in _RESULTS.items() for name in names.split()}
_TITLES = {"touch": "touch voltage", "step": "step voltage", "surface_error": "error estimate of the voltages"}
_PLACES = {"passes": -1, "loop_impedance": 1, "error_estimate": 2}  # among the columns; a matrix takes many
_ROUNDING = 1e-12
_PREFIXED = ("Ω", "H", "Pa")  # these are seldom near 1
_PARAMETER_UNITS = {Kind.LENGTH: (1e-3, "mm"), Kind.AREA: (1e-6, "mm²"), Kind.CONDUCTIVITY: (1e6, "MS/m")}


class Legend(NamedTuple):
    """What the axes of one case's results stand for."""

    names: Mapping[str, Sequence[str]]  # along each axis
    per: str = ""
    in_metres: bool = False  # an electrode's lengths


class Column(NamedTuple):
    quantity: str
    subject: str  # the conductor, the pair of ports, the frequency and so on
    unit: str
    values: np.ndarray  # numbers in that unit, or text

    def heading(self, with_quantity: bool = True) -> str:
        name = ", ".join(filter(None, [self.quantity * (with_quantity or not self.subject), self.subject]))
        return f"{name} ({self.unit})" if self.unit else name


def busduct_legend(problem: Problem) -> Legend:
    from zjax.report.busduct import conductor_names

    groups, circuit = [bus.name for bus in problem.buses], problem.circuit
    names = {
        "conductor": conductor_names(problem),
        "group": groups,
        "loop": [name for index, name in enumerate(groups) if index != circuit.closing],
        "phase": problem.phase_names,
        "order": [f"order {order:g}" for order in circuit.orders],
        "direction": ["along x", "along y"],
    }
    return Legend(names, "/m" * (problem.length is None))


def assembly_legend(assembly: Assembly) -> Legend:
    parts = [part.name for part in assembly.parts]
    return Legend({"conductor": parts, "port": assembly.port_names, "direction": [f"along {own}" for own in "xyz"]})


def parameter_columns(parameters: Mapping[str, np.ndarray], kinds: Mapping[str, Kind], legend: Legend) -> list[Column]:
    columns = []
    for name, values in parameters.items():
        kind = kinds[name]
        is_plain = kind not in _PARAMETER_UNITS or (kind is Kind.LENGTH and legend.in_metres)
        scale, unit = (1.0, kind.value) if is_plain else _PARAMETER_UNITS[kind]
        columns.append(Column(name, "", unit, values / scale))
    return columns


def sweep_columns(sweep: Any, kinds: Mapping[str, Kind], legend: Legend) -> list[Column]:
    """The parameters, the status, the verdict and the objective, then each result, and last the error estimate."""
    columns = parameter_columns(sweep.parameters, kinds, legend)
    if sweep.frequency is not None and sweep.frequency.size == 1:
        columns.append(Column("frequency", "", "Hz", np.full(len(sweep.status), sweep.frequency.item())))
    words = np.array([MARKS.get(code, "solved") for code in Status], object)
    columns.append(Column("status", "", "", words[sweep.status]))
    results = [name for name in sweep.results if name != "status"]
    for name in sorted(results, key=lambda name: _PLACES.get(name, 0)):
        columns += result_columns(sweep, name, legend)
    return columns


def result_columns(sweep: Any, name: str, legend: Legend) -> list[Column]:
    """A column for each real number of one result. Matrices are symmetric, so each pair is given once."""
    values, title = sweep.results[name], _TITLES.get(name, name.replace("_", " ").replace("dc ", "DC "))
    if name == "passes":
        is_judged = np.isin(sweep.status, [Status.OK, Status.RUNAWAY])
        return [Column("verdict", "", "", np.where(is_judged, np.where(values, "pass", "fail"), "").astype(object))]
    if name == "limiting_conductor":
        names = np.array([*legend.names["conductor"], ""], object)
        return [Column(title, "", "", names[np.nan_to_num(values, nan=-1).astype(int)])]
    if name == "objective":
        scale, unit = _unit_for(values, sweep.objective_unit or "%")
        return [Column(f"objective: {sweep.objective_name.replace('_', ' ')}", "", unit, values / scale)]
    unit, axes = QUANTITIES[name]
    scale, unit = _unit_for(values, unit.replace("*", legend.per))
    is_by_frequency = values.ndim - 1 > len(axes)
    places = _at(sweep.frequency) if is_by_frequency and values.shape[1] > 1 else [""]
    if unit.startswith(("A", "N")):  # these cancel, as in a neutral
        values = np.where(abs(values) < _ROUNDING * np.nanmax(abs(values)), 0, values)
    columns = []
    for (k, place), (index, subject) in product(enumerate(places), list(_entries(axes, legend))):
        entry = (values[:, k] if is_by_frequency else values)[:, *index] / scale
        for part, own_unit, numbers in _real_parts(entry, unit):
            columns.append(Column(title, ", ".join(filter(None, [subject, part, place])), own_unit, numbers))
    return columns


def _at(frequency: np.ndarray) -> list[str]:
    return [f"at {engineering(value, 'Hz', 6)}" if value else "at DC" for value in np.ravel(frequency)]


def _entries(axes: list[str], legend: Legend) -> Iterator[tuple[tuple[int, ...], str]]:
    names = [legend.names[axis] for axis in axes]
    if len(axes) == 2 and axes[0] == axes[1]:
        for row, column in combinations_with_replacement(range(len(names[0])), 2):
            yield (row, column), names[0][row] + f" with {names[0][column]}" * (row != column)
    else:
        for index in np.ndindex(*map(len, names)):
            yield index, ", ".join(own[k] for own, k in zip(names, index, strict=True))


def _unit_for(values: np.ndarray, unit: str) -> tuple[float, str]:
    if unit == "%":
        return 0.01, unit
    if not unit.startswith(_PREFIXED):
        return 1.0, unit
    scale, prefix = prefix_for(abs(values[np.isfinite(values)]).max(initial=0))
    return scale, prefix + unit


def _real_parts(values: np.ndarray, unit: str) -> list[tuple[str, str, np.ndarray]]:
    if not np.iscomplexobj(values):
        return [("", unit, values)]
    if "Ω" in unit:
        return [("R", unit, values.real), ("X", unit, values.imag)]
    return [("RMS", unit, abs(values)), ("angle", "deg", np.angle(values, deg=True))]
