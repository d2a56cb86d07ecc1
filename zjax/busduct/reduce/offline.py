"""The offline stage: refines until two levels agree, then drops whatever the tolerance does not need."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from zjax.busduct.checks import check_tolerance
from zjax.busduct.discretise.meshing import Level
from zjax.busduct.earth.coupling import Earth
from zjax.busduct.geometry.layout import Layout, stack
from zjax.busduct.problem import Circuit, Load, Problem
from zjax.busduct.reduce import sampling
from zjax.busduct.reduce.basis import Basis, bases_for
from zjax.busduct.reduce.domain import NO_MARGINS, Margins, ParameterDomain, domain_of, log_ratios
from zjax.busduct.reduce.model import Model, Trim, pack
from zjax.busduct.reduce.online import look_up, patterns_in
from zjax.busduct.results.comparison import Difference, difference
from zjax.busduct.results.convergence import Convergence, warn_if_short
from zjax.busduct.results.fields import (
    Distribution,
    FieldValues,
    check_fields,
    fields_from,
    loaded_currents,
    with_earth,
)
from zjax.busduct.results.response import Response
from zjax.busduct.results.solution import Solution, solution_of, with_harmonics
from zjax.errors import LimitError
from zjax.numerics.arrays import AnyArray
from zjax.numerics.threads import few_threads, side_by_side

_UNCHECKED = 2.5  # layouts that trimming was not checked on may fare this much worse than those it was
_PERTURBED = 5
_SMALL = 800  # unknowns
_TRIM_STEP = 1 / 3  # decades of energy
_FINE_TRIMS = 5  # within the last of those steps


@dataclass(frozen=True, eq=False)
class Discretisation:
    domain: ParameterDomain
    bases: list[Basis]
    model: Model  # trimmed, if that was asked for
    error_estimate: float
    force_error: float  # over FORCE_SLACK

    @cached_property
    def whole_model(self) -> Model:
        return pack(self.domain, self.bases, Trim(0.0, self.bases[0].level.digits))

    def fields(self, problem: Problem, frequency: AnyArray, points: AnyArray) -> FieldValues:
        """`points` are x + jy. The untrimmed model is used, since values at a point need more detail than losses do."""
        import jax

        check_fields(problem)
        model, layout = jax.tree.map(jax.numpy.asarray, (self.whole_model, problem.layout))
        holds = jax.numpy.where(self.domain.coverage.status(layout, frequency.ravel()) == 0, 1.0, np.nan)
        response = Response(patterns_in(model, layout), frequency.ravel())
        current = loaded_currents(response, problem) * holds[:, None]
        amplitudes = response.amplitudes(current).T
        owner = np.concatenate([self.whole_model.current_owner, self.whole_model.magnet_owner])
        distributions = [
            _distribution(basis, layout, index, amplitudes[np.flatnonzero(owner == index)])
            for index, basis in enumerate(self.bases)
        ]
        return with_earth(fields_from(distributions, frequency.shape, points), problem, response.omega, current, points)


def _distribution(basis: Basis, layout: Layout, index: int, amplitudes: AnyArray) -> Distribution:
    size, (low, high) = layout.size[index], np.transpose(basis.needs.ratios)
    position = ((2 * log_ratios(size) - low - high) / np.maximum(high - low, 1e-9))[None]

    def combined(table: np.ndarray) -> AnyArray:
        return look_up((table @ amplitudes[: table.shape[-1]])[None], position)[0]

    density = combined(basis.densities) / (size @ basis.needs.form.shape.area @ size)
    inner, sheet = combined(basis.inner_potentials), combined(basis.sheets).reshape(-1, amplitudes.shape[1])
    return Distribution(basis.mesh, size, layout.centre[index], layout.turn[index], density, inner, sheet)


def solve_layout(
    model: Model,
    layout: Layout,
    circuit: Circuit,
    load: Load,
    frequency: AnyArray,
    status: AnyArray,
    error: AnyArray,
    earth: Earth | None,
) -> Solution:
    """`status` has an entry for each of `with_harmonics(circuit, frequency)`."""
    response = Response(patterns_in(model, layout), with_harmonics(circuit, frequency))
    return solution_of(response, circuit, load, frequency, status, error, earth=earth)


def discretise(
    problem: Problem,
    frequency: np.ndarray,
    tolerance: float,
    *,
    layouts: Layout | None = None,
    margins: Margins = NO_MARGINS,
    trim: bool = False,
    finer: int = 0,
) -> Discretisation:
    """`layouts` is a stack of valid layouts to serve, by default the problem's own. `finer` skips the first levels."""
    check_tolerance(tolerance)
    layouts = stack([problem.layout]) if layouts is None else layouts
    layouts = layouts._replace(soil=None)  # the patterns do not depend on it
    wanted = with_harmonics(problem.circuit, frequency)
    with few_threads(100 * len(problem.parts)):
        found = _Refinement(problem, layouts, wanted, margins, whole_band=trim or margins.frequency > 1).run(
            tolerance, trim, finer
        )
    warn_if_short(found.error_estimate, found.force_error, tolerance)
    return found


def _change(coarse: Callable[[Layout], Solution], fine: Callable[[Layout], Solution], layout: Layout) -> Difference:
    return difference(coarse(layout), fine(layout), layout)


