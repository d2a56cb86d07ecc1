"""Engines: what JAX lacks, chiefly complex Bessel functions.

Importing this package turns on JAX's 64-bit mode for the whole process.
"""

import jax

from zjax_backends.host import HostEngine
from zjax_backends.protocol import Engine, EngineError, Ray
from zjax_backends.registry import engine_for, engine_names, get_engine

__all__ = ["Engine", "EngineError", "HostEngine", "Ray", "engine_for", "engine_names", "get_engine"]

jax.config.update("jax_enable_x64", True)
