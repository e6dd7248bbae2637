"""What a simulation asks of a back end."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, Self, runtime_checkable

from numpy.typing import NDArray

from ..ir.grid import Box
from ..ir.program import Program, Variable

Wanted = tuple[tuple[str, int], ...]  # names of state or readouts, each with a period


def is_shared(variable: Variable) -> bool:
    """Whether the members of a batch have one value between them."""
    return variable.kind in ("Param", "Kernel")


@dataclass(frozen=True)
class Options:
    """How a program is to be run."""

    seed: int
    threads: int | None = None  # by default, as many as help
    device: Any = None
    # Of draws with a key, if a branch has another `seed`.
    frozen_seed: int | None = field(default=None, kw_only=True)
    # So many independent copies, whose seeds count up from those above.
    batch: int | None = field(default=None, kw_only=True)

    def members(self, variable: Variable) -> tuple[int, ...]:
        """The axis that a batch puts before the variable's others, if any."""
        return (self.batch,) if self.batch and not is_shared(variable) else ()

    def seed_for(self, frozen: bool) -> int:
        return self.frozen_seed if frozen and self.frozen_seed is not None else self.seed


class Engine(Protocol):
    """Holds the values of a program's variables, and steps them.

    Values pass in the shapes that users see. A box, or a range of axis 0, picks cells of a
    variable that has values per cell; other variables ignore it.

    In a batch, axis 0 of all but shared variables is the members', in values, boxes and ranges.
    A back end need not know of that, since `members.Members` makes a batch of lone engines.
    """

    @property
    def program(self) -> Program: ...

    steps_done: int

    def read(self, name: str, box: Box) -> NDArray[Any]:
        """A copy. Links that leave an open grid may hold anything."""

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        """Replace a value, which broadcasts. Pieces come in order, and together cover axis 0."""

    def patch(self, name: str, box: Box, values: NDArray[Any]) -> None:
        """Change some cells."""

    def reprogram(self, program: Program) -> None:
        """Go on with a variant of the program: other maps, or only some of the rules."""

    def start(self, given: Collection[str]) -> None:
        """Run `start`, which leaves the `given` variables alone."""

    def advance(self, steps: int) -> None:
        """Run steps. Raise DivergenceError after one that stores NaN or breaches a requirement."""

    def evaluate(self, readout: str) -> None:
        """Bring a readout up to date, so that it can be read. That costs nothing if it is."""

    def explain(self) -> str:
        """How the program is run."""


class Log(Protocol):
    most_steps: int  # in one advance, or it would write over its own frames

    def frames(self, name: str, steps: range) -> NDArray[Any]:
        """Of the last advance, along a first axis. `steps` are a period apart.

        The next call may write over the result.
        """


@runtime_checkable
class DrivenEngine(Engine, Protocol):
    """An engine that runs many steps without Python."""

    @property
    def stride(self) -> int:
        """So many steps go faster together than in parts."""

    def log(self, wanted: Wanted) -> Log:
        """Where `advance_logging` is to keep these values."""

    def advance_logging(self, steps: int) -> None: ...

    def member(self, number: int) -> Self:
        """A lone engine that goes on from where a member of this batch is."""


@runtime_checkable
class Surveyor(Protocol):
    """What an engine has beyond `Engine`, if its values are far away and can be summed there."""

    def sums(
        self, name: str, element: int, picks: Sequence[NDArray[Any]], way: str | None = None
    ) -> NDArray[Any]:
        """Of one element over blocks of cells, in float32, with an axis for each of the grid's.

        Along each, `picks` has a row for each block: its cells, filled up with -1. Of links, a
        cell counts those that come "in" or those that go "out".
        """
