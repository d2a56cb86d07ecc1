import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest
from support import REFERENCE, expected, four_bars, joined, pair, worst, worst_of_r_and_x

import zjax
from zjax.design import busduct_family, devices, sweeps
from zjax.files.exchange.sweeps import Checkpoint

GAP = REFERENCE / "gap.toml"
AT_10_MM = expected("gap")["objective"]


def test_a_grid_marks_bad_layouts_and_solves_the_rest(tmp_path):
    done = zjax.sweep(four_bars, {"gap": [-0.004, 0.01, 0.03], "width": [0.01, -0.01]}, [50, 100], keep=["loss"])
    assert done.status.reshape(done.shape).tolist() == [[1, 3], [0, 3], [0, 3]]
    assert np.isnan(done.objective[done.status > 0]).all()
    assert done.objective[2] == pytest.approx(AT_10_MM, rel=1e-3)
    assert (
        worst(
            done.results["loss"][2], [expected("four_bars_1_row")["loss"][0], expected("four_bars_wideband")["loss"][1]]
        )
        < 2e-3
    )
    done.save(tmp_path / "grid.npz")
    with np.load(tmp_path / "grid.npz", allow_pickle=False) as saved:
        np.testing.assert_array_equal(saved["loop_impedance"], done.results["loop_impedance"])
        assert saved["parameters.gap"].tolist() == [-0.004, -0.004, 0.01, 0.01, 0.03, 0.03]


def test_sizes_and_frequency_side_by_side_with_an_objective_of_ones_own():
    values = {"width": [0.004, 0.01, 0.016], "frequency": [2000, 300, 10]}
    done = zjax.sweep(four_bars, values, grid=False, objective=lambda result: result.loss[0, 1])
    assert done.objective[1] == pytest.approx(expected("four_bars_wideband")["loss"][2][1], rel=2e-3)
    alone = zjax.solve(four_bars(width=0.004), [2000], tolerance=1e-4)
    assert worst_of_r_and_x(done.results["loop_impedance"][0], alone.loop_impedance) < 1e-3


def test_a_close_layout_left_over_costs_no_second_compilation(monkeypatch):
    compiled, sharded = [], devices.sharded
    monkeypatch.setattr(devices, "sharded", lambda *given: compiled.append(given) or sharded(*given))
    gaps = [0.001, *np.linspace(0.01, 0.06, 600)]
    done = zjax.sweep(four_bars, {"gap": gaps}, 50, objective=lambda result: result.loss.at[0, 0].set(0).sum())
    alone = zjax.solve(four_bars(gap=0.001), [50], tolerance=1e-5)
    assert len(compiled) == 1 and not done.status.any()
    assert worst_of_r_and_x(done.results["loop_impedance"][0], alone.loop_impedance) < 1e-3
    assert done.objective[0] == pytest.approx(float(alone.loss[0, 1:].sum()), rel=2e-3)
    assert done.objective[1] == pytest.approx(sum(expected("four_bars_1_row")["loss"][0][1:]), rel=2e-3)


def test_a_short_sweep_of_a_case_file_never_loads_jax():
    code = f"import sys, zjax.cli\ntry: zjax.cli.main(['sweep', {str(GAP)!r}, '--vary', 'gap=10mm:20mm:3', '--json'])"
    code += "\nfinally: assert 'jax' not in sys.modules"
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert json.loads(out)["objective"][0] == pytest.approx(AT_10_MM, rel=1e-3)


def test_an_accelerator_gets_batches_sized_by_its_memory_with_the_next_in_flight(monkeypatch):
    events, sharded, evaluated = [], devices.sharded, sweeps._evaluated

    def recorded(*given):
        launch = sharded(*given)
        return lambda rows: events.append(len(rows)) or launch(rows)

    def with_room_for_four(family, plan, *rest):
        monkeypatch.setenv("ZJAX_DEVICE_MEMORY", str(4 * plan.bytes_each))
        for finished in evaluated(family, plan, *rest):
            events.append("kept")
            yield finished

    monkeypatch.setattr(sweeps, "on_accelerator", lambda: True)
    monkeypatch.setattr(devices, "sharded", recorded)
    monkeypatch.setattr(sweeps, "_evaluated", with_room_for_four)
    done = zjax.sweep(four_bars, {"gap": np.linspace(0.01, 0.02, 12)}, 50)
    assert events == [4, 4, "kept", 4, "kept", "kept"]
    assert done.objective[0] == pytest.approx(AT_10_MM, rel=1e-3)


