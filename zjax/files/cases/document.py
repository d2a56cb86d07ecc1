"""TOML case files as sections that know their place, forgive letter case and refuse unknown keys."""

import datetime
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from zjax import limits
from zjax.errors import InputError, InputWarning, unknown
from zjax.files.text import read_text
from zjax.files.values.doubts import TypedFloat, warn_if_doubtful
from zjax.files.values.expressions import Expression, Scope, read_expression, read_quantity, shown
from zjax.files.values.units import Kind, read_unit

FORMAT = 1
_QUOTED_PATH = re.compile(r'(?i)\b(conductors|wires|harmonics|readings|file|outline|holes)\s*=\s*"([^"\n]*)"')
_CRESTS = ("peak", "amplitude")  # the keys of currents that are not RMS values


class TitleBlock(NamedTuple):
    """The [report] table: whose work a report is."""

    project: str = ""
    author: str = ""
    revision: str = ""
    date: str = ""


def fold(name: str) -> str:
    """A key or a word without its letter case and stray spaces."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


@contextmanager
def located(place: str) -> Iterator[None]:
    """Leads the message of an InputError from the block with `place`."""
    try:
        yield
    except InputError as fault:
        raise InputError(f"{place}: {fault}") from None


def read_toml_text(path: Path) -> str:
    """With table headers in lower case, or TOML would keep [[Wire]] apart from [[wire]] and lose their order."""
    header = r"^([^\S\n]*\[\[?[^\S\n]*)([A-Za-z_]+)(?=(?:\..*|[^\S\n]*)\]\]?[^\S\n]*(?:#.*)?$)"
    return re.sub(header, lambda found: found[1] + found[2].lower(), read_text(path), flags=re.MULTILINE)


def read_document(path: Path) -> dict[str, Any]:
    text = read_toml_text(path)
    _refuse_backslashes(text, path)
    try:
        try:
            return tomllib.loads(text, parse_float=TypedFloat)
        except tomllib.TOMLDecodeError:
            # Word processors and web pages leave spaces and quotes that only look like TOML's.
            return tomllib.loads(re.sub("[“”„]", '"', re.sub(r"[^\S\n]", " ", text)), parse_float=TypedFloat)
    except (ValueError, RecursionError) as fault:
        found = re.search(r"line (\d+)", str(fault))
        line = f" The line reads: {text.split(chr(10))[int(found[1]) - 1].strip()[:80]}" if found else ""
        cause = "brackets nest too deeply" if isinstance(fault, RecursionError) else fault
        hint = 'Names and values with units go in quotes, as in width = "10 mm", and each key stands once.'
        if "\\" in line:
            hint = "In double quotes a backslash starts an escape: put the text in single quotes."
        raise InputError(f"{path}: is not valid TOML: {cause}. {hint}{line}") from None


def _refuse_backslashes(text: str, path: Path) -> None:
    """Some folders' names happen to start with valid escapes, so TOML's own error is not enough."""
    for number, line in enumerate(text.split("\n"), 1):
        found = _QUOTED_PATH.search(line)
        if found and "#" not in line[: found.start()] and "\\" in re.sub(r"\\(\\|[uU][0-9a-fA-F]{4})", "", found[2]):
            written = found[2][:200]
            raise InputError(
                f"{path}, line {number}: in double quotes a backslash starts an escape. Put the path in single quotes, "
                f"as in {found[1]} = '{written}', or use forward slashes."
            )


def is_electrode(document: Mapping[str, Any]) -> bool:
    """Whether a document is a grounding case rather than a busduct."""
    keys = {fold(key) for key in document}
    has_only_soil = "soil" in keys and keys.isdisjoint({"conductor", "conductors"})
    return has_only_soil or not keys.isdisjoint({"wire", "wires", "grid", "feed"})


def is_assembly(document: Mapping[str, Any]) -> bool:
    """Whether a document is a case of bars and plates in three dimensions."""
    return not {fold(key) for key in document}.isdisjoint({"bar", "plate"})


def is_deck(path: Path) -> bool:
    """Whether a file is FastHenry's input. A case file may bear the same suffix."""
    return path.suffix.lower() == ".inp" and not re.search(r"(?im)^\s*frequency\s*=", read_text(path))


