"""Describes the public interface of the zjax that is imported: names, arguments, flags and JSON keys.

first_interface.json is the output of this file, run once with commit 2029fc5 first on PYTHONPATH. later_interface.json
is its output for the latest release: run it again for each, once the tests pass with the one before.
"""

import contextlib
import dataclasses
import enum
import importlib
import inspect
import io
import json
import shlex
from pathlib import Path

import typer

import zjax
from zjax import cli

ROOT = Path(__file__).parents[1]
MODULES = ["zjax", "zjax.internal", "zjax.inductance", "zjax.network", "zjax.grounding", "zjax_backends"]
MODULES += ["zjax.thermal", "zjax.assembly"]
JSON_COMMANDS = [
    "solve examples/four_bars.toml --gradient --at 0mm:300mm",
    "solve examples/three_phase.toml",
    "solve tests/format_1/busduct.toml",
    "solve tests/reference/bar_1m.toml",
    "sweep tests/reference/gap.toml --vary gap=10mm:20mm:2",
    "optimize tests/reference/gap.toml --starts 1",
    "arrange tests/reference/arrange.toml",
    "ground tests/reference/ground_rod.toml --model hem -f 50Hz --current 1kA --impulse first",
    "segmentation tests/reference/ground_rod.toml -f 1kHz",
    "wire --radius 5mm --compare",
    "wire --radius 20mm --wall 3mm --spectrum examples/rectifier_spectrum.csv --current 400A",
    "wire --width 32mm --height 4mm --compare",
    "reduce examples/four_bars_entries.csv --return 4",
    "reduce tests/format_1/busduct.json -g go=1,2 -g back=3 --return back",
    "engines",
    "rate zjax/files/starters/rating.toml",
    "solve examples/hairpin.inp --current loop=1A",
    "solve examples/screened_cable.toml",
    "soil zjax/files/starters/substation.csv",
    "ground examples/least_wire.toml",
]


def parameters(function):
    """In order, each as "name kind", with "=" after one that may be left out."""
    try:
        found = inspect.signature(function).parameters.values()
    except ValueError:  # an exception takes what the built-in one takes
        return []
    return [f"{p.name} {p.kind.name.lower()}{' =' * (p.default is not p.empty)}" for p in found if p.name != "self"]


def members(kind):
    """Each public attribute of a class, with its parameters if it is a method."""
    own = [base for base in kind.__mro__ if base.__module__.startswith("zjax")]
    names = {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}
    names |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    return {
        name: parameters(member) if inspect.isroutine(member := getattr(kind, name, None)) else None
        for name in sorted(names)
        if not name.startswith("_") or name == "__call__"
    }


def public_names():
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value) if callable(value) and not isinstance(value, enum.EnumType) else None
            if isinstance(value, type):
                found |= {f"{path}.{member}": taken for member, taken in members(value).items()}
    return found


def returned_names():
    """The attributes of results whose classes are not exported."""
    case = zjax.load(ROOT / "tests/reference/gap.toml")
    results = {
        "load": case,
        "sweep": zjax.sweep(case.busduct, {"gap": [0.01, 0.02]}, 50),
        "optimize": zjax.optimize(case.busduct, {"gap": (0.01, 0.02)}, 50, starts=1),
        "arrange": zjax.arrange(case.busduct(), 50),
    }
    found = {}
    for maker, result in results.items():
        for name in dir(result):
            if not name.startswith("_") and not (isinstance(result, tuple) and name in ("count", "index")):
                member = getattr(result, name)
                found[f"zjax.{maker}().{name}"] = parameters(member) if inspect.ismethod(member) else None
    return found


def flags():
    """For each command, its options, and its arguments by their place."""
    app = typer.main.get_command(cli._app_for([]))
    found = {}
    for name, command in {"zjax": app, **app.commands}.items():
        options = [p for p in command.params if p.param_type_name == "option"]
        found[name] = [flag for p in options for flag in p.opts + p.secondary_opts]
        found[name] += [f"argument {k + 1}" for k in range(len(command.params) - len(options))]
    return found


def keys_in(value, path=""):
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {path + name} | keys_in(item, f"{path}{name}.")}
    return {key for item in value for key in keys_in(item, path)} if isinstance(value, list) else set()


def json_keys(command):
    with contextlib.chdir(ROOT), contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        cli.main([*shlex.split(command), "--json"])
    return sorted(keys_in(json.loads(out.getvalue())))


if __name__ == "__main__":
    keys = {command: json_keys(command) for command in JSON_COMMANDS}
    parts = {"names": public_names(), "returned": returned_names(), "flags": flags(), "json": keys}
    lines = {part: [f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in found.items()] for part, found in parts.items()}
    print("{\n" + ",\n".join(f' "{part}": {{\n' + ",\n".join(rows) + "\n }" for part, rows in lines.items()) + "\n}")
