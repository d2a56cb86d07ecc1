"""`zjax new`: every starter runs as it stands, by the command that is named for it."""

import shlex

import pytest
from support import ROOT

KEYS = {
    "busduct": "force",
    "three-phase": "derating",
    "sandwich": "short_circuit_force",
    "switchboard": "current_share",
    "rating": "verdict",
    "cable": "earth_current",
    "overhead-line": "zero_sequence",
    "bent-run": "force",
    "dc-link": "force",
    "fasthenry": "port_inductance",
    "electrode": "impulse",
    "grid": "surface",
    "substation": "resistance_spread",
}


def test_every_starter_is_tried_and_is_in_the_manual():
    assert {path.stem for path in (ROOT / "zjax/files/starters").iterdir()} == set(KEYS)
    manual = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert all(f"| `{kind}` |" in manual for kind in KEYS)


@pytest.mark.parametrize("kind", KEYS)
def test_each_starter_solves_without_a_warning(cli, tmp_path, kind):
    written = cli("new", kind, tmp_path / f"my job.{'inp' if kind == 'fasthenry' else 'toml'}")
    run = cli(*shlex.split(written.err.split("Next: zjax ")[1]), "--json")
    assert KEYS[kind] in run.json and run.err == ""


def test_a_starter_with_a_table_writes_neither_file_if_one_exists(cli, tmp_path):
    (tmp_path / "site.csv").write_text("mine")
    run = cli("new", "substation", tmp_path / "site.toml")
    assert run.code == 2 and "site.csv: exists already" in run.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_misspelt_kind_is_put_right(cli):
    run = cli("new", "sandwitch")
    assert run.code == 2 and "sandwich" in run.err
