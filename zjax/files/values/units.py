"""Numbers and units as people type them."""

import cmath
import math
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
    **_named("ft foot feet '", Kind.LENGTH, 0.3048),
    **_named("yd", Kind.LENGTH, 0.9144),
    **{f"{prefix}m2": Unit(Kind.AREA, _PREFIXES[prefix] ** 2) for prefix in ("", "c", "m")},
    **_named("in2", Kind.AREA, 0.0254**2),
    **_named("kcmil MCM", Kind.AREA, 0.5067074790974977e-6),
    **_named("cmil", Kind.AREA, 0.5067074790974977e-9),
    **_prefixed(Kind.FREQUENCY, "Hz", "umkMG"),
    **_prefixed(Kind.CURRENT, "A", "umkM"),
    **_prefixed(Kind.CONDUCTIVITY, "S/m", "umkM"),
    **_prefixed(Kind.CONDUCTIVITY, "S/cm", "um", 100.0),
    **_named("m/(ohmmm2) m/ohmmm2 Sm/mm2", Kind.CONDUCTIVITY, 1e6),
    **_named("%IACS", Kind.CONDUCTIVITY, 58e4),
    **_prefixed(Kind.RESISTIVITY, "ohmm", "numk"),
    **_prefixed(Kind.RESISTIVITY, "ohmcm", "uk", 1e-2),
    **_named("ohmft", Kind.RESISTIVITY, 0.3048),
    **_named("ohmmm2/m", Kind.RESISTIVITY, 1e-6),
    **_prefixed(Kind.IMPEDANCE, "ohm", "numkM"),
    **_prefixed(Kind.IMPEDANCE_PER_LENGTH, "ohm/m", "num"),
    **_prefixed(Kind.IMPEDANCE_PER_LENGTH, "ohm/km", "um", 1e-3),
    **_prefixed(Kind.TIME, "s", "num"),
    **_named("min mins minute minutes", Kind.TIME, 60.0),
    **_named("h hr hrs hour hours", Kind.TIME, 3600.0),
    **_named("deg degree degrees °", Kind.ANGLE, 1.0),
    **_named("rad", Kind.ANGLE, 57.29577951308232),
    **_named("°C degC C", Kind.TEMPERATURE, 1.0),
    **_named("°F degF", Kind.TEMPERATURE, 5 / 9, -160 / 9),
    **_named("K", Kind.TEMPERATURE, 1.0, -273.15),
    **_named("%", Kind.NUMBER, 0.01),
}
_BY_LOWER_CASE = {key.lower(): [other for other in UNITS if other.lower() == key.lower()] for key in UNITS}
_LOOK_ALIKES = str.maketrans(
    dict.fromkeys("−–—‐‒", "-") | {"×": "*", "⋅": "·", "∙": "·", "⁄": "/", "”": '"', "’": "'", "′": "'"}
)

_SPELT_PREFIXES = {"nano": "n", "micro": "u", "milli": "m", "centi": "c", "kilo": "k", "mega": "M", "giga": "G"}
_RMS = r"[\s_]*(?:\(\s*(?:rms|eff)\s*\)|r\.?m\.?s\b\.?|eff\b\.?|[ad]c\b)"
# Patterns of words, in the order in which they are replaced by their symbols.
_WORDS = {
    rf"(?<=[as]){_RMS}|(?<=amp){_RMS}|(?<=ampere){_RMS}": "",
    r"\bper\s?cent\b": "%",
    r"\bper\b": "/",
    r"\bmicrons?\b|\bmicromet(?:re|er)s?\b": "um",
    r"met(?:re|er)s?\b": "m",
    r"\binch(?:es)?\b|\bins\b": "in",
    r"\bf(?:oo|ee)t\b": "ft",
    r"\byards?\b|\byds\b": "yd",
    r"amp(?:[eè]re)?s?\b": "A",
    r"hertz\b|\bcps\b": "Hz",
    r"sec(?:ond)?s?\b": "s",
    r"siemens\b|mhos?\b": "S",
    r"\bradians?\b": "rad",
    r"\bkelvins?\b": "K",
    r"^(?:(?:deg(?:rees?)?\.?|°)\s*)?(?:celsius|centigrade)$|^degrees?\s*C$": "°C",
    r"^(?:(?:deg(?:rees?)?\.?|°)\s*)?fahrenheit$|^degrees?\s*F$": "°F",
    r"\bcircular\s+mils?\b|\bcmils\b": "cmil",
    r"\bkcmils\b": "kcmil",
    r"\bkil(?=ohm)": "kilo",
    r"\bmeg(?=ohm)": "mega",
    r"\bmicr(?=ohm)": "micro",
    r"^(?:square|sq\.?|q(?=mm))\s*([a-z]+)\.?$": r"\g<1>2",
}
# Short symbols are never suggested: one letter turns any of them into another unit.
_SUGGESTED = {
    Kind.LENGTH: "metres meters millimetres millimeters centimetres centimeters kilometres kilometers microns inches",
    Kind.CURRENT: "amperes milliamperes kiloamperes kiloamps",
    Kind.FREQUENCY: "hertz kilohertz megahertz",
    Kind.TIME: "seconds milliseconds microseconds nanoseconds",
    Kind.ANGLE: "degrees radians",
    Kind.TEMPERATURE: "celsius fahrenheit kelvin",
}

