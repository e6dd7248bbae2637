"""The cpu back end on one band of a grid, trading halos with the other ranks between passes."""

import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.cpu.driver import Clock, Driver
from ..backends.cpu.engine import CpuEngine
from ..backends.cpu.layout import Storage, slab_of
from ..backends.cpu.passes import Buffer
from ..errors import DivergenceError
from ..ir.program import Program
from .bands import Bands, Transfer
from .team import Team, known_to_all

_HALO, _PIECE = 1, 2  # tags
_FINE = 2**62
_Messages = list[tuple[Transfer, NDArray[Any]]]


class BandEngine(CpuEngine):
    """Kernels use the whole grid's coordinates, so they compute what one process would."""

    def __init__(
        self, program: Program, shape: tuple[int, ...], seed: int, threads: int | None, team: Team
    ) -> None:
        from mpi4py import MPI

        self._team, self._mpi = team, MPI
        self._bands = Bands(shape[0], slab_of(shape), team.size)
        self._sharers, self._cores = team.sharers_of_memory(), team.share_of_cores()
        self._comm = team.comm.Dup()  # so that no message of the user's is taken for a halo
        weakref.finalize(self, self._comm.free)
        self._current: weakref.WeakSet[Storage] = weakref.WeakSet()  # halos that are up to date
        self._views: dict[Storage, tuple[_Messages, _Messages]] = {}
        super().__init__(program, shape, seed, threads, self._bands.of(team.rank))
        transfers = self._bands.transfers(self._geometry.halo[0], program.wrap)
        self._transfers = [one for one in transfers if team.rank in (one.sender, one.receiver)]

    def reprogram(self, program: Program) -> None:
        with self._team.together():
            super().reprogram(program)
        self._current.clear()
        self._views.clear()

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        self._current.discard(self._home(name))
        super().write(name, lo, hi, values)

    def read(self, name: str, lo: int, hi: int) -> NDArray[Any]:
        """Every rank asks, and gets all of the range."""
        if not self.program.variables[name].per_cell:
            return super().read(name, lo, hi)
        self._team.check()
        whole = self._room(name, lo, hi)
        for rank, first, last in self._bands.parts(lo, hi):
            part = whole[first - lo : last - lo]
            if rank == self._team.rank:
                part[...] = super().read(name, first, last)
            self._comm.Bcast(_raw(part), rank)
        return whole

    def own_pieces(
        self, name: str, ranges: Iterable[tuple[int, int]]
    ) -> Iterator[tuple[int, NDArray[Any]]]:
        """Each piece goes to one rank: the one that holds its first row."""
        me, storage = self._team.rank, self._home(name)
        if not self.program.variables[name].per_cell:
            return iter([(0, storage.read(0, 0))] * (me == 0))
        self._team.check()
        # Overhangs are traded at once, so that no rank waits on one that is writing, or failed.
        own, requests = [], []
        overhangs: dict[int, list[NDArray[Any]]] = {}
        for lo, hi in ranges:
            (owner, _, end), *others = self._bands.parts(lo, hi)
            own += [(lo, end)] * (owner == me)
            for rank, first, last in others:
                if rank == me:
                    requests.append(
                        self._comm.Isend(_raw(storage.read(first, last)), owner, _PIECE)
                    )
                elif owner == me:
                    overhangs.setdefault(lo, []).append(room := self._room(name, first, last))
                    requests.append(self._comm.Irecv(_raw(room), rank, _PIECE))
        self._mpi.Request.Waitall(requests)
        return (
            (lo, np.concatenate([storage.read(lo, end), *overhangs.get(lo, ())])) for lo, end in own
        )

    def explain(self) -> str:
        lo, hi = self._geometry.rows
        rank = f"rank {self._team.rank} of {self._team.size}, with rows {lo} up to {hi}"
        return f"{rank}; {super().explain()}"

    def _room(self, name: str, lo: int, hi: int) -> NDArray[Any]:
        variable = self.program.variables[name]
        return np.empty((hi - lo, *variable.shape(self._shape)[1:]), variable.dtype)

    def _run(self, driver: Driver, first: int, last: int) -> None:
        self._team.check()
        for step in range(first, last + 1):
            due = [index for index, one in enumerate(driver.passes) if step % one.every == 0]
            faults = [self._run_phase(driver, index, step) for index in due]
            fault = np.array([min([_FINE, *(one for one in faults if one is not None)])], np.int64)
            self._clock.steps_done = step
            self._comm.Allreduce(self._mpi.IN_PLACE, fault, self._mpi.MIN)
            if fault[0] != _FINE:
                raise known_to_all(DivergenceError(driver.culprit(int(fault[0])), step))

    def _run_phase(self, driver: Driver, index: int, step: int) -> int | None:
        one = driver.passes[index]
        # In the order of `buffers`, because a set's order differs between processes.
        for buffer in one.buffers:
            if buffer.per_cell and buffer in one.distant:
                self._refresh(buffer)
            elif buffer.role == "partial" and one.kind == "grid":
                self._pool_sums(self._storage[buffer].raw(0, self._geometry.slabs))
        for buffer, _ in one.stores:
            self._current.discard(self._storage[buffer])
        return driver.run(step, step, self._storage, Clock(), only=index)

    def _refresh(self, buffer: Buffer) -> None:
        storage = self._storage[buffer]
        if storage in self._current:
            return
        # A field's rows are views, which serve again. Links are copied out and back.
        if buffer.hood:
            sent, received = self._messages(storage.read)
        elif storage in self._views:
            sent, received = self._views[storage]
        else:
            sent, received = self._views[storage] = self._messages(storage.raw)
        requests = [self._comm.Irecv(_raw(rows), one.sender, _HALO) for one, rows in received]
        requests += [self._comm.Isend(_raw(rows), one.receiver, _HALO) for one, rows in sent]
        self._mpi.Request.Waitall(requests)
        for one, rows in received if buffer.hood else ():
            storage.write(one.image, one.image + one.count, rows)
        self._current.add(storage)

    def _messages(self, take: Callable[[int, int], NDArray[Any]]) -> tuple[_Messages, _Messages]:
        """The rows to send, and room for those to receive."""
        me, transfers = self._team.rank, self._transfers
        return (
            [(t, take(t.source, t.source + t.count)) for t in transfers if t.sender == me],
            [(t, take(t.image, t.image + t.count)) for t in transfers if t.receiver == me],
        )

    def _pool_sums(self, sums: NDArray[Any]) -> None:
        """Give every rank every slab's sum. As integers, so that each arrives bit for bit."""
        lo, hi = (-(-row // self._geometry.slab) for row in self._geometry.rows)
        sums[:lo] = sums[hi:] = 0
        self._comm.Allreduce(self._mpi.IN_PLACE, sums.view(np.int64), self._mpi.SUM)


def _raw(array: NDArray[Any]) -> NDArray[np.uint8]:
    """The bytes of a contiguous array."""
    return array.reshape(-1).view(np.uint8)
