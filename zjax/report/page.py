"""A report as one HTML page that needs no other file. It opens with a data sheet that prints on one side."""

import base64
import hashlib
import io
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure

from zjax import __version__
from zjax.files.cases.document import TitleBlock
from zjax.files.text import printable
from zjax.report.markup import templates
from zjax.report.tables import Table

_PRINTED_LINES = 400  # a longer input is only attached


class Picture(NamedTuple):
    figure: Figure
    caption: str


Block = Table | Picture | str
Facts = Sequence[tuple[str, str]]  # names and values


class Verdict(NamedTuple):
    outcome: str  # "pass", "fail" or "uncertain"; empty where nothing was asked that could fail
    text: str  # one or two sentences


class DataSheet(NamedTuple):
    """It fits one side with a wide drawing, up to 8 figures, 5 rows of checks and 10 rows of basis."""

    kind: str  # as in "Busduct rating"
    drawing: Picture
    figures: Facts
    verdict: Verdict
    basis: Facts  # what the figures hold for
    checks: Table | None = None


class Report(NamedTuple):
    title: str
    sheet: DataSheet
    sections: Mapping[str, Sequence[Block]]


class Source(NamedTuple):
    """A file that the results were computed from."""

    name: str
    data: bytes
    text: str | None  # None for a binary file


def page(report: Report, block: TitleBlock, command: str, sources: Sequence[Source], warnings: Sequence[str]) -> str:
    """`command` makes the same results from the `sources`."""
    return (
        templates()
        .get_template("page.html")
        .render(
            report=report,
            block={name.capitalize(): value for name, value in block._asdict().items() if value},
            command=command,
            sources=sources,
            warnings=warnings,
            version=__version__,
            png=_png,
            encoded=_encoded,
            digest=lambda data: hashlib.sha256(data).hexdigest(),
            printed_lines=_printed_lines,
        )
    )


def _encoded(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _png(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=150, pil_kwargs={"compress_level": 3})
    return _encoded(picture.getvalue())


def _printed_lines(source: Source) -> list[str]:
    lines = (source.text or "").rstrip("\n").split("\n")
    is_printed = source.text is not None and len(lines) <= _PRINTED_LINES
    return [printable(line.expandtabs()) for line in lines] if is_printed else []
