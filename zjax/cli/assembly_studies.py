"""`zjax solve --gradient` and `zjax optimize` for bars and plates."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

from zjax.assembly.answer import refined
from zjax.assembly.regions import thinnest
from zjax.cli.cases import quantity, split_setting
from zjax.cli.common import print_json, say_if_on_cpu
from zjax.cli.saving import saving
from zjax.design.assembly_family import gradient_of
from zjax.design.assembly_objectives import judge_for
from zjax.design.family import Judge
from zjax.errors import InputError
from zjax.files.cases.assembly import AssemblyFile
from zjax.files.cases.document import located
from zjax.files.values.expressions import read_quantity
from zjax.files.values.units import Kind
from zjax.report import assembly as report
from zjax.report.gradients import slopes_table
from zjax.report.progress import progress_bar
from zjax.report.studies import figures_table, optimum_tables
from zjax.report.tables import print_tables

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3}


def solve_with_objective(case: report.SpatialCase, objective: str, with_gradient: bool, as_json: bool) -> None:
    if not isinstance(case, AssemblyFile):
        option = "--gradient" if with_gradient else "--minimize"
        raise InputError(f"{option}: {case.path} is a FastHenry deck, which has no parameters. Remove it.")
    if with_gradient and not case.parameters:
        raise InputError(f"--gradient: {case.path} has no parameters. Name the dimensions under [parameters].")
    assembly = case.unchecked()
    with located(str(case.path)):
        judge = judge_for(objective, assembly)
        answer = refined(assembly, case.frequency, case.tolerance)
        slopes = gradient_of(answer, case.build, case.values, _scales(case), judge) if with_gradient else {}
    solution = answer.solution()
    value = float(judge.of(solution))
    if as_json:
        print_json(report.as_json(case, solution) | {"objective": value} | ({"gradient": slopes} if slopes else {}))
    else:
        tables = [figures_table({judge.name: value}, {judge.name: judge.unit}, case.frequency[0])]
        if slopes:
            tables.append(slopes_table(case.parameters, slopes, judge.name, judge.unit))
        print_tables(*report.all_tables(case, solution, *tables))


def _scales(case: AssemblyFile) -> dict[str, float]:
    """A typical change of each parameter. That of a length does not depend on where the origin lies."""
    length = min(map(thinnest, case.assembly().parts))
    return {name: length if p.kind is Kind.LENGTH else abs(p.value) or 1.0 for name, p in case.parameters.items()}


def _limit(text: str, judge: Judge) -> float:
    """Case files have no henries or watts, so their reader does not know them."""
    place = f"--limit {judge.name}"
    if judge.unit not in ("H", "W"):
        return read_quantity(text, Kind.IMPEDANCE if judge.unit else Kind.NUMBER, place)
    found = re.fullmatch(rf"([\d.eE+-]+)\s*([{''.join(_PREFIXES)}]?){judge.unit}", text.strip())
    if not found:
        raise InputError(f'{place} = "{text}": write a number and its unit, as in 15nH or 2.5W.')
    return read_quantity(found[1], Kind.NUMBER, place) * _PREFIXES[found[2]]


def optimize_assembly(
    case: AssemblyFile,
    objective: str,
    limit_options: list[str],
    clearance: str | None,
    starts: int,
    output: Path | None,
    as_json: bool,
) -> None:
    from zjax.design.assembly_optimum import best_assembly
    from zjax.design.region import Box

    say_if_on_cpu("the layouts are solved")
    gap = 0.0 if clearance is None else quantity(case, clearance, Kind.LENGTH, "--clearance")
    assembly, limits, judges = case.unchecked(), {}, []
    for option in limit_options:
        name, text = split_setting(option, "--limit", "imbalance=5%")
        with located("--limit"):
            judges.append(limited := judge_for(name, assembly))
        limits[limited.name] = _limit(text, limited)
    with located(str(case.path)), progress_bar("Starts", starts) as advance:
        judge, box = judge_for(objective, assembly), Box(case.bounds, case.values)
        wanted = case.frequency, objective, limits, gap, case.tolerance
        best, answer = best_assembly(case.build, box, *wanted, starts, advance)
    chosen, solution, before = case.with_values(best.parameters), answer.solution(), _as_given(case, judge)
    figures = {own.name: float(own.of(solution)) for own in (judge, *judges)}

    def write(path: Path) -> None:
        from zjax.files.cases.writer import write_assembly

        write_assembly(chosen, path)

    with saving((output, write)):
        if as_json:
            search = {"objective": best.objective, "binding": best.binding, "converged": best.converged}
            start = {"parameters": case.values, "objective": before}
            limited_values = {"limited": {name: figures[name] for name in limits}} if limits else {}
            print_json(report.as_json(chosen, solution) | search | {"before": start} | limited_values)
        else:
            units = {own.name: own.unit for own in (judge, *judges)}
            tables = [*optimum_tables(case, before, best, judge), figures_table(figures, units, case.frequency[0])]
            print_tables(*report.all_tables(chosen, solution, *tables[: 1 + bool(limits)]))


def _as_given(case: AssemblyFile, judge: Judge) -> float | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # doubts about the start do not bear on the result
            return float(judge.of(replace(case, currents={}).solve(case.frequency[:1])))
    except InputError:  # the start may overlap
        return None
