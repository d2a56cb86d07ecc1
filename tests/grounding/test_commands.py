"""`zjax ground` and `zjax segmentation` from end to end."""

import csv
from pathlib import Path

import matplotlib.image
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
WIRE = ROOT / "examples/buried_wire.toml"


def test_the_starting_cases_solve_without_a_warning(cli):
    wire, grid = (cli("ground", ROOT / "zjax/files/starters" / name) for name in ("electrode.toml", "grid.toml"))
    assert (wire.code, wire.err, grid.code, grid.err) == (0, "", 0, "")
    assert "model em" in wire.out
    assert "impulse impedance" in wire.out
    assert "greatest step voltage" in grid.out


def test_everything_that_ground_writes(cli, tmp_path):
    table, current = tmp_path / "rise.csv", ROOT / "examples/impulse_current.csv"
    options = ["--current", "1kA", "--impulse", current, "--rise-table", table, "--plots", tmp_path / "plots"]
    result = cli("ground", WIRE, "-f", "0", "-f", "1MHz", *options, "--json").json
    assert (result["model"], result["frequency"]) == ("em", [0, 1e6])
    np.testing.assert_allclose(np.hypot(*result["impedance"].values()), result["impedance_magnitude"])
    surface, impulse = result["surface"], result["impulse"]
    assert surface["potential_rise"] == pytest.approx(1000 * result["impedance"]["re"][0], rel=1e-3)
    assert np.shape(surface["potential"]) == (len(surface["y"]), len(surface["x"]))
    assert impulse["impulse_impedance"] == pytest.approx(impulse["peak_voltage"] / 10e3, rel=1e-3)
    with open(table, newline="") as file:
        assert [float(row["voltage (V)"]) for row in csv.DictReader(file)] == impulse["voltage"]
    for name in ("electrode", "impedance", "surface", "rise"):
        assert matplotlib.image.imread(tmp_path / "plots" / f"{name}.png").std() > 0.02


def test_the_study_shows_how_far_each_model_holds(cli, tmp_path):
    lengths = [word for length in ("10m", "1m", "0.2m") for word in ("--segment-length", length)]
    study = cli("segmentation", WIRE, *lengths, "--plot", tmp_path / "study.svg", "--json").json
    error = {model: abs(np.array(values)) for model, values in study["error"].items()}
    assert (study["segments"], study["ratio"]) == ([1, 10, 50], [1, 0.1, 0.02])
    assert max(values[:, 0].max() for values in error.values()) < 0.015  # at 1 kHz any model will do
    finest_at_5_mhz = [error[model][-1, -1] for model in ("em", "hem", "cbm", "ladder", "lumped")]
    assert finest_at_5_mhz == sorted(finest_at_5_mhz)
    np.testing.assert_allclose(error["ladder"][0], error["lumped"][0])
    assert "segment length (m)" in (tmp_path / "study.svg").read_text()


def test_the_study_of_a_network_leaves_out_the_circuits(cli):
    run = cli("segmentation", ROOT / "zjax/files/starters/electrode.toml", "--segment-length", "1m")
    assert run.out.count("Error in |Z| at") == 4
    assert "hem" in run.out
    assert "ladder" not in run.out
