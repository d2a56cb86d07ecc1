"""Busduct case files."""

from __future__ import annotations

import difflib
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax import limits
from zjax.busduct.answer import DEFAULT_TOLERANCE
from zjax.busduct.checks import check_problem, check_tolerance, warn_of_doubts
from zjax.busduct.fault import KINDS, SUPPORTS, Fault, stated_fault
from zjax.busduct.problem import CONNECTIONS, EARTH, Bus, Problem
from zjax.errors import InputError, InputWarning, misspelt
from zjax.files.cases.conductors import CONDUCTOR_KEYS, EXPRESSION_KINDS, Template, read_conductor
from zjax.files.cases.document import (
    Section,
    fold,
    is_electrode,
    located,
    read_flat_document,
)
from zjax.files.cases.parameters import Parameter, Use, WithParameters, parameter_named, read_parameters
from zjax.files.cases.thermal import UNITS, measured_value, read_conditions
from zjax.files.exchange.spectra import HARMONIC_KEYS, read_harmonics, read_spectrum, warn_of_other_fundamental
from zjax.files.tabular.tables import read_table
from zjax.files.values.expressions import Expression, shown
from zjax.files.values.units import Kind, phasor
from zjax.numerics.concrete import require_finite

if TYPE_CHECKING:
    from zjax.busduct.objects import Busduct

_KEYS = (
    *("frequency", "return", "length", "tolerance", "parameters", "group", "conductor", "conductors"),
    *("phases", "harmonic", "harmonics", "short_circuit", "optimize", "thermal", "soil"),
)
_ELECTRODES_SOIL = ("thickness", "lower_resistivity", "readings", "layers", "relative_permittivity", "dispersion")
_FAULT_NUMBERS = {
    "current": Kind.CURRENT,
    "peak": Kind.CURRENT,
    **dict.fromkeys(("peak_factor", "n", "x_over_r"), Kind.NUMBER),
    "duration": Kind.TIME,
    "limit": Kind.TEMPERATURE,
    **dict.fromkeys(("span", "spacers"), Kind.LENGTH),
}


@dataclass(frozen=True, eq=False)
class CaseFile(WithParameters):
    """All that a busduct case file says."""

    path: Path
    title: str
    frequency: np.ndarray
    tolerance: float
    parameters: Mapping[str, Parameter]
    length_unit: float | None
    templates: tuple[Template, ...]
    length: Expression | None
    wiring: Problem  # with no parts yet
    clearance: float
    envelope: tuple[float, float] | None
    clearance_within_group: float | None = None
    soil: Expression | None = None  # its resistivity

    def problem(self, /, **values: Any) -> Problem:
        """The busduct with some parameters changed. Their values may be traced."""
        values = self.values | {parameter_named(name, self.parameters): value for name, value in values.items()}
        parts = tuple(template.part(values) for template in self.templates)
        length, soil = (expression and expression(values) for expression in (self.length, self.soil))
        return replace(self.wiring, parts=parts, length=length, soil=soil)

    def with_values(self, values: Mapping[str, float]) -> CaseFile:
        changed = {name: self.parameters[name]._replace(value=float(value)) for name, value in values.items()}
        return replace(self, parameters={**self.parameters, **changed})

    def with_wiring_of(self, problem: Problem) -> CaseFile:
        pairs = zip(self.templates, problem.parts, strict=True)
        return replace(self, templates=tuple(t._replace(group=part.group, reverse=part.reverse) for t, part in pairs))

    def checked(self, *, overlap_allowed: bool = False) -> Problem:
        """The busduct at the parameters' own values, refused or warned of by name."""
        for template in self.templates:
            template.check(self.values)
        if self.length is not None:
            with located(f"{self.path}, length"):
                self.length.finite_value(self.values)
        if self.soil is not None:
            with located(f"{self.path}, soil"):
                require_finite("resistivity", self.soil.finite_value(self.values), above=0)
        with located(str(self.path)):
            problem = self.problem()
            check_problem(problem, self.frequency, overlap_allowed=overlap_allowed)
        warn_of_doubts(problem, self.frequency, f"{self.path}: ")
        return problem


class Case:
    """A busduct case file, as `zjax.load` gives it. Numbers are in SI units.

    - `title`: its text. `frequency`: Hz, of shape (frequencies,). `tolerance`: relative, of R and of X.
    - `parameters`: each one's value, by name. `bounds`: (least, greatest), for those that have them.
    - `busduct(**parameters)`: the `Busduct`, with any parameters changed.

    >>> case = zjax.load("examples/four_bars.toml")
    >>> print(case.frequency, case.parameters, case.bounds)
    [50.] {'gap': 0.01} {'gap': (0.005, 0.06)}
    """

    def __init__(self, file: CaseFile) -> None:
        self._file = file
        self.title, self.frequency, self.tolerance = file.title, file.frequency, file.tolerance
        self.parameters, self.bounds = file.values, file.bounds

    def __repr__(self) -> str:
        return f"Case({str(self._file.path)!r}, parameters={self.parameters})"

    def busduct(self, /, **parameters: Any) -> Busduct:
        """The busduct, with any of its parameters changed. Their values may be traced."""
        from zjax.busduct.objects import busduct_of

        for name, value in parameters.items():
            require_finite(name, value)
        return busduct_of(self._file.problem(**parameters))


