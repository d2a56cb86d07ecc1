"""The potential rise in time, against circuits whose response is known."""

import math

import numpy as np
import pytest
from scipy import signal

from zjax import AccuracyWarning, InputError
from zjax.constants import EPSILON0
from zjax.grounding import Electrode, Soil, Waveform, plan, potential_rise, solve

ROD, LOGARITHM = Electrode.rod(6, radius=0.007), math.log(24 / 0.007) - 1

pytestmark = pytest.mark.filterwarnings("ignore:the .* model leaves out the delay")


@pytest.mark.parametrize(("kind", "peak", "steepness"), [("first", 30e3, 12e9), ("subsequent", 12e3, 40e9)])
def test_the_strokes_have_bergers_median_peak_and_steepness(kind, peak, steepness):
    time = np.linspace(-1e-6, 20e-6, 20001)
    current = Waveform.stroke(kind)(time)
    assert current.max() == pytest.approx(peak, rel=0.01)
    assert np.gradient(current, time).max() == pytest.approx(steepness, rel=0.03)
    assert not current[time < 0].any()


@pytest.mark.parametrize("rho", [20, 5000])
def test_the_lumped_circuit_against_its_differential_equation(rho):
    resistance, inductance = rho / (12 * math.pi) * LOGARITHM, 12e-7 * LOGARITHM
    got = potential_rise(ROD, Soil(rho, 40), Waveform.stroke("first"), model="lumped")
    across = signal.lsim(([resistance], [rho * 40 * EPSILON0, 1]), got.current, got.time)[1]
    exact = across + inductance * np.gradient(got.current, got.time)
    np.testing.assert_allclose(got.voltage[25:], exact[25:], atol=3e-3 * exact.max())  # the kink at 0 is rounded
    assert got.impulse_impedance == pytest.approx(exact.max() / got.current.max(), rel=1e-3)


def test_a_long_ladder_answers_a_ramp_as_a_diffusive_line():
    """Z = √(sL'/G') gives 2 √(L't/πG') per unit slope. The table starts late and falls, to test both."""
    logarithm = math.log(400 / 0.007**0.5) - 1
    line = 2e-7 * (math.log(400 / 0.007) - 1) * 10 * logarithm / math.pi
    ramp = Waveform.table([3e-6, 13e-6, 14e-6], [0, -1e4, -1e4])
    wire = Electrode.horizontal(200, depth=0.5, radius=0.007)
    got = potential_rise(wire, Soil(10, 1), ramp, model="ladder", duration=9e-6)
    exact = -2e9 * np.sqrt(line * (got.time - 3e-6) / math.pi)
    late = got.time > 3.5e-6
    np.testing.assert_allclose(got.voltage[late], exact[late], rtol=5e-3)


def test_em_against_a_fourier_series_on_real_frequencies():
    """A pulse with no mean and a narrow band needs no damping."""
    time = np.arange(4000) * 1e-8
    pulse = np.gradient(np.exp(-(((time - 3e-6) / 0.5e-6) ** 2)))
    wire, soil = Electrode.horizontal(15, depth=0.5, radius=0.007), Soil(1000, dispersion="mean")
    impedance = solve(wire, soil, np.fft.rfftfreq(4000, 1e-8)[:121]).impedance
    exact = np.fft.irfft(impedance * np.fft.rfft(pulse)[:121], 4000)
    got = potential_rise(wire, soil, Waveform.table(time, pulse), duration=1e-5)
    np.testing.assert_allclose(got.voltage, np.interp(got.time, time, exact), atol=5e-3 * exact.max())


def test_a_slow_current_sees_the_resistance():
    got = potential_rise(ROD, Soil(100), Waveform.heidler(100, 1e-3, 2e-2))
    assert got.impulse_impedance == pytest.approx(solve(ROD, Soil(100)).impedance.real, rel=1e-3)


def test_a_front_too_steep_for_the_band_warns():
    with pytest.warns(AccuracyWarning, match="estimated error"):
        potential_rise(ROD, Soil(10), Waveform.table([0, 1e-6], [1, 1]), model="ladder")


def test_a_plan_gives_the_same_rise_or_says_that_its_band_is_too_narrow():
    soil, stroke = Soil(30), Waveform.stroke("subsequent")
    whole = potential_rise(ROD, soil, stroke, model="ladder")
    planned = plan(ROD, soil, 1e7, model="ladder").potential_rise(ROD, soil, stroke)
    np.testing.assert_allclose(planned.voltage, whole.voltage, atol=1e-3 * whole.peak_voltage)
    with pytest.warns(AccuracyWarning, match="estimated error"):
        plan(ROD, soil, 5e5, model="ladder").potential_rise(ROD, soil, stroke)
    with pytest.raises(InputError, match="plan ends at 50 Hz"):
        plan(ROD, soil, 50, model="ladder").potential_rise(ROD, soil, stroke)
