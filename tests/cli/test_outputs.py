"""Exports in the programs that read them, and the report."""

import csv
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import opendssdirect
import pytest
import skrf
from support import REFERENCE, case_file, expected, joined, worst_of_r_and_x

ENCLOSURE = REFERENCE / "enclosure_aluminium.toml"
SPLIT_PHASE = Path(__file__).parents[1] / "files" / "samples" / "split_phase.toml"
AWKWARD = '=1+1 <b>"x"</b> [red]$a_\n.end'


def loops_of(name):
    return joined(expected(name)["loop_impedance"])


def awkward_case(folder):
    path, quoted = folder / "awkward.toml", AWKWARD.replace('"', '\\"').replace("\n", "\\n")
    text = (REFERENCE / "four_bars_1_row.toml").read_text().replace("four upright bars in a row", quoted)
    path.write_text(
        text.replace("[group.go]", f'[group."{quoted}"]').replace(
            'group = "go"', f'group = "{quoted}"\nname = "{quoted}"'
        )
    )
    return path


@pytest.mark.parametrize(
    ("name", "ports"),
    [("enclosure_aluminium", ["L1", "L2", "L3"]), ("laminated", ["go"]), ("own_trefoil_in_steel_pipe", ["L1", "L2"])],
)
def test_touchstone_in_scikit_rf(cli, tmp_path, name, ports):
    path = tmp_path / f"bus.s{len(ports)}p"
    assert cli("export", REFERENCE / f"{name}.toml", "-o", path, "--length", "2.5m").code == 0
    network = skrf.Network(str(path))
    assert network.port_names == ports
    assert worst_of_r_and_x(network.z, 2.5 * loops_of(name)) < 1e-3


def test_an_electrode_in_scikit_rf(cli, tmp_path):
    assert cli("export", REFERENCE / "ground_4m.toml", "-o", tmp_path / "rod.s1p").code == 0
    np.testing.assert_allclose(
        skrf.Network(str(tmp_path / "rod.s1p")).z[:, 0, 0], joined(expected("ground_4m")["impedance"]), rtol=0.015
    )


def test_line_code_in_opendss(cli, tmp_path):
    path = tmp_path / "my duct.dss"
    assert cli("export", ENCLOSURE, "-o", path).code == 0
    for command in (
        "clear",
        "set defaultbasefrequency=50",
        "new circuit.c basekv=0.4 bus1=a",
        *path.read_text().splitlines(),
    ):
        opendssdirect.Text.Command(command)
    for command in ("new line.run bus1=a bus2=b linecode=my_duct length=0.03 units=km", "solve"):
        opendssdirect.Text.Command(command)
    opendssdirect.Circuit.SetActiveElement("line.run")
    admittance = np.array(opendssdirect.CktElement.YPrim()).view(complex).reshape(6, 6)[:3, :3]
    assert worst_of_r_and_x(np.linalg.inv(admittance)[None], 30 * loops_of("enclosure_aluminium")[:1]) < 1e-3
    assert "Conductor 3: L3" in path.read_text()


def test_opendss_shows_a_duct_at_its_own_current_as_fully_loaded(cli, tmp_path):
    case = SPLIT_PHASE.read_text().replace('return = "N"\n', "")
    for name, angle in (("L1", 0), ("L2", -120), ("N", 120)):
        case = case.replace(f"[group.{name}]", f'[group.{name}]\ncurrent = "2 kA"\nangle = {angle}')
    (tmp_path / "duct.toml").write_text(case)
    run = cli("export", tmp_path / "duct.toml", "-o", tmp_path / "duct.dss")
    assert "zero sequence has no meaning" in run.err and "OpenDSS only scales X" in run.err
    for command in (
        "clear",
        "set defaultbasefrequency=60",
        "new circuit.c basekv=11 bus1=a mvasc3=1e6 mvasc1=1e6",
        *(tmp_path / "duct.dss").read_text().splitlines(),
        "new line.run bus1=a bus2=b linecode=duct length=1 units=m",
        f"new load.l bus1=b kv=11 kw={3**0.5 * 11 * 2000} pf=1 conn=delta",
        "solve",
    ):
        opendssdirect.Text.Command(command)
    assert opendssdirect.PDElements.AllPctNorm() == pytest.approx([100], rel=1e-2)
    assert opendssdirect.PDElements.AllPctEmerg() == pytest.approx([100], rel=1e-2)


