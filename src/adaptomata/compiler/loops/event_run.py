"""One run of an event's links, side by side in a vector."""

from typing import Any

from ...ir.graph import Node, links_of
from ...kernels.arithmetic import any_lane, every, lane_numbers, mod
from ...kernels.control import Variable, loop, when
from ...kernels.memory import (
    add_back,
    gather,
    load,
    load_back,
    load_strided,
    prefetch,
    store_some,
    store_strided,
)
from ...kernels.values import Value, constant, where
from ..layout import CACHE_LINE, LANES
from ..passes import Buffer
from .event_pass import Event, EventPass
from .operands import Column
from .scope import Scope
from .shared import shared_leaf


class EventRun:
    """`k` is the link in the first lane, and `j` the place of its far end."""

    def __init__(
        self, work: EventPass, event: Event, group: list[range], number: Value, alike: bool
    ) -> None:
        self._work, self._frame, self._event = work, work.frame, event
        self._longest, self._lane = max(map(len, group)), lane_numbers(LANES)
        frame, starts = work.frame, tuple(run.start for run in group)

        def entry(column: Column, **which: Any) -> Value:
            return frame.entry(column, work.link, number, chosen=starts, **which)

        def across(near: Value, by: Value) -> Value:
            return near - by if work.at_source else near + by

        self._length = constant(self._longest) if alike else entry("length")
        *outer, x = event.cell
        self._far_outer = [across(c, entry("offset", axis=axis)) for axis, c in enumerate(outer)]
        dx = constant(work.link.hood[starts[0]][-1]) if alike else entry("offset", axis=frame.last)
        self._column = across(across(x, dx).to("int32"), self._lane).named("column")
        self._live = self._lane < self._length.to("int32")
        if (within := self._within(frame.last, self._column)) is not None:
            self._live = (self._live & within).named("live")
        self._k = entry("link").named("k")
        self._j = across(event.place, entry("distance", halo=work.halo)).named("j")

    def _within(self, axis: int, far: Value) -> Value | None:
        """Whether the far end is this call's to store, or for a receiver, whether it exists."""
        frame = self._frame
        if self._work.at_source:
            lo, hi = frame.limits(axis)
            return (far - lo.to(far.dtype)).below((hi - lo).to(far.dtype))
        return None if frame.program.wraps[axis] else far.below(frame.side(axis).to(far.dtype))

    def write(self, top: Scope, total: Variable | None) -> None:
        """`total`: of a sum over the links onto the event's cell."""
        tests = [self._within(axis, far) for axis, far in enumerate(self._far_outer)]
        with when(every(test for test in tests if test)):
            gate = self._work.gate
            for buffer in self._frame.pass_.buffers:
                if buffer.link and buffer.per_cell:
                    self._prefetch(buffer)
            take = load_back if self._work.at_source else load
            self._far = top.within(self._work.loading(lambda array: take(array, self._j, LANES)))
            scope = top.within(self._leaf)
            with when(any_lane(scope.value(gate) & self._live) if gate else None):
                self._store(scope.value(self._work.term).splat(LANES), total)

    def _pitch(self, links: Buffer) -> Value:
        plain = self._frame.form(links) == "sources"
        return constant(links_of(links).size) if plain else self._length

    def _by_source(self, links: Buffer, source: Value) -> Value:
        return self._frame.first_source(links, self._k) + source * self._pitch(links)

    def _incoming(self, links: Buffer) -> tuple[Value, Value, Value]:
        """Array, start and stride: each next link is the next entry of the next source."""
        return self._frame.array(links), self._by_source(links, self._j), self._pitch(links) + 1

    def _prefetch(self, links: Buffer) -> None:
        """The same run of a coming event."""
        event, at_source, array = self._event, self._work.at_source, self._frame.array(links)
        source = event.ahead if at_source else self._j + event.ahead - event.place
        first = self._by_source(links, source)
        # A load waits for its unused lanes too, unless they are half of the vector.
        span = LANES if self._longest > LANES // 2 else LANES // 2
        stride = CACHE_LINE // links.dtype.itemsize
        if not at_source:
            pitch = self._longest if self._frame.form(links) == "runs" else self._work.link.size
            span, stride = (self._longest - 1) * (pitch + 1) + 1, max(stride, pitch + 1)
        prefetch(array, first + (span - 1))
        lines = -(-(span - 1) // stride)
        with loop("line", 0, lines, unroll=lines) as line:
            prefetch(array, first + stride * line)

    def _cell(self, node: Node, at_source: bool) -> Value:
        return (self._event.own if at_source == self._work.at_source else self._far).value(node)

    def _leaf(self, node: Node, k: Value | None, element: Value | None) -> Value | None:
        frame, at_source = self._frame, self._work.at_source
        if element and node.op == "around":
            source = self._event.place if at_source else self._j + self._lane.to("int64")
            return frame.scattered(frame.pass_.loads[node.args[0]], element, source, self._live)
        if element and not node.link:
            return shared_leaf(frame, node, None, element)
        if not node.link:
            return self._cell(node, at_source=False) if node.per_cell else None
        if buffer := frame.pass_.loads.get(node):
            if buffer.per_cell and not at_source:
                return load_strided(*self._incoming(buffer), self._longest, LANES)
            start = self._by_source(buffer, self._event.place) if buffer.per_cell else self._k
            return load(frame.array(buffer, element), start, LANES)
        if node.op == "around":
            return self._cell(node.args[0], at_source=True)
        if node.op == "reverse":
            buffer = frame.pass_.loads[node.args[0]]
            return gather(frame.array(buffer), self._reversed(buffer), self._live)
        if node.op in ("uniform", "frozen"):
            *outer, x = [*self._far_outer, self._column] if at_source else self._event.cell
            return frame.draw(
                node, frame.row(outer), x.to("int32"), self._k.to("int32") + self._lane, None
            )
        return None

    def _reversed(self, links: Buffer) -> Value:
        """Where the links that run the other way are stored."""
        frame, work = self._frame, self._work
        back = load(frame.table("opposite", work.link), self._k, LANES)
        if not links.per_cell:
            return back
        ends = self._event.cell if work.at_source else [*self._far_outer, self._column.to("int64")]
        ends = [mod(c, frame.side(a)) if frame.wraps_links(a) else c for a, c in enumerate(ends)]
        distance = load(frame.table("distance", work.link, halo=work.halo), self._k, LANES)
        start = gather(frame.link_table("start", links), back, self._live)
        pitch = gather(frame.link_table("pitch", links), back, self._live)
        return start + (frame.place(work.halo, ends) - distance) * pitch

    def _store(self, value: Value, total: Variable | None) -> None:
        frame, work, live = self._frame, self._work, self._live
        array = frame.array(work.target)
        if total:
            old = total.get()
            total.set(where(live, old + value, old))
        elif work.summing:
            add_back(array, self._j, value, live, frame.alone(work.halo, self._j, LANES))
        else:
            if work.at_source:
                store_some(array, self._by_source(work.target, self._event.place), value, live)
            else:
                store_strided(*self._incoming(work.target), value, live, self._longest)
            frame.check(0, value, live)
