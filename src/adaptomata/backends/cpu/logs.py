"""Values that the driver keeps as it steps, so that a recording need not pause it."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler.passes import Buffer, home
from ..engine import Wanted
from .arrays import Arrays
from .storage import Storage

_BYTES = 1 << 21  # for all rings, which so stay in the cache
_FEWEST, _MOST = 2, 8192  # frames in a ring


class Rings:
    """A `Log`. The frame of step t is at t / every, modulo the length of its ring."""

    def __init__(self, wanted: Wanted, arrays: Arrays) -> None:
        plan, self._grid, self.wanted = arrays.plan, arrays.grid, wanted
        buffers = {name: home(plan.program.variables[name]) for name, _ in wanted}
        size = sum(arrays.total(buffers[name]) for name, _ in wanted)
        self._frames = min(max(_BYTES // size, _FEWEST), _MOST)
        self.most_steps = self._frames * min(every for _, every in wanted)
        self.passes = list(plan.step)
        self.logs: dict[int, list[tuple[Buffer, Storage]]] = {}
        self._rings: dict[tuple[str, int], Storage] = {}
        self._gathered: dict[str, NDArray[Any]] = {}
        for name, every in wanted:
            buffer, layout = buffers[name], plan.layouts[buffers[name]]
            lead = *arrays.members(buffer), self._frames
            ring = Storage(buffer, layout, arrays.geometry(layout.halo), 0, lead)
            self._rings[name, every] = ring
            self.logs.setdefault(every, []).append((buffer, ring))
            self.passes += [
                dataclasses.replace(p, every=every) for p in plan.readouts.get(name, ())
            ]

    def frames(self, name: str, steps: range) -> NDArray[Any]:
        ring, grid = self._rings[name, steps.step], self._grid
        members = [slice(0, count) for count in ring.lead[:-1]]
        first = steps.start // steps.step % self._frames
        beyond = max(0, first + len(steps) - self._frames)
        parts = [
            np.moveaxis(ring.peek((*members, part, *grid.rows(0, grid.shape[0]))), len(members), 0)
            for part in (slice(first, first + len(steps) - beyond), slice(0, beyond))
        ]
        if name not in self._gathered:  # fresh memory would cost more than the steps
            self._gathered[name] = np.empty((self._frames, *parts[0].shape[1:]), parts[0].dtype)
        return np.concatenate(parts, out=self._gathered[name][: len(steps)])
