"""Run a compiled program's dispatches, many steps to a submission."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..engine import Options
from ..notice import compiling
from .compiled import FIRST_FLIP, NO_FAULT, RECORD_WORDS, Compiled, Dispatch
from .device import Device
from .memory import Memory

_MOST_DISPATCHES = 2048  # in one submission, unless a single step has more
_MOST_STEPS = 1 << 16


class Outcome(NamedTuple):
    step: int  # the last that ran
    fault: int | None


class Runner:
    def __init__(self, compiled: Compiled, device: Device, options: Options) -> None:
        self.compiled, self._device, self.memory = compiled, device, Memory(compiled, device)
        self._seeds = [w for frozen in (False, True) for w in _pair(options.seed_for(frozen))]
        longest = max(map(len, [compiled.start, compiled.step, *compiled.readouts.values()]))
        self._room = max(_MOST_DISPATCHES, longest * compiled.bands)
        self._records = device.buffer(self._room * RECORD_WORDS, "UNIFORM")
        self._status = device.buffer(2)
        device.write(self._status, np.full(2, NO_FAULT, np.uint32))
        bands, common = self.memory.bands, [self._status, *self.memory.pages]
        self._buffers = len(common) + len(compiled.seen)
        self._groups = [
            device.group(
                self._records, common + [bands[(own + n) % len(bands)] for n in compiled.seen]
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
                    found.append(self._device.pipeline(dispatch.shader, self._buffers))
            self._pipelines[id(dispatches)] = found
        return self._pipelines[id(dispatches)]

    def run(self, dispatches: list[Dispatch], first: int, last: int, wary: int) -> Outcome:
        """As many of the steps as fit one submission. Lasting checks run up to step `wary`."""
        pipelines, flips = self.pipelines(dispatches), self.memory.flips
        work: list[tuple[Any, Any, tuple[int, int]]] = []
        heads, tails, after = list[Sequence[int]](), list[bytes](), list[int]()
        for number, step in enumerate(range(first, min(last + 1, first + _MOST_STEPS))):
            if len(work) + len(dispatches) * len(self._groups) > self._room:
                break
            for dispatch, pipeline in zip(dispatches, pipelines, strict=True):
                if step % dispatch.every or (dispatch.lasting and step > wary):
                    continue
                for band, group in enumerate(self._groups[: None if dispatch.in_each_band else 1]):
                    work.append((pipeline, group, dispatch.groups))
                    heads.append((*_pair(step), *self._seeds, band, number, dispatch.first_fault))
                    tails.append(flips.to_bytes(4 * (RECORD_WORDS - FIRST_FLIP), "little"))
                for bit in dispatch.swaps:
                    flips ^= 1 << bit
            after.append(flips)
        stopped = fault = NO_FAULT
        if work:
            bits = np.frombuffer(b"".join(tails), np.uint32).reshape(len(work), -1)
            self._device.write(self._records, np.hstack([np.array(heads, np.uint32), bits]))
            self._device.submit(work)
            stopped, fault = self._device.read(self._status, 0, 2).tolist()
        if fault != NO_FAULT:
            self._device.write(self._status, np.full(2, NO_FAULT, np.uint32))
        done = min(stopped, len(after) - 1)
        self.memory.flips = after[done]
        return Outcome(first + done, None if fault == NO_FAULT else fault)


def _pair(number: int) -> tuple[int, int]:
    return number & 0xFFFFFFFF, number >> 32
