"""Harmonic spectra, from the tables of a case file or from CSV."""

import re
from pathlib import Path
from typing import NamedTuple

from zjax import limits
from zjax.errors import InputError
from zjax.files.document import Section
from zjax.files.expressions import read_quantity
from zjax.files.tables import read_table
from zjax.files.units import Kind, plain

__all__ = ["HARMONIC_KEYS", "Harmonic", "in_amperes", "read_harmonics", "read_spectrum"]

HARMONIC_KEYS = ("order", "current", "angle")
_ALIASES = {
    **dict.fromkeys(["harmonic", "harmonic_order", "harmonic_number", "h", "n", "nu", "ν"], "order"),
    **dict.fromkeys(["magnitude", "rms", "rms_current", "current_rms", "i", "ih", "i_h", "irms", "i_rms"], "current"),
    **dict.fromkeys(["%", "percentage", "per_cent", "%_of_fundamental", "percent_of_fundamental"], "percent"),
    **dict.fromkeys(["phase", "phase_angle", "phi", "φ"], "angle"),
}
_PERCENT = re.compile(r"(.*?)(?:%|per ?cent)(?:\s*(?:of\s+)?(?:the\s+)?(?:fund(?:amental|\.)?|I_?1))?", re.IGNORECASE)
_PER_UNIT = re.compile(r"(.*?)p\.?\s?u\.?", re.IGNORECASE)


class Harmonic(NamedTuple):
    order: float  # 0 is DC
    magnitude: float  # RMS amperes, or a fraction of the fundamental if `relative`
    relative: bool
    angle: float = 0.0  # degrees


def read_harmonics(sections: list[Section]) -> list[Harmonic]:
    """One harmonic a section, in the order given."""
    harmonics: dict[float, Harmonic] = {}
    for section in sections:
        limits.FREQUENCIES.check(len(sections), section.place)
        order = _order(section)
        if order in harmonics:
            raise section.error("order", "is given twice. Add the two phasors, or remove one.")
        harmonics[order] = Harmonic(order, *_magnitude(section), section.quantity("angle", Kind.ANGLE, 0.0))
    return list(harmonics.values())


def read_spectrum(path: Path) -> list[Harmonic]:
    """A CSV table with the columns order, current or percent, and optionally angle."""
    return read_harmonics(read_table(path, [*HARMONIC_KEYS, "percent"], aliases=_ALIASES))


def in_amperes(harmonics: list[Harmonic], fundamental: float | None) -> list[Harmonic]:
    """The spectrum by rising order, with a fundamental of `fundamental` amperes where that is given.

    Shares imply a fundamental, listed or not. They stay shares if nothing says how large it is.
    """
    first = next((harmonic for harmonic in harmonics if harmonic.order == 1), None)
    if first is not None and first.relative and abs(first.magnitude - 1) > 1e-6:
        raise InputError(f"order 1 is {100 * first.magnitude:g} % of itself. Give shares of the fundamental.")
    if first is not None and not first.relative:
        if fundamental is not None:
            raise InputError("order 1 is given in amperes, and so is --current. Remove one, or write shares as 20 %.")
        fundamental = first.magnitude
    if first is None and (fundamental is not None or any(harmonic.relative for harmonic in harmonics)):
        harmonics = [Harmonic(1.0, 1.0, True), *harmonics]
    if fundamental is not None:
        harmonics = [
            h._replace(magnitude=h.magnitude * fundamental, relative=False) if h.relative else h for h in harmonics
        ]
    if len({harmonic.relative for harmonic in harmonics}) > 1:
        raise InputError("mixes amperes with shares of a fundamental that is not given. Add it, or give --current.")
    return sorted(harmonics)


def _order(section: Section) -> float:
    written = section.raw("order")
    if isinstance(written, str):
        word = written.strip().casefold()
        written = {"dc": 0, "fundamental": 1}.get(word, re.sub(r"^h(?=\d)|(?<=\d)(?:st|nd|rd|th)$", "", word))
    order = read_quantity(written, Kind.NUMBER, f"{section.place}, order", section.scope)
    if order < 0:
        raise section.error("order", "must not be negative. Write 5 for a fifth of either sequence, and 0 for DC.")
    return order


def _magnitude(section: Section) -> tuple[float, bool]:
    # Analysers export both columns. Amperes say more.
    key = "percent" if "percent" in section and "current" not in section else "current"
    written, place = section.raw(key), f"{section.place}, {key}"
    text = plain(written) if isinstance(written, str) and len(written) <= limits.EXPRESSION_LENGTH.most else ""
    if share := _PERCENT.fullmatch(text):
        magnitude, relative = read_quantity(share[1], Kind.NUMBER, place, section.scope) / 100, True
    elif share := _PER_UNIT.fullmatch(text):
        magnitude, relative = read_quantity(share[1], Kind.NUMBER, place, section.scope), True
    elif key == "percent":
        magnitude, relative = section.quantity(key, Kind.NUMBER) / 100, True
    elif "%" in text:
        raise InputError(f'{place}: write a share of the fundamental as in "20 %", or a current as in "20 A".')
    else:
        amperes = re.sub(r"(?i)[\s_]*rms$", "", text) or written
        magnitude, relative = read_quantity(amperes, Kind.CURRENT, place, section.scope), False
    if magnitude < 0:
        raise section.error(key, "must not be negative. Add 180 to the angle instead.")
    return magnitude, relative
