"""A solved busduct as tables for people."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax import network
from zjax.busduct.answer import first_answer
from zjax.busduct.fault import resistance_over_reactance
from zjax.busduct.problem import EARTH, Problem
from zjax.busduct.results.fields import FINER_FOR_FIELDS, check_fields
from zjax.busduct.results.solution import impedances
from zjax.design.objectives import OBJECTIVES
from zjax.files.cases.document import located
from zjax.files.values.units import Kind
from zjax.report.busduct import Solved, headline
from zjax.report.facts import listed, metal_text
from zjax.report.gradients import slopes_table
from zjax.report.tables import (
    ALL_IN_JSON,
    Table,
    column_in,
    engineering,
    evenly_chosen,
    matrix_table,
    percent,
    polar_column,
    prefix_for,
    shown_value,
    table_of,
)

if TYPE_CHECKING:
    from zjax.design.gradients import Gradients

_ROWS = 25  # of a table by frequency
_POWER_FACTORS = (1.0, 0.9, 0.8)
_DETAILED = 3  # frequencies whose conductors are listed


def _at_dc(solved: Solved, key: str) -> str:
    """The inductance at DC that belongs to one of the impedances. It has no bound if any current takes the earth."""
    circuit, solution = solved.problem.circuit, solved.solution

    def reduced(matrix: np.ndarray) -> float:
        if circuit.groups:
            spread = circuit.connect(np.diag(solution.dc_resistance))[1]
            matrix = spread.T @ matrix @ spread
        return float(impedances(circuit, matrix).get(key, matrix[0, 0]).real)

    if circuit.has_earth and reduced(np.ones_like(solution.dc_inductance)) > 1e-9:
        return "∞"
    return engineering(reduced(solution.dc_inductance), f"H{solved.per}", 5)


def _by_frequency(solved: Solved, title: str, impedance: np.ndarray, key: str) -> Table:
    solution, per = solved.solution, solved.per
    rows = evenly_chosen(len(impedance), _ROWS)
    frequency, z = solution.frequency[rows], impedance[rows]
    columns: dict[str, Sequence[str]] = {
        "f": [engineering(f, "Hz") for f in frequency],
        **{
            name: [engineering(v, f"Ω{per}", 5) for v in part]
            for name, part in (("R", z.real), ("X", z.imag), ("|Z|", abs(z)))
        },
        "L": [
            engineering(x / (2 * np.pi * f), f"H{per}", 5) if f else _at_dc(solved, key)
            for x, f in zip(z.imag, frequency, strict=True)
        ],
    }
    if key == "busduct_impedance" and solution.loss is not None:
        columns["loss"] = [engineering(v, f"W{per}") for v in solution.loss[rows].sum(-1)]
        columns["R_AC/R_DC"] = [f"{v:.4f}" for v in solution.resistance_ratio[rows]]
        if solution.earth_loss is not None:
            columns["loss in the earth"] = [engineering(v, f"W{per}") for v in solution.earth_loss[rows]]
    elif len(solved.names) == 1 and solved.problem.soil is None:
        columns["R_AC/R_DC"] = [f"{v:.4f}" for v in z.real / solution.dc_resistance]
    note = f"{len(rows)} of {len(impedance)} frequencies are shown." if len(rows) < len(impedance) else ""
    return table_of(title, columns, note, note and ALL_IN_JSON)


def _conductors(solved: Solved, k: int) -> Table:
    solution, per = solved.solution, solved.per
    groups = [part.group or "–" for part in solved.problem.parts]
    connected = solved.groups + [EARTH] * solved.problem.circuit.has_earth
    columns: dict[str, Sequence[str]] = {
        "conductor": solved.names,
        "group": [group if group in connected else f"{group} (passive)" for group in groups],
    }
    title = f"Conductors at {engineering(solution.frequency[k], 'Hz')}"
    if solution.current is None:
        own = np.diagonal(solution.conductor_impedance[k])
        columns["R_DC"] = [engineering(r, f"Ω{per}") for r in solution.dc_resistance]
        columns["own R"] = [engineering(r, f"Ω{per}") for r in own.real]
        return table_of(title, columns, "Give the groups currents for losses and forces.")
    force = max(solution.peak_force[k].max(), 1e-12)
    columns["current"] = polar_column(solution.current[k], "A")
    columns["share"] = [f"{100 * share:.0f} %" if share else "–" for share in solution.current_share[k]]
    columns["loss"] = [engineering(loss, f"W{per}") for loss in solution.loss[k]]
    for name, values in zip(
        ("mean Fx", "mean Fy", "peak F"), (*solution.force[k].T, solution.peak_force[k]), strict=True
    ):
        columns[name] = column_in(values, f"N{per}", force)
    note = "Currents are RMS. A share is a conductor's current over the one it would carry at DC."
    if solution.earth_loss is not None:
        current = polar_column(np.append(solution.current[k], solution.earth_current[k]), "A")[-1].strip()
        note += f" The soil carries {current}, with a loss of {engineering(solution.earth_loss[k], f'W{per}')}."
    return table_of(title, columns, note)


def _harmonics(solved: Solved) -> list[Table]:
    solution, unit, orders = solved.solution, f"W{solved.per}", list(solved.problem.spectrum)
    circuit, currents = solved.problem.circuit, solved.problem.load.harmonics
    columns: dict[str, Sequence[str]] = {"order": [f"{order:g}" for order in orders]}
    if circuit.phases is not None:
        columns["sequence"] = [("zero", "positive", "negative")[int(h) % 3 if h == int(h) else 1] for h in orders]
    columns["current"] = column_in(abs(currents[:, list(circuit.phases or range(currents.shape[1]))]).max(1), "A")
    if circuit.phases is not None and circuit.has_neutral:
        columns["in the return"] = column_in(abs(currents[:, circuit.closing]), "A")
    columns["loss"] = [engineering(loss, unit) for loss in solution.harmonic_loss.sum(1)]
    note = (
        f"Total loss {engineering(solution.harmonic_loss.sum(), unit)}. Derating {solution.derating:.3f}: this "
        "share of a sinusoidal RMS current gives the same total loss with these harmonics."
    )
    if solution.harmonic_earth_loss is not None:
        columns["loss in the earth"] = [engineering(loss, unit) for loss in solution.harmonic_earth_loss]
        note += " Both are of the metal alone."
    by_conductor = {
        "conductor": solved.names,
        "RMS current": column_in(np.linalg.norm(solution.harmonic_current, axis=0), "A"),
        "loss": [engineering(loss, unit) for loss in solution.harmonic_loss.sum(0)],
    }
    return [table_of("Loss by harmonic", columns, note), table_of("Loss by conductor, all harmonics", by_conductor)]


def fault_text(solved: Solved) -> str:
    """What was taken for the short circuit."""
    fault, circuit = solved.problem.fault, solved.problem.circuit
    assert fault is not None
    if not solved.case.frequency[0]:
        return f"A steady {engineering(fault.peak, 'A')}."
    path = fault.kind or ("three-phase" if circuit.phases and len(fault.between) != 2 else "go-and-return")
    where = (
        f" between {', '.join(fault.between)}"
        if fault.between
        else ", the worst of its kind," * (len(solved.problem.load.fault) > 1)
    )
    ratio = float(resistance_over_reactance(fault.peak_factor))
    return (
        f"A {path} fault{where} of {engineering(fault.current, 'A')} RMS, at the worst closing angle. "
        f"From {fault.basis}: κ = {fault.peak_factor:.3g} and n = {2**0.5 * fault.peak_factor:.3g}. "
        f"The offset decays with R/X = {ratio:.2g}."
    )


def _short_circuit(solved: Solved) -> list[Table]:
    solution, unit, fault = solved.solution, f"N{solved.per}", solved.problem.fault
    assert fault is not None
    forces = {"conductor": solved.names, "peak force": column_in(solution.short_circuit_force[0], unit)}
    tables = [table_of(f"Short circuit with a peak of {engineering(fault.peak, 'A')}", forces, fault_text(solved))]
    if any(len(network.conductors_of(group)) > 1 for group in solved.problem.circuit.groups):
        totals = {"group": solved.groups, "peak force": column_in(solution.short_circuit_group_force[0], unit)}
        tables.append(table_of("Short circuit: each group as a whole", totals))
    return tables


def line_drop(solved: Solved, power_factor: float) -> float | None:
    """Between lines at the first frequency, for a balanced lagging load with the greatest phase's current."""
    phases, currents = solved.problem.circuit.phases, solved.problem.load.currents
    if phases is None or currents is None or not solved.case.frequency[0]:
        return None
    z, current = np.ravel(solved.solution.positive_sequence)[0], abs(currents[list(phases)]).max()
    return float(3**0.5 * current * (z.real * power_factor + z.imag * (1 - power_factor**2) ** 0.5))


