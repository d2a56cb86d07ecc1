"""The wires, rods and leads of a grounding case: from its tables, from a list, or from a drawing."""

import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from zjax import limits, materials
from zjax.errors import InputError, InputWarning
from zjax.files.cases.document import Section, located
from zjax.files.cases.drawings import FILE_KEYS, drawn_curves
from zjax.files.cases.metals import read_metal
from zjax.files.cases.soil import plausible
from zjax.files.tabular.tables import read_table
from zjax.files.values.expressions import read_quantity, shown
from zjax.files.values.units import Kind
from zjax.grounding import Electrode
from zjax.grounding.arrays import norm
from zjax.grounding.electrode import LOOSE
from zjax.grounding.outlines import at_depth

_ROUND = ["radius", "diameter", "area"]
_SOURCES = ["material", "conductivity", "resistivity"]
SECTION_KEYS = [*_ROUND, "width", "thickness", *_SOURCES, "relative_permeability"]
WIRE_KEYS = ["name", "loose", "start", "end", *SECTION_KEYS]
DRAWING_KEYS = ["name", "loose", *FILE_KEYS, "depth", "rods", *SECTION_KEYS]
_ENDS = {"start": ["x1", "y1", "depth1"], "end": ["x2", "y2", "depth2"]}
_COLUMNS = ["name", "loose", *_ENDS["start"], *_ENDS["end"], *SECTION_KEYS]
_ALIASES = {
    **{
        form.format(axis=written, end=end): f"{axis}{number}"
        for written, axis in (("x", "x"), ("y", "y"), ("z", "depth"), ("depth", "depth"))
        for number, ends in ((1, ("1", "start", "from")), (2, ("2", "end", "to")))
        for end in ends
        for form in ("{axis}{end}", "{axis}_{end}", "{end}_{axis}")
    },
    **dict.fromkeys(["size", "cross_section"], "area"),
    "length": "",  # as in a bill of materials; the ends settle it
}
_LEAD_RADIUS = 0.005  # m
_SYMBOL = 0.5  # m: a circle of a smaller radius marks something, and is no ring of wire


def name_of(section: Section, kind: str, number: int) -> str:
    return f"{LOOSE * section.flag('loose')}{kind} {shown(section.text('name')) if 'name' in section else number}"


def numbered(name: str, count: int) -> list[str]:
    return [f"{name} {number}" for number in range(1, count + 1)]


def cross_section(section: Section, default_radius: float | None = None) -> dict[str, float]:
    """The size and the metal, as `Electrode` takes them."""
    given = [key for key in (*_ROUND, "width") if key in section]
    if len(given) > 1:
        raise InputError(f"{section.place}: has both {' and '.join(given[:2])}. Remove one.")
    if ("width" in section) != ("thickness" in section):
        raise InputError(f'{section.place}: a flat strip needs a width and a thickness, as in thickness = "4 mm".')
    if "width" in section:
        size = {key: plausible(section, key, Kind.LENGTH, 1e-4, 0.5) for key in ("width", "thickness")}
    elif "area" in section:
        size = {"radius": math.sqrt(plausible(section, "area", Kind.AREA, 7e-7, 0.8) / math.pi)}
    elif "diameter" in section:
        size = {"radius": plausible(section, "diameter", Kind.LENGTH, 1e-3, 1.0) / 2}
    elif "radius" in section:
        size = {"radius": plausible(section, "radius", Kind.LENGTH, 5e-4, 0.5)}
    elif default_radius:
        size = {"radius": default_radius}
    else:
        raise InputError(f'{section.place}: needs a radius, a diameter or an area, as in area = "120 mm2".')
    return size | _metal(section)


def _metal(section: Section) -> dict[str, float]:
    if not any(key in section for key in _SOURCES):
        if "relative_permeability" in section:
            raise section.error("relative_permeability", "needs a material or a conductivity. Add one, or remove it.")
        section.warn_if_empty("material", "a perfect conductor is taken")
        section.warn_if_empty("conductivity", "a perfect conductor is taken")
        return {}
    material, permeability = read_metal(section)
    if material:
        conductivity = material.conductivity
    elif "conductivity" in section:
        conductivity = plausible(section, "conductivity", Kind.CONDUCTIVITY, 5e5, 7e7)
    else:
        conductivity = 1 / plausible(section, "resistivity", Kind.RESISTIVITY, 1.4e-8, 2e-6)
    return {"conductivity": conductivity, "relative_permeability": permeability}


def read_wires(sections: Sequence[Section], place: str, kind: str = "wire") -> Electrode:
    start, end = ([_end(section, key) for section in sections] for key in _ENDS)
    each = [cross_section(section, _LEAD_RADIUS if kind == "lead" else None) for section in sections]
    absent = {"radius": 0.0, "width": 0.0, "thickness": 0.0, "conductivity": math.inf, "relative_permeability": 1.0}
    columns: dict[str, Any] = {
        key: [own.get(key, value) for own in each] for key, value in absent.items() if any(key in own for own in each)
    }
    names = [name_of(section, kind, number) for number, section in enumerate(sections, 1)]
    with located(place):
        return Electrode(start, end, names=names, **columns)


