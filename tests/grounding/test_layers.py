"""Soil of many layers, against finite elements, the spectral solution and laws."""

import jax
import numpy as np
import pytest
from scipy import sparse, special
from scipy.sparse.linalg import spsolve

from zjax import AccuracyWarning, InputError
from zjax.grounding import Electrode, Soil, plan, solve, surface_voltages
from zjax.grounding.geometry.mesh import Segments
from zjax.grounding.kernels import layers, leakage, potential
from zjax.grounding.planner import Options, Planner

THREE = Soil(300, thickness=[1.5, 6], lower_resistivity=[60, 900])
SLANTED = Electrode([[0, 0, 0.5], [6, 0, 0.5]], [[6, 0, 0.5], [9, 2, 9]], 0.007)


def layered(resistivities, thicknesses):
    return Soil(resistivities[0], thickness=thicknesses, lower_resistivity=resistivities[1:])


def spectral_potential(resistivities, thicknesses, distance, z, source):
    """4π times the potential of 1 A, from the boundary conditions at each wavenumber."""
    edges = np.concatenate([[0], np.geomspace(1e-9, 0.2, 60), np.arange(0.4, 60, 0.2)])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    lam = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
    count, tops = len(resistivities), np.concatenate([[0], np.cumsum(thicknesses), [np.inf]])
    home = np.searchsorted(tops, source) - 1

    def field(layer, depth):
        """The potential and the current in a layer, for its two waves and, last, for the source."""
        values, slopes = np.zeros((2, len(lam), 2 * count + 1))
        values[:, 2 * layer] = np.exp(-lam * (depth - tops[layer]))
        values[:, 2 * layer + 1] = np.exp(-lam * (tops[layer + 1] - depth))
        values[:, -1] = (layer == home) * resistivities[home] * np.exp(-lam * abs(depth - source))
        slopes = values * [*[-1, 1] * count, np.sign(source - depth)]
        return np.array([values, slopes / resistivities[layer]])

    rows = [field(0, 0.0)[1], np.tile(np.eye(2 * count + 1)[-2], (len(lam), 1))]
    rows += [row for k in range(1, count) for row in field(k - 1, tops[k]) - field(k, tops[k])]
    system = np.stack(rows, 1)
    waves = np.linalg.solve(system[..., :-1], -system[..., -1:])[..., 0]
    layer = np.searchsorted(tops, z, side="right") - 1
    spectrum = (field(layer, z)[0, :, :-1] * waves).sum(1)
    rest = spectrum * special.j0(lam * distance) @ (np.diff(edges)[:, None] * weights / 2).ravel()
    return rest + (layer == home) * resistivities[home] / np.hypot(distance, z - source)


@pytest.mark.parametrize(
    ("resistivities", "thicknesses"),
    [([300, 60, 900, 150], [1, 1, 3]), ([5000, 5, 5000, 1], [1, 1, 3]), ([2, 9000, 30, 400, 9000], [0.05, 0.9, 1, 3])],
)
def test_images_against_the_spectral_solution(resistivities, thicknesses):
    points = np.array([[0, 0, 0.4], [3, 0, 1.5], [0, 4, 2.5], [2, 2, 4], [9, 5, 6], [1, 1, 0.7], [8, 5, 7]])
    soil, count = layered(resistivities, thicknesses), len(points)
    segments = Segments(points - [1e-4, 0, 0], np.tile([2e-4, 0, 0], (count, 1)), np.full(count, 1e-5))
    series = layers.make_series(soil, 1.0)
    got = resistivities[0] * leakage.layered_means(series, soil, segments, np.tile(np.arange(count), (2, 1)).T)
    for m, n in [(0, 1), (0, 5), (2, 1), (3, 0), (2, 3), (4, 0), (4, 6), (3, 4)]:
        distance = np.linalg.norm(points[m, :2] - points[n, :2])
        exact = spectral_potential(resistivities, thicknesses, distance, points[m, 2], points[n, 2])
        assert got[m, n] == pytest.approx(exact, rel=1e-4)
    for n in range(5):
        lines = potential.leaking_lines(series, soil, segments, np.eye(count)[n])
        exact = spectral_potential(resistivities, thicknesses, 2.0, 0.0, points[n, 2]) / (4 * np.pi)
        assert potential.potential_at(lines, points[n : n + 1, :2] + [0, 2]) == pytest.approx(exact, rel=1e-4)


