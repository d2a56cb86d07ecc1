"""A small circuit of resistors and coupled inductors with the groups' impedance over a band."""

import numpy as np

from zjax import network
from zjax.busduct.problem import Problem
from zjax.busduct.results.response import Response
from zjax.constants import MU0
from zjax.numerics.equivalent import Equivalent, compressed


def equivalent_circuit(response: Response, problem: Problem, top: float, tolerance: float) -> Equivalent:
    """With no groups, each conductor is a branch."""
    layout, circuit = problem.layout, problem.circuit
    resistance, inductance = np.diag(response.dc_resistance), response.dc_inductance
    if layout.length is None:  # a reference radius inside the busduct would leave a negative inductance
        span = abs(layout.centre - layout.centre[0]).max() + layout.size.sum(1).max()
        inductance = inductance + MU0 / (2 * np.pi) * np.log(max(2 * span, 1.0))
    groups, passive = (circuit.groups, circuit.passive) if circuit.groups else (range(len(resistance)), ())
    ports = np.asarray(network.connect(resistance, groups, passive=passive)[1])
    loops = network.mesh_currents([*groups, *passive], len(resistance))[1]
    loops = loops @ np.linalg.inv(np.linalg.cholesky(loops.T @ resistance @ loops)).T
    linked = response.drive @ loops
    times, shapes = np.linalg.eigh(np.block([[loops.T @ inductance @ loops, linked.T], [linked, response.decay]]))
    drive = shapes.T @ np.vstack([loops.T @ inductance @ ports, response.drive @ ports])
    resistance, inductance = np.diag(np.diag(ports.T @ resistance @ ports)), ports.T @ inductance @ ports
    return compressed(resistance, inductance, times, drive, top, tolerance)
