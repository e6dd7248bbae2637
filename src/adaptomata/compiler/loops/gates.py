"""Which runs of a source's links a delayed event reaches in this step.

Where all cells share their delays, each run answers to certain bits of the source's history, and
the others need not be looked at.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from ...ir.graph import Node
from ...kernels.control import Variable, loop
from ...kernels.memory import each_bit, load, store
from ...kernels.values import Value, constant
from ..layout import LANES, round_up
from .event_run import EventPass
from .scope import Scope


class Gate:
    def __init__(self, work: EventPass, top: Scope, groups: list[list[range]]) -> None:
        assert work.gate
        frame, link = work.frame, work.link
        around, self.slot = work.gate.args
        self.history = around.args[0]
        self.slots = frame.room("slots", "int32", link.size + LANES)
        self._wanted = []
        for group in groups:
            starts, count = tuple(run.start for run in group), round_up(len(group))
            wanted = frame.room("wanted", "int32", count)
            store(wanted, count - LANES, constant(0, "int32").splat(LANES))
            with loop("run", 0, len(group)) as run:
                first = frame.entry("link", link, run, chosen=starts)
                bits = Variable("bits", constant(0, "int32"))
                with loop("k", first, first + frame.entry("length", link, first)) as k:
                    slot = top.along(link, k).value(self.slot)
                    store(self.slots, k, slot)
                    bits.set(bits.get() | constant(1, "int32") << slot)
                store(wanted, run, bits.get())
            self._wanted.append((wanted, count))

    @contextmanager
    def open_runs(self, group: int, history: Value) -> Iterator[Value]:
        wanted, count = self._wanted[group]
        with loop("runs", 0, count, LANES) as first:
            reached = (load(wanted, first, LANES) & history).differs(0)
            with each_bit(reached.bits()) as bit:
                yield first + bit


def is_shared(gate: Node | None) -> bool:
    return gate is not None and gate.args[0].op == "around" and not gate.args[1].per_cell
