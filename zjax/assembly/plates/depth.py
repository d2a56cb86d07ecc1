"""The vector potential across a stack of plates and out into the air, as a few modes along z.

Each mode, of wavenumber µ, leaves the plane problem (µ² - Δ) A = µ0 J.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from zjax.assembly.plates.profiles import Profiles
from zjax.assembly.polynomials import gauss, graded, lagrange, lobatto
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.dissection import inverse_cholesky

_ORDER, _POINTS = 4, 12
_REACH = 3000.0  # times the size of the plates, to where the potential is zero
_GROWTH = 3.5
_WAVENUMBERS_A_DECADE = 3


class DepthModes(NamedTuple):
    stiffness: AnyArray  # (modes, modes); for true modes it is diagonal, and `mass` the identity
    mass: AnyArray
    tests: list[AnyArray]  # for each plate (3, modes, profiles): what a profile of the current along x, y or z drives
    slopes: list[AnyArray]  # the same for the modes' derivatives along z
    shapes: AnyArray  # the modes' values at the nodes of each cell
    widths: AnyArray  # of the cells
    slip: AnyArray  # the farthest that a face has left the mesh, over its plate's thickness


class Depth:
    """`omitted` is the share of the magnetic energy that the modes may miss."""

    def __init__(
        self, faces: np.ndarray, profiles: Sequence[Profiles], skin_depths: np.ndarray, size: float, omitted: float
    ) -> None:
        thickness = np.diff(faces)[:, 0]
        order = np.argsort(faces.ravel())
        plane_of = np.cumsum(np.diff(faces.ravel()[order], prepend=-np.inf) > 1e-6 * thickness.min())[np.argsort(order)]
        self._planes_of = plane_of.reshape(-1, 2) - 1
        members = np.eye(plane_of.max())[plane_of - 1].T
        self._means = members / members.sum(1, keepdims=True)
        planes, self._profiles = self._means @ faces.ravel(), profiles
        first, self._shift = np.minimum(skin_depths, thickness).min(), 1 / (size * thickness.min())
        steps = [graded([0, 1], first / (high - low), _GROWTH)[:-1] for low, high in pairwise(planes)]
        numbers = np.concatenate([*(k + step for k, step in enumerate(steps)), [len(steps)]])
        outside = _REACH * size * graded([0], first / (_REACH * size), _GROWTH)[1:]
        numbers = np.pad(numbers, len(outside), "edge")
        self._blend = np.maximum(1 - abs(numbers[:, None] - np.arange(len(planes))), 0)
        self._offsets = np.concatenate([-outside[::-1], np.zeros(len(numbers) - 2 * len(outside)), outside])
        self._cells = [np.flatnonzero((numbers[1:] > low) & (numbers[:-1] < high)) for low, high in self._planes_of]
        nodes = _ORDER * np.arange(len(numbers) - 1)[:, None] + np.arange(_ORDER + 1)
        self._shapes = np.eye(nodes.max() + 1)[nodes][..., 1:-1]
        self._shapes = self._diagonal(faces) @ _needed(self.modes(faces), thickness, skin_depths, size, omitted)
        self.count = self._shapes.shape[-1]

    def modes(self, faces: AnyArray, shapes: AnyArray = None) -> DepthModes:
        """With the `shapes` of nearby faces, they are not quite modes, but change smoothly."""
        xp, shapes = namespace(faces, shapes), self._diagonal(faces) if shapes is None else shapes
        planes = self._means @ faces.ravel()
        breaks, (points, weights) = self._blend @ planes + self._offsets, gauss(_POINTS)
        tests, slopes, slips = [], [], []
        for cells, own, ends, profiles in zip(self._cells, faces, self._planes_of, self._profiles, strict=True):
            (low, high), widths = planes[ends], (breaks[cells + 1] - breaks[cells])[:, None]
            depths = (breaks[cells, None] + widths * points - low) / (high - low)
            slip = ((own[0] - low) * (1 - depths) + (own[1] - high) * depths)[..., None]
            value, slope, bend = (
                lagrange(lobatto(_ORDER), points, n) @ shapes[cells] / widths[..., None] ** n for n in range(3)
            )
            along, integral = (part * (widths * weights / (high - low))[..., None] for part in profiles.at(depths))
            sources = xp.stack([along, along, (own[0] - own[1]) * integral])
            tests.append(xp.tensordot(sources, value + slip * slope, ([1, 2], [0, 1])).mT)
            slopes.append(xp.tensordot(sources, slope + slip * bend, ([1, 2], [0, 1])).mT)
            slips.append(abs(slip).max() / (high - low))
        return DepthModes(*self._matrices(faces, shapes), tests, slopes, shapes, xp.diff(breaks), xp.stack(slips).max())

    def _matrices(self, faces: AnyArray, shapes: AnyArray) -> tuple[AnyArray, AnyArray]:
        breaks, (points, weights) = self._blend @ (self._means @ faces.ravel()) + self._offsets, gauss(_ORDER + 1)
        widths = (breaks[1:] - breaks[:-1])[:, None, None]
        slope, value = (lagrange(lobatto(_ORDER), points, n) @ shapes * np.sqrt(weights)[:, None] for n in (1, 0))
        xp, axes = namespace(breaks, shapes), ([0, 1], [0, 1])
        return xp.tensordot(slope / widths, slope, axes), xp.tensordot(value * widths, value, axes)

    def _diagonal(self, faces: AnyArray) -> AnyArray:
        """The shapes, mixed into modes. µ spans nine decades, which the shift keeps within double precision."""
        xp, (stiffness, mass) = namespace(faces), self._matrices(faces, self._shapes)
        half = inverse_cholesky(stiffness + self._shift * mass)
        if xp is np:
            eigh = np.linalg.eigh
        else:
            from zjax.numerics.linalg import fixed_eigh as eigh  # type: ignore[assignment]
        mixtures = half.T @ eigh(half @ mass @ half.T)[1]
        return self._shapes @ (mixtures / xp.sqrt((mixtures * (mass @ mixtures)).sum(0)))


def _needed(
    full: DepthModes, thickness: np.ndarray, skin_depths: np.ndarray, size: float, omitted: float
) -> np.ndarray:
    """Mixtures of all modes, chosen one by one for the current and wavenumber whose energy is worst served."""
    top = 3 / np.minimum(skin_depths, thickness).min()
    waves = np.geomspace(omitted / size, top, int(_WAVENUMBERS_A_DECADE * np.log10(top * size / omitted)))
    along, upright = (np.hstack([test[axis] for test in full.tests]) for axis in (0, 2))
    # Less energy than this is lost beside that of any loop, or beside the resistance.
    floors = [
        np.r_[0.1 * t, np.full(test.shape[-1] - 1, min(depth**2 / t, t))]
        for test, t, depth in zip(full.tests, thickness, skin_depths, strict=True)
    ]
    operators, left = np.diag(full.stiffness) + waves[:, None] ** 2, []
    for wave, operator in zip(waves, operators, strict=True):
        scaled = [sources / np.sqrt(operator)[:, None] for sources in (along, upright * min(wave, 1 / thickness.min()))]
        whitened = [part @ inverse_cholesky(part.T @ part + np.diag(np.concatenate(floors))).T for part in scaled]
        left.append(np.hstack(whitened) * np.sqrt(min(wave * size, 1)))
    missed, roots = np.array(left), np.sqrt(operators)
    chosen, seen = np.zeros((len(along), 0)), np.zeros((len(waves), len(along), 0))
    while (errors := (missed**2).sum(1)).max() > omitted:
        worst = errors.max(1).argmax()
        new = np.linalg.svd(missed[worst], full_matrices=False)[0][:, :1] / roots[worst, :, None]
        chosen, direction = np.hstack([chosen, new]), roots[..., None] * new
        for _ in range(2):
            direction = direction - seen @ (seen.mT @ direction)
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        seen, missed = np.concatenate([seen, direction], -1), missed - direction @ (direction.mT @ missed)
    middle = roots[len(waves) // 2, :, None]
    return np.linalg.qr(chosen * middle)[0] / middle
