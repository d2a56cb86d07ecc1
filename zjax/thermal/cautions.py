"""What is refused before a rating, and the warnings that go with one."""

import warnings
from collections.abc import Iterator

import numpy as np

from zjax.busduct.checks import millimetres
from zjax.busduct.geometry.layout import labels
from zjax.busduct.problem import Problem
from zjax.errors import AccuracyWarning, InputError, InputWarning
from zjax.status import Status
from zjax.thermal.convection import buoyancy
from zjax.thermal.network import OPEN, containers
from zjax.thermal.rating import Heated, RatingValues

_TALLEST_CHECKED = 0.17  # m, the hollow up to which enclosed air was compared with laminar flow
_TALLEST_TRUSTED = 0.25  # m
_GREATEST_RAYLEIGH, _HOTTEST = 1e12, 300.0
_HEMMED_IN = 0.1  # of a conductor's view
_PACK_GAP = 0.015  # m
_RESONANCE = 0.2
_STRONGEST_VENTILATION = 1.0  # m³/s through each metre
UNSETTLED = "the rating is NaN: the search for it did not settle. Check the cooling, the limits and their units."


def check_in_air(problem: Problem) -> None:
    if problem.soil is not None:
        raise InputError(
            "a rating is for conductors in air, with no earth return and no cooling by the soil. Remove the soil. "
            "With it, zjax solve gives the losses at a stated temperature."
        )


def check_rated(problem: Problem) -> None:
    check_in_air(problem)
    if problem.thermal is None:
        raise InputError(
            "a rating needs the ambient temperature and a limit. Add a [thermal] table, or thermal=zjax.Thermal(...)."
        )
    if problem.load.currents is None or not problem.load.currents.any():
        raise InputError("a rating needs currents, which it scales together. Give the groups a current.")
    container = containers(problem)
    for index, (label, own) in enumerate(zip(labels(problem.parts), problem.properties, strict=True)):
        if own.limit is None:
            raise InputError(f'conductor {label}: has no temperature limit. Give one for all, as in limit = "105 °C".')
        if own.cooling is not None and not own.cooling and container[index] == OPEN and own.ventilation is None:
            raise InputError(f"conductor {label}: with cooling = 0 no heat can leave it. Give more, or remove it.")


def warn_of_rating(heated: Heated, rating: RatingValues, rise: np.ndarray) -> None:
    """`rise` is that of the nodes."""
    if np.isnan(rating.rating):
        warnings.warn(UNSETTLED, AccuracyWarning, stacklevel=4)
    for message in _doubts_of_input(heated, rating):
        warnings.warn(message, InputWarning, stacklevel=4)
    for message in (*_doubts_of_cooling(heated, rating, rise), *_doubts_of_withstand(heated, rating)):
        warnings.warn(message, AccuracyWarning, stacklevel=4)


def _doubts_of_input(heated: Heated, rating: RatingValues) -> Iterator[str]:
    problem, names = heated.problem, labels(heated.problem.parts)
    if rating.status == Status.RUNAWAY:
        yield f"thermal runaway: at {heated.current:.6g} A the loss outgrows the cooling, so nothing is steady."
    if not rating.rating:
        cause = "the ambient" if heated.cooling.ambient >= rating.limit.min() else "the sun"
        yield f"the rating is 0 A: {cause} alone takes conductor {names[rating.limiting_conductor]} to its limit."
    fixed = [name for name, part in zip(names, problem.parts, strict=True) if part.properties[:2] == (None, None)]
    if fixed:
        yield (
            f"conductor {', '.join(fixed)}: its conductivity is taken as it stands, at any temperature. Give a "
            "temperature_coefficient, or a material."
        )
    for name, own in zip(names, problem.properties, strict=True):
        if own.ventilation is not None and own.ventilation > _STRONGEST_VENTILATION:
            yield f'conductor {name}: {own.ventilation:g} m³/s through each metre is a gale. Write its unit: "20 m³/h".'
    yield from _doubts_of_coats(heated)
    for key in ("span", "spacers"):
        length = problem.fault and getattr(problem.fault, key)
        if length and length < problem.layout.size[heated.beams()].max(1).min() / 2:
            yield f"{key} = {1e3 * length:g} mm is shorter than the bars are wide. Check its unit."


