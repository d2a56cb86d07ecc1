"""`zjax ground`: the impedance of an earth electrode, and what follows from it."""

import re
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zjax.cli.cases import SetOption, open_electrode
from zjax.cli.common import (
    CaseArgument,
    DeviceOption,
    FrequencyOption,
    JsonOption,
    print_json,
    start_jax,
)
from zjax.cli.messages import say_warnings
from zjax.cli.saving import Writer, saving
from zjax.errors import InputError, InputWarning, unknown
from zjax.files.cases.document import fold
from zjax.files.tabular.tables import check_table_path, write_table
from zjax.files.text import check_writable_folder
from zjax.files.values.expressions import read_quantity
from zjax.files.values.units import NUMBER, Kind
from zjax.report.tables import print_tables

if TYPE_CHECKING:
    from zjax.files.cases.electrode import ElectrodeCase
    from zjax.grounding import Transient
    from zjax.report.electrode_results import Solved

ImagesOption = Annotated[str | None, typer.Option(help="For cbm and hem: traditional (the default) or modified.")]


def ground(
    case: CaseArgument,
    model: Annotated[str | None, typer.Option(help="lumped, ladder, cbm, hem or em. By default, em.")] = None,
    images: ImagesOption = None,
    frequency: FrequencyOption = None,
    segment_length: Annotated[str | None, typer.Option(help="Equal segments of at most this, as in 0.5m.")] = None,
    tolerance: Annotated[str | None, typer.Option(help="For the error from the segments. By default, 1%.")] = None,
    current: Annotated[
        str | None, typer.Option(help="A fault current, as in 1kA: gives touch and step voltages.")
    ] = None,
    impulse: Annotated[
        str | None, typer.Option(help="first, subsequent or a CSV file of time and current: gives the potential rise.")
    ] = None,
    column: Annotated[str | None, typer.Option(help="Of the --impulse file, if several could be the current.")] = None,
    amperes_per_volt: Annotated[
        str | None, typer.Option(help="Of the probe or shunt, for an --impulse file in volts.")
    ] = None,
    rise_table: Annotated[Path | None, typer.Option(help="Write the potential rise in time to this CSV file.")] = None,
    plots: Annotated[Path | None, typer.Option(help="Write pictures of the results to this folder.")] = None,
    as_json: JsonOption = False,
    device: DeviceOption = None,
    settings: SetOption = None,
) -> None:
    """Impedance to earth, potential rise, touch and step voltages, and the verdict on an electrode."""
    if device is not None:  # otherwise the solves need no JAX
        start_jax(device)
    from zjax.files.exchange.waveforms import named_impulse
    from zjax.grounding.planner import MODELS
    from zjax.grounding.waveforms import STROKES
    from zjax.report.electrode_results import all_tables, as_fields, solve_case

    loaded = load_case(case, frequency, images, settings)
    changes: dict[str, Any] = {}
    if model is not None:
        changes["model"] = _choice("model", model, MODELS)
    if segment_length is not None:
        changes["segment_length"] = positive_option("--segment-length", segment_length, Kind.LENGTH)
    if tolerance is not None:
        changes["tolerance"] = positive_option("--tolerance", tolerance, Kind.NUMBER)
    if current is not None:
        loaded = loaded.with_current(positive_option("--current", current, Kind.CURRENT))
    if (column or amperes_per_volt) and (impulse is None or fold(impulse) in STROKES):
        raise InputError("--column and --amperes-per-volt apply to a file. Name one with --impulse, or leave them out.")
    if impulse is not None:
        factor = positive_option("--amperes-per-volt", amperes_per_volt, Kind.NUMBER) if amperes_per_volt else None
        changes["impulse"] = named_impulse(impulse, column, factor)
    loaded = replace(loaded, **changes)
    if rise_table:
        check_table_path(rise_table)
        if loaded.impulse is None:
            raise InputError("--rise-table needs a current. Add --impulse, or an [impulse] table to the case.")
    if plots:
        _make_folder(plots)
        check_writable_folder(plots)
    say_warnings()

    solved = solve_case(loaded)
    solution, transient = solved.solution, solved.transient
    if images and not solution.images:
        message = f"--images is not used by the model {solution.model}. Add --model hem or --model cbm."
        warnings.warn(message, InputWarning, stacklevel=1)
    outputs = _pictures(plots, solved) if plots else []
    if rise_table and transient:
        outputs.append((rise_table, partial(_write_rise, transient)))
    with saving(*outputs):
        if as_json:
            print_json(as_fields(solved))
        else:
            print_tables(*all_tables(solved))


def load_case(
    path: Path, frequency: list[str] | None, images: str | None, settings: list[str] | None = None
) -> "ElectrodeCase":
    from zjax.grounding.planner import IMAGES

    case = open_electrode(path, settings, frequency, None)
    return case if images is None else replace(case, images=_choice("images", images, IMAGES))


def positive_option(option: str, text: str, kind: Kind) -> float:
    if kind is Kind.LENGTH and re.fullmatch(NUMBER, text.strip()):
        raise InputError(f'{option} = "{text}": needs a unit, as in {text.strip()}m.')
    value = read_quantity(text, kind, option)
    if value <= 0:
        raise InputError(f'{option} = "{text}": must be greater than zero.')
    return value


def _choice(name: str, word: str, valid: tuple[str, ...]) -> str:
    if fold(word) not in valid:
        raise InputError(f"--{name}: {unknown(name, word, valid)}")
    return fold(word)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as fault:
        raise InputError(f"{folder}: cannot be made a folder: {fault.strerror}. Choose another.") from None


def _write_rise(transient: "Transient", path: Path) -> None:
    columns = transient.time.tolist(), transient.current.tolist(), transient.voltage.tolist()
    write_table(path, ["time (s)", "current (A)", "voltage (V)"], zip(*columns, strict=True))


def _pictures(folder: Path, solved: "Solved") -> list[tuple[Path, Writer]]:
    from zjax.report import electrode_figures as draw
    from zjax.report.figures import save_figure
    from zjax.report.soil import fit_figure

    case, solution, surface, verdict, transient = solved
    figures = {"electrode.png": draw.case_figure(case), "impedance.png": draw.impedance_figure(solution)}
    if case.fit:
        figures["soil.png"] = fit_figure(case.fit)
    if surface:
        figures["surface.png"] = draw.surface_figure(case, surface)
    if verdict:
        figures["verdict.png"] = draw.verdict_figure(case.electrode, verdict)
    if transient:
        figures["rise.png"] = draw.transient_figure(transient)
    return [(folder / name, partial(save_figure, figure)) for name, figure in figures.items()]
