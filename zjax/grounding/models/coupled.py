"""The models in which every segment couples to every other: CBM, HEM and EM.

They differ only in the matrices Z_T of the leakage currents and Z_L of the currents along the wires. The nodal
equations (Aᵀ Z_L⁻¹ A + Bᵀ Z_T⁻¹ B) V = I are solved in their equivalent form for currents, which inverts neither.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from zjax.constants import MU0
from zjax.grounding.arrays import detached, dot, norm
from zjax.grounding.geometry.mesh import Basis, Mesh, Segments
from zjax.grounding.kernels import integrals, sommerfeld
from zjax.grounding.kernels.loops import added, assigned, known_zero, summed, symmetric
from zjax.grounding.kernels.metal import Metal
from zjax.grounding.soil import propagation, reflection
from zjax.numerics import arrays
from zjax.numerics.arrays import AnyArray, namespace

_LOOP_DAMPING = 1e-12  # at DC nothing else fixes the currents that circle in a perfectly conducting mesh
_INSULATION = 1e5  # a lead's segment leaks this many times less than a bare one
_IN_PLACE = 2000  # unknowns from which factoring without a copy repays the loading of SciPy
# Taylor's coefficients, exact to rounding up to a quarter turn.
_SINE, _COSINE = (np.array([(-1) ** k / math.factorial(2 * k + odd) for k in range(10, -1, -1)]) for odd in (1, 0))

# From rows and columns to that block of 4πκ Z_T and of 4π Z_L / sμ0.
Kernels: TypeAlias = Callable[[slice, slice], tuple[AnyArray, AnyArray]]


class Geometry(NamedTuple):
    """What holds for every frequency."""

    segments: Segments
    direct: AnyArray  # the means of 1/R between segments
    image: AnyArray  # and between segments and their images in the surface
    tilt: AnyArray | None = None  # for EM, the static coupling of tilted currents
    layered: AnyArray | None = None  # in layers, what stands for `direct` + `image` for the leakage currents
    metal: Metal | None = None  # of each segment


def geometry(segments: Segments, near: AnyArray) -> Geometry:
    def means(sign: AnyArray) -> AnyArray:
        return integrals.mean_inverse_distance(segments, integrals.mirrored(segments, sign), near)

    if namespace(segments, near) is np:
        return Geometry(segments, means(1.0), means(-1.0))
    import jax

    return Geometry(segments, *jax.lax.map(means, np.array([1.0, -1.0])))  # a loop compiles in half the time


def image_kernels(shape: Geometry, kappa: AnyArray, s: AnyArray, delayed: bool, traditional: bool) -> Kernels:
    """HEM if `delayed`, else CBM. Horizontal currents have an image only if `traditional`."""
    strength = reflection(kappa, s) if shape.layered is None else 1.0

    def kernels(rows: slice, columns: slice) -> tuple[AnyArray, AnyArray]:
        segments, sources = shape.segments.take(rows), shape.segments.take(columns)
        direct, image = shape.direct[rows, columns], shape.image[rows, columns]
        if delayed:
            x, y, z = integrals.middle_offsets(segments, sources)
            squared = x * x + y * y + integrals.squared_radius(segments, sources)
            depth, gamma = segments.middle[:, 2:] + sources.middle[:, 2], propagation(kappa, s)
            direct = _delayed(direct, gamma, (squared + z * z) ** 0.5)
            image = _delayed(image, gamma, (squared + depth * depth) ** 0.5)
        image = strength * image
        level, upright = _alignment(segments, sources)
        vector = (level + upright) * direct + (level - upright if traditional else -upright) * image
        return direct + image if shape.layered is None else shape.layered[rows, columns] + 0j, vector

    return kernels


def rigorous_kernels(shape: Geometry, table: sommerfeld.Table, kappa: AnyArray, s: AnyArray) -> Kernels:
    """EM."""
    strength, gamma, tilt = reflection(kappa, s), propagation(kappa, s), shape.tilt
    assert tilt is not None
    remainders = sommerfeld.remainders(table.path, kappa, s)
    inverse_length = 1 / norm(shape.segments.step)

    def kernels(rows: slice, columns: slice) -> tuple[AnyArray, AnyArray]:
        segments, sources = shape.segments.take(rows), shape.segments.take(columns)
        static, mirror = shape.direct[rows, columns], shape.image[rows, columns]
        distance, depth = _table_places(segments, sources, mirror)
        rest = sommerfeld.look_up(remainders, table.distance_axis.position(distance), table.depth_axis.position(depth))
        direct, image = _delayed(static, gamma, 1 / static), strength * mirror
        level, upright = _alignment(segments, sources)
        vector = level * (direct + rest[..., 1]) + upright * (direct - 2 * image + rest[..., 2])
        vector += tilt[rows, columns] * (strength + rest[..., 3] * (1 / mirror))
        # Leakage makes the current slope along a segment. With this weight on the slopes' magnetic coupling, the error
        # in the speed of waves along a wire falls as (γl)⁴ and not as (γl)², which decides the resonances in dry soil.
        cosine = (level + upright) * inverse_length[rows, None] * inverse_length[columns]
        return direct + image + rest[..., 0] + s * MU0 * kappa / 6 * vector * cosine, vector

    return kernels


def _table_places(segments: Segments, sources: Segments, image: AnyArray) -> tuple[AnyArray, AnyArray]:
    """Each pair looks the kernels up at its harmonic mean distance, which is exact for their first two terms in γR."""
    x, y, depth = integrals.middle_offsets(segments, integrals.mirrored(sources))
    own, other = ((part.step[:, :2] ** 2).sum(1) / 12 + part.radius**2 / 2 for part in (segments, sources))
    squared = x * x + y * y + own[:, None] + other
    scale = 1 / (image * (squared + depth * depth) ** 0.5)
    return scale * squared**0.5, scale * depth


def _delayed(static: AnyArray, gamma: AnyArray, distance: AnyArray) -> AnyArray:
    """`static` × exp(−γ `distance`), in ways that are vectorised, as the complex exponential is not."""
    xp = namespace(static, gamma, distance)
    size = static * xp.exp(-gamma.real * distance)
    if xp is np:
        tangent, result = np.tan(-gamma.imag / 2 * distance), np.empty(size.shape, complex)
        twice = 2 * size / (1 + tangent * tangent)
        result.real, result.imag = twice - size, twice * tangent
        return result
    turns = gamma.imag * distance / (2 * math.pi)
    half = math.pi * (turns - xp.round(turns))
    sine, cosine = half * xp.polyval(_SINE, half**2), xp.polyval(_COSINE, half**2)
    return size * (1 - 2 * sine**2) - 2j * (size * sine * cosine)


def _alignment(segments: Segments, sources: Segments) -> tuple[AnyArray, AnyArray]:
    """The horizontal and the vertical part of each pair's scalar product, with its sign."""
    return segments.step[:, :2] @ sources.step[:, :2].T, segments.step[:, 2:] * sources.step[:, 2]


