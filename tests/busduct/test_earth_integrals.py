"""Carson's and Pollaczek's integrals, against QUADPACK along the real axis."""

from itertools import pairwise

import jax
import numpy as np
import pytest
from scipy import integrate, special
from support import MU0

import zjax
from zjax.busduct.earth.integrals import added_potential

PAIRS = {
    "overhead": (0.8 + 9j, 7.7j),
    "overhead, wide": (-3000 + 10j, 12j),
    "buried": (0.1 - 1j, -1.2j),
    "buried, deep": (0.4 - 30j, -29j),
    "buried, wide": (400 - 0.5j, -1j),
    "over a cable": (15j, -1j),
    "under a line": (-6 - 2j, 3j),
    "mixed, wide": (900 - 1.5j, 20j),
}
WAVENUMBERS = np.exp(0.25j * np.pi) * np.geomspace(1e-6, 6, 15)  # from 1 mHz in rock to 1 MHz in sea water


def potential(m, target, source):
    """2πA/µ0 of a unit line current, as Carson and Pollaczek give it."""
    x, ys = abs(target.real - source.real), np.array([target.imag, source.imag])
    height, depth = ys[ys > 0].sum(), -ys[ys < 0].sum()

    def integrand(wave):
        root = np.sqrt(wave**2 + m**2)
        return 2 * np.exp(-height * wave - depth * root) / (wave + root)

    knots = np.append(0, np.geomspace(min(abs(m), 1 / (height + depth)) / 10, 40 / (height + depth), 14))
    options = {"weight": "cos", "wvar": x, "complex_func": True, "epsabs": 1e-11, "epsrel": 1e-10}
    integral = sum(integrate.quad(integrand, *span, **options)[0] for span in pairwise(knots))
    direct, image = abs(target - source), abs(target - source.conjugate())
    if not depth:
        return integral + np.log(image / direct)
    return integral + (0 if height else special.kv(0, m * direct) - special.kv(0, m * image))


@pytest.mark.parametrize(("target", "source"), PAIRS.values(), ids=PAIRS)
def test_values_and_slopes(target, source):
    def added(m, target, source):
        return potential(m, target, source) + np.log(abs(target - source))

    found = added_potential(WAVENUMBERS, np.array(target), np.array(source), np.array(0.01))
    np.testing.assert_allclose(found[0], [added(m, target, source) for m in WAVENUMBERS], rtol=0, atol=3e-8)
    step = 1e-4
    for slope, (moved, other) in zip(found[1:, 2::3], [(step, 0), (1j * step, 0), (0, 1j * step)], strict=True):
        exact = [
            (added(m, target + moved, source + other) - added(m, target - moved, source - other)) / (2 * step)
            for m in WAVENUMBERS[2::3]
        ]
        np.testing.assert_allclose(slope, exact, rtol=1e-5, atol=1e-8)


def test_traced_values_are_the_same_and_their_derivatives_are_the_slopes():
    target, source = np.transpose([*PAIRS.values(), (-1j, -1j), (5j, 5j)])
    arguments = WAVENUMBERS[:, None], target, source, np.array(0.01)

    def risen(rise):
        return added_potential(arguments[0], target + 1j * rise, *arguments[2:])

    traced, change = jax.jit(lambda rise: jax.jvp(risen, (rise,), (1.0,)))(0.0)
    np.testing.assert_allclose(traced, added_potential(*arguments), atol=1e-8)
    np.testing.assert_allclose(change[0], traced[2], atol=1e-7)


@pytest.mark.filterwarnings("ignore::zjax.errors.AccuracyWarning")
@pytest.mark.parametrize(("frequency", "resistivity"), [(0.1, 1e4), (50, 100), (1e4, 0.25), (2e6, 10)])
def test_wires_on_both_sides_of_the_surface(frequency, resistivity):
    radius, conductivity, places = 0.004, 35e6, [12j, 3 + 9j, 1 - 1j, 2 - 0.8j, 700 - 1.5j]
    wires = [zjax.Round(radius, x=z.real, y=z.imag, conductivity=conductivity) for z in places]
    found = zjax.solve(zjax.Busduct(wires, soil_resistivity=resistivity), frequency).conductor_impedance
    rate = 2j * np.pi * frequency * MU0
    outer = [[potential(np.sqrt(rate / resistivity), a + radius * (a == b), b) for b in places] for a in places]
    k = np.sqrt(rate * conductivity)
    inner = k / (2 * np.pi * radius * conductivity) * special.ive(0, k * radius) / special.ive(1, k * radius)
    exact = rate / (2 * np.pi) * np.array(outer) + inner * np.eye(len(places))
    for part in (np.real, np.imag):
        np.testing.assert_allclose(part(found), part(exact), rtol=1e-3, atol=1e-6 * part(exact).max())
