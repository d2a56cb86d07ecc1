"""The current in one plate: for each profile through the thickness, a current in the plane.

That of the uniform profile has no divergence. The others' divergence is fed by a current across the plate, which is
how a current gets from one face to the other at a rim. Fluxes have the shape (edges, profiles, cases).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from zjax.assembly.bundles import Bundles
from zjax.assembly.conductor import Coordinates, Orthogonalised
from zjax.assembly.frames import axes_of
from zjax.assembly.parts import Plate
from zjax.assembly.plates.mesh import INSULATED, Mesh, blend
from zjax.assembly.plates.paths import paths_of
from zjax.assembly.plates.profiles import Profiles
from zjax.assembly.polynomials import gauss, lagrange, patch_corners, tensor_lagrange, tensor_points
from zjax.assembly.quads import Quads, determinants, renumbered, shapes
from zjax.assembly.solution import CurrentMap
from zjax.errors import InputError
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.dissection import Dissection, Factors, halved
from zjax.numerics.sparse import Elementwise, Sparse, ranks_within

_BUNDLE_TRIANGLES = 12
_SIDES = [[0, 1], [3, 2], [0, 3], [1, 2]]  # a cell's vertices, in the order of `Quads.sides`
_MAP_PATCHES = 3  # along each side of a cell


def within_triangles(within: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For points (m, 2) of each cell: barycentric coordinates (cells, m, 3), and the derivatives (cells, m, 2, 6) of
    the control points' weights by ξ and η."""
    xi, eta = points.T
    weights = np.stack([(1 - xi) * (1 - eta), xi * (1 - eta), xi * eta, (1 - xi) * eta], 1)
    slopes = np.array([[eta - 1, 1 - eta, eta, -eta], [xi - 1, -xi, xi, 1 - xi]]).transpose(2, 0, 1)
    places, steps = weights @ within, slopes @ within[:, None]
    return places, (blend(places[:, :, None] + steps) - blend(places[:, :, None] - steps)) / 2  # exact for a quadratic


class SheetMesh:
    """All of one plate's discretisation that stays the same when it moves."""

    def __init__(self, plate: Plate, number: int, mesh: Mesh, quads: Quads, centres: np.ndarray, profiles: Profiles):
        self.order, self.profiles = quads.order, profiles
        self.cells = np.flatnonzero(mesh.metal[number, mesh.cells.triangles])
        self.triangles, self.within = mesh.cells.triangles[self.cells], mesh.cells.within[self.cells]
        on_side = (self.within[:, _SIDES][..., [2, 0, 1]] == 0).all(2)
        contacts = np.full(len(quads.ends), INSULATED)
        along = np.where(on_side, mesh.contacts[number, self.triangles, None], INSULATED).max(-1)
        contacts[quads.sides()[self.cells]] = along[..., None]
        paths = paths_of(quads, self.cells, contacts)
        self.branches = [tuple(plate.terminal_names[end] for end in ends) for ends in paths.terminals]
        self.terminals = {plate.terminal_names[k] for k in contacts[quads.rim(self.cells)] if k != INSULATED}
        if lost := [name for name in plate.terminal_names if name not in self.terminals]:
            raise InputError(f'terminal "{lost[0]}" touches no metal of its plate. Put it on the plate or its rim.')
        edges, signs, nodes = quads.edges[self.cells], quads.signs[self.cells], quads.nodes[self.cells]
        is_open = np.isin(np.arange(len(quads.ends)), edges[signs != 0]) & ~(quads.rim(self.cells) & (contacts < 0))
        is_free = np.isin(np.arange(quads.node_count), nodes) & ~paths.fixed
        (edges, self.edge_count), (ends, count) = renumbered(edges, is_open), renumbered(quads.ends[is_open], is_free)
        self.signs, self.edges = signs, Sparse.gathering(edges, self.edge_count, signs)
        self.stream = Sparse(Sparse.gathering(ends[:, 1], count).matrix - Sparse.gathering(ends[:, 0], count).matrix)
        self.whole, self.loops = np.hstack([paths.loops, paths.branches])[is_open], paths.loops.shape[1]
        self.node_dissection = Dissection(*renumbered(nodes, is_free), centres[self.cells])
        self.uniform_eddies, self._edges, self._centres = count + self.loops, edges, centres[self.cells]
        self.eddies = self.uniform_eddies + self.edge_count * (len(profiles.squares) - 1)
        self._mesh = mesh

    @cached_property
    def edge_dissection(self) -> Dissection:
        return Dissection(self._edges, self.edge_count, self._centres)

    @cached_property
    def bundled(self) -> tuple[np.ndarray, np.ndarray, Sparse]:
        """The triangles (bundles, m) of each bundle, padded with copies; the Lagrange polynomials of a triangle's
        lines at its cells' Gauss points; and what gathers those lines' values for each cell."""
        own, triangle_of = np.unique(self.triangles, return_inverse=True)
        centres = self._mesh.triangles.points[self._mesh.triangles.corners[own]].mean(1)
        depth = max(int(np.log2(len(own) / _BUNDLE_TRIANGLES)), 0)
        bundle = halved(centres, np.stack([np.arange(len(own))] * 2), depth)
        order = np.argsort(bundle, kind="stable")
        slot = ranks_within(bundle[order])[np.argsort(order)]
        table = np.zeros((2**depth, slot.max() + 1), int)
        table[bundle] = own[:, None]
        table[bundle, slot] = own
        places = within_triangles(self.within, tensor_points([self.order + 1] * 2))[0]
        square = np.stack([1 - places[..., 0], places[..., 2] / (1 - places[..., 0])], -1)
        rows = (bundle * table.shape[1] + slot)[triangle_of, None] * 3 * self.order**2 + np.arange(3 * self.order**2)
        return table, tensor_lagrange([self.order] * 2, square), Sparse.gathering(rows, table.size * 3 * self.order**2)