def modified_inductance(segments: Segments, near: AnyArray) -> AnyArray:
    """4π Z_L / sμ0 at power frequency, where only vertical currents have an image."""
    xp, image = namespace(segments, near), integrals.mirrored(segments)

    def entries(rows: slice, columns: slice) -> list[AnyArray]:
        own, other = segments.take(rows), segments.take(columns)
        level, upright = _alignment(own, other)
        direct = (level + upright) * integrals.far_means(own, other)
        return [direct if known_zero(upright) else direct - upright * integrals.far_means(own, image.take(columns))]

    own, other = segments.take(near[:, 0]), segments.take(near[:, 1])
    close = dot(own.step, other.step) * integrals.paired_means(own, other)
    close -= own.step[:, 2] * other.step[:, 2] * integrals.paired_means(own, image.take(near[:, 1]))
    return integrals.with_near(symmetric(entries, len(segments.start), xp)[0], near, close)


def impedance(kernels: Kernels, shape: Geometry, mesh: Mesh, kappa: AnyArray, s: AnyArray) -> AnyArray:
    """The feed's potential for 1 A."""
    basis = mesh.basis
    leakage, flow = symmetric(kernels, mesh.size, namespace(shape, mesh, kappa, s))
    terms = [(with_insulation(leakage, mesh.insulated), basis.leakage, 1.0), (flow, basis.flow, s * MU0 * kappa)]
    matrix = projected(terms, basis)
    del leakage, flow, terms  # the solve needs their memory
    if shape.metal is not None:
        series = shape.metal.impedance(s) * norm(shape.segments.step)
        matrix = with_metal(matrix, basis, mesh.sharing, 4 * math.pi * kappa * series)
    return 1 / (4 * math.pi * kappa * feed_response(matrix, mesh)[0])


