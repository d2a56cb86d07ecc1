"""The first answer for one layout: levels of refinement until two agree, with nothing learnt for other layouts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from zjax.busduct.checks import check_tolerance
from zjax.busduct.direct.prototypes import Surroundings
from zjax.busduct.direct.system import DirectResponse, System
from zjax.busduct.discretise.meshing import Level
from zjax.busduct.problem import Problem
from zjax.busduct.reduce.band import Band, BandResponse
from zjax.busduct.reduce.snapshots import slowest_decay
from zjax.busduct.results.comparison import difference
from zjax.busduct.results.convergence import Convergence
from zjax.busduct.results.fields import FieldValues, fields_from, loaded_currents, with_earth
from zjax.busduct.results.saturation import peak_flux_density, warn_of_saturation
from zjax.busduct.results.solution import Solution, in_pieces, solution_of, with_harmonics
from zjax.busduct.results.transient import course_of
from zjax.constants import MU0
from zjax.errors import LimitError
from zjax.numerics.threads import few_threads
from zjax.stages import stage

DEFAULT_TOLERANCE = 1e-3
_SAMPLE_STEPS = 14.0, 5.5  # ratios of neighbouring frequencies that a band is drawn from, at level 0
_UNSEEN = 20.0  # two levels may share a coarse mesh, and agree closely by chance
_CHECK_STEP = 8.0
_MOST_IN_A_BAND = 150  # conductors


@dataclass(frozen=True, eq=False)
class Answer:
    problem: Problem
    frequency: np.ndarray
    response: DirectResponse | BandResponse  # at the frequencies, and then the harmonics of the first
    error_estimate: float
    level: int
    unknowns: int

    def solution(self) -> Solution:
        problem = self.problem
        with few_threads(self.unknowns):
            solution = in_pieces(self.response, problem, self.frequency, self.error_estimate)
            return self.with_flux_density(solution) if problem.load.with_forces else solution

    def with_flux_density(self, solution: Solution) -> Solution:
        """With the peaks in steel, if there is any, and a warning if it would saturate."""
        if not any(form.magnetic for form in self.problem.forms):
            return solution
        problem, first, loaded, faulted = self.problem, self.response.at(slice(1)), None, None
        if problem.load.currents is not None:
            weight = np.full((1, 1), 1.0 if self.frequency.flat[0] else 0.5**0.5)  # a direct current has no crest
            amplitudes: Any = first.amplitudes(loaded_currents(first, problem))
            loaded = peak_flux_density(problem, first.distributions(amplitudes), weight)
        if problem.fault is not None and isinstance(first, BandResponse):
            _, weights, parts, _ = course_of(
                first.patterns, problem.circuit, problem.load, self.frequency.flat[0], problem.earth
            )
            faulted = np.max([peak_flux_density(problem, first.distributions(own), weights) for own in parts], axis=0)
        warn_of_saturation(problem, loaded, "under load", "impedances, losses and forces")
        warn_of_saturation(problem, faulted, "in the short circuit", "the fault's forces")
        return replace(solution, peak_flux_density=loaded, short_circuit_flux_density=faulted)

    def fields(self, points: np.ndarray) -> FieldValues:
        """At the points x + jy."""
        response = self.response.at(slice(self.frequency.size))
        with few_threads(self.unknowns):
            current = loaded_currents(response, self.problem)
            amplitudes: Any = response.amplitudes(current)
            metal = fields_from(response.distributions(amplitudes), self.frequency.shape, points)
            return with_earth(metal, self.problem, response.omega, current, points)


class _Trial(NamedTuple):
    response: DirectResponse | BandResponse  # at the frequencies wanted
    checked: Solution
    unknowns: int


def first_answer(
    problem: Problem, frequency: np.ndarray, tolerance: float, *, finer: int = 0, as_band: bool = False
) -> Answer:
    """`finer` skips the first levels. With `as_band` the response is a pencil that holds from DC to the top."""
    check_tolerance(tolerance)
    levels = Levels(problem, frequency, as_band)
    convergence = Convergence(tolerance, finer, _UNSEEN)
    with few_threads(0):
        fine = levels.trial(convergence.first, is_final=False)
        while not convergence.is_done:
            try:
                with stage("solving on a finer mesh"):
                    coarse, fine = fine.checked, levels.trial(convergence.next_level, is_final=True)
            except LimitError:
                if not convergence.changes:
                    raise
                break
            convergence.add(*difference(coarse, fine.checked, problem.layout))
    convergence.warn(tolerance)
    return Answer(problem, frequency, fine.response, convergence.estimate, convergence.level, fine.unknowns)


def _response(system: System, problem: Problem, frequency: np.ndarray, as_band: bool) -> DirectResponse | BandResponse:
    if as_band:
        return BandResponse(Band(system, problem.load.with_forces), frequency)
    return DirectResponse(system, frequency)


class Levels:
    """Chooses by cost between a solve at each frequency and a band, and where levels are compared."""

    def __init__(self, problem: Problem, frequency: np.ndarray, as_band: bool = False) -> None:
        self._problem, layout, forms = problem, problem.layout, problem.forms
        as_band = as_band or problem.fault is not None
        self._wanted = with_harmonics(problem.circuit, frequency)
        areas = [size @ form.shape.area @ size for form, size in zip(forms, layout.size, strict=True)]
        decay = slowest_decay(areas, layout.size, [form.permeability for form in forms])
        slow = 1 / (2 * np.pi * MU0 * layout.conductivity @ decay)  # under it, eddy currents follow the field
        self._positive = np.unique(self._wanted[self._wanted > 0])
        if not len(self._positive):
            self._positive = np.array([slow / 100])  # X there tests the inductance at DC
        self._top = self._positive[-1]
        self._low = min(slow if as_band else max(slow, self._positive[0]), self._top)
        self._surroundings = Surroundings(problem, self._top)
        self._thin_skin = self._top * (4 * self._surroundings.depth / layout.size.min(1)).min() ** 2
        self._needs_band = as_band or layout.length is not None
        # A band's dense eigenproblem grows as the cube of the conductors, and a solve about in step with them.
        repaid = len(self._samples(1)) * (1.6 + (len(forms) / 12) ** 2)
        self._is_band = self._needs_band or (len(self._positive) > repaid and len(forms) <= _MOST_IN_A_BAND)
        self._checks = self._check_frequencies()

    def _samples(self, level: int) -> np.ndarray:
        """Closer together where the skin is thin, since R is there a small part of Z."""
        knots = np.log([self._low, np.clip(self._thin_skin, self._low, self._top), self._top])
        steps = np.append(0, np.cumsum(np.diff(knots) / np.log(2 + (np.array(_SAMPLE_STEPS) - 2) * 0.7**level)))
        samples = np.exp(np.interp(np.linspace(0, steps[-1], int(np.ceil(steps[-1] - 1e-9)) + 1), steps, knots))
        return np.append(samples[:-1], self._top)

    def _check_frequencies(self) -> np.ndarray:
        if self._is_band:  # between the samples and below them, where a band is weakest
            samples = self._samples(1)
            below = [samples[0] / 2] if self._positive[0] < samples[0] or self._needs_band else []
            return np.unique([*below, *np.sqrt(samples[1:] * samples[:-1])[::-2], self._top])
        steps = np.floor(np.log(self._top / self._positive) / np.log(_CHECK_STEP))
        checks = self._positive[np.append(steps[:-1] != steps[1:], True)]
        # With one or two conductors there are few values, whose errors at two levels may agree by chance.
        return np.union1d(checks, [0.6 * self._top] * (len(self._problem.parts) < 3))

    def _system(self, number: int, frequency: np.ndarray, as_band: bool) -> System:
        solved_at = np.union1d(self._samples(number) if as_band else frequency, [0.0])
        return System(self._problem, self._surroundings, solved_at, Level(number))

    def frozen(self, number: int) -> Callable[[Problem], DirectResponse | BandResponse]:
        """The responses of problems like this one on its meshes and modes, so that their differences are smooth."""
        system = self._system(number, self._wanted, self._is_band)

        def respond(problem: Problem) -> DirectResponse | BandResponse:
            with few_threads(system.unknowns):
                is_same = all(np.all(a == b) for a, b in zip(problem.layout, system.layout, strict=True))
                own = system if is_same else System(problem, self._surroundings, system.frequency, system.level, system)
                return _response(own, problem, self._wanted, self._is_band)

        return respond

    def trial(self, number: int, is_final: bool) -> _Trial:
        """One that is not final serves only to judge the next, so it is solved at the checks alone."""
        wanted = self._wanted if is_final else self._wanted[:0]
        as_band = self._is_band if is_final else self._problem.layout.length is not None
        system = self._system(number, np.append(wanted, self._checks), as_band)
        response = _response(system, self._problem, np.append(wanted, self._checks), as_band)
        circuit, load = (
            self._problem.circuit._replace(orders=()),
            self._problem.load._replace(harmonics=None, fault=None),
        )
        # The earth is left out here, since it adds the same at every level.
        checked = solution_of(response.at(slice(len(wanted), None)), circuit, load, self._checks, with_dc=False)
        return _Trial(response.at(slice(len(wanted))), checked, system.unknowns)
