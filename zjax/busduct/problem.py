"""A busduct as plain records: what the Python objects and the case files both come down to."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from zjax import materials, network
from zjax.busduct.earth.coupling import Earth, earth_of, lone_outline
from zjax.busduct.fault import Fault, paths
from zjax.busduct.geometry.clearance import Neighbours, neighbours_in
from zjax.busduct.geometry.layout import Form, Layout, Part, layout_of
from zjax.busduct.properties import Conditions, Properties, completed, like_metal
from zjax.errors import InputError, unknown
from zjax.network import Branch, Parallel, Reversed, Series
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.concrete import concrete

_NEUTRAL = r"n|m|0|0 ?v|pe|pen|e|g|gnd|neutral|mid(dle|point)?|common|earth|ground|return|back|sheath|screen|shield"
EARTH = "earth"  # the group that the soil belongs to, if there is soil
TRIPLEN_RESIDUE = 0.05  # analysers show up to this much of the orders 3, 6, … where no neutral can carry them
CONNECTIONS: dict[str, Callable[..., Branch]] = {"parallel": Parallel, "series": Series}


class Bus(NamedTuple):
    """A group that has terminals."""

    name: str
    current: Any  # complex RMS, or None
    connection: str


class Circuit(NamedTuple):
    """How the conductors are connected. It is hashable, and static under `jit`."""

    groups: tuple[Branch, ...]
    passive: tuple[Branch, ...]
    closing: int | None  # the group that closes the loops
    phases: tuple[int, ...] | None
    orders: tuple[float, ...]  # of the harmonics
    has_earth: bool = False  # it is then one more conductor, after the last

    @property
    def has_neutral(self) -> bool:
        return self.closing is not None and self.closing not in (self.phases or ())

    def connect(self, impedance: AnyArray) -> tuple[AnyArray, AnyArray]:
        """As `network.connect`. With earth, impedances are those of loops through it, so it has none of its own."""
        if not self.has_earth:
            return network.connect(impedance, self.groups, passive=self.passive)
        padded = namespace(impedance).pad(impedance, [(0, 0)] * (impedance.ndim - 2) + [(0, 1)] * 2)
        groups, spread = network.connect(padded, self.groups, passive=self.passive)
        return groups, spread[..., :-1, :]


class Load(NamedTuple):
    """Each is None if it is not given."""

    currents: AnyArray  # (groups,)
    harmonics: AnyArray  # (orders, groups)
    fault: AnyArray  # (faults, groups) RMS currents whose crest is the short circuit's
    peak_factor: AnyArray = None
    with_forces: bool = True


NO_LOAD = Load(None, None, None)


@dataclass(frozen=True)
class Problem:
    parts: tuple[Part, ...]
    buses: tuple[Bus, ...] = ()
    return_group: str | None = None
    length: Any = None
    phases: tuple[str, ...] | None = None  # None to infer them, empty if there are none
    harmonics: tuple[tuple[float, Any], ...] = ()  # order, and complex share of the stated currents
    fault: Fault | None = None
    thermal: Conditions | None = None
    with_forces: bool = True  # they take as long as all the rest
    soil: Any = None  # the resistivity below y = 0

    def __post_init__(self) -> None:
        if self.soil is None:
            return
        if self.length is not None:
            raise InputError("earth return is for endless conductors. Remove length, for values per metre.")
        named = self.return_group, *(self.fault.between if self.fault else ())
        if EARTH in named and all(bus.name != EARTH for bus in self.buses):
            object.__setattr__(self, "buses", (*self.buses, Bus(EARTH, None, "parallel")))

    @cached_property
    def forms(self) -> tuple[Form, ...]:
        return tuple(part.form for part in self.parts)

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.parts, self.length, self.soil)

    @cached_property
    def earth(self) -> Earth | None:
        return None if self.soil is None else earth_of(lone_outline(self.forms), self.layout)

    @property
    def _earth_bus(self) -> int | None:
        names = [bus.name for bus in self.buses]
        return names.index(EARTH) if self.soil is not None and EARTH in names else None

    @cached_property
    def neighbours(self) -> Neighbours:
        """For concrete values only."""
        return neighbours_in(self.forms, self.layout)

    @property
    def numbers(self) -> list[Any]:
        """All that may be traced."""
        own = [*(bus.current for bus in self.buses), *(share for _, share in self.harmonics)]
        return [
            *(value for part in self.parts for value in part.numbers),
            *own,
            self.length,
            self.soil,
            *(self.fault.numbers if self.fault else ()),
            *(self.thermal or ()),
        ]

    @cached_property
    def metal_names(self) -> list[str]:
        return [part.like or like_metal(part.properties, part.conductivity, part.form.magnetic) for part in self.parts]

    @cached_property
    def metals(self) -> list[materials.Material]:
        return list(map(materials.material, self.metal_names))

    @cached_property
    def properties(self) -> list[Properties]:
        """Each conductor's, with defaults."""
        limit = self.thermal and self.thermal.limit
        return [completed(part.properties, metal, limit) for part, metal in zip(self.parts, self.metals, strict=True)]

    @property
    def masses(self) -> AnyArray:
        """(n,) in kg/m."""
        size, density = self.layout.size, [own.density for own in self.properties]
        areas = (np.array([form.shape.area for form in self.forms]) * size[:, None] * size[..., None]).sum((1, 2))
        return areas * namespace(density).asarray(density, dtype=float)

    @property
    def mass(self) -> AnyArray:
        """Of all metal, for the length if there is one."""
        return self.masses.sum() * (1.0 if self.length is None else self.length)

    def at_ambient(self) -> "Problem":
        """With every conductor at the ambient temperature."""
        assert self.thermal is not None
        parts, warming = [], self.thermal.ambient - materials.REFERENCE_TEMPERATURE
        for part, metal, own in zip(self.parts, self.metals, self.properties, strict=True):
            stated = metal.conductivity if own.material else part.conductivity
            parts.append(part._replace(conductivity=stated / (1 + own.temperature_coefficient * warming)))
        return replace(self, parts=tuple(parts))

    @property
    def spectrum(self) -> dict[float, Any]:
        """The harmonics in order, with the fundamental in full unless it is stated."""
        return dict(sorted(({1.0: 1.0} | dict(self.harmonics)).items())) if self.harmonics else {}

    @cached_property
    def circuit(self) -> Circuit:
        members: dict[str | int, list[Branch]] = {}
        for index, part in enumerate(self.parts):
            key = index if part.group is None else part.group
            members.setdefault(key, []).append(Reversed(index) if part.reverse else index)
        if self.soil is not None:
            members[EARTH] = [len(self.parts), *members.get(EARTH, ())]
            if self._earth_bus is not None and self.buses[self._earth_bus].connection != "parallel":
                raise InputError("the earth and what is earthed are in parallel. Remove the earth's connection.")
        named = [key for key in members if isinstance(key, str)]
        groups = []
        for bus in self.buses:
            if bus.name not in members:
                raise InputError(
                    f"no conductor belongs to the {unknown('group', bus.name, named).removeprefix('unknown ')}"
                )
            groups.append(CONNECTIONS[bus.connection](*members.pop(bus.name)))
        closing = None if self.return_group is None else self._index(self.return_group, "return")
        passive = tuple(Parallel(*group) for group in members.values())
        return Circuit(
            tuple(groups), passive, closing, self._phases(closing), tuple(self.spectrum), self.soil is not None
        )

    @property
    def phase_names(self) -> tuple[str, ...]:
        """As inferred, for a problem like this one whose currents are traced or left out."""
        return tuple(self.buses[index].name for index in self.circuit.phases or ())

    def unloaded(self) -> "Problem":
        """With the same impedances, and no currents."""
        buses = tuple(bus._replace(current=None) for bus in self.buses)
        return replace(self, buses=buses, phases=self.phase_names, harmonics=(), fault=None)

    def _index(self, name: str, role: str) -> int:
        names = [bus.name for bus in self.buses]
        if name not in names:
            cure = " A group needs a table, or an entry in groups, to have terminals."
            if name == EARTH and self.soil is None:
                cure = " For a return through the earth, add a [soil] table."
            raise InputError(f"{role}: {unknown('group', name, names)}{cure}")
        return names.index(name)

    def _phases(self, closing: int | None) -> tuple[int, ...] | None:
        """Three groups, apart from the return or unloaded ones, unless their currents are those of one phase."""
        if self.phases == ():
            return None
        if self.phases is not None:
            if len(set(self.phases)) != 3 or len(self.phases) != 3:
                raise InputError(f"phases must name three different groups, not {list(self.phases)}.")
            if self.soil is not None and EARTH in self.phases:
                raise InputError("phases: the earth cannot be a phase. Name three other groups.")
            return tuple(self._index(name, "phases") for name in self.phases)
        stated = concrete([0.0 if bus.current is None else bus.current for bus in self.buses])
        found = [index for index in range(len(self.buses)) if index != closing or len(self.buses) == 3]
        found = [index for index in found if index != self._earth_bus]
        if stated is not None and not stated.any() and closing in found and self._returns_by_neutral():
            return None
        if stated is not None and stated.any():
            loaded = [index for index in np.flatnonzero(stated).tolist() if index != self._earth_bus]
            found = next((some for some in (found, [k for k in loaded if k != closing], loaded) if len(some) == 3), [])
            if abs((stated * stated[abs(stated).argmax()].conj()).imag).max() < 1e-6 * abs(stated).max() ** 2:
                return None
        return tuple(found) if len(found) == 3 else None

    def _returns_by_neutral(self) -> bool:
        """With no currents to go by, only its name tells a neutral from the third phase."""
        return bool(re.fullmatch(_NEUTRAL, str(self.return_group).strip(), re.IGNORECASE))

    @property
    def load(self) -> Load:
        circuit = self.circuit
        currents = self._currents(circuit)
        if self.harmonics and currents is None:
            raise InputError("harmonics need the current of the fundamental. Give the groups a current.")
        harmonics = _harmonic_currents(circuit, currents, self.spectrum) if self.harmonics else None
        if self.fault is None:
            return Load(currents, harmonics, None, None, self.with_forces and currents is not None)
        shares = paths(self.fault, [bus.name for bus in self.buses], circuit.phases, circuit.closing, currents)
        return Load(currents, harmonics, shares * self.fault.peak / np.sqrt(2), self.fault.peak_factor)

    def _currents(self, circuit: Circuit) -> AnyArray | None:
        stated = [bus.current for bus in self.buses]
        if all(current is None for current in stated):
            return None
        currents = [0.0 if current is None else current for current in stated]
        if circuit.closing is not None and stated[circuit.closing] is None:
            currents[circuit.closing] = -sum(currents)
        if (earth := self._earth_bus) is not None:
            currents[earth] = -sum(currents[:earth] + currents[earth + 1 :])
        return namespace(currents).asarray(currents, dtype=complex)


def _harmonic_currents(circuit: Circuit, currents: AnyArray, spectrum: dict[float, Any]) -> AnyArray:
    """A phase that lags by φ lags by hφ in harmonic h, which gives each order its sequence."""
    xp = namespace(currents, list(spectrum.values()))
    groups = np.arange(len(currents))
    is_phase = np.isin(groups, circuit.phases or ())
    turn = xp.where(currents == 0, 1.0, currents)
    turn = turn / abs(turn)
    rows = []
    for order, share in spectrum.items():
        row = share * currents
        if order != 1 and circuit.phases is not None:
            row = row * turn ** (int(order) - 1 if order == int(order) else 0) * is_phase
            if circuit.has_neutral:
                row = row - row.sum() * (groups == circuit.closing)
            elif order % 3:  # with no neutral, nothing can carry what unequal phases would leave over
                row = row - row.sum() / 3 * is_phase
            elif (known := concrete(share)) is None or abs(known) <= TRIPLEN_RESIDUE:
                row = 0 * row
            else:
                raise InputError(
                    f"harmonic {order:g} is the same in all three phases, so it needs a neutral to return in. "
                    "Add one as the return, or remove that harmonic."
                )
        rows.append(row)
    return xp.stack(rows)
