"""The [soil] table of a grounding case file."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from zjax.errors import InputError, InputWarning
from zjax.files.cases.document import Section, located
from zjax.files.exchange.soundings import ARRAYS, read_sounding
from zjax.files.values.units import Kind
from zjax.grounding import Soil, SoilFit, fit_soil
from zjax.grounding.soil import DISPERSIONS

_LAYER_KEYS = ["resistivity", "thickness", "lower_resistivity"]
_FIT_KEYS = ["readings", "layers", "array", "traverse"]
SOIL_KEYS = [*_LAYER_KEYS, "relative_permittivity", "dispersion", *_FIT_KEYS]
_USUAL = {
    "resistivity": (Kind.RESISTIVITY, 0.15, 1e5),
    "thickness": (Kind.LENGTH, 0.02, 500.0),
    "lower_resistivity": (Kind.RESISTIVITY, 0.15, 1e5),
    "relative_permittivity": (Kind.NUMBER, 1.0, 100.0),
    "h0": (Kind.NUMBER, 0.1, 10.0),
    "exponent": (Kind.NUMBER, 0.3, 0.9),
    "permittivity": (Kind.NUMBER, 1.0, 100.0),
}
_CONSTANTS = ["h0", "exponent", "permittivity"]


def plausible(section: Section, key: str, kind: Kind, low: float, high: float) -> float:
    """A positive quantity, with a warning if it lies outside the usual range."""
    value = section.positive(key, kind)
    if not low <= value <= high:
        message = f"is {value:g} {kind.value}".strip() + f", outside the usual {low:g} to {high:g}. Check the unit."
        warnings.warn(str(section.error(key, message)), InputWarning, stacklevel=2)
    return value


def fit_readings(path: Path, layers: int | None, array: str | None, traverse: str | None) -> SoilFit:
    sounding = read_sounding(path, array, traverse)
    with located(str(path)):
        return fit_soil(sounding, layers)


def read_soil(section: Section, folder: Path) -> tuple[Soil, SoilFit | None]:
    """The soil of a table with `SOIL_KEYS`, and its fit if it was fitted to readings."""
    options: dict[str, Any] = {}
    if "relative_permittivity" in section:
        options["relative_permittivity"] = _usual(section, "relative_permittivity")
    if "dispersion" in section:
        options["dispersion"] = _dispersion(section)
    if "readings" in section:
        fit = _fit(section, folder, options)
        return fit.soil, fit
    for key in (key for key in _FIT_KEYS if key in section):
        raise section.error(key, 'applies to field readings. Add readings = "FILE.csv", or remove it.')
    if "resistivity" not in section:
        raise InputError(f'{section.place}: "resistivity" is missing. Add it, or readings = "FILE.csv".')
    if isinstance(section.raw("resistivity"), list):
        raise section.error("resistivity", "is the top layer's alone. List the others as lower_resistivity.")
    layers = {key: _one_or_more(section, key) for key in _LAYER_KEYS if key in section}
    with located(section.place):
        return Soil(**layers, **options), None


def _usual(section: Section, key: str) -> float:
    return plausible(section, key, *_USUAL[key])


def _one_or_more(section: Section, key: str) -> Any:
    values = section.raw(key)
    if not isinstance(values, list):
        return _usual(section, key)
    first = 2 if key == "lower_resistivity" else 1
    return [
        _usual(Section({key: value}, f"{section.place}, layer {number}", [key], section.scope), key)
        for number, value in enumerate(values, first)
    ]


def _dispersion(section: Section) -> str | tuple[float, ...]:
    value = section.raw("dispersion")
    if isinstance(value, list) and len(value) == len(_CONSTANTS):
        value = dict(zip(_CONSTANTS, value, strict=True))
    if isinstance(value, str):
        return section.choice("dispersion", DISPERSIONS)
    constants = Section(value, f"{section.place}, dispersion", _CONSTANTS, section.scope)
    return tuple(_usual(constants, key) for key in _CONSTANTS)


def _fit(section: Section, folder: Path, options: dict[str, Any]) -> SoilFit:
    for key in (key for key in _LAYER_KEYS if key in section):
        raise section.error(key, "would be fitted to the readings. Remove it, or remove readings.")
    layers = section.count("layers") if "layers" in section else None
    if "dispersion" in options and layers != 1:
        raise section.error("dispersion", "holds in uniform soil alone. Set layers = 1, or remove it.")
    array = section.choice("array", ARRAYS) if "array" in section else None
    traverse = section.text("traverse") if "traverse" in section else None
    fit = fit_readings(folder / section.text("readings"), layers, array, traverse)
    with located(section.place):
        soil, *alternatives = (
            Soil(one.resistivity, thickness=one.thickness, lower_resistivity=one.lower_resistivity, **options)
            for one in (fit.soil, *fit.alternatives)
        )
    return replace(fit, soil=soil, alternatives=tuple(alternatives))