def rod_by_finite_elements(resistivities, thicknesses, length, radius=0.008, growth=1.12):
    """Bilinear elements in r and z, out to 1000 km."""
    steps = np.cumsum(radius / 20 * growth ** np.arange(np.log(5e6 / radius) / np.log(growth)))
    tops = np.cumsum(thicknesses)
    marks, z = np.unique([0, *tops, length]), []
    for low, high in zip(marks, [*marks[1:], np.inf], strict=True):
        near = np.append(0, steps[steps < 0.48 * (high - low)])
        z += [*(low + near), *(high - near if high < np.inf else [])]
    z, r = np.unique(np.round(z, 12)), np.concatenate([[0, 0.6 * radius, 0.9 * radius, radius], radius + steps])

    def matrices(x, left, right):  # for a weight that goes from `left` to `right` in each element
        h = np.diff(x)

        def assembled(first, last, between):
            return sparse.diags([between, np.append(first, 0) + np.append(0, last), between], [-1, 0, 1])

        slope = (left + right) / 2 / h
        mass = assembled(h * (3 * left + right) / 12, h * (left + 3 * right) / 12, h * (left + right) / 12)
        return assembled(slope, slope, -slope), mass

    sigma = 1 / np.array(resistivities)[np.searchsorted(tops, (z[1:] + z[:-1]) / 2)]
    (radial, radial_mass), (axial, axial_mass) = matrices(r, r[:-1], r[1:]), matrices(z, sigma, sigma)
    matrix = 2 * np.pi * (sparse.kron(radial, axial_mass) + sparse.kron(radial_mass, axial)).tocsr()
    values = 1.0 * np.outer(r <= radius, z <= length + 1e-9).ravel()
    free = (values == 0) & np.outer(r < r[-1], z < z[-1]).ravel()
    values[free] = spsolve(matrix[free][:, free].tocsc(), -(matrix @ values)[free])
    return 1 / (values @ matrix @ values)


@pytest.mark.parametrize(
    ("resistivities", "thicknesses", "length"),
    [
        ([300, 60, 900], [1.5, 6], 10),
        ([300, 60, 900], [1.5, 6], 7.5),
        ([2000, 20, 500, 50], [1, 0.3, 5], 3),
        ([30, 3000, 100], [0.1, 2], 3),
        ([1000, 300, 100], [1, 2], 3),
    ],
)
def test_a_rod_against_finite_elements(resistivities, thicknesses, length):
    result = solve(Electrode.rod(length, radius=0.008), layered(resistivities, thicknesses))
    assert result.impedance.real == pytest.approx(rod_by_finite_elements(resistivities, thicknesses, length), 0.004)


@pytest.mark.parametrize("thickness", [1.8, 1.97, 1.996, 2.0])
def test_a_rod_that_just_reaches_a_far_better_layer_leaks_by_its_end_and_warns(thickness):
    with pytest.warns(AccuracyWarning, match="exact depth"):
        result = solve(Electrode.rod(3, radius=0.008), layered([1000, 200, 10], [1, thickness]))
    assert result.impedance.real == pytest.approx(rod_by_finite_elements([1000, 200, 10], [1, thickness], 3), 0.005)


@pytest.mark.parametrize(
    ("split", "fewer"),
    [
        (layered([200] * 4, [0.5, 2, 3]), Soil(200)),
        (layered([300, 300, 60, 60, 900], [0.7, 0.8, 2, 4]), THREE),
        (layered([300, 60, 60], [1.5, 6]), Soil(300, thickness=1.5, lower_resistivity=60)),
    ],
)
def test_equal_layers_match_fewer(split, fewer):
    one, other = (solve(SLANTED, soil, [0, 50], model="cbm", segment_length=0.2).impedance for soil in (split, fewer))
    np.testing.assert_allclose(one, other, rtol=3e-4)


