"""The few shapes that the current takes through a plate's thickness."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from zjax.assembly.polynomials import legendres
from zjax.numerics.arrays import AnyArray

_FREQUENCIES_A_DECADE = 4
_INNER_DRIVES = (0.3, 0.1, 0.03)  # weights of Legendre's polynomials from the third, by which rims drive the current


class Profiles(NamedTuple):
    """Orthonormal on the unit thickness. The first is uniform; the others have no mean."""

    series: np.ndarray  # (terms, profiles), of Legendre's polynomials
    integrals: np.ndarray  # the same for their integrals from the lower face, with the first left zero
    squares: np.ndarray  # (profiles,) of those integrals, which are orthogonal too

    def at(self, depths: AnyArray) -> tuple[AnyArray, AnyArray]:
        terms = legendres(depths, len(self.series))
        return terms @ self.series, terms @ self.integrals


def profiles_for(skin_depths: float, omitted: float) -> Profiles:
    """For a plate that many skin depths thick at most: the principal components of the currents in a slab.

    They leave out at most the share `omitted` of any such current.
    """
    count = int(8 + 3.5 * np.sqrt(skin_depths))
    norms = np.sqrt(2 * np.arange(count + 1) + 1)
    basis = np.diag(norms)[:, 1:-1]
    integrals = legendre.legint(basis[:-1], lbnd=-1, scl=0.5)
    mass = (integrals / norms[:, None]).T @ (integrals / norms[:, None])
    shapes = np.zeros((count - 1, 0))
    if skin_depths > 0:
        # A field along one face drives the slab by 1 - depth, and a rim by its own shapes through the thickness.
        one_sided = (integrals[0] - integrals[1] / 3) / 2
        drives = np.c_[one_sided, one_sided + integrals[1] / 3, mass[:, 1:4] * _INNER_DRIVES]
        steps = max(int(2 * _FREQUENCIES_A_DECADE * np.log10(skin_depths)), 0) + 1
        snapshots = []
        for rate in 2j * np.geomspace(skin_depths, min(skin_depths, 1), steps) ** 2:
            currents = np.linalg.solve(np.eye(count - 1) + rate * mass, rate * drives)
            currents /= np.sqrt(1 + np.linalg.norm(currents[:, 0]) ** 2)
            snapshots += [currents.real, currents.imag]
        left = np.stack(snapshots, -1).reshape(count - 1, -1, 2)
        vectors = np.linalg.svd(left.reshape(count - 1, -1), full_matrices=False)[0]
        tails = np.cumsum((np.tensordot(vectors, left, (0, 0)) ** 2).sum(-1)[::-1], 0)[::-1].max(1)
        shapes = vectors[:, : max((tails > omitted**2).sum(), 1)]
    squares, turn = np.linalg.eigh(shapes.T @ mass @ shapes)
    uniform = np.eye(count + 1, 1)
    return Profiles(
        np.c_[uniform, basis @ shapes @ turn], np.c_[0 * uniform, integrals @ shapes @ turn], np.r_[0, squares]
    )
