"""Progress as plain lines, for pipes and logs."""

import threading

import pytest
from support import REFERENCE

from zjax.report import progress
from zjax.stages import listening, stage


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_a_line_counts_the_stages_and_leaves_compiling_out_of_the_time_left():
    lines = progress.Lines(clock := Clock())
    with listening(lines.hear), stage("Layouts", 1000) as advance:
        clock.now = 4
        assert lines.due() is None
        clock.now = 20
        advance(100)
        clock.now = 30
        advance(100)
        with stage("solving at order 3"):
            assert lines.due() == "progress: 200 of 1,000 layouts; solving at order 3 (30 s so far, about 80 s left)"
    clock.now = 600
    assert lines.due() == "progress: working (10 min so far)"


def test_an_hour_of_work_writes_few_lines_and_is_never_silent_for_long():
    lines, times = progress.Lines(clock := Clock()), []
    for clock.now in range(3600):
        times += [clock.now] * bool(lines.due())
    assert len(times) < 100 and max(b - a for a, b in zip([0, *times], times, strict=False)) <= 60


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.delenv("ZJAX_PROGRESS")
    for name, value in {"_LEAST_PAUSE": 0, "_TICK": 0.002, "_BUSY": -1}.items():
        monkeypatch.setattr(progress, name, value)


@pytest.mark.usefixtures("impatient")
def test_work_that_tells_of_no_step_still_shows():
    written = threading.Event()
    with progress.progress_lines(lambda line: written.set()):
        assert written.wait(60)


@pytest.mark.usefixtures("impatient")
def test_a_sweep_on_a_pipe_shows_progress_beside_whole_json_unless_that_is_turned_off(cli, monkeypatch):
    command = "sweep", REFERENCE / "gap.toml", "--vary", "gap=10mm:20mm:12", "--json"
    run = cli(*command)
    assert " of 12 layouts" in run.err and len(run.json["objective"]) == 12
    monkeypatch.setenv("ZJAX_PROGRESS", "0")
    assert cli(*command).err == ""


def test_a_count_with_no_end_is_named_and_a_single_step_is_not():
    clock = Clock()
    lines = progress.Lines(clock)
    with listening(lines.hear), stage("Layouts") as advance, stage("soils", 1):
        advance()
        clock.now += 6
        assert lines.due() == "progress: layouts: 1 (6 s so far)"
