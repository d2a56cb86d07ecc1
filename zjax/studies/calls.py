"""`zjax.sweep`, `zjax.optimize` and `zjax.arrange`: from a user's arguments to a solver's family, and back."""

import inspect
import os
import warnings
from collections.abc import Callable, Mapping, Sequence, Sized
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jax
import numpy as np
from jax.typing import ArrayLike

from zjax.assembly.parts import Assembly
from zjax.busduct.answer import DEFAULT_TOLERANCE
from zjax.busduct.objects import Busduct, busduct_of, problem_of
from zjax.busduct.plans import checked, known, solve
from zjax.busduct.problem import Problem
from zjax.design import rated_arrangements
from zjax.design.busduct_family import Room
from zjax.design.busducts import best_busduct, family_on_grid
from zjax.design.electrode_family import ElectrodeFamily
from zjax.design.family import FREQUENCY, Objective, Swept
from zjax.design.objectives import OBJECTIVES, judge_for
from zjax.design.sites import Figures, Site
from zjax.design.sweeps import Grid, frequencies_of
from zjax.errors import InputError, unknown
from zjax.grounding import Electrode, Fault, Soil
from zjax.grounding.planner import DEFAULT_TOLERANCE as ELECTRODE_TOLERANCE
from zjax.numerics.concrete import is_traced, require_64_bits, require_finite
from zjax.studies.optima import Optimum, Ranking
from zjax.studies.sweeps import Sweep, checkpoint_in, finish_sweep
from zjax.thermal.calls import rate

if TYPE_CHECKING:
    from zjax.design.region import Box

Frequencies = ArrayLike | Sequence[float]

_GIVES = "which gives a Busduct, or an Electrode and a Soil, or an Assembly"
_SITES = [Electrode, Soil], [Electrode, Soil, Fault], [Electrode, Soil, type(None)]
_TRIED = 256  # cases of a sweep among which a valid one is sought, to tell the solver


def _what_it_gives(build: Callable[..., Any], names: Sequence[str], rows: np.ndarray) -> type:
    """`Busduct`, `Assembly` or `Electrode`, judged by the first of the rows that it takes."""
    require_64_bits()
    try:
        inspect.signature(build).bind(**dict.fromkeys(names))
    except TypeError as fault:
        raise InputError(f"build must be a function of the parameters by keyword, {_GIVES}: {fault}.") from None
    made: list[Any] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the cases that are solved give their own
        for row in rows:
            with suppress(InputError, ArithmeticError):
                made.append(build(**dict(zip(names, row.tolist(), strict=True))))
                break
        else:  # traced, so that no value can be refused
            jax.eval_shape(lambda values: made.append(build(**values)), dict.fromkeys(names, 1.0))
    if isinstance(made[0], Electrode | tuple):
        if not isinstance(made[0], tuple) or [*map(type, made[0][:3])] not in _SITES:
            raise InputError(f"build must be a function {_GIVES}. End it with: return electrode, soil.")
        return Electrode
    return Assembly if isinstance(made[0], Assembly) else Busduct


def _problems(build: Callable[..., Busduct]) -> Callable[..., Problem]:
    def problem(**values: Any) -> Problem:
        busduct = build(**values)
        return problem_of(busduct if is_traced(values, busduct) else known(busduct, "build"))

    return problem


def _flat(frequency: Frequencies) -> np.ndarray:
    require_finite(FREQUENCY, frequency, at_least=0)
    return np.asarray(frequency, float).ravel()


def _in_space(tolerance: float | None) -> float:
    from zjax.assembly import answer

    return answer.DEFAULT_TOLERANCE if tolerance is None else tolerance


