"""Passes that visit every cell, a block of LANES at a time."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from ...ir.graph import Node, walk
from ...ir.grid import LINE_SLAB
from ...kernels.arithmetic import across_lanes, opaque, smaller, taint
from ...kernels.control import Variable, counting, loop, when
from ...kernels.memory import load, scratch, store
from ...kernels.values import Value, constant, where
from ..layout import BY_SOURCE, LANES, NARROW_LANES
from ..passes import Pass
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
from .nests import each_element, fill, shaped_stores
from .paired import PairedBlock, stretches_of_rows
from .reduction import FOLDS, Reduction, identity
from .scope import Scope
from .shared import hoisted

_UNROLLED = 200  # instructions, at most, in a loop over links that is written out in full
_ROUND = 32  # and in one round of a longer loop
_CHAINED = 6  # for each link; beyond it, an addition is done before the next one is due


def lanes_for(pass_: Pass) -> int:
    """More than LANES only where they cannot change the order of a sum over the grid."""
    if pass_.narrow:
        return NARROW_LANES
    # A slow function is one long chain, and the processor has room to work on several.
    is_slow = pass_.kind == "dense" and not pass_.turn and carried(pass_)
    return 2 * LANES if is_slow and not any(buffer.fold for buffer in pass_.buffers) else LANES


def write_dense(frame: Frame, paired: bool = False) -> None:
    _Dense(frame, paired).write()


class _Dense:
    def __init__(self, frame: Frame, paired: bool) -> None:
        self._frame, self._pass, self._paired = frame, frame.pass_, paired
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
            node: self._top.reduced(node, lanes=1)
            for node in reductions(self._pass, self._pass.nodes)
            if not node.args[0].per_cell
        }
        self._carried: dict[Node, Value] = {}  # arrays for a stretch of cells
        self._saved: dict[Node, Value] = {}  # arrays for the links of a block
        self._link_checks: dict[int, Variable] = {}  # by store, within a loop over links
        self._parts = {  # of reductions over the grid: a vector for each element, in this slab
            number: frame.room("part", buffer.dtype.name, buffer.elements * LANES)
            for number, (buffer, _) in enumerate(self._pass.stores)
            if buffer.fold
        }

    def write(self) -> None:
        frame, early = self._frame, carried(self._pass)
        room = {node: scratch("carried", frame.dtype(node), LINE_SLAB) for node in early}
        stretches = stretches_of_rows(frame) if self._paired else self._stretches(bool(early))
        with stretches as (outer, first, end):
            if early:
                with self._blocks(outer, first, end, early) as (_, scope, along):
                    for node, value in zip(early, scope.values(early), strict=True):
                        store(room[node], along, value.splat(frame.lanes))
                self._carried = room
            roots = [node for _, node in self._pass.stores]
            with self._blocks(outer, first, end, roots) as (block, scope, _):
                self._store_cells(block, scope)

    @contextmanager
    def _stretches(self, short: bool) -> Iterator[tuple[list[Value], Value, Value]]:
        """Loops over rows, or `short` parts of them. Each slab stores its terms of grid sums."""
        frame, stores = self._frame, self._pass.stores
        first, end = frame.limits(frame.last)
        heads = [loop(frame.letters[axis], *frame.limits(axis)) for axis in range(frame.last)]
        if short or not heads:
            heads.append(loop("first", first, end, LINE_SLAB))
        with heads[0] as slab:
            for number, part in self._parts.items():
                buffer = stores[number][0]
                with counting("n", buffer.elements) as n:
                    store(part, n * LANES, identity(buffer.fold, buffer.dtype.name).splat(LANES))
            with ExitStack() as inner:
                counters = [slab, *map(inner.enter_context, heads[1:])]
                if len(counters) > frame.last:
                    first = counters.pop()
                    end = smaller(first + LINE_SLAB, end)
                yield counters, first, end
            for number, part in self._parts.items():
                buffer, place = stores[number][0], slab if frame.last else slab / LINE_SLAB
                with counting("n", buffer.elements) as n:
                    total = across_lanes(FOLDS[buffer.fold], load(part, n * LANES, LANES))
                    store(frame.array(buffer, n if buffer.is_shaped else None), place, total)

    @contextmanager
    def _blocks(
        self, outer: list[Value], first: Value, end: Value, roots: list[Node]
    ) -> Iterator[tuple[Block, Scope, Value]]:
        """A loop over blocks, which begins with all the work on links that the roots need."""
        frame, loads = self._frame, self._pass.loads
        letter, width = ("y", 2) if self._paired else ("x", width_of(frame))
        with loop(letter, first, end, width) as at:
            if self._paired:
                block: Block = PairedBlock(frame, at)
                along = (at - first) * (LANES // 2)
            else:
                block, along = Block(frame, outer, at, self._staged), at - first
            scope = self._top.within(block.leaf, block.exists)
            for node, room in self._carried.items():
                scope.assume(node, load(room, along, frame.lanes))
            if self._pass.turn:
                scope.assume(self._pass.turn[1], constant(True, "bool"))
            nodes = walk(roots, lambda node: node in loads or node in self._carried)
            for buffer in dict.fromkeys(loads[node] for node in nodes if node in loads):
                block.transpose(buffer, back=False)
                if self._parts and buffer.per_cell and not (buffer.link or buffer.is_shaped):
                    block.prefetch_cells(buffer)  # sums in float64 leave little room to run ahead
            self._saved = {}
            steps = link_loops(self._pass, nodes, self._carried)
            storing = [step for step in steps if isinstance(step, LinkLoop) and step.stores]
            for step in steps[: len(steps) - len(storing)]:
                if isinstance(step, Node):
                    fill(scope, step)
                else:
                    self._links(step, block, scope)
            if storing and any(node.is_shaped for node in nodes):  # which may still need the links
                scope.values(root for root in roots if not (root.link or root.is_shaped))
            self._store_shaped(block, scope, late=False)
            for step in storing:
                self._links(step, block, scope)
            for buffer, _ in self._pass.stores:
                block.transpose(buffer, back=True)
            yield block, scope, along

    def _store_cells(self, block: Block, scope: Scope) -> None:
        # All loads come before any store, because a store may overwrite its operands.
        stores = {
            number: node
            for number, (buffer, node) in enumerate(self._pass.stores)
            if not (buffer.link or node.is_shaped)
        }
        values = scope.values(stores.values())
        self._store_shaped(block, scope, late=True)
        for number, value in zip(stores, values, strict=True):
            self._store(block, number, value)

    def _store_shaped(self, block: Block, scope: Scope, late: bool) -> None:
        for number in shaped_stores(scope, late):
            with each_element(scope, self._pass.stores[number][1]) as (element, k, value):
                self._store(block, number, value, element, k)

    def _store(
        self,
        block: Block,
        number: int,
        value: Value,
        element: Value | None = None,
        k: Value | None = None,
    ) -> None:
        buffer, live = self._pass.stores[number][0], block.live
        if part := self._parts.get(number):
            place = element * LANES if element else 0
            old = load(part, place, LANES)
            term = block.padded(value, identity(buffer.fold, value.dtype)).to(old.dtype)
            store(part, place, FOLDS[buffer.fold](old, term))
        elif k and buffer.link:
            block.store_links(buffer, k, value, element)
            exists = block.exists(buffer.link, k)
            if link_check := self._link_checks.get(number):
                link_check.set(taint(link_check.get(), value, exists or constant(True, "bool")))
                return
            live = live & exists if exists else live
        elif not buffer.requirement:
            block.store_cells(buffer, value, element)
            if value.type.is_float and not element:
                self._frame.check_block(number, partial(block.padded, value, 0))
                return
        self._frame.check(number, value, live)

    def _links(self, links: LinkLoop, block: Block, scope: Scope) -> None:
        frame, size = self._frame, links.link.size
        parts = walk(links.terms, lambda node: ends_links(self._pass, node) or node in self._saved)
        for node in (node for node in parts if not (node.link or node.is_shaped)):
            # LLVM would turn a choice among reciprocals back into a division on each link.
            value = scope.value(node)
            scope.assume(node, opaque(value) if node.op == "div" else value)
        self._link_checks = {
            number: Variable("link_check", frame.zero(node).splat(LANES))
            for number in links.stores
            if (node := self._pass.stores[number][1]).type == "float"
        }
        alone = len(links.reductions) == 1 and link_cost(self._pass, links.terms) <= _CHAINED
        totals = [Reduction(frame, node, frame.lanes, alone) for node in links.reductions]
        saves = {
            node: scratch("saved", frame.dtype(node), size * frame.lanes) for node in links.saves
        }
        inland = self._inland.get(links.reductions[0]) if totals else None
        edge = block.near_an_edge(links.link).named("edge") if inland else None
        unroll = 1 if edge else self._unrolling(links)
        with when(edge), loop("k", 0, size, unroll=unroll) as k:
            self._link(
                links,
                block,
                scope.within(partial(self._link_leaf, block)).along(links.link, k),
                k,
                totals,
                saves,
            )
        self._saved |= saves
        for number, link_check in self._link_checks.items():
            frame.check(number, link_check.get(), block.live)
        self._link_checks = {}
        for total in totals:
            result = total.result()
            scope.assume(total.node, where(edge, result, inland) if edge and inland else result)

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
            if buffer.per_cell and buffer.link == links.link and not buffer.is_shaped:
                block.prefetch(buffer, k)
        masked = any(total.needs_mask for total in totals)
        exists = block.exists(links.link, k) if masked else None
        scope.values(links.terms + links.saves)  # before a store can overwrite their operands
        for total in totals:
            total.add(scope.values(total.operands), exists)
        for number in links.stores:
            self._store(block, number, scope.value(self._pass.stores[number][1]), k=k)
        for node, room in saves.items():
            store(room, self._frame.lanes * k, scope.value(node).splat(self._frame.lanes))

    def _link_leaf(
        self, block: Block, node: Node, k: Value | None, element: Value | None
    ) -> Value | None:
        if k and node in self._saved:
            return load(self._saved[node], self._frame.lanes * k, self._frame.lanes)
        return block.leaf(node, k, element)
