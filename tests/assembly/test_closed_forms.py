"""Bars and plates against formulas, and against the solver of cross-sections."""

import numpy as np
import pytest
from assembly.layouts import MU0, SIGMA, alone, bar, loop, strip

import zjax
from zjax.assembly import Assembly, Circle, Edge, Plate, solve

CORNER_SQUARES = 1 - 2 * np.log(2) / np.pi  # 0.559, by conformal mapping


def impedance(assembly, frequency, **options):
    return solve(assembly, frequency, **options).port_impedance[..., 0, 0]


def corner_plate(width, thickness):
    outline = width * np.array([(0, 0), (4, 0), (4, 4), (3, 4), (3, 1), (0, 1)])
    ends = {"start": Edge(outline[[5, 0]]), "end": Edge(outline[[2, 3]])}
    return Plate("corner", outline, thickness=thickness, terminals=ends, conductivity=SIGMA)


@pytest.mark.parametrize(
    "part",
    [
        corner_plate(0.02, 0.004),
        bar("edgewise", [(0, 0, 0), (0.07, 0, 0), (0.07, 0.07, 0)], width=0.02, height=0.004),
        bar("flatwise", [(0, 0, 0), (0.07, 0, 0), (0.07, 0, 0.07)], width=0.004, height=0.02),
    ],
    ids=lambda part: part.name,
)
def test_a_corner_has_0_559_squares(part):
    squares = impedance(alone(part), 0, tolerance=0.003).real * SIGMA * 0.004
    assert squares - 6 == pytest.approx(CORNER_SQUARES, abs=0.003)


def test_two_round_bolts_in_a_wide_sheet():
    """Two line sources with their images in the rim of the disc."""
    radius, half, disc, thickness = 0.004, 0.02, 0.2, 0.001
    bolts = {"a": Circle((-half, 0), 2 * radius), "b": Circle((half, 0), 2 * radius)}
    sheet = Plate("sheet", Circle((0, 0), 2 * disc), thickness=thickness, terminals=bolts, conductivity=SIGMA)
    poles = half**2 - radius**2
    squares = (np.arccosh(half / radius) + np.log((disc**2 + poles) / (disc**2 - poles))) / np.pi
    assert impedance(alone(sheet), 0).real == pytest.approx(squares / (SIGMA * thickness), rel=1e-3)


def test_a_ring_has_kirchhoffs_inductance():
    sides, outer, radius = 24, 0.1, 0.003
    turns = 2 * np.pi * np.arange(sides) / sides
    corners = outer * np.c_[np.cos(turns), np.sin(turns), 0 * turns]
    cut = (corners[0] + corners[-1]) / 2
    result = solve(alone(bar("ring", [cut, *corners, cut], diameter=2 * radius)), 0)
    ring = outer * sides / np.pi * np.sin(np.pi / sides)  # of the same length
    assert result.port_inductance[0, 0] == pytest.approx(MU0 * ring * (np.log(8 * ring / radius) - 1.75), rel=4e-3)


def test_a_round_rod_has_the_skin_effect_of_bessels_functions():
    frequency, length = np.array([500, 2e4]), 4.0
    exact = zjax.internal.round_wire(frequency, radius=0.004, conductivity=SIGMA).real * length
    rod = bar("rod", [(0, 0, 0), (0, 0, length)], diameter=0.008)
    assert impedance(alone(rod), frequency).real == pytest.approx(np.asarray(exact), rel=3e-3)


@pytest.mark.parametrize(
    ("kind", "frequency"),
    [("bars", 5e3), ("plates", 1e5), pytest.param("plates", 1.2e7, marks=pytest.mark.validation, id="100 skin depths")],
)
def test_each_further_metre_of_a_run_adds_the_cross_sections_impedance(kind, frequency):
    width, thickness, pitch = 0.02, 0.002, 0.003

    def run(length):
        if kind == "plates":
            return loop(*(strip(name, length, width, thickness, z=z) for name, z in (("go", 0), ("back", pitch))))
        paths = {name: [(0, 0, z), (length, 0, z)] for name, z in (("go", 0), ("back", pitch))}
        return loop(*(bar(name, path, width=width, height=thickness) for name, path in paths.items()))

    section = [zjax.Rectangle(width, thickness, y=y, group=g, conductivity=SIGMA) for g, y in (("a", 0), ("b", pitch))]
    wanted = complex(zjax.solve(zjax.Busduct(section, {"a": 1, "b": -1}), frequency).busduct_impedance)
    got = (impedance(run(0.16), frequency) - impedance(run(0.06), frequency)) / 0.1
    assert (got.real, got.imag) == pytest.approx((wanted.real, wanted.imag), rel=5e-3)


def test_parallel_rods_repel_by_amperes_law():
    length, apart, current = 0.5, 0.05, 1000
    rods = [bar(name, [(0, y, 0), (length, y, 0)], diameter=0.004) for name, y in (("go", 0), ("back", apart))]
    ports = {rod.name: rod.terminal_names for rod in rods}
    force = solve(Assembly(rods, ports, currents={"go": current, "back": -current}), 0).force
    wanted = MU0 * current**2 / (2 * np.pi * apart) * (np.hypot(length, apart) - apart)
    assert force == pytest.approx(np.array([[0, -wanted, 0], [0, wanted, 0]]), abs=2e-3 * wanted)


def test_the_force_and_loss_of_long_plates_are_those_of_their_cross_section():
    width, thickness, frequency, results = 0.02, 0.002, 3e3, []
    for length in (0.16, 0.36):  # the ends take a share of the force that falls only as 1 / length
        go, back = (
            strip("go", length, width, thickness),
            strip("back", length, width, thickness, origin=(0, 0.005, 0.004)),
        )
        results.append(solve(loop(go, back, currents={"loop": 100j}), frequency))
    places = {"a": (0, 0), "b": (0.005, 0.004)}
    section = [zjax.Rectangle(width, thickness, x=x, y=y, group=g, conductivity=SIGMA) for g, (x, y) in places.items()]
    wanted = zjax.solve(zjax.Busduct(section, {"a": 100, "b": -100}), frequency)
    assert (results[1].loss - results[0].loss) / 0.2 == pytest.approx(np.asarray(wanted.loss), rel=5e-3)
    assert (results[1].force - results[0].force)[:, 1:] / 0.2 == pytest.approx(
        np.asarray(wanted.force), abs=0.01 * float(abs(wanted.force).max())
    )
