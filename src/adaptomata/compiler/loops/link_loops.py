"""How a dense pass divides its work: into loops over a block's links, and loops over blocks."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

from ...ir.axes import Link
from ...ir.graph import Node, links_of, walk
from ...ir.ops import OPS, SLOW
from ..passes import Pass
from .reduction import fold_of

MOST_STACKED_LINKS = 512  # vectors for each link must fit the stack, and pay only while in cache
_SAVE_ABOVE = 3  # instructions; fewer are as cheap to repeat as a store and a load
_MOST_CARRIED = 4


@dataclass
class LinkLoop:
    """One loop over a block's links."""

    link: Link
    reductions: list[Node] = field(default_factory=list)
    stores: list[int] = field(default_factory=list)
    terms: list[Node] = field(default_factory=list)  # for the reductions, then for the stores
    saves: list[Node] = field(default_factory=list)  # values that a later loop reuses
    prefetches: bool = False


def ends_links(pass_: Pass, node: Node) -> bool:
    """Whether a loop over links takes this value as it is, rather than computing it."""
    return not node.link or node.is_shaped or pass_.holds(node) or node.reach is not None


def reductions(pass_: Pass, nodes: list[Node]) -> list[Node]:
    """Those with a shape have nests instead."""
    found = (node for node in nodes if node.over_links and node.per_cell and not node.is_shaped)
    return [node for node in found if node not in pass_.loads]


def carried(pass_: Pass) -> list[Node]:
    """Values to compute for a stretch of cells first, and hand on to the rest of the pass.

    A sum that feeds a slow function makes one long chain, and the processor cannot look far
    enough ahead to work on other blocks meanwhile. It can with two shorter chains.
    """
    loads = pass_.loads
    if any(buffer.link and buffer.per_cell for buffer in pass_.buffers):
        return []  # memory sets the pace
    if any(node.is_shaped for node in pass_.nodes):
        return []  # its loops are short chains already
    if pass_.narrow:
        return []  # it looks its slow functions up
    fed = set(reductions(pass_, pass_.nodes))
    for slow in (node for node in pass_.nodes if node not in loads):
        if not fed.isdisjoint(slow.args):
            if OPS[slow.op].cost >= SLOW and not slow.link:
                break
            fed.add(slow)
    else:
        return []
    early = walk(slow.args, loads.__contains__)
    roots = [node for _, node in pass_.stores]
    done = {node for node in early if node.per_cell and not node.link and node not in loads}
    found = [node for node in walk(roots, lambda n: n in done or n in loads) if node in done]
    return found if len(found) <= _MOST_CARRIED else []


def link_loops(pass_: Pass, nodes: list[Node], known: Collection[Node]) -> list[LinkLoop | Node]:
    """With the values to write out, in an order in which each finds what it needs.

    Reductions share a loop unless one needs the other. Links are stored last.
    """
    wanted = set(reductions(pass_, nodes)).difference(known)
    depth: dict[Node, int] = defaultdict(int)
    loops: dict[tuple[float, object], LinkLoop] = {}
    tables: dict[tuple[float, object], Node] = {}
    for node in nodes:
        if node not in pass_.loads and node not in known:
            depth[node] = max((depth[arg] for arg in node.args), default=0)
        if node in pass_.tabled and node.per_cell:
            depth[node] += 1
            tables[depth[node], node] = node
        elif node in wanted:
            depth[node] += 1
            link = links_of(node.args[0])
            key = (depth[node], link if node.args[0].per_cell else node)
            loop = loops.setdefault(key, LinkLoop(link))
            loop.reductions.append(node)
            loop.terms += fold_of(pass_, node)[1]
    for number, (buffer, node) in enumerate(pass_.stores):
        if buffer.link and not buffer.is_shaped:
            loop = loops.setdefault((math.inf, buffer.link), LinkLoop(buffer.link))
            loop.stores.append(number)
            loop.terms.append(node)
    ordered = [loops[key] for key in sorted(loops, key=lambda key: key[0])]
    if not pass_.narrow:
        _choose_saves(pass_, ordered)
    for loop in {loop.link: loop for loop in reversed(ordered)}.values():
        loop.prefetches = True
    steps = loops | tables
    return [steps[key] for key in sorted(steps, key=lambda key: key[0])]


def link_cost(pass_: Pass, terms: list[Node]) -> int:
    """Instructions for each link."""
    parts = walk(terms, partial(ends_links, pass_))
    return sum(
        1 if pass_.holds(part) else OPS[part.op].cost * part.elements for part in parts if part.link
    )


def _choose_saves(pass_: Pass, loops: list[LinkLoop]) -> None:
    def reused(node: Node) -> bool:
        return node in first and link_cost(pass_, [node]) > _SAVE_ABOVE

    first: dict[Node, LinkLoop] = {}
    for loop in loops:
        if loop.link.size > MOST_STACKED_LINKS:
            continue
        nodes = walk(loop.terms, lambda node: ends_links(pass_, node) or reused(node))
        for node in filter(reused, nodes):
            if node not in first[node].saves:
                first[node].saves.append(node)
        for node in nodes:
            if node.link and node.per_cell and not node.is_shaped:
                first.setdefault(node, loop)
