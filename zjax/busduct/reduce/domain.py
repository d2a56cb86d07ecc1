"""A plan's parameter domain: the layouts and frequencies that it is to serve, and the test of a layout against it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.busduct.geometry.clearance import TOUCHING, Outline, outline_of
from zjax.busduct.geometry.layout import Form, Layout
from zjax.constants import MU0
from zjax.numerics.arrays import AnyArray, namespace, squared
from zjax.status import Status

NEAR = 1 / 12  # a gap under this share of a conductor's longest side is too small for line currents
_SMOOTH = 1 / 25  # eddy currents that vary over this share of the longest side or more need no tailored basis
_INITIAL_SPACING = 4.0  # in reaches
_ROUNDING = 1e-9


class Margins(NamedTuple):
    """How far a plan reaches beyond the layouts it is given."""

    gap: float = 1.0  # gaps may shrink to this share
    size: float = 0.0  # the logarithm of each size may change by this much
    frequency: float = 1.0  # frequency times conductivity may grow by this factor


NO_MARGINS = Margins()
PLAN_MARGINS = Margins(gap=0.8, size=0.03, frequency=1.25)


class Coverage(NamedTuple):
    outline: Outline
    sizes: AnyArray  # (2, n, 3) least and greatest
    ratios: AnyArray  # (2, n, 2) of `log_ratios`
    top: AnyArray  # (n,) the greatest frequency times conductivity
    shortest: AnyArray  # length
    clearance: AnyArray  # (n, 2) the least gap to a neighbour outside, and in the hollow
    least_gap: AnyArray  # (pairs,)
    tight: AnyArray  # (t,) pairs whose bases are tailored to each other
    poses: AnyArray  # (samples, t, 10) the poses they were tailored to
    reach: AnyArray  # (samples, t) how far from those they hold
    overlap: AnyArray  # the deepest that is allowed for

    def status(self, layout: Layout, frequency: AnyArray) -> AnyArray:
        """A `Status` for each frequency."""
        xp = namespace(self, layout, frequency)
        outline, layout = self.outline, layout.as_arrays_of(xp)
        gaps = outline.gaps(layout)
        ratios = log_ratios(abs(layout.size))
        planned = (
            (layout.size >= self.sizes[0] * (1 - _ROUNDING)).all()
            & (layout.size <= self.sizes[1] * (1 + _ROUNDING)).all()
            & ((ratios >= self.ratios[0] - _ROUNDING) & (ratios <= self.ratios[1] + _ROUNDING)).all()
            & self._pairs_covered(layout, gaps).all()
            & (gaps >= -self.overlap).all()
            & (frequency * (layout.conductivity / self.top).max() <= 1 + _ROUNDING)
        )
        if layout.length is not None:
            planned &= layout.length >= self.shortest * (1 - _ROUNDING)
        status = xp.where(planned, Status.OK, Status.OUTSIDE_PLAN)
        status = xp.where(collides(outline, layout, gaps), Status.OVERLAP, status)
        return xp.where(is_valid(layout) & (frequency >= 0) & xp.isfinite(frequency), status, Status.INVALID).astype(
            np.int8
        )

    def _pairs_covered(self, layout: Layout, gaps: AnyArray) -> AnyArray:
        xp = namespace(self, layout)
        outline, needed = self.outline, self.least_gap
        for own, other in ((outline.first, outline.second), (outline.second, outline.first)):
            enclosed = outline.encloses(layout, own, other)
            needed = xp.maximum(needed, xp.where(enclosed, self.clearance[own, 1], self.clearance[own, 0]))
        apart = xp.maximum(gaps, 0) >= needed * (1 - _ROUNDING)
        if not len(self.tight):
            return apart
        moved = squared(poses_of(outline, self.tight, layout) - self.poses).max(-1)
        tailored = (moved <= self.reach**2).any(0)
        return apart | ((xp.arange(len(gaps))[:, None] == self.tight) & tailored).any(-1)


def collides(outline: Outline, layout: Layout, gaps: AnyArray) -> AnyArray:
    """Whether conductors overlap each other, or the earth's surface."""
    overlaps = outline.overlap(layout, gaps).any(-1)
    return overlaps if layout.soil is None else overlaps | outline.cuts_surface(layout).any(-1)


