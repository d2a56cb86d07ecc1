"""A DXF drawing that a table of a case file names by its `file`, `layer` and `unit`."""

from pathlib import Path
from typing import TYPE_CHECKING

from zjax.errors import InputError
from zjax.files.cases.document import Section, located
from zjax.files.values.units import Kind, read_unit

if TYPE_CHECKING:
    from zjax.files.exchange.dxf import Curve

FILE_KEYS = ["file", "layer", "unit"]


def drawn_curves(section: Section, folder: Path, layers_of: Section | None = None) -> list["Curve"]:
    """On the `layer` of this section or of another."""
    from zjax.files.exchange.dxf import read_curves

    if not section.text("file").lower().endswith(".dxf"):
        raise section.error("file", "must name a DXF file. Export the drawing as one.")
    layers = (layers_of or section).raw("layer", [])
    layers = [str(layer).strip() for layer in (layers if isinstance(layers, list) else [layers])]
    unit, scale = section.text("unit", ""), None
    with located(section.place):
        if unit:
            kind, scale, _ = read_unit(unit, Kind.LENGTH)
            if kind is not Kind.LENGTH:
                raise InputError(f'unit = "{unit}" is not a length. Write "mm", "m" or "in".')
        return read_curves(folder / section.text("file"), layers, unit=scale, default_unit=section.scope.length_unit)
