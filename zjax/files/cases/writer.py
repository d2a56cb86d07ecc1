"""Writes a case again with new parameter values or groups, keeping the comments and the order of the original."""

from __future__ import annotations

import os
from collections.abc import Mapping, MutableMapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tomlkit

from zjax.files.cases.busduct import CaseFile, conductor_sections, read_case
from zjax.files.cases.document import FORMAT, Section, fold, read_document, read_toml_text
from zjax.files.text import release_input, write_text
from zjax.files.values.doubts import sure_digits
from zjax.files.values.units import Kind

if TYPE_CHECKING:
    from zjax.files.cases.assembly import AssemblyFile
    from zjax.files.cases.electrode import ElectrodeFile

    _File = CaseFile | AssemblyFile | ElectrodeFile

_UNITS = {
    Kind.LENGTH: (1e3, "mm"),
    Kind.AREA: (1e6, "mm2"),
    Kind.RESISTIVITY: (1, "ohm m"),
    Kind.TEMPERATURE: (1, "degC"),
}


def _with_new_values(case: _File, original: _File, units: Mapping[Kind, tuple[float, str]] = _UNITS) -> Any:
    try:
        document = tomlkit.parse(read_toml_text(case.path))
    except ValueError:  # the reader forgives more than TOML does
        document = tomlkit.parse(tomlkit.dumps(read_document(case.path)))
    for name, parameter in case.parameters.items():
        if parameter.value != original.parameters[name].value:
            table, text = document[_key(document, "parameters")], _written(parameter.value, parameter.kind, units)
            key = next(key for key in table if key.strip() == name)
            table, key = (
                (table[key], _key(table[key], "value")) if isinstance(table[key], MutableMapping) else (table, key)
            )
            table[key] = text
    document[_key(document, "format")] = FORMAT
    return document


def write_case(case: CaseFile, path: Path) -> None:
    original = read_case(case.path)
    document = _with_new_values(case, original)
    wiring = [[(template.group, template.reverse) for template in each.templates] for each in (case, original)]
    if wiring[0] != wiring[1]:
        _regroup(document, case)
    harmonics = document.get(_key(document, "harmonics"))
    for table, name in (document, "conductors"), (document, "harmonics"), (harmonics, "file"):
        _move_file(table, name, case.path.parent, path.parent)
    release_input(case.path)
    write_text(path, tomlkit.dumps(document))


def write_assembly(case: AssemblyFile, path: Path) -> None:
    from zjax.files.cases.assembly import read_assembly

    document = _with_new_values(case, read_assembly(case.path))
    _move_drawings(document.get(_key(document, "plate")), case.path.parent, path.parent)
    release_input(case.path)
    write_text(path, tomlkit.dumps(document))


def write_electrode(case: ElectrodeFile, path: Path) -> None:
    from zjax.files.cases.electrode import read_electrode_file

    document = _with_new_values(case, read_electrode_file(case.path), _UNITS | {Kind.LENGTH: (1, "m")})
    soil, impulse, *drawn = (document.get(_key(document, name)) for name in ("soil", "impulse", "grid", "drawing"))
    for table, name in (document, "wires"), (soil, "readings"), (impulse, "file"):
        _move_file(table, name, case.path.parent, path.parent)
    for tables in drawn:
        _move_drawings(tables, case.path.parent, path.parent)
    release_input(case.path)
    write_text(path, tomlkit.dumps(document))


def _move_file(table: Any, name: str, old: Path, new: Path) -> None:
    if isinstance(table, MutableMapping) and isinstance(table.get(key := _key(table, name)), str):
        table[key] = _seen_from(new, old / str(table[key]).strip())


def _move_drawings(node: Any, old: Path, new: Path) -> None:
    """Names each DXF file as it is seen from the `new` folder."""
    items = node.items() if isinstance(node, MutableMapping) else enumerate(node) if isinstance(node, list) else ()
    for key, item in list(items):
        if not isinstance(item, str):
            _move_drawings(item, old, new)
        elif item.strip().lower().endswith(".dxf") and fold(str(key)) not in ("name", "layer"):
            node[key] = _seen_from(new, old / item.strip())


def _seen_from(folder: Path, table: Path) -> str:
    """Links are followed first, since `..` leads out of the folder that a link points to."""
    table = table.parent.resolve() / table.name
    try:
        return Path(os.path.relpath(table, folder.resolve())).as_posix()
    except ValueError:  # no relative path leads to another Windows drive
        return table.as_posix()


def _key(table: Any, name: str) -> str:
    return next((key for key in table if fold(key) == name), name)


def _written(value: float, kind: Kind, units: Mapping[Kind, tuple[float, str]]) -> str | float:
    if kind is Kind.NUMBER:
        return int(value) if value.is_integer() and abs(value) < 1e9 else value
    scale, unit = units.get(kind, (1, kind.value))
    return f"{sure_digits(scale * value, 13)} {unit}"


def _regroup(document: Any, case: CaseFile) -> None:
    key = _key(document, "conductor")
    if not isinstance(document.get(key), list) or _key(document, "conductors") in document:
        # The rows of a CSV list become tables, so that the list itself is left as it was.
        whole = read_document(case.path)
        sections = conductor_sections(Section(whole, str(case.path), [fold(name) for name in whole]), case.path)
        document.pop(_key(document, "conductors"), None)
        document.pop(key, None)
        document[key] = [_with_decimal_points(section) for section in sections]
    for table, template in zip(document[key], case.templates, strict=True):
        if template.group is not None:
            table[_key(table, "group")] = template.group
        if template.reverse or _key(table, "reverse") in table:
            table[_key(table, "reverse")] = template.reverse


def _with_decimal_points(section: Section) -> dict[str, Any]:
    if section.scope.decimal != ",":
        return section.values
    return {
        key: value if key in ("name", "group") else value.replace(",", ".") for key, value in section.values.items()
    }
