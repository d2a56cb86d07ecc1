"""What a deck describes, in SI units."""

from itertools import product
from typing import NamedTuple

import numpy as np

from zjax.assembly.circuit import Circuit

_CORNERS = np.array(list(product((-0.5, 0.5), repeat=3)))[:, ::-1]


class Segments(NamedTuple):
    """Boxes that carry current along their third axis."""

    centre: np.ndarray  # (s, 3)
    axes: np.ndarray  # (s, 3, 3): rows along the width, the height and the length
    size: np.ndarray  # (s, 3) along those
    conductivity: np.ndarray  # (s,)
    counts: np.ndarray  # (s, 2) filaments across the width and the height, as written
    ratios: np.ndarray  # (s, 2) of neighbouring filaments' sizes
    part: np.ndarray  # (s,)


class Grid(NamedTuple):
    """Those segments of a plane that run one way. They are alike, and stand on a lattice."""

    segments: range
    cells: np.ndarray  # (segments, 2): each one's steps along the width and the length, from 0
    pitch: np.ndarray  # (2,) the lengths of those steps


class Deck(NamedTuple):
    """A FastHenry deck. Its parts are its segments and its planes.

    `title` is its first line, and `frequency` (F,) is in Hz.
    """

    title: str
    frequency: np.ndarray
    source: str  # the file's name, for messages
    part_names: tuple[str, ...]
    part_lines: tuple[int, ...]
    port_names: tuple[str, ...]
    port_labels: tuple[tuple[str, str, str], ...]  # the two nodes, and the name or "", as written
    segments: Segments  # first those of no plane, then each grid's
    grids: tuple[Grid, ...]
    circuit: Circuit  # its branches are the segments

    def boxes(self) -> list[tuple[str, np.ndarray]]:
        """Each part's name, and the corners (m, 8, 3) of its segments.

        Bits 0, 1 and 2 of a corner's number tell its side along the width, the height and the length.
        """
        centre, axes, size, *_, part = self.segments
        order = np.argsort(part, kind="stable")
        corners = (centre[:, None] + (_CORNERS * size[:, None]) @ axes)[order]
        ends = np.cumsum(np.bincount(part, minlength=len(self.part_names)))
        return list(zip(self.part_names, np.split(corners, ends[:-1]), strict=True))
