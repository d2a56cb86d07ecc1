"""How large a change of a positive definite matrix is."""

from functools import partial

import numpy as np

_LARGE = 600  # rows; from here Lanczos's steps repay the loading of SciPy


def _by_lanczos(change: np.ndarray, positive: np.ndarray) -> float:
    from scipy.linalg import cholesky, solve_triangular
    from scipy.sparse.linalg import LinearOperator, eigsh

    divided, change = partial(solve_triangular, cholesky(positive), check_finite=False), np.ascontiguousarray(change)
    if not change.any():
        return 0.0
    whitened = LinearOperator(change.shape, lambda x: divided(change @ divided(x), trans="T"), dtype=float)
    start = np.random.default_rng(0).normal(size=len(change))
    return float(abs(eigsh(whitened, 1, v0=start, tol=0.01, return_eigenvectors=False)[0]))


def worst_ratio(change: np.ndarray, positive: np.ndarray) -> float:
    """The greatest |xᵀ change x| / xᵀ positive x over x and the leading axis."""
    try:
        if change.shape[-1] > _LARGE and change.ndim == 3:
            return max(map(_by_lanczos, change, positive))
        whiten = np.linalg.inv(np.linalg.cholesky(positive))
        return float(abs(np.linalg.eigvalsh(whiten @ change @ whiten.mT)).max())
    except np.linalg.LinAlgError:
        return np.inf
