"""Gradients, sweeps and optima of bars and plates. At DC a straight strap has the resistance l / σwh."""

import csv
import math
import tomllib

import ezdxf
import numpy as np
import pytest

import zjax
from zjax import InputError, Status
from zjax.assembly import Assembly, Bar, Circle, Edge, Plate, Polygon, Solution
from zjax.design.assembly_gaps import slacks_for
from zjax.design.assembly_objectives import judge_for

SIGMA = 50e6
STRAPS = """length_unit = "mm"
frequency = 0
[parameters]
width = { value = 10, min = 4, max = 40 }
length = 200
[[bar]]
name = "a"
path = [[0, 0, 0], ["length", 0, 0]]
width = "width"
height = 2
conductivity = "50 MS/m"
[[bar]]
name = "b"
path = [[0, 25, 0], [200, 25, 0]]
width = 20
height = 2
conductivity = "50 MS/m"
[[port]]
name = "a"
between = ["a.start", "a.end"]
[[port]]
name = "b"
between = ["b.start", "b.end"]
"""
SHEET = """length_unit = "mm"
frequency = 0
[parameters]
t = { value = 1, min = 0.5, max = 2 }
turn = 0.0
[[plate]]
name = "p"
outline = "sheet.dxf"
thickness = "t"
x_direction = [1, 0, "turn"]
conductivity = "50 MS/m"
terminals = { a = { edge = [[0, 0], [0, 20]] }, b = { edge = [[60, 0], [60, 20]] } }
[[port]]
between = ["p.a", "p.b"]
current = "100 A"
"""


@pytest.fixture
def straps(tmp_path):
    (tmp_path / "straps.toml").write_text(STRAPS)
    return tmp_path / "straps.toml"


def in_parallel(width):
    return 0.2 / (SIGMA * 0.002 * (width + 0.02))


def test_objectives_of_a_known_matrix():
    """Two coupled branches in parallel have (Z1 Z2 - M²) / (Z1 + Z2 - 2M), and share as Z2 - M to Z1 - M."""
    omega, one, two, mutual = 1e3, 2 + 3j, 1 + 5j, 0.5 + 1j
    matrix = np.array([[[one, mutual], [mutual, two]]])
    solution = Solution(("a", "b"), (), np.array([omega / 2 / np.pi]), matrix, matrix.imag / omega, *[None] * 4)

    def figure(name, currents=None):
        ports = {"a": ("a.start", "a.end"), "b": ("b.start", "b.end")}
        return judge_for(name, Assembly([], ports, currents=currents)).of(solution)

    both = (one * two - mutual**2) / (one + two - 2 * mutual)
    assert [figure(name) for name in ("impedance", "resistance", "inductance")] == pytest.approx(
        [abs(both), both.real, both.imag / omega]
    )
    assert figure("imbalance") == pytest.approx(abs((two - one) / (one + two - 2 * mutual)))
    assert figure("loss", {"a": 10, "b": -10}) == pytest.approx(100 * (2 + 1 - 2 * 0.5))
    assert figure("inductance", {"a": 7, "b": 7j}) == pytest.approx((3 + 5) / 2 / omega)
    for name, currents, words in ("loss", None, "needs currents"), ("resistance", {"a": 0}, "all 0"):
        with pytest.raises(InputError, match=words):
            figure(name, currents)


def test_gradient_of_resistance(cli, straps):
    found = cli("solve", straps, "--gradient", "--minimize", "resistance", "--json").json
    resistance = in_parallel(0.01)
    assert found["objective"] == pytest.approx(resistance, rel=1e-6)
    assert found["gradient"] == pytest.approx({"width": -resistance / 0.03, "length": resistance / 0.6}, rel=1e-5)
    assert "-2.222 µΩ per mm" in cli("solve", straps, "--gradient").out


def test_gradient_of_mutual_inductance(cli, tmp_path):
    """Two parallel filaments have dM/dd = -(µ0/2π) (√(l² + d²) - d) / d. Round wires at DC are nearly those."""
    wires = STRAPS.replace('width = "width"\nheight = 2', "diameter = 2").replace(
        "width = 20\nheight = 2", "radius = 1"
    )
    (tmp_path / "wires.toml").write_text(wires.replace(", 25, ", ', "width", '))
    found = cli(
        "solve", tmp_path / "wires.toml", "--set", "width=30", "--gradient", "--minimize", "inductance", "--json"
    )
    slope = -2e-7 * (math.hypot(0.2, 0.03) - 0.03) / 0.03
    assert found.json["gradient"]["width"] == pytest.approx(slope / 2, rel=0.005)  # in parallel, (L + M) / 2


def test_sweep_marks_what_cannot_exist(cli, straps, tmp_path):
    found = cli("sweep", straps, "--vary", "width=0:36:4", "-o", tmp_path / "out.csv", "--json").json
    assert found["status"] == [Status.INVALID, Status.OK, Status.OK, Status.OVERLAP]
    assert found["objective"][1:3] == pytest.approx([in_parallel(0.012), in_parallel(0.024)], rel=1e-6)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert float(rows[1]["port_impedance[0][0][0].re"]) == pytest.approx(0.2 / (SIGMA * 0.012 * 0.002), rel=1e-6)
    assert rows[3]["objective"] == ""


