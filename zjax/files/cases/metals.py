"""The keys that say what a conductor, a bar or a plate is made of."""

from zjax import materials
from zjax.errors import InputError
from zjax.files.cases.document import Section, located
from zjax.files.values.units import Kind


def read_metal(section: Section) -> tuple[materials.Material | None, float]:
    """The material, if one is named, and the relative permeability."""
    sources = [key for key in ("material", "conductivity", "resistivity") if key in section]
    if len(sources) != 1:
        raise InputError(
            f'{section.place}: needs one of material, conductivity and resistivity, as in material = "copper".'
        )
    material = None
    if "material" in section:
        name = section.text("material")
        with located(section.place):
            material = materials.material(name)
    elif "temperature" in section:
        raise section.error("temperature", f"needs a material. Name one, or give the {sources[0]} at that temperature.")
    if material and "relative_permeability" not in section:
        return material, material.relative_permeability
    return material, section.positive("relative_permeability", Kind.NUMBER, 1.0)
