"""A sweep's results on disk: the finished file, and the pieces that outlast an interruption."""

import math
import time
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from zjax.errors import InputError, InputWarning, unknown
from zjax.files.cases.document import FORMAT
from zjax.files.tabular.tables import write_table
from zjax.files.text import check_writable, check_writable_folder, printable, replacing

_FORMATS = (".csv", ".npz")
_TABLE_FORMATS = (".csv", ".xlsx")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384  # under the header
_SECONDS_BETWEEN_PIECES = 2.0
_ROWS_AT_ONCE = 5000
_PIECE = "piece-*.npz"

Arrays = Mapping[str, np.ndarray]


def check_sweep_path(path: Path) -> None:
    check_writable(path)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: {unknown('format', path.suffix, _FORMATS)}")


def write_npz(path: Path, arrays: Arrays) -> None:
    with replacing(path) as scratch, open(scratch, "wb") as file:
        np.savez(file, allow_pickle=False, format=FORMAT, **arrays)


def write_sweep(path: Path, parameters: Arrays, frequency: np.ndarray | None, results: Arrays) -> None:
    """CSV has a row a layout, and a column for each real number, as in `loop_impedance[0][0][0].re`."""
    check_sweep_path(path)
    if path.suffix.lower() == ".npz":
        named = {f"parameters.{name}": values for name, values in parameters.items()}
        write_npz(path, {**named, **({} if frequency is None else {"frequency": frequency}), **results})
        return
    header, columns = list(parameters), list(parameters.values())
    for name, values in results.items():
        parts = {".re": values.real, ".im": values.imag} if np.iscomplexobj(values) else {"": values}
        for index in np.ndindex(values.shape[1:]):
            header += [name + "".join(f"[{k}]" for k in index) + suffix for suffix in parts]
            columns += [part[:, *index] for part in parts.values()]

    def rows() -> Iterator[tuple]:
        for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
            parts = (column[start : start + _ROWS_AT_ONCE] for column in columns)
            yield from zip(*(np.where(np.isnan(part), "", part.astype(object)) for part in parts), strict=True)

    write_table(path, header, rows())


def check_named_table(path: Path, rows: int, columns: int = 1) -> None:
    check_writable(path)
    if path.suffix.lower() not in _TABLE_FORMATS:
        raise InputError(f"{path}: {unknown('format', path.suffix, _TABLE_FORMATS)}")
    if path.suffix.lower() == ".xlsx" and (rows > _SHEET_ROWS or columns > _SHEET_COLUMNS):
        raise InputError(
            f"{path}: a workbook holds {_SHEET_ROWS:,} layouts and {_SHEET_COLUMNS:,} columns at most. Write CSV."
        )


def write_named_table(path: Path, header: Sequence[str], columns: Sequence[np.ndarray]) -> None:
    """CSV or a workbook for people, to six digits. Text stays text in both, and NaN is an empty cell."""
    check_named_table(path, len(columns[0]), len(columns))
    header = [printable(name) for name in header]
    rows = ([_for_people(cell) for cell in row] for row in zip(*columns, strict=True))
    if path.suffix.lower() == ".xlsx":
        with replacing(path) as scratch:
            _write_workbook(scratch, header, rows)
    else:
        write_table(path, header, rows, "utf-8-sig")  # without the byte order mark, Excel garbles µ and Ω


def _for_people(cell: float | str) -> float | str | None:
    if isinstance(cell, str):
        return printable(cell) or None
    if math.isinf(cell):
        return "∞" if cell > 0 else "−∞"
    return None if math.isnan(cell) else float(f"{cell:.6g}") + 0.0


def _write_workbook(path: Path, header: Sequence[str], rows: Iterator[list[float | str | None]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import Cell, WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Sweep")
    sheet.freeze_panes = "A2"
    sheet.row_dimensions[1].height = 48
    for number in range(1, len(header) + 1):
        sheet.column_dimensions[get_column_letter(number)].width = 20

    def text(value: str) -> Cell:
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"  # or a leading = would make it a formula
        return cell

    headings = list(map(text, header))
    for cell in headings:
        cell.font, cell.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    sheet.append(headings)
    for row in rows:
        sheet.append([text(cell) if isinstance(cell, str) else cell for cell in row])
    book.save(path)


class Checkpoint:
    """A folder of NPZ pieces, each written atomically. With `writes` false it is only read, as on further hosts."""

    def __init__(self, folder: Path, writes: bool = True) -> None:
        if writes:
            check_writable_folder(folder)
        self.folder, self.restored = folder, 0
        self._writes, self._fingerprint, self._written = writes, "", time.monotonic()
        self._waiting: list[Arrays] = []

    def restore(self, fingerprint: str) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
        self._fingerprint = fingerprint
        for path in sorted(self.folder.glob(_PIECE)):
            try:
                with np.load(path, allow_pickle=False) as piece:
                    arrays = dict(piece)
                found, indices = str(arrays.pop("fingerprint")), arrays.pop("indices")
            except (OSError, ValueError, KeyError, TypeError, EOFError, NotImplementedError, zipfile.BadZipFile):
                raise InputError(f"{path}: is damaged. Remove it, and its layouts will be solved again.") from None
            if found != fingerprint:
                raise InputError(
                    f"{self.folder}: holds part of another sweep. Repeat that one, remove the folder, or "
                    "choose another name."
                )
            arrays.pop("format", None)
            self.restored += len(indices)
            yield indices, arrays

    def keep(self, indices: np.ndarray, results: dict[str, np.ndarray]) -> None:
        if self._writes and len(indices):
            self._waiting.append({"indices": indices, **results})
        if time.monotonic() - self._written > _SECONDS_BETWEEN_PIECES:
            self.flush()

    def flush(self) -> None:
        """A piece that cannot be written does not stop the sweep, which still has its results in memory."""
        if self._waiting:
            arrays = {key: np.concatenate([chunk[key] for chunk in self._waiting]) for key in self._waiting[0]}
            name = _PIECE.replace("*", f"{arrays['indices'][0]:08d}")
            try:
                self.folder.mkdir(exist_ok=True)
                write_npz(self.folder / name, {"fingerprint": np.array(self._fingerprint), **arrays})
            except (OSError, InputError):
                message = f"{self.folder}: cannot be written, so an interruption would lose layouts. Check the disk."
                warnings.warn(message, InputWarning, stacklevel=1)
        self._waiting, self._written = [], time.monotonic()

    def remove(self) -> None:
        """Removes its own files, and the folder if nothing else is in it."""
        if self._writes:
            with suppress(OSError):
                for path in [*self.folder.glob(_PIECE), *self.folder.glob(".zjax-*")]:
                    path.unlink()
                self.folder.rmdir()
