"""Text and tables as HTML. The templates escape every text, so none of it becomes markup."""

import html
from functools import cache
from typing import TYPE_CHECKING

from zjax.files.text import printable
from zjax.report.tables import Table

if TYPE_CHECKING:
    from jinja2 import Environment

_LONGEST_NUMBER = 40  # a longer cell is prose, and is set flush left


def escaped(text: str) -> str:
    return html.escape(printable(text))


@cache
def templates() -> "Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("zjax.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.tests["table"] = lambda block: isinstance(block, Table)
    environment.tests["prose"] = lambda table: any(len(c) > _LONGEST_NUMBER for row in table.rows for c in row[1:])
    return environment


def table_html(table: Table) -> str:
    return templates().get_template("table.html").render(table=table)
