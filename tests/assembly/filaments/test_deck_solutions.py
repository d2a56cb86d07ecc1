"""Solved decks, against FastHenry's stored results, the 2D solver, closed forms and laws."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import GO_AND_BACK, MU0, ROOT, joined, worst_of_r_and_x

import zjax
from zjax import limits
from zjax.assembly.filaments import solve_deck
from zjax.files.exchange.decks import parse_deck, read_deck

DECKS = ROOT / "tests" / "decks"
pytestmark = pytest.mark.filterwarnings("ignore::zjax.errors.InputWarning", "ignore:.*too coarse")


def deck_of(body):
    return parse_deck(f"title\n.units mm\n{body}\n.freq fmin=1 fmax=1\n.end")


def run_of(points, keys, tag=""):
    nodes = [f"n{tag}{k} x={x} y={y} z={z}\n" for k, (x, y, z) in enumerate(points)]
    return "".join(nodes + [f"e{tag}{k} n{tag}{k} n{tag}{k + 1} {keys}\n" for k in range(len(points) - 1)])


@pytest.mark.parametrize("name", ["deck_bars", "deck_plane"])
def test_fasthenrys_own_results(name):
    deck, expected = read_deck(DECKS / f"{name}.inp"), json.loads((DECKS / f"{name}.json").read_text())["expect"]
    np.testing.assert_allclose(deck.frequency, expected["frequency"])
    assert worst_of_r_and_x(solve_deck(deck, deck.frequency).port_impedance, joined(expected["port_impedance"])) < 2e-4


def test_a_bend_has_the_resistance_of_its_centre_line_at_dc():
    deck = deck_of(run_of([(0, 0, 0), (100, 0, 0), (100, 100, 0)], "w=40 h=5 nwinc=5") + ".external n0 n2")
    solution = solve_deck(deck, [0], currents={"1": 10j})
    assert solution.port_impedance.item() == pytest.approx(0.2 / (58e6 * 200e-6), rel=1e-12)
    np.testing.assert_allclose(solution.loss, [[100 * 0.1 / (58e6 * 200e-6)] * 2])


def test_a_planes_copper_overhangs_by_half_a_cell():
    nodes = " ".join(f"n{side}{k} ({x},{10 * k},0)" for side, x in (("a", 0), ("b", 100)) for k in range(5))
    plane = f"g1 x1=0 y1=0 z1=0 x2=100 y2=0 z2=0 x3=100 y3=40 z3=0 thick=1 seg1=7 seg2=4 {nodes}\n"
    deck = deck_of(plane + ".equiv na0 na1 na2 na3 na4\n.equiv nb0 nb1 nb2 nb3 nb4\n.external na0 nb0")
    assert solve_deck(deck, [0]).port_impedance.item() == pytest.approx(0.1 / (58e6 * 50e-6), rel=1e-12)


def test_a_rings_inductance():
    angles = np.linspace(0, 2 * np.pi, 181)
    deck = deck_of(run_of([(100 * np.cos(a), 100 * np.sin(a), 0) for a in angles], "w=1 h=1") + ".external n0 n180")
    exact = MU0 * 0.1 * (np.log(8 * 100 / 0.44705) - 2)  # with a square's geometric mean distance
    assert solve_deck(deck, [0]).port_inductance.item() == pytest.approx(exact, rel=5e-4, abs=0)


@pytest.mark.parametrize(
    ("tolerance", "width", "shift", "height"), [(0.03, 20, 0, 4), (0.002, 20, 0, 4), (0.01, 5, 3, 0.3)]
)
def test_a_tolerance_is_kept_on_a_long_pair_of_bars(tolerance, width, shift, height):
    """Under the edges of a narrower bar, the current crowds in the middle of the wider."""
    rise, frequency = 1.75 * height, np.array([50, 2e3, 1e5]) * 4 / height
    go = run_of([(0, 0, 0), (1e6, 0, 0)], f"w=20 h={height}", "a")
    back = run_of([(1e6, shift, rise), (0, shift, rise)], f"w={width} h={height}", "b")
    found = solve_deck(deck_of(go + back + ".equiv na1 nb0\n.external na0 nb1"), frequency, tolerance)
    bars = [
        zjax.Rectangle(w / 1e3, height / 1e3, x=x / 1e3, y=y / 1e3, conductivity=58e6, group=group)
        for group, w, x, y in (("go", 20, 0, 0), ("back", width, shift, rise))
    ]
    exact = (
        1e3 * zjax.solve(zjax.Busduct(bars, GO_AND_BACK, return_group="back"), frequency, tolerance=1e-4).loop_impedance
    )
    for part in (np.real, np.imag):
        assert (abs(part(found.port_impedance) / part(exact) - 1).ravel() <= found.error_estimate).all()
    assert found.error_estimate.max() <= tolerance


def test_losses_balance_the_power_at_the_ports():
    deck, currents = read_deck(DECKS / "deck_bars.inp"), np.array([100, 30 - 40j])
    solution = solve_deck(deck, [0, 1e3, 1e4], currents={"LOOP": currents[0], "2": currents[1]})
    np.testing.assert_allclose(solution.loss.sum(1), (solution.port_impedance @ currents @ currents.conj()).real)
    ring = solution.loss[:, deck.part_names.index("er1")]
    assert ring[0] < 1e-20 < 1e-6 < ring[1]


def test_turning_and_moving_change_nothing():
    def solved(turn, shift):
        def at(*point):
            return turn.apply(point) + shift

        text = ""
        for name, corners in (("a", [(0, 0, 0), (12, 0, 0), (12, 8, 0)]), ("b", [(0, 0, 2), (12, 5, 2), (9.5, 11, 2)])):
            keys = [f"{x}{k}={v}" for k, p in enumerate(corners, 1) for x, v in zip("xyz", at(*p), strict=True)]
            nodes = [f"n{name}{k} ({','.join(map(str, at(*corners[k])))})" for k in (0, 2)]
            text += f"g{name} {' '.join(keys + nodes)} thick=0.5 seg1=3 seg2=2 nhinc=2\n"
        width = " ".join(f"w{x}={v}" for x, v in zip("xyz", turn.apply([0, 0, 1]), strict=True))
        text += run_of([at(12, 8, 1), at(16, 9, 1), at(9.5, 11, 1)], f"w=1 h=0.5 nwinc=3 {width}")
        deck = deck_of(text + ".equiv n0 na2\n.equiv n2 nb2\n.external na0 nb0")
        return solve_deck(deck, [1e3, 1e6]).port_impedance

    turned = solved(Rotation.from_rotvec([0.3, -1.1, 0.7]), np.array([500, -70, 3]))
    assert worst_of_r_and_x(turned, solved(Rotation.identity(), 0)) < 2e-4


def test_the_estimate_covers_the_integrals_at_slight_bends():
    """Bends of a tenth of a degree are integrated as oblique, but must give what the straight bar gives exactly."""
    solutions = [
        solve_deck(deck_of(run_of(points, "w=1 h=1 nwinc=3 nhinc=3") + ".external n0 n6"), [1e5, 1e7])
        for points in ([(k, sway * (k % 2), 0) for k in range(7)] for sway in (0.0012, 0))
    ]
    bent, straight = (solution.port_impedance.ravel() for solution in solutions)
    assert (solutions[0].error_estimate > solutions[1].error_estimate).all()
    for part in (np.real, np.imag):
        assert (abs(part(bent) / part(straight) - 1) <= solutions[0].error_estimate).all()


@pytest.mark.filterwarnings("error::zjax.errors.AccuracyWarning")
def test_coarse_filaments_warn_with_their_line():
    deck = deck_of(run_of([(0, 0, 0), (100, 0, 0)], "w=10 h=2 nwinc=9") + ".external n0 n1")
    solve_deck(deck, [1000])  # the skin depth is 2.09 mm
    with pytest.warns(zjax.AccuracyWarning, match=r'line 5: .*"e0" are too coarse above 1.09e\+03 Hz.* Raise nhinc'):
        solve_deck(deck, [1e5])


def test_too_many_inductances_are_refused_before_they_are_computed(monkeypatch):
    monkeypatch.setattr(limits, "COUPLINGS", limits.COUPLINGS._replace(most=100))
    with pytest.raises(zjax.InputError, match="stored inductances is over the limit"):
        solve_deck(read_deck(DECKS / "deck_bars.inp"), [0])


def test_a_current_for_no_port_is_refused():
    with pytest.raises(zjax.InputError, match='unknown port "lop"'):
        solve_deck(read_deck(DECKS / "deck_bars.inp"), [0], currents={"lop": 1})