class _Coordinates(NamedTuple):
    mesh: SheetMesh
    uniform: Orthogonalised
    factors: Factors

    @property
    def resistance(self) -> AnyArray:
        return self.uniform.resistance

    def flux(self, branches: AnyArray, eddies: AnyArray) -> AnyArray:
        mesh, first = self.mesh, self.mesh.uniform_eddies
        flux = self.uniform.flux(branches, eddies[:first])[:, None]
        if not self.factors:
            return flux
        others = mesh.edge_dissection.upper(self.factors, eddies[first:].reshape(mesh.edge_count, -1, flux.shape[-1]))
        return namespace(flux).concatenate([flux, others], 1)

    def linked(self, dual: AnyArray) -> tuple[AnyArray, AnyArray]:
        branches, eddies = self.uniform.linked(dual[:, 0])
        if not self.factors:
            return branches, eddies
        others = self.mesh.edge_dissection.lower(self.factors, dual[:, 1:])
        return branches, namespace(eddies).concatenate([eddies, others.reshape(-1, dual.shape[-1])])


class Sheet:
    """A plate in its place. `controls` and `faces` are in the axes of the plate `first`."""

    def __init__(self, mesh: SheetMesh, plate: Plate, first: Plate, controls: AnyArray, faces: AnyArray) -> None:
        self.mesh, self._plate, self._controls, self._faces = mesh, plate, controls, faces
        self._origin, self._axes = first.origin, axes_of(first)
        self._shapes = own = shapes(mesh.order, mesh.order + 1)
        tangents = self._tangents(tensor_points([mesh.order + 1] * 2))
        xp, areas = namespace(tangents), determinants(tangents)
        planar = tangents.mT @ own.flux
        # Times the Gauss weights, these are the moments along x and y, and those across the plate but for a profile.
        self._currents = xp.concatenate([planar, xp.broadcast_to(own.divergence[:, None], planar[:, :, :1].shape)], 2)
        weighted = self._currents * (own.weights / areas / plate.conductivity)[..., None, None]
        flat = (len(areas), -1, planar.shape[-1])
        self._along = planar.reshape(flat).mT @ weighted[:, :, :2].reshape(flat) / plate.thickness
        self._across = own.divergence.T @ weighted[:, :, 2] * plate.thickness

    def _tangents(self, points: np.ndarray) -> AnyArray:
        return within_triangles(self.mesh.within, points)[1] @ self._controls[self.mesh.triangles, None]

    def _resisted(self, blocks: AnyArray, flux: AnyArray) -> AnyArray:
        return Elementwise(self.mesh.edges, blocks, self.mesh.edges) @ flux

    def resisted(self, flux: AnyArray) -> AnyArray:
        across = self._resisted(self._across, flux) * self.mesh.profiles.squares[:, None]
        return self._resisted(self._along, flux) + across

    def coordinates(self) -> Coordinates:
        mesh, xp, stream = self.mesh, namespace(self._along), self._shapes.stream
        factors = mesh.node_dissection.factor((stream.T @ self._along @ stream)[None], np.ones((1, 1)))
        uniform = Orthogonalised(
            mesh.node_dissection, factors, mesh.stream, lambda x: self._resisted(self._along, x), mesh.whole, mesh.loops
        )
        if not len(squares := mesh.profiles.squares[1:]):
            return _Coordinates(mesh, uniform, ())
        terms = xp.stack([self._along, self._across]) * (mesh.signs[:, None] * mesh.signs[..., None])
        return _Coordinates(
            mesh, uniform, mesh.edge_dissection.factor(terms, np.c_[np.ones_like(squares), squares], np.float32)
        )

    def loads(self, tests: AnyArray, rows: Sparse) -> Elementwise:
        """From fluxes to the current's integrals, by test function and direction, with `tests` (cells, points, m)."""
        cells, points, _, edges = self._currents.shape
        blocks = (tests * self._shapes.weights[:, None]).mT @ self._currents.reshape(cells, points, -1)
        return Elementwise(rows, blocks.reshape(cells, -1, edges), self.mesh.edges)

    @cached_property
    def bundles(self) -> Bundles:
        table, xp = self.mesh.bundled[0], namespace(self._controls, self._axes, self._faces)
        out, round_ = tensor_points([self.mesh.order] * 2).T
        places = blend(np.stack([1 - out, out * (1 - round_), out * round_], 1)) @ self._controls[table]
        start, end = (xp.concatenate([(self._origin + z * self._axes[2])[None], self._axes[:2]]) for z in self._faces)
        frames = (xp.broadcast_to(frame, (len(table), 3, 3)) for frame in (start, end))
        return Bundles(places.reshape(len(table), -1, 2), *frames)

    @cached_property
    def _outward(self) -> tuple[Elementwise, AnyArray]:
        """The loads on the bundles' lines, and (nodes, 3, 3, profiles) what turns them into moments in space."""
        profiles, (depths, weights) = self.mesh.profiles, gauss(len(self.mesh.profiles.series) + self.mesh.order)
        tests = (lagrange(gauss(self.mesh.order)[0], depths) * weights[:, None]).T
        along, integral = (tests @ part for part in profiles.at(depths))
        sources = namespace(self._plate).stack([along, along, -self._plate.thickness * integral], 1)
        return self.loads(*self.mesh.bundled[1:]), sources[:, None] * self._axes.T[..., None]

    def moments(self, flux: AnyArray) -> AnyArray:
        (loads, turn), (bundles, lines, _) = self._outward, self.bundles.places.shape
        local = (loads @ flux).reshape(bundles * lines, -1, flux.shape[-1])
        return (turn.reshape(3 * len(turn), -1) @ local).reshape(bundles, lines, len(turn), 3, -1)

    def linked(self, potential: AnyArray) -> AnyArray:
        (loads, turn), cases = self._outward, potential.shape[-1]
        local = turn.reshape(3 * len(turn), -1).T @ potential.reshape(-1, 3 * len(turn), cases)
        return loads.T @ local.reshape(-1, turn.shape[-1], cases)

    def current_map(self, name: str, flux: np.ndarray) -> CurrentMap:
        mesh, own, thickness = self.mesh, shapes(self.mesh.order, _MAP_PATCHES), self._plate.thickness
        tangents = self._tangents(tensor_points([_MAP_PATCHES] * 2))
        local = (mesh.edges @ flux).reshape(len(mesh.cells), 1, -1, flux.shape[-1])
        areas = determinants(tangents)[..., None]
        along, across = tangents.mT @ (own.flux @ local) / (areas * thickness)[..., None], own.divergence @ local[:, 0]
        heat = (abs(along) ** 2).sum((2, 3)) + abs(across / areas) ** 2 @ mesh.profiles.squares
        corners = blend(within_triangles(mesh.within, patch_corners(_MAP_PATCHES))[0]) @ self._controls[mesh.triangles]
        patches = self._origin + self._faces.mean() * self._axes[2] + corners.reshape(-1, 4, 2) @ self._axes[:2]
        current = along[..., 0].reshape(-1, 2) @ self._axes[:2]
        return CurrentMap(name, patches, current, heat.ravel() / self._plate.conductivity)
