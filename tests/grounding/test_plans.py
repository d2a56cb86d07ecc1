"""Evaluation under jit, vmap and grad, and outside the plan's range."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from zjax import AccuracyWarning, InputError
from zjax.grounding import Electrode, Soil, Waveform, plan, potential_rise, solve, surface_voltages

BAND = np.array([0, 3e6])
TYPICAL = np.array([4, 0.5, 0.006, 300, 12, 0, 2, 1.5])
WIRE = Electrode.horizontal(6, depth=0.5, radius=0.007)


def build(values):
    """A wire that may tilt, a rod that may slide along it, and the soil."""
    length, depth, radius, resistivity, permittivity, drop, rod, place = values
    wire = Electrode([0, 0, depth], [length, 0, depth + drop], radius)
    rods = Electrode.rod(rod, radius=0.008, at=(place, 0), depth=depth + drop * place / length)
    return wire + rods, Soil(resistivity, permittivity)


def differences(function, values):
    steps = np.diag(1e-5 * np.where(values == 0, 1, values))
    return np.array([(function(values + step) - function(values - step)) / (2 * step.sum()) for step in steps])


@pytest.fixture(scope="module")
def planned():
    return plan(*build(TYPICAL), BAND)


def test_a_plan_gives_what_solve_gives_also_at_other_values(planned):
    assert planned.model == "em"
    for values in (TYPICAL, TYPICAL * [1.3, 1.5, 0.8, 0.6, 2, 1, 0.8, 1.2]):
        np.testing.assert_allclose(
            planned.impedance(*build(values), BAND), solve(*build(values), BAND).impedance, rtol=2e-3
        )


def test_derivatives_by_soil_and_dimensions(planned):
    def size(values):
        return abs(planned.impedance(*build(values), BAND)).sum()

    np.testing.assert_allclose(jax.jit(jax.grad(size))(TYPICAL), differences(size, TYPICAL), rtol=1e-4)


def test_outside_the_range_the_result_is_nan(planned):
    wires, soil = build(TYPICAL)

    def moved(start, end):
        return Electrode(wires.start + np.array(start), wires.end + np.array(end), wires.radius, feed=wires.feed)

    aside, past_the_end = [[0, 0, 0], [0, 0.5, 0]], [[0, 0, 0], [3, 0, 0]]
    outside = [
        (moved(aside, aside), soil, BAND),
        (moved(past_the_end, past_the_end), soil, BAND),
        (wires.fed_at([0, 1, 0.5]), soil, BAND),
        (build(TYPICAL * [4, 1, 1, 1, 1, 1, 1, 1])[0], soil, BAND),
        (build(TYPICAL * [1, 20, 1, 1, 1, 1, 1, 1])[0], soil, BAND),
        (build(TYPICAL * [1, 1, 10, 1, 1, 1, 1, 1])[0], soil, BAND),
        (wires, Soil(5), BAND),
        (wires, soil, 10 * BAND),
    ]
    for arguments in outside:
        with pytest.warns(AccuracyWarning, match="outside the plan's range"):
            assert np.isnan(planned.impedance(*arguments)[-1])
    with pytest.raises(InputError, match="this plan is for 2 wires"):
        planned.impedance(WIRE, soil, BAND)


def test_a_batch_shows_which_members_are_out_of_range():
    """A second rod, hung from the wire's end, swings until it meets the first."""

    def hung(tip, depth):
        rods = Electrode([[2, 0, depth], [3, 0, depth]], [[2, 0, depth + 2], [tip, 0, depth + 2]], 0.007)
        return Electrode.horizontal(3, depth=depth, radius=0.007) + rods

    fixed = plan(hung(2.4, 0.5), Soil(100), 50, model="hem")
    batch = jax.vmap(lambda tip, depth: fixed.impedance(hung(tip, depth), Soil(100), 50.0))
    got = batch(jnp.array([2.6, 1.9, 2.4]), jnp.array([0.6, 0.5, -0.1]))
    assert got[0] == pytest.approx(complex(solve(hung(2.6, 0.6), Soil(100), 50, model="hem").impedance), rel=1e-3)
    assert np.isnan(got[1:]).all()


def test_the_surface_potential_in_two_layers_and_its_derivatives():
    def layered(values):
        rod = Electrode.rod(values[3], radius=0.007)
        return rod, Soil(values[0], thickness=values[1], lower_resistivity=values[2])

    typical = np.array([300, 1.2, 100, 3])
    fixed = plan(*layered(typical))

    @jax.jit
    def potential(values, direction):
        return jax.jvp(lambda v: fixed.surface_potential(*layered(v), [[1, 0], [2000, 0]]), (values,), (direction,))

    assert potential(typical, typical)[0][1] == pytest.approx(100 / (2 * np.pi * 2000), rel=1e-3)
    slopes = [potential(typical, direction)[1] for direction in np.eye(4)]
    np.testing.assert_allclose(slopes, differences(lambda values: potential(values, values)[0], typical), 1e-4, 1e-9)


@pytest.mark.filterwarnings("ignore:the ladder model leaves out")
def test_the_one_line_calls_work_under_grad():
    def resistance(rho):
        return solve(WIRE, Soil(rho, dispersion="mean"), model="ladder").impedance.real

    assert jax.grad(resistance)(100.0) == pytest.approx(resistance(100.0) / 100)

    def peak(length):
        rod = Electrode.rod(length[0], radius=0.007)
        return potential_rise(rod, Soil(50), Waveform.stroke("first"), model="ladder").peak_voltage

    assert jax.grad(peak)(np.array([9.0])) == pytest.approx(differences(peak, np.array([9.0])), rel=1e-3)


@pytest.mark.parametrize(
    ("transformed", "message"),
    [
        (jax.jit(lambda rho: solve(WIRE, Soil(rho)).impedance), "plan outside"),
        (jax.jit(lambda rho: plan(WIRE, Soil(100)).impedance(WIRE, Soil(rho), 0)), "plan outside"),
        (jax.grad(lambda rho: surface_voltages(WIRE, Soil(rho)).step.voltage), "Use Plan.surface_potential"),
        (jax.grad(lambda peak: Waveform.heidler(peak, 1e-6, 1e-4)(1e-6)), "Make the waveform outside"),
    ],
)
def test_what_cannot_be_traced_says_so(transformed, message):
    with pytest.raises(InputError, match=message):
        transformed(100.0)