@pytest.mark.parametrize("worth_a_plan", [1, 100], ids=["planned", "answered"])
def test_plates_that_slide_over_each_other_at_a_high_frequency(monkeypatch, worth_a_plan):
    monkeypatch.setattr(busduct_family, "_WORTH_A_PLAN", worth_a_plan)
    monkeypatch.setattr(busduct_family, "_WORTH_A_TIGHT_PLAN", worth_a_plan)

    def plates(shift):
        return pair(
            (zjax.Rectangle, {"width": 0.1, "height": 1e-3}),
            (zjax.Rectangle, {"width": 0.1, "height": 1e-3, "x": shift, "y": 1.2e-3}),
        )

    done = zjax.sweep(plates, {"shift": np.linspace(-4e-4, 4e-4, 41)}, 1e4)
    assert not done.status.any()
    np.testing.assert_allclose(done.objective, done.objective[::-1], rtol=1e-3)
    assert (
        worst_of_r_and_x(done.results["loop_impedance"][20], joined(expected("laminated")["loop_impedance"])[1:2])
        < 1e-3
    )


def test_the_command_writes_json_csv_and_a_picture(cli, tmp_path):
    table, picture = tmp_path / "gap.csv", tmp_path / "gap.png"
    result = cli(
        "sweep", GAP, "--vary", "gap=-10mm:50mm:4", "--keep", "force", "-o", table, "--plot", picture, "--json"
    ).json
    assert result["parameters"]["gap"] == pytest.approx([-0.01, 0.01, 0.03, 0.05])
    assert result["objective"][:2] == [None, pytest.approx(AT_10_MM, rel=1e-3)]
    assert np.shape(result["loop_impedance"]["re"]) == (4, 1, 1, 1) and np.shape(result["force"]) == (4, 1, 4, 2)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [row["status"] for row in rows] == ["1", "0", "0", "0"]
    assert float(rows[1]["loop_impedance[0][0][0].im"]) == pytest.approx(101.7287e-6, rel=1e-3)
    assert picture.read_bytes().startswith(b"\x89PNG") and sorted(tmp_path.iterdir()) == [table, picture]


def test_an_interrupted_sweep_resumes_without_solving_again(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sweeps, "_LARGEST_CHUNK", 10)
    monkeypatch.setattr(busduct_family, "_WORTH_A_PLAN", 30)
    keep, solved = Checkpoint.keep, []

    def interrupted_once(self, indices, results):
        keep(self, indices, results)
        solved.extend(indices)
        if len(solved) == 20:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "keep", interrupted_once)
    output = tmp_path / "gap.npz"
    stopped = cli("sweep", GAP, "--vary", "gap=10mm:60mm:45", "-o", output)
    assert stopped.code == 130 and "resumes" in stopped.err and not output.exists()
    other = cli("sweep", GAP, "--vary", "gap=10mm:61mm:45", "-o", output)
    assert other.code == 2 and "another sweep" in other.err
    resumed = cli("sweep", GAP, "--vary", "gap=10mm:60mm:45", "-o", output)
    assert "20 layouts already solved" in resumed.err and "116.8" in resumed.out
    assert solved == list(range(45))
    assert (np.diff(np.load(output)["objective"]) > 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--vary", "gab=5mm:6mm:3"], 'Did you mean "gap"'),
        (["--vary", "gap=5mm:6mm"], "START:STOP:COUNT"),
        (["--vary", "gap=5mm:6mm:1e12"], "layouts is over the limit"),
        (["--vary", "gap=-5mm:-1mm:3"], "no layout of the sweep is valid"),
        (["--vary", "gap=5mm:6mm:3", "--keep", "los"], 'Did you mean "loss"'),
        (["--vary", "gap=5mm:6mm:3", "-o", "out.xlsx"], ".csv"),
        (["--vary", "gap=5mm:6mm:3", "--device", "tpu"], "cpu, gpu"),
    ],
)
def test_bad_options_are_refused(cli, options, message):
    run = cli("sweep", GAP, *options)
    assert run.code == 2 and message in run.err


def start(*options, devices, prelude=""):
    code = f"{prelude}\nfrom zjax.cli import main\nmain()"
    command = [sys.executable, "-c", code, "sweep", str(GAP), "--vary", "gap=10mm:40mm:513", "--json", *options]
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": str(devices), "JAX_PLATFORMS": "cpu"}
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment)


def finish(process):
    try:
        out, err = process.communicate(timeout=150)
    finally:
        process.kill()
    assert process.returncode == 0, err
    return out


