"""Case files of bars and plates in three dimensions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from zjax import limits
from zjax.assembly.answer import DEFAULT_TOLERANCE, Answer, band_of, refined
from zjax.assembly.band import Band
from zjax.assembly.checks import check_assembly, check_tolerance
from zjax.assembly.parts import Assembly, Pair
from zjax.assembly.solution import Solution
from zjax.errors import InputError
from zjax.files.cases.document import Section, fold, located, read_document
from zjax.files.cases.parameters import Parameter, Use, WithParameters, parameter_named, read_parameters
from zjax.files.cases.parts import BAR_KEYS, KINDS, PLATE_KEYS, Template, read_bar, read_plate
from zjax.files.values.expressions import Scope, read_quantity
from zjax.files.values.units import Kind, phasor
from zjax.numerics.concrete import require_finite

_KEYS = ("frequency", "tolerance", "parameters", "bar", "plate", "link", "port")
_PARTS = {"bar": (BAR_KEYS, read_bar), "plate": (PLATE_KEYS, read_plate)}


@dataclass(frozen=True, eq=False)
class AssemblyFile(WithParameters):
    """All that a case file of bars and plates says."""

    path: Path
    title: str
    frequency: np.ndarray
    tolerance: float
    parameters: Mapping[str, Parameter]
    length_unit: float | None
    templates: tuple[Template, ...]
    ports: Mapping[str, Pair]
    links: tuple[Pair, ...]
    currents: Mapping[str, complex]

    @property
    def port_names(self) -> tuple[str, ...]:
        return tuple(self.ports)

    @property
    def port_labels(self) -> tuple[tuple[str, str, str], ...]:
        return tuple((*pair, name) for name, pair in self.ports.items())

    def assembly(self, values: Mapping[str, Any] | None = None) -> Assembly:
        """The assembly with some parameters changed. Their values may be traced."""
        values = {parameter_named(name, self.parameters): v for name, v in (values or {}).items()}
        with located(str(self.path)):
            return self.build(**values)

    def build(self, /, **changed: Any) -> Assembly:
        """The same for studies, which spell the names as the file does and name the file themselves."""
        values = self.values | changed
        parts = [template.part(values) for template in self.templates]
        return Assembly(parts, self.ports, self.links, currents=self.currents)

    def with_values(self, values: Mapping[str, float]) -> AssemblyFile:
        changed = {name: self.parameters[name]._replace(value=float(value)) for name, value in values.items()}
        return replace(self, parameters={**self.parameters, **changed})

    def unchecked(self) -> Assembly:
        """The assembly at the parameters' own values. A senseless number is refused by its key; the geometry is not."""
        for template in self.templates:
            template.check(self.values)
        return self.assembly()

    def checked(self, *, overlap_allowed: bool = False) -> Assembly:
        """The assembly at the parameters' own values, refused or warned of by name."""
        assembly = self.unchecked()
        with located(str(self.path)):
            check_assembly(assembly, self.frequency, overlap_allowed=overlap_allowed)
        return assembly

    def answer(self, frequency: np.ndarray | None = None) -> Answer:
        assembly = self.unchecked()
        with located(str(self.path)):
            return refined(assembly, self.frequency if frequency is None else frequency, self.tolerance)

    def solve(self, frequency: np.ndarray | None = None) -> Solution:
        return self.answer(frequency).solution()

    def band(self, top: float) -> Band:
        assembly = self.unchecked()
        with located(str(self.path)):
            return band_of(assembly, top, self.tolerance)


class AssemblyCase:
    """A case file of bars and plates, as `zjax.load` gives it. Numbers are in SI units.

    - `title`: its text. `frequency`: Hz, of shape (frequencies,). `tolerance`: relative, of R and of X.
    - `parameters`: each one's value, by name. `bounds`: (least, greatest), for those that have them.
    - `assembly(**parameters)`: the `zjax.assembly.Assembly`, with any parameters changed.

    >>> case = zjax.load("examples/bent_run.toml")
    >>> case.assembly(pitch=0.05).port_names
    ('L1', 'L3')
    """

    def __init__(self, file: AssemblyFile) -> None:
        self._file = file
        self.title, self.frequency, self.tolerance = file.title, file.frequency, file.tolerance
        self.parameters, self.bounds = file.values, file.bounds

    def __repr__(self) -> str:
        return f"AssemblyCase({str(self._file.path)!r}, parameters={self.parameters})"

    def assembly(self, /, **parameters: Any) -> Assembly:
        """The assembly, with any of its parameters changed. Their values may be traced."""
        for name, value in parameters.items():
            require_finite(name, value)
        return self._file.assembly(parameters)


