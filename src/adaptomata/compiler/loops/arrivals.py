"""Delayed events, where all cells share their delays.

Events of one age reach the same few links, scattered over the runs. So sources are sorted by age,
a stretch of the grid at a time, and their links are visited singly, in loops of equal length.
Stretches lie at fixed places, so sums do not depend on the threads.
"""

from functools import partial

from ...ir.graph import Node
from ...kernels.arithmetic import every, larger, smaller
from ...kernels.control import Variable, counting, loop, otherwise, when
from ...kernels.memory import WORD, each_bit, list_events, load, prefetch, store
from ...kernels.values import Value, constant
from ..passes import Buffer
from .event_pass import Event, EventPass
from .scope import Scope
from .shared import shared_leaf

_STRETCH = 16384  # places
_SLOTS = 32  # bits in a history
_AHEAD = 8  # sources


def arrives_singly(work: EventPass) -> bool:
    gate, pass_ = work.gate, work.frame.pass_
    if not (gate and work.at_source and gate.args[0].op == "around" and not gate.args[1].per_cell):
        return False
    return not any(node.link and (node.is_shaped or node.op == "reverse") for node in pass_.nodes)


def write_arrivals(work: EventPass, top: Scope) -> None:
    frame, (first, end) = work.frame, work.bounds()
    starts, links = _links_by_slot(work, top)
    counts, sources = (
        frame.room("counts", "int64", _SLOTS),
        frame.room("sources", "int64", _SLOTS * _STRETCH),
    )
    with loop("stretch", first & -_STRETCH, end, _STRETCH) as stretch:
        _sort_sources(
            work, larger(stretch, first), smaller(stretch + _STRETCH, end), counts, sources
        )
        with loop("slot", 0, _SLOTS) as slot:
            span, row = (load(starts, slot), load(starts, slot + 1)), slot * _STRETCH
            last = row + load(counts, slot) - 1
            with when(span[0] < span[1]), loop("source", row, last + 1) as source:
                ahead = load(sources, smaller(source + _AHEAD, last))
                event = work.event_at(top, load(sources, source), ahead)
                with when(_is_inland(work, event), likely=True), loop("n", *span) as n:
                    _visit(work, top, event, load(links, n).named("k"), inland=True)
                with otherwise(), loop("n", *span) as n:
                    _visit(work, top, event, load(links, n).named("k"), inland=False)


def _links_by_slot(work: EventPass, top: Scope) -> tuple[Value, Value]:
    """Where each slot's links begin, and the links in that order."""
    assert work.gate
    frame, size = work.frame, work.link.size
    slots, links = frame.room("slots", "int32", size), frame.room("links", "int64", size)
    starts = frame.room("starts", "int64", _SLOTS + 2)
    with counting("slot", _SLOTS + 2) as slot:
        store(starts, slot, constant(0))
    with loop("k", 0, size) as k:
        store(slots, k, slot := top.along(work.link, k).value(work.gate.args[1]))
        _add_one(starts, slot.to("int64") + 2)
    with loop("slot", 2, _SLOTS + 2) as slot:
        store(starts, slot, load(starts, slot) + load(starts, slot - 1))
    with loop("k", 0, size) as k:
        store(links, _add_one(starts, load(slots, k).to("int64") + 1), k)
    return starts, links


def _add_one(counts: Value, place: Value) -> Value:
    """Gives the count before."""
    store(counts, place, (old := load(counts, place)) + 1)
    return old


def _sort_sources(work: EventPass, first: Value, end: Value, counts: Value, sources: Value) -> None:
    assert work.gate
    frame, loads = work.frame, work.frame.pass_.loads
    flags, histories = (
        frame.array(loads[node]) for node in (work.event, work.gate.args[0].args[0])
    )
    found, count = frame.room("found", "int64", _STRETCH + WORD), Variable("count", constant(0))
    with loop("word", first, end, WORD) as word:
        count.set(list_events(flags, word, end, found, count.get()))
    with counting("slot", _SLOTS) as slot:
        store(counts, slot, constant(0))
    with loop("event", 0, count.get()) as number:
        place = load(found, number)
        with each_bit(load(histories, place).to("uint32").to("int64")) as slot:
            store(sources, slot * _STRETCH + _add_one(counts, slot), place)


def _is_inland(work: EventPass, event: Event) -> Value | None:
    """Whether all of its links end at cells of this call."""
    limits = map(work.frame.limits, range(len(event.cell)))
    axes = zip(event.cell, limits, work.link.reach, strict=True)
    return every((cell >= lo + reach) & (cell < hi - reach) for cell, (lo, hi), reach in axes)


def _visit(work: EventPass, top: Scope, event: Event, k: Value, inland: bool) -> None:
    assert work.gate
    frame, link = work.frame, work.link
    cell = [c - frame.entry("offset", link, k, axis=axis) for axis, c in enumerate(event.cell)]
    limits = map(frame.limits, range(len(cell)))
    inside = ((c - lo).below(hi - lo) for c, (lo, hi) in zip(cell, limits, strict=True))
    with when(None if inland else every(inside)):
        for buffer in frame.pass_.buffers:
            if buffer.link and buffer.per_cell:
                prefetch(frame.array(buffer), _by_source(work, buffer, k, event.ahead))
        place = (event.place - frame.entry("distance", link, k, halo=work.halo)).named("j")
        far = top.within(work.loading(lambda array: load(array, place)))
        scope = top.within(partial(_leaf, work, event, far, cell)).along(link, k)
        scope.assume(work.gate, constant(True, "bool"))
        value, array = scope.value(work.term), frame.array(work.target)
        if work.summing:
            store(array, place, load(array, place) + value)
        else:
            store(array, _by_source(work, work.target, k, event.place), value)
            frame.check(0, value, constant(True, "bool"))


def _by_source(work: EventPass, links: Buffer, k: Value, source: Value) -> Value:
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
        return load(frame.array(buffer), _by_source(work, buffer, k, event.place))
    if node.op in ("uniform", "frozen"):
        return frame.draw(node, frame.row(cell[:-1]), cell[-1].to("int32"), k.to("int32"), None)
    return event.own.value(node.args[0]) if node.op == "around" else None
