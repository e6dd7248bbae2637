"""The cpu engine of one MPI rank."""

from collections.abc import Collection, Iterator
from typing import Any

from numpy.typing import NDArray

from ...compiler.passes import Pass
from ...errors import DivergenceError
from ...ir.grid import Box, Grid
from ...ir.program import Program
from ..band import Halo, Share, Sums
from ..engine import Options
from .driver import Clock, Driver, Fault
from .engine import CpuEngine
from .storage import Storage


class CpuBand(CpuEngine):
    """A `BandEngine`. Kernels use the whole grid's coordinates, so they compute what one process
    would.
    """

    def __init__(self, program: Program, grid: Grid, options: Options, share: Share) -> None:
        super().__init__(program, grid, options, share)
        self._traded: set[Storage] = set()  # arrays whose halos are up to date
        self._latest = self._driver
        self.fault: int | None = None

    def reprogram(self, program: Program) -> None:
        super().reprogram(program)
        self._traded.clear()
        self._latest = self._driver

    def patch(self, name: str, box: Box, values: NDArray[Any]) -> None:
        self._traded.discard(self._home(name))
        super().patch(name, box, values)

    def evaluating(self, readout: str) -> Iterator[Halo | Sums]:
        self.fault = None
        if readout not in self._fresh:
            self._latest = self._reader(readout)
            yield from self._in_phases(self._latest, self.steps_done)
            self._fresh.add(readout)

    def starting(self, given: Collection[str]) -> Iterator[Halo | Sums]:
        driver = self._start_driver(given)
        yield from self._in_phases(driver, 0)
        self._after_start()
        self._latest = driver

    def stepping(self) -> Iterator[Halo | Sums]:
        self._fresh.clear()
        self._latest = self._driver
        return self._in_phases(self._driver, self.steps_done + 1)

    def _in_phases(self, driver: Driver, step: int) -> Iterator[Halo | Sums]:
        self._prepare()
        faults = []
        for number, pass_ in enumerate(driver.passes):
            if self._clock.is_due(pass_, step):
                yield from self._needs(pass_)
                self._traded.difference_update(self._arrays.storage.get(b) for b, _ in pass_.stores)
                faults.append(driver.run(step, step, Clock(recheck_until=step), only=number))
        self._clock.steps_done = step
        self.fault = min((fault.store for fault in faults if fault), default=None)

    def _needs(self, pass_: Pass) -> Iterator[Halo | Sums]:
        for buffer in pass_.buffers:
            storage = self._arrays.storage[buffer]
            if buffer.per_cell and buffer in pass_.distant and storage not in self._traded:
                yield storage
                self._traded.add(storage)
            elif buffer.role == "partial" and pass_.kind == "grid":
                lo, hi = (-(-row // self._grid.slab) for row in self._arrays.rows)
                storage.terms()[:, :lo] = storage.terms()[:, hi:] = 0
                yield Sums(storage.flat)

    def error(self, fault: int) -> DivergenceError:
        self._recheck()
        self._fresh.clear()
        return self._latest.error(Fault(self.steps_done, 0, fault))
