"""The integrals, against plain quadrature and closed forms."""

import numpy as np
import pytest
from scipy import integrate, sparse, special
from scipy.sparse import csgraph

from zjax.constants import EPSILON0, MU0
from zjax.grounding import Soil
from zjax.grounding.arrays import components
from zjax.grounding.geometry.mesh import Segments
from zjax.grounding.kernels import bessel, integrals, layers, leakage, potential, sommerfeld
from zjax.grounding.models import coupled


def all_near(start, end, radius=0.007):
    start, end = np.array(start, float), np.array(end, float)
    near = np.argwhere(np.triu(np.ones((len(start),) * 2)))
    return Segments(start, end - start, np.full(len(start), radius)), near


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ([2, 0, 1], [2.3, 0, 1]),
        ([2, 0, 1], [2, 0, 4]),
        ([0, 0, 1], [2, 0.05, 1]),
        ([0.7, 0.03, 1], [1.2, 0.03, 1]),
        ([0.5, -1, 1.02], [1.5, 1, 1.02]),
    ],
    ids=["in line", "corner", "acute", "alongside", "passing"],
)
def test_near_pairs(start, end):
    start, end = np.array(start), np.array(end)

    def along_first(v):
        x, y, z = start + v * (end - start) - [0, 0, 1]
        across = np.sqrt(y**2 + z**2 + 0.007**2)
        return (np.arcsinh((2 - x) / across) + np.arcsinh(x / across)) / 2

    means = coupled.geometry(*all_near([[0, 0, 1], start], [[2, 0, 1], end])).direct
    assert means[0, 1] == means[1, 0] == pytest.approx(integrate.quad(along_first, 0, 1, limit=200)[0], rel=1e-5)
    assert means[0, 0] == pytest.approx(np.arcsinh(2 / 0.007) - (np.hypot(2, 0.007) - 0.007) / 2, rel=1e-6)


def looked_up(rho, frequency, distance, depth):
    """The reflected scalar kernel, G_xx, G_zz and the radial G_zx, with the constants they were computed for."""
    s = 2j * np.pi * frequency
    kappa, air = 1 / rho + s * 10 * EPSILON0, s * EPSILON0
    gamma = np.sqrt(s * MU0 * kappa)
    scope = sommerfeld.Scope(20.0, 4.0, max(abs(gamma), 0.025), max(gamma.imag - gamma.real, abs(s) / 3e8))
    table = sommerfeld.make_table(scope)
    positions = table.distance_axis.position(distance), table.depth_axis.position(depth)
    rest = sommerfeld.look_up(sommerfeld.remainders(table.path, kappa, s), *np.reshape(positions, (2, 1, 1)))[0, 0]
    reach = np.hypot(distance, depth)
    kernels = rest + (kappa - air) / (kappa + air) / reach * np.array([1, 0, -2, 1])
    return np.array(kernels) * [1, 1, 1, distance / (reach + depth)], s, kappa, air


@pytest.mark.parametrize(("rho", "frequency"), [(100, 1e3), (10, 1e7), (300, 1e6), (1e4, 1e7)])
@pytest.mark.parametrize(("distance", "depth"), [(0.05, 0.3), (2.0, 1.0), (17.0, 1.3)])
def test_sommerfeld_table_against_the_real_axis(rho, frequency, distance, depth):
    got, s, kappa, air = looked_up(rho, frequency, distance, depth)
    k0 = np.sqrt(-(s * MU0 * air).real)
    edges = np.unique([*k0 * (1 - np.geomspace(1e-9, 1, 40)), *k0 * (1 + np.geomspace(1e-9, 40 / depth / k0, 3000))])
    nodes, weights = np.polynomial.legendre.leggauss(12)
    lam = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    u1, u0 = np.sqrt(lam**2 + s * MU0 * kappa), np.sqrt(lam**2 - k0**2 + 0j)
    te, tm = (u1 - u0) / (u1 + u0), (kappa * u0 - air * u1) / (kappa * u0 + air * u1)
    w = u1 * (te - tm) / lam**2
    j0, j1 = special.j0(lam * distance), special.j1(lam * distance)
    spectra = np.array([(u1**2 * tm - s * MU0 * kappa * te) / lam**2 * j0, te * j0, (u1 * w - tm) * j0, -w * lam * j1])
    exact = spectra * np.exp(-u1 * depth) * lam / u1 @ (np.diff(edges)[:, None] * weights / 2).ravel()
    np.testing.assert_allclose(got, exact, atol=5e-4 / np.hypot(distance, depth))


@pytest.mark.parametrize(("rho", "frequency"), [(10, 1e7), (300, 1e6), (1e4, 1e7)])
@pytest.mark.parametrize("distance", [0.02, 1.0, 18.0])
def test_sommerfeld_table_in_the_surface_against_van_der_pol(rho, frequency, distance):
    got, s, kappa, air = looked_up(rho, frequency, distance, 0.0)
    x1, x0 = np.sqrt(s * MU0 * kappa) * distance, 1j * np.sqrt(-(s * MU0 * air).real) * distance
    whole = 2 * ((1 + x0) * np.exp(-x0) - (1 + x1) * np.exp(-x1)) / (x1**2 - x0**2)
    assert got[1] * distance + np.exp(-x1) == pytest.approx(whole, abs=5e-4)


def test_the_surface_does_not_change_the_dc_inductance_of_a_closed_loop():
    """So the static G_zz and the coupling of tilted currents must cancel, which fixes that coupling's sign."""
    corners = np.array([[0, 0, 0], [2, 0.5, 0.2], [1.5, 1, 2], [-0.5, 0.2, 1]])
    segments, near = all_near(corners, np.roll(corners, 1, axis=0), radius=1e-4)
    vertical = 2 * segments.step[:, 2] @ coupled.geometry(segments, near).image @ segments.step[:, 2]
    assert integrals.tilt_coupling(segments, near).sum() == pytest.approx(vertical, rel=2e-3)


