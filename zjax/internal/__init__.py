"""Internal impedance of one conductor, in ohm per metre, with time as exp(+jωt).

Arguments are in SI units and broadcast, and every formula works under `jit`, `vmap` and `grad`. Bad input raises
InputError; where it is traced and cannot be seen, it gives NaN.
"""

from zjax.internal.cylinders import round_wire, transfer_impedance, tube
from zjax.internal.harmonics import (
    effective_resistance,
    harmonic_loss,
    minimum_order,
    piecewise_resistance,
    square_root_rule,
)
from zjax.internal.planes import plane, skin_depth
from zjax.internal.rectangles import rectangle
from zjax.internal.switching import fit_switching_value, switching_value

__all__ = [
    "effective_resistance",
    "fit_switching_value",
    "harmonic_loss",
    "minimum_order",
    "piecewise_resistance",
    "plane",
    "rectangle",
    "round_wire",
    "skin_depth",
    "square_root_rule",
    "switching_value",
    "transfer_impedance",
    "tube",
]
