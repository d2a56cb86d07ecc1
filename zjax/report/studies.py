"""Tables for sweeps, optima and arrangements."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax.design.arrangements import Ranked
from zjax.files.cases.busduct import CaseFile
from zjax.files.cases.electrode import ElectrodeFile
from zjax.files.values.units import Kind
from zjax.report.sweep_columns import MARKS, Column
from zjax.report.tables import Table, engineering, evenly_chosen, percent, shown_value
from zjax.status import Status

if TYPE_CHECKING:
    from zjax.design.catalogue import Tried
    from zjax.design.family import Judge
    from zjax.design.optimum import Best
    from zjax.files.cases.assembly import AssemblyFile

_ROWS = 15
_COLUMNS = 8  # of one result


def objective_text(value: float, unit: str) -> str:
    """Kelvins, kilograms and metres take no prefix."""
    is_plain = not unit or unit.startswith(("K", "kg")) or unit == "m"
    return f"{value:.5g} {unit}".rstrip() if is_plain else engineering(value, unit, 5)


def _named_objective_text(value: float, unit: str) -> str:
    """One with a name and no unit is a share."""
    return objective_text(value, unit) if unit else f"{100 * value:.2f} %"


def shown_for(file: CaseFile | AssemblyFile | ElectrodeFile) -> Callable[[float, Kind], str]:
    """An electrode's lengths are not all in millimetres."""
    if not isinstance(file, ElectrodeFile):
        return shown_value
    return lambda value, kind: engineering(value, "m") if kind is Kind.LENGTH else shown_value(value, kind)


def sweep_tables(
    parameters: Mapping[str, np.ndarray],
    kinds: Mapping[str, Kind],
    results: Mapping[str, np.ndarray],
    name: str,
    unit: str,
    holders: str = "--table, --output and --json",
    shown: Callable[[float, Kind], str] = shown_value,
) -> list[Table]:
    status, objective = results["status"], results.get("objective")

    def row(index: int) -> list[str]:
        value = "solved" if objective is None else objective_text(objective[index], unit)
        return [
            *(shown(column[index], kinds[key]) for key, column in parameters.items()),
            MARKS.get(status[index], value),
            *(["pass" if results["passes"][index] else "fail"] if "passes" in results else []),
        ]

    header, chosen = [*parameters, name, *["verdict"] * ("passes" in results)], evenly_chosen(len(status), _ROWS)
    marked = [f"{count:,} marked {mark}" for code, mark in MARKS.items() if (count := (status == code).sum())]
    note = f"Estimated error: {percent(np.nanmax(results['error_estimate']))}."
    note += f" {len(chosen)} layouts are shown; {holders} have them all." * (len(chosen) < len(status))
    if (status == Status.INVALID).any():
        note += " An invalid layout cannot be built: solve it alone to see why."
    tables = [Table(", ".join([f"{len(status):,} layouts", *marked]), header, list(map(row, chosen)), note)]
    if objective is not None:
        passes = results.get("passes", status == Status.OK)
        title = f"Least {name}" + f" of the {passes.sum():,} that keep to the limits" * ("passes" in results)
        least = [row(int(np.nanargmin(np.where(passes, objective, np.nan))))] if passes.any() else []
        tables.append(Table(title, header, least) if least else Table("No layout keeps to the limits", [], []))
    return tables


def result_table(parameters: Sequence[Column], result: Sequence[Column]) -> Table:
    """One result of a sweep, for the layouts that `sweep_tables` shows."""
    shown, chosen = result[:_COLUMNS], evenly_chosen(len(result[0].values), _ROWS)
    header = [*(own.heading() for own in parameters), *(own.heading(with_quantity=False) for own in shown)]
    rows = [[_cell(own.values[index]) for own in (*parameters, *shown)] for index in chosen]
    note = f"{len(shown)} of {len(result):,} columns are shown; --table has them all." * (len(shown) < len(result))
    title = result[0].quantity
    return Table(title[0].upper() + title[1:], header, rows, note)


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else "" if np.isnan(value) else f"{value + 0.0:.5g}"


def binding_text(binding: Sequence[str]) -> str:
    return f"Held back by {'; '.join(binding)}." if binding else "No bound or constraint binds."


def groups_text(conductors: Iterable[Any]) -> str:
    return " ".join("-" * conductor.reverse + (conductor.group or "–") for conductor in conductors)


def optimum_tables(
    start: CaseFile | AssemblyFile | ElectrodeFile, before: float | None, best: Best, judge: Judge
) -> list[Table]:
    rows = []
    for name, (low, high) in start.bounds.items():
        kind = start.parameters[name].kind
        shown = [shown_for(start)(value, kind) for value in (start.values[name], best.parameters[name], low, high)]
        rows.append([name, *shown[:2], " to ".join(shown[2:])])
    after, objective = best.objective, judge.name
    was = "not valid" if before is None else _named_objective_text(before, judge.unit)
    rows.append(
        [
            objective,
            was,
            _named_objective_text(after, judge.unit),
            f"{100 * (after / before - 1):+.1f} %" if before and np.isfinite(before) else "",
        ]
    )
    note = binding_text(best.binding)
    return [Table(f"Least {objective}, checked with a fresh solution", ["", "before", "after", "range"], rows, note)]


def figures_table(figures: Mapping[str, float], units: Mapping[str, str], frequency: float) -> Table:
    rows = [[name, _named_objective_text(value, units[name])] for name, value in figures.items()]
    return Table(f"The ports together, at {engineering(frequency, 'Hz')}", ["objective", "value"], rows)


def catalogue_table(
    case: CaseFile, sizes: Sequence[Mapping[str, float]], tried: Sequence[Tried], judge: Judge
) -> Table:
    rows = [
        [
            *(shown_value(value, case.parameters[name].kind) for name, value in sizes[own.size].items()),
            _named_objective_text(own.best.objective, judge.unit) if own.best else f"misses {own.reason}",
        ]
        for own in tried[-_ROWS:]
    ]
    note = f"{len(tried)} of {len(sizes)} sizes were tried" + "; the others are heavier" * (len(tried) < len(sizes))
    return Table(
        "Stock sizes",
        [*sizes[0], judge.name],
        rows,
        f"{note}." + f" The last {_ROWS} are shown." * (len(tried) > _ROWS),
    )


def ranking_table(
    entries: Sequence[tuple[float, CaseFile]], ranked: Ranked, judge: Judge, with_parameters: bool
) -> Table:
    rows = []
    for rank, (value, case) in enumerate(entries, 1):
        order = groups_text(case.templates)
        values = [shown_value(case.values[name], case.parameters[name].kind) for name in case.bounds] * with_parameters
        rows.append([str(rank), order, _named_objective_text(value, judge.unit), *values])
    searched = (
        f"All {ranked.assignments:,} assignments were tried"
        if ranked.proven
        else f"A local search tried {ranked.tried:,} assignments, so the first is not proven best"
    )
    note = f"{searched}. As given: {_named_objective_text(ranked.given, judge.unit)}."
    header = ["rank", "group of each conductor", judge.name, *list(entries[0][1].bounds) * with_parameters]
    return Table(f"Arrangements by {judge.name}", header, rows, note)