class _Refinement:
    def __init__(
        self, problem: Problem, layouts: Layout, wanted: np.ndarray, margins: Margins, whole_band: bool
    ) -> None:
        self.circuit, self.load = problem.circuit._replace(orders=()), problem.load._replace(harmonics=None, fault=None)
        self._work = 100 * sum(len(form.shape.blocks) for form in set(problem.forms))  # roughly the moments
        self.is_differentiated = margins != NO_MARGINS
        self.domain = domain_of(problem.forms, layouts, wanted.max(), margins)
        is_solid = all(len(form.shape.blocks) < 2 and not form.magnetic for form in self.domain.forms)
        self._is_plain = is_solid and not len(self.domain.coverage.tight)
        random = np.random.default_rng(0)
        self.validation_set = sampling.extremes(self.domain, layouts)
        if margins.gap < 1:
            self.validation_set += [
                sampling.perturbed(self.domain, start, margins, random)
                for start in (self.validation_set * _PERTURBED)[:_PERTURBED]
            ]
        self.training_set = sampling.training_set(self.domain, layouts, margins, random)
        top = (self.domain.coverage.top / layouts.conductivity.max(0)).min()
        self.frequency = sampling.check_frequencies(wanted, top, whole_band)

    def run(self, tolerance: float, trim: bool, finer: int) -> Discretisation:
        convergence = Convergence(tolerance * (0.7 if trim else 1.0), finer)
        # Both of the first levels are always needed, so they are made side by side.
        made = side_by_side(self._level, [convergence.first, convergence.next_level], self._work)
        solved, best = self._solver(made[0][1]), None
        while not convergence.is_done or (trim and self._leaves_little_to_trim(best, tolerance, convergence)):
            number = convergence.next_level
            try:
                bases, model = self._level(number) if best else made[1]
            except LimitError:
                break
            # What the finer level was newly trained on is unseen by the coarser, and so tests it fairly.
            validation_set = (
                self.validation_set + self.training_set[self._training_count(number - 1) : self._training_count(number)]
            )
            coarse, solved = solved, self._solver(model)
            changes = side_by_side(partial(_change, coarse, solved), validation_set, len(model.index))
            convergence.add(*np.max(changes, axis=0))
            best = Discretisation(self.domain, bases, model, convergence.estimate, convergence.force_error)
        assert best is not None
        return self._trimmed(best, [(layout, solved(layout)) for layout in validation_set], tolerance) if trim else best

    def _leaves_little_to_trim(self, best: Discretisation | None, tolerance: float, convergence: Convergence) -> bool:
        """One more level is cheap for a few plain bars or rods, and frees the tolerance for dropping patterns."""
        is_small = best is not None and len(best.model.index) < _SMALL and len(convergence.changes) == 1
        return is_small and self._is_plain and convergence.estimate > 0.1 * tolerance

    def _training_count(self, number: int) -> int:
        return self.domain.initial + 3 + number * max(2, self.domain.initial // 2)

    def _level(self, number: int) -> tuple[list[Basis], Model]:
        level = Level(number)
        bases = bases_for(self.domain, self.training_set[: self._training_count(number)], level)
        return bases, pack(self.domain, bases, Trim(0.0, level.digits))

    def _solver(self, model: Model) -> Callable[[Layout], Solution]:
        known: dict[int, Solution] = {}
        status = np.zeros(len(self.frequency), int)

        def solved(layout: Layout) -> Solution:
            if id(layout) not in known:
                known[id(layout)] = solve_layout(
                    model, layout, self.circuit, self.load, self.frequency, status, 0.0, None
                )
            return known[id(layout)]

        return solved

    def _trimmed(
        self, whole: Discretisation, truths: Sequence[tuple[Layout, Solution]], tolerance: float
    ) -> Discretisation:
        """The fewest patterns, then the fewest filaments, that keep close enough to the whole model."""
        level, spent = whole.bases[0].level, np.array([whole.error_estimate, whole.force_error])
        budget = np.maximum(tolerance - spent, 0.3 * spent) / _UNCHECKED * 0.999

        def first_within(trims: Sequence[Trim], allowed: np.ndarray) -> tuple[Trim, Model, np.ndarray] | None:
            for trim in trims:
                model, error = pack(self.domain, whole.bases, trim), np.zeros(2)
                solved = self._solver(model)
                for layout, truth in truths:
                    error = np.maximum(error, difference(solved(layout), truth, layout))
                    if (error > allowed).any():
                        break
                else:
                    return trim, model, error
            return None

        thresholds = 10 ** np.arange(min(np.log10(100 * budget[0]), -1.5), np.log10(level.threshold), -_TRIM_STEP)
        found = first_within([Trim(threshold, level.digits) for threshold in thresholds], 0.7 * budget)
        if found and self._is_plain:  # such models are quick to check, and each pattern costs them a large share
            energies = np.unique(np.concatenate([basis.energy for basis in whole.bases]))[::-1]
            between = energies[(energies > found[0].threshold) & (energies < found[0].threshold * 10**_TRIM_STEP)][:-1]
            trims = [Trim(energy, level.digits) for energy in between[:: len(between) // _FINE_TRIMS + 1]]
            found = first_within(trims, 0.7 * budget) or found
        found = found or (Trim(0.0, level.digits), whole.model, np.zeros(2))
        # The values that are checked here need fewer filaments than these, which hold the slopes of forces too.
        fewest = -0.58 * np.log(tolerance) if self.is_differentiated else 2.5
        trims = [Trim(found[0].threshold, digits) for digits in np.arange(fewest, level.digits, 0.5)]
        found = first_within(trims, found[2] + 0.15 * budget if self.is_differentiated else budget) or found
        errors = spent + _UNCHECKED * found[2]
        model = found[1]._replace(residual=min(errors[0], tolerance) / 2)
        return Discretisation(self.domain, whole.bases, model, *errors.tolist())