def is_valid(layout: Layout) -> AnyArray:
    finite = namespace(layout).isfinite(layout.centre + layout.turn + layout.size.sum(-1) + layout.conductivity)
    valid = (finite & (layout.size > 0).all(-1) & (layout.conductivity > 0)).all(-1)
    if layout.soil is not None:
        valid = valid & (layout.soil > 0) & (layout.soil < np.inf)
    return valid if layout.length is None else valid & (layout.length > 0)


def log_ratios(size: AnyArray) -> AnyArray:
    return namespace(size).log(size[..., 1:] / size[..., :1])


def poses_of(outline: Outline, pairs: AnyArray, layout: Layout) -> AnyArray:
    """Lengths that together fix both sizes and the pose of each pair, up to a move of the two as one."""
    xp = namespace(outline, layout)
    first, second = outline.first[pairs], outline.second[pairs]
    points = outline.reaches(layout)[0][..., second, :]
    local = (points - layout.centre[..., first, None]) * layout.turn[..., first, None].conj()
    return xp.concatenate([local, layout.size[..., first, :] / 2, layout.size[..., second, :] / 2], axis=-1)


@dataclass(frozen=True)
class ParameterDomain:
    forms: Sequence[Form]
    coverage: Coverage
    depth: np.ndarray  # (n,) the least skin depth
    smooth_over: np.ndarray  # (n,) the length over which eddy currents follow an outside field; 0 in steel
    near: np.ndarray  # (pairs,) whether the pair is too close for line currents
    far_gap: np.ndarray  # (n,) the least gap to a conductor that is not near
    tight_gap: np.ndarray  # (n,) the least distance between its currents and those of a tight neighbour
    weight: np.ndarray  # (n,) its resistance over the least of any conductor, roughly
    cover: list[int]  # the layouts whose poses the tight pairs are tailored to
    initial: int  # how many of those, from the first, outline the range

    def reach(self, layouts: Layout) -> np.ndarray:
        return _reach(self.forms, self.coverage.outline, self.coverage.tight, self.depth, layouts)

    def clusters(self) -> list[list[int]]:
        """Sets of conductors that tight pairs link together."""
        outline, tight = self.coverage.outline, self.coverage.tight
        label = np.arange(len(self.forms))
        for first, second in zip(outline.first[tight], outline.second[tight], strict=True):
            label[label == label[second]] = label[first]
        return [members for value in np.unique(label) if len(members := np.flatnonzero(label == value).tolist()) > 1]


