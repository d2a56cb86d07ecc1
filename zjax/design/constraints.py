"""The clearance and the envelope as slacks in metres, which are not negative where a layout is allowed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from zjax.busduct.checks import millimetres
from zjax.busduct.geometry.clearance import Outline
from zjax.busduct.geometry.layout import Layout
from zjax.numerics.arrays import AnyArray, namespace

_THINNEST = 1e-7


class Constraints(NamedTuple):
    outline: Outline
    clearance: AnyArray  # for each pair of pieces
    envelope: tuple[float, float]
    outer: AnyArray  # each hollow conductor, against each other conductor
    inner: AnyArray
    side: AnyArray  # +1 where that one must stay inside, -1 outside
    above: AnyArray  # with earth, +1 for each conductor that must stay above it and -1 below; otherwise None

    def slacks(self, layout: Layout) -> AnyArray:
        """Pair by pair, rather than the least of them, so that each is smooth."""
        xp = namespace(layout)
        lead = layout.centre.shape[:-1]
        slacks = [self.outline.contact_gaps(layout) - self.clearance, layout.size.reshape(*lead, -1) - _THINNEST]
        slacks.append(self.side * self.outline.depth(layout, self.outer, self.inner))
        points, radius = self.outline.reaches(layout)
        for extent, along in zip(self.envelope, (points.real, points.imag), strict=True):
            if np.isfinite(extent):
                high, low = (along + radius).max(-1), (along - radius).min(-1)
                slacks.append((extent - high[..., :, None] + low[..., None, :]).reshape(*lead, -1))
        if self.above is not None:
            slacks.append(self.outline.heights(layout, self.above).reshape(*lead, -1))
        return xp.concatenate(slacks, axis=-1)

    def descriptions(self, labels: Sequence[str]) -> list[str]:
        """What each slack stands for."""
        outline, texts = self.outline, [""] * len(self.clearance)
        for first, second, contacts in zip(outline.first, outline.second, outline.contacts_of_pair, strict=True):
            for contact in contacts:
                between = f"between conductors {labels[first]} and {labels[second]}"
                texts[contact] = f"the clearance of {millimetres(self.clearance[contact])} {between}"
        texts += [f"a positive size of conductor {label}" for label in labels for _ in range(3)]
        for outer, inner, side in zip(self.outer, self.inner, self.side, strict=True):
            texts.append(
                f"conductor {labels[inner]} staying {'inside' if side > 0 else 'outside'} conductor {labels[outer]}"
            )
        for extent, side in zip(self.envelope, ("width", "height"), strict=True):
            texts += [f"the envelope's {side} of {millimetres(extent)}"] * len(labels) ** 2 * bool(np.isfinite(extent))
        for label, side in zip(labels, () if self.above is None else self.above, strict=False):
            texts += [f"conductor {label} staying {'above' if side > 0 else 'below'} the earth's surface"] * 4
        return texts


def constraints_for(
    outline: Outline, start: Layout, samples: Layout, clearance: np.ndarray, envelope: tuple[float, float] | None
) -> Constraints:
    """`clearance` is for each pair of conductors. They stay in or out of a hollow or the earth as at the `start`.

    Those that touch in every sample are parts of one section, and need no clearance between them.
    """
    needed = np.zeros(outline.contact_gaps(samples).shape[-1])
    joined = (abs(outline.gaps(samples)) < 1e-12).all(0)
    needed[outline.contacts_of_pair] = np.where(joined, 0.0, clearance)[:, None]
    outer, inner = np.nonzero(outline.hollow.any(axis=1)[:, None] & ~np.eye(len(outline.hollow), dtype=bool))
    side = np.where(outline.encloses(start, outer, inner), 1, -1)
    above = None if start.soil is None else np.where(start.centre.imag < 0, -1, 1)
    return Constraints(outline, needed, envelope or (np.inf, np.inf), outer, inner, side, above)
