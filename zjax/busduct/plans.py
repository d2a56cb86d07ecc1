"""Planning and evaluation for Python users."""

import warnings
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from zjax.busduct.answer import DEFAULT_TOLERANCE, first_answer
from zjax.busduct.checks import check_problem, warn_of_doubts
from zjax.busduct.geometry.clearance import outline_of
from zjax.busduct.geometry.layout import Layout, stack
from zjax.busduct.objects import Busduct, problem_of
from zjax.busduct.problem import Problem
from zjax.busduct.reduce.domain import PLAN_MARGINS, Coverage
from zjax.busduct.reduce.model import Model
from zjax.busduct.reduce.offline import Discretisation, discretise, solve_layout
from zjax.busduct.results.fields import FINER_FOR_FIELDS, FieldValues, check_fields
from zjax.busduct.results.solution import Solution, with_harmonics
from zjax.errors import AccuracyWarning, InputError
from zjax.notebook import as_tables
from zjax.numerics.arrays import namespace
from zjax.numerics.concrete import concrete, concrete_tree, is_traced, require_64_bits, require_finite
from zjax.status import Status

_STEPS_BETWEEN = 200


class Printed(eqx.Module):
    def __repr__(self) -> str:
        given = (f"  {name}={value!r},\n" for name, value in vars(self).items() if value is not None)
        return f"{type(self).__name__}(\n{''.join(given)})"


class Result(Printed, Solution):
    __doc__ = Solution.__doc__
    _repr_html_ = as_tables("busduct_results.result_tables")


class Fields(Printed, FieldValues):
    __doc__ = FieldValues.__doc__
    _repr_html_ = as_tables("busduct_results.fields_tables")


class _OnDevice:
    """Compared by identity, so that a plan and its methods can be hashed."""

    def __init__(self, discretisation: Discretisation) -> None:
        self.arrays = jax.device_put((discretisation.model, discretisation.domain.coverage))


class Plan(eqx.Module):
    """A discretisation that holds for a range of layouts and frequencies. Make one with `zjax.plan`.

    `solve` and `fields` evaluate it for a busduct in that range. `error_estimate` and `unknowns` describe it. It can
    be an argument of a compiled function. Its status tells of a layout that it was not made for:

    >>> import jax
    >>> plan = zjax.plan(zjax.Busduct([zjax.Round(0.005)]), 50)
    >>> def status(radius):
    ...     return plan.solve(zjax.Busduct([zjax.Round(radius)]), 50).status
    >>> [zjax.Status(code).name for code in jax.vmap(status)(np.array([0.005, 0.01])).tolist()]
    ['OK', 'OUTSIDE_PLAN']
    """

    _discretisation: Discretisation = eqx.field(static=True)
    _on_device: _OnDevice = eqx.field(static=True)

    def __init__(self, discretisation: Discretisation) -> None:
        self._discretisation, self._on_device = discretisation, _OnDevice(discretisation)

    def __repr__(self) -> str:
        outline, tight = self._discretisation.domain.coverage.outline, self._discretisation.domain.coverage.tight
        pairs = [(int(outline.first[pair]), int(outline.second[pair])) for pair in tight]
        return f"Plan(unknowns={self.unknowns}, error_estimate={self.error_estimate:.2g}, tight_pairs={pairs})"

    @property
    def error_estimate(self) -> float:
        """The relative error of R and of X within the plan's range."""
        return self._discretisation.error_estimate

    @property
    def unknowns(self) -> int:
        """The size of the dense system that each layout costs."""
        return len(self._discretisation.model.index)

    def solve(self, busduct: Busduct, frequency: ArrayLike | Sequence[float]) -> Result:
        """The `Result` at `frequency` in Hz, of any shape. A pure function, for `jit`, `vmap` and `grad`.

        `busduct` has the plan's shapes and permeabilities, in the same order. Outside the plan's range, or if
        conductors overlap or cut the earth's surface, the result's `status` says so and its values are NaN.
        """
        self._check(busduct)
        result = _solve(*self._on_device.arrays, busduct, _frequencies(frequency), self.error_estimate)
        status = concrete(result.status)
        if status is not None and status.any():
            reason = Status(status.max()).name
            cure = "Plan for these layouts and frequencies too." if reason == "OUTSIDE_PLAN" else "Check the layout."
            warnings.warn(f"the result is NaN: its status is {reason}. {cure}", AccuracyWarning, stacklevel=2)
        return result

    def fields(self, busduct: Busduct, frequency: ArrayLike | Sequence[float], x: ArrayLike, y: ArrayLike) -> Fields:
        """The `Fields` at `frequency` in Hz and the points `x`, `y` in metres, which broadcast. Pure, like `solve`."""
        self._check(busduct)
        return _fields(self._discretisation, busduct, _frequencies(frequency), _points(x, y))

    def _check(self, busduct: Busduct) -> None:
        require_64_bits()
        domain, problem = self._discretisation.domain, problem_of(busduct)
        if any(np.ndim(leaf) for leaf in jax.tree.leaves(busduct)):
            raise InputError("the busduct holds arrays of values. Map over them with jax.vmap.")
        if problem.forms != tuple(domain.forms) or (problem.length is None) != np.isinf(domain.coverage.shortest):
            raise InputError(
                "the plan was made for other conductors: their number, order, shapes and permeabilities must stay "
                "the same, as must whether there is a length. Make a new plan."
            )


