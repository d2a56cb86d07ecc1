"""Parameters in a grounding case. Their values go into the document, which is then read as if it had none.

So a parameter may also change the number of wires.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from zjax import limits
from zjax.files.cases.document import Section, fold, located
from zjax.files.cases.parameters import Parameter, Use, read_parameters
from zjax.files.values.doubts import sure_digits
from zjax.files.values.expressions import Scope, read_expression, shown
from zjax.files.values.units import Kind

_TABLES = ("soil", "feed", "wire", "lead", "grid", "drawing", "surface")
_COUNTS = ("meshes", "count")
_WORDS = ("at", "outline")  # one text, and not a list of points, is a word or a file's name
_KEYS = {
    Kind.LENGTH: "at start end corner size outline depth spacing x y length radius diameter width thickness points",
    Kind.NUMBER: "meshes count compression relative_permittivity relative_permeability split_factor decrement_factor "
    "x_over_r wire_share",
    Kind.AREA: "area",
    Kind.ANGLE: "angle",
    Kind.RESISTIVITY: "resistivity lower_resistivity",
    Kind.CONDUCTIVITY: "conductivity",
    Kind.CURRENT: "current",
    Kind.TIME: "duration",
    Kind.TEMPERATURE: "ambient max_temperature",
}
_KINDS = {key: kind for kind, keys in _KEYS.items() for key in keys.split()}

Change = Callable[[str, str, str], Any]  # from a text, its key and its place to what stands there instead


def _changed(value: Any, change: Change, key: str, place: str, depth: int = 0) -> Any:
    limits.EXPRESSION_DEPTH.check(depth)
    if isinstance(value, Mapping):
        return {
            own: item
            if fold(own) in _WORDS and isinstance(item, str)
            else _changed(item, change, fold(own), f"{place}, {fold(own)}", depth + 1)
            for own, item in value.items()
        }
    if isinstance(value, list):
        return [
            _changed(item, change, key, f"{place} {number}" if isinstance(item, Mapping) else place, depth + 1)
            for number, item in enumerate(value, 1)
        ]
    is_quantity = isinstance(value, str) and key in _KINDS and len(value) <= limits.EXPRESSION_LENGTH.most
    return change(value, key, place) if is_quantity else value


def _in_tables(document: Mapping[str, Any], change: Change, place: str) -> dict[str, Any]:
    return {
        key: _changed(value, change, fold(key), f"{place}, {fold(key)}") if fold(key) in _TABLES else value
        for key, value in document.items()
    }


def parameters_of(top: Section) -> tuple[dict[str, Parameter], tuple[str, ...]]:
    """With the names of those that count meshes or rods, and so are whole numbers."""
    if "parameters" not in top:
        return {}, ()
    uses: list[tuple[str, Use]] = []
    _in_tables(top.values, lambda text, key, _: uses.append((key, Use(text, _KINDS[key], top.scope))), top.place)
    parameters = read_parameters(top, [use for _, use in uses])
    counts = [use for key, use in uses if key in _COUNTS]
    plain = [name for name, parameter in parameters.items() if parameter.kind is Kind.NUMBER]
    return parameters, tuple(name for name in plain if any(use.mentions(name) for use in counts))


def filled_in(
    document: Mapping[str, Any], parameters: Mapping[str, Parameter], scope: Scope, place: str
) -> Mapping[str, Any]:
    """The document with a value in place of each text that mentions a parameter."""
    scope = replace(scope, parameters={name: parameter.kind for name, parameter in parameters.items()})
    values = {name: parameter.value for name, parameter in parameters.items()}

    def evaluated(text: str, key: str, own: str) -> str:
        with located(f"{own} = {shown(text)}"):
            expression = read_expression(text, kind := _KINDS[key], scope)
            if not expression.names:
                return text
            unit = "ohm m" if kind is Kind.RESISTIVITY else kind.value
            return f"{sure_digits(expression.finite_value(values))} {unit}".strip()

    return _in_tables(document, evaluated, place) if parameters else document
