"""The manual as a site. Its pages stay plain Markdown, so what only Sphinx reads is added here."""

import re

import zjax

project, release = "zjax", zjax.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme, html_title = "furo", "zjax"
html_show_copyright = html_show_sourcelink = False
myst_heading_anchors = 3
default_role = "code"
autodoc_typehints = "none"  # the docstrings give types as units and shapes
autodoc_member_order = "bysource"


def contents(index: str) -> str:
    """The side bar: each section of the index, with the pages that it links."""
    trees = []
    for section in index.split("\n## ")[1:]:
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{pages}\n```")
    return "\n\n".join([index, *trees])


def with_docstrings(page: str) -> str:
    """Under each heading that is a module's name, the names in its `__all__`."""
    options = "   :members:\n   :inherited-members: tuple, int, BaseException"
    section = "## \\1\n\n```{eval-rst}\n.. automodule:: \\1\n" + options + "\n```"
    return re.sub(r"^## `([\w.]+)`$", section, page, flags=re.MULTILINE)


def with_plain_bars(app, what, name, value, options, lines):
    """A modulus such as |Z| would be read as a substitution."""
    prose = next((number for number, line in enumerate(lines) if line.startswith(">>>")), len(lines))
    lines[:prose] = [line.replace("|", r"\|") for line in lines[:prose]]


def setup(app):
    def extend(app, name, source):
        source[0] = {"index": contents, "api": with_docstrings}.get(name, str)(source[0])

    app.connect("source-read", extend)
    app.connect("autodoc-process-docstring", with_plain_bars)
