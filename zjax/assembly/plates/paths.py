"""The currents in a plate that no stream function with a fixed rim gives: round holes, and between terminals."""

from typing import NamedTuple

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import breadth_first_order

from zjax.assembly.quads import Quads, shapes
from zjax.numerics.sparse import components, graph_of


class Paths(NamedTuple):
    fixed: np.ndarray  # for each node, whether the stream function is zero there
    loops: np.ndarray  # (edges, loops) fluxes
    branches: np.ndarray  # (edges, branches)
    terminals: list[tuple[int, int]]  # at which each branch enters and leaves


def paths_of(quads: Quads, cells: np.ndarray, contacts: np.ndarray) -> Paths:
    """`contacts` gives each edge on the rim of the `cells` its terminal, or a negative number."""
    rim, count = quads.rim(cells), quads.node_count
    bare, touched = rim & (contacts < 0), np.flatnonzero(rim & (contacts >= 0))
    used = np.unique(quads.nodes[cells])
    piece = components(quads.ends[np.unique(quads.edges[cells])], count)  # holes may cut a plate in pieces
    outline, fixed = components(quads.ends[rim], count), np.isin(np.arange(count), quads.ends[bare])
    loops = []
    for number in np.unique(piece[used]):
        rings = np.unique(outline[fixed & (piece == number)])
        loops += [np.diff(1.0 * (fixed & (outline == ring))[quads.ends])[:, 0] for ring in rings[1:]]
        fixed[used[piece[used] == number][0]] |= not len(rings)
    stretch = components(quads.ends[touched], count)[quads.ends[touched, 0]]
    gates = touched[np.unique(stretch, return_index=True)[1]]  # one edge of each unbroken stretch of terminal
    branches, terminals, outflow = [], [], _outflow(quads, cells)
    for number in np.unique(piece[quads.ends[gates, 0]]):
        first, *others = gates[piece[quads.ends[gates, 0]] == number]
        branches += _walks(outflow, first, others)
        terminals += [(contacts[gate], contacts[first]) for gate in others]
    closed, through = (np.reshape(found, (-1, len(quads.ends))).T for found in (loops, branches))
    return Paths(fixed, closed, through, terminals)


def _outflow(quads: Quads, cells: np.ndarray) -> scipy.sparse.csr_array:
    """(small cells, edges)."""
    local = shapes(quads.order, 1).outflow * quads.signs[cells, None]
    cell, small, edge = np.nonzero(local)
    places = (cell * quads.order**2 + small, quads.edges[cells][cell, edge])
    return scipy.sparse.csr_array((local[cell, small, edge], places), (local[..., 0].size, len(quads.ends)))


def _walks(outflow: scipy.sparse.csr_array, end: int, starts: list[int]) -> list[np.ndarray]:
    """Fluxes of 1 A from each of the edges `starts` to the edge `end`, along one row of small cells."""
    edges, entries = outflow.shape[1], outflow.tocoo()
    graph = graph_of(np.c_[edges + entries.row, entries.col], sum(outflow.shape))
    towards = breadth_first_order(graph, end, directed=False)[1]
    walks = []
    for start in starts:
        steps = [start]
        while steps[-1] != end:
            steps.append(towards[steps[-1]])
        crossed, passed, flux = np.array(steps[::2]), np.array(steps[1::2]) - edges, np.zeros(edges)
        flux[crossed[:-1]], flux[crossed[1:]] = -outflow[passed, crossed[:-1]], outflow[passed, crossed[1:]]
        walks.append(flux)
    return walks
