"""What is refused, and what is warned of, before an assembly is solved."""

import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np

from zjax import limits
from zjax.assembly.frames import unit
from zjax.assembly.overlap import first_overlap
from zjax.assembly.parts import Assembly, Bar, Circle, Edge, Plate, Polygon
from zjax.assembly.regions import (
    ROUNDING,
    Region,
    cages_of,
    corners_of,
    in_space,
    label_of,
    longest,
    metal_of,
    place,
    region_of,
    terminals_of,
    thinnest,
)
from zjax.constants import EPSILON0, MU0
from zjax.errors import AccuracyWarning, InputError, InputWarning, unknown
from zjax.numerics.concrete import require_finite

TOLERANCES = (1e-4, 0.1)
_LENGTHS = (1e-9, 1e6)  # m
_SQUARE = 2e-3  # the cosine within which directions are at right angles, as when typed to three digits
_TERMINALS_LISTED = 24
# A link's share of the inductance is about its share of the length. One that is hardly longer than its terminals are
# wide stands for a joint or a device, whose field is left out on purpose, so more is allowed there.
_LINK_SHARE, _JOINT_SHARE, _JOINT_WIDTHS = 0.02, 0.1, 3


def check_tolerance(tolerance: float) -> None:
    require_finite("tolerance", tolerance)
    if not TOLERANCES[0] <= tolerance <= TOLERANCES[1]:
        raise InputError(
            f"tolerance = {tolerance:g} must lie from {TOLERANCES[0]:g} to {TOLERANCES[1]:g}. 0.01 is 1 %."
        )


def check_assembly(assembly: Assembly, frequency: np.ndarray | None = None, *, overlap_allowed: bool = False) -> None:
    """Refuses an assembly of NumPy values that cannot be solved, and warns of what is probably a slip."""
    check_parts(assembly)
    if assembly.currents is not None and not abs(assembly.currents).max() < 1e12:
        raise InputError("a port's current must be finite and under 1e12 A.")
    for message in (*_doubts_of_parts(assembly), *_doubts_of_links(assembly)):
        warnings.warn(message, InputWarning, stacklevel=3)
    if not overlap_allowed:
        _check_overlap(assembly)
    if frequency is not None:
        _check_frequency(assembly, frequency)


def check_parts(assembly: Assembly) -> None:
    """The names, and each part by itself: enough to draw them."""
    parts = assembly.parts
    if not parts:
        raise InputError("there is no part. Add a bar or a plate.")
    limits.PARTS.check(len(parts))
    limits.PORTS.check(len(assembly.ports))
    limits.LEGS.check(sum(len(part.path) - 1 for part in parts if isinstance(part, Bar)))
    _check_names(assembly)
    for part in parts:
        try:
            _check_range(part)
            _check_bar(part) if isinstance(part, Bar) else _check_plate(part)
        except InputError as fault:
            raise type(fault)(f"{label_of(part)}: {fault}") from None


def _check_names(assembly: Assembly) -> None:
    terminals = [name for part in assembly.parts for name in part.terminal_names]
    for what, names in ("parts", [part.name for part in assembly.parts]), ("terminals", terminals):
        for name, count in Counter(names).most_common(1):
            if count > 1:
                raise InputError(f'{count} {what} are named "{name}". Give each a name of its own.')
    ports = [(f'port "{name}"', pair) for name, pair in zip(assembly.port_names, assembly.ports, strict=True)]
    for label, pair in [*(("a link", pair) for pair in assembly.links), *ports]:
        for name in pair:
            if name not in terminals:
                own = [known for known in terminals if known.startswith(f"{name.partition('.')[0]}.")]
                listed = (own or terminals)[:_TERMINALS_LISTED]
                raise InputError(f"{label}: {unknown('terminal', name, listed, suggest=terminals)}")
        if pair[0] == pair[1]:
            raise InputError(f'{label}: has "{pair[0]}" at both ends. Name two terminals.')


def _check_range(part: Bar | Plate) -> None:
    if isinstance(part, Bar):
        lengths = [part.path, *(size for size in (part.width, part.height, part.diameter) if size is not None)]
    else:
        shapes = (part.outline, *part.holes, *part.terminals)
        limits.HOLES.check(len(shapes) - 1)
        lengths = [part.origin, part.z, part.thickness, *(value for shape in shapes for value in vars(shape).values())]
        limits.CORNERS.check(sum(np.size(value) for value in lengths) / 2)
    if not all((abs(length) <= _LENGTHS[1]).all() for length in lengths) or not thinnest(part) >= _LENGTHS[0]:
        raise InputError(f"lengths must lie from {_LENGTHS[0]:g} m to {_LENGTHS[1]:g} m. Check the units.")
    if not 1e-6 <= part.conductivity <= 1e14:
        raise InputError("conductivity must lie from 1e-6 to 1e14 S/m.")
    limits.SLENDERNESS.check(longest(part) / thinnest(part))


