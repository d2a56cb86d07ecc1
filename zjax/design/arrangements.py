"""Which bar goes to which bus: one field solution, then a reduction of its matrix for each assignment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from zjax.busduct.answer import first_answer
from zjax.busduct.problem import Problem
from zjax.busduct.results.solution import Solution, impedances, sharing, with_harmonics
from zjax.design.objectives import OBJECTIVES, objective_name
from zjax.errors import InputError, unknown
from zjax.stages import reached

EXHAUSTIVE = 200_000  # assignments; past it the search is local
_RESTARTS = 24
_ENTRIES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Ranked:
    problems: list[Problem]  # best first
    objectives: list[float]
    given: float  # the objective as the conductors were assigned
    assignments: int
    tried: int
    proven: bool


def _staying(problem: Problem, fixed: Sequence[str]) -> set[int]:
    """Conductors that keep their group: those named, by themselves or by their group, and enclosures."""
    names = [{part.name or str(number), part.group or ""} for number, part in enumerate(problem.parts, 1)]
    known = sorted(set().union(*names) - {""})
    for name in set(fixed) - set(known):
        raise InputError(f"cannot fix the {unknown('conductor or group', name, known)}")
    outer, inner = np.nonzero(~np.eye(len(names), dtype=bool))
    enclosing = outer[problem.neighbours.outline.encloses(problem.layout, outer, inner)]
    return {index for index, own in enumerate(names) if own & set(fixed)} | set(enclosing.tolist())


class Arranger:
    """An assignment is a permutation: place k, which has conductor k's group and direction, takes conductor p[k]."""

    def __init__(
        self, problem: Problem, frequency: np.ndarray, objective: str, fixed: Sequence[str], tolerance: float
    ) -> None:
        self.problem, self.circuit, self.load = problem, problem.circuit, problem.load
        self.objective = objective_name(objective, problem)
        stay = _staying(problem, fixed)
        roles: dict[tuple[str | None, bool], list[int]] = {}
        for index, part in enumerate(problem.parts):
            if part.group in [bus.name for bus in problem.buses] and index not in stay:
                roles.setdefault((part.group, part.reverse), []).append(index)
        self.roles = list(roles.values())
        if len(self.roles) < 2:
            raise InputError(
                "there is nothing to arrange: it takes two groups with conductors that are not fixed or enclosures."
            )
        first = frequency.ravel()[:1]
        wanted = with_harmonics(self.circuit, first)[1:] if self.objective == "harmonic_loss" else first
        plain = replace(problem, harmonics=(), fault=None)
        solution = first_answer(plain, wanted, tolerance).solution()
        self.impedance, self.dc_resistance = solution.conductor_impedance, solution.dc_resistance

    @property
    def assignments(self) -> int:
        sizes = [len(role) for role in self.roles]
        return math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))

    def scores(self, permutations: np.ndarray) -> np.ndarray:
        step = max(_ENTRIES_AT_ONCE // self.impedance.size, 1)
        return np.concatenate([self._scores(permutations[k : k + step]) for k in range(0, len(permutations), step)])

    def _scores(self, permutations: np.ndarray) -> np.ndarray:
        reached("ranking the assignments")
        circuit, load = self.circuit, self.load
        matrices = np.moveaxis(self.impedance[:, permutations[:, :, None], permutations[:, None, :]], 0, 1)
        groups, spread = circuit.connect(matrices)
        solution = Solution(None, None, None, matrices, **impedances(circuit, groups))
        if load.currents is not None:
            fed = load.harmonics if self.objective == "harmonic_loss" else load.currents[None]
            # The power that each group takes in, which sums to the loss of all the conductors and the earth.
            solution.loss = solution.harmonic_loss = (fed.conj() * (groups @ fed[..., None])[..., 0]).real
        if self.objective == "imbalance":
            at_dc = self.dc_resistance[permutations][:, None, None] * np.eye(len(self.dc_resistance))
            at_dc = circuit.connect(at_dc)[1]
            solution.imbalance = sharing(spread @ load.currents, at_dc @ load.currents)[1]
        return OBJECTIVES[self.objective].of(solution).reshape(len(permutations))

    def _every(self) -> np.ndarray:
        permutations = np.arange(len(self.problem.parts))[None]
        left = np.concatenate(self.roles)[None]
        for role in self.roles:
            picks = list(combinations(range(left.shape[1]), len(role)))
            rest = np.array([np.delete(np.arange(left.shape[1]), pick) for pick in picks])
            permutations = np.repeat(permutations, len(picks), axis=0)
            permutations[:, role] = left[:, picks].reshape(len(permutations), -1)
            left = left[:, rest].reshape(len(permutations), -1)
        return permutations

    def _searched(self) -> tuple[np.ndarray, np.ndarray, int]:
        """Steepest descent by exchanging two conductors, from the given assignment and from random ones."""
        swaps = np.array([(a, b) for one, other in combinations(self.roles, 2) for a in one for b in other])
        places, random = np.concatenate(self.roles), np.random.default_rng(0)
        found, tried = [], 0
        for restart in range(max(_RESTARTS * 200 // max(len(swaps), 200), 2)):
            current = np.arange(len(self.problem.parts))
            current[places] = random.permutation(places) if restart else places
            while True:
                neighbours = np.tile(current, (len(swaps) + 1, 1))
                neighbours[np.arange(1, len(swaps) + 1)[:, None], swaps] = current[swaps[:, ::-1]]
                scores, tried = self.scores(neighbours), tried + len(swaps)
                if scores.min() >= scores[0] * (1 - 1e-10):
                    break
                current = neighbours[scores.argmin()]
            found.append((neighbours, scores))
        permutations, scores = map(np.concatenate, zip(*found, strict=True))
        return permutations, scores, tried

    def _arranged(self, permutation: np.ndarray) -> Problem:
        parts = list(self.problem.parts)
        for place, index in zip(self.problem.parts, permutation, strict=True):
            parts[index] = parts[index]._replace(group=place.group, reverse=place.reverse)
        return replace(self.problem, parts=tuple(parts))

    def ranked(self, best: int) -> Ranked:
        """Assignments that differ only in the names of their groups, and score the same, count as one."""
        if best < 1:
            raise InputError(f"best must be at least 1, not {best}.")
        proven = self.assignments <= EXHAUSTIVE
        if proven:
            permutations = self._every()
            scores, tried = self.scores(permutations), len(permutations)
        else:
            permutations, scores, tried = self._searched()
        chosen: list[int] = []
        seen: dict[frozenset, list[float]] = {}
        noise = 1e-9 * abs(scores).max()
        for index in np.argsort(np.rint(scores / (noise or 1.0)), kind="stable"):
            alike = seen.setdefault(frozenset(frozenset(permutations[index, role].tolist()) for role in self.roles), [])
            if all(abs(scores[index] - other) > noise for other in alike):
                alike.append(scores[index])
                chosen.append(index)
            if len(chosen) == best:
                break
        given = float(self.scores(np.arange(len(self.problem.parts))[None])[0])
        problems = [self._arranged(permutations[index]) for index in chosen]
        return Ranked(problems, scores[chosen].tolist(), given, self.assignments, tried, proven)
