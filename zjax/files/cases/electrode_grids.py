"""The [[grid]] tables of a grounding case."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from zjax import limits
from zjax.errors import InputError
from zjax.files.cases.document import Section, located
from zjax.files.cases.drawings import FILE_KEYS, drawn_curves
from zjax.files.cases.electrode_wires import (
    SECTION_KEYS,
    cross_section,
    read_points,
    rods_at,
    wires_of,
)
from zjax.files.values.expressions import read_quantity
from zjax.files.values.units import Kind
from zjax.grounding import Electrode, outlines
from zjax.grounding.outlines import at_depth, turned

_SHAPE_KEYS = ["corner", "size", "outline", "depth", "angle"]
GRID_KEYS = ["name", "loose", *_SHAPE_KEYS, "meshes", "spacing", "compression", "x", "y", "rods", *SECTION_KEYS]
_ROD_PLACES = ("corners", "perimeter", "all")
_SAME_POINT = 1e-4  # m, in a drawing


def read_grid(section: Section, name: str, folder: Path) -> Electrode:
    angle, metal = section.quantity("angle", Kind.ANGLE, 0.0), cross_section(section)
    corners, depth = _shape(section, angle, folder)
    lines = _lines(section, outlines.spans(corners))
    with located(section.place):
        layout = outlines.layout(corners, lines, float(Electrode.rod(1, **metal).radius[0]))
        grid = wires_of(at_depth(turned(layout.wires, angle, corners[0]), depth), f"{name}, wire", metal)
    if "rods" not in section:
        return grid
    rods = section.section("rods", ["at", "count", "length", *SECTION_KEYS])
    if "count" in rods and (isinstance(rods.raw("at"), list) or rods.choice("at", _ROD_PLACES) != "perimeter"):
        raise rods.error("count", 'spreads rods round the outline. Write at = "perimeter", or remove it.')
    if isinstance(rods.raw("at"), list):
        places = read_points(rods, "at")
    else:
        places = turned(_rod_places(rods, corners, layout), angle, corners[0])
    return grid + rods_at(at_depth(places, depth), rods, name) if len(places) else grid


def _shape(section: Section, angle: float, folder: Path) -> tuple[np.ndarray, float]:
    """The corners, turned about the first so that the wires run along x and y; and the depth."""
    if "outline" not in section:
        if "depth" in section:
            raise section.error("depth", "goes with an outline. A corner holds its own, as in corner = [0, 0, 0.5].")
        *corner, depth = section.quantities("corner", Kind.LENGTH, 3)
        size = section.quantities("size", Kind.LENGTH, 2)
        if not 0 < min(size) <= max(size) < 1e8:
            raise section.error("size", "must be two lengths greater than zero and under 1e8 m.")
        return np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size + corner, depth
    for key in ("corner", "size"):
        if key in section:
            raise section.error(key, "cannot stand beside an outline. Remove it, and give the depth.")
    if isinstance(given := section.raw("outline"), str | Mapping):
        table = {"file": given} if isinstance(given, str) else given
        points = _drawn_outline(Section(table, f"{section.place}, outline", FILE_KEYS, section.scope), folder)
    else:
        points = read_points(section, "outline")
    with located(section.place):
        corners = outlines.checked_outline(points)
    return turned(corners, -angle, corners[0]), section.quantity("depth", Kind.LENGTH)


def _drawn_outline(section: Section, folder: Path) -> np.ndarray:
    import shapely

    lines = shapely.MultiLineString([curve.points[:, :2] for curve in drawn_curves(section, folder)])
    ring = shapely.line_merge(shapely.set_precision(lines, _SAME_POINT))
    if not isinstance(ring, shapely.LineString) or not ring.is_closed:
        raise InputError(f"{section.place}: must be one closed curve. Close it, or name the layer that holds it alone.")
    return shapely.get_coordinates(ring)


def _lines(section: Section, spans: np.ndarray) -> list[np.ndarray]:
    """The x of the wires along y, and the y of those along x."""
    if ("meshes" in section) + ("spacing" in section) + ("x" in section or "y" in section) != 1:
        raise InputError(
            f"{section.place}: give either meshes, as in [4, 2], or the spacing of the wires, or their places x and y."
        )
    if "compression" in section and "meshes" not in section:
        raise section.error("compression", "needs meshes, as in [4, 2]. Give those instead.")
    if "x" in section or "y" in section:
        if "angle" in section:
            raise section.error("angle", "cannot stand beside the places x and y. Give meshes instead.")
        return [_listed(section, key, *span) for key, span in zip("xy", spans, strict=True)]
    if "meshes" in section:
        meshes = section.quantities("meshes", Kind.NUMBER, 2)
    else:
        spacing = section.positive("spacing", Kind.LENGTH)
        counts = [min((high - low) / spacing, 1e9) for low, high in spans]
        meshes = [max(round(count), 1) for count in counts]
        if "outline" in section:
            meshes = [math.ceil(count * (1 - 1e-3)) for count in counts]
        elif not np.allclose(counts, meshes, rtol=1e-3):
            raise section.error("spacing", "does not divide the grid's size. Change it, or give meshes instead.")
    compression = section.quantity("compression", Kind.NUMBER, 1.0)
    with located(section.place):
        return [outlines.spaced(span, count, compression) for span, count in zip(spans, meshes, strict=True)]


def _listed(section: Section, key: str, low: float, high: float) -> np.ndarray:
    if not isinstance(values := section.raw(key, []), list):
        raise section.error(key, "must list the places of the wires, as in [5, 15, 25].")
    limits.WIRES.check(len(values), section.place)
    places = np.array([read_quantity(value, Kind.LENGTH, f"{section.place}, {key}", section.scope) for value in values])
    slack = 1e-6 * (high - low)
    for place in places[(places < low - slack) | (places > high + slack)]:
        raise section.error(key, f"holds {place:g} m, outside the grid, which runs from {low:g} to {high:g} m.")
    return np.unique([low, high, *places[(places > low + slack) & (places < high - slack)]])


def _rod_places(rods: Section, corners: np.ndarray, layout: outlines.Layout) -> np.ndarray:
    if "count" in rods:
        count = rods.quantity("count", Kind.NUMBER)
        with located(rods.place):
            return outlines.perimeter_points(corners, round(count, 9))
    choice = rods.choice("at", _ROD_PLACES)
    if not len(places := dict(zip(_ROD_PLACES, layout[1:], strict=True))[choice]):
        raise rods.error("at", 'finds no place on this smooth outline. Write at = "perimeter", with a count.')
    return places
