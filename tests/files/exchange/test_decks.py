"""FastHenry's grammar: what it means, and what is refused or warned of."""

import numpy as np
import pytest

from zjax import InputError, InputWarning
from zjax.files.exchange.decks import parse_deck

DECK = """A hairpin
.units mm
.default z=0 w=2 h=1
N1 x=0 y=0
N2 x=100 y=0
N3 x=100 y=3
N4 x=0 y=3
E1 N1 N2
E2 N3 N4
.equiv N2 N3
.external N1 N4 Loop
.freq fmin=10 fmax=1000
.end
"""
PLANE = "G1 x1=0 y1=0 z1=-5 x2=100 y2=0 z2=-5 x3=100 y3=60 z3=-5 thick=1 seg1=10 seg2=6\n"


def changed(old, new):
    assert old in DECK
    return parse_deck(DECK.replace(old, new, 1), "a.inp")


def with_plane(clauses):
    return ".equiv", f"{PLANE}+ {clauses}\n.equiv"


@pytest.mark.parametrize(
    "change",
    [
        ("A hairpin", "\n\nA hairpin\n\n* x=3"),
        ("E1 N1 N2", "e1\tn1 n2 w = 7\n* between\n\n+h=1w=2.e0 sigma=1 rho=1.7241379310344828e-5"),
        (".units mm", ".default sigma=5.8e7\n.UNI MM"),
        ("N2 x=100", ".units cm\nN2 x=10 y=0\n.units mm\nN9 x=1"),
        ("E2 N3", ".equiv Nalias N3\n  E2 Nalias"),
        ("E1 N1 N2", "E1 N1 N2 wx=0.0004 wy=5 wz=0 nwinc=1.0 lambda=0"),
        ("Loop", "LOOP and more words"),
        (".freq", ".freq fmin=1 fmax=2\n.frequency"),
        (".end", ".END\nanything"),
    ],
)
def test_other_spellings_of_one_deck(change):
    deck = changed(*change)
    assert (deck.title, deck.port_names, deck.part_names) == ("A hairpin", ("loop",), ("e1", "e2"))
    np.testing.assert_allclose(deck.frequency, [10, 100, 1000])
    np.testing.assert_allclose(deck.segments.conductivity, 58e6)
    corners = np.array([box[0] for _, box in deck.boxes()]) * 1e3
    np.testing.assert_allclose(corners.min(1), [[0, -1, -0.5], [0, 2, -0.5]], atol=1e-9)
    np.testing.assert_allclose(corners.max(1), [[100, 1, 0.5], [100, 4, 0.5]], atol=1e-9)


@pytest.mark.parametrize(
    ("keys", "frequency"),
    [
        ("fmin=0 fmax=0", [0]),
        ("fmin=1 fmax=99.95", [1, 10, 100]),
        ("fmin=1 fmax=99", [1, 10]),
        ("fmin=1 fmax=1e5 ndec=0.5", [1, 100, 1e4]),
        ("fmin=5 fmax=1e9 ndec=0", [5]),
    ],
)
def test_frequencies(keys, frequency):
    np.testing.assert_allclose(changed("fmin=10 fmax=1000", keys).frequency, frequency)


def test_an_upright_segment_is_wide_along_x_and_repeated_names_stay_apart():
    deck = changed("E2", "N5 x=0 y=0 z=9\nE1 N1 N5\nE2")
    assert deck.part_names == ("e1", "e1 (line 10)", "e2")
    np.testing.assert_allclose(np.ptp(deck.boxes()[1][1][0], axis=0), [0.002, 0.001, 0.009])


@pytest.mark.parametrize(
    ("clauses", "lost"),
    [
        ("", 0),
        ("hole point (52, 29, -5)", 4),
        ("hole rect (58,41,-5,42,19,-5)", 24),
        ("hole circle (50,30,-5,11)", 16),
        ("hole circle (0,30,-5,11)", 10),
        ("hole circle (50,34,-5,10.5)", 7),  # the rows at x = 40 and 60 are only grazed
        ("relx=-50 hole point (100,30,-5) relx=0", 4),
    ],
)
def test_holes_take_the_segments_that_touch_their_nodes(clauses, lost):
    assert len(changed(*with_plane(clauses)).boxes()[2][1]) == 10 * 7 + 6 * 11 - lost


def test_a_plane_inherits_only_its_metal_and_ratio():
    segments = changed(".equiv", f".default nhinc=5 nwinc=3 rh=3 sigma=3e4\n{PLANE}+ segwid1=4\n.equiv").segments
    assert segments.counts[2].tolist() == [1, 1] and segments.ratios[2, 1] == 3
    np.testing.assert_allclose([*segments.size[2], segments.conductivity[2]], [0.004, 0.001, 0.01, 3e7])


