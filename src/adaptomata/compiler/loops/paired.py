"""Checkerboard halves on a grid of at most LANES columns, where one row fills half a vector."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...ir.graph import Node
from ...ir.grid import LINE_SLAB
from ...kernels.arithmetic import lane_numbers, smaller
from ...kernels.control import loop
from ...kernels.memory import load_alternate, store_alternate
from ...kernels.values import Operand, Value, constant, where
from ..layout import LANES
from ..passes import Buffer, Pass, value_of
from ..plan import Plan
from .block import Block
from .frame import Frame

_HALF = LANES // 2


def can_pair(pass_: Pass, plan: Plan) -> bool:
    """Whether the pass needs nothing but what `PairedBlock` offers."""
    if not pass_.turn or plan.program.wraps != (True, True):
        return False
    return not any(b.fold or (b.per_cell and (b.link or b.is_shaped)) for b in pass_.buffers)


@contextmanager
def stretches_of_rows(frame: Frame) -> Iterator[tuple[list[Value], Value, Value]]:
    """Each is as many blocks as a stretch within a long row."""
    (lo, hi), rows = frame.limits(0), LINE_SLAB // _HALF
    with loop("first", lo, hi, rows) as first:
        yield [], first, smaller(first + rows, hi)


class PairedBlock(Block):
    """An even row in the lower lanes, and the row after it in the upper ones."""

    def __init__(self, frame: Frame, y: Value) -> None:
        super().__init__(frame, [y], constant(0), {})
        assert frame.pass_.turn
        self._parities = frame.pass_.turn[0], 1 - frame.pass_.turn[0]
        self._column = _joined(*(2 * lane_numbers(_HALF) + parity for parity in self._parities))
        self.live = (self._column < self._nx.to("int32")).named("live")

    def leaf(self, node: Node, k: Value | None, element: Value | None) -> Value | None:
        frame, (y,) = self._frame, self._outer
        if node.per_cell and node not in frame.pass_.loads:
            if node.op == "position" and node.attr == 0:
                return where(lane_numbers(LANES) < _HALF, y.to("int32"), (y + 1).to("int32"))
            if node.op in ("uniform", "frozen"):
                key = _joined(*(frame.key(node, row, element).splat(_HALF) for row in (y, y + 1)))
                link = k.to("int32") if k and node.link else None
                return frame.drawn(node, key, self._column, link)
        return super().leaf(node, k, element)

    def _rows(self, buffer: Buffer) -> list[tuple[Value, int]]:
        """Where each begins, and which of its columns have their turn."""
        first, stride = self._place(buffer), self._frame.stride(self._frame.halo(buffer), 0)
        return list(zip((first, first + stride), self._parities, strict=True))

    def _cells(self, buffer: Buffer, distance: Operand, element: Value | None) -> Value:
        starts = (start + parity + distance for start, parity in self._rows(buffer))
        return load_alternate(self._frame.array(buffer), next(starts), LANES, next(starts))

    def store_cells(self, buffer: Buffer, value: Value, element: Value | None = None) -> None:
        arrays = self._frame.array(buffer), self._frame.array(value_of(buffer))
        for number, (start, parity) in enumerate(self._rows(buffer)):
            half = value.splat(LANES).shuffled(range(number * _HALF, (number + 1) * _HALF))
            store_alternate(*arrays, start, constant(parity), half, self._nx)


def _joined(lower: Value, upper: Value) -> Value:
    return lower.shuffled(range(LANES), upper)
