"""Options and steps shared by the commands that read a busduct case."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from zjax.cli.common import frequencies_from
from zjax.cli.messages import say
from zjax.errors import InputError
from zjax.files.cases.document import located
from zjax.files.cases.parameters import parameter_named
from zjax.files.values.expressions import Scope, read_quantity
from zjax.files.values.units import Kind

if TYPE_CHECKING:
    from zjax.busduct.problem import Problem
    from zjax.files.cases.assembly import AssemblyFile
    from zjax.files.cases.busduct import CaseFile
    from zjax.files.cases.electrode import ElectrodeCase, ElectrodeFile
    from zjax.report.busduct import Solved
    from zjax.report.tables import Table

_Case = TypeVar("_Case", "CaseFile", "AssemblyFile", "ElectrodeFile")
SetOption = Annotated[
    list[str] | None, typer.Option("--set", help="A parameter's value, as in gap=12mm. May be repeated.")
]
ToleranceOption = Annotated[str | None, typer.Option(help="In R and in X, as in 1e-4 or 0.01%. By default the case's.")]
MinimizeOption = Annotated[
    str | None,
    typer.Option(
        help="The objective: impedance (the default), resistance, loss, imbalance or harmonic_loss. "
        "With [thermal], also temperature and mass. Bars and plates take the first four, and inductance. "
        "Electrodes take the first two, and length, mass, touch and step."
    ),
]
OutputCaseOption = Annotated[Path | None, typer.Option("--output", "-o", help="Write the best layout as a case file.")]


def open_case(
    path: Path,
    settings: list[str] | None,
    frequency: list[str] | None = None,
    tolerance: str | None = None,
    document: Mapping[str, Any] | None = None,
) -> CaseFile:
    """The case file with the command line's changes."""
    from zjax.files.cases.busduct import read_case

    return with_options(read_case(path, document), settings, frequency, tolerance)


def with_options(case: _Case, settings: list[str] | None, frequency: list[str] | None, tolerance: str | None) -> _Case:
    import numpy as np

    for setting in settings or []:
        name, text = split_setting(setting, "--set", "gap=12mm")
        with located("--set"):
            name = parameter_named(name, case.parameters)
        case = case.with_values({name: quantity(case, text, case.parameters[name].kind, f"--set {name}")})
    if frequency:
        case = replace(case, frequency=np.array(frequencies_from(frequency)))
    if tolerance is not None:
        case = replace(case, tolerance=read_quantity(tolerance, Kind.NUMBER, "--tolerance"))
    return case


def open_electrode_file(
    path: Path,
    settings: list[str] | None,
    frequency: list[str] | None,
    tolerance: str | None,
    document: Mapping[str, Any] | None = None,
) -> ElectrodeFile:
    from zjax.files.cases.electrode import read_electrode_file

    file = with_options(read_electrode_file(path, document), settings, frequency, tolerance)
    if file.tolerance <= 0:
        raise InputError(f'--tolerance = "{tolerance}": must be greater than zero.')
    return file


def open_electrode(
    path: Path, settings: list[str] | None, frequency: list[str] | None, tolerance: str | None
) -> ElectrodeCase:
    return open_electrode_file(path, settings, frequency, tolerance).case()


def quantity(case: CaseFile | AssemblyFile | ElectrodeFile, text: str, kind: Kind, place: str) -> float:
    return read_quantity(text, kind, place, Scope(case.length_unit))


def split_setting(setting: str, option: str, example: str) -> tuple[str, str]:
    name, sign, text = setting.partition("=")
    if not sign:
        raise InputError(f'{option} "{setting}": write a name, = and a value, as in {option} {example}.')
    return name.strip(), text


def print_results(solved: Solved, before: list[Table] | None = None, after: list[Table] | None = None) -> None:
    from zjax.report.busduct_tables import accuracy, metals_text, result_tables
    from zjax.report.tables import Table, print_tables

    title = [Table(solved.case.title, [], [])] if solved.case.title else []
    closing = Table(accuracy(solved), [], [], f"Metals: {metals_text(solved.problem)}.")
    print_tables(*title, *(before or []), *result_tables(solved), *(after or []), closing)


def say_if_unrated(problem: Problem, cure: str = "use zjax rate") -> None:
    """A case with [thermal] seldom states its conductors' temperatures, so that they are cold."""
    from zjax.report.busduct_tables import metals_text

    if problem.thermal is not None:
        say(f"[thermal] is not used here, so the values are for {metals_text(problem)}. For warm ones, {cure}.")
