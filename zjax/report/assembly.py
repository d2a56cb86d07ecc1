"""A solved assembly or deck, as the JSON object and as all its tables."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from zjax.assembly.solution import Solution
from zjax.design.assembly_objectives import parallel_currents, senses_of
from zjax.report.assembly_tables import Parallel, parallel_table, result_tables
from zjax.report.tables import Table, percent, polar_column, table_of

if TYPE_CHECKING:
    from zjax.files.cases.assembly import AssemblyFile
    from zjax.files.cases.deck import DeckCase

SpatialCase: TypeAlias = "AssemblyFile | DeckCase"


def port_currents(case: SpatialCase) -> np.ndarray | None:
    return np.array([case.currents.get(name, 0) for name in case.port_names], complex) if case.currents else None


def as_json(case: SpatialCase, solution: Solution) -> dict[str, Any]:
    return {
        "title": case.title,
        "ports": solution.port_names,
        "parts": solution.part_names,
        "tolerance": case.tolerance,
        "parameters": getattr(case, "values", {}),
        "port_current": port_currents(case),
        **{key: value for key, value in vars(solution).items() if key not in ("status", "port_names", "part_names")},
    }


def in_parallel(case: SpatialCase, solution: Solution) -> Parallel | None:
    """If the ports all join the same two parts."""
    senses = senses_of(case.assembly()) if hasattr(case, "assembly") else None
    if senses is None or not np.isfinite(solution.port_impedance).all():
        return None
    currents = parallel_currents(solution.port_impedance, senses)
    resistance, inductance = (
        np.einsum("fi,fij,fj->f", currents.conj(), matrix, currents).real
        for matrix in (solution.port_impedance.real, solution.port_inductance)
    )
    return Parallel(resistance, inductance, abs(currents))


def case_tables(case: SpatialCase, solution: Solution) -> list[Table]:
    tables = result_tables(solution)
    if (together := in_parallel(case, solution)) is not None:
        tables.insert(1, parallel_table(solution, together))
    if (currents := port_currents(case)) is not None:
        loads = table_of("Currents", {"port": case.port_names, "RMS": polar_column(currents, "A")})
        tables.insert(next((k for k, table in enumerate(tables) if table.header[0] == "part"), len(tables)), loads)
    return tables


def accuracy(case: SpatialCase, solution: Solution) -> str:
    estimate = f"Estimated error in R and in X: {percent(float(np.max(solution.error_estimate)))}"
    if case.tolerance is None:
        return f"{estimate} for the circuit as written. That of its filaments is left out, unless a tolerance is set."
    return f"{estimate} (tolerance {percent(case.tolerance)})."


def all_tables(case: SpatialCase, solution: Solution, *after: Table) -> list[Table]:
    title = [Table(case.title, [], [])] if case.title else []
    return [*title, *case_tables(case, solution), *after, Table(accuracy(case, solution), [], [])]
