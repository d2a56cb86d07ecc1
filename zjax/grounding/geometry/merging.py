"""One wire in place of several that lie along the same line, as where two grids share an edge."""

import numpy as np

from zjax.grounding.arrays import dot, norm
from zjax.grounding.electrode import Electrode, wire_name


def merged(electrode: Electrode) -> Electrode:
    """The same metal with each shared stretch once. The thicker wire keeps it, or else the earlier one.

    The number of wires depends on their places, so the values must not be traced.
    """
    start, end, radius = electrode.start, electrode.end, electrode.radius
    order = np.argsort(-radius, kind="stable")
    pieces = sorted(
        (wire, low, high) for rank, wire in enumerate(order) for low, high in _unshared(electrode, wire, order[:rank])
    )
    wires = [wire for wire, _, _ in pieces]
    shares = np.array([piece[1:] for piece in pieces]).T[..., None]
    first, last = np.where(shares == 1, end[wires], start[wires] + shares * (end - start)[wires])
    names = [wire_name(electrode, wire) for wire in wires]
    kept = ("radius", "conductivity", "relative_permeability", "width", "thickness")
    metal = {name: values[wires] for name in kept if (values := getattr(electrode, name)) is not None}
    return Electrode(first, last, feed=electrode.feed, names=names, leads=electrode.leads, **metal)


def _unshared(electrode: Electrode, wire: int, others: np.ndarray) -> list[tuple[float, float]]:
    """The stretches of a wire, as fractions of its length, along which none of `others` lies."""
    start, step, radius = electrode.start[wire], electrode.end[wire] - electrode.start[wire], electrode.radius[wire]
    ends = np.stack([electrode.start[others], electrode.end[others]]) - start
    along, length = dot(ends, step) / dot(step, step), norm(step)
    in_line = (norm(ends - along[..., None] * step) <= electrode.radius[others] / 2).all(0)
    low, high = np.clip(np.sort(along, axis=0), 0, 1)
    # Wires that overlap by about their thickness only meet end to end.
    joint = np.minimum(2 * (radius + electrode.radius[others]), np.minimum(length, norm(ends[1] - ends[0])) / 2)
    shared = in_line & ((high - low) * length > joint)
    if not shared.any():
        return [(0.0, 1.0)]
    stretches, reached = [], 0.0
    for begins, stops in [*sorted(zip(low[shared], high[shared], strict=True)), (1.0, 1.0)]:
        if (begins - reached) * length > radius:
            stretches.append((reached, begins))
        reached = max(reached, stops)
    return stretches
