"""What is refused, and what is warned of, before a busduct is solved."""

import warnings
from collections.abc import Iterator

import numpy as np

from zjax import limits, network
from zjax.busduct.earth.checks import check_earth, doubts_of_soil, limits_of_earth
from zjax.busduct.geometry.layout import Part, labels
from zjax.busduct.problem import Problem
from zjax.busduct.properties import check_properties
from zjax.constants import EPSILON0, MU0
from zjax.errors import AccuracyWarning, InputError, InputWarning
from zjax.numerics.concrete import require_finite

TOLERANCES = (1e-7, 0.1)
_LARGEST = 1e6  # m; beyond it squares of lengths lose all meaning beside a conductor's detail
_SMALLEST = 1e-12


def millimetres(length: float) -> str:
    return f"{1e3 * length:.4g} mm"


def check_tolerance(tolerance: float) -> None:
    require_finite("tolerance", tolerance)
    if not TOLERANCES[0] <= tolerance <= TOLERANCES[1]:
        raise InputError(
            f"tolerance = {tolerance:g} must lie from {TOLERANCES[0]:g} to {TOLERANCES[1]:g}. 0.001 is 0.1 %."
        )


def check_part(part: Part) -> None:
    """Refuses the concrete values of one conductor that make no sense. Messages lack the conductor's name."""
    shape = part.form.shape
    for name, value in (("x", part.x), ("y", part.y), ("angle", part.angle)):
        require_finite(name, value)
    for name, value in zip((*shape.dimensions, "conductivity"), (*part.dimensions, part.conductivity), strict=True):
        require_finite(name, value, above=0)
    check_properties(part.properties, shape.hollow)
    require_finite("relative_permeability", part.form.permeability, above=0)
    try:
        for length in shape.size(*part.dimensions) if "wall" in shape.dimensions else ():
            require_finite("wall", length, above=0)
    except InputError:
        solid = "round" if shape.rows is None else "rectangle"
        raise InputError(f'the wall leaves no hollow. Make it thinner, or use the shape "{solid}".') from None


def check_problem(problem: Problem, frequency: np.ndarray, *, overlap_allowed: bool = False) -> None:
    """Refuses a concrete problem that cannot be solved."""
    if not problem.parts:
        raise InputError("there is no conductor. Add at least one.")
    limits.CONDUCTORS.check(len(problem.parts))
    limits.FREQUENCIES.check(frequency.size)
    limits.RESULT_VALUES.check(frequency.size * len(problem.parts) ** 2)
    require_finite("frequency", frequency, at_least=0)
    if not frequency.size:
        raise InputError("frequency is empty. Give at least one, or 0 for DC.")
    if problem.harmonics and not frequency.flat[0]:
        raise InputError("harmonics are multiples of the first frequency, which is 0. Put the fundamental first.")
    if problem.length is not None:
        require_finite("length", problem.length, at_least=_SMALLEST)
    top = top_frequency(problem, frequency)
    for label, part in zip(labels(problem.parts), problem.parts, strict=True):
        try:
            check_part(part)
            _check_range(part, top, problem.length)
        except InputError as fault:
            raise type(fault)(f"conductor {label}: {fault}") from None
    if problem.load.currents is not None and not abs(problem.load.currents).max() < 1e12:
        raise InputError("a group's current must be finite and under 1e12 A.")
    if not overlap_allowed:
        _check_overlap(problem)
    if problem.soil is not None:
        check_earth(problem, may_cut=overlap_allowed)


def top_frequency(problem: Problem, frequency: np.ndarray) -> float:
    return float(max(frequency.max(), frequency.flat[0] * max(problem.spectrum, default=0)))


def _check_range(part: Part, top: float, length: float | None) -> None:
    size = np.array(part.form.shape.size(*part.dimensions), float)
    if max(size.max(), abs(part.x), abs(part.y), length or 0) > _LARGEST or size.min() < _SMALLEST:
        raise InputError(f"lengths must lie from {_SMALLEST:g} m to {_LARGEST:g} m. Check the units.")
    if not 1e-6 <= part.conductivity <= 1e14 or not 1e-2 <= part.form.permeability <= 1e6:
        raise InputError("conductivity must lie from 1e-6 to 1e14 S/m, and relative_permeability from 0.01 to 1e6.")
    longest = float(part.form.shape.longest(size))
    limits.SLENDERNESS.check(longest / size.min())
    limits.SKIN_DEPTHS.check(
        longest * np.sqrt(np.pi * MU0 * part.form.permeability * part.conductivity * min(top, 1e99))
    )
    if part.form.magnetic and length is not None:
        raise InputError(
            "a magnetic conductor cannot be solved with a finite length. Remove length, for values per metre."
        )


def _check_overlap(problem: Problem) -> None:
    (outline, gaps), layout, names = problem.neighbours, problem.layout, labels(problem.parts)
    for pair in np.flatnonzero(outline.overlap(layout, gaps))[:1]:
        depth = millimetres(-gaps[pair])
        raise InputError(
            f"conductor {names[outline.second[pair]]}: overlaps conductor {names[outline.first[pair]]} by {depth}. "
            f"x and y are centres: move one of them by at least {depth}."
        )


