import contextlib
import re
import subprocess
import sys
import tomllib
import warnings

import numpy as np
import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st
from support import REFERENCE, ROOT, case_file, expected

import zjax
from zjax.files.text import replacing

Z_B = pytest.approx(expected("gap")["objective"], rel=1e-4)
HEAD = 'frequency = 50\nconductors = "bars.csv"\n[group.go]\n[group.back]\n'
HEADER = "Group,Shape,X (mm),Width [in],height / cm,Material"


def rows(delimiter=",", decimal="."):
    lines = [f"{g},Rectangle,{20 * k}.0,0.3937008,4,Copper" for k, g in enumerate(["go", "go", "back", "back"])]
    return "\n".join([HEADER, *lines]).replace(",", delimiter).replace(".", decimal) + "\n"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(cli, tmp_path, encoding):
    path = case_file(tmp_path, "gap", ("width = 10", 'width = "10000 µm"'), encoding=encoding)
    path.write_bytes(path.read_bytes().decode(encoding).replace("\n", "\r\n").encode(encoding))
    run = cli("solve", path, "--json")
    assert run.json["objective"] == Z_B and run.err == ""


@pytest.mark.parametrize(
    "change",
    [
        ("[group.go]", "[Group.GO]"),
        ('return = "back"', '" Return " = " Back"'),
        ('shape = "rectangle"', 'SHAPE = " Rectangle "'),
        ('conductivity = "58 MS/m"', 'material = " COPPER"'),
        ('conductivity = "58 MS/m"', 'resistivity = "17.241379 nΩ·m"'),
        ('conductivity = "58 MS/m"', "conductivity\xa0= “100 %IACS”"),
        ('gap = { value = "10 mm", min = "5 mm", max = "60 mm" }', "Gap = 10"),
        ("frequency = [50]", 'frequency = { start = "50 hz", stop = "0,1 kHz", points = 3 }'),
        ('current = "1 kA"\nangle = 180', ""),
    ],
)
def test_other_spellings_give_the_same_result(cli, tmp_path, change):
    run = cli("solve", case_file(tmp_path, "gap", change), "--json")
    assert run.json["objective"] == Z_B and list(run.json["parameters"].values()) == [0.01] and run.err == ""
    assert sum(run.json["loss"][0]) == pytest.approx(57.467, rel=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        rows(),
        rows(";", ","),
        rows("\t"),
        "Bars, issue 2\n\n" + rows().replace("\n", "\n,,,,,\n"),
        "sep=;\n" + rows(";"),
        rows(" , "),
        rows().replace("Material", "Material,Remarks").replace("Copper", "Copper,bolted", 1),
        rows().replace(HEADER, "group,shape,x,width,height,material\n,,[mm],in,(cm),-"),
    ],
)
def test_conductor_lists_as_spreadsheets_save_them(cli, tmp_path, text):
    (tmp_path / "bars.csv").write_text(text, encoding="utf-16")
    (tmp_path / "case.toml").write_text(HEAD)
    assert cli("solve", tmp_path / "case.toml", "--json").json["objective"] == Z_B


