"""`zjax rate`, mostly on one bar at DC with a given cooling, for which everything has a closed form."""

import subprocess
import sys

import numpy as np
import pytest
from support import REFERENCE, ROOT

import zjax

STARTER = (ROOT / "zjax/files/starters/rating.toml").read_text(encoding="utf-8")
BAR = """
length_unit = "mm"
frequency = 0
thermal = { ambient = 20, limit = 70 }
group.bus.current = 2000
[[conductor]]
name = "bar"
group = "bus"
shape = "rectangle"
width = 10
height = 100
conductivity = "50 MS/m"
temperature_coefficient = 0
density = 9000
cooling = 10
"""
RESISTANCE, CONDUCTANCE, CAPACITY = 1 / (50e6 * 1e-3), 10 * 0.22, 9 * 386
RISE = 2000**2 * RESISTANCE / CONDUCTANCE


@pytest.fixture
def rate(cli, tmp_path):
    def run(text, *options, profile=None, **changes):
        for old, new in changes.values():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "case.toml").write_text(text, encoding="utf-8")
        if profile is not None:
            (tmp_path / "load.csv").write_text(profile, encoding="utf-8")
            options += ("--profile", tmp_path / "load.csv")
        return cli("rate", tmp_path / "case.toml", *options)

    return run


def test_rise_rating_and_ratings_against_ambient(rate):
    found = rate(BAR, "--ambient", "32 °F:80:5", "--json").json
    assert (found["verdict"], found["status"], found["limiting_conductor"]) == ("pass", "OK", "bar")
    assert found["greatest_rise"] == pytest.approx(RISE, rel=1e-4)
    assert found["temperature_margin"] == pytest.approx(np.sqrt(50 / RISE) - 1, rel=1e-3)
    assert found["electrical"]["loss"] == pytest.approx([2000**2 * RESISTANCE])
    ratings = np.sqrt(np.array([70, 50, 30, 10, 0]) * CONDUCTANCE / RESISTANCE)
    np.testing.assert_allclose(found["against_ambient"]["rating"], ratings, rtol=1e-3)


def test_runaway_is_an_answer(rate):
    changes = {"metal": ("coefficient = 0", "coefficient = 0.004"), "load": ("2000", "6000")}  # I²Rα > hA
    found, run = rate(BAR, "--json", **changes).json, rate(BAR, **changes)
    assert (found["status"], found["verdict"], found["temperature"]) == ("RUNAWAY", "fail", [None])
    assert found["rating"] == pytest.approx(np.sqrt(50 * CONDUCTANCE / (1.2 * RESISTANCE)), rel=1e-3)
    assert "electrical" not in found
    assert run.code == 0 and "Thermal runaway" in run.out and not {"nan", "inf"} & set(run.out.split())


def test_an_ambient_over_the_limit_is_an_answer(rate):
    run = rate(BAR, air=("ambient = 20", "ambient = 75"))
    assert run.code == 0 and "The ambient alone" in run.out and "Rating: 0 A" in run.out


@pytest.mark.parametrize(("share", "verdict"), [(0.99, "FAIL"), (1.05, "PASS, but within"), (1.2, "PASS.")])
def test_a_pass_within_the_uncertainty_says_so(rate, share, verdict):
    rise = rate(BAR, "--json", model=("cooling = 10", "")).json["greatest_rise"]
    run = rate(BAR, model=("cooling = 10", ""), limit=("70", f"{20 + share * rise:.2f}"))
    assert run.out.startswith(f"Verdict: {verdict}") and run.out.count("Verdict") == 1


@pytest.mark.parametrize(
    ("check", "change"),
    [
        ("temperature", ('"70 °C"', '"45 °C"')),
        ("bending stress", ('"200 MPa"', '"20 MPa"')),
        ("support force", ('"16 kN"', '"2 kN"')),
        ("temperature after the fault", ('"1 s"', '"30 s"')),
    ],
)
def test_each_check_can_fail_alone(rate, check, change):
    found = rate(STARTER, "--json", change=change).json
    assert found["verdict"] == "fail" and len(found["checks"]) == 4
    assert [own["name"] for own in found["checks"] if own["margin"] < 0] == [check]
    assert [own["name"] for own in found["checks"] if own["value"] > own["limit"]] == [check]


def test_what_is_assumed_is_listed_and_what_is_stated_is_not(rate):
    def assumed(text, **changes):
        return {own["key"]: own["value"] for own in rate(text, "--json", **changes).json["assumptions"]}

    assert assumed(STARTER) == {"short_circuit.limit": 200}
    assert assumed(BAR) == {"material": "copper"}
    fault = 'sun = 900 }\nshort_circuit = { peak = "9 kA", span = 500 }'
    assert assumed(BAR, sleeve=("cooling = 10", "insulation = 1"), fault=("70 }", f"70, {fault}")) == {
        "material": "copper",
        "emissivity": 0.9,
        "absorptivity": 0.9,
        "insulation_conductivity": 0.2,
        "proof_stress": 70e6,
    }


