"""What strokes, pictures and clearing have covered, so that it can be put back."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ..errors import UsageError
from ..ir.grid import Box
from ..simulation.simulation import Simulation, core_of

_MOST_EDITS, _MOST_BYTES = 100, 256 << 20  # but the last edit is always kept


@dataclass(frozen=True)
class Patch:
    box: Box
    touched: tuple[Any, ...]  # an index within the box: a mask of cells, and then any channel
    covered: NDArray[Any]  # what lay there


@dataclass
class Edit:
    name: str
    number: Any = None  # what a parameter was, if this made it a map
    patches: list[Patch] = field(default_factory=list)

    def undo(self, sim: Simulation) -> None:
        """The cells that it did not touch stay as the rules have left them."""
        core = core_of(sim)
        if self.number is not None:
            sim[self.name] = self.number
            return
        for patch in reversed(self.patches):
            values = core.read_box(self.name, patch.box)
            values[patch.touched] = patch.covered
            core.write_box(self.name, patch.box, values)


class Edits:
    def __init__(self) -> None:
        self._done: list[Edit] = []

    def add(self, edit: Edit, continues: bool = False) -> None:
        """A long stroke comes in parts, each of which `continues` the one before."""
        if continues and edit.number is None and self._done and self._done[-1].name == edit.name:
            self._done[-1].patches += edit.patches
        elif edit.patches or edit.number is not None:
            self._done = [*self._done, edit][-_MOST_EDITS:]
            while len(self._done) > 1 and self._bytes() > _MOST_BYTES:
                del self._done[0]

    def pop(self, sim: Simulation) -> Edit:
        """Passes over the strokes on a map that a script has made a number again."""
        self.forget([e.name for e in self._done if not core_of(sim).variable(e.name).per_cell])
        if not self._done:
            raise UsageError("there is nothing to undo")
        return self._done.pop()

    def forget(self, names: Collection[str]) -> None:
        """For parameters that were set as a whole, and so hold no strokes."""
        self._done = [edit for edit in self._done if edit.name not in names]

    def _bytes(self) -> int:
        patches = (patch for edit in self._done for patch in edit.patches)
        return sum(patch.touched[0].nbytes + patch.covered.nbytes for patch in patches)
