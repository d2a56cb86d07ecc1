"""Earth electrodes: impedance from DC to 10 MHz, potential rise in time, and touch and step voltages."""

from zjax.grounding.electrode import Electrode
from zjax.grounding.plans import Plan, plan
from zjax.grounding.soil import Soil
from zjax.grounding.solution import Solution, potential_rise, solve
from zjax.grounding.study import Study, segmentation_study
from zjax.grounding.surface import Surface, surface_voltages
from zjax.grounding.transient import Transient
from zjax.grounding.waveforms import Waveform

__all__ = [
    "Electrode",
    "Plan",
    "Soil",
    "Solution",
    "Study",
    "Surface",
    "Transient",
    "Waveform",
    "plan",
    "potential_rise",
    "segmentation_study",
    "solve",
    "surface_voltages",
]
