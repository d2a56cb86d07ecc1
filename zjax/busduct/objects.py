"""Busducts and their loads as immutable Equinox modules. Numbers are in SI units, and may be traced arrays."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

import equinox as eqx
import jax
import numpy as np

from zjax import materials
from zjax.busduct.conductors import SHAPE_CLASSES, Conductor, inexact, number_field, plain_name
from zjax.busduct.fault import WITHSTAND_NUMBERS, Fault, stated_fault
from zjax.busduct.geometry.layout import Part
from zjax.busduct.problem import CONNECTIONS, Bus, Problem
from zjax.busduct.properties import NUMBERS, Conditions, check_conditions
from zjax.errors import InputError, unknown
from zjax.notebook import as_drawing, from_report
from zjax.numerics.concrete import concrete_tree, require_finite

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Group(eqx.Module):
    """A group's complex RMS `current` in A, or None, and its `connection`: "parallel" or "series".

    It stands as a value in the `groups` of a `Busduct`. In series, each conductor carries the whole current:

    >>> turns = [zjax.Round(0.005, group="coil"), zjax.Round(0.005, x=0.1, group="coil", reverse=True)]
    >>> busduct = zjax.Busduct(turns, {"coil": zjax.Group(10, "series")})
    >>> print(np.round(zjax.solve(busduct, 50).current.real, 3))
    [ 10. -10.]
    """

    current: Any = number_field(default=None)
    connection: str = eqx.field(default="parallel", static=True)

    def __check_init__(self) -> None:
        if isinstance(self.current, str | Sequence) or np.ndim(self.current):
            raise InputError(f"a current must be one complex number in A, not {self.current!r}.")
        if self.connection not in CONNECTIONS:
            raise InputError(unknown("connection", self.connection, CONNECTIONS))


_UNLOADED = Group()


class ShortCircuit(eqx.Module):
    """A fault, for the forces that it causes.

    Give its steady RMS `current` in A, and at most one of: `peak_factor`, which is κ in peak = κ √2 current and by
    default 1.8; `n` of IEC 61439-1, which is peak / current; `x_over_r` of the supply; or the `peak` itself in A, which
    may also stand alone. `kind` is "three-phase", "line-to-line" or "line-to-neutral", and `between` names its groups.
    With a kind alone, each result is that of the worst such fault.

    >>> zjax.ShortCircuit(50e3, n=2.1, kind="line-to-line").kind
    'line-to-line'
    """

    current: Any = number_field(default=None)
    peak: Any = number_field(default=None, kw_only=True)
    peak_factor: Any = number_field(default=None, kw_only=True)
    n: Any = number_field(default=None, kw_only=True)
    x_over_r: Any = number_field(default=None, kw_only=True)
    kind: str | None = eqx.field(default=None, static=True, kw_only=True)
    between: tuple[str, ...] = eqx.field(default=(), static=True, kw_only=True, converter=tuple)
    duration: Any = number_field(default=None, kw_only=True)
    limit: Any = number_field(default=None, kw_only=True)
    span: Any = number_field(default=None, kw_only=True)
    spacers: Any = number_field(default=None, kw_only=True)
    support_strength: Any = number_field(default=None, kw_only=True)
    supports: str = eqx.field(default="continuous", static=True, kw_only=True)
    reclosing: bool = eqx.field(default=False, static=True, kw_only=True)

    def __check_init__(self) -> None:
        self._fault()

    def _fault(self) -> Fault:
        return stated_fault(**vars(self))


class Thermal(eqx.Module):
    """The surroundings of a rating. Gravity is along -y.

    `ambient` is the air's temperature in °C, and `limit` that which no conductor may pass unless it has its own. `wind`
    in m/s blows across the conductors, `sun` is the irradiance in W/m², and `altitude` in m thins the air.

    >>> zjax.Thermal(35, 105, wind=0.6).limit
    105.0
    """

    ambient: Any = number_field()
    limit: Any = number_field(default=None)
    wind: Any = number_field(default=0.0, kw_only=True)
    sun: Any = number_field(default=0.0, kw_only=True)
    altitude: Any = number_field(default=0.0, kw_only=True)

    def __check_init__(self) -> None:
        check_conditions(Conditions(**vars(self)))


class Busduct(eqx.Module):
    """Parallel conductors, and how they are connected.

    `groups` maps the name of each group that has terminals to its current, to None, or to a `Group`; any other
    group is passive. A `return_group` with no current carries what the others leave. `phases` names three groups
    where the currents do not show them. `harmonics` maps orders to complex shares of the currents, and
    `short_circuit` is a `ShortCircuit`, for which `short_circuit_peak`, its crest in A, may stand.
    With no `length`, results are per metre. `thermal` gives the surroundings for a rating.

    `soil_resistivity` in Ω m puts uniform earth below y = 0. It is the group "earth", which needs no entry in `groups`
    and may be the `return_group`. A conductor in that group is earthed at both ends.

    `conductors` is a list of shapes, such as `Rectangle`, whose order is that of the results. They are straight and
    uniform along z, and may touch but not overlap. Currents are complex RMS values in A, and `length` is in metres.
    Each number is a scalar, and may be traced. Two wires with 1 kA, 0.1 m apart, repel with µ0 I² / 2πd = 2 N/m:

    >>> rods = [zjax.Round(0.005, group="go"), zjax.Round(0.005, x=0.1, group="back")]
    >>> busduct = zjax.Busduct(rods, {"go": 1000, "back": -1000})
    >>> print(np.round(zjax.solve(busduct, 0).force[:, 0], 2))
    [-2.  2.]
    """

    conductors: tuple[Conductor, ...]
    groups: tuple[Group, ...]
    length: Any
    harmonic_shares: tuple[Any, ...]
    short_circuit_peak: Any
    short_circuit: ShortCircuit | None
    thermal: Thermal | None
    soil_resistivity: Any
    _metal_names: tuple[str, ...] = eqx.field(static=True)
    group_names: tuple[str, ...] = eqx.field(static=True)
    return_group: str | None = eqx.field(static=True)
    phases: tuple[str, ...] | None = eqx.field(static=True)
    harmonic_orders: tuple[float, ...] = eqx.field(static=True)

    def __init__(
        self,
        conductors: Iterable[Conductor],
        groups: Mapping[str, Any] | None = None,
        *,
        return_group: str | None = None,
        length: Any = None,
        phases: Sequence[str] | None = None,
        harmonics: Mapping[float, Any] | None = None,
        short_circuit_peak: Any = None,
        short_circuit: ShortCircuit | None = None,
        thermal: Thermal | None = None,
        soil_resistivity: Any = None,
    ) -> None:
        conductors = tuple(conductors) if isinstance(conductors, Iterable) else (conductors,)
        if not all(isinstance(item, Conductor) for item in conductors):
            *others, last = (shape.__name__ for shape in SHAPE_CLASSES.values())
            raise InputError(f"conductors must be a list of {', '.join(others)} or {last}.")
        if not isinstance(groups, Mapping | None):
            raise InputError('groups must map names to currents, as in {"go": 1000, "back": -1000}.')
        if not isinstance(harmonics, Mapping | None):
            raise InputError("harmonics must map orders to shares of the current, as in {5: 0.2}.")
        groups, harmonics = groups or {}, harmonics or {}
        require_finite("a harmonic's order", list(harmonics), at_least=0)
        numbers = {"length": length, "short_circuit_peak": short_circuit_peak, "soil_resistivity": soil_resistivity}
        for name, value in numbers.items():
            if value is not None:
                require_finite(name, value, above=0)
        if not isinstance(short_circuit, ShortCircuit | None):
            raise InputError("short_circuit must be a zjax.ShortCircuit, as in zjax.ShortCircuit(50e3, n=2.1).")
        if short_circuit is not None and short_circuit.current is not None and short_circuit_peak is not None:
            raise InputError(
                "short_circuit_peak stands in place of the short circuit's current. Give one or the other."
            )
        if not isinstance(thermal, Thermal | None):
            raise InputError("thermal must be a zjax.Thermal, as in zjax.Thermal(ambient=35, limit=105).")
        self.conductors, self.short_circuit, self.thermal, self._metal_names = conductors, short_circuit, thermal, ()
        self.groups = tuple(
            group if isinstance(group, Group) else _UNLOADED if group is None else Group(group)
            for group in groups.values()
        )
        self.group_names, self.return_group = tuple(map(plain_name, groups)), plain_name(return_group)
        self.length, self.short_circuit_peak, self.soil_resistivity = map(inexact, numbers.values())
        spectrum = ({1: 1.0} | dict(harmonics)) if harmonics else {}
        self.harmonic_orders = tuple(map(float, sorted(spectrum)))
        self.harmonic_shares = tuple(inexact(spectrum[order]) for order in sorted(spectrum))
        # Found now, while the currents are concrete, so that tracing them later does not change the answer.
        self.phases = None if phases is None else tuple(map(plain_name, phases))
        problem = problem_of(self)
        self.phases, self._metal_names = problem.phase_names, tuple(problem.metal_names)

    def draw(self) -> "Figure":
        """The cross-section, coloured by group, as a Matplotlib figure. A notebook shows a busduct in this way.

        >>> figure = zjax.Busduct([zjax.Round(0.01)]).draw()  # figure.savefig("busduct.png") keeps it
        >>> figure.axes[0].get_xlabel()
        'x (mm)'
        """
        busduct = concrete_tree(self, "a busduct cannot be drawn under jit or vmap. Draw it outside.")
        if any(np.ndim(leaf) for leaf in jax.tree.leaves(busduct)):
            raise InputError("the busduct holds arrays of values. Draw one layout at a time.")
        return from_report("busduct_drawing.drawing")(problem_of(busduct))

    _repr_png_ = as_drawing()


def problem_of(busduct: Busduct) -> Problem:
    if not isinstance(busduct, Busduct):
        kind = type(busduct).__name__
        home = {"Assembly": "zjax.assembly", "Electrode": "zjax.grounding"}.get(kind)
        cure = f"Use {home}.solve or {home}.plan." if home else "Wrap conductors in zjax.Busduct([...])."
        raise InputError(f"expected a zjax.Busduct, not {kind}. {cure}")
    return Problem(
        parts=tuple(
            one._part()._replace(like=like) for one, like in zip_longest(busduct.conductors, busduct._metal_names)
        ),
        buses=tuple(
            Bus(name, g.current, g.connection) for name, g in zip(busduct.group_names, busduct.groups, strict=True)
        ),
        return_group=busduct.return_group,
        length=busduct.length,
        phases=busduct.phases,
        harmonics=tuple(zip(busduct.harmonic_orders, busduct.harmonic_shares, strict=True)),
        fault=_fault_of(busduct),
        thermal=None if busduct.thermal is None else Conditions(**vars(busduct.thermal)),
        soil=busduct.soil_resistivity,
    )


def _fault_of(busduct: Busduct) -> Fault | None:
    if busduct.short_circuit is None:
        return None if busduct.short_circuit_peak is None else Fault(busduct.short_circuit_peak)
    fault = busduct.short_circuit._fault()
    return fault if busduct.short_circuit_peak is None else fault._replace(peak=busduct.short_circuit_peak)


def _metal_of(part: Part, is_rated: bool) -> dict[str, Any]:
    """Keywords for a conductor. A rating needs its material, from which the stated temperature is found again."""
    stated = {name: getattr(part.properties, name) for name in NUMBERS}
    if not (is_rated and part.properties.material):
        return stated | {"conductivity": part.conductivity}
    metal = materials.material(part.properties.material)
    warming = (metal.conductivity / part.conductivity - 1) / metal.temperature_coefficient
    return stated | {"material": part.properties.material, "temperature": materials.REFERENCE_TEMPERATURE + warming}


def busduct_of(problem: Problem) -> Busduct:
    fault = problem.fault
    conductors = [
        SHAPE_CLASSES[part.form.shape_name](
            *part.dimensions,
            **{key: getattr(part, key) for key in ("x", "y", "angle", "group", "name", "reverse")},
            **_metal_of(part, problem.thermal is not None),
            relative_permeability=part.form.permeability,
        )
        for part in problem.parts
    ]
    return Busduct(
        conductors,
        {bus.name: Group(bus.current, bus.connection) for bus in problem.buses},
        return_group=problem.return_group,
        length=problem.length,
        phases=problem.phases,
        harmonics=dict(problem.harmonics),
        thermal=problem.thermal and Thermal(**problem.thermal._asdict()),
        soil_resistivity=problem.soil,
        short_circuit_peak=fault and fault.peak,
        short_circuit=fault
        and ShortCircuit(
            peak=fault.peak,
            n=np.sqrt(2) * fault.peak_factor,
            kind=fault.kind,
            between=fault.between,
            **{name: getattr(fault, name) for name in (*WITHSTAND_NUMBERS, "supports", "reclosing")},
        ),
    )
