"""The project's error and warnings."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be solved. The message names the place, the value and the cure."""


class LimitError(InputError):
    """Input past one of the stated limits."""


class InputWarning(UserWarning):
    """Input that is valid but probably not what was meant."""


class AccuracyWarning(UserWarning):
    """A result that may miss its tolerance, or a model used outside its range."""


def unknown(what: str, name: object, valid: Iterable[str]) -> str:
    """The message for a name that is none of `valid`, with the nearest of them."""
    names = list(valid)
    folded = {option.casefold(): option for option in names}
    nearest = difflib.get_close_matches(str(name).casefold()[:80], folded, n=1, cutoff=0.5)
    hint = f' Did you mean "{folded[nearest[0]]}"?' if nearest else ""
    choices = f" Valid: {', '.join(names)}." if names else " None is defined."
    return f'unknown {what} "{str(name)[:80]}".{hint}{choices}'
