"""What the observers of one run settle among themselves about files."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Literal

from ..errors import UsageError, warn
from .log_readers import LogReader

Action = Callable[[], None]
Kind = Literal["checkpoint", "recording", "video"]


class Agenda:
    """Any observer's `begin` may refuse the run, so ours only check there, and write later."""

    def __init__(self) -> None:
        self.has_checkpoints = False
        self.why_not_resumable = ""  # if a run resumed from the present state would come out wrong
        self.saved: list[tuple[object, Action]] = []  # who has saved this step, and how to again
        self.log_readers: dict[int, LogReader] = {}  # by the id of the observer
        self._waiting: list[Action] | None = None
        self._warnings: list[str] = []
        self._claims: list[tuple[Kind, Path]] = []

    @contextmanager
    def beginning(self) -> Iterator[None]:
        """The run is accepted if the block ends without an error."""
        waiting = self._waiting = []
        try:
            yield
        finally:
            self._waiting = None
        for message in self._warnings:  # first, as a filter may turn them into refusals
            warn(message)
        for action in waiting:
            action()

    def warn(self, message: str) -> None:
        """Of something that the run will do, if it is accepted."""
        if self._waiting is None:
            warn(message)
        else:
            self._warnings.append(message)

    def once_accepted(self, action: Action) -> None:
        if self._waiting is None:
            action()
        else:
            self._waiting.append(action)

    def claim(self, kind: Kind, path: Path) -> None:
        """Say what will be written, which must not be in the way of another observer's."""
        if self._waiting is None:
            return
        claim = kind, Path(os.path.normcase(os.path.realpath(path)))
        for other in self._claims:
            kinds = {kind, other[0]}
            same = claim[1] == other[1] and kinds != {"checkpoint"}
            if _blocks(claim, other) or _blocks(other, claim):
                raise UsageError(
                    f"the {kind} {path} and the {other[0]} {other[1]} are in each other's way; "
                    "give each a path of its own"
                )
            if same and "recording" not in kinds:
                self.warn(
                    f"a {other[0]} and a {kind} are both written to {path}, so one will be lost; "
                    "give each a path of its own"
                )
        self._claims.append(claim)


def _blocks(claim: tuple[Kind, Path], other: tuple[Kind, Path]) -> bool:
    """A video's file cannot be a folder, and a recording's folder holds no other."""
    if claim[1] == other[1]:
        return claim[0] == "recording" and other[0] != "checkpoint"
    nested = claim[0] == "video" or claim[0] == other[0] == "recording"
    return nested and claim[1] in other[1].parents


_current: ContextVar[Agenda] = ContextVar("agenda")


def current() -> Agenda:
    """That of the innermost run, or a blank one for an observer that is called by hand."""
    return _current.get(None) or Agenda()


@contextmanager
def following(agenda: Agenda) -> Iterator[None]:
    token = _current.set(agenda)
    try:
        yield
    finally:
        _current.reset(token)