def test_the_tables_show_the_withstand_and_what_was_not_checked(cli):
    text = " ".join(cli("rate", REFERENCE / "rate_withstand.toml").out.split())
    longest = np.sqrt(1.5 * 120 / 72.7)  # the stress of the reference grows as the square of its span of 1 m
    for words in (
        "72.7 MPa",
        f"at most {longest:.2f} m",
        "Not checked in the fault: the supports",
        "0.35",
        "No conformity",
    ):
        assert words in text


@pytest.mark.parametrize(
    "profile",
    [
        "time (h),load (%)\n0,200\n0.5,0\n1,0",
        "Time [min];Current [kA]\n0;4,0\n30;0\n60;0",
        "time,load\n0,2\n30 min,0\n1 hour,0",
    ],
)
def test_heating_follows_the_exponential(rate, profile):
    run, constant = rate(BAR, "--json", profile=profile), CAPACITY / CONDUCTANCE
    heating, peak = run.json["heating"], 4 * RISE * -np.expm1(-1800 / constant)
    assert heating["peak"] == pytest.approx([20 + peak], rel=1e-3) and run.err == ""
    assert heating["limit_time"] == pytest.approx([-constant * np.log(1 - 50 / (4 * RISE))], rel=1e-3)
    assert heating["temperature"][-1] == pytest.approx([20 + peak * np.exp(-1800 / constant)], rel=1e-3)


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ("time (h),load\n0,80\n1,80", 'Head the column "load (%)"'),
        ("time (h),load (%)\n0,80", "has one row"),
        ("time (h),load (%)\n0,80\n2,50\n2,10", "line 4, time"),
        ("time (h),load (%)\n0,80\n1,\n2,10", "line 3"),
        ("time (h),load (%)\n0,-80\n1,0", "negative"),
        ("time,load (%)\n08:00,80\n09:00,0", "time since the start"),
        ("time (h),load (%),current (A)\n0,80,1\n1,80,1", "one column"),
    ],
)
def test_bad_profiles_are_refused(rate, profile, words):
    run = rate(BAR, profile=profile)
    assert run.code == 2 and words in run.err and not run.out


def test_bare_times_warn_and_a_limit_may_never_be_reached(rate):
    run = rate(BAR, "--json", profile="time,load\n0,1\n24,1")
    assert run.json["heating"]["limit_time"] == [None] and "taken as seconds" in run.err


@pytest.mark.parametrize(
    ("options", "change", "words"),
    [
        (["--ambient", "40"], ("", ""), "START:STOP:COUNT"),
        (["--ambient", "20:50:1"], ("", ""), "whole number"),
        (["--ambient", "20:500:3"], ("", ""), "must lie from"),
        (["-f", "50", "-f", "60"], ("", ""), "one frequency"),
        (["--plot", "rating.doc"], ("", ""), "picture format"),
        ([], ('"105 °C"', '"70 K"'), "not a rise"),
        ([], ('"70 °C"', '"35 K"'), "not a rise"),
        ([], ('# altitude = "1500 m"', "altitude = true"), "altitude"),
    ],
)
def test_bad_input_is_refused_before_any_result(rate, options, change, words):
    run = rate(STARTER, *options, change=change)
    assert run.code == 2 and words in run.err and not run.out


@pytest.mark.parametrize(
    ("change", "words"),
    [(('"400 mm"', "0.4"), "span = 0.4 mm"), (('# ventilation = "20 m³/h"', "ventilation = 20"), "20 m³/s")],
)
def test_a_forgotten_unit_that_flatters_warns(rate, change, words):
    assert words in rate(STARTER, change=change).err


def test_a_bare_altitude_is_in_metres(rate):
    sea, *high = (
        rate(STARTER, "--json", change=('# altitude = "1500 m"', f"altitude = {text}")).json["rating"]
        for text in ("0", "3000", '"3000"', '"3 km"')
    )
    assert high == [high[0]] * 3 and high[0] < 0.97 * sea


@pytest.mark.parametrize("profile", [None, "time (h),load (%)\n0,100\n1,100"])
def test_plots(rate, tmp_path, profile):
    assert rate(STARTER, "--plot", tmp_path / "plot.svg", profile=profile).code == 0
    assert ("time (min)" if profile else "ambient (°C)") in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_the_command_does_not_load_jax():
    arguments = ["-X", "importtime", "-m", "zjax", "rate", REFERENCE / "rate_withstand.toml"]
    imports = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True).stderr.split()
    assert "zjax.thermal.rating" in imports and "jax" not in imports


def test_results_show_as_tables_in_a_notebook():
    bar = zjax.Rectangle(0.01, 0.1, group="bus", cooling=10, conductivity=50e6, temperature_coefficient=0)
    busduct = zjax.Busduct([bar], {"bus": 2000}, thermal=zjax.Thermal(20, 70))
    page = zjax.rate(busduct, 0)._repr_html_()
    assert "Verdict: PASS" in page and f"{20 + RISE:.1f} °C" in page
    assert f"{20 + RISE:.1f} °C" in zjax.thermal.heating(busduct, 0, [0, 1e5], [1, 1])._repr_html_()
