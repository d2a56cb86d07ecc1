"""The currents into the soil and the potentials of the metal, at DC and power frequency."""

import math
from typing import NamedTuple

from zjax.constants import MU0
from zjax.grounding.arrays import norm
from zjax.grounding.geometry.mesh import Basis, Mesh, Segments
from zjax.grounding.kernels.loops import added
from zjax.grounding.models import coupled
from zjax.numerics import arrays
from zjax.numerics.arrays import AnyArray, namespace


class Conduction(NamedTuple):
    """For 1 A into the feed."""

    impedance: AnyArray
    leakage: AnyArray  # (segments,)
    potential: AnyArray  # (segments, 2): the metal's, at each segment's start and end


def equipotential(couplings: AnyArray, mesh: Mesh, resistivity: AnyArray) -> Conduction:
    """Perfect conductors at DC. Uses up `couplings`, the potential on each segment for 1 A out of each, times 4π/ρ.

    Each joined piece of metal is at one potential. The first is fed, and the others carry no net current.
    """
    xp = namespace(couplings, mesh, resistivity)
    charges = coupled.solve_symmetric(coupled.with_insulation(couplings, mesh.insulated), mesh.bodies)
    rises = arrays.solve(mesh.bodies.T @ charges, xp.eye(mesh.bodies.shape[1], 1))[:, 0]
    potential = resistivity / (4 * math.pi) * rises
    return Conduction(potential[0], charges @ rises, xp.stack([mesh.bodies @ potential] * 2, 1))


def with_drop(
    couplings: AnyArray,
    mesh: Mesh,
    segments: Segments,
    resistivity: AnyArray,
    internal: AnyArray,
    inductive: tuple[AnyArray, AnyArray] | None = None,
) -> Conduction:
    """With a drop along the wires, from their `internal` impedance in Ω/m and the `inductive` s and 4π Z_L / sμ0."""
    xp, basis = namespace(couplings, mesh, segments, resistivity, internal), mesh.basis
    scale, series = resistivity / (4 * math.pi), internal * norm(segments.step)
    terms = [(coupled.with_insulation(couplings, mesh.insulated), basis.leakage, 1.0)]
    if inductive is not None:
        terms.append((inductive[1], basis.flow, inductive[0] * MU0 / (4 * math.pi) / scale))
    matrix = coupled.with_metal(coupled.projected(terms, basis), basis, mesh.sharing, series / scale)
    currents = coupled.feed_response(matrix, mesh)
    impedance, currents = scale / currents[0], currents / currents[0]
    leakage, flow = (_gathered(basis, weights * currents[:, None], mesh.size) for weights in basis[1:])
    mean, drop = scale * _product(terms[0][0], leakage) + series / 12 * leakage, series * flow
    if inductive is not None:
        drop += inductive[0] * MU0 / (4 * math.pi) * _product(inductive[1], flow)
    return Conduction(impedance, leakage, xp.stack([mean + drop / 2, mean - drop / 2], 1))


def _gathered(basis: Basis, values: AnyArray, size: int) -> AnyArray:
    return added(namespace(values).zeros(size, values.dtype), basis.segment, values)


def _product(matrix: AnyArray, vector: AnyArray) -> AnyArray:
    return arrays.mixed_product(matrix, vector[:, None])[:, 0]
