"""zjax.network against Table 1 of Jabłoński et al., the coils in their text, and Kirchhoff's laws."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from zjax import InputError, network
from zjax.network import Parallel, Reversed, Series

# Z11 = Z44, Z22 = Z33, Z12 = Z34, Z13 = Z24, Z14 and Z23 in µΩ/m, a row for each configuration.
ENTRIES = np.array(
    [
        [47.33 + 398.6j, 48.37 + 398.3j, 2.70 + 350.1j, 0.59 + 315.7j, -0.51 + 292.8j, 3.11 + 350.0j],
        [50.72 + 395.7j, 53.79 + 393.1j, 1.57 + 308.7j, -2.76 + 265.6j, -4.00 + 240.1j, 2.79 + 307.8j],
        [51.61 + 394.2j, 51.61 + 394.2j, 6.33 + 345.8j, -1.33 + 303.9j, -1.14 + 310.3j, -1.14 + 310.3j],
        [48.18 + 397.1j, 48.18 + 397.1j, 0.18 + 298.7j, -1.93 + 277.4j, 0.18 + 298.7j, 0.18 + 298.7j],
        [49.04 + 396.2j, 49.04 + 396.2j, 2.00 + 296.8j, 1.54 + 276.4j, 2.00 + 296.8j, 2.00 + 296.8j],
    ]
)
MATRICES = ENTRIES[:, [[0, 2, 3, 4], [2, 1, 5, 3], [3, 5, 1, 2], [4, 3, 2, 0]]]
# The order of the bars that makes each arrangement 12-34 and, where it can, keeps the mirror; then the printed Z_B.
ARRANGEMENTS = {
    "12-34": ([0, 1, 2, 3], [57.5 + 101.3j, 63.2 + 151.4j, 60.4 + 125.7j, 50.1 + 119.7j, 47.5 + 119.8j]),
    "13-24": ([0, 2, 1, 3], [46.6 + 36.2j, 50.2 + 70.3j, 45.1 + 42.0j, 45.9 + 77.2j, 46.6 + 79.0j]),
    "14-23": ([0, 3, 1, 2], [45.9 + 54.0j, 52.8 + 94.1j, 45.5 + 54.7j, 50.1 + 119.7j, 47.5 + 119.8j]),
}
BUSES = np.array([[1, 1, 0, 0], [0, 0, 1, 1]])
ROUNDING = 0.2  # four reactances and Z_B itself are printed to 0.1

both_libraries = pytest.mark.parametrize("xp", [np, jnp], ids=["numpy", "jax"])


def coupled(size, seed=0):
    """A passive, reciprocal matrix."""
    r, x = np.random.default_rng(seed).normal(size=(2, size, size))
    return r @ r.T + 1j * x @ x.T


@both_libraries
@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_table_1(xp, name):
    order, printed = ARRANGEMENTS[name]
    matrices = xp.asarray(MATRICES)
    general = network.busduct_impedance(matrices, BUSES[:, np.argsort(order)])
    assert_allclose(general, printed, atol=ROUNDING)
    groups, _ = network.connect(matrices, [Parallel(*order[:2]), Parallel(*order[2:])])
    assert_allclose(network.loops(groups)[:, 0, 0], general, rtol=1e-12)

    ordered = matrices[:, order][:, :, order]
    mirrored = slice(2, None) if name == "14-23" else slice(None)  # the paper's "not applicable"
    assert_allclose(network.mirrored_busduct_impedance(ordered)[mirrored], general[mirrored], rtol=1e-12)
    assert_allclose(network.symmetric_busduct_impedance(ordered)[2:], general[2:], rtol=1e-12)


def test_eq_19_by_cofactors():
    z = coupled(4)
    determinant = np.linalg.det(z)
    (y11, y12), (_, y22) = BUSES @ (np.linalg.inv(z) * determinant) @ BUSES.T
    assert_allclose(network.busduct_impedance(z, BUSES), determinant * (y11 + y22 + 2 * y12) / (y11 * y22 - y12**2))


def test_eq_5_reverses_a_winding():
    z = coupled(3)
    assert_allclose(network.reverse(z, [0]), z * [[1, -1, -1], [-1, 1, 1], [-1, 1, 1]])
    assert_allclose(network.reverse(z, [1, -1]), network.reverse(z, [0]))


@pytest.mark.parametrize(("sign", "second"), [(1, 1), (-1, Reversed(1))])
def test_two_coils_by_eqs_10_and_14(sign, second):
    (z11, z12), (_, z22) = z = coupled(2)
    in_series, in_parallel = z11 + z22 + 2 * sign * z12, (z11 * z22 - z12**2) / (z11 + z22 - 2 * sign * z12)
    assert_allclose([network.series(z, [[1, sign]]), network.connect(z, [Series(0, second)])[0]], in_series)
    assert_allclose([network.parallel(z, [[1, sign]]), network.connect(z, [Parallel(0, second)])[0]], in_parallel)


@both_libraries
def test_nested_groups_obey_kirchhoffs_laws(xp):
    z = coupled(9)
    groups = [Parallel(4, Series(1, Reversed(Parallel(2, 7)))), Reversed(5)]
    reduced, currents = network.connect(xp.asarray(z), groups, passive=[Parallel(0, Reversed(6)), 8])
    i, u = np.asarray(currents), z @ currents
    assert_allclose([i[4] + i[1], -i[5]], np.eye(2), atol=1e-13)
    assert_allclose([i[1] + i[2] + i[7], i[0] - i[6], i[8], i[3]], 0, atol=1e-13)
    assert_allclose([u[2] - u[7], u[4] - u[1] + u[2], u[0] + u[6]], 0, atol=1e-12)
    assert_allclose(reduced, [u[4], -u[5]])
    assert abs(i[0]).min() > 1e-3


@pytest.mark.parametrize("seed", range(4))
def test_a_passive_group_may_stand_anywhere(seed):
    z, place = coupled(6), np.random.default_rng(seed).permutation(6)
    shuffled = z[np.argsort(place)][:, np.argsort(place)]
    truth = np.linalg.inv(np.kron(np.eye(3), [1, 1]) @ np.linalg.inv(z) @ np.kron(np.eye(3), [1, 1]).T)[:2, :2]
    go, back, screen = (Parallel(*place[k : k + 2]) for k in (0, 2, 4))
    assert_allclose(network.connect(shuffled, [go, back], passive=[screen])[0], truth)
    rows = np.insert(
        np.eye(6)[place].reshape(3, 2, 6).sum(axis=1)[:2], seed % 3, np.eye(6)[place[4:]].sum(axis=0), axis=0
    )
    assert_allclose(network.eliminate(network.parallel(shuffled, rows), [seed % 3]), truth)


@both_libraries
def test_shorted_conductors(xp):
    z = coupled(4)
    truth = np.linalg.inv(np.linalg.inv(z)[np.ix_([0, 2], [0, 2])])
    assert_allclose(network.eliminate(xp.asarray(z), [3, 1], shorted=True), truth)
    assert_allclose(network.parallel(xp.asarray(z), np.eye(4)[[0, 2]]), truth)
    assert_allclose(network.eliminate(xp.asarray(z), [], shorted=True), z)


def test_loops_do_not_depend_on_the_reference_radius():
    z = coupled(4)
    others = [0, 2, 3]
    truth = z[np.ix_(others, others)] - z[others, 1][:, None] - z[1, others] + z[1, 1]
    assert_allclose(network.loops(z + 118j, 1), truth)


def test_sequence_values_of_a_cyclic_matrix():
    own, ahead, behind, turn = 3 + 9j, 1 + 4j, 0.5 + 2j, np.exp(2j * np.pi / 3)
    z = np.array([np.roll([own, ahead, behind], k) for k in range(3)])
    diagonal = [own + ahead + behind, own + ahead / turn + behind * turn, own + ahead * turn + behind / turn]
    assert_allclose(network.sequence(z), np.diag(diagonal), atol=1e-14)


def test_numpy_stays_numpy_and_integers_are_not_truncated():
    reduced, currents = network.connect([[1, 0], [0, 2]], [Parallel(0, 1)])
    assert isinstance(reduced, np.ndarray)
    assert_allclose(reduced, 2 / 3)
    assert_allclose(currents, [[2 / 3], [1 / 3]])
    assert_allclose(network.parallel(jnp.array([[1, 0], [0, 2]]), [[1, 1]]), 2 / 3)


@pytest.mark.parametrize("size", [4, 10])
def test_jit_vmap_and_grad(size):
    """By Tellegen's theorem the derivative of Z_B by Z is the outer product of the currents."""
    batch, half = np.array([coupled(size, seed) for seed in range(6)]).reshape(2, 3, size, size), size // 2
    buses = np.kron(np.eye(2), np.ones(half))

    def by_connect(z):
        return network.connect(z, [Series(Parallel(*range(half)), Reversed(Parallel(*range(half, size))))])[0][0, 0]

    admittance = np.linalg.inv(batch)
    voltages = np.linalg.inv(buses @ admittance @ buses.T) @ [1, -1]
    currents = (admittance @ (voltages @ buses)[..., None])[..., 0]
    for function in (by_connect, lambda z: network.busduct_impedance(z, buses)):
        value, gradient = jax.jit(jax.vmap(jax.vmap(jax.value_and_grad(function, holomorphic=True))))(batch)
        assert_allclose(value, voltages @ [1, -1], rtol=1e-10)
        assert_allclose(gradient, currents[..., :, None] * currents[..., None, :], rtol=1e-9)