def on_loopback():
    """The options of two hosts."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        shared = ["--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--hosts", "2"]
    return [[*shared, "--listen", "127.0.0.1"], [*shared, "--host-index", "1"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--coordinator", "127.0.0.1"], "ADDRESS:PORT"),
        (["--coordinator", "127.0.0.1:http"], "ADDRESS:PORT"),
        (["--coordinator", "127.0.0.1:70000"], "ADDRESS:PORT"),
        (["--coordinator", "127.0.0.1:{port}"], "cannot listen at 127.0.0.1, port {port}"),
        (["--coordinator", "127.0.0.1:{port}", "--listen", "0.0.0.0"], "one that they can reach"),
    ],
)
def test_bad_addresses_are_refused(cli, options, message):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = cli("sweep", GAP, "--vary", "gap=5mm:6mm:3", "--hosts", 2, *(word.format(port=port) for word in options))
    assert run.code == 2 and message.format(port=port) in run.err


# Holds host 0 after its first layouts, which are still only in memory.
PAUSED = """
import pathlib, time
from zjax.files.exchange.sweeps import Checkpoint
def keep(self, indices, results):
    self._waiting.append({"indices": indices, **results})
    pathlib.Path(self.folder.parent, "paused").touch()
    time.sleep(100)
Checkpoint.keep = keep
"""


@pytest.mark.skipif(os.name != "posix", reason="needs SIGTERM")
def test_sigterm_stops_the_hosts_and_keeps_the_checkpoint(tmp_path):
    first, second = ([*options, "-o", str(tmp_path / "gap.npz")] for options in on_loopback())
    hosts = [start(*first, devices=1, prelude=PAUSED), start(*second, devices=1)]
    try:
        while not (tmp_path / "paused").exists():
            assert hosts[0].poll() is None, hosts[0].stderr.read()
            time.sleep(0.1)
        hosts[0].terminate()
        (_, err), (_, other) = (host.communicate(timeout=60) for host in hosts)
    finally:
        for host in hosts:
            host.kill()
    assert hosts[0].returncode == 128 + signal.SIGTERM and "resumes" in err and "Traceback" not in err + other
    (piece,) = (tmp_path / "gap.npz.partial").iterdir()
    assert np.load(piece)["objective"][0] == pytest.approx(AT_10_MM, rel=1e-3)


@pytest.mark.validation
def test_several_devices_and_two_processes_give_the_results_of_one():
    hosts = [start(*options, devices=2) for options in on_loopback()]
    try:
        first, second = map(finish, hosts)
    finally:
        for host in hosts:
            host.kill()
    one, three, four = (
        json.loads(out)["objective"] for out in (finish(start(devices=1)), finish(start(devices=3)), first)
    )
    assert one[0] == pytest.approx(AT_10_MM, rel=1e-3) and second == ""
    np.testing.assert_allclose([three, four], [one, one], rtol=1e-12)


def test_an_absent_gpu_is_named_with_its_cure():
    process = start("--device", "gpu", devices=1)
    _, err = process.communicate(timeout=100)
    assert process.returncode == 2 and "finds no GPU" in err and "cuda" in err


def test_frequency_alone_may_vary(cli):
    result = cli("sweep", GAP, "--vary", "frequency=100Hz:300Hz:2", "--json").json
    exact = joined(expected("four_bars_wideband")["loop_impedance"])[1:3]
    assert worst_of_r_and_x(joined(result["loop_impedance"])[:, 0], exact) < 1e-3


def test_a_current_alone_may_vary():
    def loaded(current):
        return zjax.Busduct(four_bars().conductors, {"go": current, "back": -current})

    done = zjax.sweep(loaded, {"current": [500, 1000]}, 50, objective="loss")
    np.testing.assert_allclose(done.objective, [57.467 / 4, 57.467], rtol=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: zjax.sweep(four_bars(), {"gap": [0.01]}, 50), "build must be a function"),
        (lambda: zjax.sweep(four_bars, {"gp": [0.01]}, 50), "'gp'"),
        (lambda: zjax.sweep(four_bars, {"gap": [0.01j]}, 50), "gap must be a real number"),
        (lambda: zjax.optimize(four_bars, {"gap": (0.01, 0.02)}, 50, start={"gp": 0.01}), 'Did you mean "gap"'),
        (lambda: zjax.optimize(four_bars, {"gap": 0.01}, 50), "a least and a greatest"),
        (lambda: zjax.optimize(four_bars, {"gap": (0.01, 0.02)}, 50, envelope=0.1), "a width and a height"),
    ],
)
def test_slips_in_python_are_named(call, message):
    with pytest.raises(zjax.InputError, match=message):
        call()
