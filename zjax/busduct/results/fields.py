"""Current density and flux density at any points of the cross-section."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from zjax.busduct.discretise.body import Body, Mesh
from zjax.busduct.discretise.layer_potentials import field_of_sheets
from zjax.busduct.earth.coupling import impedance_with, in_hollows, lone_outline
from zjax.busduct.problem import Problem
from zjax.constants import MU0
from zjax.errors import InputError
from zjax.numerics.arrays import AnyArray, namespace

FINER_FOR_FIELDS = 2  # levels: values at a point settle more slowly than losses
_POINTS_AT_ONCE = 4000
_NUDGE = 1e-7 * np.exp(0.7j)  # in first lengths; a sheet's field has no value on the sheet itself


@dataclass(eq=False, repr=False)
class FieldValues:
    """What `zjax.fields` and `Plan.fields` give: RMS phasors, with the shape of `frequency` and then of the points.

    - `current_density`: A/m² along z, zero in the air. In soil it is the earth's.
    - `flux_density`: T, with a last axis for x and y.
    - `vector_potential`: Wb/m along z, zero at 1 m from a line current, or deep in the soil if there is any.
      Its contours are the field lines.

    At DC, 1 kA fills 78.5 mm² evenly:

    >>> busduct = zjax.Busduct([zjax.Round(0.005, group="rod")], {"rod": 1000})
    >>> found = zjax.fields(busduct, 0, x=np.array([0.002, 0.1]), y=0.0)
    >>> print(np.round(abs(found.current_density) / 1e6, 1), found.flux_density.shape)
    [12.7  0. ] (2, 2)
    """

    current_density: AnyArray
    flux_density: AnyArray
    vector_potential: AnyArray


class Distribution(NamedTuple):
    """What flows in one conductor. The last three have a column for each frequency."""

    mesh: Mesh
    size: AnyArray
    centre: AnyArray
    turn: AnyArray
    density: AnyArray  # on the mesh, in A/m²
    inner_potential: AnyArray  # on the mesh: what A/µ0 in the metal adds to that of the sheet
    sheet: AnyArray  # moments

    @classmethod
    def on(cls, body: Body, centre: complex, turn: complex, density: np.ndarray, sheet: np.ndarray) -> "Distribution":
        """From a density times the area, and amplitudes of the body's sheets."""
        parts = body.inner_potential(np.ascontiguousarray(density, complex).view(float))
        inner = np.ascontiguousarray(parts).view(complex)
        return cls(body.mesh, body.size, centre, turn, density / body.area, inner, body.sheets @ sheet)


def check_fields(problem: Problem) -> None:
    if problem.load.currents is None:
        raise InputError("fields need currents. Give the groups a current.")
    if problem.length is not None:
        raise InputError("fields are those of endless conductors. Remove length to get them.")


def loaded_currents(response: Any, problem: Problem) -> AnyArray:
    """The conductors' currents (F, n) under the problem's load."""
    coupling = None if problem.earth is None else problem.earth.coupling(response.omega)
    return problem.circuit.connect(impedance_with(response, coupling))[1] @ problem.load.currents


def with_earth(
    metal: FieldValues, problem: Problem, omega: AnyArray, current: AnyArray, points: AnyArray
) -> FieldValues:
    """The conductors' own fields, and those of the currents in the soil if there is any."""
    if problem.earth is None:
        return metal
    xp, shape, flat = namespace(current, points), metal.vector_potential.shape, points.ravel()
    potential, by_x, by_y = problem.earth.at_points(omega, current, flat)
    potential = potential + metal.vector_potential.reshape(potential.shape)
    is_soil = (flat.imag < 0) & ~in_hollows(lone_outline(problem.forms), problem.layout, flat)
    in_soil = (-1j * omega[:, None] / problem.soil * potential * is_soil).reshape(shape)
    return FieldValues(
        xp.where(metal.current_density == 0, in_soil, metal.current_density),
        metal.flux_density + xp.stack([by_y, -by_x], axis=-1).reshape(*shape, 2),
        potential.reshape(shape),
    )


def fields_from(distributions: Sequence[Distribution], shape: tuple[int, ...], points: AnyArray) -> FieldValues:
    """`points` are x + jy, and `shape` is that of the frequencies."""
    xp, flat = namespace(distributions[0][1:], points), points.ravel()
    parts = [
        sum(_of_one(one, flat[start : start + _POINTS_AT_ONCE]) for one in distributions)
        for start in range(0, len(flat), _POINTS_AT_ONCE)
    ]
    density, potential, by_x, by_y = xp.swapaxes(xp.concatenate(parts, axis=1), 1, 2).reshape(4, *shape, *points.shape)
    return FieldValues(density, MU0 * xp.stack([by_y, -by_x], axis=-1), MU0 * potential)


def _of_one(one: Distribution, points: AnyArray) -> AnyArray:
    """One conductor's J, A/µ0, and the derivatives of that by x and y: (4, points, F)."""
    xp, mesh, size, turn = namespace(one[1:], points), one.mesh, one.size, one.turn
    local = (points - one.centre) * turn.conj() + _NUDGE * size[0]
    inside = xp.concatenate([one.density, one.inner_potential], axis=1)
    if xp is np:  # only the points that may lie in the metal
        corner, sampled = mesh.shape.corner @ size, np.zeros((3, len(local), inside.shape[1]), complex)
        within = (abs(local.real) <= corner.real) & (abs(local.imag) <= corner.imag)
        if within.any():
            sampled[:, within] = mesh.sample(inside, size, local[within])
    else:
        sampled = xp.stack(mesh.sample(inside, size, local))
    (current, inner), (_, along), (_, across) = (xp.split(part, 2, axis=1) for part in sampled)
    potential, by_x, by_y = field_of_sheets(mesh.boundary, size, one.sheet, local)
    along, across = along + by_x, across + by_y
    by_x, by_y = turn.real * along - turn.imag * across, turn.imag * along + turn.real * across
    return xp.stack([current, potential + inner, by_x, by_y])
