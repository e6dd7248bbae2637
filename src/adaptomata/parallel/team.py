"""The processes that run one simulation, and how they stay in step. Usually there is one."""

import math
import pickle
import platform
import sys
import zlib
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ..backends import resources
from ..errors import UsageError
from . import launch

T = TypeVar("T")
_KNOWN_TO_ALL = "_adaptomata_known_to_all"


class Team:
    """Every process makes the same calls in the same order.

    Each exchange begins with a `check`. A process that fails makes one too, with its error, so
    the others raise that error wherever they are waiting, and none hangs.
    """

    def __init__(self, comm: Any = None) -> None:
        if comm is not None and not hasattr(comm, "Get_rank"):
            raise UsageError(f"comm= takes an MPI communicator, as MPI.COMM_WORLD, not {comm!r}")
        self.comm = comm
        self.size: int = 1 if comm is None else comm.Get_size()
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.leads = self.rank == 0
        if self.size > 1:
            _end_all_on_uncaught_errors(self)

    def check(self, count: int = 0, error: BaseException | None = None) -> int:
        """Raise everywhere if any process has an error. Returns the greatest `count`."""
        return count if self.size == 1 else self._meet(count, error, {})

    def agree(self, facts: Mapping[str, str]) -> None:
        """Refuse everywhere unless all processes state these facts, each a subject and a text.

        This too is a `check`, so it also finds a call that only some processes make.
        """
        if self.size > 1:
            self._meet(0, None, facts)

    def _meet(self, count: int, error: BaseException | None, facts: Mapping[str, str]) -> int:
        from mpi4py import MPI

        digest = zlib.crc32(ascii(sorted(facts.items())).encode()) if facts else -1
        words = np.array([error is not None, count, digest, -digest], np.int64)
        self.comm.Allreduce(MPI.IN_PLACE, words, MPI.MAX)
        if words[0]:
            raise known_to_all(self._first_error(error))
        if words[2] != -words[3]:
            raise known_to_all(_disagreement(self.comm.allgather(dict(facts))))
        return int(words[1])

    def _first_error(self, own: BaseException | None) -> BaseException:
        errors: list[BaseException | None] = self.comm.allgather(_portable(own))
        rank, first = next((n, error) for n, error in enumerate(errors) if error is not None)
        if own is not None and repr(errors[self.rank]) == repr(first):
            return own
        if rank:  # the leader reports it, and may see nothing wrong on its own machine
            first.add_note(f"This happened on rank {rank}.")
        return first

    @contextmanager
    def together(self) -> Iterator[None]:
        """If the block fails in one process, it fails in all."""
        try:
            yield
        except BaseException as error:
            if not hasattr(error, _KNOWN_TO_ALL):
                self.check(error=error)
            raise
        self.check()

    def any(self, flag: bool) -> bool:
        return bool(self.check(flag))

    def share(self, value: T) -> T:
        """The leader's value."""
        self.check()
        return value if self.size == 1 else self.comm.bcast(value)

    def collect(self, value: T) -> list[T]:
        """Every process's value."""
        self.check()
        return [value] if self.size == 1 else self.comm.allgather(value)

    def differ(self, value: object) -> bool:
        values = self.collect(value)
        return values.count(values[0]) < self.size

    def gather(self, value: T) -> list[T]:
        """Every process's value for the leader, and none for the others."""
        self.check()
        return [value] if self.size == 1 else self.comm.gather(value) or []

    def share_of_cores(self) -> int:
        """Each core, and each quota, is divided among the processes that may use it."""
        allowed, limits = resources.allowed_cores(), resources.core_limits()
        users = self._users([*allowed, *(limit.pool for limit in limits)])
        of_cores = math.floor(sum(Fraction(1, users[core]) for core in allowed))
        return max(1, min([of_cores, *(limit.amount // users[limit.pool] for limit in limits)]))

    def sharers_of_memory(self) -> int:
        """How many times this process's share goes into the memory that it sees as available."""
        limits = resources.memory_limits()
        users = self._users([limit.pool for limit in limits])
        share = min(Fraction(limit.amount, users[limit.pool]) for limit in limits)
        return min(limits).amount // share if share else 1

    def _users(self, pools: Iterable[Hashable]) -> Counter[Hashable]:
        """For each pool, how many processes of this machine draw on it."""
        here = platform.node()
        stated = self.collect((here, set(pools)))
        return Counter(pool for machine, own in stated if machine == here for pool in own)


def known_to_all(error: BaseException) -> BaseException:
    """Mark an error that every process raises at this point."""
    setattr(error, _KNOWN_TO_ALL, True)
    return error


def _disagreement(stated: list[dict[str, str]]) -> UsageError:
    subject, rank = next(
        (subject, rank)
        for rank, facts in enumerate(stated)
        for subject in stated[0] | facts
        if facts.get(subject) != stated[0].get(subject)
    )
    first, other = (stated[n].get(subject, "nothing") for n in (0, rank))
    return UsageError(
        f"the ranks work on one job, but disagree on {subject}: rank 0 was given {first:.200}, and "
        f"rank {rank} {other:.200}. Give all ranks the same. For separate jobs, set "
        f"{launch.SEPARATELY} for the command, or leave out comm= in a script"
    )


def _portable(error: BaseException | None) -> BaseException | None:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def _end_all_on_uncaught_errors(team: Team) -> None:
    """Otherwise a script that fails on one rank leaves the others waiting for it."""
    report = sys.excepthook
    if getattr(report, "__module__", None) == __name__:
        return

    def hook(kind: Any, error: BaseException, traceback: Any) -> None:
        from mpi4py import MPI

        known = hasattr(error, _KNOWN_TO_ALL) and team.size == MPI.COMM_WORLD.Get_size()
        if team.leads or not known:
            report(kind, error, traceback)
        if not known:
            launch.abort(1)

    sys.excepthook = hook
