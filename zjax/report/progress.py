"""Progress on standard error: a bar where one can be drawn, and otherwise plain lines."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from zjax.stages import Stage, listening, stage

_LEAST_PAUSE, _LONGEST_PAUSE = 5.0, 60.0  # seconds; between them, a tenth of the time so far
_SETTING_OUT = 1.0  # seconds, in which restored and invalid layouts are counted at no cost
_TICK = 0.5  # seconds
_BUSY = 0.05  # the share of a core under which a command only waits, as for a reader of its output

_bar_is_drawn = threading.Event()


@contextmanager
def progress_bar(label: str, total: int | None, shown: bool = True) -> Iterator[Callable[..., None]]:
    """Gives the function that advances it. It is drawn only on a terminal or in a notebook, and else is a stage."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    if not (shown and _is_wanted() and (console.is_terminal or console.is_jupyter)):
        with stage(label, total) as advance:
            yield advance
        return
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        _bar_is_drawn.set()
        try:
            yield lambda count=1: bar.advance(task, count)
        finally:
            _bar_is_drawn.clear()


@contextmanager
def progress_lines(write: Callable[[str], None]) -> Iterator[None]:
    """Within it, work that lasts writes a line now and then.

    A thread keeps the time, since one factorisation or compilation can take minutes.
    """
    if not _is_wanted():
        yield
        return
    lines, is_over = Lines(time.monotonic), threading.Event()

    def watch() -> None:
        spent = time.process_time()
        while not is_over.wait(_TICK):
            before, spent = spent, time.process_time()
            if spent - before > _BUSY * _TICK and not _bar_is_drawn.is_set() and (line := lines.due()):
                write(line)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        with listening(lines.hear):
            yield
    finally:
        is_over.set()
        watcher.join()


def _is_wanted() -> bool:
    return os.environ.get("ZJAX_PROGRESS") != "0"


class _Pace:
    """Of one stage. It is timed from the first count after setting out, so that compiling does not enter."""

    def __init__(self, timed: Stage, now: float) -> None:
        self.stage, self._began, self._done = timed, now, timed.done
        self._first: tuple[float, int] | None = None
        self._latest = now

    def note(self, now: float) -> None:
        if self.stage.done > self._done:
            self._latest, self._done = now, self.stage.done
            if self._first is None and now - self._began >= _SETTING_OUT:
                self._first = now, self._done

    def seconds_left(self, now: float) -> float | None:
        if self.stage.total is None or self._first is None or self._done == self._first[1]:
            return None
        each = (self._latest - self._first[0]) / (self._done - self._first[1])
        left = each * (self.stage.total - self._done) - (now - self._latest)
        return left if left >= 1 else None


class Lines:
    """Words the stages last heard of, less often as the work goes on."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock, self._began = clock, clock()
        self._due = self._began + _LEAST_PAUSE
        self._stages: tuple[Stage, ...] = ()
        self._pace: _Pace | None = None

    def hear(self, stages: tuple[Stage, ...]) -> None:
        self._stages, now = stages, self._clock()
        if not stages:
            self._pace = None
            return
        if self._pace is None or self._pace.stage is not stages[0]:
            self._pace = _Pace(stages[0], now)
        self._pace.note(now)

    def due(self) -> str | None:
        now, pace = self._clock(), self._pace
        if now < self._due:
            return None
        spent, left = now - self._began, pace and pace.seconds_left(now)
        self._due = now + min(max(spent / 10, _LEAST_PAUSE), _LONGEST_PAUSE)
        times = f"{_duration(spent)} so far" + (f", about {_duration(left)} left" if left else "")
        return f"progress: {'; '.join(_counted(own) for own in self._stages if own.total != 1) or 'working'} ({times})"


def _counted(own: Stage) -> str:
    label = own.label[0].lower() + own.label[1:]
    if own.total is not None:
        return f"{own.done:,} of {own.total:,} {label}"
    return f"{label}: {own.done:,}" if own.done else label


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
