"""Arrangements of a busduct that has thermal limits: the most promising by their matrix are rated."""

import warnings
from dataclasses import replace

import numpy as np

from zjax.busduct.problem import Problem
from zjax.design.arrangements import Arranger, Ranked
from zjax.design.objectives import RATED_OBJECTIVES, judge_for, objective_name
from zjax.errors import InputError, InputWarning
from zjax.stages import stage
from zjax.thermal.answer import RatingAnswer
from zjax.thermal.rating import margins_of

_MOST_RATED = 60


def ranked(
    problem: Problem, frequency: np.ndarray, objective: str, fixed: list[str], tolerance: float, best: int
) -> Ranked:
    """With thermal limits, those that pass; or if none does, all with a warning."""
    name = objective_name(objective, problem, or_rated=True)
    if problem.thermal is None:
        if name == "mass":
            raise InputError("every arrangement has the same mass. Add [thermal] limits, or minimise the loss.")
        return Arranger(problem, frequency, name, fixed, tolerance).ranked(best)
    if best < 1:
        raise InputError(f"best must be at least 1, not {best}.")
    by_loss = "harmonic_loss" if problem.harmonics else "loss"
    most = max(_MOST_RATED, best)
    found = Arranger(problem, frequency, by_loss if name in RATED_OBJECTIVES else name, fixed, tolerance).ranked(most)
    judge = judge_for(name, problem, is_rated=True)

    def score(arranged: Problem) -> tuple[float, float]:
        """The objective, and how far the worst limit is passed."""
        values = RatingAnswer(arranged, float(frequency.flat[0]), tolerance).values(with_warnings=False)
        return float(judge.of(values)), -min(float(getattr(values, margin)) for margin in margins_of(problem))

    scored = []
    with stage("arrangements rated", len(found.problems)) as advance:
        for own in found.problems:
            scored.append((*score(own), own))
            advance()
    scored.sort(key=lambda entry: entry[:2])
    passing = [entry for entry in scored if entry[1] <= 0]
    if not passing:
        message = f"none of the {len(scored)} arrangements that were rated keeps to the limits. Add metal or supports."
        warnings.warn(message, InputWarning, stacklevel=3)
    objectives, _, problems = map(list, zip(*(passing or scored)[:best], strict=True))
    proven = found.proven and len(scored) < most
    tried = found.tried if proven else len(scored)
    return replace(found, problems=problems, objectives=objectives, given=score(problem)[0], proven=proven, tried=tried)
