"""Busducts with soil: outside values, laws, studies, and what is refused."""

import subprocess
import sys

import jax
import numpy as np
import pytest
from support import MU0, REFERENCE, THREE_PHASES, case_file, expected, joined, worst_of_r_and_x

import zjax
from zjax.busduct.fault import resistance_over_reactance
from zjax.errors import AccuracyWarning, InputError, InputWarning

LINE = "earth_return_line"
LOADED = [(f"[group.L{k + 1}]", f"[group.L{k + 1}]\ncurrent = {100 + 50 * k}\nangle = {-120 * k}") for k in range(3)]
WITH_PARAMETERS = [
    (
        "[soil]\nresistivity = 100",
        '[parameters]\nrho = 100\nh = {value = 7.7, min = -1, max = 8}\n[soil]\nresistivity = "rho"',
    ),
    ("y = 7.7", 'y = "h"'),
]


def site(height=8.0, depth=1.0, radius=0.01, resistivity=100.0, **options):
    """An overhead wire, a screened cable and an earthed pipe."""
    conductors = [
        zjax.Round(radius, y=height, group="line"),
        zjax.Round(0.01, x=2.0, y=-depth, group="core"),
        zjax.Tube(0.03, 0.001, x=2.0, y=-depth, group="earth"),
        zjax.Round(0.008, x=-1.0, y=-0.7, group="earth"),
    ]
    options = {"return_group": "earth"} | options
    return zjax.Busduct(conductors, {"line": 100, "core": 50j}, soil_resistivity=resistivity, **options)


def wire(y, resistivity=100.0, current=100, **options):
    rod = zjax.Round(0.01, y=y, group="rod")
    return zjax.Busduct([rod], {"rod": current}, return_group="earth", soil_resistivity=resistivity, **options)


@pytest.mark.parametrize("name", [LINE, "earth_return_cables"])
def test_references(cli, name):
    found = cli("solve", REFERENCE / f"{name}.toml", "--json").json
    assert found["groups"] == ["L1", "L2", "L3", "earth"] and found["soil_resistivity"] == 100
    assert worst_of_r_and_x(joined(found["loop_impedance"]), joined(expected(name)["loop_impedance"])) < 1e-4


def test_a_line_against_the_line_constants_of_opendss(cli, tmp_path):
    dss = pytest.importorskip("opendssdirect")
    commands = ["clear", "set defaultbasefrequency=50", "new circuit.test", "set earthmodel=fullcarson"]
    for name, radius in (("phase", 0.009), ("neutral", 0.006)):
        skin_effect = 1 + (2 * np.pi * 50 * MU0 * 35e6 * radius**2) ** 2 / 192  # Rayleigh's; OpenDSS takes R as given
        ohms = skin_effect / (35e6 * np.pi * radius**2)
        commands.append(
            f"new wiredata.{name} rdc={ohms} rac={ohms} runits=m radius={radius} radunits=m "
            f"gmrac={radius * np.exp(-0.25)} gmrunits=m"
        )
    commands.append("new linegeometry.pole nconds=4 nphases=3")
    for k, (name, x, h) in enumerate(
        [("phase", -1.1, 9), ("phase", -0.3, 9), ("phase", 1.1, 9), ("neutral", 0.2, 7.7)]
    ):
        commands.append(f"~ cond={k + 1} wire={name} x={x} h={h} units=m")
    assert not cli("export", REFERENCE / f"{LINE}.toml", "-o", tmp_path / "ours.dss").code
    commands += [
        "~ reduce=yes",
        f'redirect "{tmp_path / "ours.dss"}"',
        "new line.theirs bus1=sourcebus bus2=a geometry=pole length=1 units=m rho=100 earthmodel=fullcarson",
        "new line.ours bus1=sourcebus bus2=b linecode=ours length=1 units=m",
        "solve",
    ]
    for command in commands:
        dss.Text.Command(command)
    matrices = []
    for name in ("ours", "theirs"):
        dss.Lines.Name(name)
        matrices.append(np.array(dss.Lines.RMatrix()) + 1j * np.array(dss.Lines.XMatrix()))
    ours, theirs = matrices
    np.testing.assert_allclose(ours.real, theirs.real, rtol=5e-4)
    np.testing.assert_allclose(ours.imag, theirs.imag, rtol=5e-4)


def test_a_line_code_keeps_a_neutral_that_is_not_earthed(cli, tmp_path):
    changes = (
        ('return = "earth"', 'return = "N"'),
        ('group = "earth"', 'group = "N"'),
        ("[group.L3]", "[group.L3]\n[group.N]"),
    )
    run = cli("export", case_file(tmp_path, LINE, *changes), "-o", tmp_path / "code.dss")
    assert "nphases=4" in (tmp_path / "code.dss").read_text() and "no meaning" not in run.out + run.err


