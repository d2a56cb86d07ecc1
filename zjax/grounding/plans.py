"""The plan: what is fixed once, so that evaluation is a pure function of the electrode and the soil."""

import math
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from zjax.errors import InputError
from zjax.grounding.arrays import known, real_array
from zjax.grounding.cautions import warn, warn_of_error
from zjax.grounding.electrode import Electrode, all_wires
from zjax.grounding.kernels.potential import potential_at
from zjax.grounding.models.prepared import Ladder, Network
from zjax.grounding.planner import (
    DEFAULT_TOLERANCE,
    Converged,
    Options,
    Planner,
    checked_frequency,
    count_segments,
    echo_time,
)
from zjax.grounding.soil import Soil
from zjax.grounding.solution import Result
from zjax.grounding.transient import Transient, make_sampling, make_transform
from zjax.grounding.waveforms import Waveform
from zjax.numerics import devices
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import concrete, require_64_bits, require_finite


class Plan(eqx.Module):
    """A model with its joints, segments and tables fixed. Make one with `plan`.

    Its methods are pure, for `jit`, `vmap` and `grad`. They give NaN, and where values are known a warning, for an
    electrode, soil or frequency outside the planned range. `model`, `images` and `segments` are as in `Result`.
    `error_estimate` is the greatest relative error from the segments up to `top_frequency` in Hz, for the electrode
    and soil that were planned. Towards the edge of the range the error may be a few times larger.

    >>> from zjax.grounding import Electrode, Soil, plan
    >>> planned = plan(Electrode.rod(3, radius=0.007), Soil(100), 1e3)
    >>> planned.model, planned.top_frequency, bool(planned.error_estimate < 0.01)
    ('em', 1000.0, True)
    """

    _prepared: Ladder | Network
    model: str = eqx.field(static=True)
    images: str | None = eqx.field(static=True)
    segments: int = eqx.field(static=True)
    top_frequency: float = eqx.field(static=True)
    _wires: int = eqx.field(static=True)
    _layered: int = eqx.field(static=True)  # the layers under the top one
    _echo: float = eqx.field(static=True)
    error_estimate: AnyArray = math.nan  # a leaf, so that plans which differ only in it share compiled code
    _leads: int = eqx.field(static=True, default=0)

    def solve(self, electrode: Electrode, soil: Soil, frequency: Any = 0.0) -> Result:
        """As `zjax.grounding.solve`, on the plan's segments and with the plan's `error_estimate`.

        Each `frequency` in Hz is solved. Outside the plan's range, which no unphysical value is within, the result's
        `status` is OUTSIDE_PLAN. Dwight's formula gives 34.2 Ω for this rod:

        >>> from zjax.grounding import Electrode, Soil, plan
        >>> rod = Electrode.rod(3, radius=0.007)
        >>> result = plan(rod, Soil(100), model="cbm").solve(rod, Soil(100))
        >>> print(f"{result.impedance.real:.0f} Ω", zjax.Status(result.status).name)
        34 Ω OK
        """
        frequency = checked_frequency(frequency)
        impedance = impedance_at(self, electrode, soil, 2j * math.pi * frequency)
        error = jnp.where(jnp.isnan(impedance), jnp.nan, jax.lax.stop_gradient(self.error_estimate))
        return Result(frequency, impedance, error, self.model, self.images, self.segments, frequency.size)

    def impedance(self, electrode: Electrode, soil: Soil, frequency: Any) -> Array:
        """The `impedance` of `solve` alone: complex, in Ω, with the shape of `frequency` in Hz.

        At DC it is in proportion to the resistivity:

        >>> from zjax.grounding import Electrode, Soil, plan
        >>> rod = Electrode.rod(3, radius=0.007)
        >>> planned = plan(rod, Soil(100), model="cbm")
        >>> print(f"{abs(planned.impedance(rod, Soil(150), 0) / planned.impedance(rod, Soil(100), 0)):.3f}")
        1.500
        """
        return impedance_at(self, electrode, soil, 2j * math.pi * checked_frequency(frequency))

    def surface_potential(self, electrode: Electrode, soil: Soil, points: Any) -> Array:
        """The potential of the surface in V per ampere of feed current, with no inductive drop along the wires.

        `points` has shape (..., 2), with x and y in metres, and the result has shape (...). The model must be "cbm",
        "hem" or "em". Far away the potential is ρ/(2πr):

        >>> from zjax.grounding import Electrode, Soil, plan
        >>> rod = Electrode.rod(3, radius=0.007)
        >>> print(f"{plan(rod, Soil(100), model='cbm').surface_potential(rod, Soil(100), [100, 0]):.3f}")
        0.159
        """
        points = real_array("points", points)
        require_finite("points", points)
        if points.shape[-1:] != (2,):
            raise InputError(f"points must have x and y on their last axis, not shape {points.shape}.")
        if isinstance(self._prepared, Ladder):
            raise InputError(f"the {self.model} model gives no surface potential. Use cbm, hem or em.")
        _check_kind(self, electrode, soil)
        return _flagged(*_surface_potential(self._prepared, electrode, soil, points))

    def potential_rise(
        self, electrode: Electrode, soil: Soil, waveform: Waveform, *, duration: float | None = None
    ) -> Transient:
        """As `zjax.grounding.potential_rise`, on the plan's segments. For lightning, plan up to 10 MHz.

        Its `error_estimate` is that of stopping at the plan's top frequency. The resistance of this rod is 34.2 Ω by
        Dwight's formula:

        >>> from zjax.grounding import Electrode, Soil, Waveform, plan
        >>> rod = Electrode.rod(3, radius=0.007)
        >>> rise = plan(rod, Soil(100), 1e7, model="hem").potential_rise(rod, Soil(100), Waveform.stroke("first"))
        >>> print(f"{rise.impulse_impedance:.0f} Ω")
        34 Ω
        """
        transform = make_transform(waveform, duration)
        if 2 * math.pi * self.top_frequency < 10 * transform.damping:
            raise InputError(f"this plan ends at {self.top_frequency:g} Hz. For an impulse, plan up to 10 MHz.")
        sampling = make_sampling(transform, transform.band(self.top_frequency), self._echo)
        transient = sampling.transient(impedance_at(self, electrode, soil, sampling.s), self.model)
        if (error := concrete(transient.error_estimate)) is not None and np.isfinite(error):
            warn_of_error(float(error), DEFAULT_TOLERANCE, self.model)
        return transient


