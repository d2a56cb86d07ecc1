"""The gaps in an assembly that a search must keep open. A gap is negative where two things run into each other."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from zjax.assembly.frames import axes_of, legs_of
from zjax.assembly.parts import Assembly, Bar, Circle, Edge, Plate
from zjax.assembly.regions import ROUNDING, cages_of, corners_of, in_space, label_of, longest, thinnest
from zjax.design.family import Slacks

_RIM_PIECES = 12  # each has a gap of its own, so that a hole in a corner is held by two smooth constraints
_BETWEEN_PARTS = 0.02  # of the thinner one's thickness, if no clearance is given
_TRIED = 32  # layouts that tell which gaps change


class _Gaps(NamedTuple):
    widths: np.ndarray
    between: list[str]
    least: np.ndarray  # if no clearance is given


def _in_plate(plate: Plate) -> Iterator[_Gaps]:
    import shapely

    names = [f"hole {k}" for k in range(1, len(plate.holes) + 1)]
    names += [f'terminal "{name.removeprefix(f"{plate.name}.")}"' for name in plate.terminal_names]
    cuts = {
        name: cut for name, cut in zip(names, plate.holes + plate.terminals, strict=True) if not isinstance(cut, Edge)
    }
    if not cuts:
        return
    cores = np.array(
        [shapely.points(c.at) if isinstance(c, Circle) else shapely.polygons(c.corners) for c in cuts.values()]
    )
    cores, names = shapely.make_valid(cores), list(cuts)
    radii = np.array([cut.diameter / 2 if isinstance(cut, Circle) else 0.0 for cut in cuts.values()])
    first, second = np.triu_indices(len(cuts), 1)
    apart = shapely.distance(cores[first], cores[second]) - radii[first] - radii[second]
    apart -= np.sqrt(shapely.area(shapely.intersection(cores[first], cores[second])))
    corners = corners_of(plate.outline)
    outline = shapely.make_valid(shapely.polygons(corners))
    runs = np.array_split(np.arange(len(corners)), min(len(corners), _RIM_PIECES))
    rim = np.array([shapely.linestrings(corners[np.append(run, run[-1] + 1) % len(corners)]) for run in runs])
    inside = shapely.distance(cores[:, None], rim)
    beyond = shapely.distance(cores, outline) + np.sqrt(shapely.area(shapely.difference(cores, outline)))
    inside = np.where((beyond[:, None] > 0) & (inside == inside.min(1, keepdims=True)), -beyond[:, None], inside)
    between = [f"{one} and {other}" for one, other in combinations(names, 2)]
    between += [f"{name} and the rim" for name in names for _ in rim]
    widths = np.append(apart, inside - radii[:, None])
    yield _Gaps(widths, [f"{text} of {label_of(plate)}" for text in between], np.full(len(widths), plate.thickness))


def _solids(part: Bar | Plate) -> list[tuple[np.ndarray, np.ndarray]]:
    """The corners and the axes of each leg, or of a plate's convex hull."""
    if isinstance(part, Bar):
        return [(cage.reshape(-1, 3), axes) for cage, axes in zip(cages_of(part), legs_of(part).axes, strict=True)]
    return [(np.vstack([in_space(part, corners_of(part.outline), side) for side in (-1, 1)]), axes_of(part))]


def _between_parts(assembly: Assembly) -> Iterator[_Gaps]:
    """The widest gap along the likely directions, which is never more than the true distance."""
    solids = [(part, *solid) for part in assembly.parts for solid in _solids(part)]
    pairs = [(j, k) for j, k in combinations(range(len(solids)), 2) if solids[j][0] is not solids[k][0]]
    if not pairs:
        return
    parts, cages, frames = zip(*solids, strict=True)
    most, (first, second) = max(map(len, cages)), np.transpose(pairs)
    corners, axes = np.array([np.resize(cage, (most, 3)) for cage in cages]), np.array(frames)
    middles = np.array([cage.mean(0) for cage in cages])
    along = np.stack([axes[first, 2], axes[second, 2]], 1)
    sideways = np.cross(along, np.cross(along, (middles[first] - middles[second])[:, None]))
    skew = np.cross(axes[first, :, None], axes[second, None]).reshape(-1, 9, 3)
    ways = np.concatenate([axes[first], axes[second], sideways, skew], 1)
    lengths = np.linalg.norm(ways, axis=2, keepdims=True)
    ways = np.where(lengths > 1e-9, ways / np.maximum(lengths, 1e-9), axes[first, :1])
    one, other = (ways @ corners[ends].mT for ends in (first, second))
    widths = np.maximum(one.min(2) - other.max(2), other.min(2) - one.max(2)).max(1)
    thickness = np.array(list(map(thinnest, parts)))
    between = [f"{label_of(parts[j])} and {label_of(parts[k])}" for j, k in pairs]
    yield _Gaps(widths, between, _BETWEEN_PARTS * np.minimum(thickness[first], thickness[second]))


def _gaps_of(assembly: Assembly) -> _Gaps:
    found = [gaps for part in assembly.parts if isinstance(part, Plate) for gaps in _in_plate(part)]
    widths, between, least = zip(_Gaps(np.empty(0), [], np.empty(0)), *found, *_between_parts(assembly), strict=True)
    return _Gaps(np.concatenate(widths), [text for texts in between for text in texts], np.concatenate(least))


def slacks_for(
    build: Callable[[np.ndarray], Assembly | None], valid: Assembly, samples: np.ndarray, clearance: float
) -> Slacks:
    """For the gaps that change among the `samples`. What touches in the `valid` layout is meant to, like a notch."""
    first, scale = _gaps_of(valid), max(map(longest, valid.parts))

    def widths(rows: np.ndarray) -> np.ndarray:
        found = np.full((len(rows), len(first.widths)), np.nan)
        for row, own in zip(rows, found, strict=True):
            if (assembly := build(row)) is not None and len(gaps := _gaps_of(assembly).widths) == len(own):
                own[:] = gaps
        return found

    tried = widths(samples[np.linspace(0, len(samples) - 1, _TRIED).astype(int)])
    is_open = first.widths > ROUNDING * min(map(thinnest, valid.parts))
    kept = np.flatnonzero(is_open & (abs(tried - first.widths) > 1e-9 * scale).any(0))
    needed = np.full(len(kept), clearance) if clearance else first.least[kept]
    texts = [
        f"the clearance of {1e3 * gap:.4g} mm between {first.between[k]}" for k, gap in zip(kept, needed, strict=True)
    ]
    return Slacks(lambda rows: widths(rows)[:, kept] - needed if len(kept) else np.empty((len(rows), 0)), texts, scale)
