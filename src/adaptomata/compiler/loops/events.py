"""Passes that visit only the links of cells where an event is true.

A vector holds one run of a cell's links. Each call stores only to the cells from `lo` to
`hi`, and meets their sources in the order of the grid, so sums do not depend on the threads.
Sources in the halo stand for the far side of a torus, and have links of their own in memory.
"""

from collections import defaultdict
from contextlib import ExitStack

from ...kernels.arithmetic import every, smaller, sum_lanes
from ...kernels.control import Variable, as_long_as, loop, when
from ...kernels.memory import WORD, list_events, load, scratch, store, store_first
from ...kernels.values import constant
from ..layout import LANES, runs
from .arrivals import arrives_singly, shares_delays
from .event_pass import Event, EventPass
from .event_run import EventRun
from .frame import Frame
from .own_delays import can_search_delays, visit_arriving
from .scope import Scope
from .shared import hoisted
from .shared_delays import write_arrivals

_BATCH = 512  # events found before any is visited, so that their links can be prefetched
_AHEAD = {True: 12, False: 2}  # events; the links from a cell fill fewer cache lines
_MOST_GROUPS = 6  # each costs time to compile


def write_events(frame: Frame) -> None:
    work, top = EventPass(frame), hoisted(frame)
    if work.summing:
        _clear(work)
    if arrives_singly(work) and shares_delays(work):
        write_arrivals(work, top)
        return
    visit = visit_arriving if arrives_singly(work) and can_search_delays(work) else _visit
    first, end = work.bounds()
    word, found = Variable("word", first), scratch("found", "int64", _BATCH + WORD)
    flags = frame.array(frame.pass_.loads[work.event])
    with as_long_as(lambda: word.get() < end):
        count = Variable("count", constant(0))
        with as_long_as(lambda: (word.get() < end) & (count.get() < _BATCH)):
            count.set(list_events(flags, word.get(), end, found, count.get()))
            word.set(word.get() + WORD)
        with loop("event", 0, count.get()) as number:
            coming = smaller(number + _AHEAD[work.at_source], count.get() - 1)
            visit(work, top, work.event_at(top, load(found, number), load(found, coming)))


def _visit(work: EventPass, top: Scope, event: Event) -> None:
    frame, (groups, alike) = work.frame, _groups(work)
    inside = (c.below(frame.side(axis)) for axis, c in enumerate(event.cell))
    with when(None if work.at_source else every(inside)):
        total = None
        if work.summing and not work.at_source:
            total = Variable("total", frame.zero(work.term).splat(LANES))
        for group in groups:
            with loop("run", 0, len(group)) as run:
                EventRun(work, event, group, run, alike).write(top, total)
        if total:
            store(frame.array(work.target), event.place, sum_lanes(total.get()))


def _groups(work: EventPass) -> tuple[list[list[range]], bool]:
    """Runs of one length and one place in the row are alike: they share a mask and strides."""
    groups = defaultdict(list)
    for run in runs(work.link):
        groups[len(run), work.link.hood[run.start][-1]].append(run)
    return (
        (list(groups.values()), True) if len(groups) <= _MOST_GROUPS else ([runs(work.link)], False)
    )


def _clear(work: EventPass) -> None:
    frame = work.frame
    first, end = frame.limits(frame.last)
    with ExitStack() as loops:
        heads = [loop(frame.letters[axis], *frame.limits(axis)) for axis in range(frame.last)]
        cell = [*map(loops.enter_context, [*heads, loop("x", first, end, LANES)])]
        zeros = frame.zero(work.term).splat(LANES)
        store_first(frame.array(work.target), frame.place(work.halo, cell), zeros, end - cell[-1])
