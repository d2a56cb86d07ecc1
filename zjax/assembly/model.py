"""An assembly's discretisation, and its resistance and inductance for the parts in any nearby place."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from zjax import limits
from zjax.assembly.bars.grading import section_for, stations_for
from zjax.assembly.bars.sections import Section
from zjax.assembly.bars.swept import Swept, SweptMesh
from zjax.assembly.circuit import mesh_currents
from zjax.assembly.conductor import Conductor
from zjax.assembly.coupling import Coupling, Pairing
from zjax.assembly.frames import axes_of
from zjax.assembly.parts import Assembly, Bar, Plate
from zjax.assembly.plates.mesh import Mesh, mesh_of
from zjax.assembly.plates.sheet import SheetMesh
from zjax.assembly.plates.stack import Stack, StackMesh
from zjax.assembly.surroundings import PARALLEL, Surroundings
from zjax.constants import MU0
from zjax.numerics.arrays import AnyArray, namespace, slices_of
from zjax.numerics.dissection import inverse_cholesky
from zjax.numerics.threads import in_threads

_CELL_OVER_DISTANCE = 2.0  # in a plate, near another part
_NUMBERS_AT_ONCE = 4_000_000  # of currents; the work arrays hold some twenty times as many
_MANY_EDDIES = 20_000  # from which threads repay their start


class Meshes(NamedTuple):
    """The cells, which serve every order. Keys are the parts' places in the assembly."""

    bars: dict[int, tuple[Section, list[np.ndarray]]]
    stacks: dict[tuple[int, ...], Mesh]
    skin_depths: np.ndarray  # of each part, at the top frequency


def meshes_of(assembly: Assembly, top_frequency: float, fineness: float) -> Meshes:
    parts: Sequence[Any] = assembly.parts
    depths = np.array([(np.pi * top_frequency * MU0 * part.conductivity + 1e-30) ** -0.5 for part in parts])
    bars, groups = {}, list[list[int]]()
    for k, part in enumerate(parts):
        if isinstance(part, Bar):
            around = Surroundings([other for other in parts if other is not part])
            bars[k] = (
                section_for(part, depths[k], around, fineness),
                stations_for(part, depths[k], Surroundings(parts), fineness),
            )
        elif parallel := [
            group for group in groups if abs(axes_of(parts[group[0]])[:2] @ axes_of(part)[2]).max() < PARALLEL
        ]:
            parallel[0].append(k)
        else:
            groups.append([k])
    return Meshes(bars, {tuple(group): _stack_mesh(parts, group, depths, fineness) for group in groups}, depths)


def _stack_mesh(parts: Sequence, group: list[int], depths: np.ndarray, fineness: float) -> Mesh:
    plates: list[Plate] = [parts[k] for k in group]
    around, axes = Surroundings([part for k, part in enumerate(parts) if k not in group]), axes_of(plates[0])
    levels = [(plate.origin + plate.z * axes_of(plate)[2] - plates[0].origin) @ axes[2] for plate in plates]

    def sizes(points: np.ndarray) -> np.ndarray:
        distances = [around.distances(plates[0].origin + z * axes[2] + points @ axes[:2]) for z in levels]
        return _CELL_OVER_DISTANCE / fineness**0.5 * np.array(distances)

    return mesh_of(plates, depths[group], sizes, fineness)


class Model:
    """All that stays the same when the parts move a little."""

    def __init__(self, assembly: Assembly, meshes: Meshes, order: int) -> None:
        parts: Sequence[Any] = assembly.parts
        self.order = order
        self.bars = {k: SweptMesh(parts[k], *cells, order) for k, cells in meshes.bars.items()}
        self.stacks = {
            group: StackMesh([parts[k] for k in group], mesh, meshes.skin_depths[list(group)], order)
            for group, mesh in meshes.stacks.items()
        }
        sheets = {
            k: sheet for group, stack in self.stacks.items() for k, sheet in zip(group, stack.sheets, strict=True)
        }
        self.meshes: list[SweptMesh | SheetMesh] = [(self.bars | sheets)[k] for k in range(len(parts))]
        branches: list[Any] = [branch for mesh in self.meshes for branch in mesh.branches]
        ports = dict(zip(assembly.port_names, assembly.ports, strict=True))
        self.ports, self.loops = mesh_currents(branches, assembly.links, ports)
        self.eddies = self.loops.shape[1] + sum(mesh.eddies for mesh in self.meshes)
        limits.ASSEMBLY_UNKNOWNS.check(self.eddies)
        factors = sum(stack.dissection.numbers * stack.depth.count for stack in self.stacks.values())
        factors += sum(bar.dissection.numbers + bar.signs.size * bar.signs.shape[1] for bar in self.bars.values())
        limits.ASSEMBLY_NUMBERS.check(factors)
        placed = Placed(self, assembly, moved=False)
        stack_of = {k: group[0] for group in self.stacks for k in group}
        self.pairing = Pairing(placed.parts, [stack_of.get(k) for k in range(len(parts))], order)
        limits.ASSEMBLY_NUMBERS.check(factors + self.pairing.numbers)
        self.unmoved = placed


