"""`zjax.load`."""

import os
from pathlib import Path
from typing import Any

from zjax.files.cases.document import is_assembly, is_deck, is_electrode, read_document


def load(path: str | os.PathLike[str]) -> Any:
    """Reads the case file (TOML) at `path`, with any tables and drawings that it names, or a FastHenry deck (.inp).

    A case has `title`, `frequency` in Hz, `tolerance`, and `parameters` and their `bounds` in SI units. That of a
    busduct has the method `busduct(**parameters)`, that of bars and plates `assembly(**parameters)`, and that of an
    earth electrode `site(**parameters)`. A deck has `title`, `frequency`, `port_names`, `solve()` and `draw()`. A
    fault raises an `InputError` that names its place.

    >>> case = zjax.load("examples/four_bars.toml")
    >>> print([round(bar.x, 3) for bar in case.busduct(gap=0.02).conductors])
    [0.0, 0.03, 0.06, 0.09]
    """
    path = Path(path)
    if is_deck(path):
        from zjax.files.cases.deck import read_deck_case

        return read_deck_case(path)
    document = read_document(path)
    if is_assembly(document):
        from zjax.files.cases.assembly import AssemblyCase, read_assembly

        parts = read_assembly(path, document=document)
        parts.checked(overlap_allowed=True)
        return AssemblyCase(parts)
    if is_electrode(document):
        from zjax.files.cases.electrode import GroundingCase, read_electrode_file

        grounding = read_electrode_file(path, document)
        grounding.case()
        return GroundingCase(grounding)
    from zjax.files.cases.busduct import Case, read_case

    file = read_case(path, document)
    file.checked(overlap_allowed=True)
    return Case(file)
