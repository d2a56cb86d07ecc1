"""Where wires meet or cross. The plan finds the joints once; their places then follow the wires' dimensions."""

import warnings
from itertools import product
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.errors import InputError, InputWarning
from zjax.grounding.arrays import components, dot, norm
from zjax.grounding.electrode import Electrode, all_wires, is_named_loose, point_text, wire_name
from zjax.numerics.arrays import AnyArray, namespace

# What fixes a cut, in the order in which one is kept where several coincide.
_OWN_END, _LAYER, _FEED, _OTHER_START, _OTHER_END, _CROSSING = range(6)
_SLACK = 1 + 1e-6


class Joints(NamedTuple):
    """Cuts, sorted along each wire. Between two neighbours on a wire lies a piece."""

    wire: AnyArray
    cause: AnyArray
    other: AnyArray  # the wire or interface that causes the cut; for a wire's own ends, 0 at the start and 1 at the end
    node: AnyArray  # cuts that are joined share it
    feed: AnyArray  # the cut that is fed
    links: AnyArray  # (joints, 2): the cuts at which two wires touch
    body: AnyArray  # (wires,): the joined piece of metal that each is in; the fed one is 0, and the others in order
    island: AnyArray  # (wires,): the piece that it would be in if there were no leads
    insulated: AnyArray  # (wires,): which are leads; they come last


def interfaces(thickness: AnyArray | None) -> AnyArray:
    """The depths at which layers meet."""
    xp = namespace(thickness)
    return np.zeros(0) if thickness is None else xp.cumsum(xp.atleast_1d(thickness))


def closest_fractions(
    start: AnyArray, step: AnyArray, other_start: AnyArray, other_step: AnyArray
) -> tuple[AnyArray, AnyArray]:
    """The fractions along two straight pieces at which they come closest."""
    xp = namespace(start, step, other_start, other_step)
    fraction = xp.clip(_crossing(start, step, other_start, other_step), 0, 1)
    other = xp.clip(_projection(start + fraction[..., None] * step, other_start, other_step), 0, 1)
    return xp.clip(_projection(other_start + other[..., None] * other_step, start, step), 0, 1), other


def distance_between(start: AnyArray, step: AnyArray, other_start: AnyArray, other_step: AnyArray) -> AnyArray:
    fraction, other = closest_fractions(start, step, other_start, other_step)
    return norm(start + fraction[..., None] * step - other_start - other[..., None] * other_step)


def _projection(point: AnyArray, start: AnyArray, step: AnyArray) -> AnyArray:
    return dot(point - start, step) / dot(step, step)


def _crossing(start: AnyArray, step: AnyArray, other_start: AnyArray, other_step: AnyArray) -> AnyArray:
    """The fraction along the first line that is closest to the second; 0 if they are parallel."""
    xp = namespace(start, step, other_start, other_step)
    across = step - other_step * (dot(step, other_step) / dot(other_step, other_step))[..., None]
    size = dot(across, across)
    oblique = size > 1e-18 * dot(step, step)
    return xp.where(oblique, dot(other_start - start, across) / xp.where(oblique, size, 1.0), 0.0)


def cut_fractions(
    wire: AnyArray, cause: AnyArray, other: AnyArray, electrode: Electrode, thickness: AnyArray | None
) -> AnyArray:
    """How far along its wire each cut lies."""
    xp = namespace(wire, electrode, thickness)
    starts, steps = xp.asarray(electrode.start), xp.asarray(electrode.end - electrode.start)
    start, step = starts[wire], steps[wire]
    index = xp.where(cause <= _LAYER, wire, other)
    point = starts[index] + (cause == _OTHER_END)[:, None] * steps[index]
    point = xp.where((cause == _FEED)[:, None], electrode.feed, point)
    fraction = xp.where(
        cause == _CROSSING, _crossing(start, step, starts[index], steps[index]), _projection(point, start, step)
    )
    if thickness is not None:
        layer = cause == _LAYER
        depth = xp.asarray(interfaces(thickness))[xp.where(layer, other, 0)]
        fraction = xp.where(layer, (depth - start[:, 2]) / xp.where(layer, step[:, 2], 1.0), fraction)
    return xp.where(cause == _OWN_END, other, fraction)


