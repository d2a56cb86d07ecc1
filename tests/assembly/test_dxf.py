"""Outlines and holes from drawings. Areas are those of the true shapes."""

import ezdxf
import numpy as np
import pytest
import shapely

import zjax
from zjax import InputError, InputWarning
from zjax.assembly.parts import Circle
from zjax.files.exchange.dxf import read_curves

SHEET = [(0, 0), (100, 0), (100, 40), (0, 40)]
CASE = """
length_unit = "mm"
frequency = 0
[[plate]]
name = "p"
outline = {outline}
thickness = 2
material = "copper"
{more}
[[bar]]
name = "b"
path = [[0, 0, 50], [100, 0, 50]]
diameter = 5
material = "copper"
[[port]]
between = ["b.start", "b.end"]
"""


@pytest.fixture
def drawing():
    return ezdxf.new(units=ezdxf.units.MM)


@pytest.fixture
def plate(tmp_path, drawing):
    def read(outline='"p.dxf"', more="", **saving):
        drawing.saveas(tmp_path / "p.dxf", **saving)
        (tmp_path / "case.toml").write_text(CASE.format(outline=outline, more=more))
        return zjax.load(tmp_path / "case.toml").assembly().parts[0]

    return read


def area(shape):
    return 1e6 * shapely.Polygon(shape.corners).area


@pytest.mark.parametrize("form", ["asc", "bin"])
def test_bulges_chains_and_circles(drawing, plate, form):
    model = drawing.modelspace()
    model.add_circle((20, 20), 4)
    model.add_lwpolyline([(0, 0, 0), (100, 0, 1), (100, 40, 0), (0, 40, -0.2)], "xyb", close=True)
    model.add_polyline2d([(35, 20, 1), (45, 20, 1)], format="xyb", close=True)
    for start, end in ((60, 15), (80, 15)), ((60, 25), (80, 25)), ((80, 15), (60, 15)):  # one side is drawn twice
        model.add_line(start, end)
    model.add_arc((80, 20), 5, -90, 90)
    model.add_arc((60, 20), 5, 90, 270)
    model.add_text("Plate 1")
    found, angle = plate(fmt=form), 4 * np.arctan(0.2)
    bite = (20 / np.sin(angle / 2)) ** 2 * (angle - np.sin(angle)) / 2
    assert area(found.outline) == pytest.approx(4000 + 200 * np.pi - bite, rel=1e-9)
    assert len(found.outline.corners) == 4 + 11 + 3
    bolt, halves, slot = found.holes
    assert [*bolt.at, bolt.diameter, *halves.at, halves.diameter] == pytest.approx(
        [0.02, 0.02, 0.008, 0.04, 0.02, 0.01]
    )
    assert area(slot) == pytest.approx(200 + 25 * np.pi, rel=1e-9)


def test_splines_and_ellipses_keep_their_area(drawing, plate):
    model = drawing.modelspace()
    model.add_open_spline([(0, 0), (50, 120), (100, 0)], degree=2)  # a parabola 60 high
    model.add_line((0, 0), (100, 0))
    model.add_ellipse((50, 20), (20, 0), 0.4)
    found = plate()
    assert area(found.outline) == pytest.approx(2 / 3 * 100 * 60, rel=5e-4) and len(found.outline.corners) < 15
    assert area(found.holes[0]) == pytest.approx(np.pi * 20 * 8, rel=1e-3) and len(found.holes[0].corners) < 27


def test_blocks_and_mirrored_entities_land_where_they_are_seen(drawing, plate):
    model = drawing.modelspace()
    model.add_lwpolyline(SHEET, close=True)
    drawing.blocks.new("bolt").add_circle((5, 0), 1)
    model.add_blockref("bolt", (30, 10), {"xscale": -2, "yscale": 2}).grid((2, 1), (20, 0))
    model.add_circle((-50, 20), 3, {"extrusion": (0, 0, -1)})
    model.add_lwpolyline([(-70, 10, 1), (-70, 30, 0)], "xyb", close=True, dxfattribs={"extrusion": (0, 0, -1)})
    *circles, half = plate().holes
    found = 1e3 * np.array([[*circle.at, circle.diameter] for circle in circles])
    assert found == pytest.approx(np.array([[20, 10, 4], [20, 30, 4], [50, 20, 6]]))
    assert 1e3 * half.corners[:, 0].min() == pytest.approx(60, abs=0.1)


def test_layers_units_and_terminals(drawing, plate):
    drawing.units = ezdxf.units.IN
    model = drawing.modelspace()
    model.add_lwpolyline([(0, 0), (4, 0), (4, 2), (0, 2)], close=True, dxfattribs={"layer": "Cut"})
    for x, layer in (1, "Cut"), (2, "Cut"), (3, "Drill"), (3.5, "Pin"):
        model.add_circle((x, 1), 0.1, {"layer": layer})
    model.add_line((-1, 1), (5, 1), {"layer": "Centre"})
    with pytest.raises(InputError, match=r'layer "Centre" ends in the open at \(-25.4, 25.4\) mm'):
        plate()
    with pytest.raises(InputError, match=r'unknown layer "Dril". Did you mean "Drill"'):
        plate('{ file = "p.dxf", layer = "Dril" }')
    more = """holes = [{ file = "p.dxf", layer = "drill" }]
    [plate.terminals]
    a = { at = [25, 25] }
    b = { at = ["2 in", "1 in"], diameter = "0.2 in" }
    c = { file = "p.dxf", layer = "pin" }"""
    found = plate('{ file = "p.dxf", layer = "cut" }', more)
    assert all(isinstance(shape, Circle) for shape in found.terminals)
    assert [shape.at[0] / 0.0254 for shape in (*found.terminals, *found.holes)] == pytest.approx([1, 2, 3.5, 3])
    drawing.layers.add("Centre").off()
    assert area(plate().outline) == pytest.approx(8 * 25.4**2)
    assert area(plate('{ file = "p.dxf", unit = "cm" }').outline) == pytest.approx(800)
    drawing.units = 0
    assert area(plate().outline) == pytest.approx(8)


def test_a_drawing_with_no_header_has_no_unit(tmp_path):
    (tmp_path / "bare.dxf").write_text(
        "0 SECTION 2 ENTITIES 0 CIRCLE 10 0 20 0 40 5 0 ENDSEC 0 EOF ".replace(" ", "\n")
    )
    assert read_curves(tmp_path / "bare.dxf", default_unit=1e-3)[0].circle[3] == 0.005
    with pytest.raises(InputError, match="states no unit"):
        read_curves(tmp_path / "bare.dxf")


def test_faults_are_named(drawing, plate):
    model = drawing.modelspace()
    model.add_lwpolyline(SHEET, close=True)
    drawing.units = ezdxf.units.M
    with pytest.warns(InputWarning, match="an outline 108 m across"):
        plate()
    drawing.units = ezdxf.units.MM
    for add, words in [
        (lambda: model.add_circle((150, 20), 4), r"round \(150, 20\) mm lies outside"),
        (lambda: model.add_circle((50, 20), 4, {"extrusion": (0, 1, 1)}), "do not lie flat"),
        (lambda: model.add_lwpolyline([(5, 5), (9, 9), (9, 5), (5, 9)], close=True), "crosses itself"),
    ]:
        entity = add()
        with pytest.raises(InputError, match=words):
            plate()
        model.delete_entity(entity)
    drawing.blocks.new("again").add_blockref("again", (0, 0))
    model.add_blockref("again", (0, 0))
    with pytest.raises(InputError, match="blocks hold each other"):
        plate()