def _line_drops(solved: Solved) -> list[Table]:
    rows = [
        [f"{factor:g}", engineering(drop, f"V{solved.per}")]
        for factor in _POWER_FACTORS
        if (drop := line_drop(solved, factor))
    ]
    note = "It is √3 I (R cos φ + X sin φ) of the positive sequence, for a balanced lagging load at the far end."
    return [Table("Voltage drop between lines", ["power factor", "drop"], rows, note)] * bool(rows)


def _drops(solved: Solved, k: int) -> Table:
    problem, at = solved.problem, engineering(solved.solution.frequency[k], "Hz")
    currents = polar_column(problem.load.currents, "A")
    drops = polar_column(solved.solution.voltage_drop[k], f"V{solved.per}")
    closing = problem.circuit.closing
    note = f"Each is a phasor, against {'the mean of the phases' if closing is None else solved.groups[closing]}."
    return table_of(f"Voltage drop at {at}", {"group": solved.groups, "current": currents, "drop": drops}, note)


def result_tables(solved: Solved) -> list[Table]:
    solution, per, problem = solved.solution, solved.per, solved.problem
    tables = [_by_frequency(solved, *found, key="busduct_impedance")] if (found := headline(solved)) else []
    if solution.zero_sequence is not None:
        table = _by_frequency(solved, "Zero-sequence impedance", solution.zero_sequence, key="zero_sequence")
        tables.append(table._replace(note="The negative-sequence impedance equals the positive-sequence one."))
    tables += _line_drops(solved)
    for k in evenly_chosen(len(solution.frequency), _DETAILED if len(solution.frequency) <= _DETAILED else 2):
        at = engineering(solution.frequency[k], "Hz")
        if solution.loop_impedance is not None and len(solved.groups) > 2:
            title = f"Each group against {problem.return_group} at {at}"
            tables.append(matrix_table(title, solved.loop_names, solution.loop_impedance[k], per))
        elif not found:
            names, matrices = solved.partial
            note = "Reactances refer to a radius of 1 m. Name a return for loop values." if per else ""
            kind = "Partial impedances"
            if problem.soil is not None:
                kind, note = "Impedances with earth return", ""
            tables.append(matrix_table(f"{kind} at {at}", names, matrices[k], per, note))
        if solution.voltage_drop is not None and len(solved.groups) > 2:
            tables.append(_drops(solved, k))
        if len(solved.names) > 1 or solution.current is not None:
            tables.append(_conductors(solved, k))
    if solution.harmonic_loss is not None:
        tables += _harmonics(solved)
    if solution.short_circuit_force is not None:
        tables += _short_circuit(solved)
    if solution.peak_flux_density is not None or solution.short_circuit_flux_density is not None:
        steel = [k for k, form in enumerate(problem.forms) if form.magnetic]
        peaks = {"under load": solution.peak_flux_density, "in the fault": solution.short_circuit_flux_density}
        columns = {when: [engineering(b, "T", 3) for b in own[steel]] for when, own in peaks.items() if own is not None}
        tables.append(
            table_of("Peak flux density in steel", {"conductor": [solved.names[k] for k in steel], **columns})
        )
    return tables


