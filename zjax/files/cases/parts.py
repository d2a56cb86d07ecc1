"""One bar or plate of a case file, whose numbers may still depend on parameters."""

import math
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from zjax import limits, materials
from zjax.assembly.parts import Bar, Circle, Edge, Plate, Polygon
from zjax.errors import InputError
from zjax.files.cases.document import Section, located
from zjax.files.cases.drawings import FILE_KEYS, drawn_curves
from zjax.files.cases.metals import read_metal
from zjax.files.values.doubts import warn_if_doubtful
from zjax.files.values.expressions import Expression, read_expression, shown
from zjax.files.values.units import Kind

_METAL = {"temperature": Kind.TEMPERATURE, "conductivity": Kind.CONDUCTIVITY, "resistivity": Kind.RESISTIVITY}
_METAL_KEYS = ("material", *_METAL, "relative_permeability")
_PLACING = ("origin", "x_direction", "y_direction")
_SIZES = ("width", "height", "diameter", "radius", "thickness", "size")
BAR_KEYS = ("name", "path", "width", "height", "diameter", "radius", "width_direction", *_METAL_KEYS)
PLATE_KEYS = ("name", "outline", "z", "thickness", "holes", "terminals", *_PLACING, *_METAL_KEYS)
KINDS = {
    **dict.fromkeys((*_SIZES, "path", "outline", "z", "at", "edge", "origin"), Kind.LENGTH),
    **dict.fromkeys(("width_direction", "x_direction", "y_direction"), Kind.NUMBER),
    **_METAL,
}


class _Number(NamedTuple):
    place: str
    key: str
    expression: Expression


class _Call(NamedTuple):
    """What makes an object once the parameters have values. Lists and tables in `arguments` may hold more calls."""

    make: Callable[..., Any]
    arguments: dict[str, Any]


class Template(NamedTuple):
    call: _Call
    terminal_names: tuple[str, ...]

    def part(self, values: Mapping[str, Any]) -> Bar | Plate:
        return _built(self.call, values)

    def check(self, values: Mapping[str, float]) -> None:
        """Refuses, by its key, a number that these values make senseless."""
        for place, key, expression in _numbers_in(self.call):
            with located(f"{place}, {key}"):
                value = expression.finite_value(values)
                if key == "temperature":
                    materials.check_temperature(value)
                elif key in (*_SIZES, *_METAL) and value <= 0:
                    raise InputError(f"must be greater than zero, not {value:g} {KINDS[key].value}.")


def _built(node: Any, values: Mapping[str, Any]) -> Any:
    if isinstance(node, _Number):
        return node.expression(values)
    if isinstance(node, _Call):
        return node.make(**_built(node.arguments, values))
    if isinstance(node, dict):
        return {key: _built(item, values) for key, item in node.items()}
    return [_built(item, values) for item in node] if isinstance(node, list) else node


def _numbers_in(node: Any) -> Iterator[_Number]:
    if isinstance(node, _Number):
        yield node
    elif isinstance(node, _Call):
        yield from _numbers_in(node.arguments)
    elif isinstance(node, list | dict):
        for item in node.values() if isinstance(node, dict) else node:
            yield from _numbers_in(item)


def _number(section: Section, key: str, value: object) -> _Number:
    place = f"{section.place}, {key} = {shown(value)}"
    with located(place):
        expression = read_expression(value, KINDS[key], section.scope)
    warn_if_doubtful(value, KINDS[key], place, section.scope.decimal)
    return _Number(section.place, key, expression)


def _one(section: Section, key: str) -> _Number:
    return _number(section, key, section.raw(key))


def _vector(section: Section, key: str, axes: str) -> list[_Number]:
    values = section.raw(key)
    if not isinstance(values, list) or len(values) != len(axes):
        raise section.error(key, f"must be a list of {len(axes)} values, [{', '.join(axes)}].")
    return [_number(section, key, value) for value in values]