@jax.jit
def _solve(model: Model, coverage: Coverage, busduct: Busduct, frequency: jax.Array, error: float) -> Result:
    problem = problem_of(busduct)
    layout, circuit = problem.layout, problem.circuit
    status = coverage.status(layout, with_harmonics(circuit, frequency))
    return Result(**vars(solve_layout(model, layout, circuit, problem.load, frequency, status, error, problem.earth)))


@partial(jax.jit, static_argnums=0)
def _fields(discretisation: Discretisation, busduct: Busduct, frequency: jax.Array, points: jax.Array) -> Fields:
    return Fields(**vars(discretisation.fields(problem_of(busduct), frequency, points)))


def _frequencies(frequency: Any) -> jax.Array:
    if isinstance(frequency, str):
        raise InputError(f"frequency must be a number in Hz, not {frequency!r}.")
    return jnp.asarray(frequency, dtype=float)


def _points(x: ArrayLike, y: ArrayLike) -> jax.Array:
    require_finite("x", x)
    require_finite("y", y)
    try:
        return jnp.asarray(x) + 1j * jnp.asarray(y)
    except (TypeError, ValueError):
        raise InputError("x and y must have shapes that broadcast. For a grid, use x[:, None] and y.") from None


def known(tree: Any, what: str) -> Any:
    cure = "Call plan = zjax.plan(busduct, frequency) beforehand, and plan.solve(busduct, frequency) inside."
    return concrete_tree(tree, f"{what} needs concrete values, and under jit or vmap it has none. {cure}")


def checked(busduct: Busduct, frequency: Any, what: str) -> tuple[Problem, np.ndarray]:
    require_64_bits()
    problem, frequency = problem_of(busduct), np.asarray(known(frequency, what))
    if namespace(problem.numbers) is not np:
        problem = problem_of(known(busduct, what))
    check_problem(problem, frequency)
    warn_of_doubts(problem, frequency)
    return problem, frequency.astype(float)


