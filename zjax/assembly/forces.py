"""The Lorentz force on each part: the integral of J × B, where B is the curl of the vector potential."""

from collections.abc import Sequence

import numpy as np

from zjax.assembly.bundles import lines_of
from zjax.assembly.lines import nodes_on
from zjax.assembly.model import Placed
from zjax.assembly.polynomials import gauss, lagrange


def forces(placed: Placed, flux: Sequence[np.ndarray]) -> np.ndarray:
    """(parts, 3, cases, cases) in N: on the current of one case in the field of another.

    J × B = J_i ∇A_i - (J·∇) A. Over a part the first term vanishes for its own potential, where it is the difference of
    large pressures, so it is left out there.
    """
    integrals = np.zeros((len(flux), 2, 3, 3, 3, *[flux[0].shape[-1]] * 2))
    for whose, own_only in enumerate((True, False)):
        for k, potential in placed.coupling.potentials(flux, own_only).items():
            integrals[k, whose] = _gradients(placed, k, flux[k], potential)
    for group, stack in placed.stacks.items():
        integrals[list(group)] += stack.gradients([flux[k] for k in group])
    own, whole = integrals.swapaxes(0, 1)
    return np.einsum("pjiiab->pjab", whole - own) - np.einsum("piijab->pjab", whole)


def _gradients(placed: Placed, number: int, flux: np.ndarray, potential: np.ndarray) -> np.ndarray:
    """(3, 3, 3, cases, cases): the sum of J_i ∂_j A_l as [j, i, l], from the polynomial through each cell's nodes."""
    part, order = placed.parts[number], placed.model.order
    start, end = (ends.reshape(-1, 3) for ends in lines_of(part.bundles.places, part.bundles))
    slopes = lagrange(gauss(order)[0], gauss(order)[0], 1)

    def derivatives(values: np.ndarray) -> np.ndarray:
        grid = values.reshape(-1, order, order, order, values.size // (len(start) * order))
        each_way = [np.moveaxis(np.tensordot(slopes, grid, (1, axis)), 0, axis) for axis in (1, 2, 3)]
        return np.stack(each_way, -2).reshape(len(start) * order, 3, -1)

    gradients = np.linalg.solve(derivatives(nodes_on((start, end), order)), derivatives(potential))
    cases = flux.shape[-1]
    moments = part.moments(flux).reshape(-1, 3, cases)
    return np.tensordot(moments, gradients.reshape(-1, 3, 3, cases), (0, 0)).transpose(2, 0, 3, 1, 4)
