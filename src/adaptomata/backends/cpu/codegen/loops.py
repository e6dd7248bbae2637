"""How a dense pass divides its work: into loops over a block's links, and loops over blocks."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from ....ir.graph import REDUCTIONS, Hood, Node, walk
from .reduction import operands
from .writer import Writer

MOST_STACKED_LINKS = 512  # vectors for each link must fit the stack, and pay only while in cache
_SAVE_ABOVE = 3  # operations; fewer are as cheap to repeat as a store and a load
_MOST_CARRIED = 4
_SLOW = ("exp", "log", "sin", "cos", "tanh", "sigmoid")


@dataclass
class Loop:
    """One loop over a block's links."""

    hood: Hood
    reductions: list[Node] = field(default_factory=list)
    stores: list[int] = field(default_factory=list)
    terms: list[Node] = field(default_factory=list)  # for the reductions, then for the stores
    saves: list[Node] = field(default_factory=list)  # values that a later loop reuses
    prefetches: bool = False


def reductions(writer: Writer, nodes: list[Node]) -> list[Node]:
    loads = writer.one.loads
    return [node for node in nodes if node.op in REDUCTIONS and node.per_cell and node not in loads]


def carried(writer: Writer) -> list[Node]:
    """Values to compute for a stretch of cells first, and hand on to the rest of the pass.

    A sum that feeds a slow function makes one long chain, and the processor cannot look far
    enough ahead to work on other blocks meanwhile. It can with two shorter chains.
    """
    loads = writer.one.loads
    if any(buffer.hood and buffer.per_cell for buffer in writer.one.buffers):
        return []  # memory sets the pace
    if writer.one.turn:
        return []  # with so few blocks in a row, small grids lose more than large ones gain
    for slow in writer.nodes:
        if slow.op in _SLOW and not slow.hood and slow not in loads:
            early = walk(slow.args, loads.__contains__)
            if reductions(writer, early):
                break
    else:
        return []
    roots = [node for _, node in writer.one.stores]
    done = {node for node in early if node.per_cell and not node.hood and node not in loads}
    found = [node for node in walk(roots, lambda n: n in done or n in loads) if node in done]
    return found if len(found) <= _MOST_CARRIED else []


def link_loops(writer: Writer, nodes: list[Node], known: Collection[Node]) -> list[Loop]:
    """Reductions share a loop unless one needs the other. Links are stored last."""
    wanted = set(reductions(writer, nodes)).difference(known)
    depth: dict[Node, int] = defaultdict(int)
    loops: dict[tuple[float, object], Loop] = {}
    for node in nodes:
        if node not in writer.one.loads and node not in known:
            depth[node] = max((depth[arg] for arg in node.args), default=0)
        if node in wanted:
            depth[node] += 1
            hood = node.args[0].hood or ()
            key = (depth[node], hood if node.args[0].per_cell else node)
            loop = loops.setdefault(key, Loop(hood))
            loop.reductions.append(node)
            loop.terms += operands(writer, node)
    for index, (buffer, node) in enumerate(writer.one.stores):
        if buffer.hood:
            loop = loops.setdefault((math.inf, buffer.hood), Loop(buffer.hood))
            loop.stores.append(index)
            loop.terms.append(node)
    ordered = [loops[key] for key in sorted(loops, key=lambda key: key[0])]
    _choose_saves(writer, ordered)
    for loop in {loop.hood: loop for loop in ordered}.values():
        loop.prefetches = True
    return ordered


def _choose_saves(writer: Writer, loops: list[Loop]) -> None:
    def dear(node: Node) -> bool:
        parts = [part for part in walk([node], writer.ends_links) if part.hood]
        slow = any(part.op in ("reverse", "uniform", *_SLOW) for part in parts)
        return slow or len(parts) > _SAVE_ABOVE

    def reused(node: Node) -> bool:
        return node in first and dear(node)

    first: dict[Node, Loop] = {}
    for loop in loops:
        if len(loop.hood) > MOST_STACKED_LINKS:
            continue
        nodes = walk(loop.terms, lambda node: writer.ends_links(node) or reused(node))
        for node in filter(reused, nodes):
            if node not in first[node].saves:
                first[node].saves.append(node)
        for node in nodes:
            if node.hood and node.per_cell:
                first.setdefault(node, loop)
