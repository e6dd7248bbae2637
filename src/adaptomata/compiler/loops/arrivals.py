"""A delayed event reaches only a few scattered links in a step, so they are visited singly."""

from functools import partial

from ...ir.graph import Node
from ...kernels.arithmetic import every
from ...kernels.control import when
from ...kernels.memory import load, prefetch, store
from ...kernels.values import Value, constant
from ..passes import Buffer
from .event_pass import Event, EventPass
from .scope import Scope
from .shared import shared_leaf


def arrives_singly(work: EventPass) -> bool:
    gate, pass_ = work.gate, work.frame.pass_
    if not (gate and work.at_source and gate.args[0].op == "around"):
        return False
    return not any(node.link and (node.is_shaped or node.op == "reverse") for node in pass_.nodes)


def shares_delays(work: EventPass) -> bool:
    return bool(work.gate and not work.gate.args[1].per_cell)


def is_inland(work: EventPass, event: Event) -> Value | None:
    """Whether all of its links end at cells of this call."""
    limits = map(work.frame.limits, range(len(event.cell)))
    axes = zip(event.cell, limits, work.link.reach, strict=True)
    return every((cell >= lo + reach) & (cell < hi - reach) for cell, (lo, hi), reach in axes)


def visit_link(work: EventPass, top: Scope, event: Event, k: Value, inland: bool) -> None:
    assert work.gate
    frame, link = work.frame, work.link
    cell = [c - frame.entry("offset", link, k, axis=axis) for axis, c in enumerate(event.cell)]
    limits = map(frame.limits, range(len(cell)))
    inside = ((c - lo).below(hi - lo) for c, (lo, hi) in zip(cell, limits, strict=True))
    with when(None if inland else every(inside)):
        for buffer in frame.pass_.buffers if shares_delays(work) else ():
            if buffer.link and buffer.per_cell:
                prefetch(frame.array(buffer), by_source(work, buffer, k, event.ahead))
        place = (event.place - frame.entry("distance", link, k, halo=work.halo)).named("j")
        far = top.within(work.loading(lambda array: load(array, place)))
        scope = top.within(partial(_leaf, work, event, far, cell)).along(link, k)
        scope.assume(work.gate, constant(True, "bool"))
        value, array = scope.value(work.term), frame.array(work.target)
        if work.summing:
            store(array, place, load(array, place) + value)
        else:
            store(array, by_source(work, work.target, k, event.place), value)
            frame.check(0, value, constant(True, "bool"))


def by_source(work: EventPass, links: Buffer, k: Value, source: Value) -> Value:
    return work.frame.first_source(links, k) + source * work.frame.pitch(links, k)


def _leaf(
    work: EventPass,
    event: Event,
    far: Scope,
    cell: list[Value],
    node: Node,
    k: Value | None,
    element: Value | None,
) -> Value | None:
    frame = work.frame
    if not node.per_cell:
        return shared_leaf(frame, node, k, element)
    if not node.link:
        return far.value(node)
    assert k
    if buffer := frame.pass_.loads.get(node):
        return load(frame.array(buffer), by_source(work, buffer, k, event.place))
    if node.op in ("uniform", "frozen"):
        return frame.draw(node, frame.row(cell[:-1]), cell[-1].to("int32"), k.to("int32"), None)
    return event.own.value(node.args[0]) if node.op == "around" else None
