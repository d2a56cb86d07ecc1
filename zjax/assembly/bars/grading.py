"""Where a bar is cut into cells: towards its faces, its bends and its ends, and beside other parts' corners."""

import numpy as np

from zjax.assembly.bars.sections import Section, sides_of
from zjax.assembly.frames import Legs, legs_of
from zjax.assembly.parts import Bar
from zjax.assembly.polynomials import graded
from zjax.assembly.surroundings import Surroundings

_SKIN_CELL = 1.1  # skin depths
_SECTION_GROWTH, _LENGTH_GROWTH = 3.3, 3.5
_RADIAL_GROWTH = 2.5  # the cell at the centre has one degree less than the others
_BEND_CELL = 0.15  # of the bar's size across the bend, at a right angle
_END_CELL = 0.4  # of its larger side
_END_SKIN, _BEND_SKIN = 6.0, 12.0  # skin depths in those cells at most
_CELL_OVER_GAP, _MOST_ACROSS = 3.0, 8  # a plate nearby would see the single lines of wider cells
_SECTORS = 6


def section_for(bar: Bar, skin_depth: float, around: Surroundings, fineness: float) -> Section:
    legs, sides = legs_of(bar), sides_of(bar)
    sharpest = abs(legs.last).max(0)
    cells = np.minimum(_SKIN_CELL * skin_depth / sides, _bend_cell(sharpest)) / fineness
    if bar.diameter is not None:
        return Section(
            graded([1], 1.8 * cells.min(), _RADIAL_GROWTH), np.linspace(0, 1, round(_SECTORS * fineness**0.5) + 1), True
        )
    breaks, gap = [], around.gap_to_plates(legs, sides)
    for axis, (cell, side) in enumerate(zip(cells, sides, strict=True)):
        places, gaps = around.edges_beside(legs, sides, axis)
        wanted = np.maximum(gaps, skin_depth**2 / sides.min()) / side / fineness  # a poor conductor smooths the step
        widest = max(_CELL_OVER_GAP * max(gap, skin_depth**2 / sides.min()) / side, 1 / _MOST_ACROSS)
        breaks.append(graded([0, 1, *places], [cell, cell, *(2 * wanted)], _SECTION_GROWTH, widest))
    return Section(breaks[0], breaks[1], False)


def stations_for(bar: Bar, skin_depth: float, around: Surroundings, fineness: float) -> list[np.ndarray]:
    """For each leg, breaks from 0 to 1."""
    legs, sides = legs_of(bar), sides_of(bar)
    bends = (_bend_cell(abs(legs.last[:-1])) * sides).min(1)
    end = min(_END_CELL * sides.max(), _END_SKIN * skin_depth)
    joints = np.r_[
        end,
        np.minimum(bends, _BEND_SKIN * skin_depth / _BEND_CELL * _bend_cell(abs(legs.last[:-1]).max(1, initial=0))),
        end,
    ]
    stations = []
    for leg, length in enumerate(legs.length):
        places, distances = around.changes_along(Legs(*(part[leg] for part in legs)))
        sizes = np.r_[joints[leg : leg + 2], 1.5 * np.maximum(distances, _END_CELL * sides.max())]
        stations.append(graded(np.r_[0, 1, places], sizes / length / fineness, _LENGTH_GROWTH))
    return stations


def _bend_cell(slopes: np.ndarray) -> np.ndarray:
    """Over the side across the bend. A gentle bend disturbs the current little."""
    return _BEND_CELL / np.clip(slopes, 1e-3, 1) ** 1.5