def _end(section: Section, key: str) -> list[float]:
    if any(column in section or column in section.empty for column in _ENDS[key]):
        return [section.quantity(column, Kind.LENGTH) for column in _ENDS[key]]
    return section.quantities(key, Kind.LENGTH, 3)


def listed_wires(top: Section, folder: Path) -> list[Section]:
    """The rows of the table that `wires` names."""
    if not isinstance(top.raw("wires"), str):
        raise top.error("wires", "must name a CSV or .xlsx file. For tables in this file, write [[wire]].")
    if top.text("wires").lower().endswith(".dxf"):
        raise top.error("wires", "is a drawing. Name it as the file of a [[drawing]] table, with the wires' size.")
    rows = read_table(folder / top.text("wires"), _COLUMNS, aliases=_ALIASES, scope=top.scope)
    limits.WIRES.check(len(rows), top.place)
    strange: dict[str, str] = {}
    for row in rows:  # a bill of materials has its own words for them
        try:
            materials.material(row.text("material", "copper"))
        except InputError:
            strange.setdefault(row.values.pop("material"), row.place)
    for name, place in strange.items():
        message = (
            f"{place}: the material {shown(name)} is unknown, so its wires are perfect conductors unless they have a "
            f"conductivity. Known: {', '.join(materials.MATERIALS)}."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    return rows


def read_points(section: Section, key: str) -> np.ndarray:
    points = section.raw(key, [])
    if not isinstance(points, list) or not all(isinstance(point, list) and len(point) == 2 for point in points):
        raise section.error(key, "must be a list of [x, y] pairs, as in [[7, 7], [0, 0]].")
    limits.CORNERS.check(len(points), section.place)
    place = f"{section.place}, {key}"
    return np.reshape([read_quantity(v, Kind.LENGTH, place, section.scope) for xy in points for v in xy], (-1, 2))


def rods_at(tops: np.ndarray, section: Section, owner: str) -> Electrode:
    """`tops` are (x, y, depth)."""
    length, metal = section.positive("length", Kind.LENGTH), cross_section(section)
    with located(section.place):
        return wires_of(np.stack([tops, tops + np.array([0, 0, length])], axis=1), f"{owner}, rod", metal)


def wires_of(ends: np.ndarray, name: str, metal: Mapping[str, Any]) -> Electrode:
    limits.WIRES.check(len(ends))
    return Electrode(ends[:, 0], ends[:, 1], names=numbered(name, len(ends)), **metal)


def read_drawing(section: Section, name: str, folder: Path) -> Electrode:
    """Each straight stretch of each curve is a wire. In a drawing, z points up."""
    curves, marks, rods = drawn_curves(section, folder), [], None
    if "rods" in section:
        rods = section.section("rods", ["layer", "length", *SECTION_KEYS])
        rods.raw("layer")
        on_layer = drawn_curves(section, folder, rods)
        if not (marks := [curve.circle[:2] for curve in on_layer if curve.circle is not None]):
            raise rods.error("layer", "has no circle. Mark each rod by one, or draw it as an upright line.")
        curves = [curve for curve in curves if curve.layer not in {mark.layer for mark in on_layer}]
    for curve in curves:
        if curve.circle is not None and curve.circle[3] < _SYMBOL and norm(curve.points[0] - curve.points[-1]) < 1e-6:
            raise InputError(
                f"{section.place}: the layer {shown(curve.layer)} has a circle of radius {curve.circle[3]:.3g} m, too "
                "small for a ring of wire. If it marks a rod, give it a layer of its own, and name that in rods."
            )
    ends = np.concatenate([np.empty((0, 2, 3)), *(np.stack([c.points[:-1], c.points[1:]], axis=1) for c in curves)])
    if not len(ends := ends[norm(ends[:, 1] - ends[:, 0]) > 1e-6]):
        raise InputError(f"{section.place}: has no wire. Draw the wires and the rods' marks on different layers.")
    highest = ends[..., 2].max()
    if "depth" not in section and (highest > 1e-9 or not ends[..., 2].any()):
        raise InputError(f'{section.place}: is not drawn below z = 0. Give its highest wires\' depth = "0.5 m".')
    depth = section.quantity("depth", Kind.LENGTH, -highest)
    ends[..., 2] = depth + highest - ends[..., 2]
    metal = cross_section(section)
    with located(section.place):
        wires = wires_of(ends, f"{name}, wire", metal)
    return wires + rods_at(at_depth(np.unique(np.round(marks, 6), axis=0), depth), rods, name) if rods else wires
