"""What an event-driven pass is to do, and what it knows of each event."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ...ir.graph import Node, links_of, walk
from ...kernels.memory import load
from ...kernels.values import Value, constant
from .frame import Frame
from .link_loops import ends_links
from .scope import Leaf, Scope


@dataclass(frozen=True)
class Event:
    place: Value
    ahead: Value  # the place of a coming one
    cell: list[Value]
    own: Scope  # has the values of that cell, which all of its links share


class EventPass:
    """It sums a `term` over links, or stores it in them."""

    def __init__(self, frame: Frame) -> None:
        trigger = frame.pass_.trigger
        assert trigger
        self.frame, self.event, self.at_source = frame, trigger.event, trigger.at_source
        self.gate = trigger.gate
        ((self.target, node),) = frame.pass_.stores
        self.summing = not self.target.link
        self.term = node.args[0] if self.summing else node
        self.link, self.halo = links_of(self.term), frame.halo(self.target)

    def loading(self, take: Callable[[Value], Value]) -> Leaf:
        """For values of cells."""

        def leaf(node: Node, k: Value | None, element: Value | None) -> Value | None:
            buffer = self.frame.pass_.loads.get(node)
            return take(self.frame.array(buffer)) if buffer else None

        return leaf

    def bounds(self) -> tuple[Value, Value]:
        """The stretch of memory with all events that matter to this call."""
        frame, first, last = self.frame, [], []
        for axis, offsets in enumerate(zip(*self.link.hood, strict=True)):
            lo, hi = frame.limits(axis)
            first.append(lo + min(offsets) * self.at_source)
            last.append(hi + (max(offsets) * self.at_source - 1))
        return frame.place(self.halo, first), (frame.place(self.halo, last) + 1).named("end")

    def event_at(self, top: Scope, place: Value, ahead: Value) -> Event:
        pass_, cell = self.frame.pass_, self._coordinates(place.named("i"))
        parts = walk([self.term], partial(ends_links, pass_))
        if self.at_source:
            shared = [n.args[0] for n in parts if n.op == "around" and n not in pass_.loads]
        else:
            shared = [node for node in parts if not node.link and node.per_cell]
        own = top.within(self.loading(lambda array: load(array, place)))
        own.assume(self.event, constant(True, "bool"))
        own.values(node for node in shared if not node.is_shaped)
        return Event(place, ahead.named("ahead"), cell, own)

    def _coordinates(self, place: Value) -> list[Value]:
        frame, found = self.frame, []
        rest = place + frame.place(self.halo, self.halo)
        for axis in range(frame.last):
            stride = frame.stride(self.halo, axis)
            found.append(rest / stride)
            rest -= found[-1] * stride
        padded = zip([*found, rest], self.halo, frame.letters, strict=True)
        return [(coordinate - halo).named(letter) for coordinate, halo, letter in padded]
