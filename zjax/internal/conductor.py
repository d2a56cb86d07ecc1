"""One conductor of any of the three shapes, worked out by each method that fits it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from zjax.errors import InputError
from zjax.internal import rectangles
from zjax.internal.arguments import choice
from zjax.internal.cylinders import bessel_engine, round_wire, transfer_impedance, tube
from zjax.internal.harmonics import (
    effective_resistance,
    harmonic_loss,
    minimum_order,
    piecewise_resistance,
    square_root_rule,
)
from zjax.internal.planes import plane, skin_depth

# The first method of a shape is its default. The fit and the two √ν rules give a resistance only.
_RULES = ("sqrt-dc", "sqrt-ac")
METHODS = {
    "round": ("exact", "fit", "plane", *_RULES),
    "tube": ("exact", "plane", *_RULES),
    "rectangle": (*rectangles.METHODS, *_RULES),
}
_NEAR_DC = 1e-20  # Hz. X is exact to rounding however small, so X/ω here is the inductance at DC
_EDGE_EFFECT = 3.0  # the k² · area from which crowding at the edges adds about 1 % to a flat bar's resistance
_STEEL = 50.0  # the relative permeability from which a bar's own field runs along its surface


@dataclass(frozen=True)
class Conductor:
    shape: str
    sizes: dict[str, float]  # by the names that the shape's formula uses
    conductivity: float
    relative_permeability: float
    return_path: str = "outside"

    @property
    def medium(self) -> dict:
        return {"conductivity": self.conductivity, "relative_permeability": self.relative_permeability}

    @property
    def radii(self) -> tuple[float, float]:
        return self.sizes.get("inner_radius", 0.0), self.sizes.get("outer_radius") or self.sizes["radius"]

    @property
    def thickness(self) -> float:
        return min(self.sizes.values()) if self.shape == "rectangle" else self.radii[1] - self.radii[0]

    @property
    def area(self) -> float:
        if self.shape == "rectangle":
            return math.prod(self.sizes.values())
        return math.pi * sum(self.radii) * self.thickness

    @property
    def dc_resistance(self) -> float:
        return 1 / (self.conductivity * self.area)


class Values(NamedTuple):
    """Per metre, at each frequency. NaN stands where a method gives nothing."""

    resistance: np.ndarray
    inductance: np.ndarray


@dataclass(frozen=True)
class Analysis:
    conductor: Conductor
    frequency: np.ndarray
    methods: dict[str, Values]  # the chosen one first
    engine: str | None
    skin_depth: np.ndarray
    transfer_impedance: np.ndarray | None
    minimum_order: float | None

    @property
    def method(self) -> str:
        return next(iter(self.methods))

    @property
    def misses_edge_effect(self) -> bool:
        """Whether the formulas of a rectangle are, at some frequency, over about 1 % under the true resistance."""
        bar, depth = self.conductor, self.skin_depth
        guided = (bar.relative_permeability >= _STEEL) & (
            bar.relative_permeability * depth > max(bar.sizes.values()) / 2
        )
        return bar.shape == "rectangle" and bool(((2 * bar.area / depth**2 > _EDGE_EFFECT) & ~guided).any())


class Loading(NamedTuple):
    """A spectrum with one harmonic for each frequency of an analysis."""

    order: np.ndarray
    current: np.ndarray  # RMS amperes, or shares of the fundamental if `relative`
    relative: bool

    def loss(self, values: Values) -> float:
        return float(harmonic_loss(values.resistance, self.current)) if _complete(values) else math.nan

    def effective_resistance(self, values: Values) -> float:
        return float(effective_resistance(values.resistance, self.current)) if _complete(values) else math.nan


def _complete(values: Values) -> bool:
    return bool(np.isfinite(values.resistance).all())


def analyse(
    conductor: Conductor,
    frequency: np.ndarray,
    fundamental: float,
    *,
    method: str | None,
    compare: bool,
    terms: int | None,
    engine: str | None,
) -> Analysis:
    """`fundamental` is the frequency that the √ν rules and ν_min count orders from."""
    fitting = METHODS[conductor.shape]
    chosen = fitting[0] if method is None else choice(f"method for a {conductor.shape} conductor", method, fitting)
    names = list(dict.fromkeys([chosen, *(fitting if compare else ())]))
    if terms is not None and {"rong", "giacoletto"}.isdisjoint(names):
        raise InputError("--terms applies to the methods rong and giacoletto. Choose one with --method.")
    methods = {name: _values(conductor, frequency, fundamental, name, terms, engine) for name in names}
    given, transfer, lowest = {**conductor.sizes, **conductor.medium}, None, None
    if conductor.shape == "tube":
        transfer = np.asarray(transfer_impedance(frequency, **given, engine=engine))
    if conductor.shape == "round" and fundamental:
        lowest = float(minimum_order(fundamental, **given))
    depth = np.asarray(skin_depth(frequency, **conductor.medium))
    ran = None if conductor.shape == "rectangle" else bessel_engine(engine, 1.0, [0, 1]).name
    return Analysis(conductor, frequency, methods, ran, depth, transfer, lowest)


def _values(
    conductor: Conductor, frequency: np.ndarray, fundamental: float, method: str, terms: int | None, engine: str | None
) -> Values:
    nothing = np.full(frequency.shape, np.nan)
    if method == "fit":
        return Values(np.asarray(piecewise_resistance(frequency, **conductor.sizes, **conductor.medium)), nothing)
    if method in _RULES:
        base = np.full(frequency.shape, conductor.dc_resistance)
        if method == "sqrt-ac":
            at = np.minimum(frequency, fundamental)
            base = _values(conductor, at, fundamental, METHODS[conductor.shape][0], None, engine).resistance
        return Values(np.asarray(square_root_rule(frequency / (fundamental or 1.0), resistance=base)), nothing)
    lowest = _thin_skin(conductor) if method == "cylinder" or (method, conductor.shape) == ("plane", "round") else 0.0
    at = np.maximum(frequency, max(lowest, _NEAR_DC))
    impedance = np.asarray(_impedance(conductor, at, method, terms, engine))
    holds = np.where(frequency >= lowest, 1.0, np.nan)
    return Values(holds * impedance.real, holds * impedance.imag / (2 * math.pi * at))


def _thin_skin(conductor: Conductor) -> float:
    """The frequency from which the methods that assume a thin skin are shown."""
    half = conductor.thickness / 2 if conductor.shape == "rectangle" else conductor.thickness
    depth_at_one_hertz = float(skin_depth(1.0, **conductor.medium))
    return (1 + 1e-9) * (rectangles.CYLINDER_START * depth_at_one_hertz / half) ** 2 / 2


def _impedance(conductor: Conductor, f: np.ndarray, method: str, terms: int | None, engine: str | None) -> object:
    given = {**conductor.sizes, **conductor.medium}
    if conductor.shape == "rectangle":
        return rectangles.rectangle(
            f, **given, method=method, terms=terms if method in ("rong", "giacoletto") else None
        )
    if method == "plane" and conductor.shape == "round":
        return plane(f, width=2 * math.pi * conductor.thickness, **conductor.medium)
    if method == "plane":
        return plane(f, width=math.pi * sum(conductor.radii), thickness=conductor.thickness, **conductor.medium)
    if conductor.shape == "round":
        return round_wire(f, **given, engine=engine)
    return tube(f, **given, engine=engine, return_path=conductor.return_path)
