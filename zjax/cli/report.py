"""`zjax report`: one page on a case of any kind, with all that is needed to repeat it."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zjax.cli.assemblies import CurrentOption, open_in_space
from zjax.cli.cases import SetOption, ToleranceOption, open_case, open_electrode
from zjax.cli.common import CaseArgument, FrequencyOption
from zjax.cli.messages import say_warnings, warnings_heard
from zjax.cli.saving import save
from zjax.errors import InputError
from zjax.files.cases.document import is_electrode, title_block
from zjax.files.text import check_suffix, check_writable, decoded, inputs_read, write_text

if TYPE_CHECKING:
    from zjax.report.page import Report, Source

_Heading = Annotated[str | None, typer.Option(help="For the title block. By default that of the case's [report].")]


def report(
    case: CaseArgument,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The page. By default CASE.html here.")] = None,
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
    current: CurrentOption = None,
    project: _Heading = None,
    author: _Heading = None,
    revision: _Heading = None,
    date: _Heading = None,
) -> None:
    """Write one HTML page on any case: a data sheet, the details, and every input. Print it for a PDF."""
    from zjax.report.page import page

    output = output or Path(f"{case.stem}.html")
    spatial, document = open_in_space(case, settings, frequency, tolerance, current)
    given = {"project": project, "author": author, "revision": revision, "date": date}
    block = title_block(document, case)._replace(**{key: text for key, text in given.items() if text is not None})
    if spatial is None:
        content = _flat_report(case, output, document, settings, frequency, tolerance)
    else:
        from zjax.report.assembly_page import assembly_report

        _check_page_path(output)
        say_warnings()
        content = assembly_report(spatial)
    options = {
        "--set": settings,
        "--frequency": frequency,
        "--tolerance": tolerance and [tolerance],
        "--current": current,
    }
    words = [word for flag, values in options.items() for value in values or () for word in (flag, value)]
    command = shlex.join(["zjax", "report", case.name, *words])
    cautions = [text.replace(str(case), case.name) for text in warnings_heard()]
    save(output, partial(write_text, text=page(content, block, command, _sources(case), cautions)))


def _flat_report(
    case: Path,
    output: Path,
    document: Mapping[str, Any],
    settings: list[str] | None,
    frequency: list[str] | None,
    tolerance: str | None,
) -> Report:
    if is_electrode(document):
        from zjax.report.electrode_page import electrode_report

        electrode = open_electrode(case, settings, frequency, tolerance)
        _check_page_path(output)
        return electrode_report(electrode)
    from zjax.report.busduct_page import busduct_report
    from zjax.report.rating_page import rating_report

    file = open_case(case, settings, frequency, tolerance, document)
    _check_page_path(output)
    return busduct_report(file) if file.checked().thermal is None else rating_report(file)


def _sources(case: Path) -> list[Source]:
    from zjax.report.page import Source

    sources = []
    for path, data in inputs_read():
        text = None
        with suppress(InputError):
            text = decoded(data, path)
        is_beside = path.is_relative_to(case.parent)  # one named by its whole path keeps that name
        sources.append(Source(Path(os.path.relpath(path, case.parent) if is_beside else path).as_posix(), data, text))
    return sources


def _check_page_path(path: Path) -> None:
    check_writable(path)
    try:
        check_suffix(path, "HTML", ".html", ".htm")
    except InputError as fault:
        raise InputError(f"{fault} For a PDF, print that page from a browser.") from None
