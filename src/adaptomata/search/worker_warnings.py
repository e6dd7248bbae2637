"""Bring the warnings of runs from the workers to the user, each once."""

import re
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import Place, UsageWarning, warn
from .fingerprint import is_in_a_library

Held = tuple[str, Place]
_NO_FILES = ("<string>", "<frozen ", "<dynamic-code>")  # in a worker's process


class _Hook:
    """Stands in for `warnings.showwarning`, since `catch_warnings` is not safe among threads."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.held: dict[int, list[Held]] = {}  # by thread
        self.previous: Any = None

    def __call__(self, message: Any, category: type, file: str, line: int, *rest: Any) -> None:
        held = self.held.get(threading.get_ident())
        if held is not None and issubclass(category, UsageWarning):
            held.append((str(message), (file, line)))
        else:
            self.previous(message, category, file, line, *rest)


_hook: Any = _Hook()


@contextmanager
def held_warnings() -> Iterator[list[Held]]:
    """Gather this thread's `UsageWarning`s instead of showing them."""
    thread = threading.get_ident()
    held: list[Held] = []
    with _hook.lock:
        if not _hook.held and warnings.showwarning is not _hook:
            _hook.previous, warnings.showwarning = warnings.showwarning, _hook
        outer, _hook.held[thread] = _hook.held.get(thread), held
    try:
        yield held
    finally:
        with _hook.lock:
            if outer is None:
                del _hook.held[thread]
            else:  # a measure has started a search of its own
                _hook.held[thread] = outer
            previous = _hook.previous
            if not _hook.held and warnings.showwarning is _hook:
                warnings.showwarning = previous


class Relay:
    def __init__(self) -> None:
        self._told: set[tuple[str, Place]] = set()

    def tell(self, held: Iterable[Held], point: object) -> None:
        """Those that differ only in their numbers count as one: a tuning would give hundreds."""
        for message, place in held:
            if (kind := (re.sub(r"-?\d[\d.,e+-]*", "", message), place)) not in self._told:
                self._told.add(kind)
                # Where no line of the user's led to it, the call of the search did.
                elsewhere = is_in_a_library(place[0]) or place[0].startswith(_NO_FILES)
                warn(f"{message} (first at {point})", None if elsewhere else place)