def test_a_grid_against_collocation_with_a_spectral_kernel():
    grid = Electrode.grid((30, 30), meshes=(3, 3), depth=0.5, radius=0.005)
    surface = surface_voltages(grid, THREE, 1000, points=[[5, 5]])
    assert (surface.potential_rise, *surface.touch_at_points) == pytest.approx((4599.49, 1408.57), rel=0.003)


def test_tables_and_condensed_lines_match_the_sum_over_images(monkeypatch):
    rods = Electrode.rod(4, radius=0.008, at=[(x, y) for x in (0, 3, 6) for y in (-3, 0)], depth=0.5)
    electrode = Electrode.grid((6, 3), meshes=(2, 1), depth=0.5, radius=0.005, at=(0, -3)) + rods
    planner = Planner(electrode + Electrode([6, 0, 0.5], [9, 2, 9], 0.007), THREE, 0.0, Options(segment_length=0.5))
    network, points = planner.prepare(), np.array([[0, 0], [1, 2], [50, 9], [1e5, 0]])
    results = []
    for pairs in (30, 10**9):
        monkeypatch.setattr(leakage, "_MANY_PAIRS", pairs)
        state, lines = network.steady_state(planner.electrode, THREE)
        results.append(state.leakage)
    np.testing.assert_allclose(*results, rtol=1e-3)
    fewer = potential.condensed(lines, network.mesh.size)
    assert len(fewer.length) < np.count_nonzero(lines.strength)
    np.testing.assert_allclose(potential.potential_at(fewer, points), potential.potential_at(lines, points), 2e-6)


def test_derivatives_by_layers_and_metal_with_a_lead():
    def case(values):
        rods = Electrode.rod(3, radius=0.008, at=[(0, 0), (5, 0)]) + Electrode(
            [0, 0, 0.5], [0, 4, 0.5], width=values[5], thickness=0.003, conductivity=1e5 * values[6]
        )
        return rods.with_leads([0, 0, 0.3], [5, 0, 0.3]), layered(values[:3], values[3:5])

    typical = np.array([300, 900, 150, 1, 1.5, 0.03, 1])
    fixed = plan(*case(typical), 50, segment_length=0.5)
    change = jax.jit(lambda v, direction: jax.jvp(lambda v: fixed.solve(*case(v), 50).impedance, (v,), (direction,)))
    np.testing.assert_allclose(
        change(typical, typical)[0], solve(*case(typical), 50, segment_length=0.5).impedance, 1e-4
    )
    for step in 1e-3 * np.diag(typical):
        difference = (change(typical + step, step)[0] - change(typical - step, step)[0]) / 2
        assert complex(change(typical, step)[1]) == pytest.approx(complex(difference), rel=1e-3)
    assert np.isfinite(change(typical * [0.6, 1.7, 0.6, 1.1, 0.9, 1, 1], typical)[0])
    assert np.isnan(change(typical * [1, 1, 1e4, 1, 1, 1, 1], typical)[0])
    with pytest.raises(InputError, match="1 leads in 3-layer soil"):
        fixed.solve(case(typical)[0], Soil(100))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"thickness": [1, 2], "lower_resistivity": [60]}, "same length"),
        ({"thickness": [1, -2], "lower_resistivity": [60, 9]}, "thickness must be"),
        ({"dispersion": (1.26, 1.0, 12)}, "exponent"),
    ],
)
def test_bad_soil_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Soil(100, **arguments)


def test_a_sites_own_dispersion_is_the_named_one_for_its_constants():
    rod = Electrode.rod(3, radius=0.008)
    own, named = (solve(rod, Soil(900, dispersion=d), 1e6, model="hem") for d in ((0.7, 0.62, 4), "conservative"))
    assert own.impedance == named.impedance
