"""Every example in a docstring runs, and every public name has one."""

import doctest
import importlib
import inspect
import re
import shutil
from dataclasses import fields

import numpy as np
import pytest
import zjax_backends
from support import ROOT

import zjax


def modules_with_examples():
    for root, package in ((ROOT, "zjax"), (ROOT / "backends", "zjax_backends")):
        for path in sorted((root / package).rglob("*.py")):
            if ">>>" in path.read_text(encoding="utf-8"):
                yield ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")


@pytest.mark.parametrize("name", list(modules_with_examples()))
def test_examples(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(
        importlib.import_module(name),
        globs={"zjax": zjax, "np": np},
        verbose=False,
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE,
    )
    assert attempted and not failed


def public_objects(module):
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public_objects(value)
        else:
            yield f"{module.__name__}.{name}", value


PUBLIC = dict([*public_objects(zjax), *public_objects(zjax_backends)])


def test_every_public_name_has_an_example():
    assert [name for name, value in PUBLIC.items() if ">>>" not in (value.__doc__ or "")] == []


def test_every_argument_of_a_public_function_is_described():
    missing = [
        f"{name}({argument})"
        for name, value in PUBLIC.items()
        if inspect.isfunction(value)
        for argument in inspect.signature(value).parameters
        if not re.search(rf"\b{argument}\b", value.__doc__.split(">>>")[0])
    ]
    assert missing == []


@pytest.mark.parametrize("name", ["Result", "Fields", "Rectangle", "Box", "Angle", "Channel", "Round", "Tube"])
def test_help_shows_every_field(name):
    record = getattr(zjax, name)
    assert [field.name for field in fields(record) if f"`{field.name}`" not in record.__doc__] == []
