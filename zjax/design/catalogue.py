"""The best of a list of stock sizes, with any other parameters optimised for each."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from zjax.design.layouts import Build
from zjax.design.optimum import Best
from zjax.design.region import Box
from zjax.errors import InfeasibleError
from zjax.stages import reached

Bounds = Mapping[str, tuple[float, float]]


class Tried(NamedTuple):
    size: int  # its place in the list
    best: Best | None
    reason: str = ""  # why there is none


def try_sizes(
    sizes: Sequence[Mapping[str, float]], bounds: Bounds, search: Callable[[Bounds], Best], weighed: Build | None
) -> list[Tried]:
    """`search` gives the best within some bounds. If the objective is the mass of what `weighed` builds, the light
    sizes go first, and those that cannot beat one that passes are left out.
    """
    boxes = [{**bounds, **{name: (value, value) for name, value in size.items()}} for size in sizes]
    least = [_least_mass(weighed, box) if weighed else -np.inf for box in boxes]
    tried: list[Tried] = []
    for index in np.argsort(least, kind="stable").tolist():
        if any(own.best and own.best.objective <= least[index] for own in tried):
            break
        outside = [n for n, v in sizes[index].items() if n in bounds and not _is_within(v, *bounds[n])]
        if outside:
            tried.append(Tried(index, None, f"the bounds of {outside[0]}"))
            continue
        reached(f"size {len(tried) + 1} of at most {len(sizes)}")
        try:
            tried.append(Tried(index, search(boxes[index])))
        except InfeasibleError as fault:
            tried.append(Tried(index, None, fault.missed))
    return tried


def _is_within(value: float, low: float, high: float) -> bool:
    return low - 1e-9 * abs(low) <= value <= high + 1e-9 * abs(high)


def _least_mass(build: Build, bounds: Bounds) -> float:
    box = Box(bounds, {})
    rows = np.unique(box.rows(box.spread()), axis=0)
    with np.errstate(all="ignore"):
        return min(float(build(**dict(zip(box.names, row.tolist(), strict=True))).mass) for row in rows)
