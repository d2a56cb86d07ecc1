"""What a command says on standard error."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from zjax.cli import cache
from zjax.errors import InputWarning
from zjax.files.text import printable

_PLACES_NAMED = 3
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?(e[-+]?\d+)?")

_held: list[list[str]] = []  # each list becomes one line
_like: dict[str, list[str]] = {}
_heard: dict[str, None] = {}  # in their order


def say(text: str) -> None:
    """A remark that cannot be written is dropped, since it must not cost the result."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def warnings_gathered() -> Iterator[None]:
    """Holds warnings until the block ends or `say_warnings` is called, so that like ones share a line."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # one library's word to another, at times a UserWarning too
        warnings.showwarning = _hold
        try:
            yield
        finally:
            say_warnings()
            _heard.clear()


def say_warnings() -> None:
    """To be called before long work, which the user may want to stop on reading them."""
    for first, *others in _held:
        places = [_after_shared_parts(other.partition(": ")[0], first) for other in others[:_PLACES_NAMED]]
        places += ["…"] * (len(others) > _PLACES_NAMED)
        say(f"warning: {first}" + (f" Likewise in {len(others):,} more: {'; '.join(places)}" if others else ""))
    _held.clear()
    _like.clear()


def warnings_heard() -> list[str]:
    return list(_heard)


def _hold(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    text = str(message)
    if cache.heal(text) or text in _heard:
        return
    _heard[text] = None
    doubt = text.partition(": ")[2]
    keys = [doubt] if doubt else []
    if doubt and issubclass(category, InputWarning):  # rows with one slip; but each figure of accuracy counts
        keys.append(_NUMBER.sub("#", text))
    group = next((_like[key] for key in keys if key in _like), [])
    if not group:
        _held.append(group)
    group.append(text)
    _like.update(dict.fromkeys(keys, group))


def _after_shared_parts(place: str, first: str) -> str:
    file, comma, rest = place.partition(", ")
    return rest if comma and first.startswith(file + comma) else place
