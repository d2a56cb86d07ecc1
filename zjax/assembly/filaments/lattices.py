"""The coupling of two planes' grids whose edges are parallel, without its matrix. Values are over µ0 / 4π.

Equal pitches make it a convolution. With others it is a short sum of Kronecker products, one for each Gaussian.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft

from zjax.assembly.filaments import kernels
from zjax.assembly.filaments.deck import Deck, Grid
from zjax.assembly.filaments.sections import Sections

_SAME = 1e-7  # of directions and of pitches
_ENDS = np.array([-0.5, 0.5])

Product = Callable[[np.ndarray], np.ndarray]  # between arrays (k, width, height, length) on the two lattices


class _Side(NamedTuple):
    """A lattice along one axis: intervals between `edges`, repeated `repeats` times."""

    edges: np.ndarray
    pitch: float
    repeats: int


class _Lattice(NamedTuple):
    sides: list[_Side]
    filaments: slice
    places: np.ndarray  # of the filaments in the flattened lattice
    shape: tuple[int, ...]

    def spread(self, currents: np.ndarray) -> np.ndarray:
        full = np.zeros((currents.shape[1], np.prod(self.shape)))
        full[:, self.places] = currents[self.filaments].T
        return full.reshape(-1, *self.shape)

    def add(self, flux: np.ndarray, full: np.ndarray) -> None:
        flux[self.filaments] += full.reshape(len(full), -1)[:, self.places].T


def in_line(deck: Deck, one: Grid, other: Grid) -> bool:
    """Whether their currents and their edges are parallel."""
    turn = abs(deck.segments.axes[one.segments[0]] @ deck.segments.axes[other.segments[0]].T)
    return bool(turn[2, 2] > 0.5 and abs(turn - np.rint(turn)).max() < _SAME)


class LatticeCoupling:
    """Of two grids that are `in_line`, or of one with itself. `reserve` is told of the numbers that will be kept."""

    def __init__(
        self, deck: Deck, sections: Sections, one: Grid, other: Grid, reserve: Callable[[float], None]
    ) -> None:
        segments, a, b = deck.segments, one.segments[0], other.segments[0]
        self.itself = a == b
        self.one, self.other = (_lattice(deck, sections, grid, a) for grid in (one, other))
        pairs = list(zip(self.one.sides, self.other.sides, strict=True))
        reach = np.linalg.norm(
            [abs(p.edges).max() + abs(q.edges).max() + p.pitch * p.repeats + q.pitch * q.repeats for p, q in pairs]
        )
        t, weights = kernels.gaussians(min(np.diff(side.edges).min() for pair in pairs for side in pair), float(reach))
        weights = weights * segments.size[a, 2] * segments.size[b, 2] * (segments.axes[a, 2] @ segments.axes[b, 2])
        regular = all(abs(p.pitch - q.pitch) <= _SAME * p.pitch for p, q in pairs)
        self.forth, self.back = (_convolution if regular else _kronecker)(pairs, t, weights, reserve)

    def add(self, flux: np.ndarray, currents: np.ndarray) -> None:
        self.one.add(flux, self.forth(self.other.spread(currents)))
        if not self.itself:
            self.other.add(flux, self.back(self.one.spread(currents)))


def _lattice(deck: Deck, sections: Sections, grid: Grid, viewer: int) -> _Lattice:
    """The grid along the axes of the segment `viewer`, in rising order on each."""
    segments, first = deck.segments, grid.segments[0]
    turn = np.rint(segments.axes[viewer] @ segments.axes[first].T)
    layers = sections.cuts[sections.cut[first, 1]]
    cells = np.repeat(grid.cells - grid.cells.min(0), len(layers) - 1, 0)
    steps = [cells[:, 0], np.tile(np.arange(len(layers) - 1), len(grid.cells)), cells[:, 1]]
    centres = (segments.centre[grid.segments] - segments.centre[viewer]) @ segments.axes[viewer].T
    sides, places = [], []
    for axis, own in enumerate(abs(turn).argmax(1)):
        edges = centres[:, axis].min() + segments.size[first, own] * (layers if own == 1 else _ENDS)
        last = int(steps[own].max())
        sides.append(_Side(edges, 0.0, 1) if own == 1 else _Side(edges, grid.pitch[own // 2], last + 1))
        places.append(steps[own] if turn[axis, own] > 0 else last - steps[own])
    shape = tuple(side.repeats * (len(side.edges) - 1) for side in sides)
    filaments = slice(sections.start[first], sections.start[grid.segments.stop])
    return _Lattice(sides, filaments, np.ravel_multi_index(places, shape), shape)


def _shifted_means(one: _Side, other: _Side, shifts: np.ndarray, t: np.ndarray) -> np.ndarray:
    return kernels.gaussian_means(one.edges + shifts[:, None], other.edges[None], t)


def _convolution(
    pairs: list[tuple[_Side, _Side]], t: np.ndarray, weights: np.ndarray, reserve: Callable[[float], None]
) -> tuple[Product, Product]:
    sizes = [fft.next_fast_len(p.repeats + q.repeats - 1, real=True) for p, q in pairs[::2]]
    layers = _shifted_means(*pairs[1], np.zeros(1), t)[0] * weights[:, None, None]
    reserve(sizes[0] * sizes[1] * layers[0].size)
    spectra = []
    for (p, q), size in zip(pairs[::2], sizes, strict=True):
        steps, wrapped = np.arange(1 - q.repeats, p.repeats), np.zeros((size, len(t)))
        wrapped[steps] = _shifted_means(p, q, steps * p.pitch, t)[..., 0, 0]
        spectra.append(fft.fft(wrapped, axis=0))
    across, along = spectra[0], spectra[1][: sizes[1] // 2 + 1]
    spectrum = np.stack([(row * along) @ layers.reshape(len(t), -1) for row in across])
    spectrum = spectrum.reshape(len(across), len(along), *layers.shape[1:])

    def product(currents: np.ndarray, target: int) -> np.ndarray:
        waves = fft.fft(fft.rfft(currents.transpose(1, 3, 2, 0), sizes[1], axis=1), sizes[0], axis=0)
        waves = (spectrum.swapaxes(2, 3) @ waves.conj()).conj() if target else spectrum @ waves
        flux = fft.irfft(fft.ifft(waves, axis=0)[: pairs[0][target].repeats], sizes[1], axis=1)
        return flux[:, : pairs[2][target].repeats].transpose(3, 0, 2, 1)

    return lambda currents: product(currents, 0), lambda currents: product(currents, 1)


def _kronecker(
    pairs: list[tuple[_Side, _Side]], t: np.ndarray, weights: np.ndarray, reserve: Callable[[float], None]
) -> tuple[Product, Product]:
    factors = []
    for p, q in pairs:
        reserve(2 * len(t) * p.repeats * q.repeats * (len(p.edges) - 1) * (len(q.edges) - 1))
        rows = [_shifted_means(p, q, k * p.pitch - q.pitch * np.arange(q.repeats), t) for k in range(p.repeats)]
        means = np.stack(rows).transpose(2, 0, 3, 1, 4)
        factors.append(means.reshape(len(t), p.repeats * (len(p.edges) - 1), -1))
    factors[1] = factors[1] * weights[:, None, None]

    def product(currents: np.ndarray, factors: list[np.ndarray]) -> np.ndarray:
        k, width, height, length = currents.shape
        rows, flux = currents.reshape(-1, length), np.zeros(())
        for x, y, z in zip(*factors, strict=True):
            flux = flux + x @ (y @ (rows @ z.T).reshape(k, width, height, -1)).reshape(k, width, -1)
        return flux.reshape(k, *(factor.shape[1] for factor in factors))

    transposed = [factor.swapaxes(1, 2) for factor in factors]
    return lambda currents: product(currents, factors), lambda currents: product(currents, transposed)