def _direction(name: str, vector: np.ndarray) -> np.ndarray:
    if not 1e-100 < abs(vector).max() < 1e100:
        raise InputError(f"{name} has no direction. Give one, as in [0, 1, 0].")
    return unit(vector)


def _check_bar(bar: Bar) -> None:
    path, near = bar.path, ROUNDING * thinnest(bar)
    steps = np.diff(path, axis=0)
    for k in np.flatnonzero(np.linalg.norm(steps, axis=1) <= near)[:1]:
        raise InputError(
            f"points {k + 1} and {k + 2} of its path are both at {place(path[k])}, so that leg has zero length. "
            "Move or remove one."
        )
    along = unit(steps)
    for k in np.flatnonzero(np.linalg.norm(along[1:] + along[:-1], axis=1) < 1e-6)[:1]:
        raise InputError(
            f"its path doubles back at point {k + 2}, {place(path[k + 1])}. Turn by two corners, with a leg between."
        )
    across = None if bar.width_direction is None else _direction("width_direction", bar.width_direction)
    if across is not None and np.linalg.norm(np.cross(across, along[0])) < _SQUARE:
        raise InputError("width_direction lies along its first leg. Give a direction across it.")
    cages = cages_of(bar)
    shortest = ((cages[:, 1] - cages[:, 0]) @ along[:, :, None]).min((1, 2))
    for k in np.flatnonzero(shortest <= near)[:1]:
        needed = np.linalg.norm(steps[k]) - shortest[k]
        raise InputError(
            f"the mitres take up all of the leg from {place(path[k])} to {place(path[k + 1])}. Make that leg longer "
            f"than {1e3 * needed:.4g} mm, or the bends gentler."
        )


def _simple(name: str, shape: Circle | Polygon, near: float) -> Region:
    import shapely

    region = region_of(shape)
    if isinstance(shape, Polygon):
        corners = shape.corners
        for k in np.flatnonzero(np.linalg.norm(np.roll(corners, -1, 0) - corners, axis=1) <= near)[:1]:
            raise InputError(
                f"{name} has the corner {place(corners[k])} twice, so a side has zero length. Remove one: it closes "
                "by itself."
            )
        if region.convex_hull.area <= near * region.length / 2:
            raise InputError(f"{name} has no area, since its corners lie on a line. Correct them.")
        if not region.is_valid:
            crossing = map(float, shapely.is_valid_reason(region).rpartition("[")[2].rstrip("]").split())
            raise InputError(
                f"{name} crosses or touches itself at {place(crossing)}. List its corners in order round it."
            )
    elif shape.diameter <= near:
        raise InputError(f"{name} is only {1e3 * shape.diameter:.3g} mm across. Check its unit.")
    return region


def _check_plate(plate: Plate) -> None:
    import shapely

    cosine = _direction("x_direction", np.array(plate.x_direction)) @ _direction(
        "y_direction", np.array(plate.y_direction)
    )
    if abs(cosine) > _SQUARE:
        angle = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
        raise InputError(f"x_direction and y_direction are {angle:.4g}° apart. Put them at right angles.")
    near = ROUNDING * min(thinnest(plate), longest(plate))
    outline = _simple("its outline", plate.outline, near)
    names = [f'terminal "{name.removeprefix(f"{plate.name}.")}"' for name in plate.terminal_names]
    cuts = [(f"hole {k}", hole) for k, hole in enumerate(plate.holes, 1)]
    cuts += [(name, shape) for name, shape in zip(names, plate.terminals, strict=True) if not isinstance(shape, Edge)]
    for name, cut in cuts:
        region = _simple(name, cut, near)
        if not outline.contains(region) and outline.intersection(region).area <= near * region.length / 4:
            low, high = np.reshape(outline.bounds, (2, 2))
            raise InputError(
                f"{name}, at {place(region.centroid.coords[0])}, is off the plate, whose outline reaches from "
                f"{place(low)} to {place(high)}. Move it onto the metal."
            )
    metal = metal_of(plate)
    if metal.area <= near * metal.length / 2:
        raise InputError("its holes and terminals leave no metal. Make them smaller.")
    regions = [region_of(shape, outside=True) for shape in plate.terminals]
    rim = metal.boundary
    for name, shape, region in zip(names, plate.terminals, regions, strict=True):
        if isinstance(shape, Edge):
            _check_edge(name, region, outline.boundary, rim, near)
        elif not shapely.dwithin(region, metal, near):
            raise InputError(
                f"{name}, at {place(region.centroid.coords[0])}, lies in a hole and touches no metal. A terminal is "
                "a hole itself: remove the hole round it, or move it."
            )
    if len(regions) > 1:
        for first, second in shapely.STRtree(regions).query(regions, "dwithin", near).T:
            if first < second:
                raise InputError(
                    f"{names[first]} touches {names[second]}, which shorts them. Leave metal between them, or make "
                    "them one."
                )


