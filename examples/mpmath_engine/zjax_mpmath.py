"""A plug-in engine. After `pip install ./examples/mpmath_engine`, the formulas take `engine="mpmath"`."""

import mpmath
import numpy as np
from zjax_backends import HostEngine


class MpmathEngine(HostEngine):
    name = "mpmath"
    description = "any real order and complex argument, at 20 digits; slow"

    def host_i(self, order: float, z: np.ndarray) -> np.ndarray:
        context = _context()
        return np.vectorize(lambda one: complex(context.exp(-one) * context.besseli(order, one)), [complex])(z)

    def host_k(self, order: float, z: np.ndarray) -> np.ndarray:
        context = _context()
        return np.vectorize(lambda one: complex(context.exp(one) * context.besselk(order, one)), [complex])(z)


def _context() -> mpmath.MPContext:
    """A context for each call, since JAX may run callbacks on several threads and mpmath's own is global."""
    context = mpmath.MPContext()
    context.dps = 20
    return context
