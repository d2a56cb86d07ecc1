"""Tables for people, held as plain text so that the terminal and the HTML page show the same thing."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

from zjax.files.text import printable
from zjax.files.values.units import Kind
from zjax.report.spelling import spelled_for

if TYPE_CHECKING:  # every command loads this module, and --help must not wait for NumPy
    import numpy as np

_PREFIXES = dict(zip(range(-12, 10, 3), ["p", "n", "µ", "m", "", "k", "M", "G"], strict=True))


ALL_IN_JSON = "--json has them all."


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    hint: str = ""  # on the command line, for the terminal alone


def prefix_for(size: float) -> tuple[float, str]:
    """The power of 1000 and its prefix that show `size` between 1 and 1000."""
    if not size or not math.isfinite(size):
        return 1.0, ""
    power = min(max(3 * math.floor(math.log10(abs(size) * (1 + 1e-9)) / 3), -12), 9)
    return 10.0**power, _PREFIXES[power]


def engineering(value: float, unit: str, digits: int = 4) -> str:
    """As in `57.47 µΩ/m`."""
    scale, prefix = prefix_for(float(f"{value:.{digits}g}"))
    return f"{value / scale + 0.0:.{digits}g} {prefix}{unit}"


def shown_value(value: float, kind: Kind) -> str:
    if kind is Kind.LENGTH:
        return f"{1e3 * value:.5g} mm"
    if kind is Kind.AREA:
        return f"{1e6 * value:.5g} mm²"
    return (
        f"{value:.5g} {kind.value}".strip()
        if kind in (Kind.NUMBER, Kind.ANGLE, Kind.TEMPERATURE)
        else engineering(value, kind.value)
    )


def percent(fraction: float) -> str:
    return f"{100 * fraction:.2g} %" if abs(fraction) < 0.1 else f"{100 * fraction:.1f} %"


def polar_column(values: np.ndarray, unit: str) -> list[str]:
    """Phasors as in `1 kA ∠ -120.0°`."""
    import numpy as np

    floor = 1e-9 * abs(values).max(initial=0)
    angles = np.round(np.angle(values, deg=True), 1)
    return [
        f"{engineering(abs(z), unit)} ∠ {180.0 if angle == -180 else angle + 0.0:.1f}°"
        if abs(z) > floor
        else f"0 {unit}"
        for z, angle in zip(values, angles, strict=True)
    ]


def column_in(values: np.ndarray, unit: str, largest: float | None = None) -> list[str]:
    """In one unit and to the same decimals, so that rounding noise shows as zero."""
    import numpy as np

    largest = abs(values).max(initial=0) if largest is None else largest
    scale, prefix = prefix_for(largest)
    decimals = int(np.clip(3 - np.floor(np.log10(largest / scale)), 0, 3)) if largest else 0
    return [f"{round(value / scale, decimals) + 0.0:.{decimals}f} {prefix}{unit}" for value in values]


def evenly_chosen(count: int, most: int) -> np.ndarray:
    """At most `most` indices, from the first to the last."""
    import numpy as np

    return np.unique(np.rint(np.linspace(0, count - 1, min(count, most))).astype(int))


def table_of(title: str, columns: Mapping[str, Sequence[str]], note: str = "", hint: str = "") -> Table:
    """From the cells under each heading."""
    return Table(title, list(columns), list(zip(*columns.values(), strict=True)), note, hint)


def matrix_table(title: str, names: Sequence[str], matrix: np.ndarray, per: str, note: str = "") -> Table:
    scale, prefix = prefix_for(abs(matrix).max())
    cells = [[f"{z.real:.4g} {'-' if z.imag < 0 else '+'} j{abs(z.imag):.4g}" for z in row] for row in matrix / scale]
    return Table(
        f"{title}, in {prefix}Ω{per}",
        ["", *names],
        [[name, *row] for name, row in zip(names, cells, strict=True)],
        note,
    )


def print_tables(*tables: Table) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable

    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 200

    def shown(text: str) -> str:
        return spelled_for(console.encoding, printable(text))

    for table in tables:
        console.print(shown(table.title), style="bold")
        if table.rows:
            grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, show_header=any(table.header), pad_edge=False)
            for index, name in enumerate(table.header):
                grid.add_column(shown(name), justify="right" if index else "left", overflow="fold")
            for row in table.rows:
                grid.add_row(*map(shown, row))
            console.print(grid)
        if note := f"{table.note} {table.hint}".strip():
            console.print(shown(note), style="dim")
        console.print()
