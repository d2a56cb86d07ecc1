"""The field of parallel plates on each other, by finite elements in the plane for each mode across it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from zjax.assembly.frames import axes_of
from zjax.assembly.parts import Plate
from zjax.assembly.plates.depth import Depth, DepthModes
from zjax.assembly.plates.mesh import Mesh, blend, control_points
from zjax.assembly.plates.morph import Morph
from zjax.assembly.plates.outlines import outlines_of
from zjax.assembly.plates.profiles import profiles_for
from zjax.assembly.plates.sheet import Sheet, SheetMesh, within_triangles
from zjax.assembly.polynomials import tensor_points
from zjax.assembly.quads import Quads, determinants, renumbered, shapes
from zjax.constants import MU0
from zjax.numerics.arrays import AnyArray, namespace, slices_of
from zjax.numerics.dissection import Dissection, Factors
from zjax.numerics.sparse import Elementwise, Sparse
from zjax.numerics.threads import in_threads, workers

_FEW_CASES, _MODES_AT_ONCE = 3, 7
_SLIPPED = 1e-4  # of a plate's thickness


class StackMesh:
    """All of the discretisation of parallel plates that stays the same when they move."""

    def __init__(self, plates: Sequence[Plate], mesh: Mesh, skin_depths: np.ndarray, order: int) -> None:
        self.mesh, self.order, self.outlines = mesh, order, outlines_of(plates, mesh.faceted)
        quads = Quads(mesh.cells.vertices[:, [[0, 3], [1, 2]]], order)
        corners = mesh.triangles.points[mesh.triangles.corners[mesh.cells.triangles]]
        centres = corners.mean(1) + 1e-3 * (mesh.cells.within.mean(1)[:, None] @ corners)[:, 0]
        accuracy = 0.4 * 3.5**-order  # each order halves the error twice or so, and these must keep pace
        profiles = [
            profiles_for(p.thickness / depth, 4.5 * accuracy) for p, depth in zip(plates, skin_depths, strict=True)
        ]
        self.sheets = [SheetMesh(plate, k, mesh, quads, centres, profiles[k]) for k, plate in enumerate(plates)]
        size = np.ptp(corners[mesh.metal.max(0)[mesh.cells.triangles]].reshape(-1, 2), axis=0).max()
        self.depth = Depth(self.outlines.faces, profiles, skin_depths, size, 0.3 * accuracy)
        is_inner = ~np.isin(np.arange(quads.node_count), quads.ends[quads.rim()])
        nodes, self.node_count = renumbered(quads.nodes, is_inner)
        self.nodes, self.dissection = (
            Sparse.gathering(nodes, self.node_count),
            Dissection(nodes, self.node_count, centres),
        )
        rows = 3 * nodes[..., None] + np.arange(3)
        self.rows = [Sparse.gathering(rows[sheet.cells], 3 * self.node_count) for sheet in self.sheets]

    @cached_property
    def morph(self) -> Morph:
        return Morph(self.outlines, self.mesh.triangles)


class Stack:
    """Parallel plates in their places. Unless they are `moved`, those are where the mesh was made.

    With the stack that it is `like`, it keeps that one's modes and field, and serves only for `inductance`.
    """

    def __init__(self, fixed: StackMesh, plates: Sequence[Plate], moved: bool, like: "Stack | None" = None) -> None:
        mesh, xp = fixed.mesh, namespace(plates)
        outlines = outlines_of(plates, mesh.faceted) if moved else fixed.outlines
        unmoved = mesh.triangles.points, np.zeros((len(plates), *mesh.triangles.points.shape))
        points, slips = fixed.morph.points(outlines) if moved else unmoved
        controls, *slipped = (control_points(mesh.triangles.corners, mesh.bulges, x) for x in (points, *slips))
        self.sheets = [
            Sheet(sheet, plate, plates[0], controls + slip, faces)
            for sheet, plate, slip, faces in zip(fixed.sheets, plates, slipped, outlines.faces, strict=True)
        ]
        self._fixed, self._axes, self._like = fixed, axes_of(plates[0]), like or self
        self._modes: DepthModes = fixed.depth.modes(outlines.faces, like._modes.shapes if like else None)
        own = shapes(fixed.order, fixed.order + 1)
        places, steps = within_triangles(mesh.cells.within, tensor_points([fixed.order + 1] * 2))
        self._tangents = tangents = steps @ controls[mesh.cells.triangles, None]
        areas = determinants(tangents)
        # A stream function's current is its gradient turned by a right angle.
        self._gradients = (tangents.mT @ (own.flux @ own.stream))[:, :, ::-1] * np.array([[-1], [1]])
        self._gradients = self._gradients / areas[..., None, None]
        volumes, flat = own.weights * areas, (len(areas), -1, own.value.shape[1])
        stiffness = self._gradients.reshape(flat).mT @ (self._gradients * volumes[..., None, None]).reshape(flat)
        self._terms = xp.stack([stiffness, own.value.T @ (volumes[..., None] * own.value)])
        self._loads = []
        for sheet, rows, slip in zip(self.sheets, fixed.rows, slipped, strict=True):
            cells, tests = sheet.mesh.cells, own.value
            if moved:  # the potential where the plate now is, to first order
                offsets = blend(places[cells]) @ slip[sheet.mesh.triangles]
                tests = tests + (offsets[:, :, None] @ self._gradients[cells])[:, :, 0]
            self._loads.append(sheet.loads(tests, rows))
        self._slip = xp.maximum(abs(slips).max() / xp.stack([p.thickness for p in plates]).min(), self._modes.slip)

    def stretch(self, start: "Stack") -> AnyArray:
        """The greatest factor by which a cell is longer or shorter than at the start; infinite if the mesh is torn."""
        xp, before = namespace(self._tangents), start._tangents
        adjugates = before[..., ::-1, ::-1].mT * np.array([[1, -1], [-1, 1]])
        strain = adjugates @ self._tangents / determinants(before)[..., None, None]
        square, area = (strain**2).sum((-2, -1)) / 2, determinants(strain)
        longest = xp.sqrt(square + xp.sqrt(xp.maximum(square**2 - area**2, 0)))
        ratios = xp.concatenate([longest.ravel(), (area / longest).ravel(), self._modes.widths / start._modes.widths])
        return xp.where((ratios > 0).all() & (self._slip < _SLIPPED), xp.maximum(ratios, 1 / ratios).max(), np.inf)

    @cached_property
    def factors(self) -> list[tuple[slice, Factors]]:
        """For a few modes at a time, which a thread solves by itself."""
        if self._like is not self:
            return self._like.factors
        xp, dissection = namespace(self._terms), self._fixed.dissection
        waves = xp.diagonal(self._modes.stiffness)
        pieces = workers() * -(-len(waves) // (workers() * _MODES_AT_ONCE)) if xp is np else 1
        shares = slices_of([len(share) for share in np.array_split(np.arange(len(waves)), pieces) if len(share)])
        weights = xp.stack([1 + 0 * waves, waves], 1)
        return in_threads(lambda s: (s, dissection.factor(self._terms, weights[s], np.float32)), shares, xp is np)

    def _profiles(self, loads: Sequence[Elementwise], fluxes: Sequence[AnyArray]) -> AnyArray:
        """(nodes, 3, all the plates' profiles, cases)."""
        parts = [(load @ flux).reshape(-1, 3, *flux.shape[1:]) for load, flux in zip(loads, fluxes, strict=True)]
        return namespace(parts).concatenate(parts, 2)

    def _sources(self, loads: Sequence[Elementwise], tests: Sequence[AnyArray], fluxes: Sequence[AnyArray]) -> AnyArray:
        """(nodes, modes, 3 cases)."""
        profiles = self._profiles(loads, fluxes)
        return _mixed(_mixing(tests), profiles).reshape(len(profiles), -1, 3 * profiles.shape[-1])

    def _field(self, sources: AnyArray) -> AnyArray:
        parts = [self._fixed.dissection.solve(factors, sources[:, share]) for share, factors in self.factors]
        return namespace(parts).concatenate(parts, 1)

    def linked(self, fluxes: Sequence[AnyArray]) -> list[AnyArray]:
        """The dual of each plate's flux, from the field of them all."""
        xp, profiles = namespace(self._terms, fluxes), self._profiles(self._loads, fluxes).astype(np.float32)
        count, cases = len(profiles), profiles.shape[-1]

        def felt(modes: tuple[slice, Factors]) -> AnyArray:
            mixing = _mixing([test[:, modes[0]] for test in self._modes.tests]).astype(np.float32)
            field = self._fixed.dissection.solve(modes[1], _mixed(mixing, profiles).reshape(count, -1, 3 * cases))
            return _mixed(mixing.T, field.reshape(count, -1, cases))

        duals = xp.reshape(sum(in_threads(felt, self.factors, xp is np)), (3 * count, -1, cases))
        owns = slices_of([flux.shape[1] for flux in fluxes])
        return [MU0 * (load.T @ duals[:, own]) for load, own in zip(self._loads, owns, strict=True)]

    def inductance(self, fluxes: Sequence[AnyArray]) -> AnyArray:
        """(cases, cases). It is stationary in the field, so that of a nearby stack serves."""
        xp, sources = namespace(self._terms, fluxes), self._sources(self._loads, self._modes.tests, fluxes)
        like, cases = self._like, fluxes[0].shape[-1]
        field = like._field(like._sources(like._loads, like._modes.tests, fluxes)).astype(float)
        stiff, heavy = (Elementwise(self._fixed.nodes, term, self._fixed.nodes) @ field for term in self._terms)
        left = 2 * sources - self._modes.mass @ stiff - self._modes.stiffness @ heavy
        product = MU0 * xp.reshape(field, (-1, cases)).T @ left.reshape(-1, cases)
        return (product + product.T) / 2

    def gradients(self, fluxes: Sequence[np.ndarray]) -> np.ndarray:
        """(plates, 2, 3, 3, 3, cases, cases): the integral over each plate of J_i ∂_j A_l, as [j, i, l] in space,
        for its own potential and for that of all the plates."""
        cases, loads, modes = fluxes[0].shape[-1], self._loads, self._modes
        fields = [self._field(self._sources([loads[k]], [modes.tests[k]], [flux])) for k, flux in enumerate(fluxes)]
        integrals, whole = [], np.sum(fields, 0)
        for k, (sheet, rows, flux) in enumerate(zip(self.sheets, self._fixed.rows, fluxes, strict=True)):
            planar = [(sheet.loads(self._gradients[sheet.mesh.cells, :, j], rows), modes.tests[k]) for j in (0, 1)]
            sources = [self._sources([load], [test], [flux]) for load, test in (*planar, (loads[k], modes.slopes[k]))]
            products = [
                [np.tensordot(part, field, ([0, 1], [0, 1])) for part in sources] for field in (fields[k], whole)
            ]
            integrals.append(np.reshape(products, (2, 3, 3, cases, 3, cases)))
        return MU0 * np.einsum("psjialb,jJ,iI,lL->psJILab", integrals, *[self._axes] * 3, optimize=True)


def _mixing(tests: Sequence[AnyArray]) -> AnyArray:
    """From (direction, profile) to (mode, direction)."""
    joined = namespace(tests).concatenate(tests, -1)
    return (joined.swapaxes(0, 1)[:, :, None] * np.eye(3)[..., None]).reshape(3 * joined.shape[1], -1)


def _mixed(mixing: AnyArray, values: AnyArray) -> AnyArray:
    """`mixing @ values` at each node. With few cases, one wasteful product is faster than many tiny ones."""
    xp, cases = namespace(mixing, values), values.shape[-1]
    if cases > _FEW_CASES:
        return mixing @ values.reshape(len(values), -1, cases)
    return (values.reshape(len(values), -1) @ xp.kron(mixing.T, xp.eye(cases, dtype=mixing.dtype))).reshape(
        len(values), -1, cases
    )
