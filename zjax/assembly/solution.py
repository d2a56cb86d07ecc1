"""What a solve in three dimensions gives."""

from typing import NamedTuple

import numpy as np

from zjax.notebook import as_tables
from zjax.numerics.arrays import AnyArray
from zjax.numerics.records import Record


class Solution(Record, static=("port_names", "part_names")):
    """The results for an assembly, in SI units. F is the shape of `frequency`, p counts ports and n parts.

    - `port_names`, `part_names`: in the order of the axes below.
    - `port_impedance` (F, p, p): the open-circuit matrix, in ohm.
    - `port_inductance` (F, p, p): self and mutual inductances, in H. It is X / ω, and has its limit at DC.
    - `loss` (F, n) in W and `force` (F, n, 3) in N: time averages, at the assembly's `currents`. Without those, or
      under a transformation of JAX, they are None.
    - `error_estimate` (F): of R and of X, each relative to the geometric mean of its row's and column's diagonal.
    - `status` (F): a `zjax.Status`. Where it is not OK, the values are NaN.

    >>> from zjax.assembly import Assembly, Bar, solve
    >>> rod = Bar("rod", [(0, 0, 0), (1, 0, 0)], diameter=0.01)
    >>> solve(Assembly([rod], {"rod": ("rod.start", "rod.end")}), [0, 50]).port_impedance.shape
    (2, 1, 1)
    """

    port_names: tuple[str, ...]
    part_names: tuple[str, ...]
    frequency: AnyArray
    port_impedance: AnyArray
    port_inductance: AnyArray
    loss: AnyArray
    force: AnyArray
    error_estimate: AnyArray
    status: AnyArray

    _repr_html_ = as_tables("assembly_tables.result_tables")


class CurrentMap(NamedTuple):
    """The current in one part at one frequency, on small flat patches: a plate's middle plane, or a bar's faces."""

    part: str
    patches: np.ndarray  # (m, 4, 3) corners in space; a triangle repeats one
    current: np.ndarray  # (m, 3) complex RMS A/m²: for a plate the mean through it, for a bar that just under the face
    heat: np.ndarray  # (m,) W/m³, taken in the same way
