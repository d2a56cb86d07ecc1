"""How far long work has come. Solvers tell it here and do no output; a command listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(eq=False)
class Stage:
    label: str
    total: int | None = None
    done: int = 0


Listener = Callable[[tuple[Stage, ...]], None]  # is given the stages under way, the outermost first

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)
_under_way: ContextVar[tuple[Stage, ...]] = ContextVar("under_way", default=())


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def reached(label: str = "") -> None:
    """Tells of a step within the stages under way, or with no label only that they go on."""
    if listener := _listener.get():
        listener((*_under_way.get(), Stage(label)) if label else _under_way.get())


@contextmanager
def stage(label: str, total: int | None = None) -> Iterator[Callable[..., None]]:
    """Gives the function that counts what is done."""
    own = Stage(label, total)

    def advance(count: int = 1) -> None:
        own.done += count
        reached()

    token = _under_way.set((*_under_way.get(), own))
    try:
        reached()
        yield advance
    finally:
        _under_way.reset(token)
        reached()
