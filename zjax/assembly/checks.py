"""What is refused, and what is warned of, before an assembly is solved."""

from collections import Counter

from zjax import limits
from zjax.assembly.parts import Assembly
from zjax.errors import InputError, unknown
from zjax.numerics.concrete import require_finite

TOLERANCES = (1e-4, 0.1)


def check_tolerance(tolerance: float) -> None:
    require_finite("tolerance", tolerance)
    if not TOLERANCES[0] <= tolerance <= TOLERANCES[1]:
        raise InputError(
            f"tolerance = {tolerance:g} must lie from {TOLERANCES[0]:g} to {TOLERANCES[1]:g}. 0.01 is 1 %."
        )


def check_assembly(assembly: Assembly, *, overlap_allowed: bool = False) -> None:
    """Refuses an assembly of NumPy values that cannot be solved."""
    limits.PARTS.check(len(assembly.parts))
    for name, count in Counter(part.name for part in assembly.parts).items():
        if count > 1:
            raise InputError(f'{count} parts are named "{name}". Give each a name of its own.')
    terminals = [name for part in assembly.parts for name in part.terminal_names]
    for pair in (*assembly.links, *assembly.ports):
        for name in pair:
            if name not in terminals:
                raise InputError(unknown("terminal", name, terminals))
