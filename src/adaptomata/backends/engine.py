"""What a simulation asks of a back end."""

from collections.abc import Collection
from typing import Any, Protocol

from numpy.typing import NDArray

from ..ir.program import Program


class Engine(Protocol):
    """Holds the values of a program's variables, and steps them.

    Values pass in the shapes that users see. `lo` and `hi` pick a range of axis 0 of a
    variable that has one value per cell or link; other variables ignore them.
    """

    program: Program
    steps_done: int

    def read(self, name: str, lo: int, hi: int) -> NDArray[Any]:
        """A copy. Links that leave an open grid may hold anything."""

    def write(self, name: str, lo: int, hi: int, values: NDArray[Any]) -> None:
        """Store values, which broadcast. Pieces come in order, and together cover axis 0."""

    def reprogram(self, program: Program) -> None:
        """Go on with a variant of the program: other maps, or only some of the rules."""

    def start(self, given: Collection[str]) -> None:
        """Run `start`, which leaves the `given` variables alone."""

    def advance(self, steps: int) -> None:
        """Run steps. After the first that stores NaN or infinity, raise DivergenceError."""

    def explain(self) -> str:
        """How the program is run."""
