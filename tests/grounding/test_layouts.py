"""Grids of any outline and spacing, drawings, metals and parameters in a case file."""

import math

import ezdxf
import numpy as np
import pytest

import zjax
from zjax import InputError, InputWarning
from zjax.grounding import outlined_grid, perimeter_points, solve

HEAD = 'length_unit = "m"\nfrequency = 0\nsoil = { resistivity = 100 }\nfeed = { at = [0, 0, 0.5] }\n'
SQUARE = "[[grid]]\ncorner = [0, 0, 0.5]\nsize = [20, 20]\nradius = 0.005\n"
ELL = "[[grid]]\noutline = [[0, 0], [40, 0], [40, 20], [20, 20], [20, 40], [0, 40]]\ndepth = 0.5\nradius = 0.005\n"


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "case.toml").write_text(HEAD + text, encoding="utf-8")
        return zjax.load(tmp_path / "case.toml")

    return read


def length(electrode):
    return np.linalg.norm(electrode.end - electrode.start, axis=1).sum()


def rods(electrode):
    return electrode.start[electrode.end[:, 2] > electrode.start[:, 2], :2]


def resistance(case):
    return float(solve(*case.site()[:2], model="cbm").impedance.real)


def test_an_l_shaped_outline_is_two_rectangles(load):
    upper = SQUARE.replace("[0, 0, 0.5]", "[0, 20, 0.5]") + "spacing = 10\n"
    both = load(SQUARE.replace("[20, 20]", "[40, 20]") + "spacing = 10\n" + upper)
    assert resistance(load(ELL + "spacing = 10")) == pytest.approx(resistance(both), rel=1e-3)


@pytest.mark.parametrize(("at", "count"), [('"corners"', 6), ('"perimeter"', 16), ('"all"', 21), ("[[5, 0]]", 1)])
def test_rods_of_an_outline(load, at, count):
    electrode = load(ELL + f"spacing = 10\nrods = {{ at = {at}, length = 3, radius = 0.008 }}").site().electrode
    assert (len(rods(electrode)), length(electrode)) == (count, pytest.approx(320 + 3 * count))


def test_wires_stop_at_slanted_edges_and_leave_out_a_notch():
    triangle = outlined_grid([(0, 0), (30, 0), (0, 30)], meshes=(3, 3), depth=0.5, radius=0.005)
    assert length(triangle) == pytest.approx(60 + 30 * math.sqrt(2) + 2 * (20 + 10))
    u = [(0, 0), (30, 0), (30, 20), (20, 20), (20, 5), (10, 5), (10, 20), (0, 20), (0, 0)]
    assert length(outlined_grid(u, meshes=(1, 2), depth=0.5, radius=0.005)) == pytest.approx(130 + 20)


def test_a_turned_grid_keeps_its_resistance(load):
    own = "meshes = [3, 2]\nrods = { at = 'perimeter', length = 3, radius = 0.008 }\n"
    tilted = "[[grid]]\noutline = [[0, 0], [16, 12], [4, 28], [-12, 16]]\ndepth = 0.5\nradius = 0.005\n"
    turned = [load(shape + own + "angle = 36.8699") for shape in (SQUARE, tilted)]
    assert [resistance(case) for case in turned] == pytest.approx([resistance(load(SQUARE + own))] * 2, rel=1e-3)
    assert turned[0].site().electrode.end[:, 1].max() == pytest.approx(28, abs=1e-3)


@pytest.mark.parametrize(
    "lines", ["meshes = [5, 4]\ncompression = 0.5", "x = [2, 6, 14, 18]\ny = ['10/3', 10, '50/3']"]
)
def test_uneven_spacing(load, lines):
    start = load(SQUARE + lines).site().electrode.start
    np.testing.assert_allclose(np.unique(start[:, 0].round(9)), [0, 2, 6, 14, 18, 20])
    np.testing.assert_allclose(np.unique(start[:, 1].round(9)), [0, 10 / 3, 10, 50 / 3, 20])


def test_counted_rods_take_the_corners_first():
    square = [(0, 0), (30, 0), (30, 30), (0, 30)]
    assert perimeter_points(square, 2).tolist() == [[0, 0], [30, 30]]
    places = perimeter_points(square, 12)
    np.testing.assert_allclose(np.linalg.norm(places - np.roll(places, 1, axis=0), axis=1), 10)