def test_power_balance_with_harmonics():
    result = zjax.solve(site(harmonics={5: 0.5}), [50, 250])
    fed = np.array([100, 50j])
    power = (fed.conj() @ result.loop_impedance @ fed).real
    np.testing.assert_allclose(result.loss.sum(-1) + result.earth_loss, power, rtol=1e-6)
    np.testing.assert_allclose(result.harmonic_earth_loss, result.earth_loss * np.array([1, 0.25]), rtol=1e-9)
    np.testing.assert_allclose(result.current[:, 2:].sum(-1) + result.earth_current, -fed.sum())
    assert (result.earth_loss > 0.05 * power).all()


def test_at_dc_the_earth_has_no_resistance_and_takes_all_the_return(cli):
    result = zjax.solve(site(), [0, 1e-4])
    own = np.eye(2) / (58e6 * np.pi * 0.01**2)
    np.testing.assert_allclose(result.loop_impedance[0], own, atol=1e-12)
    # Carson's ωµ0/8, whatever the soil and the height.
    np.testing.assert_allclose(result.loop_impedance[1].real - own, 2e-4 * np.pi * MU0 / 8, rtol=2e-3)
    assert not result.current[0, 2:].any() and result.earth_loss[0] == 0
    positive, zero = cli("solve", REFERENCE / f"{LINE}.toml", "-f", "0").out.split("Zero-sequence")
    assert "∞" in zero and "∞" not in positive


def test_the_earth_does_not_reach_into_a_screen_and_a_passive_one_has_no_net_current():
    def coax(screen, **options):
        metal = [zjax.Round(0.005, x=0.008, y=-1.0, group="go"), zjax.Tube(0.02, 0.002, y=-1.0, group=screen)]
        return zjax.solve(zjax.Busduct(metal, {"go": 1, "back": -1} if screen == "back" else {"go": 1}, **options), 1e4)

    np.testing.assert_allclose(coax("back", soil_resistivity=1).busduct_impedance, coax("back").busduct_impedance)
    passive = coax("screen", soil_resistivity=100)
    np.testing.assert_allclose([*passive.current, passive.earth_current], [1, 0, -1], atol=1e-12)


def test_with_no_soil_a_group_called_earth_is_like_any_other():
    rods = [zjax.Round(0.005, x=0.1 * k, group=name) for k, name in enumerate(["go", "back", "earth"])]
    result = zjax.solve(zjax.Busduct(rods, {"go": 1, "back": -1}), 50)
    assert abs(result.current[2]) < 1e-12 and result.earth_loss is None
    with pytest.raises(InputError, match="return: unknown group"):
        zjax.Busduct(rods, {"go": 1}, return_group="earth")


def test_two_lines_and_the_earth_are_not_three_phases():
    assert zjax.solve(site(), 50).positive_sequence is None


def test_a_good_earth_repels_a_wire_as_its_image_would():
    force = zjax.solve(wire(10.0, resistivity=0.2), [0, 1e6]).force[:, 0]
    image = 10 + np.sqrt(0.2 / (2j * np.pi * 1e6 * MU0))  # at the complex depth
    np.testing.assert_allclose(force, [[0, 0], [0, (MU0 * 100**2 / (4 * np.pi * image)).real]], rtol=1e-3, atol=1e-12)


def test_an_earth_fault_against_a_fourier_transform():
    """Over the sea, the earth's pull is a large share of the force."""
    rods = [zjax.Round(0.005, y=10.0, group="line"), zjax.Round(0.005, x=4.0, y=10.0, group="earth")]
    fault = zjax.ShortCircuit(peak=1e4, peak_factor=1.7, between=("line", "earth"))
    found = zjax.solve(zjax.Busduct(rods, {"line": None}, soil_resistivity=0.2, short_circuit=fault), 50)

    steps, cycles = 128, 32
    angle, frequency = 2 * np.pi * np.arange(steps * cycles) / steps, np.fft.rfftfreq(steps * cycles, 1 / (50 * steps))

    def impedance(shift):
        moved = [zjax.Round(0.005, x=z.real, y=z.imag) for z in (10j + shift, 4 + 10j)]
        return np.asarray(zjax.solve(zjax.Busduct(moved, soil_resistivity=0.2), frequency).conductor_impedance)

    z, rate = impedance(0), 2j * np.pi * np.maximum(frequency, 1e-9)
    induced = -z[:, 0, 1] / z[:, 1, 1]
    slopes = [(impedance(step) - impedance(-step))[:, 0] / (0.02 * rate[:, None]) for step in (0.01, 0.01j)]
    pulls = np.array([slope[:, 0] / 2 + slope[:, 1] * induced for slope in slopes])
    closing = np.linspace(0, np.pi, 90)[:, None]
    decay = resistance_over_reactance(1.7)
    current = (np.cos(angle + closing) - np.cos(closing) * np.exp(-decay * angle)) * np.exp(-((angle / 60) ** 8))
    current *= 1e4 / 1.7
    force = current * np.fft.irfft(pulls[:, None] * np.fft.rfft(current))
    assert float(found.short_circuit_force[0]) == pytest.approx(np.hypot(*force).max(), rel=2e-3)


