"""One conductor of a case file, from a `[[conductor]]` table or a row of a CSV list."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from zjax import materials
from zjax.busduct.geometry.layout import Form, Part
from zjax.busduct.geometry.shapes import SHAPES
from zjax.busduct.properties import Properties
from zjax.errors import InputError, unknown
from zjax.files.cases.document import Section, fold, located
from zjax.files.cases.metals import read_metal
from zjax.files.cases.thermal import PROPERTY_KINDS, measured
from zjax.files.values.expressions import Expression
from zjax.files.values.units import Kind

_DIMENSIONS = ("width", "height", "radius", "diameter", "wall")
CONDUCTOR_KEYS = (
    *("name", "group", "shape", "x", "y", *_DIMENSIONS, "area", "angle", "reverse"),
    *("material", "temperature", "conductivity", "resistivity", "relative_permeability"),
    *PROPERTY_KINDS,
)
EXPRESSION_KINDS = {
    **dict.fromkeys(("x", "y", *_DIMENSIONS), Kind.LENGTH),
    "area": Kind.AREA,
    "angle": Kind.ANGLE,
    "temperature": Kind.TEMPERATURE,
    "conductivity": Kind.CONDUCTIVITY,
    "resistivity": Kind.RESISTIVITY,
    **PROPERTY_KINDS,
}
_OTHER_SHAPE_NAMES = {"l": "angle", "u": "channel", "bar": "rectangle", "circle": "round", "pipe": "tube"}


class Template(NamedTuple):
    """A conductor whose numbers may still depend on parameters."""

    place: str
    form: Form
    name: str | None
    group: str | None
    reverse: bool
    material: str | None
    numbers: Mapping[str, Expression]

    def part(self, values: Mapping[str, Any]) -> Part:
        number = {"x": 0.0, "y": 0.0, "angle": 0.0} | {key: value(values) for key, value in self.numbers.items()}
        if "diameter" in number:
            number["radius"] = number["diameter"] / 2
        elif "area" in number:
            number["radius"] = (number["area"] / math.pi) ** 0.5
        if self.material is not None:
            number["conductivity"] = materials.material(self.material).conductivity_at(
                number.get("temperature", materials.REFERENCE_TEMPERATURE)
            )
        elif "resistivity" in number:
            number["conductivity"] = 1 / number["resistivity"]
        dimensions = tuple(number[key] for key in self.form.shape.dimensions)
        place = number["x"], number["y"], number["angle"]
        stated = Properties(self.material, **{key: number.get(key) for key in PROPERTY_KINDS})
        return Part(self.form, self.name, self.group, self.reverse, *place, dimensions, number["conductivity"], stated)

    def check(self, values: Mapping[str, float]) -> None:
        """Refuses, by its key, a number that these values make senseless."""
        for key, expression in self.numbers.items():
            with located(f"{self.place}, {key}"):
                value = expression.finite_value(values)
                if key == "temperature":
                    materials.check_temperature(value)
                elif key == "proof_stress" and 0 < value < 1e5:
                    raise InputError(f'{value:g} is in Pa, which no metal is so weak for. Write "{value:g} MPa".')
                elif key not in ("x", "y", "angle", *PROPERTY_KINDS) and value <= 0:
                    raise InputError(f"must be greater than zero, not {value:g} {EXPRESSION_KINDS[key].value}.")


def _warn_of_empty_cells(section: Section, shape: str) -> None:
    for key in ("x", "y") if SHAPES[shape].rows is None else ("x", "y", "angle"):
        section.warn_if_empty(key, "0 is taken")
    if "material" in section:
        section.warn_if_empty("temperature", f"{materials.REFERENCE_TEMPERATURE:g} °C is taken")
    # An enclosure has no group on purpose. A twin of the grouped row above has more likely lost it to merged cells.
    alike = ("shape", *_DIMENSIONS, "area", "material")
    if "group" in section.above and all(section.values.get(key) == section.above.get(key) for key in alike):
        section.warn_if_empty("group", "the conductor is passive, unlike the same one above it")


def read_conductor(section: Section) -> Template:
    word = fold(section.text("shape"))
    shape = _OTHER_SHAPE_NAMES.get(word, word)
    if shape not in SHAPES:
        raise InputError(f"{section.place}: {unknown('shape', section.text('shape'), SHAPES)}")
    needed = ["diameter" if key == "radius" and "diameter" in section else key for key in SHAPES[shape].dimensions]
    if shape == "round" and "area" in section:
        needed = ["area"]
    for key in (*_DIMENSIONS, "area"):
        if key in section and key not in needed:
            raise section.error(key, f"does not belong to this {shape}, which takes {', '.join(needed)}. Remove it.")
    material, permeability = read_metal(section)
    _warn_of_empty_cells(section, shape)
    keys = dict.fromkeys([*needed, *(key for key in EXPRESSION_KINDS if key in section)])
    return Template(
        section.place,
        Form(shape, permeability),
        section.text("name", "") or None,
        section.text("group", "") or None,
        section.flag("reverse"),
        section.text("material") if material else None,
        {key: measured(section, key, EXPRESSION_KINDS[key]) for key in keys},
    )
