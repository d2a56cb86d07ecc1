"""The curves of a DXF drawing, as points in space."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from zjax import limits
from zjax.errors import InputError, InputWarning, unknown
from zjax.files.text import decoded, read_bytes

STEP = math.radians(15)  # by which a flattened curve turns at a vertex
_BINARY = b"AutoCAD Binary DXF"
_DEEPEST = 20  # blocks within blocks
_SAMPLES = 32  # of each span of a spline
_CURVES = {"LINE", "ARC", "CIRCLE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE"}
_UNREAD = {"REGION", "3DSOLID", "BODY", "3DFACE", "MESH", "SURFACE", "PLANESURFACE", "MLINE", "ACAD_PROXY_ENTITY"}
# By the code in $INSUNITS.
_METRES = {1: 0.0254, 2: 0.3048, 4: 1e-3, 5: 1e-2, 6: 1.0, 7: 1e3, 9: 25.4e-6, 10: 0.9144, 13: 1e-6, 14: 0.1}


class Curve(NamedTuple):
    """In metres. A closed curve repeats its first point."""

    layer: str
    points: np.ndarray  # (n, 3)
    circle: np.ndarray | None  # centre (x, y, z) and radius, if all of it lies on one circle


def read_curves(
    path: Path, layers: Sequence[str] = (), *, unit: float | None = None, default_unit: float | None = None
) -> list[Curve]:
    """The model's lines, arcs, polylines and splines on `layers`, or on all that are visible, with blocks unpacked.

    `unit` is in metres and overrules the drawing's own. `default_unit` serves a drawing that has none.
    """
    drawing = _open(path)
    code = drawing.header.get("$INSUNITS", 0)
    scale = unit or (_METRES.get(code) if code else default_unit)
    if scale is None:
        raise InputError(f'{path}: states no unit that is known. Give one, as in {{ file = "…", unit = "mm" }}.')
    hidden = {_name(layer.dxf.name).casefold() for layer in drawing.layers if layer.is_off() or layer.is_frozen()}
    wanted = {layer.casefold() for layer in layers}
    curves, held, unread = [], {}, set()
    try:
        for count, (layer, entity) in enumerate(_entities(drawing.modelspace(), "0", 0), 1):
            limits.DRAWN_ENTITIES.check(count)
            if entity.dxftype() in _CURVES | _UNREAD:
                held[layer.casefold()] = layer
            if (layer.casefold() not in wanted) if wanted else (layer.casefold() in hidden):
                continue
            if entity.dxftype() in _UNREAD:
                unread.add(entity.dxftype())
            elif entity.dxftype() in _CURVES and (found := _flattened(entity)):
                curves.append(Curve(layer, scale * found[0], None if found[1] is None else scale * found[1]))
    except InputError as fault:
        raise type(fault)(f"{path}: {fault}") from None
    except Exception as fault:  # ezdxf has no one error for an entity that makes no sense
        raise InputError(f"{path}: holds a curve or a block that cannot be read ({fault}). Export it again.") from None
    for layer in layers:
        if layer.casefold() not in held:
            raise InputError(f"{path}: {unknown('layer', layer, held.values())}")
    if unread:
        message = f"{path}: its {', '.join(sorted(unread))} is not read. Explode it into lines and arcs."
        warnings.warn(message, InputWarning, stacklevel=2)
    if not curves:
        raise InputError(f"{path}: has no line, arc, polyline or spline in its model space. Draw the outline there.")
    if not all(np.isfinite(curve.points).all() for curve in curves):
        raise InputError(f"{path}: holds a coordinate that is not a finite number. Export it again.")
    return curves


def _open(path: Path) -> Any:
    from ezdxf.document import Drawing
    from ezdxf.lldxf.tagger import binary_tags_loader

    data = read_bytes(path)
    if data.startswith(b"AC10"):
        raise InputError(f"{path}: is a DWG file. Save it as DXF.")
    text = None if data.startswith(_BINARY) else decoded(data, path)
    if text is not None and "SECTION" not in text:
        raise InputError(f"{path}: holds no drawing. Export it again as DXF.")
    try:
        if text is None:
            drawing = Drawing.load(binary_tags_loader(data))
        else:
            drawing = Drawing.read(io.StringIO("".join(f"{line.strip()}\n" for line in text.strip().split("\n"))))
    except Exception as fault:  # nor for a damaged file
        raise InputError(f"{path}: is not a valid DXF file ({str(fault).strip()[:100]}). Export it again.") from None
    if "$INSUNITS" not in (text or data.decode("latin-1")):  # ezdxf makes up a header, in metres, where there is none
        drawing.header["$INSUNITS"] = 0
    return drawing


def _name(layer: str) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return decode_dxf_unicode(layer)


def _entities(entities: Iterable[Any], outer_layer: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Each with its layer. In a block, the layer 0 stands for that of the reference."""
    if depth > _DEEPEST:
        raise InputError("its blocks hold each other, or nest too deeply. Explode them.")
    for entity in entities:
        if not entity.dxf.is_supported("layer") or entity.dxf.get("invisible", 0):
            continue
        layer = outer_layer if entity.dxf.layer == "0" else _name(entity.dxf.layer)
        yield layer, entity
        if entity.dxftype() == "INSERT":
            limits.DRAWN_ENTITIES.check(entity.mcount)
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield layer, copy
                yield from _entities(copy.virtual_entities(), layer, depth + 1)


