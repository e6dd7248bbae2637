"""Delayed events, where all cells share their delays.

Events of one age reach the same links. So sources are sorted by age, a stretch of the grid at a
time, and visited in loops of equal length. Stretches lie at fixed places, so sums do not depend on
the threads.
"""

from ...kernels.arithmetic import larger, smaller
from ...kernels.control import Variable, counting, loop, otherwise, when
from ...kernels.memory import WORD, each_bit, list_events, load, store
from ...kernels.values import Value, constant
from .arrivals import is_inland, visit_link
from .event_pass import EventPass
from .scope import Scope

_STRETCH = 16384  # places
_SLOTS = 32  # bits in a history
_AHEAD = 8  # sources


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
                with when(is_inland(work, event), likely=True), loop("n", *span) as n:
                    visit_link(work, top, event, load(links, n).named("k"), inland=True)
                with otherwise(), loop("n", *span) as n:
                    visit_link(work, top, event, load(links, n).named("k"), inland=False)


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
