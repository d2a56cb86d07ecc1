"""Tolerable voltages, the heat of a fault, and the verdict, against calculations by hand."""

import math

import matplotlib.image
import numpy as np
import pytest
from scipy.integrate import quad
from support import ROOT

from zjax import InputError, InputWarning
from zjax.grounding import Electrode, Fault, Gravel, Soil, assess, decrement_factor, least_area

GRID = """length_unit = "m"
frequency = "50 Hz"
feed = { at = [0, 0, 0.5] }
soil = { resistivity = 100 }
grid = [{ corner = [0, 0, 0.5], size = [20, 20], meshes = [2, 2], area = "50 mm2", material = "copper" }]
[surface]
current = "500 A"
"""


def ring(low, high, **metal):
    return Electrode.grid((high - low,) * 2, meshes=(1, 1), at=(low, low), depth=0.5, radius=0.005, **metal)


@pytest.fixture
def ground(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "case.toml").write_text(text, encoding="utf-8")
        return cli("ground", tmp_path / "case.toml", *options)

    return run


def test_tolerable_voltages_by_hand():
    # 0.116/√0.25 = 0.232 A, through 1150 and 1600 Ω.
    assert Fault(1, 0.25).tolerable(Soil(100)) == pytest.approx((266.8, 371.2))
    # C = 1 − 0.09 × 0.84/0.294 = 0.74286, and 0.157/√0.5 = 0.22203 A, through 3785.7 and 12142.9 Ω.
    gravelled = Fault(1, 0.5, body=70, gravel=Gravel(2500, 0.102))
    assert gravelled.tolerable(Soil(400)) == pytest.approx((840.55, 2696.1), rel=1e-4)
    assert gravelled.tolerable(Soil(400), on_gravel=False) == pytest.approx((355.25, 754.91), rel=1e-4)


def test_a_thin_dry_crust_protects_no_more_than_gravel():
    crust = Fault(1, 0.5).tolerable(Soil(2500, thickness=0.1, lower_resistivity=50))
    assert crust == pytest.approx(Fault(1, 0.5, gravel=Gravel(2500, 0.1)).tolerable(Soil(50)))
    wet = Soil(50, thickness=0.1, lower_resistivity=2500)
    assert Fault(1, 0.5).tolerable(wet) == Fault(1, 0.5).tolerable(Soil(50))


@pytest.mark.parametrize("duration", [0.02, 4])
def test_a_duration_outside_the_standard_is_warned_of(duration):
    with pytest.warns(InputWarning, match="outside 0.03 to 3 s"):
        Fault(1000, duration)


@pytest.mark.parametrize(("ratio", "duration"), [(10, 0.05), (40, 0.5)])
def test_the_decrement_factor_is_the_rms_of_the_offset_current(ratio, duration):
    squared, _ = quad(lambda t: 1 + (math.sqrt(2) * math.exp(-100 * math.pi * t / ratio)) ** 2, 0, duration)
    assert decrement_factor(ratio, duration, 50) == pytest.approx(math.sqrt(squared / duration))


@pytest.mark.parametrize(
    ("material", "k", "beta", "most"),
    [("Cu", 226, 234.5, 1.005), ("aluminium", 148, 228, 1.02), ("steel", 78, 202, 1.05)],
)
def test_the_least_area_is_that_of_iec_60949_or_a_little_more(material, k, beta, most):
    square_millimetres = 20e3 * math.sqrt(0.5 / math.log((300 + beta) / (30 + beta))) / k
    assert 1 <= 1e6 * least_area(20e3, 0.5, material, ambient=30, max_temperature=300) / square_millimetres < most


def test_a_wire_may_not_melt():
    with pytest.raises(InputError, match="melt"):
        least_area(1e4, 1, "aluminium", max_temperature=1083)


def test_the_verdict_turns_where_the_published_touch_voltage_meets_the_limit():
    # Grid 1 of IEEE Std 80, Annex H: 195 to 201 V in the middle of a corner mesh at 744.8 A. The peak is some more.
    grid = Electrode.grid((70, 70), meshes=(5, 5), depth=0.5, radius=0.00525)
    limit = (1000 + 1.5 * 140) * 0.116 / math.sqrt(0.5)
    over, under = (assess(grid, Soil(140), Fault(744.8 * limit / volts, 0.5, touch="meshes")) for volts in (190, 230))
    assert (over.outcome, under.outcome) == ("fail", "pass")
    assert np.nanmax(over.shares("touch")) > 1 > np.nanmax(under.shares("touch"))
    assert np.isnan(under.shares("touch")[under.surface.y < 0]).all()