def plan(
    busduct: Busduct | Sequence[Busduct],
    frequency: ArrayLike | Sequence[float],
    *,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Plan:
    """Chooses a discretisation within `tolerance` in R and in X, for use under `jit`, `vmap` and `grad`.

    It holds from DC to 1.25 times the highest `frequency`, for sizes within 3 %, and wherever the conductors go
    while their gaps keep 80 % of the least one given. Conductors that are close beside their size at a high
    frequency may move by only a quarter of their gap. Several busducts widen the range to the path through them.

    `busduct` is one or a list, `frequency` is in Hz, and `tolerance` is relative. All must be concrete. It returns a
    `Plan`. The slope of a two-wire line's inductance by its spacing d is µ0 / πd, here 4 µH/m²:

    >>> import jax
    >>> def line(d):
    ...     rods = [zjax.Round(0.001, group="go"), zjax.Round(0.001, x=d, group="back")]
    ...     return zjax.Busduct(rods, {"go": None, "back": None})
    >>> plan = zjax.plan(line(0.1), 50)
    >>> slope = jax.grad(lambda d: plan.solve(line(d), 50).busduct_impedance.imag)(0.1)
    >>> print(f"{1e6 * slope / (2 * np.pi * 50):.2f}")
    4.00
    """
    busducts = list(busduct) if isinstance(busduct, Sequence) else [busduct]
    if not busducts:
        raise InputError("zjax.plan needs at least one busduct.")
    problems, frequencies = zip(*(checked(item, frequency, "zjax.plan") for item in busducts), strict=True)
    return plan_for(problems, frequencies[0], tolerance)


def plan_for(problems: Sequence[Problem], frequency: np.ndarray, tolerance: float) -> Plan:
    if len({(problem.forms, problem.length is None) for problem in problems}) > 1:
        raise InputError("the busducts of one plan must have the same shapes and permeabilities, in the same order.")
    layouts = _path_through([problem.layout._replace(soil=None) for problem in problems], problems[0])
    return Plan(discretise(problems[0], frequency, tolerance, layouts=layouts, margins=PLAN_MARGINS, trim=True))


def _path_through(layouts: Sequence[Layout], problem: Problem) -> Layout:
    path = [layouts[0]]
    for start, end in pairwise(layouts):
        for share in np.linspace(0, 1, max(_STEPS_BETWEEN // (len(layouts) - 1), 1) + 1)[1:]:
            between = jax.tree.map(lambda a, b, share=share: a + share * (b - a), start, end)
            path.append(between._replace(turn=start.turn * (end.turn / start.turn) ** share))
    stacked, outline = stack(path), outline_of(problem.forms)
    return stacked.take(~outline.overlap(stacked, outline.gaps(stacked)).any(-1))


def solve(busduct: Busduct, frequency: ArrayLike | Sequence[float], *, tolerance: float = DEFAULT_TOLERANCE) -> Result:
    """The impedances, currents, losses and forces of one busduct, as a `Result`.

    `frequency` is in Hz from 0 up, of any shape. The mesh is refined until R and X are within the relative
    `tolerance`; an `AccuracyWarning` tells if they may not be. Capacitance is left out, and steel is linear.
    It works under `grad`; for `jit`, `vmap` or many layouts use `plan`.

    A two-wire line has nearly R = 2 / σπr² and X = ωµ0 (ln(d / r) + 1/4) / π while its skin is thick:

    >>> rods = [zjax.Round(0.005, group="go"), zjax.Round(0.005, x=0.1, group="back")]
    >>> busduct = zjax.Busduct(rods, {"go": 1000, "back": -1000})
    >>> print(f"{1e6 * complex(zjax.solve(busduct, 10).busduct_impedance):.0f} µΩ/m")
    439+82j µΩ/m
    """
    problem, values = checked(busduct, frequency, "zjax.solve")
    if is_traced(busduct, frequency):
        return Plan(discretise(problem, values, tolerance, margins=PLAN_MARGINS)).solve(busduct, frequency)
    return Result(**jax.device_put(vars(first_answer(problem, values, tolerance).solution())))


def fields(
    busduct: Busduct,
    frequency: ArrayLike | Sequence[float],
    x: ArrayLike,
    y: ArrayLike,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
) -> Fields:
    """The `Fields` of a busduct that has currents and no length, at the points `x`, `y` in metres, which broadcast.

    `frequency` is in Hz, of any shape. The relative `tolerance` governs impedances: values at a point have no error
    estimate, and are worst near corners. Outside a wire, B = µ0 I / 2πr:

    >>> busduct = zjax.Busduct([zjax.Round(0.005, group="rod")], {"rod": 1000})
    >>> print(f"{1e3 * abs(zjax.fields(busduct, 50, x=0.1, y=0.0).flux_density[1]):.2f} mT")
    2.00 mT
    """
    problem, values = checked(busduct, frequency, "zjax.fields")
    check_fields(problem)
    if is_traced(busduct, frequency, x, y):
        return Plan(discretise(problem, values, tolerance, margins=PLAN_MARGINS, finer=FINER_FOR_FIELDS - 1)).fields(
            busduct, frequency, x, y
        )
    answer = first_answer(problem, values, tolerance, finer=FINER_FOR_FIELDS)
    return Fields(**jax.device_put(vars(answer.fields(np.asarray(_points(x, y))))))