@pytest.mark.parametrize("y", [3.0, -2.0])
def test_fields_keep_amperes_law_in_the_soil(y):
    busduct, (nodes, weights) = wire(y, resistivity=1.0), np.polynomial.legendre.leggauss(12)
    turn = np.exp(2j * np.pi * np.arange(24) / 24)
    points = 5 - 4j + 3 * np.append((1 + nodes) / 2, 1)[:, None] * turn
    found = zjax.fields(busduct, 1e4, points.real, points.imag)
    inside = (9 * (1 + nodes) / 4 * weights) @ found.current_density[:-1].mean(1) * 2 * np.pi
    along = found.flux_density[-1, :, 1] * turn.real - found.flux_density[-1, :, 0] * turn.imag
    np.testing.assert_allclose(along.mean() * 6 * np.pi / MU0, inside, rtol=1e-5)
    assert abs(inside) > 5


def test_a_plan_under_jit_vmap_and_grad():
    start = np.array([8.0, 1.0, 0.01, 100.0, 5000.0])
    plan = zjax.plan(site(), 5000, tolerance=1e-4)

    def judged(solve, values):
        result = solve(site(*values[:4]), values[4])
        return 1e3 * abs(result.loop_impedance).sum() + result.earth_loss + 1e4 * result.force[0, 1], result.status

    rows = np.array([start, [*start[:4], 0], [0.005, *start[1:]], [*start[:3], -1, 50]])
    (value, status), slopes = jax.jit(jax.vmap(jax.value_and_grad(lambda v: judged(plan.solve, v), has_aux=True)))(rows)
    assert [zjax.Status(code).name for code in status.tolist()] == ["OK", "OK", "OVERLAP", "INVALID"]
    assert np.isfinite(slopes[1]).all() and np.isnan(value[2:]).all()

    def direct(values):
        return judged(lambda *given: zjax.solve(*given, tolerance=1e-5), values)[0]

    np.testing.assert_allclose(value[:2], [direct(row) for row in rows[:2]], rtol=1e-4)
    exact = [(direct(start + step) - direct(start - step)) / (2 * step.sum()) for step in np.diag(1e-3 * start)]
    np.testing.assert_allclose(slopes[0], exact, rtol=2e-3)


def test_a_sweep_over_the_soil_and_through_the_surface():
    found = zjax.sweep(lambda y, rho: wire(y, rho), {"y": [-1.0, 0.0, 1.0], "rho": [10.0, 1000.0]}, 50)
    assert np.reshape(found.status, (3, 2))[:, 0].tolist() == [zjax.Status.OK, zjax.Status.OVERLAP, zjax.Status.OK]
    reactance = np.reshape(found.results["loop_impedance"], (3, 2)).imag
    # The return lies deeper as the root of the resistivity.
    np.testing.assert_allclose(np.diff(reactance[::2]), 50 * MU0 * np.log(10), rtol=3e-3)


def test_a_search_stops_at_the_surface():
    best = zjax.optimize(lambda y: wire(y, 1.0), {"y": (-1.0, 3.0)}, 1e4, start={"y": 2.0}, starts=2)
    assert best.parameters["y"] == pytest.approx(0.01, abs=1e-5)
    assert any("above the earth's surface" in text for text in best.binding)


def test_arrangements_count_the_loss_in_the_earth():
    rods = [zjax.Round(0.01, x=k, y=5.0 + k, group=name) for k, name in enumerate([*THREE_PHASES, "earth"])]
    busduct = zjax.Busduct(rods, THREE_PHASES | {"L3": 0}, return_group="earth", soil_resistivity=100)
    ranking = zjax.arrange(busduct, 50, objective="loss", best=1)
    result = zjax.solve(ranking.busducts[0], 50)
    assert ranking.objectives[0] == pytest.approx(float(result.loss.sum() + result.earth_loss), rel=1e-4)


def test_the_soil_may_be_a_parameter_and_is_written_again(cli, tmp_path):
    path = case_file(tmp_path, LINE, *WITH_PARAMETERS, *LOADED, ('group = "earth"', 'group = "Earth"'))

    def loss(*options):
        return cli("solve", path, "--minimize", "loss", "--json", *options).json

    change = (loss("--set", "rho=101")["objective"] - loss("--set", "rho=99")["objective"]) / 2
    assert loss("--gradient")["gradient"]["rho"] == pytest.approx(change, rel=2e-3)
    best = cli("optimize", path, "--minimize", "loss", "--starts", 1, "-o", tmp_path / "best.toml", "--json").json
    assert cli("solve", tmp_path / "best.toml", "--minimize", "loss", "--json").json["objective"] == pytest.approx(
        best["objective"], rel=1e-4
    )


