"""The ports' impedance near a solved layout, with the currents left as they are.

The impedance is stationary in the currents, so this has the exact first derivatives, and needs no second solve.
"""

from zjax.assembly.band import Reduction
from zjax.assembly.model import Pencil, Placed
from zjax.assembly.parts import Assembly
from zjax.numerics.arrays import AnyArray, each, namespace


def nearby(pencil: Pencil, reduction: Reduction, omega: AnyArray, assembly: Assembly) -> tuple[AnyArray, AnyArray]:
    """R and L, each (F, p, p), for `assembly`, from the currents of the layout that `pencil` belongs to."""
    placed, count = Placed(pencil.placed.model, assembly, like=pencil.placed), len(pencil.resistance)
    placed.prepare()

    def at(omega: AnyArray) -> tuple[AnyArray, AnyArray]:
        flux = pencil.flux(reduction.band.parts_of_currents(reduction.basis, omega))
        forms: tuple[AnyArray, ...] = sum(placed.resistances(flux)), placed.inductance(flux)
        squares = [form[:count, :count] - omega**2 * form[count:, count:] for form in forms]
        mixed = [form[:count, count:] + form[count:, :count] for form in forms]
        return squares[0] - omega**2 * mixed[1], squares[1] + mixed[0]

    resistance, inductance = each(at, [omega], 100 * placed.model.eddies + 1, namespace(assembly, omega))
    return resistance, inductance