def test_a_drawing_is_the_grid_that_it_shows(load, tmp_path):
    drawing = ezdxf.new(units=ezdxf.units.MM)
    space = drawing.modelspace()
    corners = [(0, 0), (20e3, 0), (20e3, 20e3), (0, 20e3)]
    space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "ring", "elevation": 120e3})
    for ends in ([(0, 10e3), (20e3, 10e3)], [(10e3, 0), (10e3, 20e3)]):
        space.add_line(*[(*end, 120e3) for end in ends], dxfattribs={"layer": "inner"})
    for corner in corners:
        space.add_circle(corner, 200, dxfattribs={"layer": "rods"})
    drawing.saveas(tmp_path / "yard.dxf")
    table, rod = "[[drawing]]\nfile = 'yard.dxf'\nradius = 0.005\n", "length = 3, radius = 0.008 }\n"
    exact = resistance(load(SQUARE + "spacing = 10\nrods = { at = 'corners', " + rod))
    assert resistance(load(table + "depth = 0.5\nrods = { layer = 'rods', " + rod)) == pytest.approx(exact, rel=1e-3)
    outlined = "[[grid]]\noutline = { file = 'yard.dxf', layer = 'ring' }\ndepth = 0.5\nradius = 0.005\nspacing = 10\n"
    assert resistance(load(outlined + "rods = { at = 'corners', " + rod)) == pytest.approx(exact, rel=1e-3)
    with pytest.raises(InputError, match="too small for a ring"):
        load(table + "depth = 0.5")
    with pytest.raises(InputError, match="not drawn below z = 0"):
        load(table + "layer = 'ring'")


def test_metals_strips_and_leads(load, tmp_path):
    rows = "x1,y1,z1,x2,y2,z2,diameter (mm),material\n0,5,.5,9,5,.5,8,Cu\n0,5,.5,0,9,.5,8,tinned\n"
    (tmp_path / "wires.csv").write_text(rows)
    strip = (
        "[[wire]]\nstart = [0, 0, 0.5]\nend = [9, 0, 0.5]\nwidth = '30 mm'\nthickness = '3 mm'\nmaterial = 'steel'\n"
    )
    with pytest.warns(InputWarning, match='line 3: the material "tinned" is unknown'):
        electrode = load(f"wires = 'wires.csv'\n{strip}[[lead]]\nstart = [0, 0, 0.5]\nend = [0, 5, 0.5]").site()[0]
    assert electrode.conductivity.tolist() == [6.7e6, 58e6, math.inf]
    assert (electrode.relative_permeability.tolist(), electrode.width.tolist()) == ([100, 1, 1], [0.03, 0, 0])
    assert electrode.leads.end.tolist() == [[0, 5, 0.5]]


def test_parameters_may_change_the_number_of_wires(load):
    rods = "rods = { at = 'perimeter', count = '4 * n', length = 'side / 10', radius = 0.008 }\n"
    grid = SQUARE.replace("[20, 20]", "['side', 'side + 1000 cm']") + "meshes = ['n', 'n + 1']\n" + rods
    case = load("[parameters]\nside = 20\nn = { value = 2, min = 1, max = 5 }\n" + grid)
    assert (case.whole, case.bounds) == (("n",), {"n": (1, 5)})
    assert length(case.site(side=30, n=3).electrode) == pytest.approx(5 * 30 + 4 * 40 + 12 * 3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ELL.replace("[20, 20]", "[20, -20]") + "spacing = 10", "crosses itself"),
        (ELL + "spacing = 10\nsize = [4, 4]", "beside an outline"),
        (SQUARE + "x = [5, 25]", "25 m, outside the grid"),
        (SQUARE + "meshes = [4, 4]\ncompression = 1.3", "at most 1"),
        (SQUARE + "meshes = [40, 4]\ncompression = 0.5", "so close that they touch"),
        (SQUARE + "spacing = 5\ncompression = 0.5", "needs meshes"),
        (SQUARE + "spacing = 5\nwidth = 0.03", "both radius and width"),
        (SQUARE + "spacing = 5\nmaterial = 'coper'", 'Did you mean "copper"'),
        (SQUARE + "spacing = 5\nrods = { at = 'all', count = 3, length = 3, radius = 0.008 }", "round the outline"),
        ("[parameters]\nn = 2\n" + SQUARE + "meshes = ['n', 'k']", 'unknown parameter "k"'),
        ("[parameters]\nn = 3\n" + SQUARE + "meshes = ['n', 'n/2']", "whole numbers"),
    ],
)
def test_a_bad_grid_is_refused_by_name(load, text, words):
    with pytest.raises(InputError, match=f"grid 1.*{words}"):
        load(text)
