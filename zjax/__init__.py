"""Impedance of conductors, busbar systems and earth electrodes from DC to megahertz.

Importing zjax turns on JAX's 64-bit mode for the whole process. JAX itself loads at the first use of a name.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING, Any

from zjax.errors import AccuracyWarning, InputError, InputWarning

if TYPE_CHECKING:
    from zjax import grounding, inductance, internal, network

__version__ = "0.1.0"
__all__ = ["AccuracyWarning", "InputError", "InputWarning", "grounding", "inductance", "internal", "network"]

_SUBMODULES = ("grounding", "inductance", "internal", "network")

# The mode must be on before a user's first array exists, yet `zjax --help` must not wait for JAX to load.
if "jax" in sys.modules:
    sys.modules["jax"].config.update("jax_enable_x64", True)
else:
    os.environ["JAX_ENABLE_X64"] = "1"


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"zjax.{name}")
    raise AttributeError(f"module 'zjax' has no attribute {name!r}")
