"""Every example and every snippet of the docs runs, and every link leads somewhere."""

import re
import runpy
import shlex
import shutil
import sys

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def having(language):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language)], ids=lambda page: page.stem
    )


@pytest.fixture
def in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@having("python")
@pytest.mark.usefixtures("in_a_copy")
def test_python_snippets(page, tmp_path, capsys):
    script = tmp_path / "snippets.py"
    script.write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    runpy.run_path(str(script))
    assert capsys.readouterr().out.strip()


@having("console")
@pytest.mark.usefixtures("in_a_copy")
def test_commands(page, cli):
    for line in re.findall(r"^\$ zjax (.*)", "".join(blocks(page, "console")), re.MULTILINE):
        run = cli(*shlex.split(line))
        assert run.code == 0 and run.out + run.err, f"{line}: {run.err}"


def test_the_case_of_the_manual_solves_with_each_of_its_additions(cli, tmp_path):
    whole, harmonics, *tables = blocks(ROOT / "docs" / "case-files.md", "toml")
    (tmp_path / "case.toml").write_text("\n".join([harmonics, whole, *tables]), encoding="utf-8")
    assert {"derating", "short_circuit_force"} <= cli("solve", tmp_path / "case.toml", "--json").json.keys()


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda script: script.stem)
def test_example_scripts(script, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [str(script), str(tmp_path)])
    runpy.run_path(str(script), run_name="__main__")
    printed = capsys.readouterr().out
    assert list(tmp_path.iterdir()) and printed and not re.search(r"\bnan\b", printed)
    if script.stem == "fit_measurement":
        assert re.search(r"σ = (51\.[89]|52\.[01]).*gap = 7\.[23]", printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
