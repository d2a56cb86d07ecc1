"""The calls that solve an assembly: `solve` for one answer, and `plan` for a function under JAX's transformations."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike

from zjax.assembly.answer import DEFAULT_TOLERANCE, Level, refined, solution_of
from zjax.assembly.compiled_band import reduce_in_steps
from zjax.assembly.model import Pencil, Placed
from zjax.assembly.parts import Assembly
from zjax.assembly.solution import Solution
from zjax.assembly.stationary import nearby
from zjax.errors import InputError
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import concrete_tree, is_traced, require_64_bits, require_finite
from zjax.status import Status

_MOST_DISTORTION = 1.5  # of any cell or gap
_ERROR_GROWTH = 1.5  # at that distortion
_MOST_FREQUENCY = 1.3  # times the top frequency of the plan, for a conductivity that rises instead
_MORE_STEPS = 1.2
_PER_FREQUENCY = ("frequency", "port_impedance", "port_inductance", "loss", "force", "error_estimate", "status")

Values = tuple[AnyArray, AnyArray]  # R and L


def solve(assembly: Assembly, frequency: ArrayLike, *, tolerance: float = DEFAULT_TOLERANCE) -> Solution:
    """The impedances of an `assembly`'s ports, and its parts' losses and forces, as a `Solution`.

    `frequency` is in Hz from 0 up, of any shape; many cost little more than one. The mesh is refined until R and X are
    within the relative `tolerance`, and an `AccuracyWarning` tells if they may not be. Capacitance is left out.
    It works under `grad`, for first derivatives; for `jit` and `vmap` use `plan`.

    A rod has the resistance l / σπr² at DC:

    >>> from zjax.assembly import Assembly, Bar, solve
    >>> rod = Bar("rod", [(0, 0, 0), (1, 0, 0)], diameter=0.01, conductivity=58e6)
    >>> result = solve(Assembly([rod], {"rod": ("rod.start", "rod.end")}), 0)
    >>> print(f"{1e6 * result.port_impedance[0, 0].real:.1f} µΩ, {1e6 * result.port_inductance[0, 0]:.2f} µH")
    219.5 µΩ, 1.05 µH
    """
    known, frequencies = _known(assembly, frequency, "zjax.assembly.solve")
    answer = refined(known, frequencies, tolerance)
    if not is_traced(assembly, frequency):
        return _shaped(answer.solution(), np.shape(frequency))
    answer.level.pencil.placed.prepare()
    flat = jnp.ravel(jnp.asarray(frequency, float))
    (resistance, inductance), _ = _differentiable(lambda *_: (answer.level, ()))(assembly, 2 * np.pi * flat)
    status = np.full(len(flat), Status.OK)
    return _shaped(
        solution_of(assembly, flat, resistance, inductance, answer.error_estimate, status), np.shape(frequency)
    )


class Plan:
    """A mesh that follows the parts, made by `zjax.assembly.plan`. Close over it; it is not an argument for `jit`.

    >>> from zjax.assembly import Assembly, Bar, plan
    >>> strap = Assembly([Bar("a", [(0, 0, 0), (0.2, 0, 0)], width=0.02, height=0.002)], {"a": ("a.start", "a.end")})
    >>> plan(strap, 50).error_estimate < 0.01
    True
    """

    def __init__(self, assembly: Assembly, frequency: np.ndarray, tolerance: float) -> None:
        answer = refined(assembly, frequency, tolerance / _ERROR_GROWTH)
        self.error_estimate = _ERROR_GROWTH * float(answer.error_estimate.max())
        self._assembly, self._top, self._tolerance = assembly, frequency.max(), tolerance
        self._model, self._steps = answer.level.pencil.placed.model, int(_MORE_STEPS * answer.level.reduction.steps) + 1
        self._solve = jax.jit(self._solution)

    def solve(self, assembly: Assembly, frequency: ArrayLike) -> Solution:
        """The `Solution` for a changed `assembly` at `frequency` in Hz, under `jit`, `vmap` and `grad`.

        Its `status` is `OUTSIDE_PLAN`, and its values NaN, above the plan's top frequency, or where a cell or a gap has
        changed by more than a factor of 1.5.
        """
        require_64_bits()
        if _form(assembly) != _form(self._assembly):
            raise InputError(
                "the assembly must have the parts, corners, holes, terminals, links and ports that it was planned "
                "with, and plates that point the same way. Only numbers may change; otherwise make a new plan."
            )
        flat = jnp.ravel(jnp.asarray(frequency, float))
        return _shaped(self._solve(assembly, flat), np.shape(frequency))

    def _solution(self, assembly: Assembly, frequency: jax.Array) -> Solution:
        (resistance, inductance), (distortion, unsettled) = _differentiable(self._level)(
            assembly, 2 * np.pi * frequency
        )
        pairs = zip(assembly.parts, self._assembly.parts, strict=True)
        better = jnp.stack([part.conductivity / planned.conductivity for part, planned in pairs])
        is_valid = (
            (frequency >= 0)
            & (better > 0).all()
            & jnp.stack([jnp.isfinite(x).all() for x in jax.tree.leaves(assembly)]).all()
        )
        is_inside = (frequency * better.max() <= _MOST_FREQUENCY * self._top) & (distortion <= _MOST_DISTORTION)
        is_inside &= (unsettled <= self._tolerance / 4) & jnp.isfinite(resistance + inductance).all((1, 2))
        status = jnp.where(is_valid, jnp.where(is_inside, Status.OK, Status.OUTSIDE_PLAN), Status.INVALID)
        keep = jnp.where(status == Status.OK, 1.0, np.nan)
        values = (keep[:, None, None] * part for part in (resistance, inductance))
        return solution_of(assembly, frequency, *values, keep * (self.error_estimate + unsettled), status)  # type: ignore[call-arg]

    def _level(self, assembly: Assembly, omega: jax.Array) -> tuple[Level, tuple[jax.Array, ...]]:
        placed = Placed(self._model, assembly)
        placed.prepare()
        pencil, top = Pencil(placed), jnp.minimum(omega.max(), 2 * np.pi * _MOST_FREQUENCY * self._top)
        reduction = reduce_in_steps(pencil.resistance, pencil.inductance, self._model.eddies, top, self._steps)
        return Level(pencil, reduction), (placed.distortion(), jnp.asarray(reduction.unsettled))


def plan(assembly: Assembly, frequency: ArrayLike, *, tolerance: float = DEFAULT_TOLERANCE) -> Plan:
    """A `Plan` for layouts near `assembly`, from DC to the greatest `frequency` in Hz, within the relative `tolerance`.

    A strap's resistance at DC is l / σwh, so it falls with the width:

    >>> import jax
    >>> from zjax.assembly import Assembly, Bar, plan
    >>> def strap(width):
    ...     bar = Bar("a", [(0, 0, 0), (0.2, 0, 0)], width=width, height=0.002, conductivity=50e6)
    ...     return Assembly([bar], {"a": ("a.start", "a.end")})
    >>> planned = plan(strap(0.02), 0)
    >>> resistance = jax.vmap(lambda width: planned.solve(strap(width), 0).port_impedance[0, 0].real)
    >>> print(np.round(1e6 * np.array(resistance(np.array([0.016, 0.02, 0.025]))), 3))
    [125. 100.  80.]
    """
    return Plan(*_known(assembly, frequency, "zjax.assembly.plan"), tolerance)


def _known(assembly: Assembly, frequency: ArrayLike, caller: str) -> tuple[Assembly, np.ndarray]:
    require_64_bits()
    if not isinstance(assembly, Assembly):
        raise InputError(f"{caller} takes an Assembly, not {type(assembly).__name__}.")
    require_finite("frequency", frequency, at_least=0)
    refusal = f"{caller} needs known numbers. Under jit or vmap, make a zjax.assembly.plan outside, and call its solve."
    known, frequencies = concrete_tree((assembly, jnp.asarray(frequency, float)), refusal)
    if not frequencies.size:
        raise InputError(f"{caller} needs at least one frequency.")
    return known, frequencies.ravel()


def _form(assembly: Assembly) -> Any:
    leaves, structure = jax.tree.flatten(assembly.parts)
    return structure, [np.shape(leaf) for leaf in leaves], assembly.ports, assembly.links


def _shaped(solution: Solution, shape: tuple[int, ...]) -> Solution:
    values = {name: value for name in _PER_FREQUENCY if (value := getattr(solution, name)) is not None}
    return Solution(**vars(solution) | {name: value.reshape(shape + value.shape[1:]) for name, value in values.items()})


def _differentiable(
    level_of: Callable[[Assembly, AnyArray], tuple[Level, tuple]],
) -> Callable[..., tuple[Values, tuple]]:
    """R and L as a function of the assembly and ω, whose derivatives come from the solved currents alone."""

    @jax.custom_jvp
    def values(assembly: Assembly, omega: AnyArray) -> tuple[Values, tuple]:
        level, checks = level_of(assembly, omega)
        return level.reduction.band.resistance_and_inductance(omega), checks

    @values.defjvp
    def change(primals: tuple, tangents: tuple) -> tuple:
        assembly, omega = _only_once(primals)
        level, checks = level_of(assembly, omega)
        result, by_frequency = jax.jvp(level.reduction.band.resistance_and_inductance, (omega,), tangents[1:])
        _, by_layout = jax.jvp(jax.jit(partial(nearby, *level, omega)), (assembly,), tangents[:1])
        return (result, checks), (jax.tree.map(jnp.add, by_frequency, by_layout), jax.tree.map(jnp.zeros_like, checks))

    return values


@jax.custom_jvp
def _only_once(tree: Any) -> Any:
    return tree


@_only_once.defjvp
def _refuse_second_derivatives(*_: Any) -> Any:
    raise InputError("an assembly's results have first derivatives only. Take differences of the gradient instead.")
