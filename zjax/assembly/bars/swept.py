"""The current in one bar, free to flow in all three directions.

It is a uniform current along the bar, and the curl of a field that lies in the cross-sections. Fluxes have the shape
(1 + unknowns, cases), with the bar's own current first.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import triu
from scipy.sparse.csgraph import breadth_first_tree

from zjax.assembly.bars.sections import Section, sides_of
from zjax.assembly.bundles import Bundles
from zjax.assembly.conductor import Coordinates, Orthogonalised
from zjax.assembly.frames import legs_of
from zjax.assembly.parts import Bar
from zjax.assembly.polynomials import gauss, lagrange, lobatto, patch_corners, tensor_points
from zjax.assembly.quads import Quads, determinants, renumbered, shapes
from zjax.assembly.solution import CurrentMap
from zjax.numerics.arrays import AnyArray, each, namespace
from zjax.numerics.dissection import Dissection
from zjax.numerics.sparse import Elementwise, Sparse, graph_of


class SweptMesh:
    """All of one bar's discretisation that stays the same when it moves."""

    def __init__(self, bar: Bar, section: Section, stations: list[np.ndarray], order: int) -> None:
        self.section, self.order, self.branches = section, order, [bar.terminal_names]
        self.legs = np.concatenate([np.full(len(breaks) - 1, leg) for leg, breaks in enumerate(stations)])
        self.spans = np.concatenate([np.c_[breaks[:-1], breaks[1:]] for breaks in stations])
        quads = Quads(section.cells, order)
        is_inner = ~quads.rim() & (quads.ends[:, 0] != quads.ends[:, 1])
        is_free = np.tile(is_inner, (len(self.legs) * order + 1, 1))
        is_free[0, _spanning_edges(quads, is_inner)] = False  # or a field that is the same all along has no curl
        levels = order * np.arange(len(self.legs))[:, None, None, None] + np.arange(order + 1)
        unknowns, self.eddies = renumbered(levels * len(is_inner) + quads.edges[..., None], is_free.ravel())
        unknowns = unknowns.reshape(len(self.legs) * len(quads.edges), -1)
        self.signs = np.tile(np.repeat(quads.signs, order + 1, 1), (len(self.legs), 1))
        grid = np.indices((len(self.legs), len(section.first) - 1, len(section.second) - 1)).reshape(3, -1).T
        self.dissection = Dissection(unknowns, self.eddies, grid)
        self.local = Sparse.gathering(
            np.pad(unknowns + 1, [(0, 0), (1, 0)]),
            self.eddies + 1,
            np.pad(self.signs, [(0, 0), (1, 0)], constant_values=1),
        )


def _spanning_edges(quads: Quads, is_inner: np.ndarray) -> np.ndarray:
    """Edges that join every inner node to the rim in one way."""
    rim = quads.ends[quads.rim()]
    ends = np.sort(np.where(np.isin(quads.ends, rim), rim[0, 0], quads.ends))
    tree = breadth_first_tree(graph_of(ends[is_inner], quads.node_count), rim[0, 0], directed=False)
    low, high = triu(tree + tree.T).nonzero()
    keys, first = np.unique(np.where(is_inner, ends @ [quads.node_count, 1], -1), return_index=True)
    return first[np.searchsorted(keys, low * quads.node_count + high)]


