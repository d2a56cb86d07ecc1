"""Laws of physics, on seeded random layouts."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from support import worst, worst_loop_error

import zjax

CELL = 0.05


@st.composite
def conductor_specs(draw):
    """Two to four conductors, each inside its own cell of a grid."""
    specs = []
    for cell in draw(st.permutations(range(4)))[: draw(st.integers(2, 4))]:
        kind = draw(st.sampled_from([zjax.Rectangle, zjax.Round, zjax.Tube, zjax.Angle, zjax.Channel, zjax.Box]))
        span, thin = draw(st.floats(0.01, 0.034)), draw(st.floats(0.1, 0.3))
        sizes = {zjax.Rectangle: (span, span * thin), zjax.Round: (span / 2,), zjax.Tube: (span / 2, span * thin)}
        is_steel = kind in sizes and draw(st.integers(0, 4)) == 4
        options = {"material": "steel" if is_steel else draw(st.sampled_from(["copper", "aluminium", "brass"]))}
        place = CELL * complex(cell % 2, cell // 2)
        specs.append((kind, sizes.get(kind, (span, 0.9 * span, span * thin)), place, draw(st.floats(0, 360)), options))
    return specs


def solved(specs, frequency, order=None, shift=0j, turn=0.0):
    currents = 100 * np.exp(2j * np.pi * np.arange(len(specs)) / len(specs))
    conductors = []
    for k in range(len(specs)) if order is None else order:
        kind, sizes, place, angle, options = specs[k]
        place = shift + place * np.exp(1j * np.radians(turn))
        conductors.append(kind(*sizes, x=place.real, y=place.imag, angle=angle + turn, group=str(k), **options))
    return zjax.solve(zjax.Busduct(conductors, {str(k): current for k, current in enumerate(currents)}), [frequency])


@settings(max_examples=12)
@given(conductor_specs(), st.sampled_from([50, 400, 5000]))
def test_reciprocity_passivity_power_and_forces(specs, frequency):
    result = solved(specs, frequency)
    z, current, force = (np.asarray(value[0]) for value in (result.conductor_impedance, result.current, result.force))
    np.testing.assert_allclose(z, z.T, rtol=1e-9)
    assert np.linalg.eigvalsh(z.real - np.diag(result.dc_resistance)).min() > 0
    assert np.linalg.eigvalsh(z.imag).min() > 0
    np.testing.assert_allclose(result.loss.sum(), (current.conj() @ z @ current).real, rtol=1e-9)
    assert abs(force.sum(0)).max() < 1e-9 * abs(force).max()
    assert (result.peak_force[0] >= np.linalg.norm(force, axis=1)).all()


@settings(max_examples=8)
@given(conductor_specs(), st.floats(0, 360), st.complex_numbers(max_magnitude=100), st.randoms(use_true_random=False))
def test_moving_turning_and_reordering_change_nothing(specs, turn, shift, random):
    order = random.sample(range(len(specs)), len(specs))
    before, after = solved(specs, 300), solved(specs, 300, order, shift, turn)
    assert worst_loop_error(after.conductor_impedance, before.conductor_impedance[:, order][:, :, order]) < 1e-4
    turned = before.force[:, order] @ np.array([1, 1j]) * np.exp(1j * np.radians(turn))
    assert worst(after.force @ np.array([1, 1j]), turned) < 1e-3


def test_scaling_sizes_by_k_and_frequency_by_its_inverse_square_keeps_the_ratios():
    def scaled(k):
        bars = [
            zjax.Rectangle(0.01 * k, 0.05 * k, group="go"),
            zjax.Box(0.08 * k, 0.07 * k, 0.003 * k, x=0.02 * k, group="back"),
        ]
        return zjax.solve(zjax.Busduct(bars, {"go": 1, "back": -1}), 800 / k**2).busduct_impedance * k**2

    np.testing.assert_allclose(scaled(0.003), scaled(1), rtol=1e-4)
