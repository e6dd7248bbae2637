"""Observers whose values the engine keeps as it steps, so that the run need not pause for them."""

import itertools
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Protocol

from ..backends.engine import DrivenEngine, Log, Wanted


class LogReader(Protocol):
    def wanted(self) -> Wanted | None:
        """None if it has to look for itself after all."""

    def take(self, log: Log, after: int, before: int) -> None:
        """Its steps between these two. At the second, it gets its usual turn."""


def advancing(
    engine: DrivenEngine, readers: Mapping[LogReader, Wanted]
) -> tuple[Callable[[int], None], int]:
    """In place of `engine.advance`, and the most steps that it can take."""
    log = engine.log(tuple(dict.fromkeys(itertools.chain(*readers.values()))))

    def hand_over(reader: LogReader, began: int) -> None:
        reader.take(log, began, engine.steps_done)

    def advance(steps: int) -> None:
        with ExitStack() as afterward:  # whether the steps fail, or another reader does
            for reader in readers:
                afterward.callback(hand_over, reader, engine.steps_done)
            engine.advance_logging(steps)

    return advance, log.most_steps
