"""Whole processes of Python, timed from nothing and with an empty cache."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
# A child starts with its parent's peak memory, so a small process stands between.
_WATCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_maxrss, used.ru_utime + used.ru_stime, file=sys.stderr)
"""


class Run(NamedTuple):
    seconds: float
    memory: float  # bytes
    output: str
    processor_seconds: float


def _keep_to_one_core():
    """zjax starts threads of its own for the cores that it may use."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def run(arguments, checkout=ROOT, cache=None, python=sys.executable, one_thread=False):
    """Python on the zjax of `checkout`. It may keep bytecode and use all cores, as a user's does."""
    checkout = Path(checkout).resolve()
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_NUM_THREADS")}
    if one_thread:
        environment |= dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    with tempfile.TemporaryDirectory() as empty:
        environment |= {
            "ZJAX_CACHE": str(cache or empty),
            "PYTHONPATH": f"{checkout}{os.pathsep}{checkout / 'backends'}",
        }
        command = [sys.executable, "-c", _WATCHER, python, *map(str, arguments)]
        pin = _keep_to_one_core if one_thread and hasattr(os, "sched_setaffinity") else None
        done = subprocess.run(
            command, cwd=checkout, env=environment, capture_output=True, text=True, check=True, preexec_fn=pin
        )
    seconds, memory, processor_seconds = map(float, done.stderr.split())
    return Run(seconds, memory * (1 if sys.platform == "darwin" else 1024), done.stdout, processor_seconds)
