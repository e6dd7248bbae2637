"""An engine for a whole grid, made of one for each rank's band."""

import functools
import weakref
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.band import BandEngine, Halo, Share, Sums
from ..ir.grid import Box, Grid, sides_of
from ..ir.program import Program
from .bands import Bands, Transfer
from .team import Team, known_to_all

_HALO, _PIECE = 1, 2  # tags
_FINE = 2**62


class RankEngine:
    """Every rank makes the same calls."""

    def __init__(self, grid: Grid, team: Team, engine_for: Callable[[Share], BandEngine]) -> None:
        from mpi4py import MPI

        self._grid, self._team, self._mpi = grid, team, MPI
        self._bands = Bands(grid.shape[0], grid.slab, team.size)
        self._transfers = functools.cache(functools.partial(_own, self._bands, grid, team.rank))
        share = Share(self._bands.of(team.rank), team.share_of_cores(), team.sharers_of_memory())
        self._comm = team.comm.Dup()  # so that no message of the user's is taken for a halo
        weakref.finalize(self, self._comm.free)
        with team.together():
            self._band = engine_for(share)

    @property
    def program(self) -> Program:
        return self._band.program

    @property
    def steps_done(self) -> int:
        return self._band.steps_done

    @steps_done.setter
    def steps_done(self, count: int) -> None:
        self._band.steps_done = count

    def reprogram(self, program: Program) -> None:
        with self._team.together():
            self._band.reprogram(program)

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        self._band.write(name, lo, hi, values)

    def patch(self, name: str, box: Box, values: NDArray[Any]) -> None:
        self._band.patch(name, box, values)

    def read(self, name: str, box: Box) -> NDArray[Any]:
        """Every rank gets all of the box."""
        if not self.program.held[name].per_cell:
            return self._band.read(name, box)
        self._team.check()
        whole, lo = self._room(name, box), box[0].start
        for rank, first, last in self._bands.parts(lo, box[0].stop):
            part = whole[first - lo : last - lo]
            if rank == self._team.rank:
                part[...] = self._band.read(name, (slice(first, last), *box[1:]))
            self._comm.Bcast(_raw(part), rank)
        return whole

    def own_pieces(
        self, name: str, ranges: Iterable[tuple[int, int]]
    ) -> Iterator[tuple[int, NDArray[Any]]]:
        """Each piece goes to one rank: the one that holds its first row."""
        me, rows = self._team.rank, self._grid.rows
        read = functools.partial(self._band.read, name)
        if not self.program.held[name].per_cell:
            return iter([(0, read(()))] * (me == 0))
        self._team.check()
        # Overhangs are traded at once, so that no rank waits on one that is writing, or failed.
        own, requests = [], []
        overhangs: dict[int, list[NDArray[Any]]] = {}
        for lo, hi in ranges:
            (owner, _, end), *others = self._bands.parts(lo, hi)
            own += [(lo, end)] * (owner == me)
            for rank, first, last in others:
                if rank == me:
                    requests.append(self._comm.Isend(_raw(read(rows(first, last))), owner, _PIECE))
                elif owner == me:
                    overhangs.setdefault(lo, []).append(room := self._room(name, rows(first, last)))
                    requests.append(self._comm.Irecv(_raw(room), rank, _PIECE))
        self._mpi.Request.Waitall(requests)
        return (
            (lo, np.concatenate([read(rows(lo, end)), *overhangs.get(lo, ())])) for lo, end in own
        )

    def explain(self) -> str:
        lo, hi = self._bands.of(self._team.rank)
        rank = f"rank {self._team.rank} of {self._team.size}, with rows {lo} up to {hi}"
        return f"{rank}; {self._band.explain()}"

    def _room(self, name: str, box: Box) -> NDArray[Any]:
        variable = self.program.held[name]
        return np.empty(variable.shape(sides_of(box)), variable.dtype)

    def start(self, given: Collection[str]) -> None:
        self._team.check()
        self._complete(self._band.starting(given))

    def advance(self, steps: int) -> None:
        self._team.check()
        for _ in range(steps):
            self._complete(self._band.stepping())

    def evaluate(self, readout: str) -> None:
        self._team.check()
        self._complete(self._band.evaluating(readout))

    def _complete(self, step: Iterator[Halo | Sums]) -> None:
        for need in step:
            if isinstance(need, Sums):
                # As integers, so that each term arrives bit for bit.
                self._comm.Allreduce(self._mpi.IN_PLACE, need.terms.view(np.int64), self._mpi.SUM)
            else:
                self._trade(need)
        fault = np.array([_FINE if self._band.fault is None else self._band.fault], np.int64)
        self._comm.Allreduce(self._mpi.IN_PLACE, fault, self._mpi.MIN)
        if fault[0] != _FINE:
            raise known_to_all(self._band.error(int(fault[0])))

    def _trade(self, halo: Halo) -> None:
        sent, received = self._transfers(halo.depth)
        rooms = [(t, halo.take(t.image, t.image + t.count)) for t in received]
        requests = [self._comm.Irecv(_raw(rows), t.sender, _HALO) for t, rows in rooms]
        for t in sent:
            rows = halo.take(t.source, t.source + t.count)
            requests.append(self._comm.Isend(_raw(rows), t.receiver, _HALO))
        self._mpi.Request.Waitall(requests)
        for t, rows in rooms:
            halo.put(t.image, t.image + t.count, rows)


def _own(bands: Bands, grid: Grid, rank: int, depth: int) -> tuple[list[Transfer], list[Transfer]]:
    """What a rank sends, and what it receives."""
    transfers = list(bands.transfers(depth, grid.wraps[0]))
    return [t for t in transfers if t.sender == rank], [t for t in transfers if t.receiver == rank]


def _raw(array: NDArray[Any]) -> NDArray[np.uint8]:
    """The bytes of a contiguous array."""
    return array.reshape(-1).view(np.uint8)
