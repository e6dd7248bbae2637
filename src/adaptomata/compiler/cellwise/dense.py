"""A pass that does all of one cell's work."""

from ...ir.graph import Node, walk
from ...kernels.control import counting
from ...kernels.memory import store
from ...kernels.values import Value, constant
from ..loops.link_loops import LinkLoop, ends_links, link_loops
from ..loops.nests import each_element, fill, shaped_stores
from ..loops.reduction import Reduction
from ..loops.scope import Scope
from .cell import Cell
from .folds import terms_of
from .frame import CellFrame


def write_dense(frame: CellFrame, cell: Cell, scope: Scope) -> None:
    """All loads come before the stores that may overwrite them."""
    pass_ = frame.pass_
    steps = link_loops(pass_, pass_.nodes, ())
    storing = [step for step in steps if isinstance(step, LinkLoop) and step.stores]
    for step in steps[: len(steps) - len(storing)]:
        if isinstance(step, Node):
            fill(scope, step)
        else:
            _links(frame, cell, scope, step)
    plain = {n: node for n, (b, node) in enumerate(pass_.stores) if not (b.link or node.is_shaped)}
    values = scope.values(plain.values())
    _shaped(frame, cell, scope, late=False)
    for step in storing:
        _links(frame, cell, scope, step)
    _shaped(frame, cell, scope, late=True)
    for number, value in zip(plain, values, strict=True):
        _store(frame, cell, number, value)


def _shaped(frame: CellFrame, cell: Cell, scope: Scope, late: bool) -> None:
    for number in shaped_stores(scope, late):
        with each_element(scope, frame.pass_.stores[number][1]) as (element, k, value):
            _store(frame, cell, number, value, k, element)


def _links(frame: CellFrame, cell: Cell, scope: Scope, links: LinkLoop) -> None:
    parts = walk(links.terms, lambda node: ends_links(frame.pass_, node))
    scope.values(node for node in parts if not (node.link or node.is_shaped))
    totals = [Reduction(frame, node, 1) for node in links.reductions]
    with counting("k", links.link.size) as k:
        inner = scope.along(links.link, k)
        inner.values(links.terms)
        exists = cell.exists(links.link, k) if totals else None
        for total in totals:
            total.add(inner.values(total.operands), exists)
        for number in links.stores:
            _store(frame, cell, number, inner.value(frame.pass_.stores[number][1]), k)
    for total in totals:
        scope.assume(total.node, total.result())


def _store(
    frame: CellFrame,
    cell: Cell,
    number: int,
    value: Value,
    k: Value | None = None,
    element: Value | None = None,
) -> None:
    buffer, node = frame.pass_.stores[number]
    if buffer.fold:
        terms = terms_of(frame, buffer, node)
        store(terms, cell.place(terms.dtype, element), value)
    elif not buffer.requirement:
        cell.store(buffer, value, k, element)
    exists = cell.exists(buffer.link, k) if k and buffer.link else None
    frame.check(number, value, exists or constant(True, "bool"))
