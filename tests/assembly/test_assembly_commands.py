"""The commands on bars and plates, and on decks."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
import skrf
from support import ROOT, joined

import zjax
from zjax.assembly.band import relative_change
from zjax.files.exchange.zc_mat import read_zc_mat
from zjax.report.raster import rasterised

RUN, HAIRPIN = ROOT / "examples/bent_run.toml", ROOT / "examples/hairpin.inp"
# Two loops share their middle bar, and so a resistance.
FORK = """* a fork
.units mm
.default sigma=58e3 w=6 h=20 nwinc=5 nhinc=7 z=0
NA x=0 y=0
NB x=0 y=12
NC x=0 y=24
ND x=400 y=0
NE x=400 y=12
NF x=400 y=24
E1 NA ND
E2 NB NE
E3 NC NF rho=3e-5
.equiv ND NE NF
.external NA NB left
.external NB NC right
.freq fmin=2 fmax=2000 ndec=1
.end
"""


@pytest.fixture
def fork(tmp_path):
    (tmp_path / "fork.inp").write_text(FORK)
    return tmp_path / "fork.inp"


def in_ngspice(path, frequencies, count):
    """The open-circuit matrices, from a copy of the subcircuit for each column."""
    if shutil.which("ngspice") is None:
        assert not os.environ.get("CI"), "CI must install ngspice"
        pytest.skip("ngspice is not installed, so the SPICE export was not simulated")
    ports = range(count)
    lines = [f"X{j} {' '.join(f'p{i}_{j} 0' for i in ports)} {path.stem}\nI{j} 0 p{j}_{j} DC 0 AC 1\n" for j in ports]
    prints = "".join(f"print v(p{i}_{j})\n" for i in ports for j in ports)
    runs = "".join(f"ac lin 1 {f} {f}\n{prints}" for f in frequencies)
    deck = path.with_name("bench.cir")
    deck.write_text(f"test\n.include {path.name}\n{''.join(lines)}.control\nset numdgt=12\n{runs}quit\n.endc\n.end\n")
    run = subprocess.run(["ngspice", "-b", deck.name], cwd=path.parent, capture_output=True, text=True, timeout=60)
    assert run.returncode == 0 and "not positive definite" not in run.stdout + run.stderr
    found = np.array(re.findall(r"v\(p\w+\) = (\S+),\s*(\S+)", run.stdout), float)
    return found.view(complex).reshape(len(frequencies), count, count)


def assert_passive(path):
    """From the netlist's text alone: its matrices of resistance and of coupling are positive definite."""
    rows = [line.split() for line in path.read_text().splitlines() if line[0] in "RLKH"]
    count = sum(row[0][0] == "L" for row in rows)
    resistance, coupling = np.zeros((count, count)), np.eye(count)
    for name, *_, value in rows:
        i, j = (int(number) - 1 for number in (2 * name[1:].split("_"))[:2])
        if name[0] == "K":
            coupling[i, j] = coupling[j, i] = float(value)
        elif name[0] == "L":
            assert float(value) > 0
        else:
            resistance[i, j] = float(value)
    assert (resistance == resistance.T).all() and min(np.linalg.eigvalsh([resistance, coupling]).ravel()) > 0


def subcircuit_error(cli, case, path, frequencies, *options):
    assert cli("export", case, "-o", path, "-f", frequencies[-1], *options).code == 0
    assert_passive(path)
    solved = joined(cli("solve", case, *(f"-f{f}" for f in frequencies), "--json", *options).json["port_impedance"])
    simulated = in_ngspice(path, frequencies, solved.shape[-1])
    return max(relative_change(part(simulated), part(solved)).max() for part in (np.real, np.imag))


@pytest.mark.parametrize(("options", "allowed"), [((), 1e-3), (("--tolerance", "2%"), 0.02)])
def test_a_decks_subcircuit_in_ngspice(cli, fork, options, allowed):
    assert subcircuit_error(cli, fork, fork.with_suffix(".cir"), [1, 30, 200, 700, 2000], *options) < allowed


def test_an_assemblys_subcircuit_in_ngspice(cli, tmp_path):
    straight = re.sub(r", \[[^][]*, 400, 0\]\]", "]", RUN.read_text(encoding="utf-8"))
    (tmp_path / "run.toml").write_text(straight, encoding="utf-8")
    assert subcircuit_error(cli, tmp_path / "run.toml", tmp_path / "run.cir", [1, 50, 150, 400]) < 0.01