class Placed:
    """A model with its parts in their places. A flux is a list of the parts' fluxes.

    With a nearby one that it is `like`, it serves only for `resistances` and `inductance`, which may be differentiated.
    """

    def __init__(self, model: Model, assembly: Assembly, moved: bool = True, like: "Placed | None" = None) -> None:
        parts: Sequence[Any] = assembly.parts
        self.model, self._precision = model, np.float64 if like else np.float32  # differences need the digits
        self.stacks: dict[tuple[int, ...], Stack] = {
            group: Stack(stack, [parts[k] for k in group], moved, like.stacks[group] if like else None)
            for group, stack in model.stacks.items()
        }
        placed: dict[int, Conductor] = {k: Swept(mesh, parts[k]) for k, mesh in model.bars.items()}
        placed |= {
            k: sheet for group, stack in self.stacks.items() for k, sheet in zip(group, stack.sheets, strict=True)
        }
        self.parts: list[Conductor] = [placed[k] for k in range(len(parts))]

    def distortion(self) -> AnyArray:
        """The greatest factor by which a cell or a gap differs from where the meshes were made."""
        start, bars = self.model.unmoved, self.model.bars
        pairs: list[tuple[Any, Any]] = [
            *zip(self.stacks.values(), start.stacks.values(), strict=True),
            *((self.parts[k], start.parts[k]) for k in bars),
        ]
        factors = [self.model.pairing.approach(self.parts), *(now.stretch(before) for now, before in pairs)]
        return namespace(factors).stack(factors).max()

    @cached_property
    def coupling(self) -> Coupling:
        return Coupling(self.model.pairing, self.parts, self._precision)

    def prepare(self) -> None:
        """Makes now what would be made at the first use, which must not be inside a traced loop."""
        _ = self.coupling, [stack.factors for stack in self.stacks.values()]

    def linked(self, flux: Sequence[AnyArray]) -> list[AnyArray]:
        """The inductance times a flux."""
        duals = {k: self.parts[k].linked(potential) for k, potential in self.coupling.potentials(flux).items()}
        for group, stack in self.stacks.items():
            for k, dual in zip(group, stack.linked([flux[k] for k in group]), strict=True):
                duals[k] = duals[k] + dual if k in duals else dual
        return [duals[k] for k in range(len(self.parts))]

    def resistances(self, flux: Sequence[AnyArray]) -> list[AnyArray]:
        """For each part, (cases, cases)."""
        return [_products(own, part.resisted(own)) for part, own in zip(self.parts, flux, strict=True)]

    def inductance(self, flux: Sequence[AnyArray]) -> AnyArray:
        """(cases, cases)."""
        between = (_products(self.parts[k].moments(flux[k]), own) for k, own in self.coupling.potentials(flux).items())
        return sum(between) + sum(stack.inductance([flux[k] for k in group]) for group, stack in self.stacks.items())


def _products(one: AnyArray, other: AnyArray) -> AnyArray:
    return one.reshape(-1, one.shape[-1]).T @ other.reshape(-1, other.shape[-1])


class Pencil:
    """R and L in the coordinates of `zjax.assembly.band`: the ports' currents, then eddies of unit resistance."""

    def __init__(self, placed: Placed) -> None:
        self.placed, model = placed, placed.model
        self._is_large = model.eddies > _MANY_EDDIES and namespace([part.bundles for part in placed.parts]) is np
        self._coordinates = in_threads(lambda part: part.coordinates(), placed.parts, self._is_large)
        self._branches = slices_of([len(mesh.branches) for mesh in model.meshes])
        counts = [model.ports.shape[1] + model.loops.shape[1], *(mesh.eddies for mesh in model.meshes)]
        self._first, *self._eddies = slices_of(counts)
        xp = namespace([own.resistance for own in self._coordinates])

        def resisted(currents: AnyArray) -> AnyArray:
            pairs = zip(self._coordinates, self._branches, strict=True)
            return xp.concatenate([own.resistance @ currents[branches] for own, branches in pairs])

        loops = model.loops @ inverse_cholesky(model.loops.T @ resisted(model.loops)).T
        ports = model.ports - loops @ (loops.T @ resisted(model.ports))
        self.resistance, self._currents = ports.T @ resisted(ports), xp.concatenate([ports, loops], 1)

    def flux(self, currents: AnyArray) -> list[AnyArray]:
        branches = self._currents @ currents[self._first]
        rows = list(zip(self._coordinates, self._branches, self._eddies, strict=True))
        is_large = self._is_large and namespace(currents) is np
        return in_threads(lambda row: row[0].flux(branches[row[1]], currents[row[2]]), rows, is_large)

    def inductance(self, currents: AnyArray) -> AnyArray:
        pieces = min(-(-currents.size // _NUMBERS_AT_ONCE), currents.shape[1])
        if pieces == 1 or namespace(currents) is not np:
            return self._linked(currents)
        return np.hstack([self._linked(some) for some in np.array_split(currents, pieces, 1)])

    def _linked(self, currents: AnyArray) -> AnyArray:
        duals = list(zip(self._coordinates, self.placed.linked(self.flux(currents)), strict=True))
        branches, eddies = zip(*in_threads(lambda row: row[0].linked(row[1]), duals, self._is_large), strict=True)
        xp = namespace(branches, eddies)
        return xp.concatenate([self._currents.T @ xp.concatenate(branches), *eddies])