def test_a_reference_takes_the_last_shift_and_a_tie_goes_away_from_corner_2():
    deck = changed(".equiv", f"{PLANE}+ Np (45,,-5) rely=15\nN7 x=40 y=20 z=5\nE7 Np N7\n.equiv")
    np.testing.assert_allclose(deck.segments.centre[2], [0.04, 0.02, 0], atol=1e-15)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((".equiv N2 N3", "*"), 'line 11: port "loop" has no conducting path'),
        ((".freq", ".external N4 N1 back\n.freq"), 'line 12: port "back" closes a loop of ports'),
        (("N1 N4 Loop", "N2 N3"), 'line 11: port "1" is shorted'),
        ((".freq", ".external N1 N2 loop\n.freq"), 'line 12: port "loop" is defined twice'),
        ((".external", "*"), "has no port"),
        ((".freq", "*"), "has no frequency"),
        ((".end", ""), "line 12: the deck stops without .end"),
        (("x=100 y=0", "x=0 y=0"), 'line 8: segment "e1" has zero length'),
        (("N3 x", "n2 x"), 'line 6: node "n2" is defined twice'),
        (("E1 N1 N2", "E1 N1 N8"), 'line 8: node "n8" is not defined'),
        (("E1 N1 N2", "E1 N1"), "line 8: a node of segment"),
        (("E1 N1 N2", "E1 N1 N2\n+ w=1\n+ nwink=3"), 'line 10: unknown key "nwink". Did you mean "nwinc"'),
        (("E1 N1 N2", "E1 N1 N2 * go"), "line 8: a comment cannot follow"),
        (("E1 N1 N2", "E1 N1 N2 wx=0 wy=1"), "line 8: .* wx, wy and wz together"),
        (("E1 N1 N2", "E1 N1 N2 wx=1 wy=0 wz=0"), "line 8: .* zero or along it"),
        (("E1 N1 N2", "E1 N1 N2 nwinc=99"), "line 8: .* Lower rw"),
        (("E1 N1 N2", "E1 N1 N2 nwinc=1e9"), "line 8: .* over the limit"),
        (("w=2", "w=2mm"), 'line 3: w="2mm" is not a number'),
        (("w=2", "w=2,5"), "line 3: .* not a number"),
        (("w=2", "w=nan"), "line 3: .* not a number"),
        (("w=2", "w=1e999"), "line 3: .* out of range"),
        (("w=2", "w=-2"), "line 3: .* above zero"),
        (("w=2", "nwinc=2.5"), "line 3: .* whole number"),
        (("w=2", "rw=0.5"), "line 3: .* 1 or more"),
        (("w=2", "lambda=0.1"), "line 3: lambda"),
        (("w=2", ""), 'line 8: segment "e1" lacks w'),
        (("z=0", ""), 'line 4: node "n1" lacks z'),
        ((".units mm", ".units nm"), 'line 2: "nm" is no unit'),
        ((".units mm", ".title x"), "line 2: .title belongs to fasterhenry"),
        ((".units mm", "*Heading\n1, 0., 0."), "line 3: .* no statement of a FastHenry deck"),
        (("fmax=1000", "fmax=1"), "line 12: .freq gives no frequency"),
        (("fmax=1000", "fmax=1000 ndec=1e9"), "line 12: .* over the limit"),
        (("N2 N3", "N2 N3 tap"), 'line 10: "tap" is no node'),
        (with_plane("file=NONE"), "line 11: non-uniform planes"),
        (with_plane("x1=3"), "line 11: x1 is given twice"),
        (with_plane("seg1=1e6 seg2=1e6"), "line 10: .* filaments is over the limit"),
        (with_plane("Np (0,70,-5)"), 'line 11: node "np" lies outside plane "g1"'),
        (with_plane("hole rect (1,2,3)"), "line 11: .* must be the numbers"),
        ((".equiv", PLANE.replace("x3=100", "x3=0") + ".equiv"), "line 10: .* at corner 2"),
    ],
)
def test_faults_name_their_line(change, message):
    with pytest.raises(InputError, match=rf"a\.inp[,:] {message}"):
        changed(*change)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("A hairpin\n", ".units mm\n"), "line 1: the first line is the title"),
        (("N3 x=100", "N3 x=60"), "line 10: this .equiv spans 40.1 mm"),
        (("N1 N4 Loop", "N1 N2"), "line 11: this port spans 100 mm"),
        ((".units mm", ".units millimeters"), "line 2: .* read as 2.54e-05 m"),
        ((".units mm", ".units microns"), "line 2: .* read as 1 m"),
        (("w=2", "w=2 sigma=5.8e7"), r"line 8: .* conducts 5.8e\+10 S/m"),
        (("E2", "N5 x=0 y=0\nN6 x=-9 y=0\nE5 N5 N6\nE2"), 'line 9: nodes "n5" and "n1" are at one place'),
        (("fmin=10", "fmin=0"), "line 12: fmin=0 gives DC alone"),
        (("E1 N1 N2", "E1 N1 N2 wx=1 wy=1 wz=0"), "line 8: .* not at right angles"),
        (("E2", "N5 x=1e-7 y=0 z=9\nE5 N1 N5\nE2"), "line 10: .* all but upright"),
        (with_plane("Np (0,0,5)"), "line 11: .* 10 off its plane"),
        (with_plane("Np (0,0,-5) Nq (1,1,-5)"), "line 11: .* fall on one node"),
        (with_plane("Np (0,0,-5) hole point (0,0,-5)"), "line 11: .* lies in a hole"),
        (with_plane("hole circle (55,35,-5,2)"), "line 11: .* makes no hole"),
        (with_plane("hole circle (50,30,-5,20)"), "line 11: .* exactly through nodes"),
        (with_plane("hole user1 (1,2)"), "line 11: .* empty hook"),
        (with_plane("contact point (1,2,3,4,5)"), "line 11: contact has no effect"),
        (with_plane("segwid2=11"), "line 10: segwid2 .* cut back"),
    ],
)
def test_what_fasthenry_passes_in_silence_warns(change, message):
    with pytest.warns(InputWarning, match=rf"a\.inp, {message}"):
        changed(*change)


def test_a_deck_with_no_title_loses_its_units_and_warns_of_both():
    with pytest.warns(InputWarning) as caught:
        changed("A hairpin\n", "")
    title, units = (str(warning.message) for warning in caught)
    assert "a.inp, line 1: the first line is the title" in title and "has no .units" in units