def with_insulation(couplings: AnyArray, insulated: AnyArray | None) -> AnyArray:
    """Z_T with the insulation of the leads in it."""
    if insulated is None:
        return couplings
    diagonal = (np.arange(len(couplings)),) * 2
    greatest = abs(couplings[diagonal]).max()
    return assigned(couplings, diagonal, couplings[diagonal] + _INSULATION * detached(greatest) * insulated)


def with_metal(matrix: AnyArray, basis: Basis, sharing: AnyArray, series: AnyArray) -> AnyArray:
    """Adds each segment's `series` impedance. The mean square of its current is flow² + leakage²/12."""
    segment, leakage, flow = (part.ravel()[sharing] for part in basis)
    overlap = flow[:, 0] * flow[:, 1] + leakage[:, 0] * leakage[:, 1] / 12
    return added(matrix, tuple(sharing.T // 2), series[segment[:, 0]] * overlap)


def projected(terms: Sequence[tuple[AnyArray, AnyArray, AnyArray]], basis: Basis) -> AnyArray:
    """The matrix between the unknowns. Each term is a matrix between segments, its weights in `basis`, and a factor."""
    xp = namespace(terms, basis)
    couplings, weights, factors = zip(*terms, strict=True)
    first, second = basis.segment.T
    # Weights of the matrix's own type spare NumPy a conversion in every product.
    right = xp.stack([part.T for part in weights]).astype(couplings[0].dtype)

    def entries(rows: slice, columns: slice) -> list[AnyArray]:
        def project(matrix: AnyArray, own: AnyArray, other: AnyArray) -> AnyArray:
            lines = own[0, rows, None] * matrix[first[rows]] + own[1, rows, None] * matrix[second[rows]]
            return other[0, columns] * lines.take(first[columns], 1) + other[1, columns] * lines.take(
                second[columns], 1
            )

        # Outside a loop the compiler would work out each kernel anew for each of the four unknowns that use it.
        return [summed(project, (couplings, right, scaled), xp)]

    scaled = right * xp.stack(factors)[:, None, None]
    return symmetric(entries, len(first), xp, whole_rows=True)[0]


def feed_response(matrix: AnyArray, mesh: Mesh) -> AnyArray:
    """The unknowns for a unit potential at the feed. Uses up `matrix`."""
    xp = namespace(matrix)
    diagonal = (xp.arange(len(matrix)),) * 2
    # On leads the diagonal is the insulation's, of which the usual share would be a resistance that shows.
    share = 1.0 if mesh.insulated is None else xp.where(mesh.insulated[mesh.basis.segment].any(1), 0.01, 1.0)
    matrix = assigned(matrix, diagonal, matrix[diagonal] * (1 + share * _LOOP_DAMPING))
    return solve_symmetric(matrix, xp.eye(len(matrix), 1))[:, 0]


def solve_symmetric(matrix: AnyArray, right: AnyArray) -> AnyArray:
    """For a symmetric matrix that may be overwritten. A real one must be positive definite."""
    if namespace(matrix, right) is not np or len(matrix) < _IN_PLACE:
        return arrays.solve(matrix, right)
    from scipy import linalg

    options = {"overwrite_a": True, "check_finite": False}
    if np.isrealobj(matrix):
        return linalg.cho_solve(linalg.cho_factor(matrix.T, **options), right, check_finite=False)
    return linalg.lu_solve(linalg.lu_factor(matrix.T, **options), right, check_finite=False)