def test_sweep_from_python_resumes_only_its_own(tmp_path):
    def strap(width, height=0.002):
        bar = Bar("a", [(0, 0, 0), (0.2, 0, 0)], width=width, height=height, conductivity=SIGMA)
        return Assembly([bar], {"a": ("a.start", "a.end")}, currents={"a": 100})

    values = {"width": [0.01, 0.02], "frequency": [0]}
    for _ in range(2):
        swept = zjax.sweep(strap, values, objective="loss", keep=["loss"], checkpoint=tmp_path)
        assert swept.objective == pytest.approx([2, 1]) and swept.results["loss"].ravel() == pytest.approx([2, 1])
    with pytest.raises(InputError, match="another sweep"):
        zjax.sweep(lambda width: strap(width, 0.003), values, objective="loss", keep=["loss"], checkpoint=tmp_path)


@pytest.mark.parametrize(
    ("options", "width", "binding"),
    [
        (["--minimize", "imbalance"], 0.02, None),
        (["--clearance", "3mm", "--set", "width=38"], 0.024, 'the clearance of 3 mm between bar "a" and bar "b"'),
        (["--limit", "imbalance=10%"], 0.02 * 1.1 / 0.9, "the limit of 10 % on the imbalance"),
    ],
)
def test_optimum_of_two_straps(cli, straps, tmp_path, options, width, binding):
    found = cli("optimize", straps, *options, "-o", tmp_path / "best.toml", "--json").json
    assert found["parameters"]["width"] == pytest.approx(width, rel=0.005) and found["converged"]
    assert found["binding"] == [binding] * bool(binding) and found.get("limited", {}).get("imbalance", 0) <= 0.1
    assert zjax.load(tmp_path / "best.toml").parameters == pytest.approx(found["parameters"])


def test_refusals(cli, straps):
    for options, words in [
        (["--limit", "resistance=1uohm"], "keeps to the limit of 1e-06 Ω on the resistance"),
        (["--limit", "inductance=5"], "as in 15nH"),
        (["--clearance", "20mm"], 'the clearance of 20 mm between bar "a" and bar "b" by 7 mm'),
        (["--minimize", "mass"], "inductance"),
        (["--envelope", "1:1"], "is for a busduct"),
    ]:
        run = cli("optimize", straps, *options)
        assert run.code and words in " ".join(run.err.split())


def test_a_drawn_plate(cli, tmp_path):
    drawing = ezdxf.new(units=ezdxf.units.MM)
    drawing.modelspace().add_lwpolyline([(0, 0), (60, 0), (60, 20), (0, 20)], close=True)
    drawing.saveas(tmp_path / "sheet.dxf")
    (case := tmp_path / "sheet.toml").write_text(SHEET)
    run = cli("solve", case, "--gradient", "--minimize", "loss", "--json")
    assert run.json["gradient"] == {"t": pytest.approx(-0.6 / 0.001, rel=1e-5), "turn": None}
    assert "turn turns a plate" in run.err
    (tmp_path / "out").mkdir()
    assert "300 mW" in cli("optimize", case, "--minimize", "loss", "-o", best := tmp_path / "out/best.toml").out
    assert tomllib.loads(best.read_text())["plate"][0]["outline"] == "../sheet.dxf"


def test_a_bolt_between_two_edges_shares_evenly_in_the_middle():
    def sheet(x):
        ends = {"left": Edge([(0, 0), (0, 0.03)]), "right": Edge([(0.1, 0), (0.1, 0.03)])}
        terminals = ends | {"bolt": Circle((x, 0.015), 0.008)}
        plate = Plate("p", Polygon.rectangle((0.05, 0.015), (0.1, 0.03)), thickness=0.001, terminals=terminals)
        return Assembly([plate], {name: (f"p.{name}", "p.bolt") for name in ends})

    best = zjax.optimize(sheet, {"x": (-0.02, 0.11)}, 1e3, objective="imbalance", start={"x": 0.02})
    assert best.parameters["x"] == pytest.approx(0.05, abs=3e-4) and best.objective < 0.005
    assert best.result.port_impedance.shape == (2, 2) and best.assembly.parts[0].terminals[2].at[0] > 0.049


def test_gaps():
    def layout(row):
        holes = [Circle((0.1, 0.02), 0.01), Polygon.rectangle((0.06, 0.02), (0.01, 0.01))]  # the first is a notch
        terminals = {"a": Circle((row[0], 0.02), 0.008)}
        plate = Plate(
            "p", [(0, 0), (0.1, 0), (0.1, 0.04), (0, 0.04)], thickness=0.002, holes=holes, terminals=terminals
        )
        rods = [
            Bar(f"r{k}", [(0, k * row[0], 1 + k * 0.04), (1, k * row[0], 1 + k * 0.04)], diameter=0.01) for k in (0, 1)
        ]
        return Assembly([plate, *rods], {"a": ("r0.start", "r0.end")})

    slacks = slacks_for(layout, layout([0.03]), np.linspace(0.01, 0.09, 9)[:, None], 0.001)

    def least(x, words):
        return 0.001 + slacks.of(np.array([[x]]))[0, [words in text for text in slacks.descriptions]].min()

    assert least(0.03, 'hole 2 and terminal "a"') == pytest.approx(0.021)
    assert least(0.03, 'hole 1 and terminal "a"') == pytest.approx(0.061)
    assert [least(x, '"a" and the rim') for x in (0.01, -0.01)] == pytest.approx([0.006, -0.014])
    assert least(0.03, 'bar "r0" and bar "r1"') == pytest.approx(0.04, rel=1e-3)
    assert not any("hole 1 and the rim" in text for text in slacks.descriptions)
