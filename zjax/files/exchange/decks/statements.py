"""A deck's text as statements, and their words and numbers."""

import re
import warnings
from bisect import bisect_right
from collections.abc import Collection
from typing import NoReturn

from zjax.errors import InputError, InputWarning, unknown

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_KEY = re.compile(r"([a-z][a-z0-9_]*)\s*=\s*")
_WORD = re.compile(r"\S+")
_VALUE = re.compile(rf"{NUMBER}(?=\s|$|[a-z][a-z0-9_]*\s*=)")
_SPACE = re.compile(r"\s*")
_LIKE_A_STATEMENT = re.compile(r"\.(uni|def|equ|ext|fre)|[neg]\S*\s.*\b([xyzwh]|[xyz]1)\s*=\s*[-+.\d]")
_LARGEST = 1e30
_COUNTS = ("nwinc", "nhinc", "seg1", "seg2")
_POSITIVE = ("w", "h", "sigma", "rho", "thick", "segwid1", "segwid2")
_REFUSED = {
    "lambda": "lambda, a superconductor's London depth, is not modelled. Remove it for a normal metal.",
    "tau": "tau, the Drude time, is not modelled. Remove it; it matters only near a terahertz.",
    "file": "non-uniform planes (file=) are not read. Give seg1 and seg2 for a uniform grid.",
}


class Statement:
    """One statement in lower case, with its continuation lines, read from left to right."""

    def __init__(self, source: str, lines: list[tuple[int, str]]) -> None:
        self.source, self.line = source, lines[0][0]
        self._text = " ".join(text for _, text in lines)
        self._lines, self._starts = [number for number, _ in lines], [0]
        for _, text in lines[:-1]:
            self._starts.append(self._starts[-1] + len(text) + 1)
        self._at = self._last = 0
        self.name = self.word("a name")

    @property
    def place(self) -> str:
        """The file and the line of what was read last."""
        return f"{self.source}, line {self._lines[bisect_right(self._starts, self._last) - 1]}"

    @property
    def done(self) -> bool:
        return self._at == len(self._text)

    def fail(self, message: str, place: str = "") -> NoReturn:
        raise InputError(f"{place or self.place}: {message}")

    def warn(self, message: str, place: str = "") -> None:
        warnings.warn(f"{place or self.place}: {message}", InputWarning, stacklevel=2)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self._at):
            space = _SPACE.match(self._text, found.end())
            self._last, self._at = self._at, space.end() if space else found.end()
        return found

    def word(self, wanted: str) -> str:
        if not (found := self.take(_WORD)):
            self.fail(f"{wanted} is missing. Add it at the end of the statement.")
        return found[0]

    def words(self) -> list[str]:
        return [found[0] for found in iter(lambda: self.take(_WORD), None) if found]

    def pair(self, keys: Collection[str]) -> tuple[str, float]:
        """The next key=value."""
        if not (found := self.take(_KEY)):
            word = self.word("key=value")
            if word.startswith(("*", "#", ";", "$", "//", "%", "!")):
                self.fail("a comment cannot follow a statement. Put it on a line of its own, after a *.")
            self.fail(f'"{word[:40]}" is not key=value. Keys here: {", ".join(keys)}.')
        key = found[1]
        if key not in keys and key not in _REFUSED:
            self.fail(unknown("key", key, keys))
        if key == "file":
            self.fail(_REFUSED[key])
        if not (number := self.take(_VALUE)):
            word = self.word(f"the value of {key}")
            self.fail(f'{key}="{word[:40]}" is not a number. Write it as 1.5 or 2e-3, with no unit, suffix or comma.')
        value = self.number(number[0])
        if key in _REFUSED and value:
            self.fail(_REFUSED[key])
        if key in _COUNTS and (value < 1 or value != int(value)):
            self.fail(f"{key}={number[0]} is a count. Give a whole number from 1.")
        if key in _POSITIVE and value < 1 / _LARGEST:
            self.fail(f"{key}={number[0]} must be above zero.")
        if key in ("rw", "rh") and value < 1:
            self.fail(f"{key}={number[0]} is the ratio of a filament to its outer neighbour. Give 1 or more.")
        return key, value

    def number(self, text: str) -> float:
        if not abs(value := float(text)) < _LARGEST:
            self.fail(f"{text[:40]} is out of range. Check its exponent.")
        return value


def statements_of(text: str, source: str) -> tuple[str, list[Statement]]:
    """The title, and the statements before `.end`."""
    lines = [(number, line.rstrip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{source}: is empty. A deck has a title, nodes, segments, .external, .freq and .end.")
    (number, title), grouped = lines[0], list[list[tuple[int, str]]]()
    if _LIKE_A_STATEMENT.match(title.strip().lower()[:1000]):
        message = f'{source}, line {number}: the first line is the title, so "{title[:40]}" has no effect, here as in '
        warnings.warn(message + "FastHenry. If it is meant to act, put a title above it.", InputWarning, stacklevel=2)
    for number, line in lines[1:]:
        line = line.lower().strip()  # FastHenry refuses an indent, which can have only one meaning
        if line.startswith(".end"):
            return title.strip(), [Statement(source, group) for group in grouped]
        if line[0] == "+":
            if not grouped:
                raise InputError(
                    f"{source}, line {number}: + continues nothing, since the first line is the title. Add a title."
                )
            if rest := line[1:].strip():
                grouped[-1].append((number, rest))
        elif line[0] in ".neg":
            grouped.append([(number, line)])
        elif line[0] != "*":
            raise InputError(
                f'{source}, line {number}: "{line[:40]}" is no statement of a FastHenry deck. Start a node with N, a '
                "segment with E, a plane with G, a command with a dot, a comment with * and a continuation with +."
            )
    raise InputError(f"{source}, line {number}: the deck stops without .end, so it may be cut short. Add .end.")
