"""One cell: where its values, its links and its neighbors lie."""

from __future__ import annotations

from collections.abc import Sequence

from ...ir.axes import Link, Offset
from ...ir.graph import Node, links_of
from ...kernels.arithmetic import every
from ...kernels.memory import load, store
from ...kernels.values import Value, constant, where
from ..loops.scope import Scope
from ..loops.shared import shared_leaf
from ..passes import Buffer
from .arrays import words_in
from .frame import CellFrame


class Cell:
    """Coordinates are 32 bits wide. Beyond an open edge, a cell is not `present`."""

    def __init__(
        self, frame: CellFrame, at: list[Value], own: bool, present: Value | None = None
    ) -> None:
        self._frame, self.at, self._own, self.present = frame, at, own, present
        self.shared: Scope | None = None  # has the values that are the same in all cells

    @classmethod
    def of_thread(cls, frame: CellFrame) -> Cell:
        rest, at = frame.band * frame.bands.cells + frame.thread, []
        for side in reversed(frame.shape[1:]):
            at.append(rest % side)
            rest = rest / side
        named = zip([rest, *reversed(at)], frame.letters, strict=True)
        return cls(frame, [coordinate.named(letter) for coordinate, letter in named], own=True)

    def toward(self, offsets: Sequence[Offset], k: Value) -> Cell:
        """The cell at the `k`th of these offsets."""
        frame, at, tests = self._frame, [], []
        for axis, (here, side) in enumerate(zip(self.at, frame.shape, strict=True)):
            steps = [offset[axis] for offset in offsets]
            if not any(steps):
                at.append(here)
            elif frame.program.wraps[axis]:
                far = here + frame.listed("offsets", [step % side - side for step in steps], k)
                at.append(where(far < 0, far + side, far))
            else:
                far = here + frame.listed("offsets", [max(-side, min(d, side)) for d in steps], k)
                tests.append(far.below(side))
                at.append(where(tests[-1], far, here))
        return Cell(frame, at, own=False, present=every(tests))

    def exists(self, link: Link, k: Value) -> Value | None:
        return None if self._frame.program.wrap else self.toward(link.hood, k).present

    def place(self, dtype: str, plane: Value | None = None) -> Value:
        """In an array of this type, within all the bands that the thread sees."""
        frame, bands = self._frame, self._frame.bands
        place = frame.thread
        if not self._own:
            place = constant(0, "int32")
            for coordinate, side in zip(self.at, frame.shape, strict=True):
                place = place * side + coordinate
        if not self._own and bands.count > 1:
            ahead = (place / bands.cells - frame.band + bands.count) % bands.count
            binding = where(ahead > bands.span, ahead - (bands.count - len(bands.seen)), ahead)
            place = place % bands.cells + binding * (bands.cells * bands.words // words_in(dtype))
        return (place + plane.to("int32") * bands.cells if plane else place).to("int64")

    def fetch(self, array: Value, plane: Value | None = None) -> Value:
        """0 in a cell that is missing."""
        value = load(array, self.place(array.dtype, plane))
        return where(self.present, value, 0) if self.present else value

    def load(self, buffer: Buffer, k: Value | None, element: Value | None) -> Value:
        array = self._frame.array(buffer, element, anywhere=not self._own)
        return self.fetch(array, k if buffer.link else None)

    def store(self, buffer: Buffer, value: Value, k: Value | None, element: Value | None) -> None:
        array = self._frame.array(buffer, element)
        store(array, self.place(array.dtype, k if buffer.link else None), value)

    def scope(self, shared: Scope) -> Scope:
        self.shared = shared
        return shared.within(self._leaf, self.exists)

    def _leaf(self, node: Node, k: Value | None, element: Value | None) -> Value | None:
        frame, loads = self._frame, self._frame.pass_.loads
        if not node.per_cell:
            return shared_leaf(frame, node, k, element)
        if buffer := loads.get(node):
            return self.load(buffer, k, element)
        if node.op == "position":
            return self.at[int(node.attr)]
        if node.op in ("uniform", "frozen"):
            row = frame.row([coordinate.to("int64") for coordinate in self.at[:-1]])
            link = k.to("int32") if k and node.link else None
            return frame.draw(node, row, self.at[-1], link, element)
        if node.reach is None:
            return None
        (source,) = node.args
        if node.op == "shift":
            return self.toward([node.attr], constant(0)).load(loads[source], None, element)
        assert k
        assert self.shared
        far = self.toward(links_of(node).hood, k)
        if node.op == "reverse":
            return far.load(loads[source], frame.entry("opposite", links_of(node), k), element)
        if source in loads:
            return far.load(loads[source], None, element)
        return far.scope(self.shared).value(source)  # as an event-driven pass may ask
