"""What an engine that holds one band of a grid offers to whoever joins the bands."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from ..errors import DivergenceError
from .engine import Engine


@dataclass(frozen=True)
class Share:
    """One process's part of the grid, and of its machine."""

    rows: tuple[int, int]
    cores: int
    sharers: int  # processes that each take as much of this machine's memory


class Halo(Protocol):
    """An array that needs `depth` rows from beyond each end of the band."""

    @property
    def depth(self) -> int: ...

    def take(self, lo: int, hi: int) -> NDArray[Any]:
        """Rows, or room for them, in one stretch of memory."""

    def put(self, lo: int, hi: int, rows: NDArray[Any]) -> None:
        """What `take` gave, now filled."""


@dataclass(frozen=True)
class Sums:
    """A term for each slab of the grid. Those of other bands are 0 and need filling in."""

    terms: NDArray[Any]


class BandEngine(Engine, Protocol):
    """Its steps pause whenever they need something of the other bands. All ask in one order."""

    def starting(self, given: Collection[str]) -> Iterator[Halo | Sums]: ...

    def stepping(self) -> Iterator[Halo | Sums]:
        """One step."""

    def evaluating(self, readout: str) -> Iterator[Halo | Sums]: ...

    @property
    def fault(self) -> int | None:
        """If the last step went wrong: a number that is smaller for earlier stores."""

    def error(self, fault: int) -> DivergenceError:
        """What a fault of any band stands for."""
