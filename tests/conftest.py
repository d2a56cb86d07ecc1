import gc
import json
import os
import tempfile
from importlib.metadata import version
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from zjax.cli import main

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side, where BLAS threads only contend
os.environ["ZJAX_PROGRESS"] = "0"  # or standard error would depend on the machine's speed
os.environ.setdefault(
    "ZJAX_CACHE", os.path.join(tempfile.gettempdir(), f"zjax-tests-{os.environ.get('USER', 'cache')}")
)

# Most of the tests' time is compilation. An empty XLA_FLAGS runs them on fully optimised machine code instead.
quick_flags = ["--xla_backend_optimization_level=0"]
if version("jaxlib").startswith("0.10."):  # XLA aborts on an unknown flag, and jaxlib 0.12 lacks this one
    quick_flags.append("--xla_cpu_use_fusion_emitters=false")
os.environ.setdefault("XLA_FLAGS", " ".join(quick_flags))
gc.set_threshold(100_000)  # JAX's caches make every collection slow

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the command in this process: `cli("solve", path, "--json").json`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run