def _flattened(entity: Any) -> tuple[np.ndarray, np.ndarray | None] | None:
    kind, dxf = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return np.array([dxf.start.xyz, dxf.end.xyz]), None
    if kind in ("ARC", "CIRCLE"):
        span = 360.0 if kind == "CIRCLE" else (dxf.end_angle - dxf.start_angle) % 360
        start = 0.0 if kind == "CIRCLE" else dxf.start_angle
        if not dxf.radius or (kind == "ARC" and dxf.end_angle == dxf.start_angle):
            return None
        flat = abs(dxf.radius) * _unit_arc(math.radians(start), math.radians(span or 360))
        centre, *points = entity.ocs().points_to_wcs([dxf.center + (z.real, z.imag) for z in (0j, *flat)])  # noqa: RUF005
        return np.array([point.xyz for point in points]), np.array([*centre.xyz, abs(dxf.radius)])
    if kind == "SPLINE":
        spline = entity.construction_tool()
        knots = np.unique(spline.knots()[spline.degree : spline.count + 1])
        limits.DRAWN_ENTITIES.check(len(knots))
        along = np.interp(np.linspace(0, len(knots) - 1, _SAMPLES * 4 * (len(knots) - 1) + 1), range(len(knots)), knots)
        return _thinned(np.array([point.xyz for point in spline.points(along)])), None
    if kind == "ELLIPSE":
        ellipse = entity.construction_tool()
        along = ellipse.start_param + np.linspace(0, ellipse.param_span, 1441)
        return _thinned(np.array([point.xyz for point in ellipse.vertices(along)])), None
    return _polyline(entity)


def _polyline(entity: Any) -> tuple[np.ndarray, np.ndarray | None] | None:
    if entity.dxftype() == "POLYLINE":
        if not (entity.is_2d_polyline or entity.is_3d_polyline):
            raise InputError("holds a mesh. Export the outline as lines and arcs.")
        entity.vertices[:] = [v for v in entity.vertices if not v.dxf.flags & v.SPLINE_FRAME_CONTROL_POINT]
    pieces = [found for part in entity.virtual_entities() if (found := _flattened(part))]
    if not pieces:
        return None
    if entity.dxftype() == "LWPOLYLINE":
        start = next(iter(entity.vertices_in_wcs()))
    else:
        start = next(iter(entity.points_in_wcs()))
    points = [np.array([start.xyz])]
    for piece, _ in pieces:  # an arc runs anticlockwise, whichever way the polyline does
        ends = np.linalg.norm(piece[[0, -1]] - points[-1][-1], axis=1)
        points.append((piece if ends[0] <= ends[1] else piece[::-1])[1:])
    circle = pieces[0][1]
    round_ = circle is not None and all(c is not None and abs(c - circle).max() < 1e-6 * circle[3] for _, c in pieces)
    return np.concatenate(points), circle if round_ else None


def _unit_arc(start: float, span: float) -> np.ndarray:
    """x + jy. The ends lie on the arc, and the others just outside it, so that the sector keeps its area."""
    steps = max(math.ceil(span / STEP - 1e-6), 2)
    radii = np.ones(steps + 1)
    area = span / math.sin(span / steps)  # = 2 ρ + (steps − 2) ρ²
    radii[1:-1] = area / (1 + math.sqrt(1 + (steps - 2) * area))
    return radii * np.exp(1j * (start + np.linspace(0, span, steps + 1)))


def _thinned(points: np.ndarray) -> np.ndarray:
    """A densely sampled curve as its corners, and a vertex for each `STEP` that it turns between them."""
    points = points[np.r_[True, np.linalg.norm(np.diff(points, axis=0), axis=1) > 1e-12 * np.ptp(points)]]
    steps = np.diff(points, axis=0)
    turns = np.arctan2(np.linalg.norm(np.cross(steps[:-1], steps[1:]), axis=1), (steps[:-1] * steps[1:]).sum(1))
    corners = [0, *(1 + np.flatnonzero(turns > STEP)), len(points) - 1]
    pieces = [_smooth(points[first : last + 1], turns[first : last - 1])[1:] for first, last in pairwise(corners)]
    return np.concatenate([points[:1], *pieces])


def _smooth(points: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Each inner vertex is moved outwards, to give back the area that the chords beside it cut off."""
    if turns.sum() < 1e-6:
        return points[[0, -1]]
    count = max(math.ceil(turns.sum() / STEP), 2)
    marks = 1 + np.searchsorted(np.cumsum(turns), turns.sum() * np.arange(1, count) / count)
    kept = np.unique([0, *marks, len(points) - 1])
    cut = [np.cross(points[a:b] - points[a], points[a + 1 : b + 1] - points[a]).sum(0) for a, b in pairwise(kept)]
    shares = np.array(cut) / 2
    shares[[0, -1]] *= 2  # the ends stay
    vertices = points[kept]
    chords = vertices[2:] - vertices[:-2]
    vertices[1:-1] += np.cross(chords, shares[:-1] + shares[1:]) / (chords**2).sum(1, keepdims=True)
    return vertices