def read_case(path: Path, document: Mapping[str, Any] | None = None) -> CaseFile:
    document = read_flat_document(path, document)
    if is_electrode(document):
        raise InputError(f"{path}: is an earth electrode, not a busduct. Use zjax ground.")
    top = Section.top(document, path, _KEYS)
    sections = conductor_sections(top, path)
    soil = _soil_section(top)
    valued = sections if soil is None else [*sections, soil]
    parameters = read_parameters(top, _uses(top, valued))
    for section in (top, *valued):
        section.scope = replace(section.scope, parameters={name: p.kind for name, p in parameters.items()})
    implied = [] if soil is None else [EARTH]
    buses = _buses(top, implied)
    tolerance = top.quantity("tolerance", Kind.NUMBER, DEFAULT_TOLERANCE)
    with located(str(path)):
        check_tolerance(tolerance)
    frequency = np.array(top.frequencies())
    names = [bus.name for bus in buses]
    known = list(dict.fromkeys([*names, *implied]))
    wiring = Problem(
        parts=(),
        buses=buses,
        return_group=_spelt_as(top.text("return"), known) if "return" in top else None,
        phases=_phases(top, names),
        harmonics=_harmonics(top, path, buses),
        fault=_fault(top, frequency[0], known),
        thermal=read_conditions(top),
    )
    return CaseFile(
        path,
        top.text("title", ""),
        frequency,
        tolerance,
        parameters,
        top.scope.length_unit,
        _grouped([read_conductor(section) for section in sections], names, implied),
        top.expression("length", Kind.LENGTH) if "length" in top else None,
        wiring,
        *_constraints(top),
        None if soil is None else soil.expression("resistivity", Kind.RESISTIVITY),
    )


def _soil_section(top: Section) -> Section | None:
    if "soil" not in top:
        return None
    if isinstance(table := top.raw("soil"), Mapping):
        for key in sorted(set(map(fold, table)) & set(_ELECTRODES_SOIL)):
            raise InputError(
                f"{top.place}, soil: {key} is for earth electrodes. Earth return takes uniform soil, with one "
                "resistivity: give that of the deep layers."
            )
    return top.section("soil", ["resistivity"])


def conductor_sections(top: Section, path: Path) -> list[Section]:
    sections = top.sections("conductor", CONDUCTOR_KEYS)
    if "conductors" in top:
        if not isinstance(top.raw("conductors"), str):
            raise top.error("conductors", "must name a CSV file. For tables in this file, write [[conductor]].")
        sections += read_table(path.parent / top.text("conductors"), CONDUCTOR_KEYS, scope=top.scope)
    if not sections:
        raise InputError(f"{path}: has no conductor. Add a [[conductor]] table; zjax new writes an example.")
    limits.CONDUCTORS.check(len(sections), str(path))
    return sections


def _uses(top: Section, sections: Sequence[Section]) -> list[Use]:
    places = [
        (top, "length", Kind.LENGTH),
        *((s, key, kind) for s in sections for key, kind in EXPRESSION_KINDS.items()),
    ]
    texts = [
        Use(text, kind, s.scope)
        for s, key, kind in places
        if isinstance(text := s.values.get(key), str) and not (key in UNITS and text.lstrip()[:1].isdigit())
    ]
    return [use for use in texts if len(use.text) <= limits.EXPRESSION_LENGTH.most]


def _buses(top: Section, implied: Sequence[str]) -> tuple[Bus, ...]:
    tables = top.raw("group", {})
    if not isinstance(tables, Mapping):
        raise top.error("group", "must be one table a group, headed as in [group.go].")
    limits.CONDUCTORS.check(len(tables), f"{top.place}, groups")
    buses: list[Bus] = []
    for key, table in tables.items():
        name = _spelt_as(key.strip(), implied)
        section = Section(table, f"{top.place}, group {shown(name)}", ["current", "angle", "connection"], top.scope)
        if name in (bus.name for bus in buses):
            raise InputError(f"{section.place}: is given twice. Remove one.")
        if "angle" in section and "current" not in section:
            raise section.error("angle", "needs a current. Add one, or remove the angle.")
        current = None
        if "current" in section:
            current = section.quantity("current", Kind.CURRENT) * phasor(section.quantity("angle", Kind.ANGLE, 0.0))
        buses.append(Bus(name, current, section.choice("connection", CONNECTIONS, "parallel")))
    return tuple(buses)


