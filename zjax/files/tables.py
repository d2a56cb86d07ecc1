"""CSV tables as spreadsheets save them, and CSV that spreadsheets open safely."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from zjax.errors import InputError, unknown
from zjax.files.document import Section, fold
from zjax.files.expressions import Scope
from zjax.files.text import read_text, replacing
from zjax.files.units import NUMBER, plain, read_unit

_UNIT_IN_HEADER = re.compile(r"(.*?)\s*(?:[(\[]\s*(?:in\s+)?(.*?)\s*[)\]]|/\s*(.+)|\sin\s+(.+))", re.DOTALL)
_BARE_NUMBER = re.compile(rf"[-+]?{NUMBER}(?:/\d+| \d+/\d+)?")
_LONGEST_HEADER = 200
_REMARKS = dict.fromkeys(["remark", "remarks", "comment", "comments", "note", "notes", "description"], "")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    """The rows of a file that are not empty or comments, and the decimal sign that its numbers show."""

    rows: list[Row]
    decimal: str | None


def read_grid(path: Path) -> Grid:
    """Cells split at tabs, semicolons, commas or bars, whichever the file uses."""
    text = read_text(path)
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text)
    rows = []
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
        for raw in reader:
            cells = [_restored(cell.strip()) for cell in raw]
            if any(cells) and not re.match(r"#(\s|#|$)", cells[0]) and not (declared and reader.line_num == 1):
                rows.append(Row(reader.line_num, cells))
    except (csv.Error, ValueError) as fault:
        raise InputError(f"{path}: is not a CSV table: {fault}. Save it as CSV.") from None
    return Grid(rows, _decimal(rows, path))


def _delimiter(text: str) -> str:
    lines = [re.sub(r'"[^"]*"', "", line) for line in text.split("\n")[:200] if re.search(r"\w", line)]
    lines = [line for line in lines if not line.lstrip().startswith("#")]
    # Commas come last because they may be decimal signs. A title may hold any of these, so most lines must agree.
    return next((sign for sign in "\t;|" if 2 * sum(sign in line.strip(" ") for line in lines) > len(lines)), ",")


def _decimal(rows: Sequence[Row], path: Path) -> str | None:
    lines: dict[str, int] = {}
    doubtful: tuple[int, str] | None = None
    for line, cells in rows:
        for cell in cells:
            if found := re.fullmatch(r"[-+−]?(\d*)([.,])(\d+)([eE][-+]?\d+)?\s*[^\d.,]*", cell):
                if len(found[3]) != 3 or found[4] or not re.fullmatch(r"[1-9]\d{0,2}", found[1]):
                    lines.setdefault(found[2], line)
                elif found[2] == ".":
                    doubtful = doubtful or (line, cell)
    if set(lines) == {","} and doubtful:
        raise InputError(
            f'{path}, line {doubtful[0]}: "{doubtful[1]}" is ambiguous, since line {lines[","]} has a decimal comma. '
            "Remove thousands separators, and use one decimal sign throughout."
        )
    return "," if set(lines) == {","} else None


def _restored(cell: str) -> str:
    """Undoes `as_text`."""
    return cell[1:] if re.match(r"'[=+\-@]", cell) else cell


def split_header(cell: str) -> tuple[str, str]:
    """A column's folded name and its unit, from `Width (mm)`, `width [mm]`, `width / mm` or `width in mm`."""
    found = _UNIT_IN_HEADER.fullmatch(plain(cell)) if len(cell) <= _LONGEST_HEADER else None
    name, unit = (found[1], found[2] or found[3] or found[4] or "") if found else (cell, "")
    return fold(name), "" if unit in ("-", "1") else unit


def read_table(
    path: Path, columns: Collection[str], *, aliases: Mapping[str, str] | None = None, scope: Scope | None = None
) -> list[Section]:
    """One section a row, keyed by column. A header's unit is put on bare numbers.

    The header is the line above the data that names most of `columns`; lines above it are a title. Empty cells
    and remarks are left out.
    """
    grid = read_grid(path)
    names = {**_REMARKS, **{column: column for column in columns}, **(aliases or {})}
    scores = [sum(split_header(cell)[0] in names for cell in row.cells[:100]) for row in grid.rows[:50]]
    if not any(scores):
        raise InputError(f"{path}: has no header. Add a first line that names the columns: {', '.join(columns)}.")
    start = scores.index(max(scores))
    header = _header(grid.rows[start], names, columns, path)
    below = grid.rows[start + 1].cells if start + 1 < len(grid.rows) else []
    if _is_row_of_units(below):
        units = dict(enumerate(cell.strip("()[] -") for cell in below))
        header, start = {k: (name, unit or units.get(k, "")) for k, (name, unit) in header.items()}, start + 1
    scope = replace(scope or Scope(), decimal=grid.decimal)
    sections = []
    for line, cells in grid.rows[start + 1 :]:
        table = {}
        for index, cell in enumerate(cells):
            if not cell:
                continue
            if index not in header:
                raise InputError(
                    f'{path}, line {line}: "{cell[:40]}" stands under no column name. '
                    "With decimal commas, separate the columns by semicolons."
                )
            name, unit = header[index]
            table[name] = f"{cell} {unit}" if unit and _BARE_NUMBER.fullmatch(plain(cell[:_LONGEST_HEADER])) else cell
        table.pop("", None)
        if table:
            sections.append(Section(table, f"{path}, line {line}", columns, scope))
    if not sections:
        raise InputError(f"{path}: has a header and no rows. Add the data below it.")
    return sections


def _is_row_of_units(cells: Sequence[str]) -> bool:
    units = [unit for cell in cells if (unit := cell.strip("()[] -"))]
    try:
        return bool([read_unit(unit[:_LONGEST_HEADER]) for unit in units])
    except InputError:
        return False


def _header(row: Row, names: Mapping[str, str], columns: Collection[str], path: Path) -> dict[int, tuple[str, str]]:
    header: dict[int, tuple[str, str]] = {}
    for index, cell in enumerate(row.cells):
        if not cell:
            continue
        name, unit = split_header(cell)
        if name not in names:
            raise InputError(f"{path}, line {row.line}: {unknown('column', cell, columns)}")
        if names[name] and any(names[name] == other for other, _ in header.values()):
            raise InputError(f'{path}, line {row.line}: the column "{names[name]}" is given twice. Remove one.')
        header[index] = names[name], unit
    return header


def as_text(cell: object) -> object:
    """Keeps a spreadsheet from running a user's text as a formula."""
    risky = isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in tuple("\t\r"))
    return f"'{cell}" if risky else cell


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes CSV in UTF-8, atomically."""
    with replacing(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, header))
        writer.writerows(map(as_text, row) for row in rows)