def _points(section: Section, key: str, axes: str, fewest: int) -> list[list[_Number]]:
    points, form = section.raw(key), f"[{', '.join(axes)}]"
    if not isinstance(points, list) or len(points) < fewest or not all(isinstance(point, list) for point in points):
        raise section.error(key, f"must list at least {fewest} points, as in [{form}, {form}, …].")
    limits.CORNERS.check(len(points), f"{section.place}, {key}")
    for number, point in enumerate(points, 1):
        if len(point) != len(axes):
            raise InputError(f"{section.place}, {key}: point {number} has {len(point)} values. Write it as {form}.")
    return [[_number(section, key, value) for value in point] for point in points]


def _diameter(section: Section) -> _Number | _Call:
    if "radius" not in section:
        return _one(section, "diameter")
    return _Call(lambda radius: 2 * radius, {"radius": _one(section, "radius")})


def _metal(section: Section) -> dict[str, Any]:
    material, permeability = read_metal(section)
    if permeability != 1:
        raise InputError(
            f"{section.place}: is magnetic, with a relative permeability of {permeability:g}, and steel is not "
            "modelled in three dimensions. Leave the part out, or solve a cross-section of the run as a busduct."
        )
    given = {key: _one(section, key) for key in _METAL if key in section}
    if "resistivity" in given:
        return {"conductivity": _Call(lambda resistivity: 1 / resistivity, given)}
    if material is None:
        return given
    if material.relative_permeability != 1:  # the case overrules it, as for saturated steel
        return {
            "conductivity": _Call(material.conductivity_at, {"temperature": materials.REFERENCE_TEMPERATURE} | given)
        }
    return {"material": section.text("material"), **given}


def read_bar(section: Section, name: str, folder: Path) -> Template:
    arguments: dict[str, Any] = {"name": name, "path": _points(section, "path", "xyz", 2)}
    sizes = [key for key in _SIZES if key in section]
    if sizes == ["width", "height"]:
        arguments |= {key: _one(section, key) for key in sizes}
    elif sizes in (["diameter"], ["radius"]):
        arguments["diameter"] = _diameter(section)
    else:
        raise InputError(f"{section.place}: give a width and a height, or a diameter.")
    if "width_direction" in section:
        arguments["width_direction"] = _vector(section, "width_direction", "xyz")
    return Template(_Call(Bar, arguments | _metal(section)), (f"{name}.start", f"{name}.end"))


def read_plate(section: Section, name: str, folder: Path) -> Template:
    outline, drawn = _outline(section, folder)
    holes = []
    tables = section.raw("holes", [])
    tables = tables if isinstance(tables, list) else [tables]
    limits.HOLES.check(len(tables), section.place)
    for number, table in enumerate(tables, 1):
        hole = _shape_section(section, table, f"hole {number}")
        if "file" in hole:
            drawn += _loops(hole, folder)
        else:
            holes.append(_shape(hole))
    terminals = _terminals(section, folder, drawn)
    arguments = {"name": name, "outline": outline, "holes": holes + drawn, "terminals": terminals}
    arguments |= {key: _one(section, key) for key in ("thickness", "z") if key in section or key == "thickness"}
    arguments |= {key: _vector(section, key, "xyz") for key in _PLACING if key in section}
    return Template(_Call(Plate, arguments | _metal(section)), tuple(f"{name}.{key}" for key in terminals))


def _shape_section(plate: Section, table: object, what: str, *more: str) -> Section:
    keys = ("at", "size", "diameter", "radius", "outline", *more, *FILE_KEYS)
    return Section({"file": table} if isinstance(table, str) else table, f"{plate.place}, {what}", keys, plate.scope)


