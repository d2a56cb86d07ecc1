"""`zjax new` and `zjax plot`: commands that write one file for people."""

import json
import os
import shlex
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from zjax.cli.assemblies import CurrentOption, open_in_space
from zjax.cli.cases import SetOption, ToleranceOption, open_case
from zjax.cli.common import CaseArgument, FrequencyOption, announce
from zjax.cli.messages import say, say_warnings
from zjax.cli.saving import save
from zjax.errors import InputError, unknown
from zjax.files.cases.document import fold
from zjax.files.text import check_suffix, check_writable, write_text

_STARTERS = {  # what each is for, and the command to run on it
    "busduct": ("a go and a return of two bars each", "solve"),
    "three-phase": ("three phases and a neutral in an enclosure, with harmonics", "solve"),
    "sandwich": ("a sandwich busway in its housing", "solve"),
    "switchboard": ("three bars a phase by a steel wall, listed in a CSV file", "solve"),
    "rating": ("how hot a busduct runs, and whether it survives a fault", "rate"),
    "cable": ("buried cables with sheaths and earth return", "solve"),
    "overhead-line": ("a line with a shield wire and earth return", "solve"),
    "bent-run": ("two bars round a corner, in three dimensions", "solve"),
    "dc-link": ("the loop inductance of laminated plates", "solve"),
    "fasthenry": ("a FastHenry deck", "solve"),
    "electrode": ("a buried wire and a rod under lightning", "ground"),
    "grid": ("touch and step voltages of an earth grid in known soil", "ground"),
    "substation": ("a grid's verdict, from soil readings in a CSV file", "ground"),
}
_KINDS = "\n".join(f"- {name}: {job}. Then: zjax {command} FILE" for name, (job, command) in _STARTERS.items())


def new(
    kind: Annotated[str, typer.Argument(help="One of the kinds above.")] = "busduct",
    path: Annotated[
        Path | None, typer.Argument(help="The file to write. By default KIND.toml, or fasthenry.inp.")
    ] = None,
) -> None:
    name = fold(kind).replace("_", "-")
    if name not in _STARTERS:
        raise InputError(unknown("kind of case", kind, _STARTERS) + " The file's name comes after it.")
    folder = resources.files("zjax.files") / "starters"
    form, suffix = ("a FastHenry deck", ".inp") if name == "fasthenry" else ("TOML", ".toml")
    path = path or Path(name + suffix)
    check_writable(path)
    texts = {path: (folder / (name + suffix)).read_text(encoding="utf-8")}
    if (folder / f"{name}.csv").is_file():
        table = path.with_suffix(".csv")
        texts[path] = texts[path].replace(f'"{name}.csv"', json.dumps(table.name, ensure_ascii=False))
        texts.setdefault(table, (folder / f"{name}.csv").read_text(encoding="utf-8"))
    for own in filter(os.path.exists, texts):
        raise InputError(f"{own}: exists already. Name another file, or remove it.")
    check_suffix(path, form, suffix)
    for own, text in texts.items():
        write_text(own, text)
        announce(own)
    say(f"Next: zjax {_STARTERS[name][1]} {shlex.quote(str(path))}")


new.__doc__ = f"Write a commented case file to start from.\n\nThe kinds are:\n\n{_KINDS}"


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
