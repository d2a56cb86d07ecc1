"""Everything that is reported about one layout, from its response and its circuit."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from zjax import network
from zjax.busduct.earth.coupling import Coupling, Earth, impedance_with, with_pull
from zjax.busduct.problem import Circuit, Load, Problem
from zjax.busduct.results.response import Patterns
from zjax.busduct.results.transient import INSTANTS, course_of, greatest
from zjax.numerics.arrays import AnyArray, each, namespace, safe_sqrt, squared

_PHASES_TRIED = 16
_OF_THE_WHOLE = (
    "dc_resistance",
    "dc_inductance",
    "harmonic_current",
    "harmonic_loss",
    "harmonic_earth_loss",
    "derating",
)


@dataclass(eq=False, repr=False)
class Solution:
    """What `zjax.solve` and `Plan.solve` give: an immutable pytree of arrays.

    Values are in SI units, per metre unless the busduct has a length. Currents and voltages are RMS phasors, with
    time as exp(+jωt). n counts conductors and m groups, in the order given. A field is None if the busduct lacks
    what it needs: groups, a return, currents, three phases and so on.

    These lead with the shape of `frequency`, and then have the shape stated:

    - `frequency`: Hz.
    - `status`: a `Status`. Where it is not OK, the values are NaN.
    - `error_estimate`: relative, of R and of X.
    - `conductor_impedance` (n, n): Ω, partial. Per metre, it is for a return at a radius of 1 m, or
      through the earth if there is soil.
    - `group_impedance` (m, m): Ω, with passive groups eliminated.
    - `loop_impedance` (m - 1, m - 1): Ω, each group against the return.
    - `busduct_impedance`: Ω, Z_B of two groups, or the positive-sequence impedance of three phases.
    - `phase_impedance` (3, 3): Ω, with the return eliminated.
    - `zero_sequence`, `positive_sequence`, `negative_sequence`: Ω.
    - `current` (n,): A.
    - `voltage_drop` (m,): V, against the return, or the mean of three phases with no neutral.
    - `loss` (n,): W.
    - `earth_current`, `earth_loss`: A and W in the soil itself. `loss` and the ratios below are the metal's alone.
    - `resistance_ratio`: the total loss over that of the same currents at DC.
    - `current_share` (n,): |current| over its share at DC; 0 where that is nothing.
    - `imbalance`: the root mean square of the departures of the currents from those shares.
    - `force` (n, 2): N along x and y, the time average.
    - `peak_force` (n,): N, the greatest magnitude over a cycle.
    - `short_circuit_force` (n,): N, the greatest magnitude in the fault, at the worst closing angle.
    - `short_circuit_group_force` (m,): N, the same for the sum over each group.

    These have no axis of frequency:

    - `dc_resistance` (n,): Ω.
    - `dc_inductance` (n, n): H, partial like `conductor_impedance`, but never with the earth.
    - `harmonic_current`, `harmonic_loss` (orders, n): A and W, at multiples of the first frequency.
    - `harmonic_earth_loss` (orders,): W in the soil.
    - `derating`: the RMS current with these harmonics over the sinusoidal one of the same loss.
    - `peak_flux_density` (n,): T in steel under load, at the first frequency. A plan does not give it.
    - `short_circuit_flux_density` (n,): T, the same in the fault.

    >>> busduct = zjax.Busduct([zjax.Round(0.005, group="rod")], {"rod": 1000})
    >>> result = zjax.solve(busduct, [0, 50, 250])
    >>> print(result.loss.shape, f"{result.loss[0, 0]:.1f} W/m", result.zero_sequence)
    (3, 1) 219.5 W/m None
    """

    frequency: AnyArray
    status: AnyArray
    error_estimate: AnyArray
    conductor_impedance: AnyArray
    group_impedance: AnyArray = None
    loop_impedance: AnyArray = None
    busduct_impedance: AnyArray = None
    phase_impedance: AnyArray = None
    zero_sequence: AnyArray = None
    positive_sequence: AnyArray = None
    negative_sequence: AnyArray = None
    current: AnyArray = None
    voltage_drop: AnyArray = None
    loss: AnyArray = None
    resistance_ratio: AnyArray = None
    current_share: AnyArray = None
    imbalance: AnyArray = None
    force: AnyArray = None
    peak_force: AnyArray = None
    short_circuit_force: AnyArray = None
    short_circuit_group_force: AnyArray = field(default=None, kw_only=True)
    dc_resistance: AnyArray = None
    dc_inductance: AnyArray = None
    harmonic_current: AnyArray = None
    harmonic_loss: AnyArray = None
    derating: AnyArray = None
    peak_flux_density: AnyArray = None
    short_circuit_flux_density: AnyArray = None
    earth_current: AnyArray = field(default=None, kw_only=True)
    earth_loss: AnyArray = field(default=None, kw_only=True)
    harmonic_earth_loss: AnyArray = field(default=None, kw_only=True)


def with_harmonics(circuit: Circuit, frequency: AnyArray) -> AnyArray:
    """The frequencies in a row, and after them the harmonics of the first."""
    flat = frequency.ravel()
    return namespace(flat).concatenate([flat, flat[0] * np.array(circuit.orders)]) if circuit.orders else flat


def in_pieces(response: Any, problem: Problem, frequency: np.ndarray, error: float) -> Solution:
    """As `solution_of`, a few frequencies at a time, so that only the results grow with their number."""
    circuit, load, earth = problem.circuit, problem.load, problem.earth
    count, step = frequency.size, response.frequencies_at_once
    if count <= step:
        return solution_of(response, circuit, load, frequency, error=error, earth=earth)
    flat, rest = frequency.ravel(), (circuit._replace(orders=()), load._replace(harmonics=None))
    first = np.append(0, count + np.arange(len(circuit.orders)))
    whole = solution_of(response.at(first), circuit, load, flat[:1], error=error, earth=earth)
    by_frequency = {
        name: np.resize(value, (count, *value.shape[1:]))
        for name, value in vars(whole).items()
        if value is not None and name not in _OF_THE_WHOLE
    }
    for chosen in (slice(start, min(start + step, count)) for start in range(1, count, step)):
        piece = solution_of(response.at(chosen), *rest, flat[chosen], error=error, with_dc=False, earth=earth)
        for name, values in by_frequency.items():
            values[chosen] = getattr(piece, name)
    return replace(whole, **{name: v.reshape(frequency.shape + v.shape[1:]) for name, v in by_frequency.items()})


def solution_of(
    response: Any,
    circuit: Circuit,
    load: Load,
    frequency: AnyArray,
    status: AnyArray = None,
    error: AnyArray = 0.0,
    with_dc: bool = True,
    earth: Earth | None = None,
) -> Solution:
    """`response`, and `status` if not all is well, are at `with_harmonics(circuit, frequency)`."""
    xp = namespace(response.dc_resistance, load, frequency, status, earth)
    count = frequency.size
    status = np.zeros(count + len(circuit.orders), np.int8) if status is None else status
    # A product rather than a choice, so that gradients are NaN too where the result does not hold.
    holds = xp.where(status == 0, 1.0, np.nan)
    coupling = None if earth is None else earth.coupling(response.omega)
    impedance = impedance_with(response, coupling) * holds[:, None, None]
    results = {"status": status, "error_estimate": error * holds, "conductor_impedance": impedance}
    placed = xp.where((status == 0).any(), 1.0, np.nan)
    whole = {name: getattr(response, name) * placed for name in ("dc_resistance", "dc_inductance") if with_dc}
    if circuit.groups:
        groups, spread = circuit.connect(impedance)
        spread = spread * holds[:, None, None]
        results |= impedances(circuit, groups)
        if load.currents is not None:
            fed = xp.broadcast_to(load.currents, (count, len(circuit.groups)))
            fed = fed if load.harmonics is None else xp.concatenate([fed, load.harmonics])
            results |= _under_load(response, circuit, groups, spread, fed, load.with_forces, coupling)
            if load.harmonics is not None:
                whole |= _harmonics(circuit, load, results, count)
        if load.fault is not None:
            forces = _fault_forces(response.patterns, circuit, load, frequency.ravel(), earth)
            results |= {name: force * holds[:count, None] for name, force in forces.items()}
    if circuit.orders:  # a harmonic that does not hold is reported at its fundamental
        results["status"] = xp.where(np.arange(len(status)) == 0, xp.maximum(status, status[count:].max()), status)
    shaped = {key: value[:count].reshape(frequency.shape + value.shape[1:]) for key, value in results.items()}
    return Solution(frequency, **shaped, **whole)


def impedances(circuit: Circuit, groups: AnyArray) -> dict[str, AnyArray]:
    """What follows from the groups' impedance matrices (..., m, m)."""
    count = groups.shape[-1]
    results = {"group_impedance": groups}
    if circuit.closing is not None and count > 1:
        results["loop_impedance"] = network.loops(groups, circuit.closing)
    if count == 2:
        results["busduct_impedance"] = network.loops(groups)[..., 0, 0]
    if circuit.phases is not None:
        identity = np.eye(count)
        paths = identity[list(circuit.phases)] - (identity[circuit.closing] if circuit.has_neutral else 0)
        phases = network.series(groups, paths)
        sequence = network.sequence(phases)
        results |= {"positive_sequence": sequence[..., 1, 1], "negative_sequence": sequence[..., 2, 2]}
        results["busduct_impedance"] = sequence[..., 1, 1]
        if circuit.has_neutral:
            results |= {"phase_impedance": phases, "zero_sequence": sequence[..., 0, 0]}
    return results