def test_the_report_shows_the_soil(cli, tmp_path):
    assert not cli("report", case_file(tmp_path, LINE, *LOADED), "-f", "50", "-o", tmp_path / "page.html").code
    assert "Pollaczek" in (page := (tmp_path / "page.html").read_text()) and "The soil carries" in page
    for axes in wire(5.0).draw().axes[:1]:
        assert axes.get_ylim()[0] < 0 < 5 < axes.get_ylim()[1] and list(axes.lines[0].get_ydata()) == [0, 0]


def test_the_command_loads_no_jax():
    code = "import atexit, sys, zjax.cli; atexit.register(lambda: print('jax' in sys.modules)); zjax.cli.main()"
    run = subprocess.run(
        [sys.executable, "-c", code, "solve", REFERENCE / f"{LINE}.toml"], capture_output=True, text=True, check=True
    )
    assert run.stdout.endswith("False\n")


@pytest.mark.parametrize(
    ("command", "change", "message"),
    [
        ("solve", ("y = 7.7", "y = 0.002"), "conductor 4: cuts the earth's surface"),
        ("solve", ("return =", "length = 10\nreturn ="), "Remove length"),
        ("solve", ("resistivity = 100", "resistivity = -1"), "soil: resistivity"),
        ("solve", ("resistivity = 100", "resistivity = 100\nthickness = 2"), "uniform soil"),
        ("solve", ("[soil]", '[group.earth]\nconnection = "series"\n[soil]'), "in parallel"),
        ("solve", ("[soil]", "[group.earth]\ncurrent = 5\n[soil]"), "what the other groups leave"),
        ("solve", ("return =", 'phases = ["L1", "L2", "earth"]\nreturn ='), "cannot be a phase"),
        ("rate", ("[soil]", "[thermal]\nambient = 20\nlimit = 90\n[soil]"), "conductors in air"),
        ("export -o out.cir", ("", ""), "no earth return"),
        ("ground", ("", ""), "is a busduct"),
    ],
)
def test_refusals(cli, tmp_path, monkeypatch, command, change, message):
    monkeypatch.chdir(tmp_path)
    run = cli(*command.split(), case_file(tmp_path, LINE, change, *LOADED))
    assert run.code and message in " ".join(run.err.split())


@pytest.mark.parametrize(
    ("busduct", "frequency", "kind", "message"),
    [
        (wire(1.0, 1e4), 1e5, AccuracyWarning, "displacement current"),
        (wire(-1.0, 0.2), 1e6, AccuracyWarning, "not thin"),
        (wire(30.0, 10.0), 2e6, AccuracyWarning, "wavelength"),
        (wire(1.0, 1e-3), 50, InputWarning, "no soil's"),
        (site(return_group=None), 50, InputWarning, "returns through the earth"),
    ],
)
def test_warnings(busduct, frequency, kind, message):
    with pytest.warns(kind, match=message):
        zjax.solve(busduct, frequency)


@pytest.mark.parametrize("sheaths", ["earth", None])
def test_sheath_losses_in_trefoil_against_iec_60287(sheaths):
    """Its formulas are for cores with no eddy currents, so these conduct poorly."""
    spacing, mean, wall, conductivity, conductors = 0.2, 0.0672, 0.0008, 28.5e6, []
    for name, current in THREE_PHASES.items():
        centre = current / 1000 * spacing / np.sqrt(3) - 1j
        place = {"x": centre.real, "y": centre.imag}
        conductors.append(zjax.Round(0.014, conductivity=1e5, group=name, **place))
        conductors.append(zjax.Tube((mean + wall) / 2, wall, conductivity=conductivity, group=sheaths, **place))
    loss = zjax.solve(zjax.Busduct(conductors, THREE_PHASES, return_group="earth", soil_resistivity=100), 50).loss
    resistance, ratio = 1 / (conductivity * np.pi * mean * wall), mean / (2 * spacing)
    m = 1e-5 * np.pi / resistance
    eddy = 3 * m**2 / (1 + m**2) * ratio**2 * (1 + (1.14 * m**2.45 + 0.33) * ratio ** (0.92 * m + 1.66))
    circulating = 1 / (1 + (2 * m * np.log(ratio)) ** -2) if sheaths else 0
    np.testing.assert_allclose(loss[1::2], 1e6 * resistance * (circulating + (1 - circulating) * eddy), rtol=0.01)
