"""Apparent resistivity against the image series, high-precision integrals and laws."""

import jax
import mpmath
import numpy as np
import pytest

from zjax import InputError
from zjax.grounding import Soil, Sounding, apparent_resistivity
from zjax.grounding.sounding import Probes

SPACINGS = np.geomspace(0.1, 300, 9)


def layered(resistivities, thicknesses):
    return Soil(resistivities[0], thickness=thicknesses, lower_resistivity=resistivities[1:])


def by_images(top, lower, thickness, near, far, depth=0.0):
    """Both probes in the top one of two layers."""
    order = np.arange(-100_000, 100_001)[:, None]
    strength = ((lower - top) / (lower + top)) ** abs(order)

    def difference(offset):
        return 1 / np.hypot(near, offset) - 1 / np.hypot(far, offset)

    offsets = 2 * thickness * order
    summed = (strength * (difference(offsets) + difference(offsets + 2 * depth))).sum(0)
    return top * summed / (difference(0) + difference(2 * depth))


@pytest.mark.parametrize("lower", [0.01, 30, 2000, 1e6])
def test_two_layers_agree_with_the_image_series(lower):
    soil = Soil(100, thickness=2, lower_resistivity=lower)
    wenner = by_images(100, lower, 2, SPACINGS, 2 * SPACINGS)
    np.testing.assert_allclose(apparent_resistivity(soil, SPACINGS), wenner, rtol=1e-7)
    depth = np.minimum(SPACINGS / 2, 0.6)
    buried = by_images(100, lower, 2, 0.9 * SPACINGS, 1.1 * SPACINGS, depth)
    found = apparent_resistivity(soil, SPACINGS, half_mn=SPACINGS / 10, probe_depth=depth)
    np.testing.assert_allclose(found, buried, rtol=1e-7)


def test_close_potential_probes_give_the_ideal_schlumberger_curve():
    order = np.arange(1, 500)[:, None]
    ideal = 100 * (1 + 2 * (0.8**order / (1 + (4 * order / SPACINGS) ** 2) ** 1.5).sum(0))
    soil = Soil(100, thickness=2, lower_resistivity=900)
    np.testing.assert_allclose(apparent_resistivity(soil, SPACINGS, half_mn=0), ideal, rtol=1e-7)


def test_four_layers_of_strong_contrast_agree_with_an_integral_along_the_real_axis():
    resistivities, thicknesses, spacing = [5000, 2, 20_000, 10], [2, 1.5, 6], 5

    def integrand(wavenumber):
        transform = mpmath.mpf(resistivities[-1])
        for own, height in zip(resistivities[-2::-1], thicknesses[::-1], strict=True):
            tanh = mpmath.tanh(wavenumber * height)
            transform = (transform + own * tanh) / (1 + transform * tanh / own)
        return (transform - resistivities[0]) * (mpmath.j0(wavenumber * spacing) - mpmath.j0(2 * wavenumber * spacing))

    with mpmath.workdps(20):
        pieces = [0, *np.geomspace(1e-4, 0.3, 8), *range(1, 10)]
        exact = resistivities[0] + 2 * spacing * mpmath.quad(integrand, pieces, method="gauss-legendre")
    assert apparent_resistivity(layered(resistivities, thicknesses), spacing) == pytest.approx(float(exact), rel=1e-10)


def test_probes_under_a_top_layer_that_hardly_conducts_read_the_soil_below_it():
    covered = apparent_resistivity(layered([1e11, 100, 20], [0.1, 2]), SPACINGS[1:], probe_depth=0.3)
    resistance = covered / Probes(SPACINGS[1:], None, 0.3).factor()
    bare = by_images(100, 20, 2, SPACINGS[1:], 2 * SPACINGS[1:], 0.2)
    np.testing.assert_allclose(resistance * Probes(SPACINGS[1:], None, 0.2).factor(), bare, rtol=1e-6)


@pytest.mark.parametrize("depth", [0.0, np.minimum(SPACINGS, 2.0)], ids=["surface", "in each layer"])
def test_the_fits_jacobian_and_that_of_jax_agree_with_differences(depth):
    point = np.log([300, 20, 900, 0.5, 1.1])

    def curve(values):
        return apparent_resistivity(layered(values[:3], values[3:]), SPACINGS, probe_depth=depth)

    steps = 1e-5 * np.eye(5)
    differences = np.array([curve(np.exp(point + step)) - curve(np.exp(point - step)) for step in steps]).T / 2e-5
    values, slopes = Probes(SPACINGS, None, depth).kernel().with_slopes(np.exp(point[:3]), np.exp(point[3:]))
    np.testing.assert_allclose(values, curve(np.exp(point)), rtol=1e-12)
    np.testing.assert_allclose(slopes, differences, atol=1e-6)
    np.testing.assert_allclose(jax.jit(jax.jacrev(lambda p: curve(jax.numpy.exp(p))))(point), differences, atol=1e-6)


def test_a_resistance_follows_wenners_formula_for_buried_probes():
    a, b = 2.0, 0.5
    exact = 4 * np.pi * a * 7 / (1 + 2 * a / np.hypot(a, 2 * b) - a / np.hypot(a, b))
    assert Sounding([a], resistance=[7], probe_depth=b).resistivity == pytest.approx([exact])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"resistivity": [100, -5]}, "reading 2: the apparent resistivity is -5"),
        ({"resistivity": [100, np.nan]}, "resistivity must be finite"),
        ({"resistivity": [100, 90, 80]}, "3 values for 2 spacings"),
        ({"resistivity": [100, 90], "half_mn": 1.5}, "reading 1: MN/2 is 1.5 m"),
        ({"resistivity": [100, 90], "probe_depth": 30}, "reading 1: the probe depth is 30 m"),
        ({"resistance": [10, 9], "half_mn": 0}, "without MN/2"),
        ({}, "either resistivity or resistance"),
    ],
)
def test_bad_readings_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        Sounding([1, 2], **arguments)