def test_a_stated_return_makes_a_line_code_of_two_phases(cli, tmp_path):
    run = cli("export", SPLIT_PHASE, "-o", tmp_path / "split.dss")
    assert "400 A" in run.err and "zero sequence" not in run.err
    for command in ("clear", "new circuit.c", *(tmp_path / "split.dss").read_text().splitlines()):
        opendssdirect.Text.Command(command)
    codes = opendssdirect.LineCodes
    assert codes.Phases() == 2
    np.testing.assert_allclose(codes.Rmatrix(), 1e-6 * np.array([834.1, 417.0, 417.0, 834.1]), rtol=1e-3)
    np.testing.assert_allclose(codes.Xmatrix(), 1e-6 * np.array([193.1, 96.7, 96.7, 193.1]), rtol=1e-3)


@pytest.mark.parametrize("name", ["bus.csv", "bus.s3p", "bus.cir"])
def test_partial_impedances_are_said_to_need_currents_that_sum_to_zero(cli, tmp_path, name):
    case = SPLIT_PHASE.read_text().replace('return = "N"\n', "")
    (tmp_path / "bus.toml").write_text(case)
    assert "sum to zero" in cli("export", tmp_path / "bus.toml", "-o", tmp_path / name).err


def in_ngspice(path, frequencies, count):
    """The voltages at the near ends for 1 A into the first branch, with the far ends joined and the last earthed."""
    if shutil.which("ngspice") is None:
        assert not os.environ.get("CI"), "CI must install ngspice"
        pytest.skip("ngspice is not installed, so the SPICE export was not simulated")
    nodes = " ".join([*(f"p{k} far" for k in range(count - 1)), "0 far"])
    runs = "".join(f"ac lin 1 {f} {f}\nprint {' '.join(f'v(p{k})' for k in range(count - 1))}\n" for f in frequencies)
    deck = path.with_name("deck.cir")
    deck.write_text(
        f"test\n.include {path.name}\nX1 {nodes} {path.stem}\nI1 0 p0 DC 0 AC 1\n.control\nset "
        f"numdgt=12\n{runs}quit\n.endc\n.end\n"
    )
    run = subprocess.run(
        ["ngspice", "-b", deck.name], cwd=path.parent, capture_output=True, text=True, timeout=60, check=True
    )
    assert "not positive definite" not in run.stdout + run.stderr
    return (
        np.array(re.findall(r"v\(p\d+\) = (\S+),\s*(\S+)", run.stdout), float)
        .view(complex)
        .reshape(len(frequencies), -1)
    )


@pytest.mark.parametrize(
    ("name", "frequencies", "groups"),
    [
        ("four_bars_wideband", [10, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 1e6], ["go", "back"]),
        ("laminated", [50, 1e4, 1e5, 1e6], ["go", "back"]),
        ("own_over_steel_plate", [50, 800], ["go", "back"]),
        ("isolated_phase", [50], ["L1", "L2", "L3", "case"]),
    ],
)
def test_subcircuit_in_ngspice(cli, tmp_path, name, frequencies, groups):
    path = tmp_path / "bus.cir"
    assert cli("export", REFERENCE / f"{name}.toml", "-o", path, "--length", "3m", "-f", frequencies[-1]).code == 0
    lines = path.read_text().splitlines()
    assert [line for line in lines if line[0] == "+"] == [f"+ {group}_in {group}_out" for group in groups]
    assert all(float(line.split()[-1]) > 0 for line in lines if line[0] in "RL") and {line[0] for line in lines} == set(
        "*.+RLK"
    )
    assert worst_of_r_and_x(in_ngspice(path, frequencies, len(groups)), 3 * loops_of(name)[:, 0]) < 2e-3


