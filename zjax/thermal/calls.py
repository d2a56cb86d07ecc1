"""Ratings for Python users."""

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from zjax.busduct import plans as electrical
from zjax.busduct.answer import DEFAULT_TOLERANCE
from zjax.busduct.objects import Busduct, problem_of
from zjax.busduct.problem import Problem
from zjax.errors import AccuracyWarning, InputError
from zjax.notebook import as_tables
from zjax.numerics.concrete import concrete, is_traced
from zjax.status import Status
from zjax.thermal.answer import RatingAnswer
from zjax.thermal.cautions import UNSETTLED, check_in_air, check_rated
from zjax.thermal.in_time import HeatingValues, check_profile, heating_of
from zjax.thermal.network import Network
from zjax.thermal.planned import Planned, heated_in, planned, structure_of
from zjax.thermal.rating import RatingValues


class Result(electrical.Printed, RatingValues):
    __doc__ = f"""{RatingValues.__doc__}
    >>> bar = zjax.Rectangle(0.01, 0.1, group="bus", cooling=10)
    >>> result = zjax.rate(zjax.Busduct([bar], {{"bus": 2000}}, thermal=zjax.Thermal(20, 70)), 0)
    >>> print(round(float(result.rating)), "A, limited by conductor", result.limiting_conductor)
    2309 A, limited by conductor 0
    """
    _repr_html_ = as_tables("rating_results.result_tables")


class Heating(electrical.Printed, HeatingValues):
    __doc__ = f"""{HeatingValues.__doc__}

    `load` is the factor on the stated currents from each time on, and `limit` is each conductor's, in °C.

    >>> bar = zjax.Rectangle(0.01, 0.1, group="bus", cooling=10)
    >>> busduct = zjax.Busduct([bar], {{"bus": 2000}}, thermal=zjax.Thermal(20, 70))
    >>> found = zjax.thermal.heating(busduct, 0, [0, 600, 1200], [1.5, 0, 0])  # an overload, then a rest
    >>> print(found.time[found.hot_spot[:, 0].argmax()], (found.hot_spot < found.limit).all())
    600.0 True
    """
    _repr_html_ = as_tables("rating_results.heating_tables")


def _result(values: RatingValues) -> Result:
    return Result(**vars(values) | {"electrical": electrical.Result(**vars(values.electrical))})


class _Fixed:
    """Compared by identity, so that a plan and its methods can be hashed."""

    def __init__(self, problem: Problem, plan: electrical.Plan) -> None:
        self.network, self.structure = Network(problem), structure_of(problem)
        self.arrays = jax.device_put(planned(plan._discretisation, self.network))


class Plan(eqx.Module):
    """A rating's meshes and panels for a range of layouts. Make one with `zjax.thermal.plan`.

    Its methods are pure functions, for `jit`, `vmap` and `grad`. Any number of the busduct may be traced. Which values
    are stated, and which conductor lies in which hollow, must stay as planned.

    >>> bar = zjax.Rectangle(0.01, 0.1, group="bus", cooling=10)
    >>> busduct = zjax.Busduct([bar], {"bus": 2000}, thermal=zjax.Thermal(20, 70))
    >>> zjax.thermal.plan(busduct, 0).error_estimate < 1e-3
    True
    """

    _electrical: electrical.Plan
    _fixed: _Fixed = eqx.field(static=True)

    @property
    def error_estimate(self) -> float:
        """The relative error of R and of X within the plan's range."""
        return self._electrical.error_estimate

    def solve(self, busduct: Busduct, frequency: ArrayLike) -> Result:
        """As `zjax.rate`, at one `frequency` in Hz. Outside the plan's range the values are NaN: see `status`."""
        result = _solve(self._fixed, self._fixed.arrays, busduct, self._checked(busduct, frequency))
        status = concrete(result.status)
        if status is not None and status not in (Status.OK, Status.RUNAWAY):
            message = (
                f"the rating is NaN: its status is {Status(int(status)).name}. Check the layout, or plan for it too."
            )
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        elif (rating := concrete(result.rating)) is not None and np.isnan(rating):
            warnings.warn(UNSETTLED, AccuracyWarning, stacklevel=2)
        return result

    def heating(self, busduct: Busduct, frequency: ArrayLike, time: ArrayLike, load: ArrayLike) -> Heating:
        """As `zjax.thermal.heating`. Outside the plan's range the temperatures are NaN."""
        time, load = jnp.asarray(time, float), jnp.asarray(load, float)
        check_profile(time, load)
        return _heating(self._fixed, self._fixed.arrays, busduct, self._checked(busduct, frequency), time, load)

    def _checked(self, busduct: Busduct, frequency: ArrayLike) -> jax.Array:
        self._electrical._check(busduct)
        check_in_air(problem_of(busduct))
        if structure_of(problem_of(busduct)) != self._fixed.structure:
            raise InputError(
                "the plan was made with other thermal inputs: each conductor must state the same of cooling, filling, "
                "ventilation and insulation, and the busduct must have thermal. Make a new plan."
            )
        return jnp.asarray(frequency, float).ravel()[0]


