"""The package as it is installed, the direction of its imports, and files of earlier formats."""

import ast
import json
import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from support import ROOT, expected, joined, worst_of_r_and_x

import zjax

LAYERS = [["cli"], ["studies"], ["report"], ["files"], ["design"], ["thermal"], ["busduct", "grounding", "assembly"]]
FORMAT_1 = ROOT / "tests" / "format_1"


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    for name in ("zjax", "backends"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    return folder


def check_installed(requirement, folder):
    site = folder / "site"
    run(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        site,
        requirement,
    )
    outside = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert run(sys.executable, "-c", "import zjax; print(zjax.__file__)", **outside).startswith(str(site))
    run(site / "bin" / "zjax", "new", **outside)
    result = json.loads(run(site / "bin" / "zjax", "solve", "busduct.toml", "--json", **outside))
    assert result["objective"] == pytest.approx(expected("gap")["objective"], rel=1e-3)


def test_a_wheel_ships_everything_and_solves_a_case(source, tmp_path):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    ours = {path.relative_to(ROOT).as_posix() for path in (ROOT / "zjax").rglob("*.*") if path.suffix != ".pyc"}
    assert ours | {"zjax/py.typed", "zjax_backends/py.typed"} <= names
    assert any(name.endswith("LICENSE") for name in names)
    check_installed(wheel, tmp_path)


def test_an_install_from_a_git_url_solves_a_case(source, tmp_path):
    for step in (
        ["init"],
        ["add", "."],
        ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "all"],
    ):
        run("git", *step, cwd=source)
    check_installed(f"git+{source.as_uri()}", tmp_path)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    def depth(name):
        return next((k for k, layer in enumerate(LAYERS) if name in layer), len(LAYERS))

    for path in set((ROOT / "zjax").rglob("*.py")) - set((ROOT / "zjax").glob("__*__.py")):
        own = path.relative_to(ROOT / "zjax").parts[0].removesuffix(".py")
        for name in imports_of(path):
            assert not name.startswith("zjax.") or depth(name.split(".")[1]) >= depth(own), f"{path} imports {name}"
    assert not [
        name for path in (ROOT / "backends").rglob("*.py") for name in imports_of(path) if name.split(".")[0] == "zjax"
    ]


def test_every_public_name_exists():
    assert all(getattr(zjax, name) is not None for name in zjax.__all__)


@pytest.mark.parametrize("case", sorted(FORMAT_1.glob("*.toml")), ids=lambda case: case.stem)
def test_cases_of_format_1_open_and_keep_their_result_keys(cli, case):
    saved = json.loads(case.with_suffix(".json").read_text())
    result = cli("ground" if "impedance" in saved else "solve", case, "--json").json
    assert saved.keys() <= result.keys()
    np.testing.assert_allclose(result["frequency"], saved["frequency"])


def test_a_result_of_format_1_can_be_reduced(cli):
    result = cli(
        "reduce", FORMAT_1 / "busduct.json", "-g", "go=1,2", "-g", "back=3,4", "--return", "back", "--json"
    ).json
    assert (
        worst_of_r_and_x(joined(result["loop_impedance"]), joined(expected("four_bars_1_row")["loop_impedance"])) < 1e-3
    )
