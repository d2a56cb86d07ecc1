"""The stated limits on input, each checked before the memory it guards is taken."""

from typing import NamedTuple

from zjax.errors import LimitError


class Limit(NamedTuple):
    most: int
    what: str
    cure: str

    def check(self, count: float, place: str = "") -> None:
        if count > self.most:
            lead = f"{place}: " if place else ""
            raise LimitError(f"{lead}{int(count):,} {self.what} is over the limit of {self.most:,}. {self.cure}")


FILE_BYTES = Limit(20_000_000, "bytes", "Split the file, or remove what is not needed.")
WORKBOOK_BYTES = Limit(50_000_000, "bytes in an unpacked workbook", "Copy the table to a workbook of its own.")
WORKBOOK_CELLS = Limit(2_000_000, "cells in a workbook", "Copy the table to a workbook of its own.")
EXPRESSION_DEPTH = Limit(50, "levels in one expression", "Use fewer brackets and terms.")
EXPRESSION_LENGTH = Limit(2000, "characters in one value", "Shorten it.")
FREQUENCIES = Limit(100_000, "frequencies", "Use fewer points.")
CONDUCTORS = Limit(3000, "conductors", "Merge strands into one conductor, or leave out distant ones.")
UNKNOWNS = Limit(
    7000, "unknowns", "Use fewer conductors, a lower top frequency, a looser tolerance or a narrower range of layouts."
)
SAMPLES = Limit(
    12, "distinct poses of closely spaced conductors in one plan", "Narrow the range, or make a plan for each part."
)
END_TERMS = Limit(
    100_000_000,
    "terms for the ends of short conductors",
    "Check the unit of length, or remove it for values per metre.",
)
SKIN_DEPTHS = Limit(200_000, "skin depths across one conductor", "Lower the top frequency, or check the units.")
SLENDERNESS = Limit(100_000, "times as long as its shortest side or wall", "Check the units, or use a thicker sheet.")
RESULT_VALUES = Limit(40_000_000, "values in the result", "Use fewer frequencies, layouts or results at a time.")
PANELS = Limit(1200, "panels in one space of a rating", "Merge strands into one conductor, or give their cooling.")
PROFILE_ROWS = Limit(2000, "rows in a load profile", "Average it over longer intervals.")
CATALOGUE_ROWS = Limit(1000, "sizes in a catalogue", "Leave out those that cannot fit.")
PLATE_POINTS = Limit(
    40_000, "points in the coarse mesh of parallel plates", "Leave out small holes, or draw curves with fewer points."
)
_SMALLER_ASSEMBLY = "Leave out distant parts or small holes, lower the top frequency, or loosen the tolerance."
ASSEMBLY_UNKNOWNS = Limit(3_000_000, "unknown currents", _SMALLER_ASSEMBLY)
ASSEMBLY_NUMBERS = Limit(1_000_000_000, "numbers for the field of the parts", _SMALLER_ASSEMBLY)
PARAMETERS = Limit(400, "parameters", "Write the fixed ones as numbers.")
LAYOUTS = Limit(10_000_000, "layouts", "Use fewer steps in each varied parameter.")
PARTS = Limit(500, "bars and plates", "Draw each run as one bar, or leave out distant parts.")
PORTS = Limit(200, "ports", "Link the terminals that are always joined, or solve for some ports at a time.")
LEGS = Limit(2000, "straight legs of bars", "Draw curves with fewer points, or leave out distant bars.")
HOLES = Limit(1000, "holes and terminals in one plate", "Leave out small holes that carry no terminal.")
CORNERS = Limit(5000, "points in one part", "Draw curves with fewer points, or leave out small details.")
DRAWN_ENTITIES = Limit(50_000, "entities in a drawing", "Export only the layers that are needed.")
WIRES = Limit(2000, "wires", "Draw each straight run as one wire, or leave out distant ones.")
SEGMENTS = Limit(
    7000, "segments", "Use fewer wires or meshes, a lower top frequency, or a longer segment_length where one is set."
)
STEADY_SEGMENTS = Limit(14_000, "segments", "Use fewer wires or meshes, or a longer segment_length where one is set.")
WIRE_PAIRS = Limit(300_000, "pairs of wires that may cross", "Use fewer wires.")
LADDER_SECTIONS = Limit(1_000_000, "ladder sections", "Use a longer segment_length.")
SOMMERFELD_ENTRIES = Limit(
    6_000_000, "terms in the em model's table", "Lower the top frequency, shorten the electrode or use the model hem."
)
SURFACE_POINTS = Limit(1000, "points on the surface", "List fewer; the map covers the rest.")
READINGS = Limit(1000, "soil readings", "Fit the traverses apart, or average those at the same spacing.")
FITTED_LAYERS = Limit(8, "fitted layers", "Fit fewer: readings seldom tell more than four apart.")
WAVEFORM_ROWS = Limit(100_000, "rows in a waveform", "Keep every tenth row, or cut the record short.")
STUDY_FREQUENCIES = Limit(12, "frequencies in a segmentation study", "Choose a few with --frequency.")
STUDY_LENGTHS = Limit(100, "segment lengths in a study", "Use fewer.")
HEIDLER_TERMS = Limit(20, "terms in a Heidler current", "Use fewer, or give the current as a table.")
SERIES_TERMS = Limit(25_000_000, "terms of a series", "Use fewer, or the default method, which sums them all.")
FILAMENTS = Limit(1_000_000, "filaments", "Lower nwinc, nhinc, seg1 or seg2, or with a tolerance the top frequency.")
SECTION_FILAMENTS = Limit(5000, "filaments in one segment", "Lower nwinc or nhinc, or with a tolerance the frequency.")
SEGMENT_SLENDERNESS = Limit(100_000_000, "times as long as its shortest side", "Check the units.")
COUPLINGS = Limit(
    300_000_000, "stored inductances", "Use fewer segments or filaments, or lay the planes with their edges parallel."
)
CELLS = Limit(16_000, "subconductors", "Use fewer cells, or the busduct solver.")
MATRIX_ROWS = Limit(500, "rows in an impedance matrix", "Reduce it in parts.")
