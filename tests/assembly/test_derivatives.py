"""Slopes, and the solver under JAX's transformations."""

import jax
import numpy as np
import pytest
from assembly.layouts import MU0, SIGMA, alone, bar, bolted

import zjax
from zjax.assembly import Plate, plan, solve
from zjax.assembly.answer import refined

RADIUS, BOLTED_FREQUENCY = 0.001, 5e3


def rod(length):
    return alone(bar("rod", [(0, 0, 0), (length, 0, 0)], diameter=2 * RADIUS))


def resistance_and_inductance(result):
    return jax.numpy.stack([result.port_impedance[0, 0].real, result.port_inductance[0, 0]])


def rod_slopes(length):
    """Of l / σπr², and of Rosa's µ0 l (ln(2 l / r) - 3/4) / 2π."""
    return 1 / (SIGMA * np.pi * RADIUS**2), MU0 / (2 * np.pi) * (np.log(2 * length / RADIUS) + 0.25)


@pytest.fixture(scope="module")
def planned_rod():
    return plan(rod(1.0), 0)


def test_solve_has_a_rods_slopes():
    slopes = jax.jacrev(lambda length: resistance_and_inductance(solve(rod(length), 0)))(1.0)
    assert np.asarray(slopes) == pytest.approx(rod_slopes(1.0), rel=2e-3)


def test_a_plan_has_them_under_jit_and_vmap_and_is_nan_beyond_its_reach(planned_rod):
    def values(length):
        result = planned_rod.solve(rod(length), 0)
        return resistance_and_inductance(result), result.status

    slopes, status = jax.jit(jax.vmap(jax.jacfwd(values, has_aux=True)))(np.array([0.8, 1.3, 2.0]))
    assert np.asarray(slopes[:2]) == pytest.approx(np.array([rod_slopes(0.8), rod_slopes(1.3)]), rel=3e-3)
    assert status.tolist() == [zjax.Status.OK, zjax.Status.OK, zjax.Status.OUTSIDE_PLAN]
    assert np.isnan(slopes[2]).all()


def test_second_derivatives_are_refused_rather_than_wrong(planned_rod):
    with pytest.raises(zjax.InputError, match="first derivatives only"):
        jax.eval_shape(jax.hessian(lambda length: planned_rod.solve(rod(length), 0).port_inductance[0, 0]), 1.0)


def test_a_plan_refuses_another_assembly_and_solve_names_the_plan_under_jit(planned_rod):
    with pytest.raises(zjax.InputError, match="make a new plan"):
        planned_rod.solve(bolted(), 0)
    with pytest.raises(zjax.InputError, match=r"zjax\.assembly\.plan"):
        jax.jit(lambda length: solve(rod(length), 0))(1.0)
    with pytest.raises(zjax.InputError, match="each tilt"):
        jax.grad(lambda z: Plate("a", [(0, 0), (1, 0), (0, 1)], thickness=0.01, x_direction=(1, 0, z)).thickness)(0.0)


@pytest.fixture(scope="module")
def bolted_answer():
    return refined(bolted(), np.array([BOLTED_FREQUENCY]))


def between_solves(name, step):
    above, below = (solve(bolted(**{name: x}), BOLTED_FREQUENCY, tolerance=0.001) for x in (step, -step))
    return (above.port_impedance - below.port_impedance)[0, 0] / (2 * step)


@pytest.mark.parametrize(("name", "step"), [("wider", 1e-3), ("bolt", 1e-3), ("thicker", 1e-4)])
def test_slopes_of_plates_match_differences_of_whole_solves(bolted_answer, name, step):
    """`wider` moves one of two rims that coincide, which the mesh cannot follow."""
    small = step / 100
    above, below = (bolted_answer.nearby(bolted(**{name: x})).port_impedance[0, 0, 0] for x in (small, -small))
    assert (above - below) / (2 * small) == pytest.approx(between_solves(name, step), rel=0.02)


@pytest.mark.validation
@pytest.mark.timeout(900)
def test_a_plan_of_plates_follows_a_bolt():
    planned = plan(bolted(), BOLTED_FREQUENCY)
    moved, slope = jax.jvp(lambda x: planned.solve(bolted(bolt=x), BOLTED_FREQUENCY).port_impedance, (-5e-4,), (1.0,))
    assert moved == pytest.approx(solve(bolted(bolt=-5e-4), BOLTED_FREQUENCY).port_impedance, rel=3e-3)
    assert complex(slope[0, 0]) == pytest.approx(between_solves("bolt", 1e-3), rel=0.03)
    assert planned.solve(bolted(wider=1e-3), BOLTED_FREQUENCY).status == zjax.Status.OUTSIDE_PLAN