def plan(
    electrode: Electrode,
    soil: Soil,
    frequency: Any = 0.0,
    *,
    model: str | None = None,
    images: str = "traditional",
    segment_length: float | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    margin: float = 2.0,
) -> Plan:
    """Fixes the joints, segments and tables of `electrode` in `soil`, up to the greatest `frequency` in Hz.

    The plan holds while the wires stay joined as they are, and lengths and the soil's propagation constant grow by no
    more than the factor `margin`. `model`, `images` and `segment_length` are as for `solve`, and `tolerance` is met at
    the given values.

    By Dwight's formula, this rod has 0.342 Ω for each Ω·m:

    >>> import jax
    >>> from zjax.grounding import Electrode, Soil, plan
    >>> rod = Electrode.rod(3, radius=0.007)
    >>> planned = plan(rod, Soil(100), model="ladder")
    >>> print(f"{jax.grad(lambda rho: planned.solve(rod, Soil(rho)).impedance.real)(100.0):.2f}")
    0.34
    """
    require_64_bits()
    require_finite("margin", margin, at_least=1.01)
    top = float(known(checked_frequency(frequency)).max())
    planner = Planner(electrode, soil, top, Options(model, images, segment_length), margin)
    return as_plan(planner, planner.solve(top * np.linspace(0, 1, 41) ** 2, tolerance), top)


