"""`zjax sweep --table`: columns with names and units."""

import csv
from dataclasses import fields

import numpy as np
import openpyxl
import pytest
from support import MU0, STARTERS, case_file

from zjax.busduct.results.solution import Solution
from zjax.design import assembly_family, electrode_family, rated_family
from zjax.report.sweep_columns import QUANTITIES

WIRES = """
frequency = [0, "1 Hz"]
return = "back"
parameters = { gap = "100 mm" }
group = { go = { current = "100 A" }, back = {} }
conductor = [
    { name = "=1+1", group = "go", shape = "round", radius = "5 mm", conductivity = 50e6 },
    { name = "thin", group = "back", shape = "round", radius = "2.5 mm", x = "gap", conductivity = 50e6 },
]
"""


def table_of(cli, folder, case, *options):
    run = cli("sweep", case, *options, "--table", folder / "table.csv")
    assert run.code == 0, run.err
    with open(folder / "table.csv", encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def wires(tmp_path):
    (path := tmp_path / "wires.toml").write_text(WIRES)
    return path


def test_each_value_stands_under_its_conductor_and_unit(cli, tmp_path, wires):
    overlapping, row = table_of(cli, tmp_path, wires, "--vary", "gap=1mm:100mm:2", "--keep", "loss,force,current")
    assert (overlapping["status"], overlapping["loss, thin, at DC (W/m)"]) == ("overlap", "")
    thick = 1 / (50e6 * np.pi * 0.005**2)
    expected = {
        "gap (mm)": 100,
        "loss, =1+1, at DC (W/m)": 1e4 * thick,
        "loss, thin, at 1 Hz (W/m)": 4e4 * thick,
        "force, thin, along x, at DC (N/m)": MU0 * 1e4 / (2 * np.pi * 0.1),
        "current, thin, RMS, at 1 Hz (A)": 100,
        "loop impedance, go, R, at DC (mΩ/m)": 5e3 * thick,
    }
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected, rel=1e-3)


def test_a_workbook_holds_numbers_as_numbers_and_names_as_text(cli, tmp_path):
    case = tmp_path / "rating.toml"
    case.write_text((STARTERS / "rating.toml").read_text().replace('name = "', 'name = "='))
    options = "--vary", "height=80mm:100mm:2", "--keep", "limiting_conductor", "--table", tmp_path / "table.xlsx"
    assert cli("sweep", case, *options).code == 0
    header, *rows = openpyxl.load_workbook(tmp_path / "table.xlsx").active
    last = dict(zip((cell.value for cell in header), rows[-1], strict=True))
    assert (last["height (mm)"].value, last["verdict"].value) == (100, "pass")
    assert last["limiting conductor"].value.startswith("=") and last["limiting conductor"].data_type == "s"


def test_the_headers_that_programs_read_stay_beside_it(cli, tmp_path, wires):
    table_of(cli, tmp_path, wires, "--vary", "gap=50mm:100mm:2", "-o", tmp_path / "plain.csv")
    assert "loop_impedance[0][0][0].re" in (tmp_path / "plain.csv").read_text()


def test_every_result_that_can_be_kept_has_a_unit():
    names = {field.name for field in fields(Solution)} | set(rated_family.RATED_RESULTS)
    names |= {*assembly_family._KEEPABLE, *electrode_family._KEEPABLE}
    assert names - set(QUANTITIES) == {"frequency", "status", "passes", "limiting_conductor"}


@pytest.mark.parametrize(
    ("kind", "command", "vary", "heading"),
    [
        ("sandwich", "solve", "thickness=5mm:6mm:2", "harmonic loss, order 5, housing (W/m)"),
        ("cable", "solve", "spacing=80mm:90mm:2", "loss, sheath 2 (W/m)"),
        ("rating", "rate", "height=90mm:100mm:2", "hot spot, enclosure (°C)"),
    ],
)
def test_every_result_of_a_case_can_be_written(cli, tmp_path, kind, command, vary, heading):
    case = STARTERS / f"{kind}.toml"
    keepable = rated_family.RATED_RESULTS if command == "rate" else [field.name for field in fields(Solution)]
    kept = set(cli(command, case, "--json").json) & set(keepable) - {"status", "frequency", "error_estimate"}
    assert float(table_of(cli, tmp_path, case, "--vary", vary, "--keep", ",".join(kept))[0][heading]) > 0


def test_a_frequency_that_is_varied_is_one_column(cli, tmp_path):
    rows = table_of(cli, tmp_path, case_file(tmp_path), "--vary", "frequency=50Hz:60Hz:2")
    assert [float(row["frequency (Hz)"]) for row in rows] == [50, 60]


def test_an_electrode_keeps_to_metres(cli, tmp_path):
    (case := tmp_path / "rod.toml").write_text(
        'frequency = 50\nparameters = { deep = "3 m" }\nsoil = { resistivity = 100 }\nfeed = { at = [0, 0, 0] }\n'
        'wire = [{ start = [0, 0, 0], end = [0, 0, "deep"], radius = "7 mm" }]\nlength_unit = "m"'
    )
    row = table_of(cli, tmp_path, case, "--vary", "deep=2m:3m:2", "--keep", "length")[1]
    dwight = 100 / (2 * np.pi * 3) * (np.log(4 * 3 / 0.007) - 1)
    assert [float(row[name]) for name in ("deep (m)", "length (m)", "impedance, R (Ω)")] == pytest.approx(
        [3, 3, dwight], rel=0.015
    )


@pytest.mark.parametrize(("name", "words"), [("table.npz", ".xlsx"), ("plain.csv", "Give each its own file")])
def test_a_table_that_cannot_be_written_is_refused_before_the_work(cli, tmp_path, wires, name, words):
    run = cli("sweep", wires, "--vary", "gap=50mm:60mm:2", "-o", tmp_path / "plain.csv", "--table", tmp_path / name)
    assert run.code == 2 and words in run.err and not (tmp_path / "plain.csv").exists()