def domain_of(forms: Sequence[Form], layouts: Layout, top_frequency: float, margins: Margins) -> ParameterDomain:
    """`layouts` is a stack of valid layouts."""
    outline = outline_of(forms)
    sizes = np.stack([layouts.size.min(0) * np.exp(-margins.size), layouts.size.max(0) * np.exp(margins.size)])
    varies = np.array([np.arange(1, 3) < len(form.shape.dimensions) for form in forms])
    ratios = log_ratios(layouts.size)
    ratios = np.stack([ratios.min(0) - 2 * margins.size * varies, ratios.max(0) + 2 * margins.size * varies])
    longest, thickness, area = np.transpose(
        [
            (form.shape.longest(high), form.shape.thickness(low), high @ form.shape.area @ high)
            for form, low, high in zip(forms, *sizes, strict=True)
        ]
    )
    permeability, magnetic = np.array([form.permeability for form in forms]), np.array([f.magnetic for f in forms])
    conductivity = layouts.conductivity.max(0)
    # Some eddy currents are always planned for, or the second derivative by frequency at DC would be lost.
    least_frequency = 0.5 / (MU0 * (conductivity * area * permeability).max())
    top = conductivity * max(top_frequency * margins.frequency, least_frequency)
    depth = (np.pi * MU0 * permeability * top) ** -0.5
    smooth_over = np.where(magnetic, 0.0, np.maximum(depth, depth**2 / thickness))

    # A near pair is coupled by boundary integrals. A tight one is also trained together, at its own poses.
    gaps = np.maximum(outline.gaps(layouts), 0) * margins.gap
    first, second = outline.first, outline.second
    rough = NEAR * longest * (smooth_over < _SMOOTH * longest)
    tight_below = np.maximum(rough[first], rough[second])
    is_tight = gaps < tight_below
    always_tight, tight = is_tight.all(0), np.flatnonzero(is_tight.any(0))
    near = gaps.min(0) < NEAR * np.maximum(longest[first], longest[second])

    # Each conductor's least distance to each class of neighbour sets its sources and its quadrature.
    loose_gap = np.where(always_tight, np.inf, np.maximum(gaps.min(0), tight_below))
    clearance, far_gap = np.full((len(forms), 2), np.inf), np.full(len(forms), np.inf)
    tight_gap, skin = np.full(len(forms), np.inf), np.minimum(depth, thickness) / np.maximum(permeability, 1) / 2
    for own, other in ((first, second), (second, first)):
        np.minimum.at(tight_gap, own[tight], (gaps.min(0) + skin[own] + skin[other])[tight])
        enclosed = outline.encloses(layouts, own, other)
        for side, present in enumerate((~enclosed.all(0), enclosed.any(0))):
            np.minimum.at(clearance[:, side], own, np.where(present, loose_gap, np.inf))
        np.minimum.at(far_gap, own, np.where(near, np.inf, gaps.min(0)))
    clearance = np.where(np.isinf(clearance), np.inf, _rounded_down(np.minimum(clearance, 2 * longest[:, None])))
    far_gap = _rounded_down(np.minimum(far_gap, 4 * longest))
    least_gap = np.where(always_tight, np.inf, np.where(near, 0.0, np.maximum(far_gap[first], far_gap[second])))

    resistance = 1 / (conductivity * np.stack([area, np.minimum(area, 2 * longest * depth)]))
    weight = 4 ** np.round(np.log2((resistance / resistance.min(1, keepdims=True)).max(0).clip(1, 1e6)) / 2)
    poses, reach = poses_of(outline, tight, layouts), _reach(forms, outline, tight, depth, layouts)
    cover, initial = _greedy_cover(poses, reach, is_tight[:, tight])
    shortest = np.inf if layouts.length is None else layouts.length.min() * margins.gap
    overlap = np.asarray(-1.5 * outline.gaps(layouts).min(initial=0) + TOUCHING * thickness.min())
    coverage = Coverage(
        outline,
        sizes,
        ratios,
        top,
        np.asarray(shortest),
        clearance,
        least_gap,
        tight,
        poses[cover],
        reach[cover],
        overlap,
    )
    return ParameterDomain(forms, coverage, depth, smooth_over, near, far_gap, tight_gap, weight, cover, initial)


def _rounded_down(length: np.ndarray) -> np.ndarray:
    """To steps of 9 %, so that like conductors share a basis and a slight move does not change the plan."""
    return np.where(length > 0, 2 ** (np.floor(8 * np.log2(np.maximum(length, 1e-300))) / 8), 0.0)


def _reach(
    forms: Sequence[Form], outline: Outline, tight: np.ndarray, depth: np.ndarray, layouts: Layout
) -> np.ndarray:
    own = np.minimum(0.25 * depth / np.maximum([form.permeability for form in forms], 1), 0.03 * layouts.size.min(-1))
    slack = np.minimum(own[..., outline.first[tight]], own[..., outline.second[tight]])
    return 0.25 * np.maximum(outline.gaps(layouts)[..., tight], 0) + slack


def _greedy_cover(poses: np.ndarray, reach: np.ndarray, is_tight: np.ndarray) -> tuple[list[int], int]:
    """Few layouts such that every tight pose is within reach of one of them: the farthest is always added.

    Also how many of them to train on at first. Between two samples a basis holds farther than beyond one.
    """
    chosen: list[int] = []
    distance, initial = np.where(is_tight, np.inf, 0.0), 0
    while distance.max(initial=0) > 1:
        initial += distance.max() > _INITIAL_SPACING
        chosen.append(int(distance.max(1).argmax()))
        limits.SAMPLES.check(initial)
        distance = np.minimum(distance, abs(poses - poses[chosen[-1]]).max(-1) / reach[chosen[-1]])
    return chosen, int(initial)
