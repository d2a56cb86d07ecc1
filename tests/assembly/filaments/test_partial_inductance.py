"""The filaments' inductances, against other formulas."""

import mpmath
import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss

from zjax.assembly.filaments import kernels
from zjax.assembly.filaments.inductance import PartialInductance
from zjax.assembly.filaments.pairs import Fineness
from zjax.assembly.filaments.sections import as_written
from zjax.files.exchange.decks import parse_deck
from zjax.inductance import Bar, mutual_inductance

pytestmark = pytest.mark.filterwarnings("ignore::zjax.errors.InputWarning")


def matrix_and_filaments(body, fineness=4):
    deck = parse_deck(f"title\n.units mm\n{body}\n.external n1 n2\n.freq fmin=1 fmax=1\n.end")
    sections = as_written(deck)
    segment, place = sections.filaments()
    middles = np.concatenate([(edges[1:] + edges[:-1]) / 2 for edges in sections.cuts])[place]
    shares = np.concatenate([np.diff(edges) for edges in sections.cuts])[place]
    centre, axes, size = (field[segment] for field in deck.segments[:3])
    centre = centre + np.einsum("ni,nij->nj", middles * size[:, :2], axes[:, :2])
    matrix = PartialInductance(deck, sections, Fineness(fineness, fineness))(np.eye(len(segment)))
    return matrix, (centre, axes, size * np.column_stack([shares, np.ones(len(segment))]))


def bar(k, start, end, keys):
    nodes = [f"n{2 * k + i} x={x} y={y} z={z}" for i, (x, y, z) in enumerate((start, end), 1)]
    return "\n".join([*nodes, f"e{k} n{2 * k + 1} n{2 * k + 2} {keys}\n"])


def test_boxes_along_the_axes_near_and_far_in_planes_and_out():
    body = bar(0, (0, 0, 3), (9, 0, 3), "w=2 h=1 nwinc=5 nhinc=3") + bar(1, (9, 0, 3), (12, 0, 3), "w=2 h=1 nwinc=2")
    body += bar(2, (8, 1, 4.5), (1, 1, 4.5), "w=2 h=1 nwinc=3 nhinc=2 wx=0 wy=0 wz=1")
    body += bar(3, (0, 9, 5), (7, 9, 5), "w=2 h=1 nwinc=3 nhinc=2") + bar(
        4, (70, 50, 9), (75, 50, 9), "w=3 h=3 nwinc=2"
    )
    body += bar(5, (-900, 3, 7), (900, 3, 7), "w=0.002 h=0.001") + bar(6, (4, 30, 0), (4, 32, 0), "w=1 h=1 nhinc=2")
    body += "g1 x1=0 y1=0 z1=0 x2=9 y2=0 z2=0 x3=9 y3=4 z3=0 thick=.5 seg1=3 seg2=2 nhinc=2 hole point (3,2,0)\n"
    body += "g2 x1=1 y1=3 z1=1 x2=1 y2=1 z2=1 x3=7 y3=1 z3=1 thick=.2 seg1=1 seg2=2 nhinc=3 segwid1=1\n"  # same pitch
    body += "g3 x1=8 y1=0 z1=-1 x2=0 y2=0 z2=-1 x3=0 y3=5 z3=-1 thick=.3 seg1=2 seg2=1 nhinc=2\n"  # another
    body += "g4 x1=0 y1=-2 z1=0 x2=6 y2=-2 z2=0 x3=6 y3=-2 z3=4 thick=.3 seg1=2 seg2=2 nhinc=2\n"  # upright
    matrix, (centre, axes, size) = matrix_and_filaments(body)
    extent = np.einsum("ni,nij->nj", size, abs(axes))
    cosine = axes[:, 2] @ axes[:, 2].T
    i, j = np.nonzero(np.triu(abs(cosine) > 0.5))
    along_z = np.asarray(mutual_inductance(*(Bar(*extent[k].T, *centre[k].T) for k in (i, j))))
    exact = along_z * cosine[i, j] * size[i, 2] * size[j, 2] / (extent[i, 2] * extent[j, 2])
    np.testing.assert_allclose(matrix[i, j], exact, rtol=4e-4)
    np.testing.assert_allclose(matrix, matrix.T, rtol=0, atol=1e-20)
    assert abs(matrix[abs(cosine) < 0.5]).max() < 1e-22
    assert np.linalg.eigvalsh(matrix).min() > 0


def box_potential(points, size):
    """∫ dV / r of a box about the origin, in closed form."""
    total = 0
    for signs in 2 * np.array(list(np.ndindex(2, 2, 2))) - 1:
        x, y, z = (signs * size / 2 - points).T
        r = np.sqrt(x * x + y * y + z * z)
        for u, v, w in ((x, y, z), (y, z, x), (z, x, y)):
            total += signs.prod() * (v * w * np.arcsinh(u / np.hypot(v, w)) - u * u / 2 * np.arctan(v * w / (u * r)))
    return total


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((6, 0, 0), (12, 0.5, 0)),
        ((6, 0, 0), (10, 4, 0)),
        ((6, 0, 0), (1, 2, 1)),
        ((0, 0.2, 1.2), (6, 0, 1.3)),
        ((2, 5, 3), (7, 9, 4)),
        ((60, 50, 30), (63, 52, 34)),
    ],
)
def test_oblique_segments_against_the_potential_of_a_box(start, end):
    body = bar(0, (0, 0, 0), (6, 0, 0), "w=2 h=1 nwinc=3") + bar(1, start, end, "w=1.5 h=1 nhinc=2")
    matrix, (centre, axes, size) = matrix_and_filaments(body)
    nodes, weights = leggauss(20)
    grid = np.stack(np.meshgrid(nodes, nodes, nodes, indexing="ij"), -1).reshape(-1, 3) / 2
    shares = np.einsum("i,j,k->ijk", weights, weights, weights).ravel() / 8
    for i in range(3):
        for j in (3, 4):
            points = (centre[j] - centre[i] + (grid * size[j]) @ axes[j]) @ axes[i].T
            mean = shares @ box_potential(points, size[i]) / size[i].prod()
            exact = 1e-7 * mean * size[i, 2] * size[j, 2] * (axes[i, 2] @ axes[j, 2])
            assert matrix[i, j] == pytest.approx(exact, rel=4e-4, abs=0)


@pytest.mark.parametrize("sine", [2e-7, 1e-4, 0.6])
def test_lines_that_are_all_but_parallel_do_not_cancel(sine):
    cosine, (x, y, z) = np.sqrt(1 - sine**2), (0.3, 0.1, 0.4)

    def seen_from_first(t):
        aside, along = mpmath.hypot(x + t * sine, y), z + t * cosine
        return mpmath.asinh((1 - along) / aside) + mpmath.asinh((1 + along) / aside)

    exact = float(mpmath.quad(seen_from_first, np.linspace(-0.5, 0.5, 5)))
    assert kernels.skew_lines(x, y, z, sine, cosine, 2.0, 1.0) == pytest.approx(exact, rel=1e-7)


def test_thin_sheets_far_apart_do_not_cancel():
    t = np.array([0.1, 1.0, 2.0])
    means = kernels.gaussian_means(np.array([[0, 1e-8]]), np.array([[1, 1 + 1e-8]]), t)
    np.testing.assert_allclose(means.ravel(), np.exp(-(t**2)), rtol=1e-7)