def test_the_case_of_the_manual_balances_its_power_and_is_drawn(cli, tmp_path):
    case, page = tmp_path / "strap.toml", tmp_path / "strap.html"
    text = re.search(r"```toml\n(.*?)```", (ROOT / "docs/assemblies.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    case.write_text(text.replace("A strap", "<b>$x^$</b>"), encoding="utf-8")
    found = cli("solve", case, "--tolerance", "5%", "--json").json
    assert np.sum(found["loss"], 1) == pytest.approx(200**2 * np.ravel(found["port_impedance"]["re"]), rel=0.01)
    assert (found["parts"], found["parameters"], np.shape(found["force"])) == (
        ["strap", "base"],
        {"lift": 0.006},
        (2, 2, 3),
    )
    assert cli("report", case, "--tolerance", "5%", "-f1kHz", "-o", page).code == 0
    html = page.read_text(encoding="utf-8")
    assert html.count("<img") == 2 and "Against frequency" not in html and "&lt;b&gt;$x^$" in html and "force z" in html


def test_a_deck_at_dc_with_currents(cli, fork):
    options = "solve", fork, "-f0", "--current", "LEFT=1kA", "--current", "right=1kA@180"
    found, bar = cli(*options, "--json").json, 0.4 / (58e6 * 120e-6)
    assert (found["ports"], found["parts"], found["title"]) == (["left", "right"], ["e1", "e2", "e3"], "a fork")
    assert joined(found["port_impedance"])[0] == pytest.approx(bar * np.array([[2, -1], [-1, 2.74]]))
    assert found["loss"][0] == pytest.approx(1e6 * bar * np.array([1, 4, 1.74]))
    tables = cli(*options).out
    assert re.search(r"left +0 Hz +114.9 µΩ", tables) and re.search(r"left, right +0 Hz +-57.5 µΩ", tables)
    assert re.search(r"e2 +229.9 W", tables) and "114.9 µΩ" in zjax.load(fork).solve([0])._repr_html_()


def test_exports_hold_the_ports_matrix(cli, fork):
    solved = joined(cli("solve", fork, "--json").json["port_impedance"])
    for suffix in ".csv", ".s2p", ".mat":
        assert cli("export", fork, "-o", fork.with_suffix(suffix)).code == 0
    with open(fork.with_suffix(".csv"), newline="", encoding="utf-8") as file:
        entries = [float(row["R (ohm)"]) + 1j * float(row["X (ohm)"]) for row in csv.DictReader(file)]
    matrices, names, frequencies = read_zc_mat(fork.with_suffix(".mat").read_text())
    assert (names, frequencies) == (["left", "right"], [2, 20, 200, 2000])
    for found in np.reshape(entries, solved.shape), skrf.Network(str(fork.with_suffix(".s2p"))).z, matrices:
        assert found == pytest.approx(solved, rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("rate", RUN), "Use zjax solve"),
        (("arrange", RUN), "Use zjax solve"),
        (("ground", RUN), "Use zjax solve"),
        (("sweep", HAIRPIN, "--vary", "a=1:2:3"), "is a FastHenry deck"),
        (("solve", HAIRPIN, "--set", "a=1"), "has no parameters"),
        (("solve", RUN, "--at", "0:0"), "--at: is for a busduct"),
        (("solve", RUN, "--current", "L2=1"), 'unknown port "L2"'),
        (("solve", RUN, "--tolerance", "1"), "0.01 is 1 %"),
        (("solve", RUN, "--set", "pitch=9"), 'bent_run.toml: bar "L2": overlaps bar "L1"'),
        (("solve", ROOT / "examples/four_bars.toml", "--current", "go=1"), "three dimensions"),
        (("export", RUN, "-o", "run.dss"), "no values per metre"),
        (("export", RUN, "-o", "run.s1p"), "run.s2p"),
    ],
)
def test_refused(cli, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    run = cli(*arguments)
    assert run.code == 2 and words in run.err and not list(tmp_path.iterdir())


def loaded_by(*arguments):
    script = (
        "import atexit, json, sys; from zjax.cli import main\n"
        "atexit.register(lambda: print(json.dumps(list(sys.modules)))); main(sys.argv[1:])"
    )
    run = subprocess.run([sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return set(json.loads(run.stdout.splitlines()[-1]))


@pytest.mark.parametrize("case", [HAIRPIN, ROOT / "zjax/files/starters/bent-run.toml"])
def test_solving_loads_no_more_than_it_needs(case):
    loaded = loaded_by("solve", case, "--json")
    assert "numpy" in loaded and not loaded & {"jax", "matplotlib", "ezdxf", "zjax.busduct"}


def test_the_nearest_of_two_crossing_sheets_is_seen():
    square = np.array([[(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)]], float)
    sheets = [np.dstack([square, depth]) for depth in (square[..., 0], np.full((2, 3), 0.25))]
    nearest, _ = rasterised(np.concatenate(sheets), 200)
    assert np.bincount(nearest[nearest >= 0] // 2).tolist() == [150 * 200, 50 * 200]


def test_drawings_name_what_they_show(cli, fork):
    axes = zjax.load(RUN).assembly().draw().axes[0]
    assert {"L1", "L3", "L2.start", "L3.end", "x: 0 to 645 mm"} <= {text.get_text() for text in axes.texts}
    assert {"left", "right", "y: -3 to 27 mm"} <= {text.get_text() for text in zjax.load(fork).draw().axes[0].texts}
    assert cli("report", fork, "-o", fork.with_suffix(".html")).code == 0
    assert fork.with_suffix(".html").read_text(encoding="utf-8").count("<img") == 2
