"""Results that others have published or computed."""

import json
import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from zjax import AccuracyWarning
from zjax.constants import EPSILON0, MU0
from zjax.files.cases.electrode import read_electrode
from zjax.grounding import Electrode, Soil, solve, surface_voltages

ROOT = Path(__file__).parents[2]
REFERENCES = sorted((ROOT / "tests/reference").glob("ground_*.toml"))
WIRE, ROD = Electrode.horizontal(10, depth=0.5, radius=0.007), Electrode.rod(3, radius=0.007)


def expected(case):
    spec = json.loads(case.with_suffix(".json").read_text())
    values = spec["expect"]["impedance"]
    return spec, np.array(values["re"]) + 1j * np.array(values["im"])


@pytest.mark.parametrize("case", REFERENCES, ids=lambda case: case.stem)
def test_reference_cases(cli, case):
    spec, impedance = expected(case)
    run = cli(spec["command"][0], case, *spec["command"][1:], "--json")
    got = np.array(run.json["impedance"]["re"]) + 1j * np.array(run.json["impedance"]["im"])
    np.testing.assert_allclose(got, impedance, rtol=spec["tolerance"]["impedance"])
    assert run.err == ""


def test_em_matches_the_other_moment_method_closely_on_its_own_segments():
    impedance = expected(ROOT / "tests/reference/ground_10m.toml")[1]
    got = solve(WIRE, Soil(100), [1e3, 1e5, 1e6, 5e6], segment_length=0.125).impedance
    np.testing.assert_allclose(got[:2], impedance[:2], rtol=3e-5)
    np.testing.assert_allclose(got, impedance, rtol=1e-3)


def dwight_wire(length, depth, radius, rho):
    half, s = length / 2, 2 * depth
    series = -2 + s / (2 * half) - s**2 / (16 * half**2) + s**4 / (512 * half**4)
    return rho / (4 * math.pi * half) * (math.log(4 * half / radius) + math.log(4 * half / s) + series)


@pytest.mark.parametrize("model", ["cbm", "hem", "em"])
@pytest.mark.parametrize(
    ("electrode", "resistance"),
    [
        (ROD, 100 / (2 * math.pi * 3) * (math.log(4 * 3 / 0.007) - 1)),
        (WIRE, dwight_wire(10, 0.5, 0.007, 100)),
        (Electrode.horizontal(10, depth=0, radius=0.007), 100 / (math.pi * 10) * (math.log(2 * 10 / 0.007) - 1)),
    ],
    ids=["Dwight's rod", "Dwight's wire", "Sunde's wire in the surface"],
)
@pytest.mark.filterwarnings("ignore:the estimated error")
def test_dc_limits(model, electrode, resistance):
    """The formulas take the leakage as uniform, as one segment does. Free to spread, it finds a lower resistance."""
    uniform = solve(electrode, Soil(100), model=model, segment_length=100).impedance
    assert uniform == pytest.approx(resistance, rel=3e-4)
    assert 0.985 * resistance < solve(electrode, Soil(100), model=model).impedance.real < resistance


def test_sundes_buried_wire():
    resistance = 100 / (math.pi * 100) * (math.log(2 * 100 / math.sqrt(2 * 0.007 * 0.5)) - 1)
    long_wire = Electrode.horizontal(100, depth=0.5, radius=0.007)
    assert solve(long_wire, Soil(100)).impedance == pytest.approx(resistance, rel=0.015)


def test_dwights_ring():
    angles = np.linspace(0, 2 * np.pi, 25)
    points = np.column_stack([5 * np.cos(angles), 5 * np.sin(angles), np.full(25, 0.5)])
    resistance = 100 / (2 * math.pi**2 * 10) * (math.log(8 * 10 / 0.014) + math.log(4 * 10 / 1.0))
    ring = Electrode(points[:-1], points[1:], 0.007)
    assert solve(ring, Soil(100), model="cbm").impedance == pytest.approx(resistance, rel=0.005)


def test_ieee_80_grid_in_uniform_soil():
    case = read_electrode(ROOT / "tests/reference/ground_ieee80_grid1.toml")
    surface = surface_voltages(case.electrode, case.soil, 744.8, points=[[7, 7], [0, 0]])
    assert 194.9 <= surface.touch_at_points[0] <= 200.9
    assert surface.step_at_points[1] == pytest.approx(91.2, rel=0.005)  # converged; the standard has 87.2 to 89.3 V
    # The worst touch voltage lies in a corner mesh, a little outwards of its centre.
    assert surface.touch_at_points[0] < surface.mesh.voltage < 1.06 * surface.touch_at_points[0]
    assert (abs(surface.mesh.at - 35) > 28).all()


@pytest.mark.validation
def test_ieee_80_grid_with_rods_in_two_layers():
    case = read_electrode(ROOT / "examples/ieee80_grid.toml")
    assert len(case.electrode.start) == 12 + 20
    surface = surface_voltages(case.electrode, case.soil, 744.8, points=case.surface_table.points)
    assert surface.potential_rise / 744.8 == pytest.approx(0.97, abs=0.005)
    assert 261 <= surface.mesh.voltage <= 268.5
    assert 261 <= surface.touch_at_points[0] <= 268.5


