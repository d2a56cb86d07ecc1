import jax
import numpy as np
import pytest

from zjax.numerics.dissection import Dissection


@pytest.mark.parametrize(("side", "compiled"), [(1, False), (23, False), (9, True)])
def test_it_solves_like_a_dense_factorisation(side, compiled):
    rng, count = np.random.default_rng(side), (side + 1) ** 2 - 1  # the last node is fixed
    grid = np.arange(count + 1).reshape(side + 1, -1)
    unknowns = np.lib.stride_tricks.sliding_window_view(grid, (2, 2)).reshape(-1, 4)
    roots = rng.normal(size=(2, len(unknowns), 4, 4))
    terms, weights, right = roots @ roots.mT, np.array([[1, 0.1], [1, 30.0]]), rng.normal(size=(count, 2, 3))
    dense = np.zeros((2, count + 1, count + 1))
    np.add.at(dense, (slice(None), unknowns[:, :, None], unknowns[:, None]), np.tensordot(weights, terms, 1))
    dissection = Dissection(unknowns, count, np.indices((side, side)).reshape(2, -1).T)

    def both_ways(terms, right):
        factors = dissection.factor(terms, weights)
        return dissection.solve(factors, right), dissection.upper(factors, dissection.lower(factors, right))

    wanted = np.linalg.solve(dense[:, :-1, :-1], right.swapaxes(0, 1)).swapaxes(0, 1)
    for got in (jax.jit(both_ways) if compiled else both_ways)(terms, right):
        assert np.asarray(got) == pytest.approx(wanted, abs=1e-9)
