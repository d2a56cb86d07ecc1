"""Impedances for other programs: CSV, Touchstone, Zc.mat, an OpenDSS line code and a SPICE subcircuit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from zjax import __version__
from zjax.errors import InputError
from zjax.files.exchange.zc_mat import zc_mat_text
from zjax.files.tabular.tables import write_table
from zjax.files.text import printable, write_text
from zjax.numerics.equivalent import Equivalent

_TOUCHSTONE_OHMS = 50.0
_LONGEST_COMMENT = 200


class Ports(NamedTuple):
    """An impedance matrix at each frequency, and what it is."""

    title: str
    meaning: str
    names: Sequence[str]
    frequency: np.ndarray
    impedance: np.ndarray
    unit: str  # "ohm" or "ohm/m"
    current: float | None = None  # RMS amperes in the most loaded port
    caveats: Sequence[str] = ()


def identifiers(names: Iterable[str]) -> list[str]:
    """The names in letters, digits and underscores, distinct even to a reader that ignores letter case."""
    found: list[str] = []
    for name in names:
        ascii_name = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        word = stem = re.sub(r"\W+", "_", ascii_name).strip("_")[:40] or "port"
        count = 1
        while word.lower() in map(str.lower, found):
            count += 1
            word = f"{stem}_{count}"
        found.append(word)
    return found


def _comments(mark: str, *lines: str) -> list[str]:
    return [f"{mark} {printable(line)[:_LONGEST_COMMENT]}" for line in (f"Written by zjax {__version__}", *lines)]


def write_csv(path: Path, ports: Ports) -> None:
    """A row for each entry of the matrix at each frequency."""
    rows = (
        (frequency, ports.names[i], ports.names[j], float(z.real), float(z.imag))
        for frequency, matrix in zip(ports.frequency.tolist(), ports.impedance, strict=True)
        for (i, j), z in np.ndenumerate(matrix)
    )
    write_table(path, ["frequency (Hz)", "row", "column", f"R ({ports.unit})", f"X ({ports.unit})"], rows)


def check_touchstone_path(path: Path, count: int) -> None:
    if path.suffix.lower() != f".s{count}p":
        raise InputError(
            f"{path}: readers take the number of ports from the suffix, and there are {count}. Name it "
            f"{path.stem}.s{count}p."
        )


def write_touchstone(path: Path, ports: Ports) -> None:
    """S parameters with every digit, since a busbar is so nearly a short circuit that the last ones hold it."""
    count = len(ports.names)
    check_touchstone_path(path, count)
    frequency, first = np.unique(ports.frequency, return_index=True)
    reference = _TOUCHSTONE_OHMS * np.eye(count)
    scattering = 2 * np.linalg.solve(ports.impedance[first] + reference, ports.impedance[first]) - np.eye(count)
    lines = _comments("!", f"Title: {ports.title}", f"Content: {ports.meaning}", *ports.caveats)
    lines += [f"! Port[{number}] = {printable(name)}" for number, name in enumerate(ports.names, 1)]
    lines.append(f"# Hz S RI R {_TOUCHSTONE_OHMS:g}")
    for value, matrix in zip(frequency.tolist(), scattering, strict=True):
        rows = [matrix.T.ravel()] if count == 2 else [row[k : k + 4] for row in matrix for k in range(0, count, 4)]
        numbers = (" ".join(f"{s.real!r} {s.imag!r}" for s in row.tolist()) for row in rows)
        lines.append(f"{value!r} " + "\n  ".join(numbers))
    write_text(path, "\n".join(lines) + "\n")


def write_zc_mat(path: Path, ports: Ports, labels: Sequence[tuple[str, str, str]]) -> None:
    """As FastHenry does. A label is a port's two terminals and its name, each of which becomes one word."""
    words = [(_word(first), _word(second), _word(name)) for first, second, name in labels]
    write_text(path, zc_mat_text(ports.frequency, ports.impedance, words, range(len(words))))


def _word(name: str) -> str:
    return re.sub(r"[\s,]+", "_", printable(name))


def write_line_code(path: Path, ports: Ports) -> None:
    """The matrix per metre at the first frequency, with no capacitance. OpenDSS is to add no earth return."""
    if not ports.frequency[0]:
        raise InputError("an OpenDSS line code is for one AC frequency, and the first is 0. Add --frequency 50Hz.")

    def triangle(matrix: np.ndarray) -> str:
        return " | ".join(" ".join(f"{value:.9e}" for value in row[: k + 1]) for k, row in enumerate(matrix))

    matrix = ports.impedance[0]
    lines = _comments(
        "!",
        f"Title: {ports.title}",
        ports.meaning,
        *ports.caveats,
        *(f"Conductor {k}: {name}" for k, name in enumerate(ports.names, 1)),
    )
    lines += [
        f"New LineCode.{identifiers([path.stem])[0]} nphases={len(matrix)} basefreq={ports.frequency[0]:.9g} units=m",
        f"~ rmatrix=[{triangle(matrix.real)}]",
        f"~ xmatrix=[{triangle(matrix.imag)}]",
        f"~ cmatrix=[{triangle(0 * matrix.real)}]",
        "~ rg=0 xg=0",
    ]
    if ports.current:
        lines.append(f"~ normamps={ports.current:.9g} emergamps={ports.current:.9g}")
    write_text(path, "\n".join(lines) + "\n")


def write_subcircuit(path: Path, circuit: Equivalent, names: Sequence[str], notes: Sequence[str]) -> None:
    """Resistors, inductors and couplings, with the terminals NAME_in and NAME_out for each branch.

    A mutual resistance is a pair of equal current-controlled sources.
    """
    model, words = identifiers([path.stem])[0], identifiers(names)
    own = np.diag(circuit.inductance)
    lines = _comments(
        "*", *notes, *(f"Terminals {word}_in and {word}_out: {name}" for word, name in zip(words, names, strict=True))
    )
    lines += [f".subckt {model}", *(f"+ {word}_in {word}_out" for word in words)]
    for k, henries in enumerate(own):
        start, end, ohms = "0", "0", 1.0
        if k < len(words):
            start, end, ohms = f"{words[k]}_in", f"{words[k]}_out", circuit.resistance[k, k]
            if sharing := [j for j in np.flatnonzero(circuit.resistance[k]).tolist() if j != k]:
                lines.append(f"V{k + 1} {start} s{k + 1} 0")  # its ammeter
                start = f"s{k + 1}"
            for j in sharing:
                node = f"s{k + 1}_{j + 1}"
                lines.append(f"H{k + 1}_{j + 1} {start} {node} V{j + 1} {circuit.resistance[k, j]:.15e}")
                start = node
        lines += [f"R{k + 1} {start} n{k + 1} {ohms:.15e}", f"L{k + 1} n{k + 1} {end} {henries:.15e}"]
    for i, j in combinations(range(len(own)), 2):
        if i < len(words):
            lines.append(
                f"K{i + 1}_{j + 1} L{i + 1} L{j + 1} {circuit.inductance[i, j] / np.sqrt(own[i] * own[j]):.15e}"
            )
    write_text(path, "\n".join([*lines, f".ends {model}"]) + "\n")