def find_joints(electrode: Electrode, thickness: np.ndarray | None) -> Joints:
    """Cuts the wires and leads at their ends, the feed, every contact and the interfaces between soil layers."""
    bare, electrode = electrode, all_wires(electrode)
    start, step, count = electrode.start, electrode.end - electrode.start, len(electrode.start)
    first, second = _touching(bare)
    along_first, along_second = closest_fractions(start[first], step[first], start[second], step[second])
    held, lead, end = _lead_ends(electrode, len(bare.start))
    wires, depths = np.arange(count), interfaces(thickness)
    through, interface = np.nonzero((bare.start[:, 2:] - depths) * (bare.end[:, 2:] - depths) < 0)
    groups = [
        (first, _contact_cause(along_second), second),
        (held, _OTHER_START + end, lead),
        (second, _contact_cause(along_first), first),
        (lead, _OWN_END, end),
        ([_fed_wire(bare)], _FEED, 0),
        (through, _LAYER, interface),
        (wires, _OWN_END, 0),
        (wires, _OWN_END, 1),
    ]
    wire, cause, other = np.concatenate([np.broadcast_arrays(*map(np.asarray, group)) for group in groups], axis=1)
    fraction = np.clip(cut_fractions(wire, cause, other, electrode, thickness), 0, 1)
    cut, kept = _merge(wire, cause, other, fraction, electrode)
    limits.SEGMENTS.check(len(kept) - count)
    island, first, second = components(count, first, second), np.append(first, held), np.append(second, lead)
    links, feed = cut[: 2 * len(first)].reshape(2, -1).T, cut[2 * len(first)]
    component, insulated = components(count, first, second), wires >= len(bare.start)
    fed = component[wire[kept][feed]]
    body = np.where(component == fed, 0, component + (component < fed))
    if (stray := body > body[~insulated].max()).any():
        raise InputError(f"{wire_name(electrode, int(stray.argmax()))} reaches no bare metal. End it on a wire.")
    _warn_of_loose_wires(electrode, body)
    node = components(len(kept), *links.T)
    return Joints(wire[kept], cause[kept], other[kept], node, np.asarray(feed), links, body, island, insulated)


