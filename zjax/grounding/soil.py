"""The soil: uniform, frequency-dependent or in level layers."""

import math
import warnings
from typing import Any

import numpy as np

from zjax.constants import EPSILON0, MU0
from zjax.errors import InputError, InputWarning, unknown
from zjax.grounding.arrays import real_array, refuse_traced
from zjax.numerics.arrays import AnyArray, namespace
from zjax.numerics.concrete import concrete, require_finite
from zjax.numerics.records import Record

# Alipio and Visacro's h0, exponent and relative permittivity at infinite frequency.
DISPERSIONS = {
    "mean": (1.26, 0.54, 12.0),
    "relatively_conservative": (0.95, 0.58, 8.0),
    "conservative": (0.70, 0.62, 4.0),
}
_MOST_LAYERS = 30


class Soil(Record, static=("dispersion",)):
    """A non-magnetic half space under air. Its numbers may be traced, but for those of `dispersion`.

    `resistivity` is in Ω·m, and `relative_permittivity` is 10 unless given. With `dispersion` ("mean",
    "relatively_conservative", "conservative", or a site's own h0, exponent and relative permittivity) both follow
    Alipio and Visacro's model, which is fitted up to 4 MHz, and `resistivity` is the value at low frequency.

    With `thickness` in metres and `lower_resistivity` in Ω·m, `resistivity` is that of the top layer. One number each
    gives two layers, and lists, from the top down, give more. Layers hold up to 1 kHz, with the model "cbm".

    >>> soil = zjax.grounding.Soil(300, thickness=6, lower_resistivity=100)
    >>> float(soil.thickness), float(soil.relative_permittivity)
    (6.0, 10.0)
    """

    resistivity: AnyArray
    relative_permittivity: AnyArray
    thickness: AnyArray | None
    lower_resistivity: AnyArray | None
    dispersion: Any  # None, a name, or three floats

    def __init__(
        self,
        resistivity: AnyArray,
        relative_permittivity: AnyArray | None = None,
        *,
        dispersion: str | tuple[float, float, float] | None = None,
        thickness: AnyArray | None = None,
        lower_resistivity: AnyArray | None = None,
    ) -> None:
        if (thickness is None) != (lower_resistivity is None):
            raise InputError("layers need both the top layer's thickness and lower_resistivity. Give both.")
        if thickness is not None:
            thickness, lower_resistivity = _checked_layers(thickness, lower_resistivity)
        if dispersion is not None:
            dispersion = _checked_dispersion(dispersion)
            if thickness is not None:
                raise InputError("no model represents two frequency-dependent layers. Remove dispersion or the layers.")
            if relative_permittivity is not None:
                message = "relative_permittivity is not used, since dispersion sets it. Remove one of them."
                warnings.warn(message, InputWarning, stacklevel=2)
            relative_permittivity = _constants(dispersion)[2]
        permittivity = 10.0 if relative_permittivity is None else relative_permittivity
        self._set(
            resistivity=_scalar("resistivity", resistivity, 1e-6, 1e12),
            relative_permittivity=_scalar("relative_permittivity", permittivity, 1.0, 1e7),
            thickness=thickness,
            lower_resistivity=lower_resistivity,
            dispersion=dispersion,
        )

    @property
    def layers(self) -> tuple[AnyArray, AnyArray]:
        """The resistivities in Ω·m of all n layers from the top down, and the n − 1 thicknesses in metres.

        >>> [part.tolist() for part in zjax.grounding.Soil(300, thickness=[1.5, 6], lower_resistivity=[60, 900]).layers]
        [[300.0, 60.0, 900.0], [1.5, 6.0]]
        """
        xp = namespace(self)
        if self.thickness is None:
            return xp.atleast_1d(self.resistivity), np.zeros(0)
        return xp.hstack([self.resistivity, self.lower_resistivity]), xp.atleast_1d(self.thickness)


def _checked_layers(thickness: Any, lower: Any) -> tuple[AnyArray | None, AnyArray | None]:
    thickness, lower = real_array("thickness", thickness), real_array("lower_resistivity", lower)
    if max(thickness.ndim, lower.ndim) > 1 or thickness.size != lower.size:
        raise InputError(
            "thickness and lower_resistivity must be two numbers or two lists of the same length, not of shapes "
            f"{thickness.shape} and {lower.shape}. The lowest layer has no thickness."
        )
    if lower.size >= _MOST_LAYERS:
        raise InputError(f"{lower.size + 1} layers are over the limit of {_MOST_LAYERS}. Join those that are alike.")
    if not lower.size:
        return None, None
    return _bounded("thickness", thickness, 1e-6, 1e7), _bounded("lower_resistivity", lower, 1e-6, 1e12)


def _checked_dispersion(dispersion: Any) -> str | tuple[float, float, float]:
    if isinstance(dispersion, str):
        if dispersion not in DISPERSIONS:
            raise InputError(unknown("dispersion", dispersion, DISPERSIONS))
        return dispersion
    refuse_traced("a Soil's dispersion", "Give its constants as plain numbers.", dispersion)
    if (constants := real_array("dispersion", dispersion)).shape != (3,):
        raise InputError("dispersion must be a name, or three numbers: h0, the exponent and the relative permittivity.")
    scale, power, permittivity = constants.tolist()
    _bounded("h0 of dispersion", scale, 0.0, 1e3)
    _bounded("the exponent of dispersion", power, 0.01, 0.99)
    _bounded("the relative permittivity of dispersion", permittivity, 1.0, 1e7)
    return scale, power, permittivity


def _constants(dispersion: str | tuple[float, float, float]) -> tuple[float, float, float]:
    return DISPERSIONS[dispersion] if isinstance(dispersion, str) else dispersion


def _scalar(name: str, value: AnyArray, least: float, most: float) -> AnyArray:
    array = real_array(name, value)
    if array.ndim:
        raise InputError(f"{name} must be one number, not an array of shape {array.shape}. Use vmap for a batch.")
    return _bounded(name, array, least, most)


def _bounded(name: str, array: AnyArray, least: float, most: float) -> AnyArray:
    require_finite(name, array, at_least=least)
    if (numbers := concrete(array)) is not None and numbers.max() > most:
        raise InputError(f"{name} must be at most {most:g}, not {numbers.max():g}. Check its unit.")
    return array


def admittivity(soil: Soil, s: AnyArray) -> AnyArray:
    """κ = σ + sε in S/m at the complex frequency s, which is jω for a sine wave."""
    conductivity = 1 / soil.resistivity
    if soil.dispersion is not None:
        scale, power, _ = _constants(soil.dispersion)
        rise = scale * (1e3 * conductivity) ** -0.73
        # Alipio and Visacro's conductivity and permittivity are the two parts of this one causal term.
        conductivity = conductivity * (1 + rise * (s / (2e6 * math.pi)) ** power / math.cos(math.pi * power / 2))
    return conductivity + s * EPSILON0 * soil.relative_permittivity


def propagation(kappa: AnyArray, s: AnyArray) -> AnyArray:
    """γ in 1/m. The roots are taken apart so that derivatives by the soil are finite at DC."""
    return s**0.5 * (MU0 * kappa) ** 0.5


def reflection(kappa: AnyArray, s: AnyArray) -> AnyArray:
    """Γ, the strength of a leakage current's image in the surface."""
    return (kappa - s * EPSILON0) / (kappa + s * EPSILON0)