class Swept:
    """A bar in its place."""

    def __init__(self, mesh: SweptMesh, bar: Bar) -> None:
        self.mesh, self.bar, legs, xp = mesh, bar, legs_of(bar), namespace(bar)
        along = legs.axes[:, 2:]
        start = xp.concatenate([legs.start[:, None], legs.axes[:, :2] + legs.first[..., None] * along], 1)
        reach = xp.concatenate([legs.length[:, None], legs.last - legs.first], 1)[..., None] * along
        start, end = (start[mesh.legs] + reach[mesh.legs] * share[:, None, None] for share in mesh.spans.T)
        self.bundles = Bundles(mesh.section.at(bar, tensor_points([mesh.order] * 2))[0].reshape(1, -1, 2), start, end)
        self._axes = legs.axes[mesh.legs]
        densities, weights = self._densities(mesh.order + 1), _weights(mesh.order + 1) / bar.conductivity

        def resistance(tangents: AnyArray, volumes: AnyArray) -> tuple[AnyArray]:
            currents = tangents.mT @ densities
            flat = (len(currents), -1, currents.shape[-1])
            return (currents.reshape(flat).mT @ (currents * (weights / volumes)[..., None, None]).reshape(flat),)

        (blocks,) = each(resistance, self._tangents(mesh.order + 1), densities.size, xp)
        self._resistance = blocks.reshape(-1, *blocks.shape[2:])

    def stretch(self, start: "Swept") -> AnyArray:
        """The greatest factor by which a side, or the length of a line, differs from that at the start."""
        xp = namespace(self.bar)
        now, before = (
            xp.concatenate([sides_of(part.bar), part._tangents(2)[1].ravel() / sides_of(part.bar).prod()])
            for part in (self, start)
        )
        return xp.where((now > 0).all(), xp.maximum(now / before, before / now).max(), np.inf)

    def _tangents(self, count: int) -> tuple[AnyArray, AnyArray]:
        """At count³ Gauss points of each cell: (segments, cells, points, 3, 3) by ξ, η and ζ, and their volume."""
        places, planar = self.mesh.section.at(self.bar, tensor_points([count] * 2))
        xp, (_, start, end) = namespace(self.bundles), self.bundles
        frames = start[:, None] + gauss(count)[0][:, None, None] * (end - start)[:, None]
        across = planar[:, :, None] @ frames[:, None, None, :, 1:]
        along = (end - start)[:, None, None, 0] + places @ (end - start)[:, None, 1:]
        volumes = determinants(planar) * (along * self._axes[:, None, None, 2]).sum(-1)
        along = xp.broadcast_to(along[:, :, :, None, None], across[..., :1, :].shape)
        tangents = xp.concatenate([across, along], -2).reshape(len(start), len(places), -1, 3, 3)
        return tangents, xp.repeat(volumes, count, -1)

    def _densities(self, count: int) -> AnyArray:
        """(cells, points, 3, local unknowns): the current along ξ, η and ζ at those points."""
        own, (points, _), nodes = shapes(self.mesh.order, count), gauss(count), lobatto(self.mesh.order)
        across = [-np.kron(own.flux[:, axis], lagrange(nodes, points, 1)) for axis in (0, 1)]
        eddies = np.stack([*across, np.kron(own.divergence, lagrange(nodes, points))], 1)
        areas = determinants(self.mesh.section.at(self.bar, tensor_points([count] * 2))[1])
        xp = namespace(areas)
        uniform = xp.repeat(areas / (areas @ own.weights).sum(), count, 1)[..., None, None] * np.eye(3)[:, 2:]
        return xp.concatenate([uniform, np.broadcast_to(eddies, (len(areas), *eddies.shape))], -1)

    def resisted(self, flux: AnyArray) -> AnyArray:
        return Elementwise(self.mesh.local, self._resistance, self.mesh.local) @ flux

    def coordinates(self) -> Coordinates:
        mesh = self.mesh
        terms = self._resistance[:, 1:, 1:] * (mesh.signs[:, None] * mesh.signs[..., None])
        factors = mesh.dissection.factor(terms[None], np.ones((1, 1)), np.float32) if mesh.eddies else ()
        embedding = Sparse.gathering(1 + np.arange(mesh.eddies), mesh.eddies + 1).T
        return Orthogonalised(mesh.dissection, factors, embedding, self.resisted, np.eye(mesh.eddies + 1, 1), 0)

    @cached_property
    def _moments(self) -> AnyArray:
        order = self.mesh.order
        moments = self._tangents(order)[0].mT @ self._densities(order) * _weights(order)[:, None, None]
        return moments.reshape(len(self.mesh.signs), -1, moments.shape[-1])

    def _local(self, flux: AnyArray) -> AnyArray:
        return (self.mesh.local @ flux).reshape(len(self.mesh.signs), -1, flux.shape[-1])

    def moments(self, flux: AnyArray) -> AnyArray:
        return (self._moments @ self._local(flux)).reshape(len(self.mesh.legs), -1, self.mesh.order, 3, flux.shape[-1])

    def linked(self, potential: AnyArray) -> AnyArray:
        local = self._moments.mT @ potential.reshape(len(self.mesh.signs), -1, potential.shape[-1])
        return self.mesh.local.T @ local.reshape(-1, potential.shape[-1])

    def current_map(self, name: str, flux: np.ndarray) -> CurrentMap:
        section, order, (_, start, end) = self.mesh.section, self.mesh.order, self.bundles
        volumes = self._tangents(order)[1] * _weights(order)
        grid = (len(start), len(section.first) - 1, len(section.second) - 1, order, order, order, 3)
        current = (self.moments(flux[:, None]).reshape(*volumes.shape, 3) / volumes[..., None]).reshape(grid)
        along, round_ = patch_corners(order).T
        patches, currents = [], []
        for axis, side in [(0, 1)] if section.is_round else [(0, 0), (0, 1), (1, 0), (1, 1)]:
            places = section.at(self.bar, np.insert(round_[:, None], axis, side, 1))[0].reshape(*grid[1:3], -1, 2)
            places = np.insert(places.take(-side, axis), 0, 1, -1)
            near, far = (places @ frame[:, None] for frame in (start, end))
            patches.append((near + along[:, None] * (far - near)).reshape(-1, 4, 3))
            at_face = lagrange(gauss(order)[0], np.array(float(side)))
            currents.append(
                np.tensordot(current.take(-side, 1 + axis), at_face, (2 + axis, 0)).swapaxes(2, 3).reshape(-1, 3)
            )
        current = np.concatenate(currents)
        return CurrentMap(name, np.concatenate(patches), current, (abs(current) ** 2).sum(1) / self.bar.conductivity)


def _weights(count: int) -> np.ndarray:
    weights = gauss(count)[1]
    return np.kron(np.kron(weights, weights), weights)
