"""Passes that run once: they finish reductions over the grid, and write Globals."""

import math
from functools import partial

from ...ir.graph import Node
from ...kernels.control import Variable, loop
from ...kernels.memory import load, store
from ...kernels.values import Value, constant
from .frame import Frame
from .nests import each_element, shaped_stores
from .reduction import FOLDS, identity
from .shared import hoisted, shared_leaf


def write_grid(frame: Frame) -> None:
    scope, stores = hoisted(frame, partial(grid_leaf, frame)), frame.pass_.stores
    live = constant(True, "bool")
    for number in shaped_stores(scope, late=False) + shaped_stores(scope, late=True):
        with each_element(scope, stores[number][1]) as (element, _, value):
            store(frame.array(stores[number][0]), element, value)
            frame.check(number, value, live)
    for number, (buffer, node) in enumerate(stores):
        if not node.is_shaped:
            if not buffer.requirement:
                store(frame.array(buffer), 0, scope.value(node))
            frame.check(number, scope.value(node), live)


def grid_leaf(frame: Frame, node: Node, k: Value | None, element: Value | None) -> Value | None:
    parts = frame.pass_.loads.get(node)
    if not (parts and parts.fold):
        return shared_leaf(frame, node, k, element)
    total = Variable("total", identity(parts.fold, parts.dtype.name))
    with loop("slab", 0, frame.slabs()) as slab:
        total.set(FOLDS[parts.fold](total.get(), load(frame.array(parts, element), slab)))
    if node.op != "mean":
        return total.get()
    cells = math.prod(map(frame.side, range(frame.last + 1)), start=constant(1))
    return total.get().to("float64") / cells.to("float64")