@pytest.mark.parametrize("images", ["traditional", "modified"])
@pytest.mark.parametrize("model", ["cbm", "hem"])
@pytest.mark.filterwarnings("ignore::zjax.errors.AccuracyWarning")
def test_image_models_match_the_nodal_equations(model, images, monkeypatch):
    """A square, a rod and a slanted wire, drawn in mixed directions."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")  # as when it is run as a script
    peer = runpy.run_path(str(ROOT / "benchmarks/grounding.py"))["NodalPeer"]
    start = np.array([[0, 0, 1], [3, 3, 1], [3, 3, 1], [0, 0, 1], [3, 3, 4], [3, 0, 1]], float)
    end = np.array([[3, 0, 1], [3, 0, 1], [0, 3, 1], [0, 3, 1], [3, 3, 1], [5, -1, 3]], float)
    points = start[:, None] + np.linspace(0, 1, 7)[:, None] * (end - start)[:, None]
    frequency = [50, 1e5, 2e6, 1e7]
    nodal = peer(points[:, :-1].reshape(-1, 3), points[:, 1:].reshape(-1, 3), 0.007)
    got = solve(Electrode(start, end, 0.007), Soil(800, 15), frequency, model=model, images=images, segment_length=0.5)
    np.testing.assert_allclose(got.impedance, nodal.sweep(frequency, 800, 15, model, images), rtol=2e-5)


@pytest.mark.parametrize(
    ("electrode", "resistance", "inductance"),
    [
        (ROD, (math.log(12 / 0.007) - 1) * 100 / (6 * math.pi), (math.log(12 / 0.007) - 1) * 6e-7),
        (WIRE, (math.log(20 / 0.007**0.5) - 1) * 10 / math.pi, (math.log(20 / 0.007) - 1) * 2e-6),
    ],
)
def test_lumped_circuit_and_ladder(electrode, resistance, inductance):
    s, length = 2j * math.pi * np.array([1e2, 1e6, 1e7]), np.linalg.norm(electrode.end - electrode.start)
    series, shunt = s * inductance, (1 + s * 100 * 10 * EPSILON0) / resistance

    def circuit(model, **options):
        with pytest.warns(AccuracyWarning):
            return solve(electrode, Soil(100), s.imag / (2 * math.pi), model=model, **options)

    np.testing.assert_allclose(circuit("lumped").impedance, series + 1 / shunt, rtol=1e-12)
    admittance = 0
    for _ in range(5):
        admittance = 1 / (series / 5 + 1 / (shunt / 5 + admittance))
    np.testing.assert_allclose(circuit("ladder", segment_length=length / 5).impedance, 1 / admittance, rtol=1e-12)
    line, converged = np.sqrt(series / shunt) / np.tanh(np.sqrt(series * shunt)), circuit("ladder")
    np.testing.assert_allclose(converged.error_estimate, abs(converged.impedance / line - 1), rtol=0.05)
    assert converged.error_estimate.max() < 2e-3


def test_a_ladder_fed_in_the_middle_is_two_lines_in_parallel():
    s = 2j * math.pi * 1e6
    series = s * MU0 / (2 * math.pi) * (math.log(20 / 0.007) - 1)
    shunt = math.pi * (0.01 + s * 10 * EPSILON0) / (math.log(20 / 0.007**0.5) - 1)
    lines = np.sqrt(shunt / series) * np.tanh(np.sqrt(series * shunt) * np.array([3, 7]))
    with pytest.warns(AccuracyWarning, match="delay"):
        got = solve(WIRE.fed_at([3, 0, 0.5]), Soil(100), 1e6, model="ladder")
    assert got.impedance == pytest.approx(1 / lines.sum(), rel=2e-3)


@pytest.mark.parametrize(
    ("dispersion", "scale", "power", "limit"),
    [("mean", 1.26, 0.54, 12), ("relatively_conservative", 0.95, 0.58, 8), ("conservative", 0.7, 0.62, 4)],
)
def test_frequency_dependent_soil_follows_alipio_and_visacro(dispersion, scale, power, limit):
    low, frequency = 0.5, 3e5  # mS/m, Hz
    h = scale * low**-0.73
    resistivity = 1e3 / (low * (1 + h * (frequency / 1e6) ** power))
    rise = math.tan(math.pi * power / 2) * 1e-3 * low * h * frequency ** (power - 1)
    frozen = Soil(resistivity, limit + rise / (2 * math.pi * EPSILON0 * 1e6**power))
    got = solve(WIRE, Soil(2000, dispersion=dispersion), [0, frequency], segment_length=0.5).impedance
    assert got[0] == pytest.approx(complex(solve(WIRE, Soil(2000), segment_length=0.5).impedance), rel=1e-9)
    assert got[1] == pytest.approx(complex(solve(WIRE, frozen, frequency, segment_length=0.5).impedance), rel=1e-5)
