"""Wenner and Schlumberger readings, from the table of a field sheet."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zjax import limits
from zjax.errors import InputError, InputWarning, unknown
from zjax.files.cases.document import fold
from zjax.files.tabular.cells import Row
from zjax.files.tabular.records import LONGEST_PREAMBLE, Column, column_of, is_number, starts_with_number
from zjax.files.tabular.tables import read_grid
from zjax.files.values.expressions import Scope, read_quantity, shown
from zjax.files.values.units import Kind, plain, unit_kind
from zjax.grounding import Sounding

ARRAYS = ("wenner", "schlumberger")
_PROBE = r"(?:(?:probe|electrode|pin|stake|spike|rod|wenner)s?_)?"
# Each role's folded names, in the order in which they are tried.
_ROLES = {
    "spacing": rf"{_PROBE}(?:(?:spacing|separation|distance),?(?:_a)?|a(?:,?_spacing)?)",
    "half_ab": r"(?:spacing_)?half_ab",
    "ab": r"ab",
    "half_mn": r"half_mn",
    "mn": r"mn",
    "depth": rf"{_PROBE}depth,?(?:_b)?",
    "traverse": r"traverse|line|profile|direction|sounding",
    "unused": r"|(?:(?:test|reading|point|record)_)?(?:#|n[or]?\.?|number|id)|reading|test|date|time|remarks?"
    r"|comments?|notes?|description|[kviu]|current|voltage|(?:geometric_)?factor",
    "resistivity": r"(?:.*_)?(?:resistivity|(?:rho|ρ)_?(?:a|app)?\d*)(?:[_,].*)?",
    "resistance": r"(?:.*_)?(?:resistance|r\d*)(?:[_,].*)?",
}
# Columns in the readings' unit that hold none.
_BESIDES = re.compile(
    r"(?:.*_)?(?:contact|range|error|uncertainty|(?:st|std)?dev(?:iation)?|std|sd|r_?[chps])\.?(?:_.*)?"
    r"|(?:.*_)?(?:probe|electrode|stake|spike|lead)_resistance"
)
_KINDS = {"resistivity": Kind.RESISTIVITY, "resistance": Kind.IMPEDANCE}
_SPACINGS, _GAPS = ("spacing", "half_ab", "ab"), ("half_mn", "mn")
_BLANKS = ("", "-", "–", "—", "n/a")
_HEADER = '"spacing (m)" and "apparent resistivity (ohm m)" or "resistance (ohm)"'
_AGREEMENT = 0.1  # between a resistance and the resistivity beside it, either of which may be rounded


class _Sheet(NamedTuple):
    path: Path
    columns: dict[str, list[Column]]  # by role
    rows: list[Row]
    scope: Scope

    def one(self, roles: Sequence[str]) -> tuple[str, Column] | None:
        found = [(role, column) for role in roles for column in self.columns.get(role, [])]
        if len(found) > 1:
            first, second = (shown(column.title) for _, column in found[:2])
            raise InputError(f"{self.path}: the columns {first} and {second} give the same thing. Remove one.")
        return found[0] if found else None

    def place(self, row: Row, column: Column) -> str:
        return f"{self.path}, line {row.line}, column {shown(column.title)}"

    def quantity(self, row: Row, column: Column, kind: Kind, *, may_be_zero: bool = False) -> float:
        place, text = self.place(row, column), column.text(row)
        if text.casefold() in _BLANKS:
            raise InputError(f"{place}: the cell is empty. Fill it in, or remove the row.")
        if not column.unit and is_number(text) and kind is not Kind.IMPEDANCE:
            units = ("m", "ft") if kind is Kind.LENGTH else ("ohm m", "ohm cm")
            headers = " or ".join(shown(f"{column.title} ({unit})") for unit in units)
            raise InputError(f"{place}: {shown(text)} has no unit. Head the column {headers}.")
        value = read_quantity(column.value(row, self.path), kind, place, self.scope)
        if value < 0 or (value == 0 and not may_be_zero):
            cure = "Correct it." if kind is Kind.LENGTH else "Check the probes' contact and leads, or remove it."
            raise InputError(f"{place}: {shown(text)} is {'negative' if value else 'zero'}. {cure}")
        return value


def read_sounding(path: Path, array: str | None = None, traverse: str | None = None) -> Sounding:
    """The readings of a CSV file or workbook: all, or those of one `traverse`. The columns may tell the `array`."""
    if array is not None and fold(array) not in ARRAYS:
        raise InputError(unknown("array", array, ARRAYS))
    grid = read_grid(path)
    above, columns, rows = _table(path, grid.rows)
    sheet = _Sheet(path, _by_role(path, columns, rows), rows, Scope(decimal=grid.decimal))
    limits.READINGS.check(len(rows), str(path))
    titles = " ".join([*(cell for row in above for cell in row.cells), *(column.title for column in columns)])
    array = _array(sheet, array and fold(array), titles)

    role = "resistance" if "resistance" in sheet.columns else "resistivity"
    readings = _readings(sheet, role)
    if traverse is not None:
        names = list(dict.fromkeys(name for *_, name in readings if name))
        readings = [reading for reading in readings if fold(reading[2]) == fold(traverse)]
        if not readings:
            raise InputError(f"{path}: {unknown('traverse', traverse, names)}")
    values: dict[str, Any] = {role: [sheet.quantity(row, column, _KINDS[role]) for row, column, _ in readings]}
    sounding = Sounding(
        **_placing(sheet, array, [row for row, *_ in readings]),
        **values,
        traverse=[name for *_, name in readings],
        places=[sheet.place(row, column) for row, column, _ in readings],
    )
    if role == "resistivity":
        _warn_of_depth(path, sounding)
    elif "resistivity" in sheet.columns:
        _refuse_disagreement(sheet, readings, sounding)
    return sounding


def _column(position: int, title: str, unit: str = "") -> Column:
    """The slash of AB/2 starts no unit, and in `Spacing (a) (m)` the first brackets hold none."""
    text = re.sub(r"(?i)\b(AB|MN)\s*/\s*2", r"half \1", plain(title[:200]))
    text = re.sub(r"(?i)\(([^()]*)\)(?=\s*[(\[])", r" \1 ", text)
    return column_of(position, text, unit)._replace(title=title)


def _role(column: Column) -> str | None:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, column.name)), None)


def _table(path: Path, rows: list[Row]) -> tuple[list[Row], list[Column], list[Row]]:
    """The rows above the header, its columns, and the rows of data."""
    for start, row in enumerate(rows[:LONGEST_PREAMBLE]):
        columns = [_column(position, title) for position, title in enumerate(row.cells[:200]) if title]
        key = next((column for column in columns if _role(column) in _SPACINGS), None)
        if key is None or len(columns) < 2 or all(starts_with_number(c.title) for c in columns if c is not key):
            continue
        below = rows[start + 1 :]
        if below and unit_kind(key.text(below[0]).strip("()[] ")[:200]) is Kind.LENGTH:
            columns, below = [_column(c.position, c.title, c.text(below[0])) for c in columns], below[1:]
        if not below:
            raise InputError(f"{path}: has a header and no rows. Add the readings below it.")
        positions = {column.position for column in columns}
        for line, cells in below:
            for stray in (cell for position, cell in enumerate(cells) if cell and position not in positions):
                raise InputError(
                    f"{path}, line {line}: {shown(stray)} stands under no column name. "
                    "With decimal commas, separate the columns by semicolons."
                )
        return rows[:start], columns, below
    raise InputError(f'{path}: has no header with a column of spacing or of "AB/2". Head the columns {_HEADER}.')


def _by_role(path: Path, columns: list[Column], rows: list[Row]) -> dict[str, list[Column]]:
    """A column of readings may bear its traverse's name, if its unit tells what it holds."""
    found: dict[str, list[Column]] = {}
    for column in columns:
        filled = [text for text in map(column.text, rows) if text.casefold() not in _BLANKS]
        kind = unit_kind(column.unit or re.sub(r"^[-+\d.,\s]*", "", filled[0][:200] if filled else ""))
        role, by_unit = _role(column), next((role for role, own in _KINDS.items() if own is kind), None)
        if role in (None, "unused", "traverse") and by_unit:
            role = by_unit
        if _BESIDES.fullmatch(column.name):
            continue
        if role is None and kind is Kind.LENGTH:
            valid = ["spacing", "AB/2", "AB", "MN/2", "MN", "probe depth"]
            raise InputError(f"{path}: {unknown('column of lengths', column.title, valid)} Rename or remove it.")
        if role is None and filled:
            message = f"{path}: the column {shown(column.title)} is not read. If it holds readings, add their unit."
            warnings.warn(message, InputWarning, stacklevel=3)
        if role is not None and (filled or role in _SPACINGS):
            found.setdefault(role, []).append(column)
    for role in _KINDS.keys() & found.keys():  # a mean of the traverses is no further reading
        found[role] = [c for c in found[role] if not re.search("mean|average|avg", c.name)] or found[role]
    if not _KINDS.keys() & found.keys():
        raise InputError(f"{path}: has no column of readings. Head the columns {_HEADER}.")
    return found


