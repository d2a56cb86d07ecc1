"""Impedance matrices in FastHenry's `Zc.mat`, which is text despite its name."""

import re
from collections.abc import Sequence

import numpy as np

from zjax import limits
from zjax.errors import InputError

_NUMBER = r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?"
_HEADER = re.compile(rf"Impedance matrix for frequency\s*=\s*({_NUMBER})\s+(\d{{1,9}})\s*x\s*\2", re.IGNORECASE)
_PORT = re.compile(r"Row\s+(\d{1,9}):.*?(?:port\s+name:\s*(.+))?", re.IGNORECASE)
_ENTRY = re.compile(rf"({_NUMBER})\s*((?=[-+]){_NUMBER})j", re.IGNORECASE)


def is_zc_mat(text: str) -> bool:
    return bool(re.search(r"(?im)^[^\S\n]*(impedance|admittance) matrix for frequency\s*=.*\d\s*x\s*\d", text))


def read_zc_mat(text: str) -> tuple[np.ndarray, list[str], list[float]]:
    """The matrices in ohms, the ports' names or else their numbers, and the frequencies in Hz."""
    names: dict[int, str] = {}
    frequencies: list[float] = []
    matrices: list[list[list[complex]]] = []
    size = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.upper().startswith("ADMITTANCE"):
            raise InputError(f"line {number}: holds only some columns, as admittances. Run FastHenry without -x.")
        if header := _HEADER.fullmatch(line):
            size = size or int(header[2])
            limits.MATRIX_ROWS.check(size)
            frequencies.append(float(header[1]))
            matrices.append([])
        elif not matrices:
            if (port := _PORT.fullmatch(line[:500])) and port[2]:
                names[int(port[1])] = port[2]
        elif line:
            row = [complex(float(real), float(imaginary)) for real, imaginary in _ENTRY.findall(line)]
            if (
                len(row) != size
                or _ENTRY.sub("", line).strip()
                or not all(abs(z.real) + abs(z.imag) < 1e100 for z in row)
            ):
                cure = (
                    "FastHenry failed at this frequency" if "nan" in line.lower() else "Use the file as it was written"
                )
                raise InputError(f"line {number}: is not a row of {size} impedances such as 1e-4 +2e-4j. {cure}.")
            matrices[-1].append(row)
    if not size or any(len(matrix) != size for matrix in matrices):
        raise InputError("has a matrix that is not square. Let FastHenry finish, and use the file as it was written.")
    if not all(0 <= frequency < 1e100 for frequency in frequencies):
        raise InputError("has a frequency that is negative or out of range. Use the file as it was written.")
    ports = [names.get(row, str(row)) for row in range(1, size + 1)]
    return np.array(matrices), ports, frequencies


def zc_mat_text(
    frequency: np.ndarray, matrices: np.ndarray, ports: Sequence[tuple[str, str, str]], columns: Sequence[int]
) -> str:
    """As FastHenry writes it. A port is its two nodes and its name. Fewer `columns` than ports hold admittances."""
    lines = [
        f"Row {row}:  {first}  to  {second}" + (f", port name: {name}" if name else "")
        for row, (first, second, name) in enumerate(ports, 1)
    ][::-1]
    if partial := len(columns) < len(ports):
        lines += [f"Col {column}: port name: {ports[row][2]}" for column, row in enumerate(columns, 1)][::-1]
    for hertz, matrix in zip(frequency, matrices, strict=True):
        kind = "ADMITTANCE" if partial else "Impedance"
        lines.append(f"{kind} matrix for frequency = {hertz:g} {len(ports)} x {len(columns)}")
        lines.append(" " + "\n".join(map(_row, matrix)))
    return "\n".join(lines) + "\n"


def zc_csv_text(frequency: np.ndarray, matrices: np.ndarray) -> str:
    """As the fork FastHenry2-Sam writes it, with no header and no commas."""
    pairs = zip(frequency, matrices, strict=True)
    return "".join(f"{hertz:.2f} {_row(row)}\n" for hertz, matrix in pairs for row in matrix)


def _row(entries: np.ndarray) -> str:
    return "".join(f"{entry.real + 0.0:13.6g} {entry.imag + 0.0:+13.6g}j " for entry in entries)  # never -0
