"""What is refused before an assembly is solved, and what is not."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from zjax import AccuracyWarning, InputError, InputWarning
from zjax.assembly.checks import check_assembly
from zjax.assembly.overlap import first_overlap
from zjax.assembly.parts import Assembly, Bar, Circle, Edge, Plate, Polygon

MM = 1e-3
SHEET = [(0, 0), (100, 0), (100, 40), (0, 40)]
UPRIGHT = {"x_direction": (1, 0, 0), "y_direction": (0, 0, 1)}


def bar(name, *path, **sizes):
    sizes = sizes or {"width": 20, "height": 10}
    return Bar(name, MM * np.array(path, float), **{key: MM * np.array(size) for key, size in sizes.items()})


def plate(name="sheet", outline=SHEET, z=0, origin=(0, 0, 0), **more):
    return Plate(name, MM * np.array(outline), thickness=2 * MM, z=z * MM, origin=MM * np.array(origin), **more)


def circle(x, y, diameter):
    return Circle((x * MM, y * MM), diameter * MM)


def box(x, y, *size):
    return Polygon.rectangle((x * MM, y * MM), MM * np.array(size))


def edge(*points):
    return Edge(MM * np.array(points))


def check(*parts, links=(), port=("far.start", "far.end"), frequency=None):
    far = bar("far", (0, 0, 900), (500, 0, 900))
    check_assembly(Assembly([*parts, far], {"p": port}, links), frequency)


STRAIGHT = bar("a", (0, 0, 0), (100, 0, 0))
BOLT = bar("bolt", (50, 20, -30), (50, 20, 30), diameter=10)
REFUSED = {
    '2 parts are named "a"': [STRAIGHT, bar("a", (0, 50, 0), (100, 50, 0))],
    'bar "b": points 2 and 3 .* zero length': [bar("b", (0, 0, 0), (90, 0, 0), (90, 0, 0))],
    "doubles back at point 2": [bar("b", (0, 0, 0), (90, 0, 0), (40, 0, 0))],
    "mitres take up all .* longer than 20 mm": [bar("b", (0, 0, 0), (90, 0, 0), (90, 15, 0), (0, 15, 0))],
    "along its first leg": [bar("b", (0, 0, 0), (90, 0, 0), width=5, height=5, width_direction=(2, 0, 0))],
    "45° apart": [plate(y_direction=(1, 1, 0))],
    "x_direction has no direction": [plate(x_direction=(0, 0, 0))],
    r"outline crosses .* at \(50, 20\) mm": [plate(outline=[(0, 0), (100, 40), (100, 0), (0, 40)])],
    "outline has no area": [plate(outline=[(0, 0), (50, 0), (100, 0)])],
    r"corner \(0, 0\) mm twice": [plate(outline=[*SHEET, (0, 0)])],
    "hole 1 crosses": [plate(holes=[Polygon(MM * np.array([(5, 5), (9, 9), (9, 5), (5, 9)]))])],
    "hole 2, at .* off the plate": [plate(holes=[circle(9, 9, 4), circle(150, 20, 8)])],
    "leave no metal": [plate(holes=[box(25, 20, 60, 50), box(75, 20, 60, 50)])],
    'plate "sheet": terminal "t", at .* off the plate': [plate(terminals={"t": box(104, 20, 8, 8)})],
    "lies in a hole": [plate(holes=[circle(50, 20, 16)], terminals={"t": circle(50, 20, 8)})],
    r"at \(1, 20\) mm it is not on the plate's rim": [plate(terminals={"t": edge((1, 0), (1, 40))})],
    r"at \(0, 45.*\) mm it is not on": [plate(terminals={"t": edge((0, 0), (0, 50))})],
    "cut the rim away": [plate(holes=[box(0, 20, 9, 20)], terminals={"t": edge((0, 15), (0, 25))})],
    '"t" touches terminal "u"': [plate(terminals={"t": circle(50, 20, 10), "u": circle(56, 28, 10)})],
    '"v" touches terminal "w"': [plate(terminals={"v": edge((0, 0), (0, 9)), "w": edge((0, 0), (9, 0))})],
    'bar "b": overlaps bar "a"': [STRAIGHT, bar("b", (50, -50, 9.98), (50, 50, 9.98))],
    'bar "core": overlaps bar "a"': [STRAIGHT, bar("core", (20, 0, 0), (40, 0, 0), diameter=2)],
    "its legs 1 and 4 overlap": [bar("b", (0, 0, 0), (99, 0, 0), (99, 60, 0), (50, 60, 0), (50, -60, 0))],
    'bar "bolt": overlaps plate "sheet" .* a hole there': [plate(holes=[circle(50, 20, 9.9)]), BOLT],
    'plate "upper": overlaps plate "sheet"': [plate(), plate("upper", z=1.99)],
    'plate "wall": overlaps plate "sheet"': [plate(), plate("wall", origin=(90, 20, 0.99), **UPRIGHT)],
}
ALLOWED = {
    "bars that touch but for rounding": [STRAIGHT, bar("b", (50, -50, 9.995), (50, 50, 9.995))],
    "bars end to end": [STRAIGHT, bar("b", (100, 0, 0), (200, 0, 0))],
    "rods that touch aslant": [BOLT, bar("b", (56, 28, -30), (56, 28, 30), diameter=10)],
    "a ring that closes": [bar("b", (0, 0, 0), (50, 0, 0), (50, 60, 0), (-50, 60, 0), (-50, 0, 0), (0, 0, 0))],
    "a bolt that fills its hole": [plate(terminals={"t": circle(50, 20, 10)}), BOLT],
    "plates that touch": [plate(), plate("upper", z=2), plate("beside", origin=(100, 0, 0))],
    "a wall through a slot": [
        plate(holes=[box(50, 20, 30, 2)]),
        plate("wall", [(35, -9), (65, -9), (65, 9), (35, 9)], origin=(0, 20, 0), **UPRIGHT),
    ],
    "an edge round a corner and over a notch": [
        plate(holes=[box(0, 20, 9, 9)], terminals={"t": edge((0, 40), (0, 0), (30, 0))})
    ],
}


@pytest.mark.parametrize("words", REFUSED)
def test_refused(words):
    with pytest.raises(InputError, match=words):
        check(*REFUSED[words])


@pytest.mark.parametrize("name", ALLOWED)
def test_allowed(name):
    assert first_overlap(ALLOWED[name]) is None
    check(*ALLOWED[name])


def test_a_misspelt_terminal_is_suggested():
    with pytest.raises(InputError, match=r'port "p": unknown terminal "far.strat". Did you mean "far.start"\?'):
        check(port=("far.strat", "far.end"))


@pytest.mark.parametrize("seed", range(30))
def test_overlap_of_tilted_blocks_agrees_with_separating_axes(seed):
    """Each block is given as a bar and as a plate, so all three kinds of pair meet the same judge."""
    random = np.random.default_rng(seed)
    axes = Rotation.from_quat(random.normal(size=(2, 4))).as_matrix()
    sizes, centres = random.uniform(0.2, 2, (2, 3)), random.uniform(-0.8, 0.8, (2, 3))
    normals = np.vstack([*axes, *np.cross(axes[0][:, None], axes[1])])
    reach = sum(abs(normals @ a.T) @ size / 2 for a, size in zip(axes, sizes, strict=True))
    overlapping = (abs(normals @ (centres[0] - centres[1])) < reach).all()
    forms = [
        (
            Bar("b", [c - z * size[2] / 2, c + z * size[2] / 2], width=size[0], height=size[1], width_direction=x),
            Plate("p", Polygon.rectangle((0, 0), size[:2]), thickness=size[2], origin=c, x_direction=x, y_direction=y),
        )
        for (x, y, z), size, c in zip(axes, sizes, centres, strict=True)
    ]
    assert [first_overlap([one, other]) is not None for one in forms[0] for other in forms[1]] == 4 * [overlapping]


def test_doubts():
    rods = [bar(name, (0, y, 0), (1000, y, 0), diameter=10) for name, y in (("go", 0), ("back", 110))]
    with pytest.warns(InputWarning, match='"go.end" to "back.end": spans 100 mm, which is 5 %'):
        check(*rods, links=[("go.end", "back.end")])
    with pytest.warns(InputWarning, match='bar "big": a thickness of 10 m'):
        check(Bar("big", [(0, 0, 50), (300, 0, 50)], width=100, height=10))
    with pytest.warns(AccuracyWarning, match="wavelength"):
        check(frequency=np.array([1e8]))
