"""The coupled heat balance against closed forms, its own conservation, and central differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import THREE_PHASES

import zjax

ALPHA, STEFAN = 3.93e-3, 5.670374e-8
WARM = zjax.Thermal(20, 90)


def bar(current=2000, thermal=WARM, fault=None, **options):
    conductors = [zjax.Rectangle(0.01, 0.1, group="bus", **options)]
    return zjax.Busduct(conductors, {"bus": current}, thermal=thermal, short_circuit=fault)


def duct(pitch=0.04, height=0.06, ambient=35.0, emissivity=0.4, housing="aluminium", **hollow):
    bars = [
        zjax.Rectangle(0.01, height, x=(k - 1) * pitch, group=name, emissivity=emissivity, proof_stress=2e8)
        for k, name in enumerate(THREE_PHASES)
    ]
    box = zjax.Box(0.18, 0.12, 0.002, material=housing, emissivity=0.9, **hollow)
    fault = zjax.ShortCircuit(2e4, span=0.4, duration=1) if housing == "aluminium" and "filling" not in hollow else None
    return zjax.Busduct([*bars, box], THREE_PHASES, thermal=zjax.Thermal(ambient, 105), short_circuit=fault)


@pytest.mark.parametrize("current", [10, 2000, 5000])
def test_a_bar_with_given_cooling_has_the_rise_of_the_closed_form(current):
    cold, conductance = current**2 / 58e3, 10 * 0.22
    result = zjax.rate(bar(current, cooling=10, temperature=150), 0)
    assert float(result.greatest_rise) == pytest.approx(cold / (conductance - ALPHA * cold), rel=1e-7)
    assert float(result.rating) == pytest.approx(np.sqrt(conductance * 70 * 58e3 / (1 + 70 * ALPHA)), rel=1e-7)
    assert result.passes == (current < 2600) and result.cooling_uncertainty == 0


def test_runaway_and_an_ambient_over_the_limit_get_clear_answers():
    with pytest.warns(zjax.InputWarning, match="thermal runaway"):
        runaway = zjax.rate(bar(6000, cooling=10), 0)
    assert runaway.status == zjax.Status.RUNAWAY and runaway.temperature[0] == np.inf and not runaway.passes
    assert float(runaway.rating) == pytest.approx(2646.7, rel=1e-4)
    with pytest.warns(zjax.InputWarning, match="the ambient alone"):
        sweltering = zjax.rate(bar(thermal=zjax.Thermal(95, 90)), 50)
    assert sweltering.rating == 0 and sweltering.temperature[0] > 95 and not sweltering.passes
    assert not any(np.isnan(leaf).any() for leaf in jax.tree.leaves((runaway, sweltering)))


@pytest.mark.parametrize("hollow", [{}, {"filling": 0.2}], ids=["air", "filled"])
def test_all_the_loss_leaves_by_the_housing(hollow):
    result = zjax.rate(duct(cooling=12, **hollow), 50)
    assert float(result.loss.sum()) == pytest.approx(12 * 0.6 * float(result.temperature_rise[-1]), rel=2e-3)
    assert (result.temperature[:3] > result.temperature[3]).all()


def test_a_draught_carries_heat_away_as_the_air_warms():
    """With an adiabatic housing and a flood of air, the bars run as cool as in the open; a trickle takes ρ c V ΔT."""
    trickle = zjax.rate(duct(cooling=1e-6, ventilation=2e-3), 50)
    carried = trickle.loss.sum() / (2e-3 * 1006 * 1.293 / (1 + 0.00367 * 35))
    assert carried < trickle.temperature_rise[-1] < trickle.greatest_rise < carried + 50
    assert zjax.rate(duct(ventilation=0.05), 50).greatest_rise < 0.75 * zjax.rate(duct(), 50).greatest_rise


def test_insulation_adds_its_own_drop_and_a_filled_tube_that_of_the_logarithm():
    coated = zjax.rate(bar(cooling=10, insulation=2e-3), 0)
    assert float(coated.greatest_rise / coated.loss[0]) == pytest.approx((1 / 10 + 2e-3 / 0.2) / 0.22, rel=1e-5)
    cable = [zjax.Round(0.01, group="core"), zjax.Tube(0.02, 0.002, filling=0.25, cooling=20)]
    result = zjax.rate(zjax.Busduct(cable, {"core": 600}, thermal=WARM), 0)
    drop = (result.temperature[0] - result.temperature[1]) / result.loss[0]
    assert float(drop) == pytest.approx(np.log(1.8) / (2 * np.pi * 0.25), rel=5e-3)


def coated_core(**hollow):
    cable = [
        zjax.Rectangle(0.1, 0.1, group="core", insulation=1e-3),
        zjax.Box(0.106, 0.106, 0.002, cooling=20, **hollow),
    ]
    result = zjax.rate(zjax.Busduct(cable, {"core": 3000}, thermal=WARM), 0)
    return float((result.temperature[0] - result.temperature[1]) / result.loss[0])


def test_a_coat_takes_the_place_of_the_filling_or_the_air_in_a_gap():
    through_coat = 1e-3 / 0.2 / 0.402
    assert coated_core(filling=0.2) == pytest.approx(through_coat, rel=0.03)
    film = 2e-5 / 0.028 / 0.402  # faces that touch are 20 µm of air apart
    assert coated_core() == pytest.approx(through_coat + film, rel=0.05)


def test_coats_that_do_not_fit_warn():
    bars = [zjax.Rectangle(0.01, 0.1, x=x, group="bus", insulation=2e-3) for x in (0, 0.013)]
    with pytest.warns(zjax.InputWarning, match="4 mm of insulation does not fit in their gap of 3 mm"):
        zjax.rate(zjax.Busduct(bars, {"bus": 1000}, thermal=WARM), 0)


def test_a_wire_in_wind_and_sun_has_the_rating_of_its_heat_balance():
    """Churchill and Bernstein's Nusselt number is 23.6 here, by hand, and free convection adds 1 % to it."""
    wire = [zjax.Round(0.01, group="line", material="aluminium", emissivity=0.8, absorptivity=0.8)]
    result = zjax.rate(zjax.Busduct(wire, {"line": 500}, thermal=zjax.Thermal(40, 80, wind=2, sun=1000)), 0)
    shed = np.pi * (23.6 * 1.01 * 0.02792 * 40 + 0.02 * 0.8 * STEFAN * (353.15**4 - 313.15**4)) - 0.8 * 1000 * 0.02
    assert float(result.rating) == pytest.approx(np.sqrt(shed * 35.38e6 * np.pi * 1e-4 / (1 + 60 * 4.03e-3)), rel=0.01)


