"""The `[parameters]` table of a case file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from zjax import limits
from zjax.errors import InputError, unknown
from zjax.files.cases.document import Section, located
from zjax.files.values.expressions import Scope, read_expression, shown
from zjax.files.values.units import Kind, plain


class Parameter(NamedTuple):
    kind: Kind
    value: float
    bounds: tuple[float, float] | None


class WithParameters:
    """A case file of any kind."""

    parameters: Mapping[str, Parameter]

    @property
    def values(self) -> dict[str, float]:
        return {name: parameter.value for name, parameter in self.parameters.items()}

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return {name: parameter.bounds for name, parameter in self.parameters.items() if parameter.bounds}


class Use(NamedTuple):
    """A text in the case that may mention parameters, and the kind of value that it must give."""

    text: str
    kind: Kind
    scope: Scope

    def mentions(self, name: str) -> bool:
        return plain(name).casefold() in re.findall(r"[^\W\d]\w*", plain(self.text).casefold())

    def reads_with(self, kinds: Mapping[str, Kind]) -> bool:
        try:
            read_expression(self.text, self.kind, replace(self.scope, parameters=kinds))
        except InputError:
            return False
        return True


def read_parameters(top: Section, uses: Sequence[Use]) -> dict[str, Parameter]:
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
    kinds = _inferred(kinds, uses, top)
    return {name: _parameter(section, kinds[name]) for name, section in sections.items()}


def _inferred(kinds: dict[str, Kind], uses: Sequence[Use], top: Section) -> dict[str, Kind]:
    """A parameter with no unit takes the kind of the values it is used in, if all of them can be read that way."""
    bare = {name: [use for use in uses if use.mentions(name)] for name, kind in kinds.items() if kind is Kind.NUMBER}
    while True:
        found = {
            name: kind
            for name, own in bare.items()
            for kind in ({use.kind for use in own} - {Kind.NUMBER} if own else {Kind.LENGTH})
            if kinds[name] is Kind.NUMBER and (kind is not Kind.LENGTH or top.scope.length_unit is not None)
            if all(use.reads_with(kinds | {name: kind}) for use in own)
        }
        if not found:
            return kinds
        kinds = kinds | found
        if not all(use.reads_with(kinds) for name in found for use in bare[name]):
            raise InputError(
                f"{top.place}: cannot tell which of the parameters {', '.join(found)} have units. Give them theirs."
            )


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
