"""A block of LANES cells in a dense pass: where its values and its links lie."""

from ...ir.axes import Link
from ...ir.graph import Node, links_of
from ...kernels.arithmetic import every, lane_numbers, larger, smaller
from ...kernels.control import Variable, loop, when
from ...kernels.memory import (
    load,
    load_alternate,
    load_strided,
    prefetch,
    store,
    store_alternate,
    store_first,
    store_strided,
)
from ...kernels.transposing import pack_run, unpack_run
from ...kernels.values import Operand, Value, constant, where
from ..layout import BY_SOURCE, LANES, runs
from ..passes import Buffer, value_of
from .frame import Frame
from .shared import shared_leaf

_PREFETCH_LINKS = 48  # vectors ahead, at least
_PREFETCH_CELLS = 512


def width_of(frame: Frame) -> int:
    """A checkerboard half takes every other cell of a block that is twice as wide."""
    return 2 * LANES if frame.pass_.turn else frame.lanes


class Block:
    def __init__(
        self, frame: Frame, outer: list[Value], x: Value, staged: dict[Buffer, Value]
    ) -> None:
        """`staged`: copies, laid out like a block, of links that are stored by source."""
        self._frame, self._outer, self._x, self._staged = frame, outer, x, staged
        self._nx, pass_ = frame.side(frame.last), frame.pass_
        lane, self._parity = lane_numbers(frame.lanes), constant(0)
        if pass_.turn:
            self._parity = (sum(outer, constant(pass_.turn[0])) & 1).named("parity")
            lane = lane + lane
        self._lane = lane
        self._column = ((x + self._parity).to("int32") + lane).named("column")
        self.live = (self._column < self._nx.to("int32")).named("live")
        forms = {buffer: frame.form(buffer) for buffer in pass_.buffers if buffer.per_cell}
        halos = dict.fromkeys(frame.halo(buffer) for buffer in forms if forms[buffer] != "blocks")
        self._places = {halo: frame.place(halo, [*outer, x]).named("i") for halo in halos}
        if "blocks" in forms.values():
            self._block = (self._row_start(outer) + x).named("block")

    def padded(self, value: Value, filler: Operand) -> Value:
        """With `filler` in the lanes of no cell, which only a row's last block pays for."""
        result = Variable("padded", value.splat(self._frame.lanes))
        with when(self._nx - self._x < width_of(self._frame), likely=False):
            result.set(where(self.live, value, filler))
        return result.get()

    def _place(self, buffer: Buffer) -> Value:
        return self._places[self._frame.halo(buffer)]

    def _row_start(self, outer: list[Value]) -> Value:
        return self._frame.row(outer) * ((self._nx + (LANES - 1)) & -LANES)

    def leaf(self, node: Node, k: Value | None, element: Value | None) -> Value | None:
        frame, loads = self._frame, self._frame.pass_.loads
        if not node.per_cell:
            return shared_leaf(frame, node, k, element)
        if buffer := loads.get(node):
            if k and buffer.link:
                return self._links(buffer, k, element)
            return self._cells(buffer, 0, element)
        if node.op == "position":
            return self._column if node.attr == frame.last else self._outer[node.attr].to("int32")
        if node.op in ("uniform", "frozen"):
            link = k.to("int32") if k and node.link else None
            return frame.draw(node, frame.row(self._outer), self._column, link, element)
        if node.reach is None:
            return None
        buffer = loads[node.args[0]]
        if node.op == "shift":
            return self._cells(buffer, frame.place(frame.halo(buffer), node.attr), element)
        assert k
        if node.op == "around":
            return self._cells(buffer, self._distance(buffer, links_of(node), k), element)
        return frame.scattered(buffer, element, self._reversed(buffer, k), self.live)

    def _distance(self, buffer: Buffer, link: Link, k: Value) -> Value:
        return self._frame.entry("distance", link, k, halo=self._frame.halo(buffer))

    def _cells(self, buffer: Buffer, distance: Operand, element: Value | None) -> Value:
        start = self._place(buffer) + self._parity + distance
        if element and element.lanes > 1:
            return self._frame.scattered(buffer, element, start + self._lane.to("int64"), self.live)
        loading = load_alternate if self._frame.pass_.turn else load
        return loading(self._frame.array(buffer, element), start, self._frame.lanes)

    def store_cells(self, buffer: Buffer, value: Value, element: Value | None = None) -> None:
        frame, place, count = self._frame, self._place(buffer), self._nx - self._x
        if frame.pass_.turn:
            arrays = frame.array(buffer, element), frame.array(value_of(buffer), element)
            store_alternate(*arrays, place, self._parity, value.splat(LANES), count)
        else:
            store_first(frame.array(buffer, element), place, value.splat(frame.lanes), count)

    def _by_source(self, links: Buffer, k: Value, ahead: int = 0) -> tuple[Value, Value, Value]:
        """Array, start and stride of the block's link `k`."""
        frame, pitch = self._frame, self._frame.pitch(links, k)
        source = self._place(links) + ahead + self._distance(links, links_of(links), k)
        return frame.array(links), frame.first_source(links, k) + source * pitch, pitch

    def _in_blocks(self, links: Buffer, k: Value, ahead: Operand = 0) -> tuple[Value, Value]:
        return self._frame.array(links), (self._block + ahead) * links_of(links).size + LANES * k

    def _links(self, links: Buffer, k: Value, element: Value | None) -> Value:
        if links in self._staged:
            return load(self._staged[links], LANES * k, LANES)
        if self._frame.form(links) in BY_SOURCE:
            return load_strided(*self._by_source(links, k), LANES, LANES)
        start = self._in_blocks(links, k)[1]
        if element and element.lanes > 1:
            return self._frame.scattered(links, element, start + self._lane.to("int64"), self.live)
        return load(self._frame.array(links, element), start, LANES)

    def store_links(
        self, links: Buffer, k: Value, value: Value, element: Value | None = None
    ) -> None:
        if links in self._staged:
            store(self._staged[links], LANES * k, value.splat(LANES))
        elif self._frame.form(links) in BY_SOURCE:
            store_strided(*self._by_source(links, k), value, self.live, LANES)
        else:
            store(
                self._frame.array(links, element), self._in_blocks(links, k)[1], value.splat(LANES)
            )

    def transpose(self, links: Buffer, back: bool) -> None:
        """Into the staged copy, or back from it."""
        if links not in self._staged:
            return
        frame, link = self._frame, links_of(links)
        starts, longest = tuple(run.start for run in runs(link)), max(map(len, runs(link)))
        with loop("run", 0, len(starts)) as run:
            k = frame.entry("link", link, run, chosen=starts).named("k")
            args = *self._by_source(links, k), self._staged[links], k
            if back:
                alone = constant(False, "bool")
                if frame.form(links) == "runs":
                    alone = frame.alone(frame.halo(links), self._place(links), 4 * LANES)
                pack_run(*args, frame.entry("length", link, k), alone, longest, LANES)
            else:
                unpack_run(*args, longest, LANES)

    def prefetch_cells(self, field: Buffer) -> None:
        prefetch(self._frame.array(field), self._place(field) + _PREFETCH_CELLS)

    def prefetch(self, links: Buffer, k: Value) -> None:
        """The links of coming blocks, so that memory is busy while this one is computed."""
        frame, size = self._frame, links_of(links).size
        if frame.form(links) == "runs":
            prefetch(*self._by_source(links, k, ahead=2 * LANES)[:2])
        elif frame.form(links) == "sources":
            newest = self._place(links) + frame.place(frame.halo(links), links_of(links).reach)
            prefetch(frame.array(links), (newest + 3 * LANES) * size + LANES * k, far=True)
        else:
            prefetch(*self._in_blocks(links, k, ahead=LANES * -(-_PREFETCH_LINKS // size)))
            if frame.last == 1 and any(links == buffer for buffer, _ in frame.pass_.stores):
                # For an earlier pass, which runs a halo ahead and computes less.
                ahead = self._row_start([constant(frame.plan.lag + 1)])
                prefetch(*self._in_blocks(links, k, ahead), far=True)

    def _open_axes(self) -> list[int]:
        return [axis for axis, wraps in enumerate(self._frame.program.wraps) if not wraps]

    def exists(self, link: Link, k: Value) -> Value | None:
        """Which cells have link `k`; None if no link is ever missing."""
        frame, cells = self._frame, [*self._outer, self._x + self._parity]
        far = {n: cells[n] + frame.entry("offset", link, k, axis=n) for n in self._open_axes()}
        row = every(far[axis].below(frame.side(axis)) for axis in far if axis != frame.last)
        if not far:
            return None
        # All is first folded into a range of lanes, since masks are slow to spread and to narrow.
        width, dtype = width_of(frame), "int8" if frame.pass_.narrow else "int32"
        first, end = constant(0), constant(width)
        if frame.last in far:
            first, end = (smaller(larger(x - far[frame.last], 0), width) for x in (0, self._nx))
        count = where(row, end - first, 0) if row else end - first
        return (self._lane.to(dtype) - first.to(dtype)).below(count.to(dtype))

    def near_an_edge(self, link: Link) -> Value:
        frame, cells, tests = self._frame, [*self._outer, self._x], []
        for axis in self._open_axes():
            offsets = [offset[axis] for offset in link.hood]
            ahead = max(offsets) + (width_of(frame) - 1) * (axis == frame.last)
            tests += [cells[axis] >= -min(offsets), cells[axis] < frame.side(axis) - ahead]
        inside = every(tests)
        assert inside
        return ~inside

    def _reversed(self, links: Buffer, k: Value) -> Value:
        """Where the neighbor keeps its link from this cell."""
        frame, link, far = self._frame, links_of(links), []
        for axis, cell in enumerate([*self._outer, self._column.to("int64")]):
            if frame.wraps_links(axis):
                cell += frame.entry("wrapped", link, k, axis=axis)
                far.append(where(cell < frame.side(axis), cell, cell - frame.side(axis)))
            else:
                far.append(cell + frame.entry("offset", link, k, axis=axis))
        *outer, x = far
        back = frame.entry("opposite", link, k)
        if frame.form(links) in BY_SOURCE:
            row = frame.place(frame.halo(links), outer) - self._distance(links, link, k)
            return (x + row) * frame.pitch(links, back) + frame.first_source(links, back)
        start = self._row_start(outer) * link.size + LANES * back
        return (x & -LANES) * link.size + (x & (LANES - 1)) + start
