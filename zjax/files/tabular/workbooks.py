"""The cells of an .xlsx workbook, as the text that a CSV file would hold."""

import datetime
import re
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from zjax import limits
from zjax.errors import InputError, InputWarning
from zjax.files.tabular.cells import Row, without_separators, without_totals
from zjax.files.values.doubts import sure_digits
from zjax.files.values.units import unit_kind


class _Sheet(NamedTuple):
    title: str
    rows: list[Row]
    faults: dict[int, str]  # by line

    @property
    def has_table(self) -> bool:
        """A cover sheet has only lines of text."""
        return any(sum(map(bool, cells)) > 1 for _, cells in self.rows)


def read_workbook(path: Path) -> list[Row]:
    """The rows of the first visible sheet with a table, without totals. Formulas give their saved values."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of styles and drawings that it leaves out
            sheets = _filled_sheets(path)
    except InputError:
        raise
    except Exception as fault:  # the zip, XML and workbook layers each raise their own kinds
        raise InputError(f"{path}: is not a readable workbook: {str(fault)[:100]}. Save it as .xlsx or CSV.") from None
    if not sheets:
        return []
    sheet, *others = [sheet for sheet in sheets if sheet.has_table] or sheets
    if others:
        message = f'{path}: only the sheet "{sheet.title}" is read, not "{others[0].title}". Hide those not meant.'
        warnings.warn(message, InputWarning, stacklevel=2)
    rows = without_separators(without_totals(sheet.rows))
    for line, _ in rows:
        if line in sheet.faults:
            raise InputError(f'{path}, sheet "{sheet.title}", {sheet.faults[line]}')
    return rows


def _filled_sheets(path: Path) -> list[_Sheet]:
    with zipfile.ZipFile(path) as archive:
        limits.WORKBOOK_BYTES.check(sum(entry.file_size for entry in archive.infolist()), str(path))
        # Programs that do not calculate save 0 for each formula, and ask the spreadsheet to do it.
        uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    from openpyxl import load_workbook

    sheets, count = [], 0
    with (
        open(path, "rb") as file,
        closing(load_workbook(file, read_only=True, data_only=True, keep_links=False)) as values,
        closing(load_workbook(file, read_only=True, keep_links=False)) as formulas,
    ):
        for saved, typed in zip(values.worksheets, formulas.worksheets, strict=True):
            if saved.sheet_state != "visible":
                continue
            saved.reset_dimensions()  # the stated size may be wrong
            typed.reset_dimensions()
            sheets.append(sheet := _Sheet(saved.title, [], {}))
            for line, (cells, sources) in enumerate(zip(saved.iter_rows(), typed.iter_rows(), strict=True), 1):
                count += len(cells) or 1
                limits.WORKBOOK_CELLS.check(count, str(path))
                texts = [_text(cell) for cell in cells]
                for index, (cell, source) in enumerate(zip(cells, sources, strict=True)):
                    if fault := _fault(cell, source, uncalculated):
                        sheet.faults.setdefault(line, f"cell {source.coordinate}: {fault}")
                        texts[index] = "="
                if any(texts):
                    sheet.rows.append(Row(line, texts))
    return [sheet for sheet in sheets if sheet.rows]


def _fault(cell: Any, source: Any, uncalculated: bool) -> str | None:
    if cell.data_type == "e":
        return f"holds the error {cell.value}. Mend its formula."
    unsaved = (cell.value is None and cell.data_type != "str") or (uncalculated and cell.value == 0)
    if source.data_type == "f" and unsaved:
        return "its formula has no saved value. Open the workbook in a spreadsheet program, and save it."
    return None


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value).strip()
    layout = cell.number_format.split(";")[0]
    if "%" in re.sub(r'"[^"]*"|\\.', "", layout):
        return f"{sure_digits(100 * value)} %"
    if value == 0 and re.fullmatch("0{2,4}", layout):  # a wire gauge
        return layout
    shown = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', layout)).strip()
    return f"{sure_digits(value)} {shown}" if shown and unit_kind(shown) else sure_digits(value)