def read_flat_document(path: Path, document: Mapping[str, Any] | None = None) -> Mapping[str, Any]:
    """For the readers of busducts and electrodes. A `document` that was read already is only checked."""
    if document is None and is_deck(path):
        raise InputError(
            f"{path}: is a FastHenry deck, which this command does not take. Use zjax solve, plot, report or export."
        )
    document = read_document(path) if document is None else document
    if is_assembly(document):
        raise InputError(
            f"{path}: holds bars or plates in three dimensions, which this command does not take. "
            "Use zjax solve, sweep, optimize, plot, report or export."
        )
    return document


def title_block(document: Mapping[str, Any], path: Path) -> TitleBlock:
    table: Any = next((value for key, value in document.items() if fold(key) == "report"), {})
    section = Section(table, f"{path}, [report]", TitleBlock._fields)

    def text(key: str) -> str:
        value = section.raw(key, "")
        if isinstance(value, TypedFloat):
            return value.digits
        return str(value) if isinstance(value, datetime.date) else section.text(key, "")

    return TitleBlock(*map(text, TitleBlock._fields))


class Section:
    """One table of a case file. A value that is left out takes `default`, and is refused if there is none."""

    def __init__(self, table: object, place: str, keys: Collection[str], scope: Scope | None = None) -> None:
        if not isinstance(table, Mapping):
            raise InputError(f"{place}: must be a table with the keys {', '.join(keys)}.")
        self.place, self.scope, self._keys = place, scope or Scope(), keys
        self.values: dict[str, Any] = {}
        self.empty: Collection[str] = ()  # in a table's row, the columns that only other rows fill
        self.above: Mapping[str, Any] = {}  # and the values of the row above
        for key, value in table.items():
            if fold(key) not in keys:
                raise InputError(f"{place}: {unknown('key', key, keys)}")
            if fold(key) in self.values:
                raise InputError(f'{place}: "{fold(key)}" is given twice. Remove one.')
            self.values[fold(key)] = value

    @classmethod
    def top(cls, document: Mapping[str, Any], path: Path, keys: Collection[str]) -> "Section":
        """The top of a case file, with `format`, `title`, `length_unit` and [report] allowed beside `keys`."""
        version = next((value for key, value in document.items() if fold(key) == "format"), FORMAT)
        if version not in (FORMAT, str(FORMAT)):
            raise InputError(f"{path}: format = {shown(version)}, but this zjax reads format {FORMAT}. Upgrade zjax.")
        top = cls(document, str(path), ["format", "title", "length_unit", *keys, "report"])
        title_block(document, path)  # so that a slip in it shows with any command
        if "length_unit" in top:
            name = top.text("length_unit")
            with located(f"{path}, length_unit"):
                unit = read_unit(name, Kind.LENGTH)
                if unit.kind is not Kind.LENGTH:
                    raise InputError(f'"{name}" is not a length. Write "mm", "m" or "in".')
            top.scope = replace(top.scope, length_unit=unit.scale)
        return top

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def error(self, key: str, message: str) -> InputError:
        return InputError(f"{self.place}, {key} = {shown(self.values.get(key))}: {message}")

    def warn_if_empty(self, key: str, taken: str) -> None:
        if key in self.empty:
            message = f'{self.place}, column "{key}": the cell is empty, so {taken}. Fill it in.'
            warnings.warn(message, InputWarning, stacklevel=2)

    def raw(self, key: str, default: Any = None) -> Any:
        if key in self.empty and default is None:
            raise InputError(f'{self.place}: "{key}" is missing, since its cell is empty. Fill it in.')
        if key not in self and default is None:
            raise InputError(f'{self.place}: "{key}" is missing. Add it.')
        return self.values.get(key, default)

    def text(self, key: str, default: str | None = None) -> str:
        value = self.raw(key, default)
        if isinstance(value, bool) or not isinstance(value, str | int):
            raise self.error(key, "must be a text in quotes.")
        return str(value).strip()

    def choice(self, key: str, options: Collection[str], default: str | None = None) -> str:
        word = self.text(key, default)
        for option in options:
            if fold(option) == fold(word):
                return option
        raise InputError(f"{self.place}: {unknown(key, word, options)}")

    def flag(self, key: str) -> bool:
        word = fold(str(self.raw(key, False)))
        if word not in ("true", "yes", "1", "false", "no", "0"):
            raise self.error(key, "must be true or false.")
        return word in ("true", "yes", "1")

    def quantity(self, key: str, kind: Kind, default: float | None = None) -> float:
        if key not in self and default is not None:
            self.warn_if_empty(key, f"{default:g} is taken")
            return default
        value = self.raw(key)
        if key in _CRESTS and isinstance(value, str):
            if re.search(r"(?i)r\.?m\.?s|eff", value):
                raise self.error(key, "is an RMS value, where the crest is needed. Give the crest.")
            value = re.sub(r"(?i)(?<=[as])[ _]?\(?(?:peak|pk)\)?$", "", value.strip())
        return read_quantity(value, kind, f"{self.place}, {key}", self.scope)

    def positive(self, key: str, kind: Kind, default: float | None = None) -> float:
        value = self.quantity(key, kind, default)
        if value <= 0:
            raise self.error(key, "must be greater than zero.")
        return value

    def count(self, key: str, default: int | None = None) -> int:
        value = self.positive(key, Kind.NUMBER, default)
        if value != int(value):
            raise self.error(key, "must be a whole number.")
        return int(value)

    def quantities(self, key: str, kind: Kind, size: int) -> list[float]:
        values = self.raw(key)
        if not isinstance(values, list) or len(values) != size:
            raise self.error(key, f"must be a list of {size} values in square brackets.")
        return [read_quantity(value, kind, f"{self.place}, {key}", self.scope) for value in values]

    def expression(self, key: str, kind: Kind, default: float | None = None) -> Expression:
        if key not in self and default is not None:
            return Expression(default)
        value = self.raw(key)
        place = f"{self.place}, {key} = {shown(value)}"
        with located(place):
            expression = read_expression(value, kind, self.scope)
        warn_if_doubtful(value, kind, place, self.scope.decimal)
        return expression

    def section(self, key: str, keys: Collection[str]) -> "Section":
        if key not in self:
            raise InputError(f'{self.place}: "{key}" is missing. Add that table, whose keys are: {", ".join(keys)}.')
        return Section(self.raw(key), f"{self.place}, [{key}]", keys, self.scope)

    def sections(self, key: str, keys: Collection[str]) -> list["Section"]:
        """The tables written as `[[key]]`, each placed by its name or its number."""
        tables = self.raw(key, [])
        sections = []
        for number, table in enumerate(tables if isinstance(tables, list) else [tables], 1):
            for stray in {*map(fold, table if isinstance(table, Mapping) else ())} & {*self._keys} - {*keys}:
                raise InputError(
                    f'{self.place}, {key} {number}: "{stray}" belongs at the top of the file. Move it '
                    "above the first table."
                )
            names = [v for k, v in table.items() if fold(k) == "name"] if isinstance(table, Mapping) else []
            sections.append(
                Section(table, f"{self.place}, {key} {shown(names[0]) if names else number}", keys, self.scope)
            )
        return sections

    def frequencies(self) -> list[float]:
        """The `frequency` key in Hz: one value, a list, or a logarithmic range."""
        return read_frequencies(self.raw("frequency"), f"{self.place}, frequency")