def as_plan(planner: Planner, converged: Converged, top: float) -> Plan:
    prepared, error, echo = converged.prepared, np.max(converged.error), echo_time(planner, top)
    wires, leads, layers = _counts(planner.electrode, planner.soil)
    segments = count_segments(prepared)
    return Plan(prepared, planner.model, planner.images, segments, float(top), wires, layers - 1, echo, error, leads)


def _counts(electrode: Electrode, soil: Soil) -> tuple[int, int, int]:
    """Of wires, leads and layers."""
    layers = 1 if soil.thickness is None else 1 + soil.thickness.size
    return len(electrode.start), 0 if electrode.leads is None else len(electrode.leads.start), layers


def impedance_at(fixed: Plan, electrode: Electrode, soil: Soil, s: AnyArray) -> Array:
    _check_kind(fixed, electrode, soil)
    return _flagged(*_impedance(fixed._prepared, electrode, soil, s))


def _check_kind(fixed: Plan, electrode: Electrode, soil: Soil) -> None:
    require_64_bits()
    if not isinstance(electrode, Electrode) or not isinstance(soil, Soil):
        raise InputError("the first two arguments must be an Electrode and a Soil, in that order.")
    layers = 1 + fixed._layered
    if _counts(electrode, soil) != (fixed._wires, fixed._leads, layers):
        leads = f" and {fixed._leads} leads" if fixed._leads else ""
        kind = {1: "uniform", 2: "two-layer"}.get(layers, f"{layers}-layer")
        raise InputError(
            f"this plan is for {fixed._wires} wires{leads} in {kind} soil. Make a new plan for this electrode and soil."
        )


def _flagged(values: Array, good: Array) -> Array:
    if (flags := concrete(good)) is not None and not flags.all():
        warn("the electrode, soil or frequency is outside the plan's range, so the result is NaN. Make a new plan.")
    return values


def _in_range(prepared: Ladder | Network, electrode: Electrode, soil: Soil, s: Array) -> Array:
    electrode, soil, s = jax.lax.stop_gradient((electrode, soil, s))
    physical = [jnp.all(value > 0) for value in jax.tree.leaves(soil)] + [soil.relative_permittivity >= 1]
    if (wires := all_wires(electrode)).conductivity is not None:
        physical.append(jnp.all((wires.conductivity > 0) & (wires.relative_permeability > 0)))
    return prepared.holds(electrode, soil, s) & jnp.stack(physical).all() & (s.imag >= 0)


def _unfolded(values: Any) -> Any:
    """Keeps the compiler from working out the geometry of a constant electrode itself, which it does very slowly."""
    return jax.lax.optimization_barrier(values)


@jax.jit
def _impedance(prepared: Ladder | Network, electrode: Electrode, soil: Soil, s: Array) -> tuple[Array, Array]:
    prepared = _unfolded(prepared)
    if isinstance(prepared, Ladder):
        values = prepared.impedance(electrode, soil, s)
    else:
        shape = prepared.geometry(electrode, soil)
        solve = jax.checkpoint(lambda point: prepared.impedance(shape, soil, point))
        batch = devices.batch_size(prepared.bytes_per_frequency, s.size) if devices.on_accelerator() else None
        values = jax.lax.map(solve, s.ravel(), batch_size=batch).reshape(s.shape)
    good = _in_range(prepared, electrode, soil, s)
    return values * jnp.where(good, 1.0, jnp.nan), good  # a product, so that derivatives are NaN too


@jax.jit
def _surface_potential(network: Network, electrode: Electrode, soil: Soil, points: Array) -> tuple[Array, Array]:
    network, direct_current = _unfolded(network), jnp.zeros((), complex)
    values = potential_at(network.steady_state(electrode, soil)[1], points.reshape(-1, 2)).reshape(points.shape[:-1])
    good = _in_range(network, electrode, soil, direct_current)
    return values * jnp.where(good, 1.0, jnp.nan), good
