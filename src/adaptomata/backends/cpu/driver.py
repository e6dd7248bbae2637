"""Run a list of passes for many steps, on several threads, in one native call each."""

import math
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...compiler.layout import CACHE_LINE
from ...compiler.loops import kernel_of
from ...compiler.loops.frame import Given
from ...compiler.loops.operands import Plane, Seed, Side, Stride, Table, Work
from ...compiler.passes import Buffer, Pass, value_of
from ...errors import DivergenceError, OutOfRangeError
from ...ir.graph import Node
from ...kernels import driver as loops
from ...kernels.driver import LINE, NOT_YET
from ...kernels.machine import Code, Machine
from ...kernels.records import packed
from ..engine import Options
from ..notice import Notice
from ..resources import check_fits
from .arrays import Arrays
from .storage import Storage
from .tiling import phases

_NO_FAULT = 2**63 - 1


@dataclass
class Clock:
    steps_done: int = 0
    wary: int = 0  # the last step in which lasting requirements are to be checked


class Driver:
    """The tables that the driver's loop form reads. A slot holds one operand of the kernels."""

    def __init__(
        self,
        passes: list[Pass],
        arrays: Arrays,
        options: Options,
        bands: int,
        machine: Machine,
        notice: Notice,
    ) -> None:
        self.passes, self.bands = passes, bands
        self._arrays, self._options, self._machine = arrays, options, machine
        self._work_bytes = 0
        self._held: list[Code | NDArray[np.int64]] = []  # all that an address points to
        self._addresses: dict[Storage, int] = {}
        self._slot: dict[Given, int] = {}
        kernels = self._rows(loops.Kernel, self._kernels(notice))
        phase_table = self._rows(loops.Phase, self._phases())
        self._slots = np.array([self._operand(given) for given in self._slot], np.int64)
        self._swapped = [b for pass_ in passes for new in pass_.swaps for b in (new, value_of(new))]
        self._at = {int(self._slots[self._slot[b]]): arrays.storage[b] for b in self._swapped}
        # Threads write these, so each has cache lines of its own.
        self._shared = np.zeros((1 + bands, LINE), np.int64)
        self._own = np.zeros((bands, 2 * LINE + len(self._slots)), np.int64)
        shared = self._shared.reshape(-1)
        counters = {"finished": 0, "failed": 1, "claims": LINE, "faults": LINE + 1}
        common = {name: machine.address(shared, place) for name, place in counters.items()}
        common |= {"kernels": kernels, "phases": phase_table, "bands": bands}
        own = [
            {"reached": machine.address(row), "slots": machine.address(row, 1)} for row in self._own
        ]
        self._threads = [
            self._rows(loops.Thread, [common | own[band] | {"own_band": band}])
            for band in range(bands)
        ]
        check_fits(bands * self._work_bytes, "the values within a rule", "use smaller shapes")
        self._work = [self._work_memory() for _ in range(bands * (Work() in self._slot))]
        self._code = machine.load(loops.driver(), hot=False)
        self._pool = ThreadPoolExecutor(max(1, bands - 1), "adaptomata")

    def _words(self, words: Iterable[int]) -> int:
        self._held.append(table := np.array(list(words), np.int64))
        return self._machine.address(table)

    def _work_memory(self) -> int:
        self._held.append(words := np.empty((self._work_bytes + CACHE_LINE) // 8, np.int64))
        return self._machine.address(words, -words.ctypes.data % CACHE_LINE // 8)

    def _rows(self, kind: type, records: Iterable[Mapping[str, int]]) -> int:
        return self._words(packed(kind, records))

    def _slot_of(self, given: Given) -> int:
        return self._slot.setdefault(given, len(self._slot))

    def _operand(self, given: Given) -> int:
        arrays = self._arrays
        match given:
            case Seed(frozen):
                return (self._options.seed_for(frozen) + 2**63) % 2**64 - 2**63
            case Work():
                return 0  # each thread has its own
            case Plane(buffer):
                return arrays.storage[buffer].plane
            case Side(axis):
                return arrays.grid.shape[axis]
            case Stride(axis, halo):
                return arrays.geometry(halo).strides[axis]
            case Table():
                return self._words(given.values(arrays.geometry(given.halo)))
            case Buffer():
                if (storage := arrays.storage[given]) not in self._addresses:
                    self._addresses[storage] = self._machine.address(storage.flat, storage.first)
                return self._addresses[storage]

    def _kernels(self, notice: Notice) -> Iterator[dict[str, int]]:
        for number, pass_ in enumerate(self.passes, 1):
            notice.doing = f"pass {number} of {len(self.passes)} ({pass_.rule})"
            kernel = kernel_of(pass_, self._arrays.plan)
            hot = self.passes is not self._arrays.plan.start and not pass_.lasting
            self._held.append(code := self._machine.load(loops.entry(kernel.function), hot))
            self._work_bytes = max(self._work_bytes, kernel.work)
            layouts = self._arrays.plan.layouts
            refilled = [
                (b, node) for b, node in pass_.stores if b in layouts and layouts[b].refilled
            ]
            yield {
                "code": code.address,
                "operands": self._words(map(self._slot_of, kernel.operands)),
                "copies": self._rows(
                    loops.Copy, (c for store in refilled for c in self._copies(*store))
                ),
            }

    def _copies(self, buffer: Buffer, node: Node) -> Iterator[dict[str, int]]:
        """Last axis first, since the earlier ones take its halo along."""
        geometry, size = self._arrays.storage[buffer].geometry, buffer.dtype.itemsize
        shape, steps = geometry.shape, [stride * size for stride in geometry.strides]
        ring = buffer.own[0] if node.op == "put" else 1
        for axis in reversed(geometry.wrapped):
            corner = -size * geometry.distance((0,) * (axis + 1) + geometry.halo[axis + 1 :])
            for image, source, count in geometry.images(axis):
                # Along axis 0, each slab is copied by the call that stores it.
                first, end = (0, shape[0]) if axis else (source, source + count)
                yield {
                    "slot": self._slot_of(buffer),
                    "planes": buffer.elements // ring,
                    "plane_step": self._arrays.storage[buffer].plane * size,
                    "ring": ring,
                    "first": first,
                    "end": end,
                    "slab_step": steps[0],
                    "lines": math.prod(shape[1:axis]),
                    "line_step": steps[axis - 1],
                    "source": corner + (source - first) * steps[axis],
                    "image": corner + (image - first) * steps[axis],
                    "size": steps[axis] * (count if axis else 1),
                }

    def _phases(self) -> Iterator[dict[str, int]]:
        for pass_, bands in zip(
            self.passes, phases(self.passes, self._arrays, self.bands), strict=True
        ):
            tasks = [self._rows(loops.Task, (task._asdict() for task in band)) for band in bands]
            swaps = [
                {"slot": self._slot_of(b), "other": self._slot_of(value_of(b))} for b in pass_.swaps
            ]
            yield {
                "every": pass_.every,
                "lasting": pass_.lasting,
                "bands": self._rows(loops.Band, ({"tasks": table} for table in tasks)),
                "swaps": self._rows(loops.Swap, swaps),
            }

    def follow_swaps(self) -> None:
        """After another driver has let buffers trade places."""
        for given, slot in self._slot.items():
            if isinstance(given, Buffer):
                self._slots[slot] = self._operand(given)

    def run(self, first: int, last: int, clock: Clock, only: int | None = None) -> int | None:
        """Run steps, or `only` one of their phases. Returns a fault; earlier ones are smaller.

        Afterward, even if interrupted, the arrays and `clock` describe one whole step.
        """
        span = (
            first,
            last,
            clock.wary,
            *((0, len(self.passes)) if only is None else (only, only + 1)),
        )
        reached, slots = self._own[:, 0], self._own[:, 1 : 1 + len(self._slots)]
        self._shared[:, 0], self._shared[1:, 1] = 0, _NO_FAULT
        self._shared[0, 1] = reached[:] = NOT_YET
        slots[:] = self._slots
        if self._work:
            slots[:, self._slot[Work()]] = self._work
        helpers: list[Future[int]] = []
        try:
            for thread in self._threads[1:]:
                helpers.append(self._pool.submit(self._code.run, thread, *span))
            self._code.run(self._threads[0], *span)
        finally:
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
            ahead = reached.argmax()
            if reached[ahead] != NOT_YET:
                self._slots[:] = slots[ahead]
                for buffer in self._swapped:
                    self._arrays.storage[buffer] = self._at[self._slots[self._slot[buffer]]]
                clock.steps_done = int(reached[ahead])
        return None if self._shared[0, 1] == NOT_YET else int(self._shared[1:, 1].min())

    def error(self, fault: int, step: int) -> DivergenceError:
        buffer = self.passes[fault >> 32].stores[fault & 0xFFFFFFFF][0]
        if buffer.requirement:
            return OutOfRangeError(buffer.requirement.rule, step, buffer.requirement.complaint)
        return DivergenceError(buffer.name, step)
