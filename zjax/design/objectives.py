"""What a layout can be judged by."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

from zjax.busduct.problem import Problem
from zjax.busduct.results.solution import Solution
from zjax.design.family import Judge, Objective
from zjax.design.own_objective import one_real_number
from zjax.errors import InputError, unknown
from zjax.numerics.arrays import AnyArray


class Named(NamedTuple):
    of: Callable[[Solution], AnyArray]  # one value a frequency
    needs: str
    unit: str  # without the "/m" of values per metre


def _headline(solution: Solution) -> AnyArray:
    if solution.busduct_impedance is not None:
        return solution.busduct_impedance
    lone = solution.conductor_impedance if solution.group_impedance is None else solution.group_impedance
    return lone[..., 0, 0]


def _loss(solution: Solution) -> AnyArray:
    return solution.loss.sum(-1) + (0.0 if solution.earth_loss is None else solution.earth_loss)


def _harmonic_loss(solution: Solution) -> AnyArray:
    in_earth = solution.harmonic_earth_loss
    return solution.harmonic_loss.sum((-2, -1)) + (0.0 if in_earth is None else in_earth.sum(-1))


OBJECTIVES = {
    "impedance": Named(lambda s: abs(_headline(s)), "loop", "Ω"),
    "resistance": Named(lambda s: _headline(s).real, "loop", "Ω"),
    "loss": Named(_loss, "currents", "W"),
    "imbalance": Named(lambda s: s.imbalance, "currents", ""),
    "harmonic_loss": Named(_harmonic_loss, "harmonics", "W"),
}
RATED_OBJECTIVES = {"temperature": ("greatest_rise", "K"), "mass": ("mass", "kg")}  # field and unit
_CURES = {
    "loop": "two groups, or three phases. Give the groups tables, or minimise the loss",
    "currents": "currents. Give the groups a current",
    "harmonics": "harmonics. Add them, or minimise the loss",
}


def is_defined(name: str, problem: Problem) -> bool:
    circuit = problem.circuit
    is_lone = len(circuit.groups or problem.parts) == 1
    loop = len(circuit.groups) == 2 or circuit.phases is not None or is_lone
    currents = any(bus.current is not None for bus in problem.buses)
    return {"loop": loop, "currents": currents, "harmonics": bool(problem.harmonics)}[OBJECTIVES[name].needs]


def spelt(objective: Objective | None) -> str:
    """The name as the tables have it; or "" for a function or none."""
    return objective.strip().casefold().replace("-", "_") if isinstance(objective, str) else ""


def objective_name(word: str, problem: Problem, or_rated: bool = False) -> str:
    name = spelt(word)
    if name in RATED_OBJECTIVES:
        if not or_rated:
            raise InputError(f'the objective "{name}" is for sweep, optimize and arrange. For one layout, use rate.')
        if name == "temperature" and problem.thermal is None:
            raise InputError('the objective "temperature" needs the ambient and a limit. Add a [thermal] table.')
        return name
    if name not in OBJECTIVES:
        raise InputError(unknown("objective", word, [*OBJECTIVES, *(RATED_OBJECTIVES if or_rated else ())]))
    if not is_defined(name, problem):
        raise InputError(f'the objective "{name}" needs {_CURES[OBJECTIVES[name].needs]}.')
    return name


def is_of_impedances(objective: Objective | None) -> bool:
    """Whether it is known to need no currents, which leaves much less to trace."""
    return objective is None or (
        isinstance(objective, str) and objective in OBJECTIVES and OBJECTIVES[objective].needs == "loop"
    )


def judge_for(objective: Objective, problem: Problem, is_rated: bool = False) -> Judge:
    """If `is_rated`, it judges a rating, whose electrical values are at the temperatures found."""
    if not isinstance(objective, str):
        own = (
            (lambda rating: one_real_number(objective(rating))) if is_rated else objective_function(objective, problem)
        )
        return Judge("objective", "", own)
    name, per = objective_name(objective, problem, or_rated=True), "/m" * (problem.length is None)
    if name in RATED_OBJECTIVES:
        field, unit = RATED_OBJECTIVES[name]
        return Judge(name, unit + per * (name == "mass"), attrgetter(field))
    unit, of = OBJECTIVES[name].unit and OBJECTIVES[name].unit + per, objective_function(name, problem)
    return Judge(name, unit, (lambda rating: of(rating.electrical)) if is_rated else of, 1.0 * (name == "imbalance"))


def objective_function(objective: Objective, problem: Problem) -> Callable[[Any], AnyArray]:
    """A function from a result to one real number. Named objectives are taken at the first frequency."""
    if isinstance(objective, str):
        named = OBJECTIVES[objective_name(objective, problem)]
        return lambda result: named.of(result).ravel()[0]

    def checked(result: Any) -> AnyArray:
        import jax

        # A user's function sees JAX's arrays, also where the layout was solved in NumPy.
        value = jax.numpy.asarray(objective(Solution(**jax.tree.map(jax.numpy.asarray, vars(result)))))
        return one_real_number(value)

    return checked
