"""The grounding case file."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from zjax import grounding, limits
from zjax.errors import InputError, InputWarning
from zjax.files.cases.document import Section, located, read_flat_document
from zjax.files.cases.soil import SOIL_KEYS, plausible, read_soil
from zjax.files.exchange.waveforms import Impulse, read_impulse
from zjax.files.tabular.tables import read_table
from zjax.files.values.expressions import read_quantity, shown
from zjax.files.values.units import Kind
from zjax.grounding import Electrode, Soil
from zjax.grounding.electrode import extent
from zjax.grounding.geometry.merging import merged
from zjax.grounding.planner import DEFAULT_TOLERANCE, IMAGES, MODELS

_KEYS = ["frequency", "model", "images", "segment_length", "tolerance"]
_TABLES = ["soil", "feed", "wire", "wires", "grid", "surface", "impulse"]
_THICKNESS = ["radius", "diameter", "area"]
_ENDS = {"start": ["x1", "y1", "depth1"], "end": ["x2", "y2", "depth2"]}
_COLUMNS = ["name", *_ENDS["start"], *_ENDS["end"], *_THICKNESS]
_ALIASES = {
    **{
        form.format(axis=written, end=end): f"{axis}{number}"
        for written, axis in (("x", "x"), ("y", "y"), ("z", "depth"), ("depth", "depth"))
        for number, ends in ((1, ("1", "start", "from")), (2, ("2", "end", "to")))
        for end in ends
        for form in ("{axis}{end}", "{axis}_{end}", "{end}_{axis}")
    },
    **dict.fromkeys(["size", "cross_section"], "area"),
    **dict.fromkeys(["length", "material"], ""),  # as in a bill of materials; the ends and the models settle both
}
_GRID_KEYS = ["name", "corner", "size", "meshes", "spacing", "rods", *_THICKNESS]
_ROD_PLACES = {"corners": 2, "perimeter": 1, "all": 0}  # on how many of the grid's edges a node must lie


@dataclass(frozen=True)
class ElectrodeCase:
    path: Path
    title: str
    electrode: Electrode
    soil: Soil
    frequencies: Sequence[float]
    model: str | None
    images: str
    segment_length: float | None
    tolerance: float
    fault_current: float | None
    points: Sequence[Sequence[float]]
    impulse: Impulse | None

    @property
    def _options(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("model", "images", "segment_length", "tolerance")}

    def solve(self, frequencies: Any = None) -> grounding.Solution:
        """The impedance at the case's frequencies, or at those given."""
        chosen = np.ravel(self.frequencies if frequencies is None else frequencies)
        with located(str(self.path)):
            return grounding.solve(self.electrode, self.soil, chosen, **self._options)

    def surface(self) -> grounding.Surface | None:
        """Touch and step voltages, if the case gives a fault current."""
        if self.fault_current is None:
            return None
        with located(str(self.path)):
            return grounding.surface_voltages(
                self.electrode, self.soil, self.fault_current, points=self.points, segment_length=self.segment_length
            )

    def transient(self) -> grounding.Transient | None:
        """The potential rise in time, if the case gives an impulse."""
        if self.impulse is None:
            return None
        _, waveform, duration = self.impulse
        with located(f"{self.path}, impulse"):
            return grounding.potential_rise(self.electrode, self.soil, waveform, duration=duration, **self._options)


def read_electrode(path: Path) -> ElectrodeCase:
    document = read_flat_document(path)
    if "conductor" in document:
        raise InputError(f"{path}: is a busduct case, with [[conductor]] tables. Use zjax solve for it.")
    top = Section.top(document, path, _KEYS + _TABLES)
    surface = top.section("surface", ["current", "points"]) if "surface" in top else None
    tolerance = top.positive("tolerance", Kind.NUMBER, DEFAULT_TOLERANCE)
    if not 1e-6 <= tolerance < 1:
        raise top.error("tolerance", 'must be a fraction from 1e-6 to under 1, such as 0.01 or "1 %".')
    return ElectrodeCase(
        path=path,
        title=top.text("title", path.stem),
        electrode=_electrode(top, path.parent),
        soil=read_soil(top.section("soil", SOIL_KEYS), path.parent)[0],
        frequencies=top.frequencies(),
        model=top.choice("model", MODELS) if "model" in top else None,
        images=top.choice("images", IMAGES, "traditional"),
        segment_length=top.positive("segment_length", Kind.LENGTH) if "segment_length" in top else None,
        tolerance=tolerance,
        fault_current=surface.positive("current", Kind.CURRENT) if surface else None,
        points=_points(surface) if surface else [],
        impulse=read_impulse(top, path.parent) if "impulse" in top else None,
    )


