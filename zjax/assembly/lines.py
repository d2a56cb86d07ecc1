"""The mean of 1/r between currents on straight lines, each a polynomial that is given by its Gauss nodes."""

import numpy as np

from zjax.assembly.polynomials import gauss
from zjax.numerics.arrays import AnyArray, namespace

_STABLE_ORDER = 3  # above it, the recurrence loses its digits far from a short line
_FAR = 10.0  # half lengths
_LEAST = 1e-3  # of a mean distance squared, that is kept where a node lies in line with the other leg

Lines = tuple[AnyArray, AnyArray]  # (lines, 3): their starts and ends


def nodes_on(lines: Lines, order: int) -> AnyArray:
    start, end = lines
    return start[:, None] + gauss(order)[0][:, None] * (end - start)[:, None]


def between_nodes(one: Lines, other: Lines, order: int) -> AnyArray:
    """(lines * order, lines * order) for lines that are farther apart than they are long."""
    ours, theirs = (nodes_on(lines, order).reshape(-1, 3) - one[0][0] for lines in (one, other))
    return 1 / namespace(ours, theirs).sqrt((ours**2).sum(1)[:, None] + (theirs**2).sum(1) - 2 * ours @ theirs.T)


def between_lines(one: Lines, other: Lines, order: int, squares: AnyArray, excess: AnyArray) -> AnyArray:
    """The same for any lines. `excess` (lines, lines) is added to squared distances, whose least is about `squares`.

    The integral is exact along one line and by the nodes of the other, and the mean of both ways round is taken.
    """
    forth = _at_nodes(one, other, order, squares, excess)
    back = _at_nodes(other, one, order, squares.T, excess.T)
    return ((forth + back.transpose(2, 3, 0, 1)) / 2).reshape(len(one[0]) * order, -1)


def across_lines(short: Lines, long: Lines, order: int, squares: AnyArray, excess: AnyArray) -> AnyArray:
    """The same, one way round. Between the nodes of long lines, the field of short ones nearby would be missed."""
    return _at_nodes(short, long, order, squares, excess).reshape(len(short[0]) * order, -1)


def _at_nodes(targets: Lines, sources: Lines, order: int, squares: AnyArray, excess: AnyArray) -> AnyArray:
    """(targets, nodes, sources, nodes). The sources are parallel."""
    xp, (start, end) = namespace(targets, sources, excess), sources
    halves = xp.sqrt(((end - start) ** 2).sum(1)) / 2
    direction = (end - start).sum(0) / (2 * halves.sum())
    points, centres = nodes_on(targets, order) - start[0], (start + end) / 2 - start[0]
    along = ((points @ direction)[..., None] - centres @ direction) / halves
    points, centres = (x - (x @ direction)[..., None] * direction for x in (points, centres))
    across = ((points**2).sum(-1)[..., None] + (centres**2).sum(1) + excess[:, None]) - 2 * points @ centres.T
    across = xp.maximum(across, _LEAST * squares[:, None]) / halves**2
    before, after = 1 + along, 1 - along
    to_start, to_end = xp.sqrt(before**2 + across), xp.sqrt(after**2 + across)
    # asinh(before / ρ) + asinh(after / ρ) in one logarithm, with no difference of near numbers
    lesser = xp.minimum(before, after)
    short = xp.minimum(to_start, to_end) + abs(lesser)
    powers = [xp.log((xp.maximum(to_start, to_end) + 2 - lesser) * xp.where(lesser > 0, short / across, 1 / short))]
    square = along**2 + across
    for n in range(1, order):
        ends = -4 * along / (to_start + to_end) if n % 2 else to_start + to_end
        powers.append((ends + (2 * n - 1) * along * powers[-1] - ((n - 1) * square * powers[-2] if n > 1 else 0)) / n)
    nodes, weights = 2 * gauss(order)[0] - 1, 2 * gauss(order)[1]
    means = xp.stack(powers, -1) @ (np.linalg.inv(np.vander(nodes, increasing=True)) / weights)
    if order > _STABLE_ORDER:
        plain = 1 / xp.sqrt((along[..., None] - nodes) ** 2 + across[..., None])
        means = xp.where(square[..., None] > _FAR**2, plain, means)
    return means / halves[:, None]
