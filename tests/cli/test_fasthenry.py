"""`zjax fasthenry`, against FastHenry's own Zc.mat."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, worst_of_r_and_x

from zjax.files.exchange.zc_mat import read_zc_mat, zc_mat_text

DECK = ROOT / "tests" / "decks" / "deck_bars.inp"
WRITTEN = (ROOT / "tests" / "files" / "samples" / "deck_bars.Zc.mat").read_text()
IMPEDANCE, _, FREQUENCY = read_zc_mat(WRITTEN)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_layout_is_fasthenrys_to_the_byte():
    assert zc_mat_text(FREQUENCY, IMPEDANCE, [("na1", "nb1", "loop"), ("ns1", "ns2", "")], [0, 1]) == WRITTEN


@pytest.mark.parametrize(
    "options", [["-S", "_Short", "-a", "off"], ["-sludecomp", "-pshells", "-S_short", "-t", "1e-3"]]
)
def test_a_front_ends_call(cli, tmp_path, options):
    run = cli("fasthenry", *options[:2], DECK, *options[2:])
    assert run.code == 0 and run.out.count("Frequency") == 4
    text = (tmp_path / "Zc_short.mat").read_text()
    assert text.splitlines()[:3] == WRITTEN.splitlines()[:3]
    assert worst_of_r_and_x(read_zc_mat(text)[0], IMPEDANCE) < 2e-4
    rows = (tmp_path / "Zc_short.csv").read_text().splitlines()
    assert len(rows) == 8 and rows[1] == "10.00 " + text.splitlines()[4]


def test_the_executable_reads_standard_input_and_never_loads_jax(tmp_path):
    script = "import sys\nfrom zjax.cli.fasthenry import main\ntry: main()\nfinally: print('jax' in sys.modules)"
    deck = DECK.read_bytes().replace(b"fmin=10", b"fmin=0").replace(b"\n", b"\r\n")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])}
    done = subprocess.run([sys.executable, "-c", script], input=deck, capture_output=True, check=True, env=environment)
    assert done.stdout.split()[-1] == b"False"
    lines = (tmp_path / "Zc.mat").read_text().splitlines()
    # 320 mm of copper and 320 mm at 2.8e-8 Ω m, each of 150 mm²
    assert lines[2] == "Impedance matrix for frequency = 0 2 x 2" and len(lines) == 5
    assert lines[3].split()[:2] == [f"{0.32 / 150e-6 * (1 / 58e6 + 2.8e-8):.6g}", "+0j"]


def test_one_column_is_given_as_admittances(cli, tmp_path):
    assert cli("fasthenry", DECK, "-xLoop").code == 0
    lines = (tmp_path / "Zc.mat").read_text().splitlines()
    assert lines[2:4] == ["Col 1: port name: loop", "ADMITTANCE matrix for frequency = 10 2 x 1"]
    column = [complex(line.replace(" ", "")) for line in lines[4:6]]
    np.testing.assert_allclose(column, np.linalg.inv(IMPEDANCE[0])[:, 0], rtol=2e-3)


def test_usage_gives_a_version(cli):
    assert re.match(r"FastHenry Version 3\.0\.1 .*zjax", cli("fasthenry", "-h").out)


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        (["-r", "20"], 0, "equiv_circuitROM.spice is not written"),
        (["-dgrids"], 0, "-d grids: no matrices, grids or currents"),
        (["-r20", "-M"], 2, "-M asks for the reduced model"),
        (["-f", "simple"], 2, "-f asks for geometry"),
        (["-q"], 2, '"-q" is no option'),
        (["-S"], 2, "-S needs a value"),
        (["-x", "lop"], 2, 'Did you mean "loop"'),
        (["other.inp"], 2, "are two decks"),
    ],
)
def test_what_is_not_made_is_said(cli, tmp_path, options, code, message):
    run = cli("fasthenry", DECK, *options)
    assert run.code == code and message in run.err
    assert (tmp_path / "Zc.mat").exists() == (code == 0)