def _electrode(top: Section, folder: Path) -> Electrode:
    for key in ("wire", "grid"):
        if isinstance(tables := top.raw(key, []), list):
            limits.WIRES.check(len(tables), top.place)
    grids = top.sections("grid", _GRID_KEYS)
    wires = top.sections("wire", ["name", "start", "end", *_THICKNESS])
    if "wires" in top:
        if not isinstance(top.raw("wires"), str):
            raise top.error("wires", "must name a CSV or .xlsx file. For tables in this file, write [[wire]].")
        wires += read_table(folder / top.text("wires"), _COLUMNS, aliases=_ALIASES, scope=top.scope)
        limits.WIRES.check(len(wires), top.place)
    if not wires and not grids:
        raise InputError(f"{top.place}: has no electrode. Add a [[wire]] or a [[grid]] table.")
    parts = [_wires(wires, top.place)] if wires else []
    for number, section in enumerate(grids, 1):
        parts.append(_grid(section, _name(section, "grid", number)))
        limits.WIRES.check(sum(len(part.start) for part in parts), section.place)
    feed = top.section("feed", ["at"]).quantities("at", Kind.LENGTH, 3)
    with located(top.place):
        electrode = merged(reduce(add, parts).fed_at(feed))
    if wires and (repeated := sorted({*parts[0].names} - {*merged(parts[0]).names})):
        message = f"{top.place}: {repeated[0]} lies wholly along other wires, so it adds nothing. Check its ends."
        warnings.warn(message, InputWarning, stacklevel=2)
    size, depth = extent(electrode), max(electrode.start[:, 2].max(), electrode.end[:, 2].max())
    if not 0.2 <= size <= 5000 or depth > 300:
        message = f"{top.place}: the electrode is {size:.3g} m across and {depth:.3g} m deep. Check length_unit."
        warnings.warn(message, InputWarning, stacklevel=2)
    return electrode


def _name(section: Section, kind: str, number: int) -> str:
    return f"{kind} {shown(section.text('name')) if 'name' in section else number}"


def _radius(section: Section) -> float:
    given = [key for key in _THICKNESS if key in section]
    if len(given) > 1:
        raise InputError(f"{section.place}: has both {' and '.join(given[:2])}. Remove one.")
    if not given:
        raise InputError(f'{section.place}: needs a radius, a diameter or an area, as in area = "120 mm2".')
    if "area" in section:
        return math.sqrt(plausible(section, "area", Kind.AREA, 7e-7, 0.8) / math.pi)
    if "diameter" in section:
        return plausible(section, "diameter", Kind.LENGTH, 1e-3, 1.0) / 2
    return plausible(section, "radius", Kind.LENGTH, 5e-4, 0.5)


def _wires(sections: list[Section], place: str) -> Electrode:
    start, end = ([_end(section, key) for section in sections] for key in _ENDS)
    radius = [_radius(section) for section in sections]
    names = [_name(section, "wire", number) for number, section in enumerate(sections, 1)]
    with located(place):
        return Electrode(start, end, radius, names=names)


def _end(section: Section, key: str) -> list[float]:
    if any(column in section or column in section.empty for column in _ENDS[key]):
        return [section.quantity(column, Kind.LENGTH) for column in _ENDS[key]]
    return section.quantities(key, Kind.LENGTH, 3)


def _grid(section: Section, name: str) -> Electrode:
    *corner, depth = section.quantities("corner", Kind.LENGTH, 3)
    size, radius = section.quantities("size", Kind.LENGTH, 2), _radius(section)
    if not 0 < min(size) <= max(size) < 1e8:
        raise section.error("size", "must be two lengths greater than zero and under 1e8 m.")
    meshes = _meshes(section, size)
    with located(section.place):
        grid = Electrode.grid(size, meshes=meshes, depth=depth, radius=radius, at=corner)
    names = [f"{name}, wire {number}" for number in range(1, len(grid.start) + 1)]
    if "rods" in section:
        rods = section.section("rods", ["at", "length", *_THICKNESS])
        shares = np.stack(np.meshgrid(*(np.arange(int(count) + 1) / count for count in meshes)), axis=-1).reshape(-1, 2)
        edges = (shares % 1 == 0).sum(1)
        places = corner + shares[edges >= _ROD_PLACES[rods.choice("at", _ROD_PLACES)]] * size
        length, radius = rods.positive("length", Kind.LENGTH), _radius(rods)
        with located(rods.place):
            grid += Electrode.rod(length, radius=radius, at=places, depth=depth)
        names += [f"{name}, rod {number}" for number in range(1, len(places) + 1)]
    return Electrode(grid.start, grid.end, grid.radius, names=names)


def _meshes(section: Section, size: list[float]) -> list[Any]:
    if ("meshes" in section) == ("spacing" in section):
        raise InputError(f"{section.place}: give either meshes, as in [4, 2], or the spacing of the wires.")
    if "meshes" in section:
        return section.quantities("meshes", Kind.NUMBER, 2)
    spacing = section.positive("spacing", Kind.LENGTH)
    counts = [min(side / spacing, 1e9) for side in size]
    if not all(math.isclose(count, max(round(count), 1), rel_tol=1e-3) for count in counts):
        raise section.error("spacing", "does not divide the grid's size. Change it, or give meshes instead.")
    return [round(count) for count in counts]


def _points(section: Section) -> list[list[float]]:
    points = section.raw("points", [])
    if not isinstance(points, list) or not all(isinstance(point, list) and len(point) == 2 for point in points):
        raise section.error("points", "must be a list of [x, y] pairs, as in [[7, 7], [0, 0]].")
    limits.SURFACE_POINTS.check(len(points), section.place)
    place = f"{section.place}, points"
    return [[read_quantity(value, Kind.LENGTH, place, section.scope) for value in point] for point in points]
