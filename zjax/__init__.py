"""Impedance of conductors, busbar systems and earth electrodes from DC to megahertz.

Importing zjax turns on JAX's 64-bit mode for the whole process. JAX itself loads at the first use of a name.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from zjax.errors import AccuracyWarning, InputError, InputWarning

if TYPE_CHECKING:
    from zjax import assembly, grounding, inductance, internal, network, thermal
    from zjax.busduct.conductors import Angle, Box, Channel, Rectangle, Round, Tube
    from zjax.busduct.objects import Busduct, Group, ShortCircuit, Thermal
    from zjax.busduct.plans import Fields, Plan, Result, fields, plan, solve
    from zjax.files.cases.loading import load
    from zjax.status import Status
    from zjax.studies.calls import arrange, optimize, sweep
    from zjax.thermal.calls import rate

__version__ = "0.1.0"
__all__ = [
    "AccuracyWarning",
    "Angle",
    "Box",
    "Busduct",
    "Channel",
    "Fields",
    "Group",
    "InputError",
    "InputWarning",
    "Plan",
    "Rectangle",
    "Result",
    "Round",
    "ShortCircuit",
    "Status",
    "Thermal",
    "Tube",
    "arrange",
    "assembly",
    "fields",
    "grounding",
    "inductance",
    "internal",
    "load",
    "network",
    "optimize",
    "plan",
    "rate",
    "solve",
    "sweep",
    "thermal",
]

_SUBMODULES = ("assembly", "grounding", "inductance", "internal", "network", "thermal")
_HOMES = {
    **dict.fromkeys(("Angle", "Box", "Channel", "Rectangle", "Round", "Tube"), "busduct.conductors"),
    **dict.fromkeys(("Busduct", "Group", "ShortCircuit", "Thermal"), "busduct.objects"),
    **dict.fromkeys(("Fields", "Plan", "Result", "fields", "plan", "solve"), "busduct.plans"),
    "Status": "status",
    "rate": "thermal.calls",
    **dict.fromkeys(("arrange", "optimize", "sweep"), "studies.calls"),
    "load": "files.cases.loading",
}

# The mode must be on before a user's first array exists, yet `zjax --help` must not wait for JAX to load.
if "jax" in sys.modules:
    sys.modules["jax"].config.update("jax_enable_x64", True)
else:
    os.environ["JAX_ENABLE_X64"] = "1"


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"zjax.{name}")
    if name in _HOMES:
        return getattr(importlib.import_module(f"zjax.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'zjax' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
