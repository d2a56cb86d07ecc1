"""Polynomials and expansions that the engines share."""

from collections.abc import Iterable
from typing import Any

import numpy as np


def horner(coefficients: Iterable[Any], x: Any) -> Any:
    """Σ c[k] x^k. It is unrolled, unlike `jnp.polyval`, so that XLA fuses it into one pass over memory."""
    *lower, total = coefficients
    for coefficient in reversed(lower):
        total = total * x + coefficient
    return total


def hankel_coefficients(order: float, terms: int) -> np.ndarray:
    """The a[k] of exp(z) K(order, z) ~ √(π/2z) Σ a[k] / z^k, DLMF 10.40.2. Those of I alternate in sign."""
    k = np.arange(1, terms)
    return np.cumprod(np.concatenate([[1.0], (4 * order**2 - (2 * k - 1) ** 2) / (8 * k)]))
