"""What `zjax.optimize` and `zjax.arrange` return."""

from dataclasses import dataclass
from typing import Any

from zjax.assembly.parts import Assembly
from zjax.busduct.objects import Busduct
from zjax.grounding import Electrode, Soil, Verdict
from zjax.notebook import as_tables


@dataclass(frozen=True, eq=False)
class Optimum:
    """What `zjax.optimize` gives: the best `parameters` by name, and the `objective` there, in `objective_unit`.

    `busduct`, `assembly`, or `electrode` and `soil`, is what `build` makes of them; the rest is None. `result` is the
    solver's own, with its `status` and `error_estimate`, and is solved afresh like the objective. `binding` names the
    bounds and constraints that hold the optimum back. If `converged` is false, a warning has said why. An
    electrode with a fault has its `verdict`.

    >>> from zjax.grounding import Electrode, Soil
    >>> def rod(length):
    ...     return Electrode.rod(length, radius=0.007), Soil(100)
    >>> best = zjax.optimize(rod, {"length": (1, 3)}, 0, starts=1)
    >>> print(best.binding, f"{best.objective:.0f} {best.objective_unit}")  # 34.2 Ω by Dwight's formula
    ('the upper bound of length',) 34 Ω
    """

    parameters: dict[str, float]
    objective: float
    binding: tuple[str, ...]
    busduct: Busduct | None
    result: Any
    converged: bool = True
    electrode: Electrode | None = None
    soil: Soil | None = None
    objective_name: str = "objective"
    objective_unit: str = ""
    assembly: Assembly | None = None
    verdict: Verdict | None = None

    _repr_html_ = as_tables("study_results.optimum_tables")


@dataclass(frozen=True, eq=False)
class Ranking:
    """What `zjax.arrange` gives: `busducts`, the best first, and their `objectives`, in `objective_unit`.

    `assignments` is how many there are, and `proven` whether every one was tried.

    >>> bars = [zjax.Round(0.005, x=0.1 * k, group=name) for k, name in enumerate("aabb")]
    >>> ranking = zjax.arrange(zjax.Busduct(bars, {"a": None, "b": None}), 50, best=2)
    >>> ranking.proven, ranking.objectives[0] < ranking.objectives[1], ranking.objective_unit
    (True, True, 'Ω/m')
    """

    busducts: tuple[Busduct, ...]
    objectives: tuple[float, ...]
    assignments: int
    proven: bool
    objective_name: str = "objective"
    objective_unit: str = ""

    _repr_html_ = as_tables("study_results.ranking_tables")
