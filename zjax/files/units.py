"""Numbers and units as people type them."""

import re
import unicodedata
from enum import Enum
from typing import NamedTuple

from zjax.errors import InputError, unknown


class Kind(Enum):
    """What a value measures. Each member's value is the unit that results use for it."""

    NUMBER = ""
    LENGTH = "m"
    AREA = "m2"
    FREQUENCY = "Hz"
    CURRENT = "A"
    CONDUCTIVITY = "S/m"
    RESISTIVITY = "Ωm"
    IMPEDANCE = "Ω"
    IMPEDANCE_PER_LENGTH = "Ω/m"
    TIME = "s"
    ANGLE = "deg"
    TEMPERATURE = "°C"

    def __str__(self) -> str:
        return "plain number" if self is Kind.NUMBER else self.name.lower().replace("_", " ")


class Unit(NamedTuple):
    kind: Kind
    scale: float
    offset: float = 0.0


_PREFIXES = {"n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0, "k": 1e3, "M": 1e6, "G": 1e9}


def _prefixed(kind: Kind, symbol: str, prefixes: str, scale: float = 1.0) -> dict[str, Unit]:
    return {prefix + symbol: Unit(kind, _PREFIXES[prefix] * scale) for prefix in ["", *prefixes]}


def _named(names: str, kind: Kind, scale: float, offset: float = 0.0) -> dict[str, Unit]:
    return dict.fromkeys(names.split(), Unit(kind, scale, offset))


UNITS = {
    **_prefixed(Kind.LENGTH, "m", "numck"),
    **_named('in inch inches "', Kind.LENGTH, 0.0254),
    **_named("mil mils thou", Kind.LENGTH, 25.4e-6),
    **_named("ft foot feet", Kind.LENGTH, 0.3048),
    **{f"{prefix}m2": Unit(Kind.AREA, _PREFIXES[prefix] ** 2) for prefix in ("", "c", "m")},
    **_named("kcmil MCM", Kind.AREA, 0.5067074790974977e-6),
    **_prefixed(Kind.FREQUENCY, "Hz", "umkMG"),
    **_prefixed(Kind.CURRENT, "A", "umkM"),
    **_prefixed(Kind.CONDUCTIVITY, "S/m", "umkM"),
    **_prefixed(Kind.CONDUCTIVITY, "S/cm", "um", 100.0),
    **_named("m/(ohmmm2) m/ohmmm2 Sm/mm2", Kind.CONDUCTIVITY, 1e6),
    **_named("%IACS", Kind.CONDUCTIVITY, 58e4),
    **_prefixed(Kind.RESISTIVITY, "ohmm", "numk"),
    **_prefixed(Kind.RESISTIVITY, "ohmcm", "uk", 1e-2),
    **_named("ohmmm2/m", Kind.RESISTIVITY, 1e-6),
    **_prefixed(Kind.IMPEDANCE, "ohm", "numkM"),
    **_prefixed(Kind.IMPEDANCE_PER_LENGTH, "ohm/m", "num"),
    **_prefixed(Kind.IMPEDANCE_PER_LENGTH, "ohm/km", "um", 1e-3),
    **_prefixed(Kind.TIME, "s", "num"),
    **_named("deg degree degrees °", Kind.ANGLE, 1.0),
    **_named("rad", Kind.ANGLE, 57.29577951308232),
    **_named("°C degC C", Kind.TEMPERATURE, 1.0),
    **_named("°F degF", Kind.TEMPERATURE, 5 / 9, -160 / 9),
    **_named("K", Kind.TEMPERATURE, 1.0, -273.15),
    **_named("%", Kind.NUMBER, 0.01),
}
_BY_LOWER_CASE = {key.lower(): [other for other in UNITS if other.lower() == key.lower()] for key in UNITS}
_LOOK_ALIKES = str.maketrans({"−": "-", "–": "-", "×": "*", "⋅": "·", "∙": "·", "⁄": "/", "”": '"', "’": "'"})

NUMBER = r"(?:[1-9]\d{0,2}(?:[ ']\d{3})+(?![\d/])(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
# The extent of a unit after a number: a slash or a product sign belongs to it only in the units that have one.
UNIT = (
    r"(?i:m\s*/\s*\((?:Ω|ohm)[\s·*]*mm\^?2\)|m\s*/\s*(?:Ω|ohm)[\s·*]*mm\^?2|S[\s·*]*m\s*/\s*mm\^?2"
    r"|%\s*IACS|°\s*[CF]\b|[a-zμ]?(?:Ω|ohms?)(?:\s*[·*.\-]?\s*(?:mm\^?2\s*/\s*m|c?m)\b|\s*/\s*k?m\b)?"
    r'|[a-zμ]?S\s*/\s*c?m\b|[cm]?m\^2|[%°"]|[^\W\d]\w*)'
)


def plain(text: str) -> str:
    """The text with typographic signs, spaces and digits replaced by their keyboard forms."""
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text.replace("º", "°").replace("″", '"'))
    text = re.sub(r"(?<![mM])[⁰¹²³⁴-⁹⁻]+", lambda power: "^" + power[0], text)
    text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip()
    return re.sub(r"(?<=\d) ?[*·x] ?10\^([-+]?\d+)(?![.,\d])", r"e\1", text)


def read_unit(text: str, kind: Kind | None = None) -> Unit:
    """The unit of that name in any letter case, except where case alone tells milli from mega."""
    key = re.sub(r"[\s·*.^\-]", "", plain(text))
    key = re.sub("(?i)Ω|ohms?", "ohm", key).replace("μ", "u").replace("Μ", "u")
    matches = [key] if key in UNITS else _BY_LOWER_CASE.get(key.lower(), [])
    if len(matches) > 1:
        if key.islower():
            raise InputError(f'the unit "{text}" is ambiguous: m is milli and M is mega. Write {" or ".join(matches)}.')
        matches = [match for match in matches if match[0] == key[0]]
    if not matches:
        fitting = [name for name, unit in UNITS.items() if kind in (None, unit.kind)]
        raise InputError(unknown("unit", text, (re.sub("ohm(?=[cm])", "ohm ", name) for name in fitting)))
    return UNITS[matches[0]]


def read_number(text: str, decimal: str | None = None) -> float:
    """An unsigned number that matches NUMBER. `decimal` is the decimal sign, where the file has shown it."""
    digits, _, exponent = text.lower().replace(" ", "").replace("'", "").partition("e")
    marks = re.findall("[.,]", digits)
    if len(marks) == 1 and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) and not exponent:
        if marks[0] == "," and decimal is None:
            raise InputError(
                f'"{text}" is ambiguous: the comma may be a decimal sign or a thousands separator. '
                f"Write {digits.replace(',', '.')} or {digits.replace(',', '')}."
            )
        if marks[0] != (decimal or "."):
            digits = digits.replace(marks[0], "")
    elif len(marks) > 1:
        separator = marks[0]
        if not re.fullmatch(rf"[1-9]\d{{0,2}}([{separator}]\d{{3}})+((?![{separator}])[.,]\d*)?", digits):
            raise InputError(f'"{text}" is not a number. Use one decimal sign, and no commas between values.')
        if set(marks) == {","} and decimal is None and not digits.endswith(",000"):
            raise InputError(f'"{text}" is ambiguous: it may be one number or a list. Leave out thousands separators.')
        digits = digits.replace(separator, "")
    return float(f"{digits.replace(',', '.')}e{exponent or 0}")
