"""The report: what it says, that it can be repeated from the page alone, and how a browser prints it."""

import base64
import html
import os
import re
import shlex
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import pytest
from pypdf import PdfReader

import zjax

EXAMPLES, STARTERS = Path(__file__).parents[2] / "examples", Path(zjax.__file__).parent / "files" / "starters"
TITLE_BLOCK = '\n[report]\nproject = "<script>{{ 7 * 7 }}</script>"\nrevision = 1.10\ndate = 2026-03-02\n'


def written(cli, case, *options):
    page = case.with_suffix(".html")
    assert cli("report", case, "-o", page, *options).code == 0
    return page.read_text(encoding="utf-8")


def copied(source, folder, added=""):
    (folder / source.name).write_text(source.read_text(encoding="utf-8") + added, encoding="utf-8")
    return folder / source.name


def data_sheet(page):
    sheet = re.search(r'<section class="sheet">(.*?)</section>', page, re.S)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", sheet)).split())


def test_a_busduct_can_be_repeated_from_its_page(cli, tmp_path):
    copied(EXAMPLES / "switchboard.csv", tmp_path)
    page = written(
        cli, copied(EXAMPLES / "switchboard.toml", tmp_path, TITLE_BLOCK), "--set", "gap=12 mm", "--author", "A"
    )
    sheet = data_sheet(page)
    assert "Project <script>{{ 7 * 7 }}</script> Author A Revision 1.10 Date 2026-03-02" in sheet
    assert "copper at 85 °C" in sheet and "steel at 40 °C" in sheet and "Read the warning" in sheet
    assert "<script" not in page and "--json" not in page and str(tmp_path) not in page and "saturates" in page
    (elsewhere := tmp_path / "elsewhere").mkdir()
    for name, data in re.findall(r'download="([^"]*)" href="[^,]*,([^"]*)"', page):
        (elsewhere / name).write_bytes(base64.b64decode(data))
    _, _, case, *options = shlex.split(html.unescape(re.search(r'class="command">(.*?)<', page)[1]))
    impedance = cli("solve", elsewhere / case, *options, "--json").json["positive_sequence"]
    assert f"{1e6 * impedance['re'][0]:.4g} µΩ/m" in sheet and f"{1e6 * impedance['im'][0]:.4g} µΩ/m" in sheet


def test_a_slip_in_the_title_block_is_named(cli, tmp_path):
    run = cli("solve", copied(EXAMPLES / "four_bars.toml", tmp_path, '\n[report]\nautor = "A"\n'))
    assert run.code == 2 and 'Did you mean "author"' in run.err


def test_a_grids_sheet_has_its_verdict_wire_and_rods_and_no_chart_beyond_its_frequency(cli, tmp_path):
    case = tmp_path / "grid.toml"
    case.write_text(
        'length_unit = "m"\nfrequency = 50\n[soil]\nresistivity = 200\n[feed]\nat = [0, 0, 0.5]\n'
        "[[grid]]\ncorner = [0, 0, 0.5]\nsize = [10, 10]\nmeshes = [1, 1]\nradius = 0.005\n"
        "[[wire]]\nstart = [0, 0, 0.5]\nend = [0, 0, 3.5]\nradius = 0.008\n[surface]\ncurrent = 5000\nduration = 1\n"
    )
    page = written(cli, case)
    assert all(
        text in data_sheet(page) for text in ("FAIL", "40 m of wire 0.5 m deep, 10 mm in", "1 × 3 m long, 16 mm")
    )
    assert 'alt="Impedance to earth."' not in page


@pytest.mark.parametrize("name", ["sandwich", "switchboard"])
def test_every_conductor_is_named_once_and_no_two_names_collide(name):
    busduct = zjax.load(EXAMPLES / f"{name}.toml").busduct()
    figure = busduct.draw()
    names = [conductor.name for conductor in busduct.conductors]
    texts = [text for axes in figure.axes for text in axes.texts if text.get_text() in names]
    assert sorted(text.get_text() for text in texts) == sorted(names)
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(texts, 2))
    assert "Close-up A" in [axes.get_title() for axes in figure.axes]


def test_a_ratings_data_sheet_prints_on_one_side_of_a4_and_of_letter(cli, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("Chromium is missing. On Debian: sudo apt-get install chromium")
    case = copied(STARTERS / "rating.toml", tmp_path, TITLE_BLOCK)
    page, rating = written(cli, case), cli("rate", case, "--json").json["rating"]
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking", "--disable-sync"]
    flags += ["--disable-component-update", "--no-pdf-header-footer", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for paper, points in (("A4", 842), ("letter", 792)):
        source, printed = tmp_path / f"{paper}.html", tmp_path / f"{paper}.pdf"
        source.write_text(page.replace("</style>", f"@page {{ size: {paper}; }}</style>"), encoding="utf-8")
        subprocess.run([browser, *flags, f"--print-to-pdf={printed}", source.as_uri()], check=True, capture_output=True)
        first, second, *_ = PdfReader(printed).pages
        assert first.mediabox.height == pytest.approx(points, abs=2) and len(first.images) == 1
        assert all(text in first.extract_text() for text in ("PASS", f"{rating:.0f} A", "Computed with zjax"))
        assert "against ambient" in second.extract_text()
