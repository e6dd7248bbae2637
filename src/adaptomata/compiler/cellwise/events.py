"""Passes that visit only the links at which an event is true.

A thread stores to its own cell alone, so sums have a fixed order. To find the sources with an
event, each cell first notes those beside it in its row as the bits of a word. One load then tells
of a whole row of a neighborhood.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from ...ir.axes import Link, Offset
from ...ir.graph import links_of
from ...kernels.control import Variable, counting, loop, when
from ...kernels.memory import each_bit, store
from ...kernels.values import Value, constant
from ..loops.scope import Scope
from ..passes import Pass
from .arrays import Array
from .cell import Cell
from .frame import CellFrame

_BITS = 32


def visited_links(pass_: Pass) -> Link:
    ((_, node),) = pass_.stores
    return links_of(node if node.link else node.args[0])


def _columns(link: Link) -> list[int]:
    return sorted({offset[-1] for offset in link.hood})


def _notes(frame: CellFrame, link: Link, anywhere: bool = False) -> Value:
    array = Array("events", "int32", -(-len(_columns(link)) // _BITS), per_cell=True)
    return frame.reached(array, "beside", anywhere)


def write_notes(frame: CellFrame, cell: Cell, pass_: Pass) -> None:
    """What must come before a pass whose event is at the source."""
    assert pass_.trigger
    link, events = visited_links(pass_), pass_.loads[pass_.trigger.event]
    beside = [(0,) * frame.last + (column,) for column in _columns(link)]
    for word, first in enumerate(range(0, len(beside), _BITS)):
        offsets, bits = beside[first : first + _BITS], Variable("bits", constant(0, "int32"))
        with counting("bit", len(offsets)) as bit:
            flag = cell.toward(offsets, bit).load(events, None, None)
            bits.set(bits.get() | flag.to("int32") << bit.to("int32"))
        store(_notes(frame, link), cell.place("int32", constant(word)), bits.get())


def write_events(frame: CellFrame, cell: Cell, scope: Scope) -> None:
    ((target, node),), trigger = frame.pass_.stores, frame.pass_.trigger
    assert trigger
    link = visited_links(frame.pass_)
    total = None if target.link else Variable("total", frame.zero(node))
    visits = _from_sources if trigger.at_source else _onto_cell
    with visits(frame, cell, link) as k:
        inner = scope.along(link, k)
        with when(inner.value(trigger.gate) if trigger.gate else None):
            if total:
                total.set(total.get() + inner.value(node.args[0]))
            else:
                cell.store(target, value := inner.value(node), k, None)
                frame.check(0, value, constant(True, "bool"))
    if total:
        cell.store(target, total.get(), None, None)


@contextmanager
def _onto_cell(frame: CellFrame, cell: Cell, link: Link) -> Iterator[Value]:
    assert frame.pass_.trigger
    event = cell.load(frame.pass_.loads[frame.pass_.trigger.event], None, None)
    with when(event), loop("k", 0, link.size) as k, when(cell.exists(link, k)):
        yield k


@contextmanager
def _from_sources(frame: CellFrame, cell: Cell, link: Link) -> Iterator[Value]:
    places = {column: divmod(place, _BITS) for place, column in enumerate(_columns(link))}
    rows: dict[tuple[Offset, int, int], dict[int, int]] = {}  # the link of each bit
    repeats: Counter[Offset] = Counter()  # an offset that is listed again needs another row
    for k, offset in enumerate(link.hood):
        word, bit = places[offset[-1]]
        rows.setdefault(((*offset[:-1], 0), word, repeats[offset]), {})[bit] = k
        repeats[offset] += 1
    with loop("row", 0, len(rows)) as row:
        word_there = frame.listed("words", [word for _, word, _ in rows], row)
        there = cell.toward([offset for offset, _, _ in rows], row)
        bits = there.fetch(_notes(frame, link, anywhere=True), word_there)
        bits &= frame.listed("masks", [sum(1 << bit for bit in ks) for ks in rows.values()], row)
        with each_bit(bits.to("uint32").to("int64")) as found:
            links = [ks.get(bit, 0) for ks in rows.values() for bit in range(_BITS)]
            yield frame.listed("links", links, row * _BITS + found).to("int64").named("k")
