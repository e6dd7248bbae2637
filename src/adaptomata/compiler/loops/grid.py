"""Passes that run once: they finish grid sums, and write Globals."""

import math

from ...ir.graph import Node
from ...ir.grid import LINE_SLAB
from ...kernels.control import Variable, loop
from ...kernels.memory import load, store
from ...kernels.values import Value, constant
from ..passes import Buffer
from .frame import Frame
from .shared import hoisted


def write_grid(frame: Frame) -> None:
    loads, stores = frame.pass_.loads, frame.pass_.stores
    totals = {
        n: _total(frame, n, buffer) for n, buffer in loads.items() if buffer.role == "partial"
    }
    values = hoisted(frame, totals).values(node for _, node in stores)
    for number, ((buffer, _), value) in enumerate(zip(stores, values, strict=True)):
        store(frame.array(buffer), 0, value)
        frame.check_finite(number, value, constant(True, "bool"))


def _total(frame: Frame, node: Node, parts: Buffer) -> Value:
    total = Variable("total", constant(0, parts.dtype.name))
    slabs = frame.side(0) if frame.last else (frame.side(0) + (LINE_SLAB - 1)) / LINE_SLAB
    with loop("slab", 0, slabs) as slab:
        total.set(total.get() + load(frame.array(parts), slab))
    result = total.get()
    if node.op == "mean":
        cells = math.prod(map(frame.side, range(frame.last + 1)), start=constant(1))
        result = result.to("float64") / cells.to("float64")
    return result.to(frame.dtype(node))