def _doubts_of_coats(heated: Heated) -> Iterator[str]:
    problem, container = heated.problem, heated.network.container
    coats = np.array([own.insulation or 0.0 for own in problem.properties])
    if not coats.any():
        return
    (outline, gaps), names = problem.neighbours, labels(problem.parts)
    one, other = outline.first, outline.second
    needed = coats[one] * (container[other] != one) + coats[other] * (container[one] != other)
    for pair in np.flatnonzero((gaps < 0.99 * needed) & (needed > 0))[:1]:
        yield (
            f"conductors {names[one[pair]]} and {names[other[pair]]}: {millimetres(needed[pair])} of insulation does "
            f"not fit in their gap of {millimetres(max(gaps[pair], 0))}. Sizes and places are those of the bare metal."
        )


def _doubts_of_cooling(heated: Heated, rating: RatingValues, rise: np.ndarray) -> Iterator[str]:
    heat, cooling, problem = heated.network, heated.cooling, heated.problem
    names, airy = labels(problem.parts), [s for s in heat.spaces if s.enclosure == OPEN or s.air is not None]
    if airy and _HOTTEST < rating.hot_spot.max() < np.inf:
        yield f"the cooling's correlations hold to about {_HOTTEST:g} °C, so the temperatures above that are rough."
    for space, own in zip(airy, cooling.convections, strict=True):
        owner, excess = heat.owner[space.panels], cooling.convected(own, rise)[1]
        if (buoyancy(excess, cooling.ambient, cooling.altitude) * own.faces.length**3).max() > _GREATEST_RAYLEIGH:
            yield "a Rayleigh number is over 1e12, beyond the correlations for free convection. Check the units."
        if space.enclosure != OPEN:
            if len(space.members) and (height := own.faces.height[owner == space.enclosure].max()) > _TALLEST_TRUSTED:
                yield (
                    f"conductor {names[space.enclosure]}: enclosed air was checked in hollows up to "
                    f"{1e3 * _TALLEST_CHECKED:g} mm high, "
                    f"and this is {1e3 * height:.0f} mm. Allow more margin, or confirm by test."
                )
            continue
        area, facing = (
            np.bincount(owner, own.area * part, len(names)) for part in (1, own.faces.nearness > 1 / _PACK_GAP)
        )
        openness = np.bincount(owner, own.area * own.faces.openness, len(names))
        if (is_packed := (facing > 0.7 * area) & (area > 0)).any():
            yield (
                f"conductor {names[is_packed.argmax()]} lies inside a pack. Tables for packs of three or more "
                "differ by 15 %, and DIN 43671 is the lower: allow that margin on the rating."
            )
        elif (is_hemmed := openness < _HEMMED_IN * area).any():
            yield (
                f"conductor {names[is_hemmed.argmax()]} is hemmed in, yet is cooled as if by fresh air. If the metal "
                "round it is closed, draw that as one box or tube."
            )


def _doubts_of_withstand(heated: Heated, rating: RatingValues) -> Iterator[str]:
    if rating.natural_frequency is None:
        return
    filled = [k for k, own in enumerate(heated.problem.properties) if own.filling is not None]
    if (is_embedded := heated.beams() & np.isin(heated.network.container, filled)).any():
        yield (
            f"conductor {labels(heated.problem.parts)[is_embedded.argmax()]} is taken as a free beam, though it lies "
            "in a filling. If that holds it all along, the stress is far lower than is found: remove the span."
        )
    if not heated.frequency:
        return
    for multiple in (1, 2):
        is_near = heated.beams() & (abs(rating.natural_frequency / (multiple * heated.frequency) - 1) < _RESONANCE)
        if is_near.any():
            yield (
                f"conductor {labels(heated.problem.parts)[is_near.argmax()]}: its natural frequency, "
                f"{rating.natural_frequency[is_near.argmax()]:.3g} Hz, is near the "
                f"{multiple * heated.frequency:g} Hz of the force, and resonance may raise the stress. Change the span."
            )