def test_thin_air_cools_less_and_so_does_lying_flat():
    upright = zjax.rate(bar(), 0).rating
    assert 0.9 < zjax.rate(bar(thermal=zjax.Thermal(20, 90, altitude=3000)), 0).rating / upright < 0.97
    tilted, flat = (zjax.rate(bar(angle=angle), 0).rating / upright for angle in (45, 90))
    assert 0.9 < flat < 1 and 0.9 < tilted < 1.05


def test_a_thin_steel_wall_is_hottest_beside_the_bars():
    rod = [zjax.Rectangle(0.01, 0.06, y=0.04, group="bus"), zjax.Rectangle(0.6, 0.001, material="steel", cooling=10)]
    result = zjax.rate(zjax.Busduct(rod, {"bus": 1000}, thermal=WARM), 50)
    assert result.hot_spot[1] - 20 > 1.5 * result.temperature_rise[1] > 0
    assert float(result.loss[1]) == pytest.approx(10 * 1.202 * float(result.temperature_rise[1]), rel=0.01)


def test_a_bar_heats_and_cools_with_its_time_constant():
    busduct, constant = bar(cooling=10, conductivity=58e6, temperature_coefficient=0), 8940e-3 * 386 / 2.2
    found = zjax.thermal.heating(busduct, 0, [0, 3000, 5000], [1, 0, 0])
    time = np.asarray(found.time)
    exact = 4e6 / 58e3 / 2.2 * (np.exp(-np.maximum(time - 3000, 0) / constant) - np.exp(-time / constant))
    np.testing.assert_allclose(found.temperature[:, 0] - 20, exact, atol=2e-3)


