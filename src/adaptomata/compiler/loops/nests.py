"""Loops over the links and the shape of one value."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ...ir.axes import Link, Own, own_axes
from ...ir.graph import Node
from ...kernels.control import counting
from ...kernels.memory import store
from ...kernels.values import Value, constant
from ..tabling import stored_value
from .scope import Scope, flat


@contextmanager
def _nest(scope: Scope, node: Node, link: Link | None) -> Iterator[Scope]:
    scope.values(scope.ahead_of_loops([node], links=True))
    axes: list[Link | Own] = [link] if link else []
    axes += [axis for axis in own_axes(node.own) if axis.size > 1]
    with ExitStack() as loops:
        for axis in axes:
            counter = loops.enter_context(counting("k" if axis is link else "n", axis.size))
            scope = scope.along(axis, counter)
        yield scope


def fill(scope: Scope, node: Node) -> None:
    """Write a value out in full, for all later uses in this block."""
    frame, lanes = scope.frame, scope.frame.lanes_of(node)
    room, start = frame.room("table", frame.dtype(node), node.width * lanes + frame.lanes), 0
    for part in node.args if node.op == "join" and node not in frame.pass_.loads else [node]:
        with _nest(scope, part, node.link) as inner:
            place = flat(inner.indices(part.own), node.own) + start
            place += inner.k * node.elements if inner.k and node.link else 0
            store(room, place * lanes, inner.value(part).splat(lanes))
        if part is not node:
            along = len(node.own) - node.attr
            start += part.own[along] * math.prod(node.own[along + 1 :])
    frame.rooms[node] = room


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
