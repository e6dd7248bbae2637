"""Delayed events, where each link has a delay of its own: those of a source are searched."""

from functools import partial

from ...ir.graph import Node, walk
from ...kernels.control import loop, otherwise, when
from ...kernels.memory import WORD, each_bit, load, prefetch, store
from ...kernels.values import Value, constant
from ..layout import CACHE_LINE, LANES, runs
from ..passes import Buffer
from .arrivals import by_source, is_inland, visit_link
from .event_pass import Event, EventPass
from .link_loops import ends_links
from .scope import Scope

_MOST_SEARCHED = 512  # links; the search is written out in full


def can_search_delays(work: EventPass) -> bool:
    """If they are stored with the source, and need nothing of the far end."""
    assert work.gate
    pass_ = work.frame.pass_
    parts = walk([work.gate], partial(ends_links, pass_))
    return work.link.size <= _MOST_SEARCHED and not any(
        node.is_shaped or (node.per_cell and not node.link) or node.op in ("uniform", "frozen")
        for node in parts
    )


def visit_arriving(work: EventPass, top: Scope, event: Event) -> None:
    """Of one source, with delays of its own."""
    assert work.gate
    frame, size = work.frame, work.link.size
    links = [buffer for buffer in frame.pass_.buffers if buffer.link and buffer.per_cell]
    for buffer in links:
        for stretch in _side_by_side(work, [buffer]):
            first = by_source(work, buffer, constant(stretch.start), event.ahead)
            line = CACHE_LINE // buffer.dtype.itemsize
            for k in *range(0, len(stretch) - 1, line), len(stretch) - 1:
                prefetch(frame.array(buffer), first + k)
    needed = set(map(frame.pass_.loads.get, walk([work.gate])))
    words = [constant(0)] * -(-size // WORD)  # a bit for each link
    for stretch in _side_by_side(work, [buffer for buffer in links if buffer in needed]):
        for k in stretch[::LANES]:
            scope = top.within(partial(_leaves_from, work, event, constant(k)))
            bits = (
                scope.value(work.gate).splat(LANES).bits() & 2 ** min(LANES, stretch.stop - k) - 1
            )
            words[k // WORD] |= bits << k % WORD
            if k % WORD + LANES > WORD and k // WORD + 1 < len(words):
                words[k // WORD + 1] |= bits >> WORD - k % WORD
    arriving = frame.room("arriving", "int64", len(words))
    for number, word in enumerate(words):
        store(arriving, number, word)
    for inland, branch in (True, partial(when, is_inland(work, event), True)), (False, otherwise):
        with branch(), loop("word", 0, len(words)) as word, each_bit(load(arriving, word)) as bit:
            visit_link(work, top, event, (word * WORD + bit).named("k"), inland)


def _side_by_side(work: EventPass, buffers: list[Buffer]) -> list[range]:
    """The links of a source that follow each other in all of these arrays."""
    is_cut = any(work.frame.form(buffer) == "runs" for buffer in buffers)
    return runs(work.link) if is_cut else [range(work.link.size)]


def _leaves_from(
    work: EventPass, event: Event, first: Value, node: Node, k: Value | None, element: Value | None
) -> Value | None:
    """A vector of the source's links."""
    if node.link and (buffer := work.frame.pass_.loads.get(node)):
        start = by_source(work, buffer, first, event.place) if buffer.per_cell else first
        return load(work.frame.array(buffer), start, LANES)
    return event.own.value(node.args[0]) if node.op == "around" else None
