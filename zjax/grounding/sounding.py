"""Four-probe readings of the soil's resistivity, and what level layers would give for them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from zjax import limits
from zjax.errors import InputError
from zjax.grounding.arrays import real_array, refuse_traced
from zjax.grounding.kernels.probes import ProbeKernel
from zjax.grounding.soil import Soil
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_64_bits, require_finite

_SPACINGS = 1e-3, 1e5  # m
_RESISTIVITIES = 1e-3, 1e8  # Ω·m
_LEAST_MN = 1e-4  # of AB. Closer probes read the same to 1e-8, and lose digits


class Probes:
    """Four probes in a line, symmetric about its middle, at each of several spacings."""

    def __init__(self, spacing: Any, half_mn: Any = None, probe_depth: Any = 0.0) -> None:
        given = {"spacing": spacing, "half_mn": 0.0 if half_mn is None else half_mn, "probe_depth": probe_depth}
        refuse_traced("Placing the probes", "Give their spacings and depth as NumPy arrays.", given)
        self.array = "wenner" if half_mn is None else "schlumberger"
        self.shape = real_array("spacing", spacing).shape
        self.spacing, self.half_mn, self.depth = (_column(name, value, self.shape) for name, value in given.items())
        if not self.spacing.size:
            raise InputError("spacing is empty. Give at least one.")
        limits.READINGS.check(self.spacing.size)

    def refuse_faults(self, places: Sequence[str]) -> None:
        low, high = _SPACINGS
        for place, spacing, half_mn, depth in zip(places, self.spacing, self.half_mn, self.depth, strict=True):
            if not low <= spacing <= high:
                raise InputError(f"{place}: the spacing is {spacing:g} m, outside {low:g} to {high:g} m. Correct it.")
            if not 0 <= half_mn < spacing:
                raise InputError(
                    f"{place}: MN/2 is {half_mn:g} m, and must lie between 0 and AB/2, which is {spacing:g} m. "
                    "The potential probes stand between the current probes: check the order and the units."
                )
            if not 0 <= depth <= 2 * spacing:
                raise InputError(
                    f"{place}: the probe depth is {depth:g} m, and must lie between 0 and twice the spacing of "
                    f"{spacing:g} m. Check its unit."
                )

    @property
    def distances(self) -> np.ndarray:
        """(readings, 2): from a potential probe to the near and to the far current probe."""
        if self.array == "wenner":
            return self.spacing[:, None] * [1, 2]
        return self.spacing[:, None] + np.maximum(self.half_mn, _LEAST_MN * self.spacing)[:, None] * [-1, 1]

    def factor(self, *, buried: bool = True) -> np.ndarray:
        """The geometric factor in metres: the resistivity of a uniform soil over the resistance that it reads."""
        distances = self.distances
        images = np.hypot(distances, 2 * buried * self.depth[:, None])
        return 2 * math.pi / ((1 / distances + 1 / images) @ [1, -1])

    def kernel(self) -> ProbeKernel:
        """Gives the apparent resistivities."""
        return ProbeKernel(self.distances, 2 * self.factor()[:, None] * [1, -1], self.depth)


def _column(name: str, value: Any, shape: tuple[int, ...]) -> np.ndarray:
    array = np.asarray(real_array(name, value))
    require_finite(name, array)
    if array.shape not in ((), shape):
        raise InputError(f"{name} has {array.size} values for {math.prod(shape)} spacings. Give one for each.")
    return np.broadcast_to(array, shape).flatten()


def _numbered(count: int) -> list[str]:
    return [f"reading {number}" for number in range(1, count + 1)]


class Sounding:
    """Readings of a Wenner or a Schlumberger array, for `fit_soil`. Lengths are in metres.

    `spacing` is Wenner's distance between neighbouring probes. With `half_mn`, half the distance between the potential
    probes, the array is Schlumberger's and `spacing` is AB/2; a `half_mn` of 0 is the limit of close probes. Give for
    each spacing the apparent `resistivity` in Ω·m or the `resistance` in Ω. The probes are points at `probe_depth`.
    A spacing may repeat. `traverse` names each reading's line for tables and plots, and `places` names it in messages.

    >>> sounding = zjax.grounding.Sounding([1, 2, 4], resistance=[16.0, 7.0, 2.5])
    >>> sounding.array, sounding.resistivity.round(1)
    ('wenner', array([100.5,  88. ,  62.8]))
    """

    def __init__(
        self,
        spacing: Any,
        resistivity: Any = None,
        *,
        resistance: Any = None,
        half_mn: Any = None,
        probe_depth: Any = 0.0,
        traverse: Sequence[str] | None = None,
        places: Sequence[str] | None = None,
    ) -> None:
        if (resistivity is None) == (resistance is None):
            raise InputError("a sounding needs either resistivity or resistance. Give one of them.")
        refuse_traced("A sounding", "Fit the soil outside.", resistivity, resistance)
        self.probes = probes = Probes(spacing, half_mn, probe_depth)
        self.array, self.spacing = probes.array, probes.spacing
        count = len(self.spacing)
        self.traverse = ("",) * count if traverse is None else tuple(map(str, traverse))
        self.places = tuple(_numbered(count) if places is None else places)
        if not len(self.traverse) == len(self.places) == count:
            raise InputError(f"traverse and places need {count} names, one for each spacing.")
        probes.refuse_faults(self.places)
        if resistance is None:
            self.resistivity = _column("resistivity", resistivity, probes.shape)
        elif self.array == "schlumberger" and not probes.half_mn.all():
            place = self.places[int(probes.half_mn.argmin())]
            raise InputError(f"{place}: a resistance gives no resistivity without MN/2. Give MN/2.")
        else:
            self.resistivity = probes.factor() * _column("resistance", resistance, probes.shape)
        low, high = _RESISTIVITIES
        for place, value in zip(self.places, self.resistivity, strict=True):
            if not low <= value <= high:
                cure = "Check its unit." if value > 0 else "Check the probes' contact and leads, or remove the reading."
                raise InputError(
                    f"{place}: the apparent resistivity is {value:g} Ω·m, outside {low:g} to {high:g} Ω·m. {cure}"
                )


def apparent_resistivity(soil: Soil, spacing: Any, *, half_mn: Any = None, probe_depth: Any = 0.0) -> AnyArray:
    """What four probes read over `soil` at DC, in Ω·m and in the shape of `spacing`.

    `spacing`, `half_mn` and `probe_depth` are in metres and as in `Sounding`. The soil may be traced by `jit`, `vmap`
    and `grad`; the probes' places may not.

    >>> soil = zjax.grounding.Soil(400, thickness=2.5, lower_resistivity=90)
    >>> zjax.grounding.apparent_resistivity(soil, [0.5, 5, 50]).round(1)
    array([398.6, 184.8,  90.4])
    """
    require_64_bits()
    probes = Probes(spacing, half_mn, probe_depth)
    probes.refuse_faults(_numbered(len(probes.spacing)))
    return probes.kernel()(*soil.layers).reshape(probes.shape)
