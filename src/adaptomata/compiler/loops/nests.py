"""Loops over the links and the shape of one value."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from ...ir.axes import Link, Own, own_axes
from ...ir.graph import Node, walk
from ...kernels.arithmetic import smaller
from ...kernels.control import counting, loop, when
from ...kernels.memory import load, scratch, store
from ...kernels.values import Value, constant
from ..tabling import stored_value
from .reduction import Reduction
from .scope import Scope, flat

_LONG = 4  # terms
_GROUP = 4  # sums; with their operands they fill the 16 registers of AVX2

# Visits the elements of a value, on each of these links.
Nest = Callable[[Scope, Node, Link | None], AbstractContextManager[Scope]]


@contextmanager
def _nest(scope: Scope, node: Node, link: Link | None) -> Iterator[Scope]:
    scope.values(scope.ahead_of_loops([node], links=True))
    axes: list[Link | Own] = [link] if link else []
    axes += [axis for axis in own_axes(node.own) if axis.size > 1]
    with ExitStack() as loops:
        for axis in axes:
            if axis is axes[-1] and isinstance(axis, Own) and (sums := _long_sums(scope, node)):
                scope = loops.enter_context(_in_groups(scope, axis, sums))
            else:
                counter = loops.enter_context(counting("k" if axis is link else "n", axis.size))
                scope = scope.along(axis, counter)
        yield scope


def _long_sums(scope: Scope, root: Node) -> list[Node]:
    """Those that each element of the root needs at its own place, as in a matrix product."""
    frame = scope.frame

    def at_hand(node: Node) -> bool:
        return node in frame.rooms or node in frame.pass_.loads or not node.is_shaped

    return [
        node
        for node in walk([root], lambda node: at_hand(node) or not node.is_map)
        if node.op == "sum" and node.over_own and node.attr.size >= _LONG and not at_hand(node)
        if frame.lanes_of(node) > 1 and node.own == root.own and node.link == root.link
    ]


@contextmanager
def _in_groups(scope: Scope, axis: Own, sums: list[Node]) -> Iterator[Scope]:
    """A loop along the axis, in which a few neighboring sums grow side by side, in registers.

    They share the loads of what they have in common, and no addition waits for the last.
    """
    frame, group = scope.frame, min(axis.size, _GROUP)
    rooms = [scratch("sums", frame.dtype(node), group * frame.lanes) for node in sums]
    with loop("group", 0, axis.size, group) as first:
        whole = axis.size % group == 0
        places = [first + n if whole else smaller(first + n, axis.size - 1) for n in range(group)]
        for node, room in zip(sums, rooms, strict=True):
            scope.values(scope.ahead_of_loops(node.args, links=False))
            totals = [Reduction(frame, node, frame.lanes, alone=False) for _ in places]
            with counting("n", node.attr.size) as counter:
                inner = scope.along(node.attr, counter)
                for total, place in zip(totals, places, strict=True):
                    inner.move(axis, place)
                    total.add(inner.values(total.operands))
            for n, total in enumerate(totals):
                store(room, n * frame.lanes, total.result())
        with counting("n", group) as member, when(None if whole else first + member < axis.size):
            inner = scope.along(axis, first + member)
            for node, room in zip(sums, rooms, strict=True):
                inner.assume(node, load(room, member * frame.lanes, frame.lanes))
            yield inner


def fill(scope: Scope, node: Node) -> None:
    """Write a value out in full, for all later uses in this block."""
    frame, lanes = scope.frame, scope.frame.lanes_of(node)
    room = frame.room("table", frame.dtype(node), node.width * lanes + frame.lanes)
    write_out(scope, node, room, _nest)
    frame.rooms[node] = room


def write_out(scope: Scope, node: Node, room: Value, nest: Nest) -> None:
    frame, lanes, start = scope.frame, scope.frame.lanes_of(node), 0
    for part in node.args if node.op == "join" and node not in frame.pass_.loads else [node]:
        with nest(scope, part, node.link) as inner:
            place = flat(inner.indices(part.own), node.own) + start
            place += inner.k * node.elements if inner.k and node.link else 0
            store(room, place * lanes, inner.value(part).splat(lanes))
        if part is not node:
            along = len(node.own) - node.attr
            start += part.own[along] * math.prod(node.own[along + 1 :])


@contextmanager
def each_element(scope: Scope, node: Node) -> Iterator[tuple[Value, Value | None, Value]]:
    """Of a value that is to be stored: the element's number, the link, and the value there."""
    source = stored_value(node)
    first = scope.value(node.args[2]).to("int64") * source.elements if node.op == "put" else 0
    with _nest(scope, source, source.link) as inner:
        yield (inner.element(source) or constant(0)) + first, inner.k, inner.value(source)


def shaped_stores(scope: Scope, late: bool) -> list[int]:
    """Those that are `late` may overwrite what other values need, and so were written out."""
    pass_ = scope.frame.pass_
    return [
        number
        for number, (_, node) in enumerate(pass_.stores)
        if node.is_shaped and (stored_value(node) in pass_.tabled) == late
    ]