def _array(sheet: _Sheet, stated: str | None, titles: str) -> str:
    has_gap, has_ab = (any(role in sheet.columns for role in roles) for roles in (_GAPS, ("half_ab", "ab")))
    if stated == "wenner" and has_gap:
        raise InputError(f"{sheet.path}: has a column of MN, which Wenner's array fixes. Remove it, or the array.")
    if not stated and not has_ab and (has_gap or "schlumberger" in titles.casefold()):
        raise InputError(
            f'{sheet.path}: seems to hold Schlumberger readings, whose spacing has several meanings. Head it "AB/2" if '
            "it is half the distance between the current probes, or state the array."
        )
    if not stated and has_ab and not has_gap and "wenner" in titles.casefold():
        raise InputError(f"{sheet.path}: names Wenner, but AB suggests Schlumberger. State the array.")
    return stated or ("schlumberger" if has_ab else "wenner")


def _readings(sheet: _Sheet, role: str) -> list[tuple[Row, Column, str]]:
    """Each cell that holds a reading, and its traverse. A traverse's name holds for the rows below it."""
    columns, naming = sheet.columns[role], sheet.one(["traverse"])
    readings, name = [], ""
    for row in sheet.rows:
        name = (naming[1].text(row) if naming else "") or name
        filled = [column for column in columns if column.text(row).casefold() not in _BLANKS]
        if not filled:
            message = f"{sheet.path}, line {row.line}: has no {role}, and is left out."
            warnings.warn(message, InputWarning, stacklevel=3)
        for column in filled:
            own = re.sub(r"\s*[(\[][^(\[]*$", "", column.title) if len(columns) > 1 else ""
            readings.append((row, column, f"{name} {own}".strip()))
    return readings


