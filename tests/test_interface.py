"""The first promise: every public name, argument, flag and JSON key of a release still works, without a warning."""

import json
import shlex

import interface
import pytest
from support import ROOT

FIRST, LATER = (json.loads((ROOT / "tests" / f"{age}_interface.json").read_text()) for age in ("first", "later"))


def broken_calls(old, new):
    """How a call that fitted the parameters `old` may fail to fit `new`."""
    old, new = ([parameter.split() for parameter in parameters] for parameters in (old, new))
    now = {name: (place, kind, bool(optional)) for place, (name, kind, *optional) in enumerate(new)}
    for place, (name, kind, *optional) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, still_optional = now.pop(name)
        if new_kind != kind and (new_kind != "positional_or_keyword" or kind.startswith("var")):
            yield f"{name} is {new_kind}"
        if "positional" in kind and new_place != place:
            yield f"{name} has moved"
        if optional and not still_optional:
            yield f"{name} has lost its default"
    for name, (_, kind, optional) in now.items():
        if not optional and not kind.startswith("var"):
            yield f"{name} is new and required"


def test_each_way_to_break_a_call_is_seen():
    old = ["a positional_or_keyword", "b positional_or_keyword =", "c keyword_only ="]
    assert not list(broken_calls(old, [*old[:2], "c positional_or_keyword =", "d keyword_only ="]))
    assert list(broken_calls(old, ["d positional_or_keyword", "b keyword_only", "a keyword_only"])) == [
        "a is keyword_only",
        "a has moved",
        "b is keyword_only",
        "b has lost its default",
        "c is gone",
        "d is new and required",
    ]


@pytest.mark.parametrize(
    ("part", "describe"), [("names", interface.public_names), ("returned", interface.returned_names)]
)
def test_names_and_arguments(part, describe, recwarn):
    found = describe()
    promised = [*FIRST[part].items(), *LATER[part].items()]
    faults = [f"{name} is gone" for name, _ in promised if name not in found]
    for name, old in promised:
        if old is not None and name in found:
            calls = ["is not callable"] if found[name] is None else broken_calls(old, found[name])
            faults += [f"{name}: {fault}" for fault in calls]
    assert not faults, "\n".join(faults)
    assert not [str(warning.message) for warning in recwarn]


def test_flags():
    found = interface.flags()
    promised = [*FIRST["flags"].items(), *LATER["flags"].items()]
    assert not [(name, flag) for name, flags in promised for flag in flags if flag not in found[name]]


@pytest.mark.parametrize("command", FIRST["json"] | LATER["json"])
def test_json_keys(cli, monkeypatch, command):
    monkeypatch.chdir(ROOT)
    run = cli(*shlex.split(command), "--json")
    assert not {*FIRST["json"].get(command, ()), *LATER["json"][command]} - interface.keys_in(run.json)
    assert "warning" not in run.err