def read_frequencies(value: object, place: str) -> list[float]:
    if isinstance(value, Mapping):
        span = Section(value, place, ["start", "stop", "points"])
        start, stop = span.positive("start", Kind.FREQUENCY), span.positive("stop", Kind.FREQUENCY)
        points = span.count("points")
        limits.FREQUENCIES.check(points, place)
        if points == 1 and start != stop:
            raise span.error("points", "cannot reach from start to stop. Give at least 2.")
        steps = [k / (points - 1) for k in range(points - 1)]
        return [*(start ** (1 - step) * stop**step for step in steps), stop]
    values = value if isinstance(value, list) else [value]
    limits.FREQUENCIES.check(len(values), place)
    if not values:
        raise InputError(f"{place}: is empty. Give at least one, or 0 for DC.")
    for item in values:
        if isinstance(item, str) and re.fullmatch(r"(?i)\s*[1-9]\d*,\d{2,}(,\d+)*\s*(hz)?\s*", item[:100]):
            raise InputError(
                f"{place} = {shown(item)}: is ambiguous: the comma may be a decimal sign or part a list. "
                "Use a decimal point, or list them as [50, 60] in a file and as -f 50 -f 60 in a command."
            )
    frequencies = [read_quantity(item, Kind.FREQUENCY, place) for item in values]
    if min(frequencies) < 0:
        raise InputError(f"{place} = {min(frequencies):g} Hz: must not be negative. Use 0 for DC.")
    return frequencies
