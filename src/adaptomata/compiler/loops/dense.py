"""Passes that visit every cell, a block of LANES at a time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from ...ir.graph import Node, walk
from ...ir.grid import LINE_SLAB
from ...kernels.arithmetic import smaller, sum_lanes
from ...kernels.control import Variable, loop, when
from ...kernels.memory import load, scratch, store
from ...kernels.values import Value, constant, where
from ..layout import BY_SOURCE, LANES
from .block import Block, width_of
from .frame import Frame
from .link_loops import (
    MOST_STACKED_LINKS,
    LinkLoop,
    carried,
    ends_links,
    link_cost,
    link_loops,
    reductions,
)
from .reduction import Reduction
from .scope import Scope
from .shared import hoisted, reduced_kernel

_UNROLLED = 200  # instructions, at most, in a loop over links that is written out in full
_ROUND = 32  # and in one round of a longer loop


def write_dense(frame: Frame) -> None:
    _Dense(frame).write()


class _Dense:
    def __init__(self, frame: Frame) -> None:
        self._frame, self._pass = frame, frame.pass_
        self._top = hoisted(frame)
        self._staged = {
            buffer: scratch("staged", buffer.dtype.name, (buffer.link.size + LANES) * LANES)
            for buffer in self._pass.buffers
            if buffer.link
            and frame.form(buffer) in BY_SOURCE
            and buffer.link.size <= MOST_STACKED_LINKS
        }
        # On an open grid, a sum over a kernel differs only near the edges.
        self._inland = {
            node: reduced_kernel(frame, self._top, node)
            for node in reductions(self._pass, self._pass.nodes)
            if not node.args[0].per_cell
        }
        self._carried: dict[Node, Value] = {}  # arrays for a stretch of cells
        self._saved: dict[Node, Value] = {}  # arrays for the links of a block

    def write(self) -> None:
        frame, early = self._frame, carried(self._pass)
        room = {node: scratch("carried", frame.dtype(node), LINE_SLAB) for node in early}
        with self._stretches(short=bool(early)) as (outer, first, end, sums):
            if early:
                with self._blocks(outer, first, end, early) as (_, scope, along):
                    for node, value in zip(early, scope.values(early), strict=True):
                        store(room[node], along, value.splat(LANES))
                self._carried = room
            roots = [node for _, node in self._pass.stores]
            with self._blocks(outer, first, end, roots) as (block, scope, _):
                self._store_cells(block, scope, sums)

    @contextmanager
    def _stretches(
        self, short: bool
    ) -> Iterator[tuple[list[Value], Value, Value, dict[int, Variable]]]:
        """Loops over rows, or `short` parts of them. Each slab stores its terms of grid sums."""
        frame, stores = self._frame, self._pass.stores
        first, end = frame.limits(frame.last)
        heads = [loop(frame.letters[axis], *frame.limits(axis)) for axis in range(frame.last)]
        if short or not heads:
            heads.append(loop("first", first, end, LINE_SLAB))
        with heads[0] as slab:
            sums = {
                number: Variable("part", constant(0, buffer.dtype.name).splat(LANES))
                for number, (buffer, _) in enumerate(stores)
                if buffer.role == "partial"
            }
            with ExitStack() as inner:
                counters = [slab, *map(inner.enter_context, heads[1:])]
                if len(counters) > frame.last:
                    first = counters.pop()
                    end = smaller(first + LINE_SLAB, end)
                yield counters, first, end, sums
            for number, part in sums.items():
                place = slab if frame.last else slab / LINE_SLAB
                store(frame.array(stores[number][0]), place, sum_lanes(part.get()))

    @contextmanager
    def _blocks(
        self, outer: list[Value], first: Value, end: Value, roots: list[Node]
    ) -> Iterator[tuple[Block, Scope, Value]]:
        """A loop over blocks, which begins with all the work on links that the roots need."""
        frame, loads = self._frame, self._pass.loads
        with loop("x", first, end, width_of(frame)) as x:
            block, along = Block(frame, outer, x, self._staged), x - first
            scope = self._top.within(partial(block.leaf, None))
            for node, room in self._carried.items():
                scope.known[node] = load(room, along, LANES)
            if self._pass.turn:
                scope.known[self._pass.turn[1]] = constant(True, "bool")
            nodes = walk(roots, lambda node: node in loads or node in self._carried)
            for buffer in dict.fromkeys(loads[node] for node in nodes if node in loads):
                block.transpose(buffer, back=False)
            self._saved = {}
            for links in link_loops(self._pass, nodes, self._carried):
                self._links(links, block, scope)
            for buffer, _ in self._pass.stores:
                block.transpose(buffer, back=True)
            yield block, scope, along

    def _store_cells(self, block: Block, scope: Scope, sums: dict[int, Variable]) -> None:
        # All loads come before any store, because a store may overwrite its operands.
        stores = [(n, *store) for n, store in enumerate(self._pass.stores) if not store[0].link]
        values = scope.values(node for *_, node in stores)
        for (number, buffer, _), value in zip(stores, values, strict=True):
            if part := sums.get(number):
                old = part.get()
                part.set(where(block.live, old + value.to(old.dtype), old))
            else:
                block.store_cells(buffer, value)
                self._frame.check_finite(number, value, block.live)

    def _links(self, links: LinkLoop, block: Block, scope: Scope) -> None:
        frame, size = self._frame, links.link.size
        parts = walk(links.terms, lambda node: ends_links(self._pass, node) or node in self._saved)
        scope.values(node for node in parts if not node.link)
        totals = [Reduction(frame, node, LANES) for node in links.reductions]
        saves = {node: scratch("saved", frame.dtype(node), size * LANES) for node in links.saves}
        inland = self._inland.get(links.reductions[0]) if totals else None
        edge = block.near_an_edge(links.link).named("edge") if inland else None
        unroll = 1 if edge else self._unrolling(links)
        with when(edge), loop("k", 0, size, unroll=unroll) as k:
            self._link(
                links, block, scope.within(partial(self._link_leaf, block, k)), k, totals, saves
            )
        self._saved |= saves
        for total in totals:
            result = total.result()
            scope.known[total.node] = where(edge, result, inland) if edge and inland else result

    def _unrolling(self, links: LinkLoop) -> int:
        cost = link_cost(self._pass, links.terms) + 1 + 3 * len(links.stores)
        if links.link.size * cost <= _UNROLLED:
            return links.link.size
        return max((rounds for rounds in (2, 4) if rounds * cost <= _ROUND), default=1)

    def _link(
        self,
        links: LinkLoop,
        block: Block,
        scope: Scope,
        k: Value,
        totals: list[Reduction],
        saves: dict[Node, Value],
    ) -> None:
        for buffer in self._pass.buffers if links.prefetches else ():
            if buffer.per_cell and buffer.link == links.link:
                block.prefetch(buffer, k)
        masked = links.stores or any(total.needs_mask for total in totals)
        exists = block.exists(links.link, k) if masked else None
        scope.values(links.terms + links.saves)  # before a store can overwrite their operands
        for total in totals:
            total.add(scope.values(total.operands), exists)
        for number in links.stores:
            buffer, node = self._pass.stores[number]
            block.store_links(buffer, k, scope.value(node))
            live = block.live & exists if exists else block.live
            self._frame.check_finite(number, scope.value(node), live)
        for node, room in saves.items():
            store(room, LANES * k, scope.value(node).splat(LANES))

    def _link_leaf(self, block: Block, k: Value, node: Node) -> Value | None:
        if node in self._saved:
            return load(self._saved[node], LANES * k, LANES)
        return block.leaf(k, node)
