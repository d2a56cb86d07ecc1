"""Earth electrodes: impedance from DC to 10 MHz, potential rise in time, and touch and step voltages."""

from typing import TYPE_CHECKING, Any

from zjax.grounding.electrode import Electrode
from zjax.grounding.faults import Fault, Gravel, decrement_factor
from zjax.grounding.fit import SoilFit, fit_soil
from zjax.grounding.outlines import outlined_grid, perimeter_points
from zjax.grounding.safety import Verdict, assess
from zjax.grounding.sizing import least_area
from zjax.grounding.soil import Soil
from zjax.grounding.solution import Result, Solution, potential_rise, solve
from zjax.grounding.sounding import Sounding, apparent_resistivity
from zjax.grounding.study import Study, segmentation_study
from zjax.grounding.surface import Surface, surface_voltages
from zjax.grounding.transient import Transient
from zjax.grounding.waveforms import Waveform

if TYPE_CHECKING:
    from zjax.grounding.plans import Plan, plan

__all__ = [
    "Electrode",
    "Fault",
    "Gravel",
    "Plan",
    "Result",
    "Soil",
    "SoilFit",
    "Solution",
    "Sounding",
    "Study",
    "Surface",
    "Transient",
    "Verdict",
    "Waveform",
    "apparent_resistivity",
    "assess",
    "decrement_factor",
    "fit_soil",
    "least_area",
    "outlined_grid",
    "perimeter_points",
    "plan",
    "potential_rise",
    "segmentation_study",
    "solve",
    "surface_voltages",
]


def __getattr__(name: str) -> Any:
    if name not in ("Plan", "plan"):
        raise AttributeError(f"module 'zjax.grounding' has no attribute {name!r}")
    from zjax.grounding import plans  # only plans need JAX

    return getattr(plans, name)


def __dir__() -> list[str]:
    return __all__
