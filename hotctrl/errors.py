"""How bad input and doubtful results reach the user."""

import difflib
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and what to do."""


class HotctrlWarning(UserWarning):
    """A result that stands, but that the user should read with care."""


def warn(message: str) -> None:
    """Warn from the line that called our caller."""
    warnings.warn(message, HotctrlWarning, stacklevel=3)


def nearest(name: str, known: Iterable[str]) -> str:
    """The known name that `name` is most likely a misspelling of."""
    return difflib.get_close_matches(name, list(known), n=1, cutoff=0)[0]
