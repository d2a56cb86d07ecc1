"""What the commands do with a case in three dimensions: bars and plates, or a FastHenry deck."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zjax.cli.cases import open_case, open_electrode_file, split_setting, with_options
from zjax.cli.common import frequencies_from
from zjax.errors import InputError, unknown
from zjax.files.cases.document import is_assembly, is_deck, is_electrode, located, read_document
from zjax.files.values.expressions import read_quantity
from zjax.files.values.units import Kind, phasor

if TYPE_CHECKING:
    from zjax.files.cases.assembly import AssemblyFile
    from zjax.files.cases.busduct import CaseFile
    from zjax.files.cases.electrode import ElectrodeFile
    from zjax.report.assembly import SpatialCase

CurrentOption = Annotated[
    list[str] | None,
    typer.Option("--current", help="In 3D, a port's RMS current and its angle, as in L3=100A@120. May be repeated."),
]


def open_in_space(
    path: Path,
    settings: list[str] | None,
    frequency: list[str] | None,
    tolerance: str | None,
    currents: list[str] | None = None,
) -> tuple[SpatialCase | None, Mapping[str, Any]]:
    """A checked case in three dimensions, or else the document of another kind: a pipe can be read only once."""
    if is_deck(path):
        return _open_deck(path, settings, frequency, tolerance, currents), {}
    document = read_document(path)
    if not is_assembly(document):
        if currents:
            raise InputError(f"--current: is for the ports of a case in three dimensions. Give the current in {path}.")
        return None, document
    case = open_assembly(path, settings, frequency, tolerance, currents, document)
    case.checked()
    return case, document


def open_assembly(
    path: Path,
    settings: list[str] | None,
    frequency: list[str] | None = None,
    tolerance: str | None = None,
    currents: list[str] | None = None,
    document: Mapping[str, Any] | None = None,
) -> AssemblyFile:
    """The case file of bars and plates, with the command line's changes."""
    from zjax.assembly.checks import check_tolerance
    from zjax.files.cases.assembly import read_assembly

    case = with_options(read_assembly(path, document=document), settings, frequency, tolerance)
    check_tolerance(case.tolerance)
    return replace(case, currents={**case.currents, **_currents(currents, case.port_names)})


def open_for_study(
    path: Path, settings: list[str] | None, frequency: list[str] | None, tolerance: str | None
) -> CaseFile | AssemblyFile | ElectrodeFile:
    """A case with parameters. Its own layout is not checked, since a study moves away from it."""
    if is_deck(path):
        raise InputError(f"{path}: is a FastHenry deck, which has no parameters. Write it as bars and plates.")
    document = read_document(path)
    if is_assembly(document):
        return open_assembly(path, settings, frequency, tolerance, document=document)
    if is_electrode(document):
        return open_electrode_file(path, settings, frequency, tolerance, document)
    return open_case(path, settings, frequency, tolerance, document)


def _open_deck(
    path: Path,
    settings: list[str] | None,
    frequency: list[str] | None,
    tolerance: str | None,
    currents: list[str] | None,
) -> SpatialCase:
    import numpy as np

    from zjax.files.cases.deck import read_deck_case

    if settings:
        raise InputError(f"--set: {path} is a FastHenry deck, which has no parameters. Remove it.")
    case = read_deck_case(path)
    return replace(
        case,
        frequency=np.array(frequencies_from(frequency)) if frequency else case.frequency,
        tolerance=None if tolerance is None else read_quantity(tolerance, Kind.NUMBER, "--tolerance"),
        currents=_currents(currents, case.port_names),
    )


def _currents(options: list[str] | None, ports: tuple[str, ...]) -> dict[str, complex]:
    currents = {}
    for option in options or []:
        name, text = split_setting(option, "--current", f"{ports[0]}=100A")
        alike = [name] if name in ports else [port for port in ports if port.casefold() == name.casefold()]
        if len(alike) != 1:
            raise InputError(f"--current: {unknown('port', name, ports)}")
        amperes, sign, degrees = text.replace("∠", "@").partition("@")
        with located("--current"):
            turn = phasor(read_quantity(degrees, Kind.ANGLE, f"the angle of {name}")) if sign else 1
            currents[alike[0]] = read_quantity(amperes, Kind.CURRENT, name) * turn
    return currents
