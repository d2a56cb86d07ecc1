"""Many frequencies from few solves: rational interpolation that adds samples until it stops changing."""

from collections.abc import Callable

import numpy as np

_FIRST = 6  # samples to begin with
_MOST = 40  # samples in one rational function; past that the band is split
_CALM = 2  # new samples in a row that must change nothing


def sample(solve: Callable[[complex], complex], s: np.ndarray, tolerance: float) -> tuple[np.ndarray, int]:
    """`solve` at each complex frequency to a relative `tolerance`, and the number of solves that it took."""
    points, inverse = np.unique(s.ravel(), return_inverse=True)
    solved: dict[int, complex] = {}

    def value(index: int) -> complex:
        if index not in solved:
            solved[index] = solve(points[index])
        return solved[index]

    def fill(low: int, high: int) -> np.ndarray:
        if high - low <= _FIRST + _CALM + 3 or not tolerance:
            return np.array([value(index) for index in range(low, high)])
        roots = np.sqrt(points[low:high])  # diffusion into the soil makes Z a smooth function of √s, not of s
        chosen = sorted({*_spread(abs(roots)), *(index - low for index in solved if low <= index < high)})
        previous, calm = _interpolate(roots, chosen[::2], [value(low + k) for k in chosen[::2]]), 0
        while len(chosen) < min(_MOST, high - low):
            current = _interpolate(roots, chosen, [value(low + k) for k in chosen])
            change = np.nan_to_num(abs(current - previous) / abs(current), nan=np.inf)
            calm = calm + 1 if change.max() < tolerance else 0
            if calm == _CALM:
                return current
            change[chosen] = -1
            previous, chosen = current, sorted([*chosen, int(np.argmax(change))])
        middle = (low + high) // 2
        return np.concatenate([fill(low, middle), fill(middle, high)])

    return fill(0, len(points))[inverse].reshape(s.shape), len(solved)


def _spread(sizes: np.ndarray) -> list[int]:
    """First samples: both ends, and between them evenly by a blend of rank and size."""
    measure = np.linspace(0, 1, len(sizes)) + (sizes - sizes[0]) / (sizes[-1] - sizes[0] or 1.0)
    return [int(np.argmin(abs(measure - level))) for level in np.linspace(0, 2, _FIRST)]


def _interpolate(points: np.ndarray, chosen: list[int], samples: list[complex]) -> np.ndarray:
    """The barycentric rational function through the samples, with weights from the Loewner matrix."""
    x, y = points[chosen], np.array(samples)
    if not np.isfinite(y).all():
        return np.full(len(points), np.nan + 0j)
    with np.errstate(all="ignore"):
        loewner = np.nan_to_num((y[1::2, None] - y[::2]) / (x[1::2, None] - x[::2]), posinf=0, neginf=0)
        cauchy = np.linalg.svd(loewner / abs(y[1::2, None]))[2][-1].conj() / (points[:, None] - x[::2])
        values = cauchy @ y[::2] / cauchy.sum(1)
    values[chosen] = y
    return values
