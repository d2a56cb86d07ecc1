"""A newcomer's slips, and the figures that one might mistake, in the starters."""

import re

import numpy as np
import pytest
from support import ROOT, joined


@pytest.fixture
def starter(tmp_path):
    def changed(name, old="", new=""):
        text = (ROOT / f"zjax/files/starters/{name}.toml").read_text(encoding="utf-8")
        assert old in text
        (path := tmp_path / "case.toml").write_text(text.replace(old, new), encoding="utf-8")
        return path

    return changed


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
    assert words in cli(command, starter(name, old, new)).err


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
