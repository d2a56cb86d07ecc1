"""An earth fault, and the voltages that a person survives during it, by the formulas of IEEE Std 80."""

import math
import warnings
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from zjax.errors import InputError, InputWarning
from zjax.grounding.soil import Soil
from zjax.numerics.concrete import require_finite

BODIES = {50: 0.116, 70: 0.157}  # by weight in kg: the current times √t that 99.5 % survive, in A √s
TOUCH_AREAS = ("everywhere", "meshes")
_BODY_RESISTANCE = 1000.0  # Ω
_TESTED_DURATIONS = 0.03, 3.0  # s
_FOOT = 0.09  # m, fitted in the standard
_THIN = 0.5  # m; under a thicker top layer a foot's resistance changes by less than a tenth


class Gravel(NamedTuple):
    """A layer on top of the soil, with its `resistivity` when wet in Ω·m and its `thickness` in metres.

    It raises the tolerable touch voltage. This is the gravel of the example in IEEE Std 80:

    >>> from zjax.grounding import Fault, Gravel, Soil
    >>> bare, covered = (Fault(1000, 0.5, gravel=top).tolerable(Soil(400)) for top in (None, Gravel(2500, 0.102)))
    >>> round(bare.touch), round(covered.touch)
    (262, 621)
    """

    resistivity: float
    thickness: float


class Tolerable(NamedTuple):
    """The greatest `touch` and `step` voltages that are safe, in V."""

    touch: float
    step: float


@dataclass(frozen=True)
class Fault:
    """An earth fault of the symmetrical RMS `current` in A that lasts for `duration` in s, and who must survive it.

    The share `split_factor` flows from the electrode into the soil. `decrement_factor` allows for the DC offset; the
    function of that name finds it. At a `frequency` in Hz above 0, the drop along the wires is that of AC. `body` is
    50 or 70 kg, and stands on `gravel` if there is any. `touch` says where earthed metal can be touched: "everywhere"
    in the meshes and within 1 m of a wire, or in the "meshes" only. Any wire may carry `wire_share` of the current,
    and may warm from `ambient` to `max_temperature`, in °C.

    >>> from zjax.grounding import Fault, Gravel, Soil
    >>> fault = Fault(3180, 0.5, split_factor=0.6, body=70, gravel=Gravel(2500, 0.102))
    >>> print(f"{fault.grid_current:.0f} A, {fault.tolerable(Soil(400)).touch:.0f} V")
    1908 A, 841 V
    """

    current: float
    duration: float
    _: KW_ONLY
    split_factor: float = 1.0
    decrement_factor: float = 1.0
    frequency: float = 0.0
    body: float = 50
    gravel: Gravel | None = None
    touch: str = "everywhere"
    wire_share: float = 1.0
    ambient: float = 40.0
    max_temperature: float = 250.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name not in ("gravel", "touch") and np.ndim(value):
                raise InputError(f"{name} must be one number, not a list.")
        for name in ("current", "duration", "split_factor", "wire_share", "body"):
            require_finite(name, getattr(self, name), above=0)
        require_finite("frequency", self.frequency, at_least=0)
        require_finite("ambient", self.ambient, at_least=-100)
        require_finite("max_temperature", self.max_temperature, above=self.ambient)
        check_factors(self.split_factor, self.decrement_factor)
        if self.wire_share > 1:
            raise InputError(f"wire_share must be a fraction of at most 1, not {self.wire_share:g}.")
        if self.body not in BODIES:
            raise InputError(f"body must be 50 or 70 kg, the two weights of IEEE Std 80, not {self.body:g}.")
        if self.touch not in TOUCH_AREAS:
            raise InputError(f'touch must be "everywhere" or "meshes", not {self.touch!r:.40}.')
        if self.gravel is not None:
            if not isinstance(self.gravel, Gravel):
                raise InputError(f"gravel must be a Gravel, as in Gravel(2500, 0.1), not {self.gravel!r:.60}.")
            require_finite("the gravel's resistivity and thickness", np.array(self.gravel), above=0)
        shortest, longest = _TESTED_DURATIONS
        if not shortest <= self.duration <= longest:
            warnings.warn(
                f"a duration of {self.duration:g} s is outside {shortest:g} to {longest:g} s, for which IEEE Std 80 "
                "gives the tolerable voltages. They are extrapolated: check the unit, and the rule that applies.",
                InputWarning,
                stacklevel=3,
            )

    @property
    def grid_current(self) -> float:
        """The effective current into the soil, in A."""
        return self.current * self.split_factor * self.decrement_factor

    @property
    def wire_current(self) -> float:
        """The effective current that any one wire must withstand, in A."""
        return self.current * self.wire_share * self.decrement_factor

    def tolerable(self, soil: Soil, *, on_gravel: bool = True) -> Tolerable:
        """The tolerable voltages on this `soil`. With `on_gravel=False`, those beyond the gravel's edge."""
        underfoot = _bare_resistivity(soil)
        if self.gravel is not None and on_gravel:
            underfoot = _covered(*self.gravel, underfoot)
        current = BODIES[int(self.body)] / math.sqrt(self.duration)
        return Tolerable((_BODY_RESISTANCE + 1.5 * underfoot) * current, (_BODY_RESISTANCE + 6 * underfoot) * current)


def check_factors(split: float, decrement: float) -> None:
    if not 0 < split <= 1:
        raise InputError(f'split_factor must be a fraction of at most 1, such as 0.6 or "60 %", not {split:g}.')
    if not 1 <= decrement <= 1.7321:
        raise InputError(f"decrement_factor must be from 1, for no offset, to √3, not {decrement:g}.")


def decrement_factor(x_over_r: float, duration: float, frequency: float) -> float:
    """The RMS value of a fully offset current over its symmetrical part, for `duration` in s and `frequency` in Hz.

    `x_over_r` is the network's reactance over its resistance, seen from the fault.

    >>> print(f"{zjax.grounding.decrement_factor(20, 0.5, 60):.3f}")
    1.052
    """
    for name, value in {"x_over_r": x_over_r, "duration": duration, "frequency": frequency}.items():
        require_finite(name, value, above=0)
    time_constants = 2 * math.pi * frequency * duration / x_over_r
    return math.sqrt(1 - math.expm1(-2 * time_constants) / time_constants)


def _covered(resistivity: float, thickness: float, beneath: float) -> float:
    """C_s ρ_s: the uniform resistivity that gives a foot the same resistance."""
    return resistivity - _FOOT * (resistivity - beneath) / (2 * thickness + _FOOT)


def _bare_resistivity(soil: Soil) -> float:
    """That of the top layer. A thin crust over better soil protects only as gravel would."""
    resistivities, thicknesses = soil.layers
    top = float(resistivities[0])
    if len(thicknesses) and thicknesses[0] < _THIN:
        reached = resistivities[1:][np.cumsum(thicknesses) < _THIN]
        return min(top, _covered(top, float(thicknesses[0]), float(reached.min())))
    return top
