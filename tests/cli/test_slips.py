"""A newcomer's slips, and the figures that one might mistake."""

import re

import numpy as np
import pytest
from support import STARTERS, case_file, joined


@pytest.fixture
def starter(tmp_path):
    return lambda name, *changes: case_file(tmp_path, name, *changes, source=STARTERS)


@pytest.mark.parametrize(
    ("command", "name", "old", "new", "words"),
    [
        ("rate", "rating", '"30 kA"', "30", "30 A is less than the load of 1250 A"),
        ("rate", "rating", "wall = 3", "wall = 3\nfilling = 0.2", "is taken as a free beam"),
        ("rate", "rating", "wall = 3", 'wall = 3\nfilling = "epoxy"', "Give a value in W/(m K)"),
        ("solve", "cable", 'group = "earth"', 'group = "ground"', 'the group "ground" is not earthed'),
        ("solve", "sandwich", 'return = "N"', 'return = "earth"', "add a [soil] table"),
    ],
)
def test_a_slip_is_named(cli, starter, command, name, old, new, words):
    assert words in cli(command, starter(name, (old, new))).err


def test_a_thermal_value_may_name_a_parameter_in_other_capitals(cli, starter):
    def rating(cooling):
        changes = ("[parameters]", "[parameters]\nfilm = 9"), ("wall = 3", f"wall = 3\ncooling = {cooling}")
        return cli("rate", starter("rating", *changes), "--json").json["rating"]

    assert rating('"Film"') == rating(9)


def test_cold_values_of_a_thermal_case_say_so(cli, starter, tmp_path):
    case, grid = starter("rating"), ("--vary", "pitch=50,60")
    for run in (cli("solve", case), cli("export", case, "-o", tmp_path / "z.csv"), cli("sweep", case, *grid)):
        assert "[thermal] is not used here, so the values are for copper at 20 °C" in run.err
    assert "[thermal]" not in cli("sweep", case, *grid, "--keep", "passes").err
    assert "at these temperatures: R = " in " ".join(cli("rate", case).out.split())


def test_the_drop_between_lines_is_that_of_the_positive_sequence(cli, starter):
    case = starter("sandwich")
    z = joined(cli("solve", case, "--json").json["positive_sequence"])[0]
    printed = re.search(r"^0\.8 +([\d.]+) mV/m", cli("solve", case).out, re.MULTILINE)[1]
    assert float(printed) == pytest.approx(1e3 * np.sqrt(3) * 2000 * (z * (0.8 - 0.6j)).real, rel=1e-3)


def test_a_sweep_takes_a_list_of_values(cli, starter):
    found = cli("sweep", starter("cable"), "--vary", "spacing=0.3m,80,100mm", "--json").json
    assert found["parameters"]["spacing"] == pytest.approx([0.08, 0.1, 0.3])


FENCE = """[[grid]]
name = "fence"
loose = true
corner = [-2, -2, 0.3]
size = [14, 14]
meshes = [1, 1]
radius = "5 mm"
"""
YARD = f"""length_unit = "m"
frequency = 0
soil = {{ resistivity = 100 }}
feed = {{ at = [0, 0, 0.5] }}
surface = {{ current = "1 kA", duration = 0.5, gravel = {{ resistivity = 10000, thickness = 0.2 }} }}
[[grid]]
corner = [0, 0, 0.5]
size = [10, 10]
meshes = [2, 2]
radius = "5 mm"
{FENCE}"""


def written(folder, text, name="case.toml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_a_fence_that_is_meant_does_not_warn_and_its_need_of_gravel_is_stated(cli, tmp_path):
    run = cli("ground", written(tmp_path, YARD))
    bare = (1000 + 1.5 * 100) * 0.116 / 0.5**0.5
    text = " ".join(run.out.split())
    assert run.err == "" and f"only {bare:.1f} V for touch" in text and "both sides of a fence" in text


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("loose = true", "", "not joined to the feed"),
        ("[-2, -2, 0.3]", "[2, 2, 0.5]", "is joined to the feed, so it is not loose"),
        ('"1 kA"', "1", "a fault of 1 A is very small"),
        ("soil = { resistivity = 100 }", "", "whose keys are: resistivity"),
    ],
)
def test_a_slip_in_a_yard_is_named(cli, tmp_path, old, new, words):
    assert words in cli("ground", written(tmp_path, YARD.replace(old, new))).err


def test_a_deck_in_metres_by_oversight_warns(cli, tmp_path):
    deck = "* bar\nN1 x=0 y=0 z=0\nN2 x=100 y=0 z=0\nE1 N1 N2 w=5 h=1\n.external N1 N2\n.freq fmin=0\n.end\n"
    assert "has no .units, so a segment is 5 m wide" in cli("solve", written(tmp_path, deck, "bar.inp")).err


STRIPS = """length_unit = "mm"
frequency = 0
link = [{ between = ["a.tap", "b.tap"] }]
port = [{ name = "near", between = ["a.left", "b.left"] }, { name = "far", between = ["b.right", "a.right"] }]
""" + "".join(
    f"""[[plate]]
name = "{name}"
z = {z}
thickness = 1
conductivity = 5e7
outline = [[0, 0], [400, 0], [400, 10], [0, 10]]
terminals.left.edge = [[0, 0], [0, 10]]
terminals.right.edge = [[400, 0], [400, 10]]
terminals.tap = {{ at = [100, 5], size = [1, 9.8] }}
"""
    for name, z in (("a", 0), ("b", 1.5))
)


def test_ports_in_parallel_share_as_their_conductances_even_if_one_is_turned_round(cli, tmp_path):
    case = written(tmp_path, STRIPS)
    out = cli("solve", case).out
    ohms = 2 * np.array([0.0995, 0.2995]) / (5e7 * 1e-5)
    shares = [float(share) for share in re.findall(r"current in \w+ +([\d.]+) %", out)]
    assert shares == pytest.approx(100 * ohms[::-1] / ohms.sum(), abs=0.2)
    assert float(re.search(r"^R +([\d.]+) µΩ", out, re.MULTILINE)[1]) == pytest.approx(1e6 / sum(1 / ohms), rel=0.01)
    assert '"far" points against "near"' in cli("solve", case, "--minimize", "inductance").err
