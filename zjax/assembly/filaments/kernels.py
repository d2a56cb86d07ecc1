"""Means of 1/r between boxes with parallel edges, and between straight lines."""

import math

import numpy as np
from scipy.special import erf

_STEP = 0.4  # in ln t, for an error of 1e-5
_WIDEST, _NARROWEST = 0.2, 5.0  # t times the greatest distance, and times the smallest size
PARALLEL = 1e-7  # the sine below which two lines are parallel


def gaussians(smallest: float, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """t and w such that 1/r = Σ w exp(-t²r²), in means over boxes no thinner than `smallest` and within `reach`.

    It is the trapezoidal rule in ln t. A Gaussian is a product over the axes, so a sixfold integral splits in three.
    """
    first, last = math.floor(math.log(_WIDEST / reach) / _STEP), math.ceil(math.log(_NARROWEST / smallest) / _STEP)
    t = np.exp(_STEP * np.arange(first, last + 1))
    # The nodes beyond each end become one, which keeps two terms of their series in t or in 1/t.
    one, two, three = (1 / math.expm1(power * _STEP) for power in (1, 2, 3))
    wide, narrow = t[0] * math.sqrt(three / one), t[-1] * two / three
    weights = np.concatenate([[t[0] * one], t, [narrow**3 * two / t[-1] ** 2]])
    return np.concatenate([[wide], t, [narrow]]), weights * 2 * _STEP / math.sqrt(math.pi)


def gaussian_means(one: np.ndarray, other: np.ndarray, t: np.ndarray) -> np.ndarray:
    """(p, t, m, n) means of exp(-t²(u - v)²) over the intervals between the edges (p, m + 1) and (p, n + 1)."""
    t = t[:, None, None]
    apart = (one[:, :, None] - other[:, None])[:, None]
    x = t * apart
    twice_integrated = math.sqrt(math.pi) * x * erf(x) + np.expm1(-np.minimum(x * x, 50))
    a, b = np.diff(one)[:, None, :, None], np.diff(other)[:, None, None]
    means = np.diff(np.diff(twice_integrated, axis=2), axis=3) / (-2 * a * b) / t**2
    centres, variance = apart[..., :-1, :-1] + (a - b) / 2, (a * a + b * b) / 12
    cancelled = (abs(a * b) < 1e-8 * centres**2) & (variance < 1e-4 * centres**2)
    if cancelled.any():  # thin and far apart, so that only their variance counts
        spread = 1 + 2 * t**2 * variance
        return np.where(cancelled, np.exp(-np.minimum((t * centres) ** 2 / spread, 50)) / np.sqrt(spread), means)
    return means


def skew_lines(
    x: np.ndarray, y: np.ndarray, z: np.ndarray, sine: np.ndarray, cosine: np.ndarray, a: np.ndarray, b: np.ndarray
) -> np.ndarray:
    """∫∫ ds dt / r over two lines of lengths `a` and `b`, which may touch or cross.

    The first is centred on the origin along z. The second is centred on (x, y, z) along (sine, 0, cosine).
    """
    y = abs(y) + 1e-14 * (a + b)
    y2, total = y * y, np.zeros(())
    for j in (-0.5, 0.5):
        across = x + j * b * sine
        aside2 = across * across + y2
        aside = np.sqrt(aside2)
        for i in (-0.5, 0.5):
            along = z + (j * b * cosine - i * a)
            turned = across * cosine - along * sine
            corner = turned * np.arcsinh((across * sine + along * cosine) / np.sqrt(turned * turned + y2))
            corner -= across * np.arcsinh(along / aside)
            corner -= y * np.arctan((y2 * cosine + across * turned) / (y * sine * np.sqrt(aside2 + along * along)))
            total = total + corner if i == j else total - corner
    return total / sine


def parallel_lines(aside: np.ndarray, z: np.ndarray, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The same for parallel lines, `aside` from each other and with their centres `z` apart along them."""
    total = np.zeros(())
    for shift, sign in ((a + b, 1), (-a - b, 1), (a - b, -1), (b - a, -1)):
        along = z + shift / 2
        total = total + sign * (along * np.arcsinh(along / aside) - np.sqrt(along * along + aside * aside))
    return total
