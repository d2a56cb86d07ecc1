"""The `[parameters]` table of a case file."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from zjax import limits
from zjax.errors import InputError, unknown
from zjax.files.document import Section, located
from zjax.files.expressions import Scope, read_expression, shown
from zjax.files.units import Kind, plain


class Parameter(NamedTuple):
    kind: Kind
    value: float
    bounds: tuple[float, float] | None


def read_parameters(top: Section, reads_with: Callable[[Mapping[str, Kind]], bool]) -> dict[str, Parameter]:
    """`reads_with` tells whether the case's expressions make sense if its parameters are of the given kinds."""
    tables = top.raw("parameters", {})
    if not isinstance(tables, Mapping):
        raise top.error("parameters", 'must be a table with lines such as gap = "10 mm".')
    limits.PARAMETERS.check(len(tables), top.place)
    sections: dict[str, Section] = {}
    for key, table in tables.items():
        name, place = key.strip(), f"{top.place}, parameter {shown(key)}"
        if not plain(name).isidentifier() or name.casefold() in ("sqrt", *map(str.casefold, sections)):
            raise InputError(f"{place}: needs a name of its own, made of letters, digits and underscores.")
        table = table if isinstance(table, Mapping) else {"value": table}
        sections[name] = Section(table, place, ["value", "min", "max"], top.scope)
    kinds = {name: _stated_kind(section) for name, section in sections.items()}
    if top.scope.length_unit is not None:  # a bare number is a length if the case can use it as one
        bare = [name for name, kind in kinds.items() if kind is Kind.NUMBER]
        lengths = [name for name in bare if reads_with(kinds | {name: Kind.LENGTH})]
        kinds |= dict.fromkeys(lengths, Kind.LENGTH)
        if lengths and not reads_with(kinds):
            raise InputError(
                f"{top.place}: cannot tell which of the parameters {', '.join(lengths)} are lengths. Give them units."
            )
    return {name: _parameter(section, kinds[name]) for name, section in sections.items()}


def _stated_kind(section: Section) -> Kind:
    for key in section.values:
        with located(f"{section.place}, {key} = {shown(section.values[key])}"):
            kind = read_expression(section.values[key], None, Scope(section.scope.length_unit)).kind
            if kind is None:
                raise InputError("has a product of units. Give a length, an angle or the like.")
        if kind is not Kind.NUMBER:
            return kind
    return Kind.NUMBER


def _parameter(section: Section, kind: Kind) -> Parameter:
    value = section.quantity("value", kind)
    if "min" not in section and "max" not in section:
        return Parameter(kind, value, None)
    low, high = section.quantity("min", kind), section.quantity("max", kind)
    if low > high:
        raise section.error("min", "is greater than max. Exchange them.")
    return Parameter(kind, value, (low, high))


def parameter_named(name: str, parameters: Mapping[str, Parameter]) -> str:
    for known in parameters:
        if known.casefold() == name.strip().casefold():
            return known
    raise InputError(unknown("parameter", name.strip(), parameters) + " Parameters are listed under [parameters].")
