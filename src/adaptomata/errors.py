"""What goes wrong, in the user's terms."""

import functools
import inspect
import math
import os
import re
import sys
import sysconfig
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")
Place = tuple[str, int]  # a file, and a line in it

_PACKAGE = os.path.dirname(__file__) + os.sep
_STANDARD_LIBRARY = sysconfig.get_path("stdlib") + os.sep
_LONG = 8  # letters in a word that is still recognized after two slips
_FEW = 5  # names among which a longer form, such as "cmaes" for "cma", is no coincidence


class UsageError(ValueError):
    """A mistake in a model, a value or a file. The message names the cause and the fix."""


class UsageWarning(UserWarning):
    """Input that is accepted, but may not do what was meant. The message names the fix."""


class DivergenceError(FloatingPointError):
    """A rule stored NaN or infinity, so the run stopped.

    Attributes:
        name: The value that went wrong.
        step: The step in which it did. 0 is `start`.
        member: In a batch, the first member in which it did.
    """

    member: int | None = None

    def __init__(self, name: str, step: int) -> None:
        super().__init__(name, step)
        self.name = name
        self.step = step

    def of_member(self, member: int | None) -> Self:
        """This error, marked as that of a `member` of a batch."""
        self.member = member
        return self

    @property
    def _when(self) -> str:
        return f"in step {self.step}" + f" of member {self.member}" * (self.member is not None)

    def __str__(self) -> str:
        return (
            f"'{self.name}' became NaN or infinite {self._when}; "
            "look for a division by zero or a rate that is too large"
        )


class OutOfRangeError(DivergenceError, IndexError):
    """The rule `name` computed an index, a delay or a mean that cannot be, in `step`."""

    def __init__(self, name: str, step: int, complaint: str) -> None:
        super().__init__(name, step)
        self.args, self.complaint = (name, step, complaint), complaint

    def __str__(self) -> str:
        return f"{self._when}, the rule '{self.name}' computed {self.complaint}"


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
    while frame.f_back and not is_users(frame.f_code.co_filename):
        frame = frame.f_back
    return frame.f_code.co_filename, frame.f_lineno


@functools.lru_cache(1024)
def is_users(file: str) -> bool:
    standard = file.startswith((_STANDARD_LIBRARY, "<frozen ")) and "-packages" not in file
    return not (standard or file.startswith(_PACKAGE))


def suggest(name: str, known: Iterable[str], most: int | None = None) -> str:
    """The end of a message about an unknown name: the one that was meant, or up to `most`."""
    names = list(known)
    too_many = most is not None and len(names) > most
    if guess := _meant(str(name), names, too_many):
        return f"did you mean '{guess}'?"
    if too_many:
        return "see its documentation for what there is"
    return f"choose from {', '.join(names)}" if names else "there are none"


def _meant(name: str, known: list[str], are_many: bool) -> str | None:
    """The only known name that differs by case or a slip of the fingers, or begins alike.

    No guess is better than a wrong one, and among many names, more are alike by accident.
    """
    words = _words(name)
    whole = "".join(words)

    def begins_alike(other: list[str]) -> bool:
        full = "".join(other)
        shortened = len(whole) >= 4 and full.startswith(whole)
        return shortened or (len(known) <= _FEW and len(full) >= 3 and whole.startswith(full))

    tests: list[Callable[[list[str]], bool]] = [lambda other: "".join(other) == whole]
    # Whoever writes tan or sinh means that function, and not tanh or sin.
    if not (are_many and (name in vars(np) or name in vars(math))):
        tests.append(lambda other: _is_mistyped(words, other))
    if not are_many:
        tests.append(begins_alike)
    for test in tests:
        if found := {other for other in known if test(_words(other))}:
            return found.pop() if len(found) == 1 else None
    return None


def _words(name: str) -> list[str]:
    return re.split(r"[-_ ]", name.lower())


def _is_mistyped(words: list[str], right: list[str]) -> bool:
    """Word by word, since grid_min is not grid_mean, and tau_i is not tau_e."""
    if len(words) != len(right):
        return False
    wrong = [pair for pair in zip(words, right, strict=True) if pair[0] != pair[1]]
    if len(wrong) != 1:
        return False
    typed, word = wrong[0]
    if re.findall(r"\d", typed) != re.findall(r"\d", word):
        return False
    short, long = sorted((typed, word), key=len)
    if len(short) < 2:
        return long == short * 2
    if len(long) < 4 and len(short) == len(long):  # another letter makes another word: gpu, cpu
        return sorted(typed) == sorted(word) and _within(typed, word, 1)
    return _within(typed, word, 2 if len(short) >= _LONG and typed[0] == word[0] else 1)


def _within(a: str, b: str, slips: int) -> bool:
    """A slip is a letter that is wrong, missing or extra, or two that are swapped."""
    while a and a[:1] == b[:1]:
        a, b = a[1:], b[1:]
    if a == b or not slips:
        return a == b
    rests = [(a[1:], b[1:]), (a[1:], b), (a, b[1:])]
    if a[:2] == b[1::-1]:
        rests.append((a[2:], b[2:]))
    return any(_within(*rest, slips - 1) for rest in rests)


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


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Begins a refusal with what it is about, such as a file or a line."""
    try:
        yield
    except UsageError as error:
        raise type(error)(f"{subject}: {error}") from None