NUMBER = r"(?:[1-9]\d{0,2}(?:[ ']\d{3})+(?![\d/])(?:[.,]\d+)?|\d+(?:[.,]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
# The extent of a unit after a number: a slash or a product sign belongs to it only in the units that have one.
_PREFIX_WORD = rf"(?:(?:kil|meg|micr)(?=ohm)|(?:{'|'.join(_SPELT_PREFIXES)})[ -]?)"
_PREFIX = rf"(?:{_PREFIX_WORD}|[a-zμ])?"
_METRE = rf"{_PREFIX}met(?:re|er)s?\b"
_SPELT = (
    rf"{_PREFIX}(?:amp(?:[eè]re)?s?|A){_RMS}|(?:square\s+|sq\b\.?\s*)[a-z]+\b\.?|circular\s+mils?\b|in\^2"
    r"|(?:deg(?:rees?)?\.?|°)\s*(?:celsius|centigrade|fahrenheit|[CF])\b|per\s?cent\b(?:\s*IACS)?"
    rf"|{_PREFIX}(?:Ω|ohms?|siemens|mhos?|S)\s*(?:per\s+(?:{_METRE}|[ck]?m\b)|/\s*{_METRE})"
    rf"|{_PREFIX}(?:siemens|mhos?)\s*/\s*c?m\b|{_PREFIX}(?:Ω|ohms?)\s*[·*.\-]?\s*(?:{_METRE}|ft\b|f(?:oo|ee)t\b)"
    rf"|{_PREFIX_WORD}(?:(?:Ω|ohms?)(?:\s*[·*.\-]?\s*c?m\b|\s*/\s*k?m\b)?|[a-z]+)|[a-z]+\.(?![\w.])|'"
)
UNIT = (
    rf"(?i:{_SPELT}|m\s*/\s*\((?:Ω|ohm)[\s·*]*mm\^?2\)"
    r"|m\s*/\s*(?:Ω|ohm)[\s·*]*mm\^?2|S[\s·*]*m\s*/\s*mm\^?2"
    r"|%\s*IACS|°\s*[CF]\b|[a-zμ]?(?:Ω|ohms?)(?:\s*[·*.\-]?\s*(?:mm\^?2\s*/\s*m|c?m)\b|\s*/\s*k?m\b)?"
    r'|[a-zμ]?S\s*/\s*c?m\b|[cm]?m\^2|[%°"]|[^\W\d]\w*)'
)


def plain(text: str) -> str:
    """The text with typographic signs, spaces and digits replaced by their keyboard forms."""
    if text.isascii() and "^" not in text:
        return text.strip()
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text.replace("º", "°").replace("″", '"'))
    text = re.sub(r"(?<![mM])[⁰¹²³⁴-⁹⁻]+", lambda power: "^" + power[0], text)
    text = unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip()
    return re.sub(r"(?<=\d) ?[*·x] ?10\^([-+]?\d+)(?![.,\d])", r"e\1", text)


def read_unit(text: str, kind: Kind | None = None) -> Unit:
    """The unit of that name in any letter case, except where case alone tells milli from mega."""
    if text in UNITS:
        return UNITS[text]
    key = plain(text)
    for word, symbol in _WORDS.items():
        key = re.sub(word, symbol, key, flags=re.IGNORECASE)
    key, spelt = re.subn(f"(?i){'|'.join(_SPELT_PREFIXES)}", lambda word: _SPELT_PREFIXES[word[0].lower()], key)
    key = re.sub(r"[\s·*.^\-]", "", key)
    key = re.sub("(?i)Ω|ohms?", "ohm", key).replace("μ", "u").replace("Μ", "u")
    matches = [key] if key in UNITS else [] if spelt else _BY_LOWER_CASE.get(key.lower(), [])
    if len(matches) > 1:
        if key.islower():
            raise InputError(f'the unit "{text}" is ambiguous: m is milli and M is mega. Write {" or ".join(matches)}.')
        matches = [match for match in matches if match[0] == key[0]]
    if not matches:
        fitting = [name for name, unit in UNITS.items() if kind in (None, unit.kind)]
        words = " ".join(names for own, names in _SUGGESTED.items() if kind in (None, own)).split()
        valid = (re.sub("ohm(?=[cmf])", "ohm ", name) for name in fitting)
        raise InputError(unknown("unit", text, valid, suggest=["mm"] if key == "mmm" else words))
    return UNITS[matches[0]]


def unit_kind(text: str) -> Kind | None:
    """What the unit of that name measures; None if there is no such unit."""
    try:
        return read_unit(text).kind
    except InputError:
        return None


def wire_gauge_area(text: str) -> float | None:
    """The area in m² of an American wire gauge such as `4/0 AWG`, `0000` or `#2`; None for other text."""
    found = re.fullmatch(r"(?i)(AWG)?\s*(#|No\.?)?\s*(?:([1-4])/0|(0{2,4})|([1-4]?\d))\s*(AWG)?", text)
    if not found or not any(found.group(1, 2, 3, 4, 6)):
        return None
    gauge = int(found[5]) if found[5] else 1 - int(found[3] or len(found[4]))
    return math.pi / 4 * (0.127e-3 * 92 ** ((36 - gauge) / 39)) ** 2  # 39 equal ratios from 0.005 to 0.46 in


def read_number(text: str, decimal: str | None = None) -> float:
    """An unsigned number that matches NUMBER. `decimal` is the decimal sign, where the file has shown it."""
    digits, _, exponent = text.lower().replace(" ", "").replace("'", "").partition("e")
    marks = re.findall("[.,]", digits)
    if len(marks) == 1 and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits) and not exponent:
        if marks[0] == "," and decimal != ",":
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
        if set(marks) == {","} and decimal != "," and not digits.endswith(",000"):
            raise InputError(f'"{text}" is ambiguous: it may be one number or a list. Leave out thousands separators.')
        digits = digits.replace(separator, "")
    return float(f"{digits.replace(',', '.')}e{exponent or 0}")


def phasor(degrees: float) -> complex:
    """Exact at right angles, so that opposite currents cancel."""
    return 1j ** int(degrees % 360 // 90) * cmath.exp(1j * math.radians(degrees % 90))
