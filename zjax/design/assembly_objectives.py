"""What bars and plates can be judged by: one figure for all their ports, at the first frequency."""

import numpy as np

from zjax.assembly.parts import Assembly
from zjax.assembly.solution import Solution
from zjax.design.family import Judge, Objective
from zjax.design.own_objective import one_real_number
from zjax.errors import InputError, unknown

UNITS = {"impedance": "Ω", "resistance": "Ω", "inductance": "H", "loss": "W", "imbalance": ""}


def _shares(solution: Solution) -> np.ndarray:
    """Each port's part of 1 A, with all in parallel."""
    currents = np.linalg.solve(solution.port_impedance[0], np.ones(len(solution.port_names)))
    return currents / currents.sum()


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
    return Judge(name, UNITS[name], lambda solution: _figure(name, currents, solution), 1.0 * (name == "imbalance"))