def sweep(
    build: Callable[..., Any],
    values: Mapping[str, ArrayLike | Sequence[float]],
    frequency: Frequencies | None = None,
    *,
    grid: bool = True,
    objective: Objective | None = None,
    keep: Sequence[str] = (),
    tolerance: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> Sweep:
    """Solves every combination of `values`, or with `grid=False` the values side by side, and gives a `Sweep`.

    `build` takes the names of `values` as keywords. It gives a `Busduct`, and must then accept traced values, as
    `zjax.load(path).busduct` does; or it gives an `Assembly`, or `(Electrode, Soil)`. `values` holds a list for each
    name. `frequency` is one value or a list in Hz; with none, `values["frequency"]` gives each case its own.

    `objective` is as for `optimize`, and a function sees a result with one axis of frequencies. `keep` names further
    fields of the solver's `Result`. `tolerance` is by default the solver's own. A case that cannot exist, as where
    conductors overlap, has NaN and a `status` that says so. Finished cases are kept in the folder `checkpoint`, from
    which the same call resumes. `progress` shows a bar on a terminal.

    A busduct with `thermal` is rated at the first frequency if the objective is "temperature", "mass" or a function, or
    if `keep` names a field of a rating. The results then hold `passes`, `greatest_rise`, `rating` and `mass`.

    For `(Electrode, Soil, Fault)`, which a list of other soils may follow, each case is judged as by
    `zjax.grounding.assess`. The results then hold `passes`, `margin`, `touch`, `step` and their `surface_error`.

    Two wires with direct currents repel each other with µ0 I²/(2πd):

    >>> def pair(gap):
    ...     rods = [zjax.Round(0.01, group="go"), zjax.Round(0.01, x=0.02 + gap, group="back")]
    ...     return zjax.Busduct(rods, {"go": 1000, "back": -1000}, return_group="back")
    >>> swept = zjax.sweep(pair, {"gap": [-0.01, 0.08, 0.18]}, 0, objective=lambda result: result.force[0, 1, 0])
    >>> swept.objective.round(2).tolist(), zjax.Status(swept.status[0]).name
    ([nan, 2.0, 1.0], 'OVERLAP')
    """
    frequencies = None if frequency is None else _flat(frequency)
    kept = [keep] if isinstance(keep, str) else keep
    names = [name for name in values if name != FREQUENCY or frequency is not None]
    points = Grid(values, grid)
    some = points.rows(np.linspace(0, points.count - 1, min(points.count, _TRIED)).astype(int))
    family: Swept
    kind = _what_it_gives(build, names, some[:, [points.names.index(name) for name in names]])
    if kind is Assembly:
        from zjax.design.assembly_family import assemblies_on_grid

        family, status = assemblies_on_grid(build, points, frequencies, objective, kept, _in_space(tolerance))
    elif kind is Electrode:
        frequencies_of(points, frequencies)
        tolerance = ELECTRODE_TOLERANCE if tolerance is None else tolerance
        family = ElectrodeFamily(build, points.names, frequencies, tolerance, objective=objective, keep=kept)
        status = family.checked_status(points.rows(np.arange(points.count)))
    else:
        tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
        family, status = family_on_grid(_problems(build), points, frequencies, objective, kept, tolerance)
        frequencies = family.frequency
    store = None if checkpoint is None else checkpoint_in(Path(checkpoint))
    return finish_sweep(family, points, status, frequencies, store, progress)


def optimize(
    build: Callable[..., Any],
    bounds: Mapping[str, tuple[float, float]],
    frequency: Frequencies,
    *,
    objective: Objective = "impedance",
    clearance: float = 0.0,
    envelope: tuple[float | None, float | None] | None = None,
    start: Mapping[str, float] | None = None,
    starts: int | None = None,
    tolerance: float | None = None,
    clearance_within_group: float | None = None,
    limits: Mapping[str, float] | None = None,
    whole: Sequence[str] = (),
) -> Optimum:
    """The parameters of least `objective` within `bounds`, which maps each name to (least, greatest), as an `Optimum`.

    `build` and `tolerance` are as for `sweep`, and `frequency` is in Hz. `objective` is a function from the solver's
    `Result` to one real number, or a name, which is taken at the first frequency: "impedance" (its modulus) or
    "resistance", and for a busduct also "loss", "imbalance" or "harmonic_loss". A busduct's conductors stay
    `clearance` apart inside an `envelope` (width, height), in metres, of which either side may be None. Those of one
    group stay `clearance_within_group` apart, if that is given.

    A busduct's objective may also be "mass". One with `thermal` is rated as by `zjax.rate`, and keeps to its limits.
    It also takes "temperature", the greatest rise; and a function sees its rating, which is also the `result`.

    An assembly takes "impedance", "resistance", "inductance", "loss" and "imbalance", and `limits` gives the greatest
    value of any of them, as in {"imbalance": 0.05}. A function sees its `Solution` without `loss` and `force`. Holes,
    terminals, rims and parts that move stay `clearance` apart.

    An electrode also takes "length", "mass", "touch" and "step", and `limits` on them. `whole` names those of its
    parameters that are whole numbers. With a `Fault` it must pass `zjax.grounding.assess`, and a function sees its
    `Verdict`. With any of these the search fits surfaces to the cases solved, and more `starts` sample more closely.

    The search descends from `starts` points, by default 6, or 1 for an assembly. The first has the values in `start`,
    or else the middle of the bounds. It finds the best of their local optima, which is not proven the best of all.

    A loop has the least impedance with its wires as close as they may be:

    >>> def pair(gap):
    ...     rods = [zjax.Round(0.01, group="go"), zjax.Round(0.01, x=0.02 + gap, group="back")]
    ...     return zjax.Busduct(rods, {"go": 1000, "back": -1000}, return_group="back")
    >>> best = zjax.optimize(pair, {"gap": (0.001, 0.1)}, 50, clearance=0.02, starts=1)
    >>> print(f"{best.parameters['gap']:.3f} m", best.binding)
    0.020 m ('the clearance of 20 mm between conductors 1 and 2',)
    """
    from zjax.design.region import Box  # SciPy's optimisers are slow to load

    if envelope is not None and not (isinstance(envelope, Sized) and len(envelope) == 2):
        raise InputError(f"envelope must be a width and a height, either of which may be None, not {envelope!r}.")
    width, height = (np.inf if side is None else side for side in ((None, None) if envelope is None else envelope))
    if not isinstance(start, Mapping | None):
        raise InputError('start must map names to values, as in {"gap": 0.01}.')
    for name in set(start or ()) - set(bounds):
        raise InputError(f"start: {unknown('parameter', name, bounds)}")
    frequencies = _flat(frequency).reshape(np.shape(frequency))
    box, room = Box(bounds, start or {}), Room(clearance, (width, height), clearance_within_group)
    kind = _what_it_gives(build, box.names, box.rows(box.spread()))
    if not isinstance(limits, Mapping | None) or (limits and kind is Busduct):
        raise InputError('limits are for assemblies and electrodes, and map objectives to values: {"loss": 5}.')
    if whole and kind is not Electrode:
        raise InputError("whole is for electrodes. Sweep over the whole numbers instead.")
    if kind is Electrode:
        if clearance or clearance_within_group or envelope is not None:
            raise InputError("clearance and envelope are for busducts. Limit an electrode by its parameters' bounds.")
        names = [whole] if isinstance(whole, str) else whole
        tolerance = ELECTRODE_TOLERANCE if tolerance is None else tolerance
        return _best_electrode(build, box, frequencies, objective, names, limits or {}, tolerance, starts)
    starts = (1 if kind is Assembly else 6) if starts is None else starts
    if kind is Assembly:
        if clearance_within_group is not None or envelope is not None:
            raise InputError("envelope and clearance_within_group are for busducts. Limit an assembly by its bounds.")
        return _best_assembly(build, box, frequencies, objective, limits or {}, clearance, _in_space(tolerance), starts)
    tolerance = DEFAULT_TOLERANCE if tolerance is None else tolerance
    best = best_busduct(_problems(build), bounds, start or {}, frequencies, objective, room, tolerance, starts)
    busduct = build(**best.parameters)
    problem = problem_of(busduct)
    result = (solve if problem.thermal is None else rate)(busduct, frequencies, tolerance=tolerance)
    name, unit, *_ = judge_for(objective, problem)
    return Optimum(**vars(best), busduct=busduct, result=result, objective_name=name, objective_unit=unit)


def _best_electrode(
    build: Callable[..., Any],
    box: "Box",
    frequency: np.ndarray,
    objective: Objective,
    whole: Sequence[str],
    limits: Mapping[str, float],
    tolerance: float,
    starts: int | None,
) -> Optimum:
    from zjax.design.optimum import optimise

    judged = frequency.ravel()[:1] if isinstance(objective, str) else frequency
    family = ElectrodeFamily(build, box.names, judged, tolerance, objective=objective)
    if not whole and not limits and family.is_smooth(box.rows(box.spread())):
        best = optimise(family, box, 6 if starts is None else starts)
    else:
        best = family.best(box, whole, 1 if starts is None else starts, limits)
    figures = Figures(site := Site(*build(**best.parameters)), frequency, tolerance)
    assert family.judge is not None
    return Optimum(
        **vars(best),
        busduct=None,
        result=figures.result,
        electrode=site.electrode,
        soil=site.soil,
        objective_name=family.judge.name,
        objective_unit=family.judge.unit,
        verdict=figures.verdict if site.fault else None,
    )


def _best_assembly(
    build: Callable[..., Assembly], box: "Box", frequency: np.ndarray, objective: Objective, *settings: Any
) -> Optimum:
    from zjax.design import assembly_objectives
    from zjax.design.assembly_optimum import best_assembly

    best, answer = best_assembly(build, box, frequency.ravel(), objective, *settings)
    name, unit, *_ = assembly_objectives.judge_for(objective, answer.assembly)
    result = jax.tree.map(lambda values: values.reshape(frequency.shape + values.shape[1:]), answer.solution())
    return Optimum(
        **vars(best), busduct=None, result=result, objective_name=name, objective_unit=unit, assembly=answer.assembly
    )


def arrange(
    busduct: Busduct,
    frequency: Frequencies,
    *,
    objective: str = "impedance",
    best: int = 10,
    fixed: Sequence[str] = (),
    tolerance: float = DEFAULT_TOLERANCE,
) -> Ranking:
    """The `best` assignments of the `busduct`'s conductors to the groups that have terminals, with group sizes kept.

    `objective` is one of the names of `optimize`, at the first `frequency` in Hz, to the relative `tolerance`.
    Enclosures stay as they are, like the conductors and groups named in `fixed`. The `Ranking` says whether every
    assignment was tried; where there are too many, the search is local. With `thermal`, the most promising 60 are
    rated, and those that keep to the limits are ranked.

    Interleaving lowers the inductance, so the two groups do not stay side by side:

    >>> bars = [zjax.Round(0.005, x=0.1 * k, group=name) for k, name in enumerate("aabb")]
    >>> ranking = zjax.arrange(zjax.Busduct(bars, {"a": None, "b": None}), 50, best=2)
    >>> groups = [bar.group for bar in ranking.busducts[0].conductors]
    >>> groups[0] != groups[1] and groups[2] != groups[3]
    True
    """
    if not isinstance(objective, str):
        raise InputError(f"zjax.arrange takes an objective by name: {', '.join(OBJECTIVES)}.")
    kept = [fixed] if isinstance(fixed, str) else list(fixed)
    ranked = rated_arrangements.ranked(*checked(busduct, frequency, "zjax.arrange"), objective, kept, tolerance, best)
    busducts, judge = tuple(map(busduct_of, ranked.problems)), judge_for(objective, problem_of(busduct))
    return Ranking(busducts, tuple(ranked.objectives), ranked.assignments, ranked.proven, judge.name, judge.unit)