@pytest.fixture(scope="module")
def plan():
    return zjax.thermal.plan(duct(), 50)


@pytest.mark.validation
def test_a_plan_agrees_with_the_first_answer_and_has_the_gradients_of_its_differences(plan):
    def outputs(point):
        result = plan.solve(duct(*point), 50)
        return jnp.stack([result.greatest_rise, result.rating, result.stress[0], result.fault_temperature[0]])

    point = np.array([0.04, 0.06, 35.0, 0.4])
    steps = 1e-5 * np.diag(point)
    values = jax.jit(jax.vmap(outputs))(np.vstack([point, point + steps, point - steps]))
    once = zjax.rate(duct(), 50)
    exact = [once.greatest_rise, once.rating, once.stress[0], once.fault_temperature[0]]
    np.testing.assert_allclose(values[0], exact, rtol=3e-3)
    differences = (values[1:5] - values[5:]).T / 2e-5
    np.testing.assert_allclose(
        jax.jit(jax.jacrev(outputs))(point) * point / values[0][:, None], differences / values[0][:, None], atol=2e-4
    )


def test_a_plan_refuses_other_thermal_inputs(plan):
    with pytest.raises(zjax.InputError, match="other thermal inputs"):
        plan.solve(duct(filling=0.2), 50)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: zjax.rate(bar(thermal=None), 50), r"\[thermal\]"),
        (lambda: zjax.rate(bar(None), 50), "needs currents"),
        (lambda: zjax.rate(bar(thermal=zjax.Thermal(20)), 50), "no temperature limit"),
        (lambda: bar(emissivity=40), "from 0 to 1"),
        (lambda: bar(filling=0.2), "hollow of a box"),
        (lambda: zjax.Thermal(308), "Check its unit"),
        (lambda: zjax.thermal.heating(bar(), 50, [0, 60, 30], [1, 1, 1]), "must rise"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(zjax.InputError, match=message):
        call()


def test_a_bar_that_sheds_its_current_as_it_heats_still_settles():
    """Two bars in parallel, one hardly cooled: at one voltage U, each has U² = R₀ (1 + α rise) × conductance × rise."""
    bars = [zjax.Rectangle(0.01, 0.04, x=x, group="bus", cooling=cooling) for x, cooling in ((0, 1.5), (0.02, 50))]
    cold, rise = 1 / (58e6 * 4e-4), 200
    voltage = np.sqrt(cold * (1 + ALPHA * rise) * 0.15 * rise)
    cool = np.roots([ALPHA, 1, -(voltage**2) / (cold * 5)]).max()
    current = voltage / cold * (1 / (1 + ALPHA * rise) + 1 / (1 + ALPHA * cool))
    result = zjax.rate(zjax.Busduct(bars, {"bus": current}, thermal=zjax.Thermal(20, 20 + rise)), 0)
    np.testing.assert_allclose(result.temperature_rise, [rise, cool], rtol=1e-6)
    assert float(result.rating) == pytest.approx(current, rel=1e-6)


def test_a_rating_that_does_not_settle_is_nan_with_a_warning(monkeypatch):
    monkeypatch.setattr("zjax.thermal.balance._MOST_STEPS", 1)
    with pytest.warns((zjax.AccuracyWarning, zjax.InputWarning)) as caught:
        result = zjax.rate(bar(), 0)
    assert np.isnan(result.rating) and not result.passes
    assert any("did not settle" in str(warning.message) for warning in caught)
