"""Field sheets of soil readings, the [soil] table and `zjax soil`."""

import math
import subprocess
import sys

import numpy as np
import pytest
from openpyxl import Workbook
from support import ROOT

from zjax import InputError, InputWarning
from zjax.files.cases.document import Section
from zjax.files.cases.soil import SOIL_KEYS, read_soil
from zjax.files.exchange.soundings import read_sounding

EXAMPLE = ROOT / "examples" / "wenner.csv"
# Of 400 Ω·m down to 2.5 m over 90 Ω·m, by the image series.
TWO_LAYERS = "spacing (m),apparent resistivity (ohm m)\n0.5,398.6\n1,390.2\n2,345.8\n5,184.8\n10,106.6\n30,91.1\n"


@pytest.fixture
def sheet(tmp_path):
    def write(text):
        (tmp_path / "readings.csv").write_text(text, encoding="utf-8")
        return tmp_path / "readings.csv"

    return write


@pytest.mark.parametrize(
    ("text", "spacing", "resistivity"),
    [
        ("Probe spacing (a) [ft],ρa (Ω·cm)\n10,12000", [3.048], [120]),
        ("Site 4;June\na;R\n(m);(Ω)\n1,5;10,5", [1.5], [2 * math.pi * 1.5 * 10.5]),
        ("Spacing,Resistivity\n50 cm,1.2 kΩ·m\n3 ft,80 ohm-m", [0.5, 0.9144], [1200, 80]),
        ("No.,a (m),R (ohm),rho (ohm m),Notes\n1,2,10,126,dry", [2], [40 * math.pi]),
        ("AB/2 (m),MN/2 (m),K,R (mΩ)\n10,1,155.5,500", [10], [math.pi * 99 / 2 * 0.5]),
        ("a (m),R (Ω),Probe resistance (kΩ),Std dev (Ω),Rp (Ω)\n2,10,1.5,0.1,900", [2], [40 * math.pi]),
        ("AB (m),MN (m),R (Ω)\n20,2,0.5", [10], [math.pi * 99 / 2 * 0.5]),
        ("a (m),N-S (Ω·m),E-W (Ω·m),Mean (Ω·m)\n1,100,110,105\n2,-,90,90", [1, 1, 2], [100, 110, 90]),
        ("a (m),probe depth (cm),R (Ω)\n1,50,10", [1], [40 * math.pi / (1 + 2 / 2**0.5 - 1 / 1.25**0.5)]),
    ],
)
def test_sheets_are_read(sheet, text, spacing, resistivity):
    sounding = read_sounding(sheet(text))
    np.testing.assert_allclose([sounding.spacing, sounding.resistivity], [spacing, resistivity])
    assert sounding.array == ("schlumberger" if text.startswith("AB") else "wenner")


def test_a_workbook_is_read(tmp_path):
    book = Workbook()
    for row in (["Soil survey"], ["Spacing (m)", "Resistivity (Ω·m)"], [1.5, 210.5]):
        book.active.append(row)
    book.save(tmp_path / "survey.xlsx")
    sounding = read_sounding(tmp_path / "survey.xlsx")
    assert (sounding.spacing.tolist(), sounding.resistivity.tolist()) == ([1.5], [210.5])