def _shape(section: Section, others: str = "") -> _Call:
    keys = set(section.values)
    if keys == {"at", "size"}:
        return _Call(Polygon.rectangle, {key: _vector(section, key, "xy") for key in ("at", "size")})
    if keys in ({"at", "diameter"}, {"at", "radius"}):
        return _Call(Circle, {"at": _vector(section, "at", "xy"), "diameter": _diameter(section)})
    if keys == {"outline"}:
        return _polygon(section)
    raise InputError(
        f"{section.place}: has {', '.join(section.values) or 'no key'}. Give at with size, at with diameter, "
        f"{others}an outline, or a DXF file."
    )


def _polygon(section: Section) -> _Call:
    corners = _points(section, "outline", "xy", 3)
    closed = len(corners) > 3 and corners[0] == corners[-1]
    return _Call(Polygon, {"corners": corners[:-1] if closed else corners})


def _outline(plate: Section, folder: Path) -> tuple[Any, list[Circle | Polygon]]:
    """With the holes that a drawing brings."""
    if not isinstance(plate.raw("outline"), str | Mapping):
        return _polygon(plate), []
    section = _shape_section(plate, plate.raw("outline"), "outline")
    if "file" not in section:
        return _shape(section), []
    from zjax.files.exchange.outlines import outline_and_holes

    loops = _loops(section, folder)
    with located(f"{section.place}: {section.text('file')}"):
        return outline_and_holes(loops)


def _loops(section: Section, folder: Path) -> list[Circle | Polygon]:
    from zjax.files.exchange.outlines import closed_loops

    for key in [key for key in section.values if key not in FILE_KEYS]:
        raise section.error(key, "cannot stand beside a file. Remove one of them.")
    curves = drawn_curves(section, folder)
    with located(section.place), located(str(folder / section.text("file"))):
        return closed_loops(curves)


def _terminals(plate: Section, folder: Path, drawn: list[Circle | Polygon]) -> dict[str, Any]:
    """A drawn hole that becomes a terminal is taken out of `drawn`."""
    tables = plate.raw("terminals", {})
    if not isinstance(tables, Mapping):
        raise plate.error("terminals", "must be a table by name, as in { bolt = { at = [80, 20], diameter = 8 } }.")
    limits.HOLES.check(len(tables), plate.place)
    terminals: dict[str, Any] = {}
    for key, table in tables.items():
        section = _shape_section(plate, table, f"terminal {shown(key)}", "edge")
        if key.strip() in terminals:
            raise InputError(f"{section.place}: is given twice. Remove one.")
        terminals[key.strip()] = _terminal(section, folder, drawn)
    return terminals


def _terminal(section: Section, folder: Path, drawn: list[Circle | Polygon]) -> Any:
    keys = set(section.values)
    if keys == {"edge"}:
        return _Call(Edge, {"points": _points(section, "edge", "xy", 2)})
    if "file" not in keys and not drawn:
        return _shape(section, "an edge, ")
    from zjax.assembly.regions import place, region_of
    from zjax.files.exchange.outlines import are_alike, holds

    if keys == {"at"}:
        point = section.quantities("at", Kind.LENGTH, 2)
        for number, hole in enumerate(drawn):
            if holds(hole, point):
                return drawn.pop(number)
        nearest = min((region_of(hole).centroid.coords[0] for hole in drawn), key=lambda at: math.dist(at, point))
        raise section.error(
            "at",
            f"lies in no free hole of the drawing, of which the nearest is at {place(round(x, 5) for x in nearest)}. "
            "Check the drawing's unit, move the terminal, or give it a diameter or a size.",
        )
    if "file" in keys:
        shape, *others = _loops(section, folder)
        if others:
            raise InputError(f"{section.place}: has {1 + len(others)} closed curves. Name a layer that holds just one.")
    else:
        call = _shape(section, "an edge, ")
        if any(number.expression.names for number in _numbers_in(call)):
            return call
        Template(call, ()).check({})
        shape = _built(call, {})
    drawn[:] = [hole for hole in drawn if not are_alike(hole, shape)]
    return shape
