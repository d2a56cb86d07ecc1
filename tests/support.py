"""Layouts and comparisons that several test modules use."""

import json
from pathlib import Path

import numpy as np

import zjax

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
STARTERS = ROOT / "zjax" / "files" / "starters"
MU0 = 4e-7 * np.pi
GO_AND_BACK = {"go": 1000, "back": -1000}
THREE_PHASES = {name: 1000 * np.exp(-2j * np.pi * k / 3) for k, name in enumerate(["L1", "L2", "L3"])}


def joined(value):
    return np.array(value["re"]) + 1j * np.array(value["im"])


def expected(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())["expect"]


def worst(found, exact):
    """The greatest difference, relative to the largest exact value at the same frequency."""
    found, exact = np.atleast_1d(found), np.atleast_1d(exact)
    assert found.shape == exact.shape
    found, exact = found.reshape(len(found), -1), exact.reshape(len(exact), -1)
    return (abs(found - exact).max(1) / abs(exact).max(1)).max()


def worst_of_r_and_x(found, exact):
    return max(worst(np.real(found), np.real(exact)), worst(np.imag(found), np.imag(exact)))


def worst_loop_error(found, exact):
    """The greatest relative error of R or X for any real currents that sum to zero."""
    loops = np.diff(np.eye(np.shape(exact)[-1]), axis=0)
    found, exact = (loops @ np.asarray(z) @ loops.T for z in (found, exact))
    return max(
        abs(np.linalg.eigvals(np.linalg.solve(part(exact), part(found - exact)))).max() for part in (np.real, np.imag)
    )


def four_bars(gap=0.01, width=0.01, conductivity=58e6, groups=("go", "go", "back", "back")):
    bars = [
        zjax.Rectangle(width, 0.04, x=k * (0.01 + gap), conductivity=conductivity, group=g)
        for k, g in enumerate(groups)
    ]
    return zjax.Busduct(bars, GO_AND_BACK, return_group="back")


def pair(first, second, **options):
    """Two conductors, each given as a class and its arguments, that go and return."""
    conductors = [
        kind(**arguments, group=group) for (kind, arguments), group in zip((first, second), GO_AND_BACK, strict=True)
    ]
    return zjax.Busduct(conductors, GO_AND_BACK, return_group="back", **options)


def case_file(folder, name="gap", *changes, encoding="utf-8", source=REFERENCE):
    """A case of the folder `source` with pieces of its text replaced; each change is an old and a new text."""
    text = (source / f"{name}.toml").read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    path = folder / f"{name}.toml"
    path.write_bytes(text.encode(encoding))
    return path
