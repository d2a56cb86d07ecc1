"""What is refused, and what is warned of, in a busduct with soil."""

from collections.abc import Iterator

import numpy as np

from zjax.busduct.geometry.layout import labels
from zjax.busduct.problem import EARTH, Problem
from zjax.constants import EPSILON0, MU0
from zjax.errors import InputError

_EARTH_ELSEWHERE = ("ground", "grounded", "gnd", "earthed", "pe", "e", "g")
_PERMITTIVITY = 10.0  # relative; typical of soil
_THIN_BURIED = 1 / 40  # radius over the earth's skin depth at which the hole changes the earth's R by about 1 %
_THIN_OVERHEAD = 1 / 10  # radius over height plus skin depth at which the image's proximity effect is about 0.5 %


def check_earth(problem: Problem, may_cut: bool) -> None:
    """Refuses concrete values that make no sense. With `may_cut`, a search is yet to move the conductors."""
    if not 1e-9 <= problem.soil <= 1e12:
        raise InputError(f"the soil's resistivity of {problem.soil:g} Ω m must lie from 1e-9 to 1e12 Ω m.")
    outline, layout = problem.neighbours.outline, problem.layout
    for index in np.flatnonzero(outline.cuts_surface(layout) & (not may_cut))[:1]:
        depth = -outline.heights(layout, np.where(layout.centre.imag < 0, -1, 1))[index].min()
        raise InputError(
            f"conductor {labels(problem.parts)[index]}: cuts the earth's surface, which is y = 0. x and y are "
            f"centres: move it {'down' if layout.centre[index].imag < 0 else 'up'} by at least {1e3 * depth:.4g} mm."
        )
    stated = {bus.name: bus.current for bus in problem.buses}
    if list(stated) == [EARTH]:
        raise InputError("the earth is the only group with terminals. Give the others a table, or an entry in groups.")
    if stated.get(EARTH) is not None:
        currents = problem.load.currents
        left = currents[list(stated).index(EARTH)]
        if abs(stated[EARTH] - left) > 1e-3 * abs(currents).max():
            raise InputError(
                f"the earth carries what the other groups leave, {abs(left):.4g} A at "
                f"{np.angle(left, deg=True):.4g}°, and not the current that it is given. Leave its current out."
            )


def doubts_of_soil(problem: Problem) -> Iterator[str]:
    if not 0.15 <= problem.soil <= 1e5:
        yield f"a resistivity of {problem.soil:g} Ω m is no soil's. Sea water has 0.2 Ω m, and rock up to 1e5 Ω m."
    fed = {bus.name for bus in problem.buses}
    for name in sorted({part.group for part in problem.parts if part.group} - {EARTH}):
        if name.casefold() == EARTH or (name.casefold() in _EARTH_ELSEWHERE and name not in fed):
            yield f'the group "{name}" is not earthed. For that, name it "{EARTH}".'


def limits_of_earth(problem: Problem, top: float) -> Iterator[str]:
    """Where the model of the earth fails at frequencies up to `top`."""
    earth = problem.earth
    if earth is None or not top:
        return
    share = 2 * np.pi * top * EPSILON0 * _PERMITTIVITY * problem.soil
    if share > 0.1:
        yield (
            f"at {top:.4g} Hz the earth's displacement current, which is left out, is {share:.2g} times its "
            f"conduction current at a relative permittivity of {_PERMITTIVITY:g}. "
            f"Earth return holds up to about {0.1 * top / share:.2g} Hz in this soil."
        )
    depth, height = np.sqrt(problem.soil / (np.pi * MU0 * top)), earth.centre.imag
    is_thick = earth.radius > np.where(height < 0, _THIN_BURIED * depth, _THIN_OVERHEAD * (height + depth))
    if is_thick.any():
        names = [name for name, thick in zip(labels(problem.parts), is_thick, strict=True) if thick]
        yield (
            f"conductor {', '.join(names[:8])}{', …' * (len(names) > 8)}: at {top:.4g} Hz it is not thin beside the "
            f"earth's skin depth of {depth:.3g} m, so the earth's share of R may be off by over 1 %."
        )
