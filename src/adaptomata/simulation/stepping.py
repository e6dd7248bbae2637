"""The loop of `sim.run`: short native calls, with observers and Ctrl-C in between."""

import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack, nullcontext

import numpy as np

from .agenda import Agenda, following
from .core import Core
from .interrupts import DeferredSignals
from .pacing import Watcher


def run(
    core: Core,
    sim: object,
    steps: int,
    observers: Sequence[Watcher],
    is_users: Callable[[Watcher], bool],
) -> None:
    """The observers are shown `sim`. Those that run a user's code may change the state."""
    engine, team = core.engine, core.team
    last = engine.steps_done + steps
    in_turn, agenda, signals = list(observers), Agenda(), DeferredSignals()

    def end(observer: Watcher) -> None:
        with team.together():
            observer.end(sim)

    def due() -> list[Watcher]:
        return [o for o in in_turn if not o.every or engine.steps_done % o.every == 0]

    def look(observer: Watcher) -> bool:
        """A checkpoint stands for all that happens at its step, so it follows each change."""
        saved = list(agenda.saved) if agenda.saved and is_users(observer) else []
        before = _checksums(core) if saved else None
        answer = observer.observe(sim)
        if saved and team.any(_checksums(core) != before):
            for _, save in saved:
                save()
            # From now on they wait, or a kill could fall between the two saves.
            savers = {id(saver) for saver, _ in saved}
            turn = 1 + next(i for i, other in enumerate(in_turn) if other is observer)
            in_turn[:turn] = sorted(in_turn[:turn], key=lambda other: id(other) in savers)
        return answer is True or answer is np.True_

    def advance(done: int) -> None:
        waits = {id(o): o.every - done % o.every for o in observers if o.every}
        readers = {key: reader for key, reader in agenda.log_readers.items() if key in waits}
        most = min([last - done, *(wait for key, wait in waits.items() if key not in readers)])
        if all(waits[key] >= most for key in readers):
            core.advance(most)
            return
        wanted = {key: found for key, reader in readers.items() if (found := reader.wanted())}
        most = min([most, *(waits[key] for key in readers if key not in wanted)])
        core.advance(most, {readers[key]: found for key, found in wanted.items()})

    def next_pause(done: int) -> bool:
        """Advance, and let those look whose turn it is. Returns whether one stops the run."""
        watching, called, stops = None, 0, False
        agenda.saved.clear()
        try:
            advance(done)
            for observer in (watching := due()):
                called += 1
                stops |= look(observer)
        except BaseException:
            left = due() if watching is None else watching[max(0, called - signals.forced) :]
            if engine.steps_done > done and any(map(is_users, left)):
                agenda.why_not_resumable = "an observer has not had its turn at that step"
            raise
        return team.any(stops)

    with following(agenda), ExitStack() as ending, team.together():
        team.agree({"the number of steps": f"{steps:,}"})
        with agenda.beginning():
            for observer in observers:
                observer.begin(sim, steps)
                team.check()
                ending.callback(end, observer)
        # Ctrl-C leads to a checkpoint, which must not fall between a step and its observers.
        with signals if agenda.has_checkpoints else nullcontext():
            while (done := engine.steps_done) < last and not next_pause(done):
                signals.deliver()


def checksum(core: Core, name: str, own: bool = False) -> int:
    """Of a value, or with `own`, of this rank's part of it."""
    total = 0
    for _, piece in core.pieces(name, own):
        total = zlib.crc32(np.ascontiguousarray(piece).data, total)
    return total


def _checksums(core: Core) -> list[int]:
    return [checksum(core, name, own=True) for name in core.program.variables]