def _lead_ends(electrode: Electrode, bare: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each end of a lead: the wire that it is joined to, the lead, and 0 for its start or 1 for its end."""
    start, step, radius = electrode.start, electrode.end - electrode.start, electrode.radius
    found = []
    for lead, end in product(range(bare, len(start)), (0, 1)):
        point = start[lead] + end * step[lead]
        along = np.clip(_projection(point, start, step), 0, 1)
        along[bare:] = along[bare:].round()  # only a lead's ends are bare
        nearest = start + along[:, None] * step
        distance = np.where(np.arange(len(start)) == lead, np.inf, norm(nearest - point))
        touched = np.flatnonzero(distance <= _SLACK * (radius + radius[lead]))
        if not len(touched):
            k = int(np.argmin(distance))
            raise InputError(
                f"{wire_name(electrode, lead)} ends at {point_text(point)}, off every wire. The nearest is "
                f"{wire_name(electrode, k)}, {distance[k]:.3g} m away: move the end to {point_text(nearest[k])}."
            )
        found += [(wire, lead, end) for wire in touched]
    held, leads, ends = np.array(found, int).reshape(-1, 3).T
    return held, leads, ends


def _contact_cause(along_other: np.ndarray) -> np.ndarray:
    return np.select([along_other < 1e-9, along_other > 1 - 1e-9], [_OTHER_START, _OTHER_END], _CROSSING)


def _touching(electrode: Electrode) -> tuple[np.ndarray, np.ndarray]:
    start, end, radius = electrode.start, electrode.end, electrode.radius
    low, high = np.minimum(start, end) - _SLACK * radius[:, None], np.maximum(start, end) + _SLACK * radius[:, None]
    reaches = (low[:, None] <= high).all(-1)
    first, second = np.nonzero(np.triu(reaches & reaches.T, 1))
    limits.WIRE_PAIRS.check(len(first))
    step = end - start
    gap = distance_between(start[first], step[first], start[second], step[second])
    touch = gap <= _SLACK * (radius[first] + radius[second])
    _refuse_doubled(electrode, first[touch], second[touch])
    return first[touch], second[touch]


def _refuse_doubled(electrode: Electrode, first: np.ndarray, second: np.ndarray) -> None:
    """Two wires are doubled if they touch all along the stretch over which they run side by side."""
    start, step, radius = electrode.start, electrode.end - electrode.start, electrode.radius
    length, reach = norm(step), _SLACK * (radius[first] + radius[second])
    shared = np.clip(_projection(np.stack([start[second], electrode.end[second]]), start[first], step[first]), 0, 1)
    points = start[first] + shared[..., None] * step[first]
    feet = start[second] + _projection(points, start[second], step[second])[..., None] * step[second]
    overlap = abs(shared[1] - shared[0]) * length[first]
    parallel = abs(dot(step[first], step[second])) > 0.99 * length[first] * length[second]
    long = overlap > np.minimum(2 * reach, np.minimum(length[first], length[second]) / 2)
    doubled = parallel & long & (norm(points - feet) <= reach).all(0)
    if doubled.any():
        k = int(np.argmax(doubled))
        raise InputError(
            f"{wire_name(electrode, second[k])} doubles {wire_name(electrode, first[k])} from "
            f"{point_text(points[0, k])} to {point_text(points[1, k])}. Remove or shorten one of them."
        )


def _fed_wire(electrode: Electrode) -> int:
    start, step = electrode.start, electrode.end - electrode.start
    nearest = start + np.clip(_projection(electrode.feed, start, step), 0, 1)[:, None] * step
    distance = norm(nearest - electrode.feed)
    on_wire = distance <= _SLACK * electrode.radius
    k = int(np.argmin(np.where(on_wire | ~on_wire.any(), distance, np.inf)))
    if not on_wire[k]:
        raise InputError(
            f"the feed at {point_text(electrode.feed)} is off every wire. The nearest is {wire_name(electrode, k)}, "
            f"{distance[k]:.3g} m away: move the feed to {point_text(nearest[k])}."
        )
    return k


def _merge(
    wire: np.ndarray, cause: np.ndarray, other: np.ndarray, fraction: np.ndarray, electrode: Electrode
) -> tuple[np.ndarray, np.ndarray]:
    """Makes one cut of those within a radius of each other. Gives each cut's new number, and the cuts kept."""
    # The second bound leaves at least one gap on each wire, so that its two ends stay apart.
    resolution = np.minimum(electrode.radius / norm(electrode.end - electrode.start), 0.5 / np.bincount(wire))
    order = np.lexsort((fraction, wire))
    new = (np.diff(wire[order]) > 0) | (np.diff(fraction[order]) > resolution[wire[order][1:]])
    cut = np.empty_like(wire)
    cut[order] = np.concatenate([[0], np.cumsum(new)])
    ranked = np.lexsort((other, cause, cut))
    return cut, ranked[np.unique(cut[ranked], return_index=True)[1]]


def _warn_of_loose_wires(electrode: Electrode, body: np.ndarray) -> None:
    is_meant = is_named_loose(electrode)
    for wire in np.flatnonzero(is_meant & (body == 0))[:1]:
        message = f"{wire_name(electrode, wire)}: is joined to the feed, so it is not loose. Check the coordinates."
        warnings.warn(message, InputWarning, stacklevel=2)
    if len(loose := np.flatnonzero((body > 0) & ~np.isin(body, body[is_meant]))):
        more = f" and {len(loose) - 1} more" if len(loose) > 1 else ""
        pieces = len(np.unique(body[loose]))
        apart = f" Its {pieces} pieces float apart: tie those of one fence with leads." * (pieces > 2)
        warnings.warn(
            f"{wire_name(electrode, loose[0])}{more}: not joined to the feed, so solved as loose metal in the soil. "
            f"Wires are joined only where they touch: check the coordinates, or mark it as loose.{apart}",
            InputWarning,
            stacklevel=2,
        )