def test_one_traverse_is_chosen_and_a_stated_array_is_kept(sheet):
    path = sheet("traverse,AB/2 (m),rho (ohm m)\nA,3,100\n,6,90\nB,3,70\n,6,60")
    sounding = read_sounding(path, "Wenner", "b")
    assert (sounding.spacing.tolist(), sounding.resistivity.tolist()) == ([2, 4], [70, 60])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a (m),rho (ohm m)\n1,100\n2,-90", 'line 3, column "rho (ohm m)": "-90" is negative. Check'),
        ("a (m),R (ohm)\n0,10", 'line 2, column "a (m)": "0" is zero'),
        ("spacing,rho (ohm m)\n1,100", 'line 2, column "spacing": "1" has no unit. Head the column "spacing (m)" or'),
        ("a (m),resistivity\n1,100", '"resistivity (ohm m)" or "resistivity (ohm cm)"'),
        ("a (m),resistivity (ohm)\n1,100", 'line 2, column "resistivity (ohm)"'),
        ("a (m),rho (ohm m)\n,100", 'line 2, column "a (m)": the cell is empty'),
        ("a (m),rho (ohm m)\n1,5,100", "stands under no column name"),
        ("a (m),R (ohm),rho (ohm m)\n10,5,96", "is 96 Ω·m, but the resistance gives 314.2 Ω·m"),
        ("a (m),b (m),R (ohm)\n1,0.3,10", 'unknown column of lengths "b (m)"'),
        ("Schlumberger\na (m),R (ohm)\n1,10", "state the array"),
        ("AB/2 (m),R (ohm)\n1,10", "without MN/2"),
        ("AB/2 (m),MN/2 (m),R (ohm)\n1,2,10", 'line 2, column "R (ohm)": MN/2 is 2 m'),
        ("1,100\n2,90", "has no header"),
        (TWO_LAYERS, "readings.csv: too few readings for 4 layers"),
    ],
)
def test_bad_sheets_are_refused_by_name(cli, sheet, text, message):
    run = cli("soil", sheet(text), "--layers", 4)
    assert run.code == 2 and message in run.err


def test_what_is_left_out_is_said(sheet):
    with pytest.warns(InputWarning, match='line 3: has no resistance|"East" is not read') as caught:
        read_sounding(sheet("a (m),R (ohm),East\n1,10,11\n2,,6"))
    assert len(caught) == 2


def test_the_command_fits_and_draws(cli, sheet, tmp_path):
    result = cli("soil", sheet(TWO_LAYERS), "--json", "--plot", tmp_path / "soil.png").json
    assert result["resistivity"] + result["thickness"] == pytest.approx([400, 90, 2.5], rel=1e-3)
    assert (tmp_path / "soil.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_does_not_load_jax():
    command = [sys.executable, "-X", "importtime", "-m", "zjax", "soil", EXAMPLE, "--layers", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert " scipy" in done.stderr and " jax" not in done.stderr


def soil_of(folder=None, **table):
    return read_soil(Section(table, "case.toml, [soil]", SOIL_KEYS), folder)


def test_the_table_lists_layers_or_gives_a_sites_dispersion():
    soil, fit = soil_of(resistivity=300, thickness=["1.5 m", "10 ft"], lower_resistivity=[60, "9000 ohm cm"])
    np.testing.assert_allclose(np.concatenate(soil.layers), [300, 60, 90, 1.5, 3.048])
    assert fit is None
    for constants in ({"exponent": 0.6, "h0": 1.1, "permittivity": 9}, [1.1, 0.6, 9]):
        assert soil_of(resistivity=300, dispersion=constants)[0].dispersion == (1.1, 0.6, 9)


def test_the_table_fits_readings_and_keeps_its_permittivity(sheet):
    path = sheet(TWO_LAYERS)
    soil, fit = soil_of(path.parent, readings=path.name, layers=2, relative_permittivity=20)
    np.testing.assert_allclose(np.concatenate(soil.layers), [400, 90, 2.5], rtol=1e-3)
    assert {float(one.relative_permittivity) for one in (soil, fit.soil, *fit.alternatives)} == {20}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"resistivity": 100, "readings": "a.csv"}, "would be fitted"),
        ({"resistivity": 100, "layers": 2}, "applies to field readings"),
        ({"resistivity": [100, 50]}, "top layer's alone"),
        ({"resistivity": 100, "thickness": ["1 m", "2 m"], "lower_resistivity": [5, -1]}, "layer 3, lower_resistivity"),
        ({"resistivity": 100, "dispersion": {"h0": 1}}, '"exponent" is missing'),
        ({"readings": "a.csv", "dispersion": "mean"}, "Set layers = 1"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        soil_of(**table)
