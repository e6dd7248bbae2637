"""The cpu back end's state: a plan, its arrays and its driver."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import DivergenceError, UsageError
from ...ir.graph import walk
from ...ir.program import Program
from ..pieces import pieces
from ..resources import check_fits, cores
from .driver import Clock, Driver
from .explain import explain
from .layout import Geometry, Storage
from .passes import Buffer, Pass
from .plan import Plan, halo_of, plan
from .schedule import home

_WORK_PER_THREAD = 150_000  # operations in a pass; below this, waiting outweighs sharing
_LONGEST_SIDE = 2**31 - 2**16  # positions are int32


class CpuEngine:
    _cores: int | None = None  # at most, if not all
    _sharers = 1  # processes that each take as much of this machine's memory

    def __init__(
        self,
        program: Program,
        shape: tuple[int, ...],
        seed: int,
        threads: int | None,
        band: tuple[int, int] | None = None,
    ) -> None:
        self._shape, self._seed, self._threads = shape, seed, threads
        self._storage: dict[Buffer, Storage] = {}
        self._untouched: set[str] = set(program.variables)  # still all zeros
        self._clock = Clock()
        self._geometry = Geometry(shape, halo_of(program), band)
        self.reprogram(program)

    @property
    def steps_done(self) -> int:
        return self._clock.steps_done

    @steps_done.setter
    def steps_done(self, count: int) -> None:
        self._clock.steps_done = count

    def reprogram(self, program: Program) -> None:
        new = plan(program, self._geometry)
        storage = self._allocate(new)
        driver = self._driver_for(new.step, new, storage)
        self.program, self._plan, self._storage, self._driver = program, new, storage, driver

    def _allocate(self, new: Plan) -> dict[Buffer, Storage]:
        """Arrays that keep their form are taken over, not copied."""
        old, geometry = self._storage, self._geometry
        storage = {b: old[b] for b, form in new.forms.items() if b in old and old[b].form == form}
        fresh = [buffer for buffer in new.forms if buffer not in storage]
        needed = sum(map(new.nbytes, fresh)) * self._sharers
        check_fits(needed, f"a grid of {'×'.join(map(str, self._shape))}")
        if max(self._shape) > _LONGEST_SIDE:
            raise UsageError(f"a side may be at most {_LONGEST_SIDE:,} cells long")
        for skew, buffer in enumerate(fresh, len(storage)):
            storage[buffer] = Storage(geometry, new.forms[buffer], buffer.dtype, buffer.hood, skew)
            for rows in pieces(self._shape, len(buffer.hood or ())) if buffer in old else ():
                if held := self._held(*rows):
                    storage[buffer].write(*held, old[buffer].read(*held))
        for buffer in new.haloed & old.keys():
            storage[buffer].wrap()
        return storage

    def _driver_for(self, passes: list[Pass], new: Plan, storage: dict[Buffer, Storage]) -> Driver:
        lo, hi = self._geometry.rows
        work = (hi - lo) * math.prod(self._shape[1:]) * max(map(_operations, passes), default=0)
        threads = self._threads or min(self._cores or cores(), work // _WORK_PER_THREAD)
        slabs = -(-(hi - lo) // self._geometry.slab)
        return Driver(passes, new, storage, self._seed, max(1, min(threads, slabs)))

    def _held(self, lo: int, hi: int) -> tuple[int, int] | None:
        lo, hi = max(lo, self._geometry.rows[0]), min(hi, self._geometry.rows[1])
        return (lo, hi) if lo < hi else None

    def _home(self, name: str) -> Storage:
        return self._storage[home(self.program.variables[name])]

    def read(self, name: str, lo: int, hi: int) -> NDArray[Any]:
        return self._home(name).read(lo, hi)

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        if name in self._untouched and values.ndim == 0 and not any(values.tobytes()):
            return  # writing zeros would only cost a pass over memory
        self._untouched.discard(name)
        variable, storage = self.program.variables[name], self._home(name)
        if not variable.per_cell:
            storage.write(lo, hi, values)
        elif held := self._held(lo, hi):
            whole = values.ndim == len(variable.shape(self._shape))
            storage.write(*held, values[held[0] - lo : held[1] - lo] if whole else values)
        if hi == self._shape[0] and home(variable) in self._plan.haloed:
            storage.wrap()

    def start(self, given: Collection[str]) -> None:
        self._untouched.clear()
        for buffer, storage in self._storage.items():
            if buffer.role == "given":
                storage.write(0, 0, np.array(buffer.name in given))
        if self._plan.start:
            before = dict(self._storage)
            self._run(self._driver_for(self._plan.start, self._plan, self._storage), 0, 0)
            if before != self._storage:  # buffers traded places behind the step driver's back
                self.reprogram(self.program)

    def advance(self, steps: int) -> None:
        self._untouched.clear()
        self._run(self._driver, self.steps_done + 1, self.steps_done + steps)

    def _run(self, driver: Driver, first: int, last: int) -> None:
        if (fault := driver.run(first, last, self._storage, self._clock)) is not None:
            raise DivergenceError(driver.culprit(fault), self.steps_done)

    def explain(self) -> str:
        return explain(self._plan, self._driver)


def _operations(one: Pass) -> int:
    """A rough count for each cell. An event-driven pass is taken to cost a tenth."""
    nodes = walk((node for _, node in one.stores), one.loads.__contains__)
    count = sum(len(node.hood) if node.hood else node.per_cell for node in nodes)
    return count // 10 if one.kind == "events" else count
