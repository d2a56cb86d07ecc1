"""The results for an assembly or a deck, as tables for people."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from zjax.assembly.solution import Solution
from zjax.report.tables import ALL_IN_JSON, Table, column_in, engineering, evenly_chosen, prefix_for, table_of

_ROWS = 25  # of a table by frequency
_DETAILED = 3  # frequencies at which pairs of ports, and parts, are listed
_PAIRED = 5  # ports; more are shown as matrices
_PARTS = 40
_NO_FIELD = "Each port with the others open. Links and ports have no resistance and no field of their own."


class Parallel(NamedTuple):
    """All ports together, by frequency."""

    resistance: np.ndarray
    inductance: np.ndarray
    shares: np.ndarray  # (F, p) each one's RMS current for 1 A in all


def parallel_table(solution: Solution, together: Parallel) -> Table:
    chosen = evenly_chosen(len(solution.frequency), _DETAILED)
    rows = [
        ["R", *(engineering(value, "Ω") for value in together.resistance[chosen])],
        ["L", *(engineering(value, "H") for value in together.inductance[chosen])],
        *(
            [f"current in {name}", *(f"{100 * share:.1f} %" for share in shares)]
            for name, shares in zip(solution.port_names, together.shares[chosen].T, strict=True)
        ),
    ]
    note = "In a DC link, this is the loop that the switch sees. The capacitors' own impedance would even the shares."
    return Table("All ports in parallel", ["", *(engineering(f, "Hz") for f in solution.frequency[chosen])], rows, note)


def result_tables(solution: Solution) -> list[Table]:
    """None for a batch."""
    if np.ndim(solution.frequency) > 1 or np.ndim(solution.port_impedance) != np.ndim(solution.frequency) + 2:
        return []
    frequency, ports = np.atleast_1d(solution.frequency), solution.port_names
    shape = len(frequency), len(ports), len(ports)
    impedance, inductance = (np.reshape(m, shape) for m in (solution.port_impedance, solution.port_inductance))
    if not np.isfinite(impedance).all():
        return []
    detailed = evenly_chosen(len(frequency), _DETAILED)
    tables = [_own(frequency, ports, impedance, inductance)]
    if 1 < len(ports) <= _PAIRED:
        tables.append(_mutual(frequency[detailed], ports, impedance[detailed], inductance[detailed]))
    elif len(ports) > 1:
        tables += _matrices(frequency[0], ports, inductance[0])
    if solution.loss is not None:
        loss = np.reshape(solution.loss, (len(frequency), -1))
        force = np.zeros((*loss.shape, 0)) if solution.force is None else np.reshape(solution.force, (*loss.shape, 3))
        tables += [_parts(frequency[k], solution.part_names, loss[k], force[k]) for k in detailed]
    return tables


def _own(frequency: np.ndarray, ports: tuple[str, ...], impedance: np.ndarray, inductance: np.ndarray) -> Table:
    chosen = evenly_chosen(len(frequency), max(_ROWS // len(ports), _DETAILED))
    rows = [
        [
            name,
            engineering(frequency[f], "Hz"),
            *(engineering(value, "Ω") for value in (z.real, z.imag, abs(z))),
            engineering(inductance[f, k, k], "H"),
        ]
        for k, name in enumerate(ports)
        for f, z in zip(chosen, impedance[chosen, k, k], strict=True)
    ]
    note = f" {len(chosen)} of {len(frequency)} frequencies are shown." * (len(chosen) < len(frequency))
    return Table("Impedance", ["port", "f", "R", "X", "|Z|", "L"], rows, _NO_FIELD + note, note and ALL_IN_JSON)


def _coupling(inductance: np.ndarray) -> np.ndarray:
    own = np.sqrt(abs(np.diagonal(inductance)))
    return np.round(inductance / own / own[:, None], 3) + 0.0


def _mutual(frequency: np.ndarray, ports: tuple[str, ...], impedance: np.ndarray, inductance: np.ndarray) -> Table:
    def beside_own(matrix: np.ndarray, i: int, j: int, unit: str) -> str:
        return column_in(matrix[i, [j]], unit, np.sqrt(abs(matrix[i, i] * matrix[j, j])))[0]

    rows = [
        [
            f"{ports[i]}, {ports[j]}",
            engineering(f, "Hz"),
            beside_own(z.real, i, j, "Ω"),
            beside_own(henries, i, j, "H"),
            f"{_coupling(henries)[i, j]:.3f}",
        ]
        for i, j in combinations(range(len(ports)), 2)
        for f, z, henries in zip(frequency, impedance, inductance, strict=True)
    ]
    return Table("Between ports", ["ports", "f", "mutual R", "mutual L", "coupling"], rows)


def _matrices(frequency: float, ports: tuple[str, ...], inductance: np.ndarray) -> Iterator[Table]:
    (scale, prefix), at = prefix_for(abs(inductance).max()), engineering(frequency, "Hz")
    for title, matrix, form, hint in (
        (f"Self and mutual inductance at {at}, in {prefix}H", np.round(inductance / scale, 3) + 0.0, ".4g", ""),
        (f"Coupling at {at}", _coupling(inductance), ".3f", "--json has the mutual resistances, and each frequency."),
    ):
        rows = [[name, *(f"{value:{form}}" for value in row)] for name, row in zip(ports, matrix, strict=True)]
        yield Table(title, ["", *ports], rows, hint=hint)


def _parts(frequency: float, names: tuple[str, ...], loss: np.ndarray, force: np.ndarray) -> Table:
    shown = np.sort(np.argsort(-loss, kind="stable")[:_PARTS])
    columns = {"part": [names[k] for k in shown], "loss": [engineering(value, "W") for value in loss[shown]]}
    for axis, values in zip("xyz", force[shown].T, strict=False):
        columns[f"force {axis}"] = column_in(values, "N", abs(force).max())
    note = f"Time averages. The whole loss is {engineering(loss.sum(), 'W')}."
    note += f" These {len(shown)} of {len(names)} parts lose most." * (len(shown) < len(names))
    return table_of(f"Parts at {engineering(frequency, 'Hz')}", columns, note, ALL_IN_JSON * (len(shown) < len(names)))
