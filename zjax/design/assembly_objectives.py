"""What bars and plates can be judged by: one figure for all their ports, at the first frequency."""

import numpy as np

from zjax.assembly.parts import Assembly
from zjax.assembly.solution import Solution
from zjax.design.family import Judge, Objective
from zjax.design.own_objective import one_real_number
from zjax.errors import InputError, unknown

UNITS = {"impedance": "Ω", "resistance": "Ω", "inductance": "H", "loss": "W", "imbalance": ""}


def senses_of(assembly: Assembly) -> np.ndarray | None:
    """If several ports all join the same two parts, as capacitors do: 1 where one points as the first, else -1."""
    owner = {name: part.name for part in assembly.parts for name in part.terminal_names}
    ends = [(owner.get(one), owner.get(other)) for one, other in assembly.ports]
    if len(ends) < 2 or ends[0][0] == ends[0][1] or set(ends) - {ends[0], ends[0][::-1]}:
        return None
    return np.array([1.0 if own == ends[0] else -1.0 for own in ends])


def parallel_currents(impedance: np.ndarray, senses: np.ndarray) -> np.ndarray:
    """Each port's part of 1 A, with all in parallel, for matrices (..., p, p). A sense of -1 turns a port round."""
    currents = np.linalg.solve(impedance, senses)
    return currents / (currents @ senses)[..., None]


def _shares(solution: Solution) -> np.ndarray:
    return parallel_currents(solution.port_impedance[0], np.ones(len(solution.port_names)))


def _form(matrix: np.ndarray, currents: np.ndarray) -> float:
    return float((currents.conj() @ matrix @ currents).real)


def _figure(name: str, currents: np.ndarray | None, solution: Solution) -> float:
    impedance = solution.port_impedance[0]
    if name == "imbalance":
        return float(np.sqrt(np.mean(abs(len(impedance) * _shares(solution) - 1) ** 2)))
    if currents is None:
        currents = _shares(solution)
    elif name != "loss":
        currents = currents / np.linalg.norm(currents)
    if name == "inductance":
        return _form(solution.port_inductance[0], currents)
    resistance = _form(impedance.real, currents)
    return float(np.hypot(resistance, _form(impedance.imag, currents))) if name == "impedance" else resistance


def judge_for(objective: Objective, assembly: Assembly) -> Judge:
    """It holds for every layout with this one's ports and currents."""
    if not isinstance(objective, str):
        return Judge("objective", "", lambda solution: one_real_number(objective(solution)))
    name, currents = objective.strip().casefold(), assembly.currents
    if name not in UNITS:
        raise InputError(unknown("objective of bars and plates", objective, UNITS))
    if name == "imbalance" and len(assembly.ports) < 2:
        raise InputError('the objective "imbalance" needs two or more ports to share the current. Add one.')
    if name == "loss" and currents is None:
        raise InputError('the objective "loss" needs currents. Give a port one, or minimise the resistance.')
    if name != "imbalance" and currents is not None and not currents.any():
        raise InputError(f'the objective "{name}" weighs the ports by their currents, which are all 0. Give one.')
    senses = senses_of(assembly) if currents is None or name == "imbalance" else None
    if senses is not None and senses.min() < 0:
        first, turned = assembly.port_names[0], assembly.port_names[senses.argmin()]
        raise InputError(
            f'the objective "{name}" puts the ports in parallel, but "{turned}" points against "{first}", so that '
            "they would short each other. Exchange its terminals."
        )
    return Judge(name, UNITS[name], lambda solution: _figure(name, currents, solution), 1.0 * (name == "imbalance"))
