"""Wires of real metal, strips, leads and loose metal."""

import numpy as np
import pytest
from scipy import special

from zjax import AccuracyWarning, InputError, InputWarning, Status, internal
from zjax.constants import MU0
from zjax.grounding import Electrode, Soil, Waveform, potential_rise, solve, surface_voltages
from zjax.grounding.kernels.metal import metal_of
from zjax.report.electrode import surface_tables

STEEL = {"conductivity": 6.7e6, "relative_permeability": 100}
LONG = Electrode.horizontal(150, depth=0.6, radius=0.004, **STEEL)
PAIR = Electrode([[0, 0, 0.6], [0, 6, 0.6]], [[8, 0, 0.6], [8, 6, 0.6]], 0.006)


def ring(side, corner):
    return Electrode.grid((side, side), meshes=(1, 1), depth=0.5, radius=0.005, at=(corner, corner))


def test_internal_impedances_are_those_of_the_formulas():
    strip = Electrode.rod(3, width=0.004, thickness=0.03, at=(1, 0), **STEEL)
    f = np.append(0, np.geomspace(1, 1e7, 50))
    got = metal_of(LONG + strip + Electrode.rod(3, radius=0.008)).impedance(2j * np.pi * f)
    np.testing.assert_allclose(got[:, 0], internal.round_wire(f, radius=0.004, **STEEL), 1e-5)
    np.testing.assert_allclose(got[:, 1], internal.rectangle(f, width=0.03, height=0.004, **STEEL), 1e-5)
    assert not got[:, 2].any()


@pytest.mark.parametrize("m", [0.5, 0.7, 0.9, 0.99])
def test_a_strips_radius_against_the_conformal_map(m):
    width, thickness = (0.04 * (special.ellipe(k) - (1 - k) * special.ellipk(k)) for k in (m, 1 - m))
    assert Electrode.rod(3, width=width, thickness=thickness).radius == pytest.approx(0.01, rel=0.004)


@pytest.mark.parametrize("model", ["cbm", "hem", "em"])
def test_a_steel_wire_against_collocation(model):
    np.testing.assert_allclose(abs(solve(LONG, Soil(20), [0, 1e-5], model=model).impedance), 0.442884, 1e-3)


def test_the_ladder_against_the_transmission_line():
    f = np.array([0, 50, 1000])
    series = internal.round_wire(f, radius=0.004, **STEEL) + 1j * f * MU0 * (np.log(300 / 0.004) - 1)
    shunt = np.pi / 20 / (np.log(300 / np.sqrt(1.2 * 0.004)) - 1)
    with pytest.warns(AccuracyWarning, match="delay of waves"):
        got = solve(LONG, Soil(20), f, model="ladder").impedance
    np.testing.assert_allclose(got, np.sqrt(series / shunt) / np.tanh(150 * np.sqrt(series * shunt)), 2e-3)
    with pytest.warns(AccuracyWarning, match="overstates"):
        solve(LONG, Soil(20), model="lumped")


def test_a_slow_impulse_sees_the_metals_resistance():
    wire = Electrode.horizontal(4, depth=0.5, radius=0.004, conductivity=1e3)
    rise = potential_rise(wire, Soil(100), Waveform.stroke("first"), model="hem")
    assert rise.impulse_impedance == pytest.approx(solve(wire, Soil(100)).impedance.real, rel=0.02)
    assert rise.status == Status.OK


@pytest.mark.parametrize("frequency", [0, 50])
def test_touch_voltages_are_against_the_local_potential(frequency):
    """Far away the surface is at zero, so the touch voltage there is the potential of the nearest metal."""
    wire = Electrode.horizontal(150, depth=0.6, radius=0.004, conductivity=1e6)
    surface = surface_voltages(wire, Soil(100), points=[[0, 1e6], [1e6, 0]], frequency=frequency)
    feed = solve(wire, Soil(100), frequency, model="cbm", images="modified").impedance
    assert surface.potential_rise == pytest.approx(abs(feed), rel=2e-3)
    assert surface.touch_at_points[0] == pytest.approx(abs(feed), rel=2e-3)
    series, shunt = 1 / (1e6 * np.pi * 0.004**2), np.pi / 100 / (np.log(300 / np.sqrt(1.2 * 0.004)) - 1)
    assert surface.touch_at_points[1] / abs(feed) == pytest.approx(1 / np.cosh(150 * np.sqrt(series * shunt)), 0.1)
    assert surface.touch.at[0] < 2


def test_a_lead_against_collocation_and_a_lead_adds_its_own_impedance():
    joined = PAIR.with_leads([0, 0, 0.6], [0, 6, 0.6])
    np.testing.assert_allclose(abs(solve(joined, Soil(100), [0, 1e-3]).impedance), 9.68473, 2e-3)
    # Two rods far apart, in parallel, with the lead in series with one.
    rods = Electrode.rod(3, radius=0.008, at=[(0, 0), (2000, 0)])
    far = rods.with_leads([[0, 0, 0], [900, 0, 0]], [[900, 0, 0], [2000, 0, 0]], 0.002, conductivity=1e7)
    rod = solve(Electrode.rod(3, radius=0.008), Soil(100)).impedance.real
    assert solve(far, Soil(100)).impedance == pytest.approx(1 / (1 / rod + 1 / (rod + 50 / np.pi)), rel=2e-3)
    with pytest.warns(AccuracyWarning, match="capacitance of the leads"):
        solve(joined, Soil(100), 1e6)


def test_a_lead_off_the_metal_and_a_strip_with_no_thickness_are_refused():
    with pytest.raises(InputError, match=r"lead 1 ends at \[0, 5, 0.6\] m, off every wire"):
        solve(PAIR.with_leads([0, 0, 0.6], [0, 5, 0.6]), Soil(100))
    with pytest.raises(InputError, match="width and thickness"):
        Electrode.rod(3, width=0.03, thickness=0)


def test_the_table_gives_a_far_points_own_potential_whatever_metal_is_nearest():
    fenced = Electrode.rod(3, radius=0.008) + Electrode.rod(1, radius=0.008, at=(5, 0))
    with pytest.warns(InputWarning, match="not joined"):
        surface = surface_voltages(fenced, Soil(200), 100 * np.pi, points=[[500, 0]])
    assert surface_tables(surface)[1].rows[0][1] == "20 V"  # ρI / (2πr)


def test_a_fence_has_its_own_potential_and_touch_voltage():
    electrode = (Electrode.rod(1, radius=0.008, at=(30, 6)) + ring(12, 0) + ring(18, -3)).fed_at([0, 0, 0.5])
    with pytest.warns(InputWarning, match="not joined"):
        surface = surface_voltages(electrode, Soil(200), 500)
    assert (surface.potential_rise, surface.loose_potential[1]) == pytest.approx(
        (4645.95, 1784.4), rel=1e-3
    )  # collocation
    assert surface.loose_potential[0] == pytest.approx(200 * 500 / (2 * np.pi * 24), rel=0.05)
    row = abs(surface.y - 6).argmin()
    for x, metal in ((-3.5, 1784.4), (-0.5, 4645.95), (6, 4645.95), (-1.5, np.nan), (20, np.nan)):
        at = row, abs(surface.x - x).argmin()
        assert surface.touch_map[at] == pytest.approx(abs(metal - surface.potential[at]), abs=3, nan_ok=True)
    outside = np.nanmax(surface.touch_map[:, surface.x < -1.5])
    assert 0.8 * surface.loose_touch[1].voltage < outside <= surface.loose_touch[1].voltage
    assert 0.9 * surface.step.voltage < surface.step_map.max() <= surface.step.voltage
