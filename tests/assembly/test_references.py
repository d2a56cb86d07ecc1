"""The command against another solver. Each JSON file states its source."""

import json
from pathlib import Path

import pytest
from support import joined, worst_of_r_and_x

CASES = sorted(Path(__file__).with_name("reference").glob("*.toml"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_port_impedance(cli, case):
    stored, run = json.loads(case.with_suffix(".json").read_text()), cli("solve", case, "--json")
    error = worst_of_r_and_x(joined(run.json["port_impedance"]), joined(stored["expect"]["port_impedance"]))
    assert error < stored["tolerance"]["port_impedance"] and run.err == ""
