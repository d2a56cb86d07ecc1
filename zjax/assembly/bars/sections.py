"""A bar's cross-section as a grid of cells, finer towards its faces."""

from typing import NamedTuple

import numpy as np

from zjax.assembly.parts import Bar
from zjax.assembly.polynomials import cell_points
from zjax.numerics.arrays import AnyArray, namespace


class Section(NamedTuple):
    """Breaks from 0 to 1: along the width and the height, or along the radius and round the bar."""

    first: np.ndarray
    second: np.ndarray
    is_round: bool

    @property
    def cells(self) -> np.ndarray:
        """(cells, 2, 2) vertices, as `Quads` takes them."""
        grid = np.arange(len(self.first) * len(self.second)).reshape(len(self.first), -1)
        if self.is_round:
            grid[:, -1], grid[0] = grid[:, 0], 0
        return np.lib.stride_tricks.sliding_window_view(grid, (2, 2)).reshape(-1, 2, 2)

    def at(self, bar: Bar, points: np.ndarray) -> tuple[AnyArray, AnyArray]:
        """For points (m, 2) of each cell: (cells, m, 2) their places, and (cells, m, 2, 2) the tangents by ξ and η."""
        a, b = np.broadcast_arrays(
            cell_points(self.first, points[:, 0])[:, None], cell_points(self.second, points[:, 1])
        )
        steps = np.stack(np.meshgrid(np.diff(self.first), np.diff(self.second), indexing="ij"), -1)
        if self.is_round:
            outward = np.stack([np.cos(2 * np.pi * b), np.sin(2 * np.pi * b)], -1) / 2
            places = a[..., None] * outward
            tangents = np.stack([outward, 2 * np.pi * places[..., ::-1] * [-1, 1]], -2)
        else:
            places, tangents = np.stack([a, b], -1) - 0.5, np.broadcast_to(np.eye(2), (*a.shape, 2, 2))
        tangents, sides = tangents * steps[:, :, None, :, None], sides_of(bar)
        return places.reshape(-1, len(points), 2) * sides, tangents.reshape(-1, len(points), 2, 2) * sides


def sides_of(bar: Bar) -> AnyArray:
    """Of the rectangle round its section."""
    return namespace(bar).stack([bar.width, bar.height] if bar.diameter is None else [bar.diameter] * 2)
