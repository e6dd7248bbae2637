"""Passes that visit only the links of cells where an event is true.

A vector holds one run of a cell's links. Each call stores only to the cells from `lo` to
`hi`, and meets their sources in the order of the grid, so sums do not depend on the threads.
Sources in the halo stand for the far side of a torus, and have links of their own in memory.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from ...ir.graph import walk
from ...kernels.arithmetic import every, smaller, sum_lanes
from ...kernels.control import Variable, as_long_as, loop, when
from ...kernels.memory import WORD, list_events, load, scratch, store, store_first
from ...kernels.values import Value, constant
from ..layout import LANES, runs
from .event_run import Event, EventPass, EventRun
from .frame import Frame
from .gates import Gate, is_shared
from .link_loops import ends_links
from .scope import Scope
from .shared import hoisted

_BATCH = 512  # events found before any is visited, so that their links can be prefetched
_AHEAD = {True: 12, False: 2}  # events; the links from a cell fill fewer cache lines
_MOST_GROUPS = 6  # each costs time to compile


def write_events(frame: Frame) -> None:
    work, top = EventPass(frame), hoisted(frame)
    if work.summing:
        _clear(work)
    groups, alike = _groups(work)
    gate = Gate(work, top, groups) if work.at_source and is_shared(work.gate) else None
    first, end = _bounds(work)
    word, found = Variable("word", first), scratch("found", "int64", _BATCH + WORD)
    flags = frame.array(frame.pass_.loads[work.event])
    with as_long_as(lambda: word.get() < end):
        count = Variable("count", constant(0))
        with as_long_as(lambda: (word.get() < end) & (count.get() < _BATCH)):
            count.set(list_events(flags, word.get(), end, found, count.get()))
            word.set(word.get() + WORD)
        with loop("event", 0, count.get()) as number:
            coming = smaller(number + _AHEAD[work.at_source], count.get() - 1)
            place, ahead = load(found, number).named("i"), load(found, coming).named("ahead")
            with _event(work, top, place, ahead) as event:
                for which, group in enumerate(groups):
                    known, numbers = {}, loop("run", 0, len(group))
                    if gate:
                        known = {gate.slot: gate.slots}
                        numbers = gate.open_runs(which, event.own.value(gate.history))
                    with numbers as run:
                        EventRun(work, event, group, run, alike).write(top, known)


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


def _bounds(work: EventPass) -> tuple[Value, Value]:
    """The stretch of memory with all events that matter to this call."""
    first, last = [], []
    for axis, offsets in enumerate(zip(*work.link.hood, strict=True)):
        lo, hi = work.frame.limits(axis)
        first.append(lo + min(offsets) * work.at_source)
        last.append(hi + (max(offsets) * work.at_source - 1))
    return work.frame.place(work.halo, first), (work.frame.place(work.halo, last) + 1).named("end")


def _coordinates(work: EventPass, place: Value) -> list[Value]:
    frame, found = work.frame, []
    rest = place + frame.place(work.halo, work.halo)
    for axis in range(frame.last):
        stride = frame.stride(work.halo, axis)
        found.append(rest / stride)
        rest -= found[-1] * stride
    padded = zip([*found, rest], work.halo, frame.letters, strict=True)
    return [(coordinate - halo).named(letter) for coordinate, halo, letter in padded]


@contextmanager
def _event(work: EventPass, top: Scope, place: Value, ahead: Value) -> Iterator[Event]:
    frame, cell = work.frame, _coordinates(work, place)
    inside = (c.below(frame.side(axis)) for axis, c in enumerate(cell))
    with when(None if work.at_source else every(inside)):
        total = None
        if work.summing and not work.at_source:
            total = Variable("total", frame.zero(work.term).splat(LANES))
        yield Event(place, ahead, cell, _own_values(work, top, place), total)
        if total:
            store(frame.array(work.target), place, sum_lanes(total.get()))


def _own_values(work: EventPass, top: Scope, place: Value) -> Scope:
    """Values of the event's own cell, which all of its links share."""
    pass_ = work.frame.pass_
    parts = walk([work.term], partial(ends_links, pass_))
    if work.at_source:
        cells = [node.args[0] for node in parts if node.op == "around" and node not in pass_.loads]
    else:
        cells = [node for node in parts if not node.link and node.per_cell]
    scope = top.within(work.loading(lambda array: load(array, place)))
    scope.assume(work.event, constant(True, "bool"))
    scope.values(node for node in cells if not node.is_shaped)
    return scope