def warn_of_doubts(problem: Problem, frequency: np.ndarray, place: str = "") -> None:
    """Warns of values that can be solved but are probably slips. Like conductors share one warning."""
    doubts: dict[str, list[str]] = {}
    layout = problem.layout
    for label, part, size in zip(labels(problem.parts), problem.parts, layout.size, strict=True):
        thickness = part.form.shape.thickness(size)
        if not 1e4 <= part.conductivity <= 1e10:
            doubt = f'a conductivity of {part.conductivity:g} S/m is no metal\'s. Copper has "58 MS/m".'
            doubts.setdefault(doubt, []).append(label)
        if not 1e-7 <= thickness < 1:
            doubts.setdefault(f"a thickness of {thickness:g} m is implausible. Check the unit.", []).append(label)
    messages = [f"conductor {', '.join(found)}: {doubt}" for doubt, found in doubts.items()]
    messages += [*_doubts_of_currents(problem, frequency), *_doubts_of_loads(problem)]
    messages += [] if problem.soil is None else doubts_of_soil(problem)
    widest = max(float(form.shape.longest(size)) for form, size in zip(problem.forms, layout.size, strict=True))
    if problem.length is not None and problem.length < widest / 2:
        messages.append(
            f"a length of {millimetres(problem.length)} is far less than the cross-section. Check its unit."
        )
    for message in messages:
        warnings.warn(f"{place}{message}", InputWarning, stacklevel=4)
    extent = max(abs(layout.centre - layout.centre[0]).max() + layout.size.max(), problem.length or 0)
    top = top_frequency(problem, frequency)
    if problem.soil is not None:
        extent = max(extent, layout.centre.imag.max())
    for message in limits_of_earth(problem, top):
        warnings.warn(place + message, AccuracyWarning, stacklevel=4)
    if extent * top * np.sqrt(MU0 * EPSILON0) > 0.1:
        message = f"at {top:.4g} Hz the busduct spans over a tenth of a wavelength, and waves are not modelled."
        warnings.warn(place + message, AccuracyWarning, stacklevel=4)


def _doubts_of_loads(problem: Problem) -> Iterator[str]:
    circuit, fault = problem.circuit, problem.fault
    if circuit.phases is not None and not circuit.has_neutral:
        dropped = [
            f"{order:g} ({100 * abs(share):.2g} %)" for order, share in problem.harmonics if share and not order % 3
        ]
        if dropped:
            yield f"harmonic {', '.join(dropped)} is left out, since with no neutral it cannot flow."
    load = 0.0 if problem.load.currents is None else abs(problem.load.currents).max()
    if fault is not None and fault.current < load:
        yield (
            f"the short circuit's {fault.current:g} A is less than the load of {load:.4g} A. Write its unit, as in "
            f'"{fault.current:g} kA".'
        )
    if fault is not None and fault.basis == "peak_factor" and fault.peak_factor > 1.995:
        yield (
            "peak_factor = 2 is κ, for a crest of 2.83 times the current that never decays. IEC 61439's factor of 2 "
            "includes the √2, and gives half the force: write n = 2 for that."
        )


def _passes(branch: network.Branch) -> float:
    """How often a group's current goes through the cross-section, if equal conductors share it."""
    if isinstance(branch, network.Reversed):
        return -_passes(branch.member)
    if isinstance(branch, network.Series | network.Parallel):
        total = sum(map(_passes, branch.members))
        return total / len(branch.members) if isinstance(branch, network.Parallel) else total
    return 1.0


def _doubts_of_currents(problem: Problem, frequency: np.ndarray) -> Iterator[str]:
    circuit, currents = problem.circuit, problem.load.currents
    if len(circuit.groups) < 2:
        return
    turns = np.array([_passes(group) for group in circuit.groups])
    if currents is not None and abs(currents.sum()) > 1e-3 * abs(currents).max():
        where = "through the earth" if circuit.has_earth else "far away"
        yield (
            f"the currents sum to {abs(currents.sum()):.4g} A, not zero, so the rest returns {where}. "
            "Check their angles, or leave out the current of the return."
        )
    elif problem.length is None and not circuit.has_earth and np.ptp(turns) > 1e-6:
        counts = ", ".join(f'"{bus.name}" {count:.3g}' for bus, count in zip(problem.buses, turns, strict=True))
        yield (
            f"the groups pass through the cross-section unequally often ({counts}), so their loops do not close and "
            "X depends on the reference radius of 1 m. Check connection and reverse."
        )
    elif currents is not None and circuit.closing is not None and frequency.any():
        others = np.delete(abs(currents), circuit.closing)
        if np.count_nonzero(others) == 3 and abs(currents[circuit.closing]) > 1.05 * others.max():
            yield (
                f"the return carries {abs(currents[circuit.closing]):.4g} A, more than any of the three other groups. "
                "If they are phases, give them the angles 0, -120 and 120, in degrees."
            )
