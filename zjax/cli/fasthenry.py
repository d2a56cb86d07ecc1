"""`zjax fasthenry`: a stand-in for that program under its front ends."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from zjax import __version__, limits
from zjax.cli.messages import say, say_warnings
from zjax.errors import InputError, unknown
from zjax.files.text import check_writable, printable, read_text, write_text

# FastHenry's options pass through untouched: their values may be attached, and may hold an h.
CONTEXT_SETTINGS = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

_WITH_VALUE = "SxasmpitbcoleRdkrfgD"
_WITHOUT_VALUE = "Mvh"
_USAGE = f"""FastHenry Version 3.0.1 stand-in: zjax {__version__}
Usage: zjax fasthenry [<input file>] [-S <suffix>] [-x <port>] [-v] [-h]
  With no file, or -, the deck is read from standard input. It is solved as written.
  -S suffix   write Zc<suffix>.mat and Zc<suffix>.csv, in the current folder
  -x port     only this port's column, as admittances; may be repeated
  -v          print the deck
  -h          print this
  Accepted, with no effect: -s -m -p -a -i -t -b -c -o -l -e -R -k -g -D
  Not available: -r -M -d -f"""


def fasthenry(
    arguments: Annotated[
        list[str] | None, typer.Argument(help="The deck, and FastHenry's options: see -h.", show_default=False)
    ] = None,
) -> None:
    """Stand in for FastHenry: solve a deck, and write Zc.mat and Zc.csv."""
    file, options = _parsed(arguments or [])
    if "h" in options:
        print(_USAGE)
        return
    _say_what_is_not_made(options)

    import numpy as np

    from zjax.assembly.filaments import solve_deck
    from zjax.files.exchange.decks import parse_deck
    from zjax.files.exchange.zc_mat import zc_csv_text, zc_mat_text

    text = _standard_input() if file == "-" else read_text(Path(file))
    if "v" in options:
        print(*map(printable, text.expandtabs().splitlines()), sep="\n")
    deck = parse_deck(text, "standard input" if file == "-" else file)
    names = [name for *_, name in deck.port_labels]
    if strangers := [name for name in options.get("x", []) if not name or name not in names]:
        raise InputError(f"-x: {unknown('port', strangers[0], filter(None, names))}")
    paths = [Path(f"Zc{options.get('S', [''])[-1]}.{ending}") for ending in ("mat", "csv")]
    for path in paths:
        check_writable(path)
    say_warnings()
    matrices = solve_deck(deck, deck.frequency).port_impedance
    columns = [k for k, name in enumerate(names) if name in options.get("x", names)]
    if len(columns) < len(names):
        matrices = np.linalg.inv(matrices)[:, :, columns]
    write_text(paths[0], zc_mat_text(deck.frequency, matrices, deck.port_labels, columns))
    write_text(paths[1], zc_csv_text(deck.frequency, matrices))
    print(*(f"Frequency = {frequency:g}" for frequency in deck.frequency), sep="\n")
    print(f"All impedance matrices dumped to file {printable(str(paths[0]))}")


def main() -> None:
    """The executable `zjax-fasthenry`, for front ends that take one path and no arguments."""
    from zjax import cli

    cli.main(["fasthenry", *sys.argv[1:]])


def _parsed(arguments: list[str]) -> tuple[str, dict[str, list[str]]]:
    """The file, and each option's values in lower case."""
    files, options, words = [], dict[str, list[str]](), iter(arguments)
    for word in words:
        if word == "-" or not word.startswith("-"):
            files.append(word)
        elif word[1] in _WITH_VALUE:
            if (value := word[2:] or next(words, None)) is None:
                raise InputError(f"{word} needs a value. See zjax fasthenry -h.")
            options.setdefault(word[1], []).append(value.lower())
        elif word[1] in _WITHOUT_VALUE:
            options[word[1]] = []
        else:
            raise InputError(f'"{word}" is no option of FastHenry. See zjax fasthenry -h.')
    if len(files) > 1:
        raise InputError(f'"{files[0]}" and "{files[1]}" are two decks. Name one, in quotes if its path has spaces.')
    return files[0] if files else "-", options


def _say_what_is_not_made(options: dict[str, list[str]]) -> None:
    spice = "For a SPICE model, use zjax export."
    if "M" in options:
        raise InputError(f"-M asks for the reduced model alone, which is not made. {spice}")
    if options.get("f", ["off"])[-1] != "off":
        raise InputError(
            "-f asks for geometry for the viewer zbuf, which is not made. To draw the deck, use zjax plot."
        )
    if options.get("r", ["0"])[-1] not in ("0", "-1"):
        say(f"warning: -r: equiv_circuitROM.spice is not written. {spice}")
    if dumps := [value for value in options.get("d", []) if value != "off"]:
        say(f"warning: -d {dumps[0]}: no matrices, grids or currents are dumped. Only Zc.mat and Zc.csv are written.")


def _standard_input() -> str:
    if sys.stdin is None or sys.stdin.isatty():
        raise InputError("no deck is given. Name its file, or send it to standard input.")
    data = sys.stdin.buffer.read(limits.FILE_BYTES.most + 1)
    limits.FILE_BYTES.check(len(data), "standard input")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
