"""Run a list of passes for many steps, on several threads, in one native call each."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...compiler.passes import Buffer, Pass, value_of
from ...errors import DivergenceError, OutOfRangeError
from ...kernels import driver as loops
from ...kernels.driver import DONE, FAULT, LINE, NEVER, PHASE, SLOTS, STEP
from ..engine import Options
from ..notice import Notice
from ..resources import check_fits
from . import tiling
from .arrays import Arrays
from .compiled import Compiled
from .storage import Storage
from .tables import Stage, Tables

Logs = Mapping[int, Sequence[tuple[Buffer, Storage]]]  # by their period: buffers, and their rings
Steps = tuple[tuple[int, ...], ...]  # for each, the numbers of its passes


@dataclass
class Clock:
    steps_done: int = 0
    recheck_until: int = 0  # the last step for the passes that run on a change

    def is_due(self, pass_: Pass, step: int) -> bool:
        return step % pass_.every == 0 and (step <= self.recheck_until or not pass_.on_change)


class Fault(NamedTuple):
    """Earlier ones are smaller."""

    step: int
    member: int
    store: int  # (pass << 32) + its number there


class Driver:
    """In a batch the threads share out the members, and otherwise bands of rows."""

    def __init__(
        self,
        passes: list[Pass],
        arrays: Arrays,
        options: Options,
        threads: int,
        compiled: Compiled,
        notice: Notice,
        logs: Logs | None = None,
    ) -> None:
        self.passes, self.threads, self.logs = passes, threads, logs or {}
        self.bands, self._batch = 1 if arrays.batch else threads, arrays.batch
        self.helped_from = 0  # steps in a call; fewer are left to one thread
        self.may_fail = any(
            buffer.requirement or (buffer.is_state and node.type == "float" and not p.for_readout)
            for p in passes
            for buffer, node in p.stores
        )
        self._arrays, self._compiled, work = arrays, compiled, 0
        for number, pass_ in enumerate(passes, 1):
            notice.doing = f"pass {number} of {len(passes)} ({pass_.rule})"
            work = max(work, compiled.kernel(pass_, arrays.has_short_rows)[0].work)
        check_fits(threads * work, "the values within a rule", "use smaller shapes")
        tables = self._tables = Tables(passes, arrays, options, compiled)
        self._work = [tables.work_memory(work) for _ in range(threads)]
        phases = list(self._phases())
        self._slots = np.array([tables.operand(given) for given in tables.slots], np.int64)
        self._swapped = {
            b: tables.slots[b] for p in passes for new in p.swaps for b in (new, value_of(new))
        }
        self._at = {tables.operand(b): arrays.storage[b] for b in self._swapped}
        shares, width = arrays.batch or threads, SLOTS + len(self._slots) + LINE
        self._fresh = np.zeros((shares, width), np.int64)  # the words of shares that have not begun
        self._fresh[:, FAULT] = NEVER
        self._slots_at = slice(SLOTS, SLOTS + len(self._slots))
        if arrays.batch:
            steps = [tables.member_step(given) for given in tables.slots]
            self._fresh[:, self._slots_at] = np.outer(np.arange(shares), steps)
        self._words, self._failed = self._fresh.copy(), np.zeros(LINE, np.int64)
        self._stepwise = self._threads(phases)
        self._sweeps: dict[Steps, list[int]] = {}
        self._pool = ThreadPoolExecutor(max(1, threads - 1), "adaptomata")

    def _phases(self) -> Iterable[dict[str, int]]:
        arrays, stages = self._arrays, [Stage(number) for number in range(len(self.passes))]
        heights = (hi - lo for lo, hi in tiling.edges_of(arrays, self.bands))
        is_tall = min(heights) > 2 * tiling.lag_of(arrays)
        found = tiling.phases(self.passes, arrays, self.bands)
        for pass_, bands in zip(self.passes, found, strict=True):
            local = is_tall and pass_.kind == "dense"
            yield self._tables.phase(
                bands,
                stages,
                pass_.swaps,
                every=pass_.every,
                on_change=pass_.on_change,
                local=local,
            )
        for every, logs in self.logs.items():
            idle = [tiling.Band()] * self.bands
            yield self._tables.phase(idle, (), (), logs, every=every, on_change=0, local=0)

    def _threads(self, phases: Iterable[dict[str, int]]) -> list[int]:
        """The table that each thread is given."""
        (shares, width), address = self._words.shape, self._compiled.machine.address
        common = {"phases": self._tables.rows(loops.Phase, phases), "bands": self.bands}
        common |= {"shares": shares, "width": width, "words": address(self._words.reshape(-1))}
        common |= {"failed": address(self._failed)}
        own = (
            {"first_share": number * shares // self.threads, "work": work}
            for number, work in enumerate(self._work)
        )
        return [self._tables.rows(loops.Thread, [common | each]) for each in own]

    def take_over(self) -> None:
        """After another driver has run, and perhaps let buffers trade places."""
        for given, slot in self._tables.slots.items():
            if isinstance(given, Buffer):
                self._slots[slot] = self._tables.operand(given)
        for buffer in self._tables.readout_halos:
            self._arrays.storage[buffer].refill()

    def run(
        self, first: int, last: int, clock: Clock, only: int | None = None, together: bool = True
    ) -> Fault | None:
        """Run steps, or `only` one of their phases.

        A fault stops bands that go `together` at its step. Other bands, and members, may be ahead.
        """
        phases = range(len(self.passes) + len(self.logs)) if only is None else range(only, only + 1)
        return self._call(self._stepwise, first, last, phases, together, clock, last)

    def sweep(self, first: int, steps: Steps, clock: Clock) -> Fault | None:
        """Run all these steps in one visit of the grid, whatever faults they have."""
        if steps not in self._sweeps:
            stages, traded = [], frozenset[Buffer]()
            for later, numbers in enumerate(steps):
                for number in numbers:
                    stages.append(Stage(number, later, traded))
                    traded ^= frozenset(self.passes[number].swaps)
            passes = [self.passes[stage.number] for stage in stages]
            both = zip(tiling.sweep(passes, self._arrays, self.bands), ((), traded), strict=True)
            self._sweeps[steps] = self._threads(
                self._tables.phase(bands, stages, swaps, every=1, on_change=0, local=1)
                for bands, swaps in both
            )
        end = first + len(steps) - 1
        return self._call(self._sweeps[steps], first, first, range(2), False, clock, end)

    def _call(
        self,
        threads: list[int],
        first: int,
        last: int,
        phases: range,
        together: bool,
        clock: Clock,
        reached: int,
    ) -> Fault | None:
        """Even if this is interrupted, it has done all or nothing, as the arrays and clock say."""
        words, run = self._words, self._compiled.driver.run
        span = last, clock.recheck_until, phases.start, phases.stop, int(together)
        words[:], self._failed[0] = self._fresh, NEVER
        words[:, STEP], words[:, PHASE] = first, phases.start
        words[:, self._slots_at] += self._slots
        helpers: list[Future[int]] = []
        fault = None
        try:
            for thread in threads[1:] if reached - first + 1 >= self.helped_from else ():
                helpers.append(self._pool.submit(run, thread, *span))
            run(threads[0], *span)
        finally:
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
            if words[0, DONE] == NEVER:
                self._slots[:] = words[0, self._slots_at]
                for buffer, slot in self._swapped.items():
                    self._arrays.storage[buffer] = self._at[self._slots[slot]]
                fault = None if self._failed[0] == NEVER else self._earliest_fault()
                clock.steps_done = fault.step if fault else reached
        return fault

    def _earliest_fault(self) -> Fault:
        faults = enumerate(self._words[:, FAULT : FAULT + 2].tolist())
        return min(Fault(step, share * bool(self._batch), store) for share, (step, store) in faults)

    def error(self, fault: Fault) -> DivergenceError:
        buffer = self.passes[fault.store >> 32].stores[fault.store & 0xFFFFFFFF][0]
        error = (
            OutOfRangeError(needed.rule, fault.step, needed.complaint)
            if (needed := buffer.requirement)
            else DivergenceError(buffer.name, fault.step)
        )
        return error.of_member(fault.member if self._batch else None)