def test_a_limit_within_the_error_is_no_pass():
    first = assess(ring(0, 10), Soil(100), Fault(100, 0.5))
    touch = first.checks[0]
    assert touch.value == max(first.surface.mesh.voltage, first.surface.touch.voltage)
    close = assess(ring(0, 10), Soil(100), Fault(100 * touch.limit / touch.value * (1 - touch.error / 2), 0.5))
    assert close.checks[0].value < close.checks[0].limit
    assert (close.outcome, close.passes, close.margin < 0) == ("uncertain", False, True)


def test_a_pass_must_hold_in_every_soil():
    verdict = assess(ring(0, 10), Soil(100), Fault(50, 0.5), alternatives=[Soil(110), Soil(400)])
    assert {check.outcome for check in verdict.checks} == {"pass"}
    assert [each.outcome for each in (verdict, *verdict.alternatives)] == ["uncertain", "pass", "fail"]
    assert verdict.alternatives[1].resistance == pytest.approx(4 * verdict.resistance, rel=1e-3)
    assert verdict.margin == verdict.alternatives[1].margin < 0


def test_loose_metal_is_judged_by_its_own_potential_and_carries_no_fault_current():
    fence = Electrode([-1, 5, 0.5], [-30, 5, 0.5], 0.001, conductivity=6.7e6, names=["fence"])
    with pytest.warns(InputWarning, match="loose metal"):
        verdict = assess(ring(0, 10) + fence, Soil(100), Fault(500, 0.5))
    assert [(check.name, check.part) for check in verdict.checks][2:] == [("loose touch", "fence")]
    # Where it passes the ring, the ground is far above the fence, which its distant end holds down.
    assert verdict.checks[2].at[0] > -2
    assert verdict.checks[2].outcome == "fail"


def test_each_metal_is_sized_for_the_whole_fault_current():
    strip = Electrode([0, 0, 0.5], [-5, 0, 0.5], width=0.03, thickness=0.003, conductivity=6.7e6)
    fault = Fault(10e3, 1, split_factor=0.001, decrement_factor=1.1, ambient=90)
    verdict = assess(ring(0, 10, conductivity=58e6) + strip, Soil(100), fault)
    copper, steel = verdict.checks[2:]
    assert (copper.value, copper.limit) == pytest.approx((11e3 / 143e6, math.pi * 25e-6), rel=3e-3)
    assert (copper.outcome, steel.outcome, steel.limit, verdict.outcome) == (
        "pass",
        "fail",
        pytest.approx(9e-5),
        "fail",
    )


def test_the_command_gives_the_verdict_its_factors_and_its_map(ground, tmp_path):
    plain = ground(GRID, "--json").json
    text = GRID + 'duration = "250 ms"\nsplit_factor = "40 %"\nx_over_r = 15.708\nbody = "70kg"\n'
    result = ground(text, "--json", "--plots", tmp_path).json
    assert "verdict" not in plain
    factor = 0.4 * math.sqrt(1 + 0.05 / 0.25)  # the offset's time constant is 50 ms
    assert result["surface"]["touch"]["voltage"] == pytest.approx(factor * plain["surface"]["touch"]["voltage"], 1e-4)
    assert result["surface"]["tolerable_touch"] == pytest.approx(1150 * 0.314)
    assert (result["verdict"], [check["name"] for check in result["checks"]]) == ("pass", ["touch", "step", "heat"])
    assert matplotlib.image.imread(tmp_path / "verdict.png").std() > 0.02
    assert "Verdict: FAIL, on touch voltage" in ground(text, "--current", "2kA").out


def test_readings_give_the_spread_of_the_verdict(ground):
    text = GRID.replace("resistivity = 100", f"readings = '{ROOT / 'examples/wenner.csv'}'") + "duration = 0.5\n"
    result = ground(text, "--json").json
    low, high = result["resistance_spread"]
    assert low < result["impedance_magnitude"][0] < high
    assert len(result["alternatives"]) == len(result["soil"]["alternatives"]) > 0
    assert result["margin"] <= min(other["margin"] for other in result["alternatives"])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('body = "70 kg"', "needs the duration"),
        ('duration = 0.5\nbody = "80 kg"', '"50 kg" or "70 kg"'),
        ("split_factor = 60", "split_factor must be a fraction"),
        ("decrement_factor = 0.9", "decrement_factor must be from 1"),
        ("duration = 0.5\nx_over_r = 10\ndecrement_factor = 1.1", "Remove one"),
        ("duration = 0.5\ngravel = { resistivity = 3000 }", '"thickness" is missing'),
        ("duration = 0.5\nmax_temperature = 30", "greater than 40"),
        ("duration = 0", "greater than zero"),
    ],
)
def test_a_bad_fault_is_refused_by_name(ground, lines, words):
    run = ground(GRID + lines)
    assert run.code and "[surface]" in run.err and words in run.err
