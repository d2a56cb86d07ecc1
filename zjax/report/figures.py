"""Figures without pyplot's global state, saved atomically."""

import io
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from zjax.errors import InputError, unknown
from zjax.files.text import check_writable, printable, replacing

_FORMATS = (".png", ".svg", ".pdf")


class _Shown(Figure):
    """A notebook shows a plain figure only once pyplot has been used."""

    def savefig(self, fname: Any, **options: Any) -> None:
        if not self.get_constrained_layout():  # it was fixed for placing names, and text may stick out of it
            options.setdefault("bbox_inches", Bbox.union([self.bbox_inches, self.get_tightbbox().padded(0.03)]))
        super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=90)
        return picture.getvalue()


def new_figure(width: float = 8.0, height: float = 4.5) -> Figure:
    return _Shown(figsize=(width, height), dpi=130, layout="constrained")


def label(text: str) -> str:
    """A user's text for Matplotlib, which would read `$` as mathematics and hide a leading `_` from legends."""
    return printable(text).replace("$", r"\$").replace("_", "\u200b_", text.startswith("_"))


def check_figure_path(path: Path) -> None:
    check_writable(path)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: {unknown('picture format', path.suffix, _FORMATS)}")


def save_figure(figure: Figure, path: Path) -> None:
    check_figure_path(path)
    with replacing(path) as scratch:
        figure.savefig(scratch)
