"""The loop of `sim.run`: short native calls, with observers and Ctrl-C in between."""

from __future__ import annotations

import time
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack, nullcontext
from typing import TYPE_CHECKING

import numpy as np

from ..parallel.team import Team
from .agenda import Agenda, following
from .interrupts import Patience
from .interrupts import uninterrupted as uninterrupted
from .observers import Observer, is_users

if TYPE_CHECKING:
    from .simulation import Simulation

_PAUSE_AFTER = 0.025  # seconds; short, because a burst of events can slow steps many times over


class Pacer:
    """Finds how many steps fit between two pauses."""

    def __init__(self) -> None:
        self._steps = 1

    def advance(self, advance: Callable[[int], None], most: int, team: Team) -> None:
        steps, began = team.check(min(self._steps, most)), time.perf_counter()
        with uninterrupted():
            advance(steps)
        fitting = int(steps * _PAUSE_AFTER / max(time.perf_counter() - began, 1e-7))
        self._steps = max(1, min(fitting, max(self._steps, 4 * steps)))


def run(
    sim: Simulation, steps: int, observers: Sequence[Observer], advance: Callable[[int], None]
) -> None:
    """`advance` runs at least one step, and at most the number that it is given."""
    last, team = sim.steps_done + steps, sim._team
    in_turn, agenda, patience = list(observers), Agenda(), Patience()

    def end(observer: Observer) -> None:
        with team.together():
            observer.end(sim)

    def due() -> list[Observer]:
        return [o for o in in_turn if not o.every or sim.steps_done % o.every == 0]

    def look(observer: Observer) -> bool:
        """A checkpoint stands for all that happens at its step, so it follows each change."""
        saved = list(agenda.saved) if is_users(observer) else []
        before = _checksums(sim) if saved else None
        answer = observer.observe(sim)
        if saved and team.any(_checksums(sim) != before):
            for _, save in saved:
                save()
            # From now on they wait, or a kill could fall between the two saves.
            savers = {id(saver) for saver, _ in saved}
            turn = 1 + next(i for i, other in enumerate(in_turn) if other is observer)
            in_turn[:turn] = sorted(in_turn[:turn], key=lambda other: id(other) in savers)
        return answer is True or answer is np.True_

    def next_pause(done: int) -> bool:
        """Advance, and let those look whose turn it is. Returns whether one stops the run."""
        watching, called, stops = None, 0, False
        agenda.saved.clear()
        try:
            advance(min([last - done, *(o.every - done % o.every for o in observers if o.every)]))
            for observer in (watching := due()):
                called += 1
                stops |= look(observer)
        except BaseException:
            left = due() if watching is None else watching[max(0, called - patience.ran_out) :]
            if sim.steps_done > done and any(map(is_users, left)):
                agenda.why_not_resumable = "an observer has not had its turn at that step"
            raise
        return team.any(stops)

    with following(agenda), ExitStack() as ending, team.together():
        with agenda.beginning():
            for observer in observers:
                observer.begin(sim, steps)
                team.check()
                ending.callback(end, observer)
        # Ctrl-C leads to a checkpoint, which must not fall between a step and its observers.
        with patience if agenda.has_checkpoints else nullcontext():
            while (done := sim.steps_done) < last and not next_pause(done):
                patience.deliver()


def checksum(sim: Simulation, name: str, own: bool = False) -> int:
    """Of a value, or with `own`, of this rank's part of it."""
    total = 0
    for _, piece in sim._pieces(name, own):
        total = zlib.crc32(np.ascontiguousarray(piece).data, total)
    return total


def _checksums(sim: Simulation) -> list[int]:
    return [checksum(sim, name, own=True) for name in sim._program.variables]
