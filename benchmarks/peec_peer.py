"""An independent solver for metal made of blocks along the axes, with current free to flow in all three directions.

The grid is a graded tensor product. 1/r is a sum of Gaussians, so the inductance operator is a sum of Kronecker
products and is never stored. Block Lanczos steps on the currents without divergence give every frequency at once.
The error falls about as fineness**-2. Of zjax it uses only the numbers that an assembly holds.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu
from scipy.special import erf

_RATE_STEP = 0.45  # in the logarithm, between Gaussians
_SETTLED = 2e-5
_NEAR = 1e-10  # metres


class Blocks(NamedTuple):
    """A block is an array (3, 2) of its least and greatest x, y and z, in metres."""

    metal: list  # of (block, conductivity)
    terminals: dict  # by name, blocks that may be flat: the metal's faces that touch them are at one potential
    links: tuple
    ports: tuple
    thinnest: float


def box_round(points):
    return np.stack([np.min(points, 0), np.max(points, 0)], 1).round(12)


def axis_of(vector):
    (axes,) = np.nonzero(np.round(vector, 12))
    if len(axes) != 1:
        raise ValueError(f"the peer takes only shapes along the axes, and {vector} is along none.")
    return axes[0]


def bar_blocks(bar):
    """Its metal and its terminals. At a right angle, the two legs run on to fill the corner."""
    if bar.diameter is not None:
        raise ValueError("the peer takes no round bars.")
    steps = np.diff(bar.path, axis=0)
    axes = [axis_of(step) for step in steps]
    across = int(axes[0] == 0) if bar.width_direction is None else axis_of(bar.width_direction)
    half = np.where(np.arange(3) == across, bar.width, bar.height) / 2 * (np.arange(3) != axes[0])
    start, metal = box_round([bar.path[0] - half, bar.path[0] + half]), []
    for (first, last), axis, following in zip(pairwise(bar.path), axes, [*axes[1:], axes[-1]], strict=True):
        beyond = last + np.sign((last - first).round(12)) * half[following]
        metal.append(box_round([first - half, first + half, beyond - half, beyond + half]))
        half[[axis, following]] = half[[following, axis]]
    return metal, [[start], [box_round([bar.path[-1] - half, bar.path[-1] + half])]]


def plate_blocks(plate):
    axes = np.array([plate.x_direction, plate.y_direction, np.cross(plate.x_direction, plate.y_direction)])
    axes = np.array([np.sign(axis) * (np.arange(3) == axis_of(axis)) for axis in axes])
    low, high = plate.z - plate.thickness / 2, plate.z + plate.thickness / 2

    def block(first, last):
        return box_round(plate.origin + np.array([[*first, low], [*last, high]]) @ axes)

    def polygon(shape):
        if not hasattr(shape, "corners"):
            raise ValueError("the peer takes no circles.")
        for side in shape.corners - np.roll(shape.corners, 1, 0):
            axis_of(side)
        return shapely.Polygon(shape.corners.round(12))

    def filled(region):
        xs, ys = (np.unique(values) for values in shapely.get_coordinates(region).T)
        cells = [np.transpose([x, y]) for x in pairwise(xs) for y in pairwise(ys)]
        return [block(*cell) for cell in cells if shapely.contains_xy(region, *cell.mean(0))]

    bolts = [shape for shape in plate.terminals if not hasattr(shape, "points")]
    region = polygon(plate.outline) - shapely.union_all([polygon(shape) for shape in (*plate.holes, *bolts)])
    return filled(region), [
        [block(*side) for side in pairwise(shape.points)] if hasattr(shape, "points") else filled(polygon(shape))
        for shape in plate.terminals
    ]


def blocks_of(assembly):
    metal, terminals, sizes = [], {}, []
    for part in assembly.parts:
        is_bar = hasattr(part, "path")
        blocks, ends = (bar_blocks if is_bar else plate_blocks)(part)
        metal += [(block, float(part.conductivity)) for block in blocks]
        terminals |= dict(zip(part.terminal_names, ends, strict=True))
        sizes += [part.width, part.height] if is_bar else [part.thickness]
    return Blocks(metal, terminals, assembly.links, assembly.ports, float(min(sizes)))


def graded(breaks, depth, fineness):
    lines = [breaks[:1]]
    for low, high in pairwise(breaks):
        stretch = np.log1p((high - low) / depth)
        along = np.linspace(-1, 1, fineness * int(np.ceil(1.5 + 0.9 * stretch)) + 1)[1:]
        inward = np.expm1(stretch * (1 - abs(along)) ** 1.4) / np.expm1(stretch)
        lines.append((low + high) / 2 + np.sign(along) * (1 - inward) * (high - low) / 2)
    return np.concatenate(lines)


def grid_lines(blocks, top_frequency, fineness):
    skin_depth = (4e-7 * np.pi**2 * top_frequency * max(sigma for _, sigma in blocks.metal)) ** -0.5
    every = [block for block, _ in blocks.metal] + [block for some in blocks.terminals.values() for block in some]
    return [graded(np.unique(ends), min(skin_depth, blocks.thinnest), fineness) for ends in np.swapaxes(every, 0, 1)]


def gaussian_means(lines, rates):
    """(rates, cells, cells): the mean of exp(-(rate × distance)²) between two cells of a line."""
    u, t = lines[:, None] - lines, rates[:, None, None]
    twice = np.pi**0.5 / (2 * t) * u * erf(t * u) + np.expm1(-((t * u) ** 2)) / (2 * t**2)
    return -np.diff(np.diff(twice, axis=1), axis=2) / np.outer(np.diff(lines), np.diff(lines))


def terminal_nodes(blocks):
    number = {name: k for k, name in enumerate(blocks.terminals)}
    for a, b in blocks.links:
        number = {name: number[a] if k == number[b] else k for name, k in number.items()}
    return number


def within(block, places):
    return np.ix_(*((low - _NEAR < x) & (x < high + _NEAR) for (low, high), x in zip(block, places, strict=True)))


class Network:
    """A branch crosses each face, and fills the half cell on each side. Currents are scaled by √resistance."""

    def __init__(self, blocks, lines):
        middles, widths = [(x[1:] + x[:-1]) / 2 for x in lines], [np.diff(x) for x in lines]
        sizes = np.meshgrid(*widths, indexing="ij")
        sigma, node, number = np.zeros(sizes[0].shape), np.full(sizes[0].shape, -1), terminal_nodes(blocks)
        for block, conductivity in blocks.metal:
            sigma[within(block, middles)] = conductivity
        node[sigma > 0] = len(number) + np.arange(np.count_nonzero(sigma))

        reach = np.log([3e-2 / max(map(np.ptp, lines)), 30 / min(map(min, widths))])
        rates = np.exp(np.arange(*reach, _RATE_STEP))
        self.weights = 1e-7 * 2 / np.pi**0.5 * _RATE_STEP * rates
        self.weights[0] /= 1 - np.exp(-_RATE_STEP)
        whole, self.faces, ends, resistance = [gaussian_means(x, rates) for x in lines], [], [], []
        for k in range(3):
            outside = np.full(np.add(node.shape, np.arange(3) == k), -1)
            for name, some in blocks.terminals.items():
                for block in some:
                    outside[within(block, [*middles[:k], lines[k], *middles[k + 1 :]])] = number[name]
            outside, n, s, length, area = (
                np.moveaxis(a, k, 0) for a in (outside, node, sigma, sizes[k], sizes[k - 1] * sizes[k - 2])
            )
            half = np.divide(length / 2, s * area, out=np.zeros(s.shape), where=s > 0)
            n, half = _padded(n, -1), _padded(half)
            tail, head = (np.where(side < 0, outside, side) for side in (n[:-1], n[1:]))
            live = (tail >= 0) & (head >= 0) & (half[:-1] + half[1:] > 0)
            ends.append([tail[live], head[live]])
            resistance.append((half[:-1] + half[1:])[live])
            halves = gaussian_means(np.sort(np.r_[lines[k], middles[k]]), rates)
            self.faces.append((live, np.repeat(length / 2 * (s > 0), 2, axis=0), halves, *whole[:k], *whole[k + 1 :]))

        self.root, count = np.sqrt(np.concatenate(resistance)), node.max() + 1
        entries = np.r_[1 / self.root, -1 / self.root], (np.hstack(ends).ravel(), np.tile(np.arange(len(self.root)), 2))
        incidence = scipy.sparse.csr_array(entries, (count, len(self.root)))
        earthed = np.unique(connected_components(incidence @ incidence.T)[1], return_index=True)[1]
        free = np.setdiff1d(np.arange(count), earthed)
        self.incidence = incidence[free]
        self.nodal = splu(
            (self.incidence @ self.incidence.T).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        fed = np.array([1.0 * (free == number[a]) - (free == number[b]) for a, b in blocks.ports]).T
        self.direct_currents = self.incidence.T @ self.nodal.solve(fed)

    def flux(self, currents):
        return np.apply_along_axis(self._flux, 0, currents)

    def _flux(self, scaled):
        parts = np.split(scaled / self.root, np.cumsum([face[0].sum() for face in self.faces])[:-1])
        for part, (live, length, *factors) in zip(parts, self.faces, strict=True):
            current = np.zeros(live.shape)
            current[live] = part
            moment = np.repeat(current, 2, axis=0)[1:-1] * length
            terms = zip(self.weights, *factors, strict=True)
            total = sum(w * (a @ (b @ (moment @ c)).reshape(len(a), -1)) for w, a, b, c in terms)
            total = _padded(total.reshape(moment.shape) * length)
            part[:] = (total[::2] + total[1::2])[live]
        return np.concatenate(parts) / self.root

    def eddy_part(self, currents):
        return currents - self.incidence.T @ self.nodal.solve(self.incidence @ currents)


def _padded(cells, value=0):
    return np.pad(cells, [(1, 1), (0, 0), (0, 0)], constant_values=value)


def impedance(assembly, frequencies, fineness=2):
    """(F, ports, ports) in ohm."""
    blocks, w = blocks_of(assembly), 2 * np.pi * np.asarray(frequencies, float)[:, None, None]
    network = Network(blocks, grid_lines(blocks, max(frequencies), fineness))
    direct = network.direct_currents
    linked = network.flux(direct)
    at_dc = direct.T @ direct + 1j * w * (direct.T @ linked)
    block, drive = np.linalg.qr(network.eddy_part(linked))
    before, below, diagonal, coupling, last = 0 * block, 0 * drive, [], [], 0
    while True:
        step = network.flux(block) - before @ below.T
        diagonal.append(block.T @ step)
        before, (block, below) = block, scipy.linalg.qr(network.eddy_part(step - block @ diagonal[-1]), mode="economic")
        coupling.append(below)
        if len(diagonal) % 10 == 0:
            tail = 0 * at_dc
            for a, b in zip(diagonal[::-1], coupling[::-1], strict=True):
                tail = np.linalg.inv(np.eye(len(a)) + 1j * w * a + w**2 * b.T @ tail @ b)
            result = at_dc + w**2 * drive.T @ tail @ drive
            if (abs(result - last).max((1, 2)) < _SETTLED * result.real.max((1, 2))).all():
                return result
            last = result
