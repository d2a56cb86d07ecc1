"""The grounding case file."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from zjax import grounding, limits
from zjax.design.sites import Site
from zjax.errors import InputError, InputWarning
from zjax.files.cases.document import Section, located, read_flat_document
from zjax.files.cases.electrode_grids import GRID_KEYS, read_grid
from zjax.files.cases.electrode_parameters import filled_in, parameters_of
from zjax.files.cases.electrode_surface import SurfaceTable, read_surface
from zjax.files.cases.electrode_wires import DRAWING_KEYS, WIRE_KEYS, listed_wires, name_of, read_drawing, read_wires
from zjax.files.cases.parameters import Parameter, WithParameters, parameter_named
from zjax.files.cases.soil import SOIL_KEYS, read_soil
from zjax.files.exchange.waveforms import Impulse, read_impulse
from zjax.files.values.expressions import Scope
from zjax.files.values.units import Kind
from zjax.grounding import Electrode, Soil, SoilFit
from zjax.grounding.arrays import refuse_traced
from zjax.grounding.electrode import all_wires, extent
from zjax.grounding.geometry.merging import merged
from zjax.grounding.planner import DEFAULT_TOLERANCE, IMAGES, MODELS
from zjax.numerics.concrete import require_finite

_KEYS = ["frequency", "model", "images", "segment_length", "tolerance"]
_KEYS += ["parameters", "soil", "feed", "wire", "wires", "grid", "drawing", "lead", "surface", "impulse"]


@dataclass(frozen=True)
class ElectrodeCase:
    """A case at one set of its parameters' values."""

    path: Path
    title: str
    electrode: Electrode
    soil: Soil
    fit: SoilFit | None
    frequencies: Sequence[float]
    model: str | None
    images: str
    segment_length: float | None
    tolerance: float
    surface_table: SurfaceTable
    impulse: Impulse | None

    @property
    def _options(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in ("model", "images", "segment_length", "tolerance")}

    def solve(self, frequencies: Any = None) -> grounding.Solution:
        """The impedance at the case's frequencies, or at those given."""
        chosen = np.ravel(self.frequencies if frequencies is None else frequencies)
        with located(str(self.path)):
            return grounding.solve(self.electrode, self.soil, chosen, **self._options)

    def with_current(self, current: float) -> ElectrodeCase:
        return replace(self, surface_table=self.surface_table.with_current(current))

    def surface(self) -> grounding.Surface | None:
        """Touch and step voltages, if the case gives a fault current."""
        current, factor, frequency, points, _ = self.surface_table
        if current is None:
            return None
        options = {"points": points, "segment_length": self.segment_length, "frequency": frequency}
        with located(str(self.path)):
            return grounding.surface_voltages(self.electrode, self.soil, factor * current, **options)

    def verdict(self) -> grounding.Verdict | None:
        """The same with their limits, if the case gives the fault's duration too."""
        electrode, soil, fault, others, *_ = self.site
        if fault is None:
            return None
        options = {"points": self.surface_table.points, "segment_length": self.segment_length}
        with located(str(self.path)):
            return grounding.assess(electrode, soil, fault, alternatives=others, **options)

    @property
    def site(self) -> Site:
        current, factor, frequency, _, fault = self.surface_table
        usual = {"model": None, "images": "traditional", "segment_length": None}
        options = {key: self._options[key] for key in usual if self._options[key] != usual[key]}
        unjudged = None if current is None or fault else (factor * current, frequency)
        return Site(self.electrode, self.soil, fault, self.fit.alternatives if self.fit else (), options, unjudged)

    def transient(self) -> grounding.Transient | None:
        """The potential rise in time, if the case gives an impulse."""
        if self.impulse is None:
            return None
        _, waveform, duration = self.impulse
        with located(f"{self.path}, impulse"):
            return grounding.potential_rise(self.electrode, self.soil, waveform, duration=duration, **self._options)


@dataclass(frozen=True, eq=False)
class ElectrodeFile(WithParameters):
    """All that a grounding case file says, with its parameters still open."""

    path: Path
    document: Mapping[str, Any]
    title: str
    frequency: np.ndarray
    tolerance: float
    parameters: Mapping[str, Parameter]
    whole: tuple[str, ...]
    length_unit: float | None
    _soils: dict[str, tuple[Soil, SoilFit | None]] = field(default_factory=dict)  # a study fits its readings once

    def with_values(self, values: Mapping[str, float]) -> ElectrodeFile:
        changed = {name: self.parameters[name]._replace(value=float(value)) for name, value in values.items()}
        return replace(self, parameters={**self.parameters, **changed})

    def build(self, /, **changed: float) -> Site:
        return self.with_values(changed).case().site

    def case(self) -> ElectrodeCase:
        document = filled_in(self.document, self.parameters, Scope(self.length_unit), str(self.path))
        top, folder = Section.top(document, self.path, _KEYS), self.path.parent
        electrode, table = _electrode(top, folder), top.section("soil", SOIL_KEYS)
        if (key := repr(table.values)) not in self._soils:
            self._soils[key] = read_soil(table, folder)
        return ElectrodeCase(
            self.path,
            self.title,
            electrode,
            *self._soils[key],
            frequencies=self.frequency.tolist(),
            model=top.choice("model", MODELS) if "model" in top else None,
            images=top.choice("images", IMAGES, "traditional"),
            segment_length=top.positive("segment_length", Kind.LENGTH) if "segment_length" in top else None,
            tolerance=self.tolerance,
            surface_table=read_surface(top, has_metal=all_wires(electrode).conductivity is not None),
            impulse=read_impulse(top, folder) if "impulse" in top else None,
        )