@pytest.mark.parametrize("lower", [0.5, 30.0, 400.0, 20000.0])
def test_two_layer_images_against_the_spectral_solution(lower):
    """Point sources at 0.4 and 1.5 m in a 2 m layer and at 2.5 and 6 m under it, from the boundary conditions."""
    points = np.array([[0, 0, 0.4], [3, 0, 1.5], [0, 4, 2.5], [9, 5, 6]])
    soil = Soil(100, thickness=2, lower_resistivity=lower)
    segments, near = all_near(points - [1e-4, 0, 0], points + np.array([1e-4, 0, 0]), radius=1e-5)
    got = leakage.layered_means(layers.make_series(soil, 1.0), soil, segments, near)
    edges = np.concatenate([[0], np.geomspace(1e-6, 0.2, 40), np.arange(0.4, 40, 0.2)])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    lam = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    e, one, ratio = np.exp(-2 * lam), np.ones_like(lam), lower / 100
    # Unknowns: e^(−λz) and e^(−λ(2 − z)) above, e^(−λ(z − 2)) below. Rows: no current into air; V and J continuous.
    system = np.moveaxis([[-one, e, 0 * one], [e, one, -one], [-e, one, one / ratio]], 2, 0)
    for m, n in [(0, 1), (0, 2), (2, 1), (3, 0), (2, 3)]:
        z, source = points[m, 2], points[n, 2]
        own = np.exp(-lam * abs(2 - source))
        right = [-np.exp(-lam * source), -own, own] if source < 2 else [0 * one, ratio * own, own]
        a, b, c = np.linalg.solve(system, np.transpose(right)[..., None])[..., 0].T
        spectrum = a * np.exp(-lam * z) + b * np.exp(-lam * (2 - z)) if z < 2 else c * np.exp(-lam * (z - 2))
        distance = np.linalg.norm(points[m, :2] - points[n, :2])
        exact = spectrum * special.j0(lam * distance) @ (np.diff(edges)[:, None] * weights / 2).ravel()
        if (z < 2) == (source < 2):
            exact += (1 if z < 2 else ratio) / np.hypot(distance, z - source)
        assert got[m, n] == pytest.approx(exact, rel=2e-5)


@pytest.mark.parametrize("order", [0, 1])
def test_bessel_functions_against_scipy(order):
    z = np.outer(np.geomspace(1e-7, 3000, 400), np.exp(1j * np.linspace(-1.2, 1.2, 9))).ravel()
    level, upper = z[abs(z.imag) < 3], z[(z.imag > -3) & (z.imag < 40)]
    np.testing.assert_allclose(bessel.bessel_j(order, level), special.jv(order, level), 1e-10, 1e-10)
    np.testing.assert_allclose(bessel.hankel(order, upper, 1j), special.hankel1(order, upper), 1e-10, 1e-10)
    lower = upper.conj()
    np.testing.assert_allclose(bessel.hankel(order, lower, -1j), special.hankel2(order, lower), 1e-10, 1e-10)


def test_connected_parts_against_scipy():
    first, second = np.random.default_rng(0).integers(0, 500, (2, 400))
    links = sparse.coo_array((np.ones(400), (first, second)), (500, 500))
    assert (components(500, first, second) == csgraph.connected_components(links, directed=False)[1]).all()


def test_the_interpolated_surface_potential_against_the_closed_form():
    random = np.random.default_rng(0)
    start, step, currents = random.uniform(0, [50, 50, 1], (600, 3)), random.uniform(0, 2, (600, 3)), random.random(600)
    lines = potential.leaking_lines(None, Soil(2 * np.pi), Segments(start, step, np.full(600, 0.01)), currents)
    points, square = random.uniform(0, 50, (6000, 2)), potential.Square(lines, np.array([25.0, 25.0]), 25.0)
    offset, length = np.pad(points[::20], ((0, 0), (0, 1)))[:, None] - start, np.linalg.norm(step, axis=1)
    along = (offset * step).sum(-1) / length
    across = np.sqrt((offset**2).sum(-1) - along**2 + 0.01**2)
    exact = (np.arcsinh(along / across) + np.arcsinh((length - along) / across)) / length @ currents
    np.testing.assert_allclose(square.potential(points)[::20], exact, rtol=5e-7)
    assert square.quarters[0].quarters


@pytest.mark.parametrize("factor", [1.0, 1 + 2j])
def test_large_systems_are_factored_in_place(monkeypatch, factor):
    monkeypatch.setattr(coupled, "_IN_PLACE", 2)
    matrix = factor * np.array([[2.0, 1.0], [1.0, 3.0]])
    np.testing.assert_allclose(factor * coupled.solve_symmetric(matrix, np.array([[4.0], [7.0]])), [[1], [2]])


@pytest.mark.parametrize("step", [[1, 0, 0], [0, 0, 1], [0.6, 0, -0.8]])
def test_the_rule_for_distant_images_against_quadrature(step):
    pair = Segments(np.array([[0, 0, 0.0], [0.3, 0.2, 7]]), np.array([[0, 0, 1.0], step]), np.full(2, 0.01))

    def inverse_distance(u, v):
        return 1 / np.hypot(np.linalg.norm(u * pair.step[0] - pair.start[1] - v * pair.step[1]), 0.01)

    exact = integrate.dblquad(inverse_distance, 0, 1, 0, 1)[0]
    assert integrals.distant_means(pair.take(0), pair.take(1)) == pytest.approx(exact, rel=5e-5)
