"""A cross-section as plain records and arrays, which the solver's kernels work on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from zjax.busduct.geometry.shapes import SHAPES, Shape
from zjax.busduct.properties import Properties
from zjax.numerics.arrays import AnyArray, namespace

_NEGLIGIBLE_SUSCEPTIBILITY = 3e-5  # so that handbook values for copper and aluminium count as non-magnetic


class Form(NamedTuple):
    """What stays the same about a conductor from one layout to the next."""

    shape_name: str
    permeability: float  # relative

    @property
    def shape(self) -> Shape:
        return SHAPES[self.shape_name]

    @property
    def magnetic(self) -> bool:
        return abs(self.permeability - 1) > _NEGLIGIBLE_SUSCEPTIBILITY


class Part(NamedTuple):
    """One conductor as a user describes it."""

    form: Form
    name: str | None
    group: str | None
    reverse: bool
    x: Any
    y: Any
    angle: Any  # degrees
    dimensions: tuple[Any, ...]  # in the order of the shape's `dimensions`
    conductivity: Any
    properties: Properties = Properties()
    like: str | None = None  # the material that it is taken for, if that was settled before its numbers were traced

    @property
    def numbers(self) -> tuple[Any, ...]:
        return self.x, self.y, self.angle, self.conductivity, *self.dimensions, *self.properties[1:]


class Layout(NamedTuple):
    """What may vary. Positions in the plane are complex numbers, and leading axes count layouts."""

    centre: AnyArray  # (n,)
    turn: AnyArray  # (n,) exp(j angle)
    size: AnyArray  # (n, 3), see shapes.py
    conductivity: AnyArray  # (n,)
    length: AnyArray | None  # None for values per metre
    soil: AnyArray | None = None  # the resistivity below y = 0; None for no earth

    def as_arrays_of(self, xp: Any) -> "Layout":
        """NumPy arrays cannot be indexed by traced ones, so a fixed layout must join a traced model's module."""
        return Layout(*(None if values is None else xp.asarray(values) for values in self))

    def take(self, index: Any) -> "Layout":
        """Some of a stack of layouts."""
        return Layout(*(None if values is None else values[index] for values in self))


def layout_of(parts: Sequence[Part], length: Any = None, soil: Any = None) -> Layout:
    rows = [(p.x, p.y, p.angle, p.conductivity, *p.form.shape.size(*p.dimensions)) for p in parts]
    xp = namespace(rows, length, soil)
    length, soil = (None if value is None else xp.asarray(value, dtype=float) for value in (length, soil))
    if xp is not np:  # an array a column, so that `vmap` and `grad` over positions leave the sizes alone
        x, y, degrees, conductivity, *size = (xp.asarray(column, dtype=float) for column in zip(*rows, strict=True))
    elif any(type(value) is np.ndarray and value.ndim for row in rows for value in row):
        table = np.stack(np.broadcast_arrays(*(value for row in rows for value in row)), axis=-1, dtype=float)
        x, y, degrees, conductivity, *size = np.moveaxis(table.reshape(*table.shape[:-1], len(rows), -1), -1, 0)
    else:
        x, y, degrees, conductivity, *size = np.array(rows, float).T
    angle = degrees * (np.pi / 180)
    return Layout(x + 1j * y, xp.cos(angle) + 1j * xp.sin(angle), xp.stack(size, axis=-1), conductivity, length, soil)


def stack(layouts: Sequence[Layout]) -> Layout:
    return Layout(*(None if values[0] is None else np.stack(values) for values in zip(*layouts, strict=True)))


def labels(parts: Sequence[Part]) -> list[str]:
    """How messages name each conductor: by its name, or by its number from 1."""
    return [f'"{part.name}"' if part.name else str(number) for number, part in enumerate(parts, 1)]
