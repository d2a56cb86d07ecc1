"""Random layouts against the stored values of benchmarks/peec_peer.py. `make validate` runs them all."""

import importlib

import numpy as np
import pytest
from support import ROOT

from zjax.assembly import Assembly, Bar

pytestmark = pytest.mark.filterwarnings("ignore:the link from:zjax.errors.InputWarning")


@pytest.fixture
def estimates(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")  # as when it is run as a script
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")  # which it sets, and which must not outlast the test
    return importlib.import_module("assembly_estimates")


@pytest.mark.parametrize("seed", ["2", "3", "5"], ids=["bolt and clearance hole", "riser", "bar over a loose plate"])
def test_the_error_is_within_the_estimate(estimates, seed):
    _, beyond_doubt, doubt, estimate = estimates.judged(estimates.stored()[seed])
    assert (doubt < 0.003).all()
    assert (beyond_doubt <= estimate).all()
    assert (estimate <= 0.01).all()


def test_the_peer_gives_a_corner_its_known_resistance(estimates):
    bar = Bar("a", [(0, 0, 0), (3.5, 0, 0), (3.5, 3.5, 0)], width=1, height=1, conductivity=1)
    corner = Assembly([bar], {"a": ("a.start", "a.end")})
    coarse, fine = (estimates.peec_peer.impedance(corner, [1], fineness).real.item() for fineness in (3, 6))
    np.testing.assert_allclose(fine + (fine - coarse) / 3 - 6, 0.559, atol=0.003)