class GroundingCase:
    """A case file of an earth electrode, as `zjax.load` gives it. Numbers are in SI units.

    - `title`: its text. `frequency`: Hz, of shape (frequencies,). `tolerance`: relative, of the impedance.
    - `parameters`: each one's value, by name. `bounds`: (least, greatest), for those that have them. `whole`: the names
      of those that count meshes or rods.
    - `site(**parameters)`: its `electrode`, `soil`, `fault` and the soil's `alternatives`, with any parameters changed.
      It serves as the `build` of `zjax.sweep` and `zjax.optimize`.

    >>> zjax.load("examples/least_wire.toml").site(rods=0).fault.duration
    0.5
    """

    def __init__(self, file: ElectrodeFile) -> None:
        self._file = file
        self.title, self.frequency, self.tolerance = file.title, file.frequency, file.tolerance
        self.parameters, self.bounds, self.whole = file.values, file.bounds, file.whole

    def __repr__(self) -> str:
        return f"GroundingCase({str(self._file.path)!r}, parameters={self.parameters})"

    def site(self, /, **parameters: float) -> Site:
        """The site, with any of its parameters changed. Their values must not be traced."""
        refuse_traced("GroundingCase.site", "Build the Electrode in Python.", parameters)
        for name, value in parameters.items():
            require_finite(name, value)
        return self._file.build(**{parameter_named(name, self._file.parameters): v for name, v in parameters.items()})


def read_electrode_file(path: Path, document: Mapping[str, Any] | None = None) -> ElectrodeFile:
    document = read_flat_document(path, document)
    if "conductor" in document:
        raise InputError(f"{path}: is a busduct case, with [[conductor]] tables. Use zjax solve for it.")
    top = Section.top(document, path, _KEYS)
    tolerance = top.positive("tolerance", Kind.NUMBER, DEFAULT_TOLERANCE)
    if not 1e-6 <= tolerance < 1:
        raise top.error("tolerance", 'must be a fraction from 1e-6 to under 1, such as 0.01 or "1 %".')
    for key in ("wire", "grid", "drawing", "lead"):
        if isinstance(tables := top.raw(key, []), list):
            limits.WIRES.check(len(tables), top.place)
    title, frequency = top.text("title", path.stem), np.array(top.frequencies())
    return ElectrodeFile(path, document, title, frequency, tolerance, *parameters_of(top), top.scope.length_unit)


def read_electrode(path: Path) -> ElectrodeCase:
    return read_electrode_file(path).case()


def _parts(top: Section, folder: Path) -> dict[str, list[Electrode]]:
    """By the key of each kind, in the file's order."""
    parts: dict[str, list[Electrode]] = {}
    for key in top.values:
        if key in ("wire", "wires") and "wire" not in parts:
            wires = top.sections("wire", WIRE_KEYS) + (listed_wires(top, folder) if "wires" in top else [])
            parts["wire"] = [read_wires(wires, top.place)] if wires else []
        elif key in ("grid", "drawing"):
            keys, read = (GRID_KEYS, read_grid) if key == "grid" else (DRAWING_KEYS, read_drawing)
            parts[key] = []
            for number, section in enumerate(top.sections(key, keys), 1):
                parts[key].append(read(section, name_of(section, key, number), folder))
                limits.WIRES.check(sum(len(part.start) for own in parts.values() for part in own), section.place)
    return parts


def _electrode(top: Section, folder: Path) -> Electrode:
    parts = _parts(top, folder)
    if not any(parts.values()):
        raise InputError(f"{top.place}: has no electrode. Add a [[wire]] or a [[grid]] table.")
    feed = top.section("feed", ["at"]).quantities("at", Kind.LENGTH, 3)
    with located(top.place):
        electrode = merged(reduce(add, (part for own in parts.values() for part in own)).fed_at(feed))
    if leads := top.sections("lead", WIRE_KEYS):
        electrode = replace(electrode, leads=read_wires(leads, top.place, "lead"))
    for wires in parts.get("wire", []):
        for name in sorted({*wires.names} - {*merged(wires).names})[:1]:
            message = f"{top.place}: {name} lies wholly along other wires, so it adds nothing. Check its ends."
            warnings.warn(message, InputWarning, stacklevel=2)
    size, depth = extent(electrode), max(electrode.start[:, 2].max(), electrode.end[:, 2].max())
    if not 0.2 <= size <= 5000 or depth > 300:
        message = f"{top.place}: the electrode is {size:.3g} m across and {depth:.3g} m deep. Check length_unit."
        warnings.warn(message, InputWarning, stacklevel=2)
    return electrode
