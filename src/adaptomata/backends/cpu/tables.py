"""The tables that the driver's loop form reads. A slot holds one operand of the kernels."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiler.layout import CACHE_LINE
from ...compiler.loops.frame import Given
from ...compiler.loops.operands import Plane, Seed, Side, Stride, Table, Work
from ...compiler.passes import Buffer, Pass, value_of
from ...ir.graph import Node
from ...kernels import driver, tasks
from ...kernels.records import packed
from ..engine import Options
from .arrays import Arrays
from .compiled import Compiled
from .storage import Storage
from .tiling import Band


class Stage(NamedTuple):
    """A pass by its number, as a phase runs it."""

    number: int
    later: int = 0  # steps
    traded: frozenset[Buffer] = frozenset()  # `next` buffers, since the phase began


class Tables:
    """Everything that an address in them points to is held here."""

    def __init__(
        self, passes: list[Pass], arrays: Arrays, options: Options, compiled: Compiled
    ) -> None:
        self._passes, self._arrays, self._options = passes, arrays, options
        self._compiled, self._machine = compiled, compiled.machine
        self._held: list[NDArray[np.int64]] = []
        self._addresses: dict[Storage, int] = {}
        self._kernels: dict[tuple[int, frozenset[Buffer]], int] = {}
        self.slots: dict[Given | Storage, int] = {Work(): driver.WORK}
        layouts = arrays.plan.layouts
        # Halos that only readouts need, and that the steps alone do not keep up to date.
        self.readout_halos = {
            buffer
            for pass_ in passes
            for buffer in pass_.distant
            if layouts[buffer].form == "cells" and not layouts[buffer].refilled
        }

    def _words(self, words: Iterable[int]) -> int:
        self._held.append(table := np.array(list(words), np.int64))
        return self._machine.address(table)

    def work_memory(self, size: int) -> int:
        self._held.append(words := np.empty((size + CACHE_LINE) // 8, np.int64))
        return self._machine.address(words, -words.ctypes.data % CACHE_LINE // 8)

    def rows(self, kind: type, records: Iterable[Mapping[str, int]]) -> int:
        return self._words(packed(kind, records))

    def _slot_of(self, given: Given | Storage) -> int:
        return self.slots.setdefault(given, len(self.slots))

    def operand(self, given: Given | Storage) -> int:
        """In a batch, that of the first member."""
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
                return self.operand(arrays.storage[given])
            case Storage():
                if given not in self._addresses:
                    self._addresses[given] = self._machine.address(given.flat, given.first)
                return self._addresses[given]

    def member_step(self, given: Given | Storage) -> int:
        """By how much an operand grows from one member to the next."""
        found = self._arrays.storage[given] if isinstance(given, Buffer) else given
        if isinstance(found, Storage):
            return found.lead_steps[0] if found.lead else 0
        return int(isinstance(found, Seed))

    def phase(
        self,
        bands: Sequence[Band],
        stages: Sequence[Stage],
        swaps: Iterable[Buffer],
        logs: Sequence[tuple[Buffer, Storage]] = (),
        **when: int,
    ) -> dict[str, int]:
        """Tasks name `stages`. The first band also copies each buffer of `logs` to its ring."""
        records = (self._band(band, stages, () if n else logs) for n, band in enumerate(bands))
        pairs = ({"slot": self._slot_of(b), "other": self._slot_of(value_of(b))} for b in swaps)
        return when | {
            "bands": self.rows(tasks.Band, records),
            "swaps": self.rows(driver.Swap, pairs),
        }

    def _band(
        self, band: Band, stages: Sequence[Stage], logs: Sequence[tuple[Buffer, Storage]]
    ) -> dict[str, int]:
        lo, hi = band.rows if band.tile else (0, self._arrays.grid.shape[0])
        tile = band.tile or hi
        records = (
            {"kernel": self._kernel(stages[n]), "later": stages[n].later}
            | {"lo": start, "hi": stop, "behind": behind}
            for n, start, stop, behind in band.tasks
        )
        entries = (
            {"slot": self._slot_of(buffer), "ring": self._slot_of(ring)}
            | {"start": -ring.first * ring.flat.itemsize, "size": ring.size}
            | {"frames": ring.lead[-1], "frame_step": ring.lead_steps[-1]}
            for buffer, ring in logs
        )
        return {
            "first": lo,
            "tile": tile,
            "tiles": -(-(hi - lo) // tile),
            "tasks": self.rows(tasks.Task, records),
            "entries": self.rows(tasks.Entry, entries),
        }

    def _kernel(self, stage: Stage) -> int:
        if (key := (stage.number, stage.traded)) not in self._kernels:
            pass_, layouts = self._passes[stage.number], self._arrays.plan.layouts
            kernel, code = self._compiled.kernel(pass_, self._arrays.has_short_rows)
            other: dict[Given, Given] = {b: value_of(b) for b in stage.traded}
            other |= {value_of(b): b for b in stage.traded}
            copies = (
                copy | {"slot": self._slot_of(other.get(buffer, buffer))}
                for buffer, node in pass_.stores
                if buffer in layouts
                and (layouts[buffer].refilled or value_of(buffer) in self.readout_halos)
                for copy in _copies(self._arrays.storage[buffer], buffer, node)
            )
            record = {
                "code": code.address,
                "operands": self._words(self._slot_of(other.get(x, x)) for x in kernel.operands),
                "copies": self.rows(tasks.Copy, copies),
                "number": stage.number,
            }
            self._kernels[key] = self.rows(tasks.Kernel, [record])
        return self._kernels[key]


def _copies(storage: Storage, buffer: Buffer, node: Node) -> Iterator[dict[str, int]]:
    """Last axis first, since the earlier ones take its halo along."""
    geometry, size = storage.geometry, buffer.dtype.itemsize
    shape, steps = geometry.shape, [stride * size for stride in geometry.strides]
    ring = buffer.own[0] if node.op == "put" else 1
    for axis in reversed(geometry.wrapped):
        corner = -size * geometry.distance((0,) * (axis + 1) + geometry.halo[axis + 1 :])
        for image, source, count in geometry.images(axis):
            # Along axis 0, each slab is copied by the call that stores it.
            first, end = (0, shape[0]) if axis else (source, source + count)
            yield {
                "planes": buffer.elements // ring,
                "plane_step": storage.plane * size,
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