@partial(jax.jit, static_argnums=0)
def _solve(fixed: _Fixed, arrays: Planned, busduct: Busduct, frequency: jax.Array) -> Result:
    heated, status = heated_in(arrays, fixed.network, problem_of(busduct), frequency)
    return _result(heated.values(status, arrays.error_estimate))


@partial(jax.jit, static_argnums=0)
def _heating(fixed: _Fixed, arrays: Planned, busduct: Busduct, frequency: jax.Array, time: Any, load: Any) -> Heating:
    heated, status = heated_in(arrays, fixed.network, problem_of(busduct), frequency)
    found, holds = heating_of(heated, time, load), jnp.where(status == Status.OK, 1.0, jnp.nan)
    return Heating(**vars(found) | {"temperature": found.temperature * holds, "hot_spot": found.hot_spot * holds})


def _checked(busduct: Busduct, frequency: Any, what: str) -> tuple[Problem, float]:
    problem, values = electrical.checked(busduct, frequency, what)
    check_rated(problem)
    return problem, float(values.flat[0])


def plan(busduct: Busduct | Sequence[Busduct], frequency: ArrayLike, *, tolerance: float = DEFAULT_TOLERANCE) -> Plan:
    """Prepares ratings for `jit`, `vmap` and `grad`, over the range of layouts of `zjax.plan`, at any temperatures.

    `busduct` needs `thermal` and currents; several widen the range to the path through them. `frequency` is in Hz, and
    `tolerance` is that of the impedances.

    >>> def bus(cooling):
    ...     bar = zjax.Rectangle(0.01, 0.1, group="bus", cooling=cooling)
    ...     return zjax.Busduct([bar], {"bus": 2000}, thermal=zjax.Thermal(20, 70))
    >>> plan = zjax.thermal.plan(bus(10), 0)
    >>> round(float(plan.solve(bus(20), 0).rating))  # √(h × perimeter × 50 K / R at 70 °C)
    3266
    """
    busducts = list(busduct) if isinstance(busduct, Sequence) else [busduct]
    checked = [_checked(item, frequency, "zjax.thermal.plan") for item in busducts]
    if not checked:
        raise InputError("zjax.thermal.plan needs at least one busduct.")
    problems = [problem.at_ambient() for problem, _ in checked]
    own = electrical.plan_for(problems, np.array(checked[0][1]), tolerance)
    return Plan(own, _Fixed(checked[0][0], own))


def solve(busduct: Busduct, frequency: ArrayLike, *, tolerance: float = DEFAULT_TOLERANCE) -> Result:
    """Solves heat and currents together: temperatures, the rating, and the withstand of a short circuit.

    `busduct` needs `thermal` and currents. Its conductors' own temperatures are ignored. `frequency` is the
    fundamental in Hz, or a list that starts with it; `tolerance` is that of the impedances. Cooling that is not given
    comes from correlations, good to the result's `cooling_uncertainty`. It works under `grad`; for `jit` and `vmap`
    use `zjax.thermal.plan`.

    >>> bar = zjax.Rectangle(0.01, 0.1, group="bus", cooling=10)
    >>> result = zjax.rate(zjax.Busduct([bar], {"bus": 2000}, thermal=zjax.Thermal(20, 70)), 0)
    >>> round(float(result.greatest_rise), 1), round(float(result.rating)), bool(result.passes)
    (35.8, 2309, True)
    """
    if is_traced(busduct, frequency):
        return plan(busduct, frequency, tolerance=tolerance).solve(busduct, frequency)
    return jax.device_put(_result(RatingAnswer(*_checked(busduct, frequency, "zjax.rate"), tolerance).values()))


rate = solve


def heating(
    busduct: Busduct, frequency: ArrayLike, time: ArrayLike, load: ArrayLike, *, tolerance: float = DEFAULT_TOLERANCE
) -> Heating:
    """Temperatures in time, from the ambient at the first of `time`, which rises and is in s.

    From each time to the next, the currents are the stated ones times that entry of `load`. `busduct` needs
    `thermal` and currents. `frequency` is the fundamental in Hz, and `tolerance` is that of the impedances. The result
    has a few hundred times, among them all those given.

    >>> bar = zjax.Rectangle(0.01, 0.1, group="bus", cooling=10, conductivity=58e6)
    >>> busduct = zjax.Busduct([bar], {"bus": 2000}, thermal=zjax.Thermal(20, 70))
    >>> found = zjax.thermal.heating(busduct, 0, [0, 1569], [1, 1])  # one time constant: 63 % of 31.3 K
    >>> round(float(found.temperature[-1, 0]), 1)
    39.8
    """
    if is_traced(busduct, frequency, time, load):
        return plan(busduct, frequency, tolerance=tolerance).heating(busduct, frequency, time, load)
    found = RatingAnswer(*_checked(busduct, frequency, "zjax.thermal.heating"), tolerance).heating(time, load)
    return Heating(**jax.device_put(vars(found)))
