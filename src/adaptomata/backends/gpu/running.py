"""Run a compiled program's dispatches, many steps between two waits for the device."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..engine import Options
from ..notice import compiling
from .compiled import FIRST_FLIP, NO_FAULT, RECORD_WORDS, Compiled, Dispatch
from .device import Device
from .memory import Memory

_MOST_DISPATCHES = 2048  # in one submission
_MOST_STEPS = 1 << 16


class Outcome(NamedTuple):
    step: int  # the last that ran
    member: int = 0  # the first with a fault
    fault: int | None = None


class Queue:
    """Work for the device. The members of a batch share one, so that a fault stops them all."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.records = device.buffer(_MOST_DISPATCHES * RECORD_WORDS, "UNIFORM")
        self.status = device.buffer(2)
        device.write(self.status, np.full(2, NO_FAULT, np.uint32))
        self._work: list[tuple[Any, Any, tuple[int, int]]] = []
        self._heads, self._tails = list[Sequence[int]](), list[bytes]()

    def add(self, work: tuple[Any, Any, tuple[int, int]], head: Sequence[int], flips: int) -> None:
        """A dispatch, and the two parts of its record."""
        if len(self._work) == _MOST_DISPATCHES:
            self._submit()
        self._work.append(work)
        self._heads.append(head)
        self._tails.append(flips.to_bytes(4 * (RECORD_WORDS - FIRST_FLIP), "little"))

    def _submit(self) -> None:
        work, heads, tails = self._work, self._heads, self._tails
        self._work, self._heads, self._tails = [], [], []
        bits = np.frombuffer(b"".join(tails), np.uint32).reshape(len(work), -1)
        self.device.write(self.records, np.hstack([np.array(heads, np.uint32), bits]))
        self.device.submit(work)

    def finish(self) -> tuple[int, int]:
        """Waits, and gives the status."""
        if not self._work:
            return NO_FAULT, NO_FAULT
        self._submit()
        stopped, fault = self.device.read(self.status, 0, 2).tolist()
        if fault != NO_FAULT:
            self.device.write(self.status, np.full(2, NO_FAULT, np.uint32))
        return stopped, fault


class Runner:
    def __init__(self, compiled: Compiled, queue: Queue, options: Options) -> None:
        self.compiled, self.queue, self.memory = compiled, queue, Memory(compiled, queue.device)
        self._seeds = [w for frozen in (False, True) for w in _pair(options.seed_for(frozen))]
        bands, common = self.memory.bands, [queue.status, *self.memory.pages]
        self._buffers = len(common) + len(compiled.seen)
        self._groups = [
            queue.device.group(
                queue.records, common + [bands[(own + n) % len(bands)] for n in compiled.seen]
            )
            for own in range(len(bands))
        ]
        self._pipelines: dict[int, list[Any]] = {}

    def pipelines(self, dispatches: list[Dispatch]) -> list[Any]:
        """Compiled when first asked for."""
        if id(dispatches) not in self._pipelines:
            found = []
            with compiling() as notice:
                for number, dispatch in enumerate(dispatches, 1):
                    notice.doing = f"shader {number} of {len(dispatches)} ({dispatch.rule})"
                    found.append(self.queue.device.pipeline(dispatch.shader, self._buffers))
            self._pipelines[id(dispatches)] = found
        return self._pipelines[id(dispatches)]

    def send(
        self, due: list[tuple[Dispatch, Any]], step: int, number: int, member: int, flips: int
    ) -> int:
        """The `number`th step since the last wait. Gives the flips after it."""
        head, faults = (*_pair(step), *self._seeds), member * len(self.compiled.faults)
        for dispatch, pipeline in due:
            for band, group in enumerate(self._groups[: None if dispatch.in_each_band else 1]):
                record = (*head, band, number, faults + dispatch.first_fault)
                self.queue.add((pipeline, group, dispatch.groups), record, flips)
            for bit in dispatch.swaps:
                flips ^= 1 << bit
        return flips


def run(
    members: Sequence[Runner], dispatches: list[Dispatch], first: int, last: int, recheck_until: int
) -> Outcome:
    """Some of the steps, and then one wait. Passes `on_change` run up to step `recheck_until`."""
    lead = members[0]
    ready = list(zip(dispatches, lead.pipelines(dispatches), strict=True))
    flips, after, sent = [member.memory.flips for member in members], list[list[int]](), 0
    for number, step in enumerate(range(first, min(last + 1, first + _MOST_STEPS))):
        due = [
            (d, p)
            for d, p in ready
            if step % d.every == 0 and (step <= recheck_until or not d.on_change)
        ]
        sent += len(due) * lead.compiled.bands
        if after and sent > _MOST_DISPATCHES:
            break
        if due:
            flips = [one.send(due, step, number, n, flips[n]) for n, one in enumerate(members)]
        after.append(flips)
    stopped, fault = lead.queue.finish()
    done = min(stopped, len(after) - 1)
    for member, own in zip(members, after[done], strict=True):
        member.memory.flips = own
    if fault == NO_FAULT:
        return Outcome(first + done)
    return Outcome(first + done, *divmod(fault, len(lead.compiled.faults)))


def _pair(number: int) -> tuple[int, int]:
    return number & 0xFFFFFFFF, number >> 32
