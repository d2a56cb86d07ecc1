"""One cutting of a deck into filaments, solved over the band."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from zjax.assembly.band import Band, reduce_band
from zjax.assembly.filaments.deck import Deck
from zjax.assembly.filaments.inductance import PartialInductance
from zjax.assembly.filaments.sections import Sections

_SETTLED = 1e-5
_AT_ONCE = 4_000_000  # filament currents, while the losses are summed


class Response(NamedTuple):
    resistance: np.ndarray  # (F, p, p)
    inductance: np.ndarray  # (F, p, p)
    loss: np.ndarray  # (F, parts), or (F, 0) without currents
    unsettled: float
    quadrature: float  # pairs of lines between close segments at an angle
    band: Band


def response(
    deck: Deck, sections: Sections, inductance: PartialInductance, omega: np.ndarray, currents: np.ndarray | None
) -> Response:
    """A filament's current is scaled by the root of its resistance. Eddies are then what is left of any such current
    when its share that piles up at the nodes is projected away, so no loops need to be found.
    """
    segments, circuit, count = deck.segments, deck.circuit, len(deck.port_names)
    segment, place = sections.filaments()
    share = np.concatenate([np.diff(edges) for edges in sections.cuts])[place].prod(1)
    conductance = segments.conductivity * segments.size[:, 0] * segments.size[:, 1] / segments.size[:, 2]
    root = np.sqrt(conductance[segment] * share)[:, None]

    free = np.flatnonzero(circuit.island != np.arange(len(circuit.island)))  # one node of each island is earthed
    leaving = (_incidence(circuit.branches[segment], len(circuit.island))[free] * root.T).tocsr()
    nodal = splu((leaving @ leaving.T).tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    steady = leaving.T @ nodal.solve(_incidence(circuit.ports, len(circuit.island))[free].toarray())

    def closed(scaled: np.ndarray) -> np.ndarray:
        return scaled - leaving.T @ nodal.solve(leaving @ scaled)

    def whole(coordinates: np.ndarray) -> np.ndarray:
        return steady @ coordinates[:count] + closed(coordinates[count:])

    def linked(coordinates: np.ndarray) -> np.ndarray:
        flux = root * inductance(root * whole(coordinates))
        return np.concatenate([steady.T @ flux, closed(flux)])

    band, basis, _, unsettled = reduce_band(steady.T @ steady, linked, len(segment), omega.max(), _SETTLED)
    loss = np.zeros((len(omega), 0 if currents is None else len(deck.part_names)))
    if currents is not None:
        of_part = sparse.csr_array(
            (np.ones(len(segment)), (segments.part[segment], np.arange(len(segment)))), (loss.shape[1], len(segment))
        )
        for start in range(0, len(omega), step := max(_AT_ONCE // len(segment), 1)):
            some = omega[start : start + step]
            found = band.currents(basis, some, np.repeat(currents[:, None], len(some), 1))
            loss[start : start + step] = (of_part @ (whole(found.real) ** 2 + whole(found.imag) ** 2)).T
    return Response(*band.resistance_and_inductance(omega), loss, unsettled, inductance.quadrature, band)


def _incidence(ends: np.ndarray, nodes: int) -> sparse.csr_array:
    """(nodes, branches): 1 at a branch's first node, and -1 at its second."""
    entries = np.tile([1.0, -1.0], len(ends)), (ends.ravel(), np.repeat(np.arange(len(ends)), 2))
    return sparse.csr_array(entries, (nodes, len(ends)))
