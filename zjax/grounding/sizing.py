"""How much metal an electrode has, and how much the heat of a fault asks for."""

import math

import numpy as np

from zjax import materials
from zjax.errors import InputError
from zjax.grounding.arrays import norm
from zjax.grounding.electrode import Electrode, wire_name
from zjax.materials import MATERIALS, REFERENCE_TEMPERATURE, Material
from zjax.numerics.concrete import require_finite

_MELTING = {"copper": 1083.0, "steel": 1510.0, "stainless steel": 1400.0, "silver": 961.0, "lead": 327.0}  # °C
_OTHERS_MELT = 657.0  # aluminium does
UNKNOWN_METAL = "unknown metal"


def least_area(
    current: float, duration: float, material: str = "copper", *, ambient: float = 40.0, max_temperature: float = 250.0
) -> float:
    """The cross-section in m² that an RMS `current` in A warms from `ambient` to `max_temperature`, in °C.

    No heat leaves the `material` within the `duration` in s, as in IEC 60949 and IEEE Std 80.

    Copper from 90 to 250 °C takes 143 A √s/mm²:

    >>> print(f"{1e6 * zjax.grounding.least_area(14300, 1, ambient=90):.0f} mm²")
    100 mm²
    """
    require_finite("current", current, above=0)
    require_finite("duration", duration, above=0)
    require_finite("ambient", ambient, at_least=-100)
    require_finite("max_temperature", max_temperature, above=ambient)
    return area_for(materials.material(material).conductivity, current, duration, ambient, max_temperature)


def area_for(conductivity: float, current: float, duration: float, ambient: float, hottest: float) -> float:
    name, metal = metal_of(conductivity)
    if hottest > (melting := _MELTING.get(name, _OTHERS_MELT)):
        raise InputError(f"max_temperature is {hottest:g} °C, but {name} is taken to melt at {melting:g} °C. Lower it.")
    slope = metal.temperature_coefficient
    growth = math.log((1 + slope * (hottest - REFERENCE_TEMPERATURE)) / (1 + slope * (ambient - REFERENCE_TEMPERATURE)))
    return current * math.sqrt(duration * slope / (metal.density * metal.specific_heat * metal.conductivity * growth))


def metal_of(conductivity: float) -> tuple[str, Material]:
    """The material with just that conductivity. Any other is taken to heat as fast as the worst of the usual ones."""
    for name, metal in MATERIALS.items():
        if math.isclose(conductivity, metal.conductivity, rel_tol=1e-6):
            return name, metal
    steepest = MATERIALS["steel"].temperature_coefficient
    return UNKNOWN_METAL, MATERIALS["aluminium"]._replace(conductivity=conductivity, temperature_coefficient=steepest)


def conductivities(electrode: Electrode) -> np.ndarray:
    """Infinite for a perfect conductor."""
    return np.full(len(electrode.start), np.inf) if electrode.conductivity is None else electrode.conductivity


def areas(electrode: Electrode) -> np.ndarray:
    discs = np.pi * electrode.radius**2
    if electrode.width is None or electrode.thickness is None:
        return discs
    return np.where(electrode.width > 0, electrode.width * electrode.thickness, discs)


def wire_length(electrode: Electrode) -> float:
    """Of all wires and rods in metres, without the leads."""
    return float(norm(electrode.end - electrode.start).sum())


def mass(electrode: Electrode) -> float:
    """Of the same, in kg."""
    densities = []
    for wire, conductivity in enumerate(conductivities(electrode)):
        name, metal = metal_of(conductivity)
        if name == UNKNOWN_METAL:
            raise InputError(f"{wire_name(electrode, wire)} has no known density, so no mass. Name its material.")
        densities.append(metal.density)
    return float(np.sum(densities * areas(electrode) * norm(electrode.end - electrode.start)))
