"""Sweeps and searches of electrodes with whole numbers and limits."""

import itertools
import math

import numpy as np
import pytest

import zjax
from zjax.design.region import Box
from zjax.design.surrogate_search import Trial, least
from zjax.grounding import Electrode, Fault, Soil

CASE = """length_unit = "m"
frequency = 0
soil = { resistivity = 100 }
feed = { at = [0, 0, 0.5] }
surface = { current = "210 A", duration = 0.5, touch = "meshes" }
[parameters]
n = { value = 1, min = 1, max = 5 }  # meshes a side
[[grid]]
corner = [0, 0, 0.5]
size = [16, 16]
meshes = ["n", "n"]
area = "50 mm2"
material = "copper"
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path / "case.toml"


@pytest.mark.parametrize("limit", [0.3, 0.4, 0.55])
def test_the_search_finds_what_trying_everything_does(limit):
    def cost(n, k, x):
        return 30 * n + 3 * k + 20 * x

    def load(n, k, x):
        return (1 / n + 0.1 + 0.3 * (x - 0.7) ** 2) * (1 + 2 / (k + 4)) / limit

    every = itertools.product(range(2, 13), range(21), np.linspace(0, 1, 201))
    exact = min(cost(*row) for row in every if load(*row) <= 1)
    box = Box({"n": (2, 12), "k": (0, 20), "x": (0, 1)}, {})
    best = least(lambda row: Trial(cost(*row), lambda: {"load": 1 - load(*row)}), box, ["n", "k"])
    assert best.converged and load(**best.parameters) <= 1 and "load" in best.binding
    assert best.objective == pytest.approx(exact, rel=0.01)


def test_the_shortest_rod_under_a_resistance_is_dwight_s():
    def rod(length):
        return Electrode.rod(length, radius=0.007), Soil(100)

    dwight = 100 / (2 * math.pi * 3) * (math.log(4 * 3 / 0.007) - 1)
    best = zjax.optimize(rod, {"length": (1, 8)}, 0, objective="length", limits={"resistance": dwight})
    assert (best.objective, best.binding) == (pytest.approx(3, rel=0.015), ("the limit on resistance",))


def test_the_optimum_is_the_first_of_the_sweep_that_passes(cli, case, tmp_path):
    swept = cli("sweep", case, "--vary", "n=1:5:5", "--minimize", "mass", "--json").json
    np.testing.assert_allclose(swept["objective"], [32 * (n + 1) * 50e-6 * 8940 for n in range(1, 6)])
    first = swept["passes"].index(True) + 1
    assert 1 < first < 5 and swept["touch"] == sorted(swept["touch"], reverse=True)
    best = cli("optimize", case, "--minimize", "length", "-o", tmp_path / "best.toml", "--json").json
    assert (best["parameters"], best["objective"], best["verdict"]) == ({"n": first}, 32 * (first + 1), "pass")
    assert f"value = {first}, min = 1, max = 5 }}  # meshes a side" in (tmp_path / "best.toml").read_text()
    assert cli("ground", case, "--set", f"n={first - 1}", "--json").json["verdict"] == "fail"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sweep --vary n=1:2:3", "whole numbers"),
        ("optimize --clearance 1m", "not for an earth electrode"),
        ("optimize --limit touch=500", "as in 500V"),
        ("optimize --minimize loss", 'unknown objective "loss"'),
    ],
)
def test_bad_options_are_refused(cli, case, arguments, words):
    command, *options = arguments.split()
    run = cli(command, case, *options)
    assert run.code and words in run.err


def test_a_search_says_which_limit_no_electrode_keeps():
    def rod(length):
        return Electrode.rod(length, radius=0.007), Soil(100), Fault(1000, 0.5)

    with pytest.raises(zjax.InputError, match="keeps to the tolerable touch voltage"):
        zjax.optimize(rod, {"length": (1, 3)}, 0, objective="length")


def test_a_search_keeps_to_the_worst_of_several_soils():
    def best(*resistivities):
        first, *others = map(Soil, resistivities)

        def rod(length):
            return Electrode.rod(length, radius=0.007), first, Fault(8, 0.5), others

        return zjax.optimize(rod, {"length": (1, 8)}, 0, objective="length").objective

    assert best(100, 140, 120) == pytest.approx(best(140), rel=0.01)
    assert best(140) > 1.2 * best(100)