def _placing(sheet: _Sheet, array: str, rows: list[Row]) -> dict[str, Any]:
    def lengths(roles: Sequence[str]) -> np.ndarray:
        found = sheet.one(roles)
        if found is None:
            return np.zeros(len(rows))
        role, column = found
        values = np.array([sheet.quantity(row, column, Kind.LENGTH, may_be_zero=role == "depth") for row in rows])
        return values / 2 if role in ("ab", "mn") else values

    spacing = lengths(_SPACINGS)
    return {
        "spacing": spacing / 1.5 if array == "wenner" and "spacing" not in sheet.columns else spacing,
        "half_mn": None if array == "wenner" else lengths(_GAPS),
        "probe_depth": lengths(["depth"]),
    }


def _warn_of_depth(path: Path, sounding: Sounding) -> None:
    change = (sounding.probes.factor() / sounding.probes.factor(buried=False)).max() - 1
    if change > 0.02:
        message = (
            f"{path}: the apparent resistivities are taken to allow for the probes' depth, which adds up to "
            f"{100 * change:.0f} % to 2πaR. If they do not, give the resistances."
        )
        warnings.warn(message, InputWarning, stacklevel=3)


def _refuse_disagreement(sheet: _Sheet, readings: list[tuple[Row, Column, str]], sounding: Sounding) -> None:
    """A sheet with both shows a wrong unit or array."""
    resistances, resistivities = sheet.columns["resistance"], sheet.columns["resistivity"]
    if len(resistances) != len(resistivities):
        raise InputError(f"{sheet.path}: its columns of resistance and of resistivity do not pair up. Keep one kind.")
    unburied = sounding.resistivity * sounding.probes.factor(buried=False) / sounding.probes.factor()
    for (row, column, _), *derived in zip(readings, sounding.resistivity, unburied, strict=True):
        beside = resistivities[resistances.index(column)]
        if beside.text(row).casefold() not in _BLANKS:
            stated = sheet.quantity(row, beside, Kind.RESISTIVITY)
            if all(abs(value / stated - 1) > _AGREEMENT for value in derived):
                raise InputError(
                    f"{sheet.place(row, beside)}: is {stated:.4g} Ω·m, but the resistance gives {derived[0]:.4g} Ω·m. "
                    "Check the units and the array, or remove the column that is wrong."
                )
