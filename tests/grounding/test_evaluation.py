"""Where one-off solves run: in NumPy without loading JAX, or in batches on an accelerator."""

import dataclasses
import pickle
import subprocess
import sys
from pathlib import Path

import equinox as eqx
import jax
import numpy as np
import pytest

from zjax.grounding import Electrode, Soil, plan, solve, surface_voltages
from zjax.grounding.models import coupled
from zjax.grounding.planner import Options, Planner
from zjax.numerics import devices

ROOT = Path(__file__).parents[2]
WIRES = Electrode.horizontal(6, depth=0.5, radius=0.007) + Electrode.rod(2, radius=0.008, at=(6, 0), depth=0.5)
SOIL = Soil(200)
OPTIONS = {"segment_length": 0.25, "tolerance": 0.05}


def test_the_command_loads_neither_jax_nor_scipy_and_its_objects_become_pytrees_later():
    code = """
import sys
from zjax.cli import main
from zjax.grounding import Soil
try:
    main(["ground", "examples/buried_wire.toml", "--current", "1kA", "--impulse", "first"])
except SystemExit as stop:
    assert not stop.code
assert not {"jax", "equinox", "scipy"} & set(sys.modules)
soil = Soil(100, dispersion="mean")
import jax
slopes = jax.grad(lambda soil: soil.resistivity**2)(soil)
assert (slopes.resistivity, slopes.resistivity.dtype, slopes.dispersion) == (200, "float64", "mean")
"""
    run = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr


def test_objects_are_immutable_values_that_equinox_can_edit():
    assert eqx.tree_at(lambda soil: soil.resistivity, SOIL, np.array(50.0)) == Soil(50) != SOIL
    assert pickle.loads(pickle.dumps(WIRES)) == WIRES
    assert dataclasses.replace(WIRES, feed=[1, 0, 0.5]) == WIRES.fed_at([1, 0, 0.5])
    with pytest.raises(AttributeError):
        SOIL.resistivity = 1


@pytest.fixture
def accelerate(monkeypatch):
    """Treats the CPU as an accelerator with a budget in bytes. Gives the list to which batch sizes are added."""

    def start(budget):
        sizes, in_flight, solve_system = [], devices.in_flight, coupled.solve_symmetric

        def watched(launch, batches):
            sizes.extend(map(len, batches))
            return in_flight(launch, batches)

        def only_in_jax(matrix, right):
            assert isinstance(matrix, jax.Array)
            return solve_system(matrix, right)

        monkeypatch.setenv("ZJAX_DEVICE_MEMORY", str(budget))
        monkeypatch.setattr(devices, "on_accelerator", lambda: True)
        monkeypatch.setattr(devices, "in_flight", watched)
        monkeypatch.setattr(coupled, "solve_symmetric", only_in_jax)
        return sizes

    return start


@pytest.mark.parametrize(("model", "at_once"), [("em", 3), ("hem", 3), ("hem", 9)])
def test_an_accelerator_takes_frequencies_in_batches_that_fit(accelerate, model, at_once):
    s = 2j * np.pi * np.linspace(0, 2e6, 9)
    planner = Planner(WIRES, SOIL, 2e6, Options(model, segment_length=0.25))
    network = planner.prepare()
    expected = planner.sample(network, s)[0]
    sizes = accelerate((at_once + 0.5) * network.bytes_per_frequency)
    np.testing.assert_allclose(planner.sample(network, s)[0], expected, rtol=1e-9)
    assert sizes == [at_once] * (9 // at_once)


def test_an_accelerator_interpolates_a_long_sweep_from_batches(accelerate):
    frequency = np.geomspace(10, 2e6, 2000)
    expected = solve(WIRES, SOIL, frequency, model="hem", **OPTIONS)
    sizes = accelerate(1e9)
    got = solve(WIRES, SOIL, frequency, model="hem", **OPTIONS)
    np.testing.assert_allclose(got.impedance, expected.impedance, rtol=3e-4)
    np.testing.assert_allclose(got.error_estimate, expected.error_estimate, atol=1e-3)
    assert min(sizes) > 1
    assert got.solves < 40


def test_an_accelerator_gives_the_same_surface_voltages(accelerate):
    soil = Soil(200, thickness=1.5, lower_resistivity=100)
    expected = surface_voltages(WIRES, soil, segment_length=0.5)
    sizes = accelerate(4e6)
    got = surface_voltages(WIRES, soil, segment_length=0.5)
    np.testing.assert_allclose(got.potential, expected.potential, rtol=3e-6)  # NumPy interpolates far lines
    assert got.step.voltage == pytest.approx(expected.step.voltage, rel=1e-4)
    assert 1 < max(sizes) < 4e6 / 8 / 16


def test_a_plan_on_an_accelerator_gives_the_same_impedances(accelerate):
    frequency = np.linspace(0, 2e6, 5)
    planned = plan(WIRES, SOIL, frequency, model="hem", **OPTIONS)
    expected = solve(WIRES, SOIL, frequency, model="hem", **OPTIONS).impedance
    accelerate(3.5 * planned._prepared.bytes_per_frequency)
    np.testing.assert_allclose(planned.impedance(WIRES, SOIL, frequency), expected, rtol=1e-9)