def sharing(current: AnyArray, at_dc: AnyArray) -> tuple[AnyArray, AnyArray]:
    """Each conductor's current over its share at DC, and the root mean square of the departures from 1."""
    xp = namespace(current, at_dc)
    loaded = squared(at_dc) > 1e-18 * squared(at_dc).max(axis=-1, keepdims=True)
    ratio = current / xp.where(loaded, at_dc, 1.0)
    departure = (squared(ratio - 1) * loaded).sum(-1) / xp.maximum(loaded.sum(-1), 1)
    return safe_sqrt(squared(ratio)) * loaded, safe_sqrt(departure)


def _under_load(
    response: Any,
    circuit: Circuit,
    groups: AnyArray,
    spread: AnyArray,
    fed: AnyArray,
    with_forces: bool,
    earth: Coupling | None,
) -> dict:
    xp = namespace(groups, fed)
    current, voltage = (spread * fed[:, None]).sum(-1), (groups * fed[:, None]).sum(-1)
    amplitudes = response.amplitudes(current)
    loss = response.loss(amplitudes)
    at_dc = fed @ circuit.connect(xp.diag(response.dc_resistance))[1].T
    dc_loss = squared(at_dc) @ response.dc_resistance
    results = {"current": current, "loss": loss}
    if earth is not None:
        linked = (current.conj()[:, :, None] * earth.inductance * current[:, None]).sum((1, 2))
        results |= {"earth_current": -current.sum(-1), "earth_loss": 0.0 - response.omega * linked.imag}
    if with_forces:
        force, swing = response.forces(amplitudes)
        if earth is not None:
            force, swing = with_pull((force, swing), current, earth.pull(current))
        results |= {"force": force, "peak_force": peak(force, swing * (response.omega > 0)[:, None, None])}
    results["resistance_ratio"] = loss.sum(-1) / xp.where(dc_loss > 0, dc_loss, 1.0)
    results["current_share"], results["imbalance"] = sharing(current, at_dc)
    if circuit.has_neutral:
        results["voltage_drop"] = voltage - voltage[:, circuit.closing, None]
    elif circuit.phases is not None:
        results["voltage_drop"] = voltage - voltage[:, list(circuit.phases)].mean(axis=1, keepdims=True)
    return results


