"""The integrals over pairs of segments that depend on geometry alone.

Every distance R holds the wires' radius: R² is the squared distance between the axes plus the mean of the two squared
radii, a kernel that stays positive definite for any mix of thick and thin wires.
"""

import numpy as np

from zjax.grounding.arrays import detached, dot
from zjax.grounding.geometry.joints import closest_fractions
from zjax.grounding.geometry.mesh import Segments
from zjax.grounding.kernels.loops import assigned, known_zero, only_where, summed, symmetric
from zjax.numerics.arrays import AnyArray, namespace

_CLEAR = 0.47  # of its own length; a segment this far from its source needs only a plain rule
_ROUNDING = 1 + 1e-14  # keeps a squared distance that is summed from its terms above zero


def gauss(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _crowded(count: int) -> tuple[np.ndarray, np.ndarray]:
    """A rule crowded at both ends, for the near singularities there."""
    x, weights = gauss(count)
    return x**3 * (10 - 15 * x + 6 * x**2), weights * 30 * (x * (1 - x)) ** 2


FAR_RULE, _CLEAR_RULE, _NEAR_RULE = gauss(3), gauss(8), _crowded(24)
_FAR_TILT_RULE, _TILT_RULE = gauss(2), _crowded(10)


def mirrored(segments: Segments, sign: AnyArray = -1.0, shift: AnyArray = 0.0) -> Segments:
    """The segments with each depth z moved to sign × z + shift."""
    down = np.array([0.0, 0.0, 1.0])
    scale = 1 + (sign - 1) * down
    return Segments(segments.start * scale + shift * down, segments.step * scale, segments.radius)


def middle_offsets(segments: Segments, sources: Segments) -> list[AnyArray]:
    """x, y and z of every middle less every source's. Kept apart, since a short last axis is not vectorised."""
    return [here[:, None] - there for here, there in zip(segments.middle.T, _parts(sources.middle), strict=True)]


def _parts(vectors: AnyArray) -> AnyArray:
    """x, y and z. They are copied, since NumPy vectorises only what lies side by side in memory."""
    return vectors.transpose(-1, *range(vectors.ndim - 1)).copy()


def squared_radius(segments: Segments, sources: Segments) -> AnyArray:
    return segments.radius[:, None] ** 2 / 2 + sources.radius**2 / 2


def far_means(segments: Segments, sources: Segments, shift: AnyArray = 0.0) -> AnyArray:
    """The mean of 1/R over every pair, good for those that are not near. Each pair's source is `shift` deeper."""
    xp = namespace(segments, sources)
    nodes, weights = FAR_RULE
    outer = nodes[2] - 0.5
    x, y, z = middle_offsets(segments, sources)
    z = z - shift
    own, other = segments.step, 2 * outer * sources.step
    (own_x, own_y, own_z), (other_x, other_y, other_z) = own.T[:, :, None], _parts(other)
    # R² is a quadratic in the places along the two segments, whose coefficients the nine points share.
    between = x * x + y * y + z * z + squared_radius(segments, sources)
    along_own, along_other = x * own_x + y * own_y + z * own_z, x * other_x + y * other_y + z * other_z
    across, own_squared, other_squared = own @ other.T, _ROUNDING * dot(own, own)[:, None], dot(other, other) / 4

    def from_node(u: AnyArray, weight: AnyArray) -> AnyArray:
        middle = between + 2 * u * along_own + u * u * own_squared
        ends, slope = middle + other_squared, along_other + u * across
        at_middle, at_end = weight * weights[1], weight * weights[0]
        return at_middle / xp.sqrt(middle) + at_end / xp.sqrt(ends + slope) + at_end / xp.sqrt(ends - slope)

    return summed(from_node, (nodes - 0.5, weights), xp)


def paired_far_means(segment: Segments, source: Segments) -> AnyArray:
    """As `far_means`, for each segment with its own source."""
    nodes, weights = FAR_RULE
    gap, own, other = (
        _parts(part)[:, None, None] for part in (segment.start - source.start, segment.step, source.step)
    )
    offset = gap + nodes[:, None, None] * own - nodes[:, None] * other
    return weights @ (weights @ (_inner(offset, offset) + (segment.radius**2 + source.radius**2) / 2) ** -0.5)


def distant_means(segment: Segments, source: Segments) -> AnyArray:
    """The mean of 1/R to second order in the lengths, for segments and sources that broadcast against each other."""
    offset = [here - there for here, there in zip(_parts(segment.middle), _parts(source.middle), strict=True)]
    inverse = 1 / (_inner(offset, offset) + (segment.radius**2 / 2 + source.radius**2 / 2))
    along = _inner(offset, _parts(segment.step)) ** 2 + _inner(offset, _parts(source.step)) ** 2
    spread = dot(segment.step, segment.step) / 3 + dot(source.step, source.step) / 3
    return inverse**0.5 * (1 + inverse / 8 * (along * inverse - spread))


def _inner(left: AnyArray, right: AnyArray) -> AnyArray:
    return left[0] * right[0] + left[1] * right[1] + left[2] * right[2]


def paired_means(segment: Segments, source: Segments) -> AnyArray:
    """The mean of 1/R for each segment with its own source: exact along the source, by quadrature along the other."""
    xp = namespace(segment, source)
    gap, length = segment.start - source.start, xp.sqrt(dot(source.step, source.step))
    direction = source.step / length[:, None]
    along, advance = dot(gap, direction), dot(segment.step, direction)
    aside, drift = _parts(gap - along[:, None] * direction), _parts(segment.step - advance[:, None] * direction)
    radius = (segment.radius**2 + source.radius**2) / 2

    def over(rule: tuple[np.ndarray, np.ndarray], wanted: AnyArray, start: AnyArray, width: AnyArray) -> AnyArray:
        def part(pair: AnyArray, start: AnyArray, width: AnyArray) -> AnyArray:
            fraction = start + width * rule[0][:, None]
            across = sum((a[pair] + fraction * b[pair]) ** 2 for a, b in zip(aside, drift, strict=True)) + radius[pair]
            return width * (rule[1] @ _line_mean(along[pair] + fraction * advance[pair], across, length[pair]))

        return only_where(wanted, part, (xp.arange(len(wanted)) % len(length), start, width), len(rule[0]))

    clear, breaks = detached(_breaks(segment, source))
    widths = xp.diff(breaks, axis=0)
    steep = over(_NEAR_RULE, (~clear & (widths > 0)).ravel(), breaks[:-1].ravel(), widths.ravel())
    return over(_CLEAR_RULE, clear, breaks[0], breaks[-1]) + steep.reshape(widths.shape).sum(0)


def _breaks(segment: Segments, source: Segments) -> tuple[AnyArray, AnyArray]:
    """Whether the two are well apart, and where the integrand is steep: opposite the source's ends, and closest."""
    xp = namespace(segment, source)
    gap, squared_length = segment.start - source.start, dot(segment.step, segment.step)
    ends = dot(-gap, segment.step) / squared_length, dot(source.step - gap, segment.step) / squared_length
    low, high = xp.clip(xp.minimum(*ends), 0, 1), xp.clip(xp.maximum(*ends), 0, 1)
    closest, other = closest_fractions(segment.start, segment.step, source.start, source.step)
    shortest = gap + closest[:, None] * segment.step - other[:, None] * source.step
    breaks = xp.stack([xp.zeros_like(low), low, xp.clip(closest, low, high), high, xp.ones_like(low)])
    return dot(shortest, shortest) > _CLEAR**2 * squared_length, breaks


def _line_mean(along: AnyArray, across: AnyArray, length: AnyArray) -> AnyArray:
    """The mean of 1/R over a line, from a point `along` it and at the squared distance `across` from it."""
    xp = namespace(along, across, length)

    def excess(x: AnyArray) -> AnyArray:  # √(x² + across) − x, without cancellation
        total = xp.sqrt(x**2 + across) + xp.where(x > 0, x, -x)
        return xp.where(x > 0, across / total, total)

    return xp.log(1 + 2 * length / (excess(along) + excess(length - along))) / length


def with_near(far: AnyArray, near: AnyArray, values: AnyArray) -> AnyArray:
    """A symmetric matrix with the listed pairs replaced."""
    first, second = near.T
    return assigned(assigned(far, (first, second), values), (second, first), values)


def mean_inverse_distance(segments: Segments, sources: Segments, near: AnyArray) -> AnyArray:
    """The mean of 1/R over every pair, where `sources` are the segments themselves or their mirror images."""

    def entries(rows: slice, columns: slice) -> list[AnyArray]:
        return [far_means(segments.take(rows), sources.take(columns))]

    far = symmetric(entries, len(segments.start), namespace(segments, near))[0]
    return with_near(far, near, paired_means(segments.take(near[:, 0]), sources.take(near[:, 1])))


def tilt_coupling(segments: Segments, near: AnyArray) -> AnyArray:
    """The static coupling between vertical and horizontal currents that the surface causes, in metres.

    It is the double integral of (t_z t'_h − t'_z t_h)·ρ / (R (R + z + z')), with ρ the horizontal offset and R the
    distance to the image.
    """
    xp, size = namespace(segments, near), len(segments.start)
    drops = segments.step[:, 2]
    if known_zero(drops) or known_zero(segments.step[:, :2]):
        return np.broadcast_to(0.0, (size, size))

    def entries(rows: slice, columns: slice) -> list[AnyArray]:
        segment, source = segments.take((rows, None)), segments.take(columns)
        if known_zero(drops[rows]) and known_zero(drops[columns]):
            return [np.zeros((len(segment.start), len(source.start)))]
        nodes = _FAR_TILT_RULE[0]
        return [summed(lambda u, v: _tilt(segment, source, u, v), (nodes.repeat(2), np.tile(nodes, 2)), xp) / 4]

    def near_mean(pairs: AnyArray) -> AnyArray:
        nodes, weights = _TILT_RULE
        values = _tilt(segments.take(pairs[:, 0]), segments.take(pairs[:, 1]), nodes[:, None, None], nodes[:, None])
        return weights @ (weights @ values)

    close = only_where((drops[near] != 0).any(1) | (xp is not np), near_mean, [near], len(_TILT_RULE[0]) ** 2)
    return with_near(symmetric(entries, size, xp)[0], near, close)


def _tilt(segment: Segments, source: Segments, u: AnyArray, v: AnyArray) -> AnyArray:
    here, there = ([s.start[..., k] + t * s.step[..., k] for k in range(3)] for s, t in ((segment, u), (source, v)))
    x, y, depth = here[0] - there[0], here[1] - there[1], here[2] + there[2]
    distance = (x**2 + y**2 + depth**2 + (segment.radius**2 + source.radius**2) / 2) ** 0.5
    lever = segment.step[..., 2] * (source.step[..., 0] * x + source.step[..., 1] * y)
    lever -= source.step[..., 2] * (segment.step[..., 0] * x + segment.step[..., 1] * y)
    return lever / (distance * (distance + depth))