def test_aluminium_in_both_spellings_and_with_temperature():
    cold, hot = (
        zjax.Busduct([zjax.Rectangle(0.01, 0.1, **m)])
        for m in ({"material": "Aluminum"}, {"material": "aluminium", "temperature": 120})
    )
    assert [zjax.solve(b, 0).dc_resistance[0] for b in (cold, hot)] == pytest.approx(
        [28.264e-6, 28.264e-6 * 1.403], rel=1e-4
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("width = 10", "widht = 10"), 'conductor 1: unknown key "widht". Did you mean "width"?'),
        (("frequency", "frequncy"), 'Did you mean "frequency"?'),
        (("width = 10", "width = 0"), "conductor 1, width: must be greater than zero"),
        (("width = 10", 'name = "A1"\nwidth = 34'), 'conductor 2: overlaps conductor "A1" by 2 mm'),
        (("width = 10", "width = 10mm"), "go in quotes"),
        (("width = 10", "width = 10\nradius = 3"), "does not belong to this rectangle"),
        (("width = 10", "width = 10\nWidth = 3"), "given twice"),
        (("height = 40\n", ""), '"height" is missing'),
        (("[50]", "[50, -1]"), "must not be negative"),
        (("[50]", "[inf]"), "finite"),
        (("[50]", "{ start = 1, stop = 2, points = 1e9 }"), "frequencies is over the limit"),
        (('length_unit = "mm"', ""), "length_unit"),
        (('length_unit = "mm"', 'length_unit = "mm"\nformat = 2'), "Upgrade"),
        (('return = "back"', 'return = "bakc"'), 'Did you mean "back"?'),
        (("[group.back]", "[group.spare]\n[group.back]"), 'no conductor belongs to the group "spare"'),
        (('"1 kA"', '"1,000 A"'), "ambiguous"),
        (("0 * (10 mm + gap)", "0 * gapp"), 'Did you mean "gap"?'),
        (('conductivity = "58 MS/m"', 'conductivity = "58 MS/m"\ntemperature = 70'), "needs a material"),
        (('conductivity = "58 MS/m"', 'material = "copper"\ntemperature = -260'), "linear law"),
        (("[parameters]", "[feed]"), "zjax ground"),
        (("[parameters]", "[soil]"), '[soil]: unknown key "gap"'),
    ],
)
def test_bad_cases_are_refused_by_name(cli, tmp_path, change, message):
    run = cli("solve", case_file(tmp_path, "gap", change), "--json")
    assert (run.code, run.out) == (2, "") and "gap.toml" in run.err and message in run.err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"58 MS/m"', "58"), "no metal's"),
        (("y = 0\nwidth = 10\nheight = 40", 'y = "20 m"\nwidth = "10 m"\nheight = "10 m"'), "10 m is implausible"),
        (("angle = 180", "angle = 0"), "sum to 2000 A"),
        (('group = "go"', 'group = "goo"'), 'passive. Did you mean "go"?'),
        (('group = "go"', 'group = "go2"'), "passive. Add one, or correct the name."),
    ],
)
def test_implausible_values_warn_and_are_solved(cli, tmp_path, change, message):
    run = cli("solve", case_file(tmp_path, "gap", change, ("[50]", "[0]")), "--json")
    assert run.json["objective"] > 0 and run.err.startswith("warning:") and message in run.err


@pytest.mark.parametrize("padding", ["", " "], ids=["one length", "the other"])
def test_a_stray_nul_is_named_and_not_taken_for_utf_16(cli, tmp_path, padding):
    (tmp_path / "case.toml").write_text(f"frequency = 50\n\0{padding}\n")
    run = cli("solve", tmp_path / "case.toml")
    assert run.code == 2 and "line 2: holds a NUL character" in run.err


def test_limits_on_conductors_and_file_size(cli, tmp_path):
    path = tmp_path / "many.toml"
    path.write_text("frequency = 50\n" + "[[conductor]]\n" * 3001)
    assert "3,001 conductors is over the limit of 3,000" in cli("solve", path).err
    with open(path, "wb") as file:
        file.truncate(10**9)
    assert "bytes is over the limit" in cli("solve", path).err


