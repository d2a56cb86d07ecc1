"""Bars and plates in three dimensions: runs with bends, and laminated busbars with holes and bolts."""

import importlib
from typing import TYPE_CHECKING, Any

from zjax.assembly.parts import Assembly, Bar, Circle, Edge, Plate, Polygon
from zjax.assembly.solution import Solution

if TYPE_CHECKING:
    from zjax.assembly.plans import Plan, plan, solve

__all__ = ["Assembly", "Bar", "Circle", "Edge", "Plan", "Plate", "Polygon", "Solution", "plan", "solve"]


def __getattr__(name: str) -> Any:
    if name in __all__:  # these load JAX, which the command does without
        return getattr(importlib.import_module("zjax.assembly.plans"), name)
    raise AttributeError(f"module 'zjax.assembly' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