def _check_edge(name: str, edge: Region, outline: Region, rim: Region, near: float) -> None:
    """An edge may span a notch."""
    if edge.length <= 10 * near:
        raise InputError(f"{name} has zero length. Give the two ends of a piece of the rim.")
    band = edge.buffer(2 * near)
    contact = rim.intersection(band)
    astray = edge.difference(contact.union(outline.intersection(band)).buffer(near))
    if not astray.is_empty:
        where = place(astray.interpolate(0.5, normalized=True).coords[0])
        raise InputError(
            f"{name} is an edge, but at {where} it is not on the plate's rim. Put its points on the outline, with "
            "each corner between them; or give it as a hole, by at with size or diameter."
        )
    if contact.length <= 10 * near:
        raise InputError(f"{name} lies where a hole has cut the rim away. Move one of them.")


def _check_overlap(assembly: Assembly) -> None:
    if found := first_overlap(assembly.parts):
        later, earlier = found.parts
        if later is earlier:
            legs = " and ".join(str(leg + 1) for leg in found.legs[::-1] if leg is not None)
            fault, cure = f"its legs {legs} overlap", "The path is the centre line: move them apart."
        else:
            fault, cure = f"overlaps {label_of(earlier)}", "Paths and z are those of the middle: move them apart"
            cure += ", or give the plate a hole there." if type(later) is not type(earlier) else "."
            cure += " Parts may touch, and only a link joins them."
        raise InputError(f"{label_of(later)}: {fault} near {place(np.round(found.point, 5))}. {cure}")


def _check_frequency(assembly: Assembly, frequency: np.ndarray) -> None:
    limits.FREQUENCIES.check(frequency.size)
    limits.RESULT_VALUES.check(frequency.size * len(assembly.ports) ** 2)
    require_finite("frequency", frequency, at_least=0)
    if not frequency.size:
        raise InputError("frequency is empty. Give at least one, or 0 for DC.")
    points = [p.path if isinstance(p, Bar) else in_space(p, corners_of(p.outline, 8)) for p in assembly.parts]
    extent, top = np.linalg.norm(np.ptp(np.concatenate(points), axis=0)), frequency.max()
    if extent * np.sqrt(MU0 * EPSILON0) * top > 0.1:
        message = f"at {top:.4g} Hz the assembly spans over a tenth of a wavelength, and waves are not modelled."
        warnings.warn(message, AccuracyWarning, stacklevel=4)


def _doubts_of_parts(assembly: Assembly) -> Iterator[str]:
    """Like parts share one."""
    doubts: dict[str, list[str]] = {}
    for part in assembly.parts:
        thickness, length, found = thinnest(part), longest(part), []
        if not 1e4 <= part.conductivity <= 1e10:
            found.append(f'a conductivity of {part.conductivity:g} S/m is no metal\'s. Copper has "58 MS/m".')
        if not 1e-7 <= thickness < 0.5:
            found.append(f"a thickness of {thickness:g} m is implausible. Check the unit.")
        elif isinstance(part, Plate) and not thickness < length < 20:
            found.append(f"an outline {length:.3g} m across, {thickness:g} m thick, is implausible. Check the unit.")
        elif length < thickness / 10:
            found.append(f"a path {length:.3g} m long is far shorter than the bar is thick. Check the unit.")
        for doubt in found:
            doubts.setdefault(doubt, []).append(label_of(part))
    return (f"{', '.join(labels)}: {doubt}" for doubt, labels in doubts.items())


def _doubts_of_links(assembly: Assembly) -> Iterator[str]:
    linked = {name for pair in assembly.links for name in pair}
    parts = [part for part in assembly.parts if linked.intersection(part.terminal_names)]
    ends = {name: (part, points) for part in parts for name, points in terminals_of(part, 16).items()}
    for pair in assembly.links:
        (one, here), (other, there) = ends[pair[0]], ends[pair[1]]
        between = (there.min(0) + there.max(0) - here.min(0) - here.max(0)) / 2
        if not between.any():
            continue
        gap = (there @ unit(between)).min() - (here @ unit(between)).max()
        share = gap / (longest(one) + longest(other) * (one is not other))
        width = max(np.linalg.norm(points[:, None] - points, axis=2).max() for points in (here, there))
        if share > (_LINK_SHARE if gap > _JOINT_WIDTHS * width else _JOINT_SHARE):
            yield (
                f'the link from "{pair[0]}" to "{pair[1]}": spans {1e3 * gap:.4g} mm, which is {100 * share:.0f} % of '
                "the length of what it joins, yet a link has no resistance and no field. If metal lies there, draw it "
                "as a bar; if a device does, add its own values."
            )