def test_a_case_with_no_groups_gives_what_needs_none(cli, tmp_path):
    path = tmp_path / "bare.toml"
    path.write_text(re.sub(r"(?m)^(return|\[group|current|angle).*", "", (REFERENCE / "arrange.toml").read_text()))
    result = cli("solve", path, "--json").json
    assert np.shape(result["conductor_impedance"]["re"]) == (1, 4, 4) and {
        "loop_impedance",
        "current",
        "objective",
    }.isdisjoint(result)
    assert "Partial impedances at 50 Hz" in cli("solve", path).out


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(ZeroDivisionError), replacing(path) as scratch:
        scratch.write_text("half of the new")
        raise ZeroDivisionError
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("arguments", "absent"),
    [
        (["--help"], ["numpy"]),
        (["solve", str(REFERENCE / "gap.toml")], ["scipy", "shapely"]),
        (["rate", str(ROOT / "zjax/files/starters/rating.toml")], ["shapely"]),
        (["ground", str(REFERENCE / "ground_rod.toml")], []),
        (["solve", str(ROOT / "zjax/files/starters/fasthenry.inp")], []),
    ],
)
def test_commands_load_no_more_than_they_need(arguments, absent):
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "zjax", *arguments], capture_output=True, text=True, check=True
    )
    loaded = {line.split("|")[-1].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded and loaded.isdisjoint([*absent, "jax", "matplotlib", "jinja2", "ezdxf", "openpyxl"])


def loads_or_is_refused(path):
    with contextlib.suppress(zjax.InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        assert len(zjax.load(path).frequency) > 0


SCALARS = st.one_of(
    st.floats(),
    st.integers(),
    st.booleans(),
    st.text(max_size=6),
    st.dates(),
    st.sampled_from(["pitch", "N", "box", "1e300 m", "1/pitch", "0", "5 %"]),
)
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["value", "x", "start", "order"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.data())
def test_any_change_to_a_case_gives_a_case_or_the_projects_error(tmp_path_factory, data):
    document = node = tomllib.loads((ROOT / "zjax/files/starters/three-phase.toml").read_text(encoding="utf-8"))
    while True:
        key = data.draw(
            st.sampled_from(range(len(node)) if isinstance(node, list) else [*node, "length", "phases", "tolerance"])
        )
        if (
            not (isinstance(node, list) or key in node)
            or not isinstance(node[key], list | dict)
            or data.draw(st.integers(0, 4)) == 0
        ):
            break
        node = node[key]
    node[key] = data.draw(VALUES)
    path = tmp_path_factory.getbasetemp() / "changed.toml"
    path.write_text(tomlkit.dumps(document), encoding="utf-8")
    loads_or_is_refused(path)


@settings(max_examples=300)
@given(st.binary(max_size=12), st.integers(0, 220), st.booleans())
def test_any_bytes_in_a_case_or_its_list_give_a_case_or_the_projects_error(tmp_path_factory, noise, place, in_list):
    folder = tmp_path_factory.getbasetemp()
    for name, text, is_noisy in (("noisy.toml", HEAD, not in_list), ("bars.csv", rows(), in_list)):
        (folder / name).write_bytes(text.encode()[:place] + noise * is_noisy + text.encode()[place:])
    loads_or_is_refused(folder / "noisy.toml")


@pytest.mark.parametrize("typed", ["50,60", "50,150,250", "50,60 Hz"])
def test_a_list_of_frequencies_with_commas_is_not_taken_for_one(cli, typed):
    run = cli("solve", REFERENCE / "gap.toml", "-f", typed)
    assert run.code == 2 and "ambiguous" in run.err


def test_bare_parameters_take_the_kind_of_their_use(cli, tmp_path):
    changes = [
        ('gap = { value = "10 mm", min = "5 mm", max = "60 mm" }', "gap = 10\nh = 40\nn = 2\nT = 70"),
        ("width = 10\nheight = 40", 'width = "400 mm2 / h"\nheight = "h"'),
        ("2 * (10 mm", "n * (10 mm"),
        ('conductivity = "58 MS/m"', 'material = "copper"\ntemperature = "T"'),
    ]
    result = cli("solve", case_file(tmp_path, "gap", *changes), "--set", "T=293.15K", "--json").json
    assert (
        result["parameters"] == pytest.approx({"gap": 0.01, "h": 0.04, "n": 2, "T": 20}) and result["objective"] == Z_B
    )


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("gap", [("[group.go]", '[group.go]\nconnection = "series"')], '"go" 2, "back" 1'),
        ("three_phase", [("angle = -120", "angle = 120"), ("current = 0\nangle = 0", "")], "0, -120 and 120"),
        ("bar_short", [("length = 30", "length = 15")], "Check its unit"),
    ],
)
def test_likely_slips_in_the_circuit_warn(cli, tmp_path, name, changes, message):
    run = cli("solve", case_file(tmp_path, name, *changes), "-f", "50")
    assert run.code == 0 and message in run.err


def test_a_very_short_enclosure_is_refused_rather_than_worked_on_for_minutes(cli, tmp_path):
    run = cli("solve", case_file(tmp_path, "enclosure_aluminium", ("[50, 250, 1250]", "50\nlength = 3")))
    assert run.code == 2 and "Check the unit of length" in run.err


def test_a_key_of_the_top_level_at_the_end_of_the_file_is_pointed_out(cli, tmp_path):
    assert (
        "belongs at the top" in cli("solve", case_file(tmp_path, "gap", ("height = 40", "height = 40\nlength = 5"))).err
    )


def test_the_table_gives_the_inductance_at_dc(cli):
    assert f"{400 * (0.25 + np.log(2.1)):.5g} nH/m" in cli("solve", REFERENCE / "round_pair.toml", "-f", "0").out