def test_awkward_names_stay_text_in_exports_and_tables(cli, tmp_path):
    case, exact = awkward_case(tmp_path), loops_of("four_bars_1_row")
    for name in ("bus.csv", "bus.s1p", "bus.dss", "bus.cir"):
        assert cli("export", case, "-o", tmp_path / name).code == 0
    with open(tmp_path / "bus.csv", newline="", encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert row["row"] == "'" + AWKWARD and float(row["R (ohm/m)"]) == pytest.approx(exact.real.item(), rel=1e-3)
    assert skrf.Network(str(tmp_path / "bus.s1p")).port_names == [AWKWARD.replace("\n", "\\n")]
    assert all(line[0] in "!N~" for line in (tmp_path / "bus.dss").read_text().splitlines())
    assert AWKWARD.replace("\n", "\\n") in cli("solve", case).out
    assert worst_of_r_and_x(in_ngspice(tmp_path / "bus.cir", [50], 2), exact[:, 0]) < 2e-3


@pytest.mark.parametrize(
    ("case", "name", "message"),
    [
        ("gap", "bus.s2p", "bus.s1p"),
        ("gap", "bus.txt", "--format"),
        ("bar_short", "bar.dss", "return"),
        ("ground_rod", "rod.cir", "csv or touchstone"),
        ("gap", "absent/bus.csv", "does not exist"),
    ],
)
def test_exports_that_cannot_be_made_are_refused(cli, tmp_path, case, name, message):
    run = cli("export", REFERENCE / f"{case}.toml", "-o", tmp_path / name)
    assert run.code == 2 and message in run.err and not list(tmp_path.iterdir())


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_report_stands_alone_and_keeps_names_as_text(cli, tmp_path):
    assert cli("report", awkward_case(tmp_path), "-o", tmp_path / "bus.html").code == 0
    page = Page(tmp_path / "bus.html")
    assert page.tags.isdisjoint({"b", "script", "link"}) and AWKWARD.replace("\n", "\\n") in page.text
    assert [link.split(";")[0] for link in page.links] == ["data:image/png"] * 2 + ["data:application/octet-stream"]
    assert all(text in page.text for text in ("57.467 µΩ/m", "Estimated error", "hysteresis"))


def test_the_report_of_an_electrode(cli, tmp_path):
    assert cli("report", REFERENCE / "ground_4m.toml", "-o", tmp_path / "wire.html").code == 0
    page = Page(tmp_path / "wire.html")
    assert sum(link.startswith("data:image") for link in page.links) == 3 and re.search(r"1 kHz14\.[45]", page.text)


@pytest.mark.parametrize("name", ["bar_short", "own_angle_and_channel"])
def test_plot(cli, tmp_path, name):
    assert cli("plot", REFERENCE / f"{name}.toml", "-o", tmp_path / "bus.svg").code == 0
    assert "RMS current density" in (tmp_path / "bus.svg").read_text(encoding="utf-8")


def test_an_output_never_replaces_its_case(cli, tmp_path):
    case = case_file(tmp_path)
    assert "would be lost" in cli("report", case, "-o", case).err
    assert "exists already" in cli("new", "busduct", case).err
    assert case.read_text() == (REFERENCE / "gap.toml").read_text()


def test_an_output_never_replaces_a_table_that_was_read(cli, tmp_path):
    spectrum, text = tmp_path / "spectrum.csv", "order,current\n5,20 %\n"
    spectrum.write_text(text)
    case = case_file(tmp_path, "gap", ("frequency", 'harmonics = "spectrum.csv"\nfrequency'))
    for command in (
        ["export", case, "-o"],
        ["sweep", case, "--vary", "gap=5:6:2", "-o"],
        ["wire", "--radius", "5mm", "--spectrum", spectrum, "--csv"],
    ):
        assert "would be lost" in cli(*command, spectrum).err
    assert cli("arrange", case, "-o", case).code == 0 and spectrum.read_text() == text


def test_a_line_code_of_three_wires_has_their_loops(cli, tmp_path):
    assert cli("export", REFERENCE / "own_trefoil_in_steel_pipe.toml", "-o", tmp_path / "pipe.dss").code == 0
    for command in ("clear", "new circuit.c", *(tmp_path / "pipe.dss").read_text().splitlines()):
        opendssdirect.Text.Command(command)
    opendssdirect.LineCodes.Name("pipe")
    matrix = np.reshape(opendssdirect.LineCodes.Rmatrix(), (3, 3)) + 1j * np.reshape(
        opendssdirect.LineCodes.Xmatrix(), (3, 3)
    )
    loops = np.array([[1, 0, -1], [0, 1, -1]])
    assert worst_of_r_and_x((loops @ matrix @ loops.T)[None], loops_of("own_trefoil_in_steel_pipe")[:1]) < 1e-3
