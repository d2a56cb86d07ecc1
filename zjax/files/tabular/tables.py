"""Tables as spreadsheets save them, and CSV that spreadsheets open safely."""

import csv
import io
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from zjax.errors import InputError, InputWarning, LimitError, unknown
from zjax.files.cases.document import Section, fold, located
from zjax.files.tabular.cells import Row, as_quantity, signed, without_separators, without_totals
from zjax.files.text import check_suffix, check_writable, read_text, replacing
from zjax.files.values.expressions import Scope
from zjax.files.values.units import NUMBER, Kind, plain, read_unit, unit_kind

_UNIT_IN_HEADER = re.compile(r"(.*?)\s*(?:[(\[]\s*(?:in\s+)?(.*?)\s*[)\]]|/\s*(.+)|\sin\s+(.+))", re.DOTALL)
_BARE_TERM = re.compile(rf"(?:^|[-+(])\s*{NUMBER}\s*(?:$|[-+)])")
_NAMING = ("name", "group", "row", "column", "")  # the columns whose cells are no numbers, whatever they look like
_LONGEST_HEADER = 200
_REMARKS = dict.fromkeys(["remark", "remarks", "comment", "comments", "note", "notes", "description"], "")


class Grid(NamedTuple):
    """The rows of a file that are not empty, comments or totals, and the decimal sign that its numbers show."""

    rows: list[Row]
    decimal: str | None


def read_grid(path: Path) -> Grid:
    """The cells of an .xlsx workbook, or of text split at tabs, semicolons, commas or bars, whichever it uses."""
    try:
        text = read_text(path)
    except InputError as fault:
        if isinstance(fault, LimitError) or not is_workbook(path):
            raise
        from zjax.files.tabular.workbooks import read_workbook

        rows = [row for row in read_workbook(path) if not _is_comment(row.cells)]
        return Grid(rows, _decimal(rows, path))
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    delimiter = declared[1] if declared else _delimiter(text)
    rows = []
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != " ")
        for raw in reader:
            cells = [_restored(cell.strip()) for cell in raw]
            if any(cells) and not _is_comment(cells) and not (declared and reader.line_num == 1):
                rows.append(Row(reader.line_num, cells))
    except (csv.Error, ValueError) as fault:
        raise InputError(f"{path}: is not a CSV table: {fault}. Save it as CSV.") from None
    rows = without_separators(without_totals(rows))
    return Grid(rows, _decimal(rows, path) or ("." if delimiter == "," else None))


def is_workbook(path: Path) -> bool:
    """Whether the file is a spreadsheet's own, and not text."""
    try:
        if not path.is_file():
            return False
        with open(path, "rb") as file:
            return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
    except (OSError, ValueError):
        return False


def _is_comment(cells: Sequence[str]) -> bool:
    return bool(re.match(r"#(\s|#|$)|```", cells[0]))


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
            if found := re.fullmatch(r"[-+−]?(\d*)([.,])(\d+)([eE][-+]?\d+)?\s*[^\d.,]*2?", signed(cell)):
                if len(found[3]) != 3 or found[4] or not re.fullmatch(r"[1-9]\d{0,2}", found[1]):
                    lines.setdefault(found[2], line)
                elif found[2] == ".":
                    doubtful = doubtful or (line, cell)
    if set(lines) == {","} and doubtful:
        raise InputError(
            f'{path}, line {doubtful[0]}: "{doubtful[1]}" is ambiguous, since line {lines[","]} has a decimal comma. '
            "Remove thousands separators, and use one decimal sign throughout."
        )
    return next(iter(lines)) if len(lines) == 1 else None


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
    and remarks are left out, and so is a dash in place of a number.
    """
    grid = read_grid(path)
    names = {**_REMARKS, **{column: column for column in columns}, **(aliases or {})}
    scores = [sum(split_header(cell)[0] in names for cell in row.cells[:100]) for row in grid.rows[:50]]
    if not any(scores):
        raise InputError(
            f"{path}: has no header with a known column. Its first line must name some of: {', '.join(columns)}."
        )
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
            if name in _NAMING:
                table[name] = cell
            elif cell not in ("-", "–", "—"):
                place = f'{path}, line {line}, column "{name}"'
                with located(place):
                    table[name] = as_quantity(cell, unit)
                if unit and table[name] == cell:
                    _warn_of_two_units(cell, unit, scope, place)
        table.pop("", None)
        if table:
            sections.append(Section(table, f"{path}, line {line}", columns, scope))
    if not sections:
        raise InputError(f"{path}: has a header and no rows. Add the data below it.")
    filled = {name for section in sections for name in section.values}
    above: Mapping[str, str] = {}
    for section in sections:
        section.empty, section.above = filled - section.values.keys(), above
        above = section.values
    return sections


def _warn_of_two_units(cell: str, unit: str, scope: Scope, place: str) -> None:
    """In arithmetic on parameters a bare number may be a count, so the column's unit cannot be put on it."""
    if scope.length_unit is None or not _BARE_TERM.search(cell[:_LONGEST_HEADER]):
        return
    if unit_kind(unit) is Kind.LENGTH and read_unit(unit).scale != scope.length_unit:
        message = f'{place}: bare lengths in "{cell[:40]}" are in length_unit, not in {unit}. Give them a unit.'
        warnings.warn(message, InputWarning, stacklevel=2)


def _is_row_of_units(cells: Sequence[str]) -> bool:
    units = [unit for cell in cells if (unit := cell.strip("()[] -"))]
    return bool(units) and all(unit.upper() == "AWG" or unit_kind(unit[:_LONGEST_HEADER]) for unit in units)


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


def check_table_path(path: Path) -> None:
    check_writable(path)
    check_suffix(path, "CSV", ".csv")


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]], encoding: str = "utf-8") -> None:
    """Writes CSV, atomically."""
    with replacing(path) as scratch, open(scratch, "w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(as_text, header))
        writer.writerows(map(as_text, row) for row in rows)
