"""Every example and every snippet of the docs runs, and every link leads somewhere."""

import re
import runpy
import shlex
import shutil
import sys

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW = ["dc-link", "grid", "dc_link_layout", "least_wire", "least_copper"]  # left to `make validate`
NUMBER = re.compile(r"[-+]?\d+\.?\d*")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def each_of(name, paths):
    cases = [pytest.param(path, id=path.stem, marks=[pytest.mark.validation] * (path.stem in SLOW)) for path in paths]
    return pytest.mark.parametrize(name, cases)


def having(language):
    return each_of("page", [page for page in PAGES if blocks(page, language)])


def reads_as(quoted, line):
    """The same words, and numbers that differ by no more than a solver's tolerance or the last digit."""
    if NUMBER.sub("#", quoted).split() != NUMBER.sub("#", line).split():
        return False
    pairs = zip(NUMBER.findall(quoted), NUMBER.findall(line), strict=True)
    return all(float(b) == pytest.approx(float(a), rel=0.01, abs=1.5 * last_digit(a)) for a, b in pairs)


def last_digit(number):
    return 10.0 ** -len(number.partition(".")[2]) * ("." in number)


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
    """Lines that follow a command are quoted from its output."""
    for line, quoted in re.findall(r"^\$ zjax (.*)\n((?:[^$].*\n)*)", "".join(blocks(page, "console")), re.MULTILINE):
        run = cli(*shlex.split(line))
        printed = (run.out + run.err).splitlines()
        assert run.code == 0 and printed, f"{line}: {run.err}"
        for text in filter(None, quoted.splitlines()):
            assert any(reads_as(text, own) for own in printed), f"{line} does not print: {text}\n{run.out}{run.err}"


def test_the_case_of_the_manual_solves_with_each_of_its_additions(cli, tmp_path):
    whole, harmonics, *tables = blocks(ROOT / "docs" / "case-files.md", "toml")
    (tmp_path / "case.toml").write_text("\n".join([harmonics, whole, *tables]), encoding="utf-8")
    assert {"derating", "short_circuit_force"} <= cli("solve", tmp_path / "case.toml", "--json").json.keys()


@each_of("script", sorted((ROOT / "examples").glob("*.py")))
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