def _fault_forces(
    patterns: Patterns, circuit: Circuit, load: Load, frequency: AnyArray, earth: Earth | None
) -> dict[str, AnyArray]:
    xp = namespace(patterns, load, frequency, earth)
    conductors = np.arange(len(patterns.dc_resistance))
    members = np.array([np.isin(conductors, network.conductors_of(group)) for group in circuit.groups], float)

    def at(one: AnyArray) -> tuple[AnyArray, AnyArray]:
        mean, swing = course_of(patterns, circuit, load, one, earth).forces()
        return greatest(peak(mean, swing)), greatest(peak(members @ mean, members @ swing))

    each_conductor, each_group = each(at, [frequency], 8 * INSTANTS * len(patterns.inductance), xp)
    return {"short_circuit_force": each_conductor, "short_circuit_group_force": each_group}


def _harmonics(circuit: Circuit, load: Load, results: dict[str, AnyArray], count: int) -> dict[str, AnyArray]:
    xp = namespace(results, load)
    loss = results["loss"][count:]
    lines = list(circuit.phases or range(len(circuit.groups)))
    square = squared(load.harmonics[:, lines]).sum() / squared(load.currents[np.array(lines)]).sum()
    derating = xp.sqrt(results["loss"][0].sum() * square / loss.sum())
    in_earth = {"harmonic_earth_loss": results["earth_loss"][count:]} if "earth_loss" in results else {}
    return {"harmonic_current": results["current"][count:], "harmonic_loss": loss, "derating": derating, **in_earth}


def peak(mean: AnyArray, swing: AnyArray) -> AnyArray:
    """The greatest length over θ of the vectors mean + Re(swing exp(jθ)), by a search and Newton's method."""
    xp = namespace(mean, swing)
    step = 2 * np.pi / _PHASES_TRIED
    tried = np.exp(1j * step * np.arange(_PHASES_TRIED))
    angle = step * ((mean[..., None] + (swing[..., None] * tried).real) ** 2).sum(-2).argmax(-1)
    for _ in range(2):
        turned = swing * xp.exp(1j * angle)[..., None]
        slope = -((mean + turned.real) * turned.imag).sum(-1)
        bend = ((mean + turned.real) * turned.real - turned.imag**2).sum(-1)
        angle = angle + xp.clip(slope / xp.where(bend > 0, bend, np.inf), -step / 2, step / 2)
    return safe_sqrt(((mean + (swing * xp.exp(1j * angle)[..., None]).real) ** 2).sum(-1))
