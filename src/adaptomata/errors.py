"""What goes wrong, in the user's terms."""

import difflib
import functools
import inspect
import os
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")
Place = tuple[str, int]  # a file, and a line in it

_PACKAGE = os.path.dirname(__file__) + os.sep
_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep


class UsageError(ValueError):
    """A mistake in a model, a value or a file. The message names the cause and the fix."""


class UsageWarning(UserWarning):
    """Input that is accepted, but may not do what was meant. The message names the fix."""


class DivergenceError(FloatingPointError):
    """A rule stored NaN or infinity in `name` during step number `step` (0 is `start`)."""

    def __init__(self, name: str, step: int) -> None:
        super().__init__(name, step)
        self.name = name
        self.step = step

    def __str__(self) -> str:
        return (
            f"'{self.name}' became NaN or infinite in step {self.step}; "
            "look for a division by zero or a rate that is too large"
        )


class UnknownNameError(UsageError, KeyError):
    """A name that the model does not declare."""

    __str__ = UsageError.__str__  # KeyError would put the message in quotes


class UnknownKeywordError(UsageError, TypeError):
    """A keyword that a model or function does not take."""


class BadIndexError(UsageError, IndexError):
    """An index that a value does not have."""


class MissingFileError(UsageError, FileNotFoundError):
    """A file that does not exist."""


class TooLargeError(UsageError, MemoryError):
    """A grid that does not fit in memory."""


def warn(message: str, place: Place | None = None) -> None:
    """Issue a `UsageWarning` at `place`, or else at the user's line that led here."""
    file, line = place or users_line()
    # No registry, or Python would hide the warning when a notebook's cell is run again.
    warnings.warn_explicit(message, UsageWarning, file, line)


def users_line() -> Place:
    """The innermost call under way that is neither ours nor the standard library's."""
    frame = sys._getframe()
    while frame.f_back and not _is_users(frame.f_code.co_filename):
        frame = frame.f_back
    return frame.f_code.co_filename, frame.f_lineno


def _is_users(file: str) -> bool:
    standard = file.startswith((_STANDARD_LIBRARY, "<frozen ")) and "-packages" not in file
    return not (standard or file.startswith(_PACKAGE))


def suggest(name: str, known: Iterable[str], most: int | None = None) -> str:
    """The end of a message about an unknown name: the nearest known one, or else up to `most`."""
    names = list(known)
    folded = {other.lower(): other for other in names}
    nearest = difflib.get_close_matches(str(name).lower(), folded, n=1)
    if nearest:
        return f"did you mean '{folded[nearest[0]]}'?"
    if most is not None and len(names) > most:
        return "see its documentation for what there is"
    return f"choose from {', '.join(names)}" if names else "there are none"


def checks_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Answer a misspelled keyword with the nearest right one."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    title = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*args: P.args, **keywords: P.kwargs) -> R:
        for name in keywords:
            if name not in known:
                raise UnknownKeywordError(f"{title} has no option '{name}'; {suggest(name, known)}")
        return function(*args, **keywords)

    return checked


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """An argument that counts something. 1e6 is as good as 1000000."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or value < least:
        raise UsageError(f"{name} is a whole number from {least} up, not {value!r}")
    if most is not None and value > most:
        raise UsageError(f"{name} is at most {most:,}, not {value!r}")
    return int(value)