def test_connection_matrices_batch_and_may_be_traced():
    connections = np.array([BUSES[:, np.argsort(order)] for order, _ in ARRANGEMENTS.values()])
    found = jax.jit(network.busduct_impedance)(MATRICES, connections[:, None])
    assert_allclose(found, [printed for _, printed in ARRANGEMENTS.values()], atol=ROUNDING)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda z: network.loops(z[:3]), r"\(\.\.\., n, n\)"),
        (lambda z: network.loops([[1, 2], [3]]), "rows of one length"),
        (lambda z: network.loops([["1+2j"]]), "array of numbers"),
        (lambda z: network.loops(z, 4), "not an index"),
        (lambda z: network.reverse(z, [0.5]), "not an index"),
        (lambda z: network.reverse(z, [True, False, False, False]), "not an index"),
        (lambda z: network.series(z, [[1, 1]]), "groups, 4"),
        (lambda z: network.parallel(z, [[1, 1, 0, 0], [0, 0, 0, 0]]), "no member"),
        (lambda z: network.parallel(np.ones((2, 2)), [[1, 1]]), "singular"),
        (lambda z: network.connect(z, [Parallel(0, 1)], passive=[1]), "connected twice"),
        (lambda z: network.connect(z, [Series(0, 4)]), "neither a conductor"),
        (lambda z: network.connect(z, Parallel(0, 1)), "are lists"),
        (lambda z: Series(), "at least one member"),
        (lambda z: network.busduct_impedance(z, np.eye(4)), "2 rows"),
        (lambda z: network.mirrored_busduct_impedance(z[:3, :3]), "4 bars"),
        (lambda z: network.sequence(z), "3 × 3"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(InputError, match=words):
        call(MATRICES[0])
