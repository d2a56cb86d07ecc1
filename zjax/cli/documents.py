"""`zjax new` and `zjax plot`: commands that write one file for people."""

import os
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from zjax.cli.assemblies import CurrentOption, open_in_space
from zjax.cli.cases import SetOption, ToleranceOption, open_case
from zjax.cli.common import CaseArgument, FrequencyOption, announce
from zjax.cli.messages import say_warnings
from zjax.cli.saving import save
from zjax.errors import InputError, unknown
from zjax.files.cases.document import fold
from zjax.files.text import check_suffix, write_text

_STARTERS = ("busduct", "three-phase", "rating", "bent-run", "dc-link", "electrode", "grid")


def new(
    kind: Annotated[str, typer.Argument(help=f"One of {', '.join(_STARTERS)}.")] = "busduct",
    path: Annotated[Path | None, typer.Argument(help="The file to write. By default KIND.toml.")] = None,
) -> None:
    """Write a commented case file to start from."""
    name = fold(kind).replace("_", "-")
    if name not in _STARTERS:
        raise InputError(unknown("kind of case", kind, _STARTERS) + " The file's name comes after it.")
    path = path or Path(f"{name}.toml")
    if os.path.exists(path):
        raise InputError(f"{path}: exists already. Name another file, or remove it.")
    check_suffix(path, "TOML", ".toml")
    write_text(path, resources.files("zjax.files").joinpath(f"starters/{name}.toml").read_text(encoding="utf-8"))
    announce(path)


def plot(
    case: CaseArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="PNG, SVG or PDF. By default CASE.png here.")
    ] = None,
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
    current: CurrentOption = None,
) -> None:
    """Draw a case with its current density at the first frequency, and its R and L against frequency."""
    from zjax.report.figures import check_figure_path, save_figure

    output = output or Path(f"{case.stem}.png")
    spatial, document = open_in_space(case, settings, frequency, tolerance, current)
    if spatial is not None:
        from zjax.report import assembly_page

        check_figure_path(output)
        say_warnings()
        return save(output, partial(save_figure, assembly_page.overview(spatial)))
    from zjax.report.busduct import solve_case
    from zjax.report.busduct_figures import overview

    file = open_case(case, settings, frequency, tolerance, document)
    check_figure_path(output)
    save(output, partial(save_figure, overview(solve_case(file), file.frequency[0])))
