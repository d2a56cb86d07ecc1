"""The derivatives of an objective by the parameters, by each conductor's own numbers, and by frequency."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import numpy as np

from zjax.busduct.problem import NO_LOAD, Problem
from zjax.busduct.reduce.domain import Margins
from zjax.busduct.reduce.offline import discretise, solve_layout
from zjax.design.objectives import is_of_impedances, objective_function

_SLIGHT = Margins(size=1e-3)  # enough to tabulate the slope by each size


class Gradients(NamedTuple):
    parameters: dict[str, float]
    conductors: list[dict[str, float]]
    frequency: float


def gradients(
    build: Callable[..., Problem], values: Mapping[str, float], frequency: float, objective: str, tolerance: float
) -> Gradients:
    problem = build(**values)
    judge, circuit = objective_function(objective, problem), problem.circuit
    model = discretise(problem, np.array([frequency]), tolerance, margins=_SLIGHT).model
    status = np.zeros(1 + len(circuit.orders), int)

    def value(values: dict[str, Any], nudges: jax.Array, frequency: jax.Array, model: Any) -> jax.Array:
        built = build(**values)
        parts = tuple(
            part._replace(
                x=part.x + nudge[0],
                y=part.y + nudge[1],
                angle=part.angle + nudge[2],
                conductivity=part.conductivity + nudge[3],
                dimensions=tuple(length + nudge[4 + k] for k, length in enumerate(part.dimensions)),
            )
            for part, nudge in zip(built.parts, nudges, strict=True)
        )
        nudged = replace(built, parts=parts)
        load = NO_LOAD if is_of_impedances(objective) else built.load
        return judge(solve_layout(model, nudged.layout, circuit, load, frequency[None], status, 0.0, nudged.earth))

    slopes = jax.jit(jax.grad(value, argnums=(0, 1, 2)))(
        dict(values), np.zeros((len(problem.parts), 7)), frequency, model
    )
    by_parameter, by_conductor, by_frequency = jax.device_get(slopes)
    return Gradients(
        {name: float(by_parameter[name]) for name in values},
        [
            dict(zip(("x", "y", "angle", "conductivity", *part.form.shape.dimensions), row.tolist(), strict=False))
            for part, row in zip(problem.parts, by_conductor, strict=True)
        ],
        float(by_frequency),
    )
