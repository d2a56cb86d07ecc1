"""Case files of bars and plates."""

import jax
import numpy as np
import pytest
from support import ROOT

import zjax
from zjax import InputError
from zjax.assembly.parts import Assembly, Bar, Circle, Edge, Plate, Polygon
from zjax.files.cases.assembly import read_assembly

CASE = """
length_unit = "mm"
frequency = "1 kHz"

[parameters]
reach = { value = 300, min = 200, max = 400 }
lean = 0.5
heat = "70 °C"

[[bar]]
name = "go"
path = [[0, 0, "2 cm"], ["reach", 0, 20], ["reach", "reach / 2", 20]]
diameter = "0.5 in"
material = "aluminium"
temperature = "heat"

[[plate]]
name = "DC-"
outline = { at = [0, 0], diameter = 100 }
thickness = 2
origin = [0, 200, 0]
y_direction = [0, "lean", 1]
resistivity = 2e-8
holes = [{ at = [0, 20], size = ["reach / 30", 4] }, { outline = [[0, 0], [9, 0], [0, 9], [0, 0]] }]
terminals = { z = { at = [-20, 0], radius = 4 }, slot = { edge = [[0, 0], [9, 0]] } }

[[port]]
name = "bar"
between = ["GO.start", "go.end"]
current = "1 kA"
angle = 90
"""


def written(folder, *changes):
    text = CASE
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "case.toml").write_text(text, encoding="utf-8")
    return folder / "case.toml"


def test_every_form_means_what_it_says(tmp_path):
    case = zjax.load(written(tmp_path))
    path = [(0, 0, 0.02), (0.3, 0, 0.02), (0.3, 0.15, 0.02)]
    plate = Plate(
        "DC-",
        Circle((0, 0), 0.1),
        thickness=0.002,
        origin=(0, 0.2, 0),
        y_direction=(0, 0.5, 1),
        conductivity=5e7,
        holes=[Polygon.rectangle((0, 0.02), (0.01, 0.004)), Polygon([(0, 0), (0.009, 0), (0, 0.009)])],
        terminals={"z": Circle((-0.02, 0), 0.008), "slot": Edge([(0, 0), (0.009, 0)])},
    )
    bar = Bar("go", path, diameter=0.0127, material="aluminium", temperature=70)
    meant, meant_form = jax.tree.flatten(Assembly([bar, plate], {"bar": bar.terminal_names}, currents={"bar": 1000j}))
    found, form = jax.tree.flatten(case.assembly())
    assert form == meant_form and all(np.allclose(a, b, 1e-12, 1e-15) for a, b in zip(found, meant, strict=True))
    assert (case.tolerance, case.bounds) == (0.01, {"reach": (0.2, 0.4)})
    assert read_assembly(written(tmp_path), {"Reach": "25 cm"}).assembly().parts[0].path[2, 1] == 0.125


def test_parameters_may_be_traced(tmp_path):
    case = zjax.load(written(tmp_path))

    def numbers(reach):
        bar, plate = case.assembly(reach=reach).parts
        return bar.path[2, 1], plate.holes[0].corners[1, 0]

    assert jax.jit(jax.jacfwd(numbers))(0.3) == pytest.approx((1 / 2, 1 / 60))


def test_a_link_may_join_several_terminals():
    assert zjax.load(ROOT / "examples/bent_run.toml").assembly().links == (("L1.end", "L2.end"), ("L2.end", "L3.end"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"aluminium"', '"steel"', 'bar "go": is magnetic'),
        ("2e-8", "2e-8\nrelative_permeability = 50", 'plate "DC-": is magnetic'),
        ("[[port]]", '[[conductor]]\nshape = "round"\n[[port]]', r"mixes \[\[conductor\]\]"),
        ('length_unit = "mm"', "", "has no unit"),
        ('["reach", 0, 20]', '["reach", 0]', "path: point 2 has 2 values"),
        ('"reach / 2"', '"raech / 2"', 'path = "raech / 2": .*Did you mean "reach"'),
        ('"reach / 30"', '"reach - 301"', 'plate "DC-", hole 1, size: must be greater than zero'),
        ('"reach / 2"', '"reach / (lean - 0.5)"', "divides by zero"),
        ('diameter = "0.5 in"', "width = 5", "a width and a height, or a diameter"),
        ("radius = 4", "radius = 4, size = [1, 1]", 'terminal "z": has at, radius, size'),
        ("[-20, 0]", "[-70, 0]", 'case.toml: plate "DC-": terminal "z", .* off the plate'),
        ('current = "1 kA"', "", "angle = 90: needs a current"),
        ('"go.end"]', '"go.end", "DC-.z"]', "must list two terminals"),
        ("angle = 90", '[[port]]\nname = "bar"\nbetween = ["DC-.z", "DC-.slot"]', 'port "bar": is given twice'),
        ("frequency =", "tolerance = 1\nfrequency =", "0.01 is 1 %"),
    ],
)
def test_refused(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        zjax.load(written(tmp_path, (old, new)))
