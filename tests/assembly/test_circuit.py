"""The graph of branches, links and ports, against Kirchhoff's current law."""

import numpy as np
import pytest

from zjax import InputError
from zjax.assembly.circuit import mesh_currents


def test_currents_obey_kirchhoff_and_the_loops_are_complete():
    branches = [(0, 1), (2, 1), (2, 3), (3, 0), (1, 3), ("a", 4), (4, 4), (5, 6), (6, 5)]
    driven, loops = mesh_currents(branches, [("a", "b"), (2, "b")], {"p": (0, 4), "q": (6, 5)})
    leaving = np.zeros((7, len(branches)))
    for k, (first, second) in enumerate(branches):
        leaving[2 if first == "a" else first, k] += 1
        leaving[second, k] -= 1
    assert (leaving @ driven).T.tolist() == [[1, 0, 0, 0, -1, 0, 0], [0, 0, 0, 0, 0, -1, 1]]
    assert not (leaving @ loops).any()
    assert loops.shape[1] == np.linalg.matrix_rank(loops) == 9 - 7 + 2  # branches - nodes + islands


@pytest.mark.parametrize(
    ("ports", "message"),
    [
        ({"p": (0, 3)}, '"p" has no conducting path'),
        ({"p": (0, "nowhere")}, '"p" has no conducting path'),
        ({"p": (2, "x")}, '"p" is shorted'),
        ({"p": (0, 1), "q": (1, 2), "r": ("x", 0)}, '"r" closes a loop of ports'),
    ],
)
def test_a_port_with_no_impedance_is_refused_by_name(ports, message):
    with pytest.raises(InputError, match=message):
        mesh_currents([(0, 1), (1, 2), (3, 4)], [(2, "x")], ports)