def probed(solved: Solved, points: Sequence[complex]) -> tuple[dict[str, Any], Table]:
    """The fields at some points, for the JSON object and as a table."""
    case, places = solved.case, np.array(points)
    with located(f"{case.path}, --at"):
        check_fields(solved.problem)
        found = first_answer(solved.problem, case.frequency, case.tolerance, finer=FINER_FOR_FIELDS).fields(places)
    rows = [
        [
            engineering(case.frequency[k], "Hz"),
            *(shown_value(length, Kind.LENGTH) for length in (place.real, place.imag)),
            f"{abs(found.current_density[k, index]) / 1e6:.4g} A/mm²",
            engineering(float(np.linalg.norm(found.flux_density[k, index])), "T"),
        ]
        for k in evenly_chosen(len(case.frequency), _DETAILED)
        for index, place in enumerate(places)
    ]
    table = Table("RMS fields", ["f", "x", "y", "current density", "flux density"], rows)
    return {"points": np.column_stack([places.real, places.imag]), **vars(found)}, table


def metals_text(problem: Problem) -> str:
    return listed((metal_text(part.properties.material, part.conductivity) for part in problem.parts), "metals")


def accuracy(solved: Solved) -> str:
    estimate, tolerance = solved.answer.error_estimate, solved.case.tolerance
    return f"Estimated error in R and in X: {percent(estimate)} (tolerance {percent(tolerance)})."


def gradient_tables(solved: Solved, gradients: Gradients, objective: str) -> list[Table]:
    unit = OBJECTIVES[objective].unit and OBJECTIVES[objective].unit + solved.per
    by_parameter = slopes_table(solved.case.parameters, gradients.parameters, objective, unit)
    at, slope = engineering(solved.case.frequency[0], "Hz"), engineering(gradients.frequency, unit)
    keys = list(dict.fromkeys(key for row in gradients.conductors for key in row))
    each = {key: {"angle": (1.0, "degree"), "conductivity": (1e6, "MS/m")}.get(key, (1e-3, "mm")) for key in keys}
    slopes = np.array([[row.get(key, np.nan) * each[key][0] for key in keys] for row in gradients.conductors])
    scale, prefix = prefix_for(np.nanmax(abs(slopes)))
    cells = [
        [name, *("–" if np.isnan(v) else f"{round(v, 3) + 0.0:.3f}" for v in row)]
        for name, row in zip(solved.names, slopes / scale, strict=True)
    ]
    header = ["conductor", *(f"{key} ({each[key][1]})" for key in keys)]
    return [
        by_parameter._replace(rows=[*by_parameter.rows, ["frequency", at, f"{slope} per Hz"]]),
        Table(f"Change of the {objective} in {prefix}{unit or 'parts of 1'} for one unit more of", header, cells),
    ]
