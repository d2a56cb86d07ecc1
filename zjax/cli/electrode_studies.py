"""`zjax sweep` and `zjax optimize` for earth electrodes."""

import re
import warnings
from pathlib import Path

import numpy as np

from zjax.cli.cases import quantity, split_setting
from zjax.cli.common import print_json
from zjax.cli.saving import saving
from zjax.design.electrode_family import ElectrodeFamily
from zjax.design.family import Judge
from zjax.design.sites import Figures, judge_for
from zjax.design.sweeps import Grid, frequencies_of
from zjax.errors import InputError
from zjax.files.cases.document import located
from zjax.files.cases.electrode import ElectrodeFile
from zjax.files.values.expressions import read_quantity
from zjax.files.values.units import Kind
from zjax.report.electrode_results import all_tables, as_fields, solve_case
from zjax.report.progress import progress_bar
from zjax.report.studies import optimum_tables
from zjax.report.tables import print_tables

_MULTIPLES = {"V": {"V": 1.0, "kV": 1e3}, "kg": {"kg": 1.0, "t": 1e3}}


def electrodes_on_grid(
    file: ElectrodeFile, grid: Grid, frequency: np.ndarray | None, objective: str | None, keep: list[str]
) -> tuple[ElectrodeFamily, np.ndarray]:
    for name, values in zip(grid.names, grid.axes, strict=True):
        if name in file.whole and not np.allclose(values, values.round(), rtol=0, atol=1e-9):
            raise InputError(f"--vary {name}: counts meshes or rods. Give steps of whole numbers, as in {name}=4:8:5.")
    with located(str(file.path)):
        frequencies_of(grid, frequency)
        family = ElectrodeFamily(file.build, grid.names, frequency, file.tolerance, objective=objective, keep=keep)
    return family, family.checked_status(grid.rows(np.arange(grid.count)))


def _limit(file: ElectrodeFile, text: str, judge: Judge) -> float:
    """Case files have no volts or kilograms, so their reader does not know them."""
    place = f"--limit {judge.name}"
    if judge.unit not in _MULTIPLES:
        return quantity(file, text, Kind.LENGTH if judge.unit == "m" else Kind.IMPEDANCE, place)
    multiples = _MULTIPLES[judge.unit]
    found = re.fullmatch(rf"([\d.eE+-]+)\s*({'|'.join(multiples)})", text.strip())
    if not found:
        raise InputError(f'{place} = "{text}": write a number and its unit, as in 500{judge.unit}.')
    return read_quantity(found[1], Kind.NUMBER, place) * multiples[found[2]]


def optimize_electrode(
    file: ElectrodeFile, objective: str, limit_options: list[str], starts: int, output: Path | None, as_json: bool
) -> None:
    from zjax.design.region import Box

    most = {}
    for option in limit_options:
        name, text = split_setting(option, "--limit", "resistance=1ohm")
        with located("--limit"):
            limited = judge_for(name)
        most[limited.name] = _limit(file, text, limited)
    with located(str(file.path)):
        judge, box = judge_for(objective), Box(file.bounds, file.values)
        family = ElectrodeFamily(file.build, box.names, file.frequency[:1], file.tolerance, objective=objective)
    with progress_bar("Layouts", None) as advance:
        best = family.best(box, [name for name in file.whole if name in box.names], starts, most, advance)
    chosen, before = file.with_values(best.parameters), _as_given(file, judge)
    solved = solve_case(chosen.case())

    def write(path: Path) -> None:
        from zjax.files.cases.writer import write_electrode

        write_electrode(chosen, path)

    with saving((output, write)):
        if as_json:
            search = {"objective": best.objective, "binding": best.binding, "converged": best.converged}
            start = {"parameters": file.values, "objective": before}
            print_json(as_fields(solved) | {"parameters": chosen.values} | search | {"before": start})
        else:
            print_tables(*optimum_tables(file, before, best, judge), *all_tables(solved))


def _as_given(file: ElectrodeFile, judge: Judge) -> float | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # doubts about the start do not bear on the result
            return float(judge.of(Figures(file.build(), file.frequency[:1], file.tolerance)))
    except InputError:
        return None