def _spelt_as(name: str, names: Sequence[str]) -> str:
    alike = [known for known in names if fold(known) == fold(name)]
    return alike[0] if len(alike) == 1 else name


def _grouped(templates: Sequence[Template], names: Sequence[str], implied: Sequence[str]) -> tuple[Template, ...]:
    """Matches groups in any letter case. A slip would silently make a conductor passive, so near misses warn."""
    known, grouped = list(dict.fromkeys([*names, *implied])), []
    for template in templates:
        group = template.group and _spelt_as(template.group, known)
        if group is not None and group not in known:
            known.append(group)
            meant = misspelt(group, [*names, *implied])
            # A name that is only alike, as L4 beside L1, earns the warning but no suggestion.
            if meant or difflib.get_close_matches(group[:80], [name[:80] for name in names], cutoff=0.5):
                hint = f'Did you mean "{meant}"?' if meant else "Add one, or correct the name."
                message = f'{template.place}: the group "{group}" has no table, so it is passive. {hint}'
                warnings.warn(message, InputWarning, stacklevel=4)
        grouped.append(template._replace(group=group))
    return tuple(grouped)


def _phases(top: Section, names: Sequence[str]) -> tuple[str, ...] | None:
    if "phases" not in top:
        return None
    if not isinstance(phases := top.raw("phases"), list):
        raise top.error("phases", 'must list three groups, as in ["L1", "L2", "L3"].')
    return tuple(_spelt_as(str(name).strip(), names) for name in phases)


def _harmonics(top: Section, path: Path, buses: Sequence[Bus]) -> tuple[tuple[float, complex], ...]:
    if "harmonic" in top and "harmonics" in top:
        raise top.error("harmonics", "cannot stand beside [[harmonic]] tables. Remove one of them.")
    largest = max((abs(bus.current or 0) for bus in buses), default=0)
    given = top.values.get("harmonics")
    if isinstance(given, str):
        harmonics = read_spectrum(path.parent / top.text("harmonics"), None, largest, top.frequencies()[0])
    elif isinstance(given, Mapping) and not {"file", "column"}.isdisjoint(map(fold, given)):
        table = top.section("harmonics", ["file", "column"])
        column = table.text("column", "")
        harmonics = read_spectrum(path.parent / table.text("file"), column, largest, top.frequencies()[0])
    else:
        sections = top.sections("harmonics" if "harmonics" in top else "harmonic", HARMONIC_KEYS)
        harmonics = read_harmonics(sections, largest)
    if harmonics and not largest:
        raise InputError(f"{path}: harmonics need the current of the fundamental. Give the groups a current.")
    warn_of_other_fundamental(harmonics, largest, f"{path}, harmonics")
    return tuple((h.order, h.magnitude / (1 if h.relative else largest) * phasor(h.angle)) for h in harmonics)


def _fault(top: Section, frequency: float, names: Sequence[str]) -> Fault | None:
    if "short_circuit" not in top:
        return None
    section = top.section(
        "short_circuit", [*_FAULT_NUMBERS, "kind", "between", "supports", "reclosing", "support_strength"]
    )
    if not frequency and "peak" not in section:
        raise InputError(
            f'{section.place}: at DC a fault has no RMS value to scale. Give its peak, as in peak = "80 kA".'
        )
    if not isinstance(between := section.raw("between", []), list):
        raise section.error("between", 'must list groups, as in ["L1", "L2"].')
    numbers: dict[str, Any] = {
        key: section.positive(key, kind) for key, kind in _FAULT_NUMBERS.items() if key in section
    }
    if "support_strength" in section:
        numbers["support_strength"] = measured_value(section, "support_strength")
    mounting = {"supports": section.choice("supports", SUPPORTS, "continuous"), "reclosing": section.flag("reclosing")}
    kind = section.choice("kind", KINDS) if "kind" in section else None
    with located(section.place):
        return stated_fault(
            **(numbers | mounting), kind=kind, between=tuple(_spelt_as(str(name).strip(), names) for name in between)
        )


def _constraints(top: Section) -> tuple[float, tuple[float, float] | None, float | None]:
    if "optimize" not in top:
        return 0.0, None, None
    section = top.section("optimize", ["clearance", "clearance_within_group", "envelope"])
    gaps = {
        key: section.quantity(key, Kind.LENGTH) for key in ("clearance", "clearance_within_group") if key in section
    }
    for key, gap in gaps.items():
        if gap < 0:
            raise section.error(key, "must not be negative.")
    clearance, within = gaps.get("clearance", 0.0), gaps.get("clearance_within_group")
    if "envelope" not in section:
        return clearance, None, within
    envelope = section.section("envelope", ["width", "height"])
    return (
        clearance,
        (
            envelope.positive("width", Kind.LENGTH, math.inf),
            envelope.positive("height", Kind.LENGTH, math.inf),
        ),
        within,
    )