def read_assembly(
    path: Path, overrides: Mapping[str, float | str] | None = None, document: Mapping[str, Any] | None = None
) -> AssemblyFile:
    """`overrides` are parameters' values: numbers in SI units, or texts as in the file. `document` saves a reading."""
    document = read_document(path) if document is None else document
    if not {"conductor", "conductors"}.isdisjoint(map(fold, document)):
        raise InputError(
            f"{path}: mixes [[conductor]], which is a cross-section, with [[bar]] or [[plate]], which are in three "
            "dimensions. Write each conductor as a [[bar]] with a path, or make two cases."
        )
    top = Section.top(document, path, _KEYS)
    sections = {kind: top.sections(kind, _PARTS[kind][0]) for kind in top.values if kind in _PARTS}
    parts = [section for group in sections.values() for section in group]
    if not parts:
        raise InputError(
            f"{path}: has no part. Add a [[bar]] or a [[plate]] table; zjax new dc-link writes an example."
        )
    limits.PARTS.check(len(parts), str(path))
    parameters = read_parameters(top, [use for part in parts for use in _uses(part.values, None, top.scope)])
    for section in parts:
        section.scope = replace(section.scope, parameters={name: p.kind for name, p in parameters.items()})
    for name, value in (overrides or {}).items():
        known = parameters[name := parameter_named(name, parameters)]
        number = read_quantity(value, known.kind, name, top.scope) if isinstance(value, str) else float(value)
        parameters[name] = known._replace(value=number)
    tolerance = top.quantity("tolerance", Kind.NUMBER, DEFAULT_TOLERANCE)
    with located(str(path)):
        check_tolerance(tolerance)
    templates = tuple(
        _PARTS[kind][1](section, section.text("name", "") or f"{kind}{number}", path.parent)
        for kind, group in sections.items()
        for number, section in enumerate(group, 1)
    )
    terminals = [name for template in templates for name in template.terminal_names]
    joined = [_between(section, terminals, many=True) for section in top.sections("link", ["name", "between"])]
    ports, currents = _ports(top, terminals)
    return AssemblyFile(
        path,
        top.text("title", ""),
        np.array(top.frequencies()),
        tolerance,
        parameters,
        top.scope.length_unit,
        templates,
        ports,
        tuple(pair for names in joined for pair in pairwise(names)),
        currents,
    )


def _uses(value: object, kind: Kind | None, scope: Scope, depth: int = 0) -> Iterator[Use]:
    """Each text at any depth of a part's table, with the kind of value that the key above it takes."""
    limits.EXPRESSION_DEPTH.check(depth)
    if isinstance(value, str) and kind is not None and len(value) <= limits.EXPRESSION_LENGTH.most:
        yield Use(value, kind, scope)
    elif isinstance(value, list):
        for item in value:
            yield from _uses(item, kind, scope, depth + 1)
    elif isinstance(value, Mapping):
        for key, item in value.items():
            yield from _uses(item, KINDS.get(fold(key)), scope, depth + 1)


def _between(section: Section, terminals: Sequence[str], *, many: bool = False) -> list[str]:
    names = section.raw("between")
    texts = isinstance(names, list) and all(isinstance(name, str) for name in names)
    if not texts or len(names) < 2 or (len(names) > 2 and not many):
        count = "two or more" if many else "two"
        raise section.error("between", f'must list {count} terminals, as in ["go.end", "back.end"].')
    return [_spelt_as(name.strip(), terminals) for name in names]


def _spelt_as(name: str, terminals: Sequence[str]) -> str:
    """In any letter case. Signs count, as in DC+ and DC-."""
    alike = [known for known in terminals if known.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else name


def _ports(top: Section, terminals: Sequence[str]) -> tuple[dict[str, Pair], dict[str, complex]]:
    sections = top.sections("port", ["name", "between", "current", "angle"])
    if not sections:
        raise InputError(f'{top.place}: has no port. Add a [[port]] table, with between = ["go.start", "back.start"].')
    limits.PORTS.check(len(sections), top.place)
    ports, currents = {}, {}
    for number, section in enumerate(sections, 1):
        name = section.text("name", "") or f"port{number}"
        if name in ports:
            raise InputError(f"{section.place}: is given twice. Give each port a name of its own.")
        first, second = _between(section, terminals)
        ports[name] = first, second
        if "current" in section:
            turn = phasor(section.quantity("angle", Kind.ANGLE, 0.0))
            currents[name] = section.quantity("current", Kind.CURRENT) * turn
        elif "angle" in section:
            raise section.error("angle", "needs a current. Add one, or remove the angle.")
    return ports, currents
