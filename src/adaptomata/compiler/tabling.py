"""Which values with a shape a pass writes out in full, and which it computes where they are used.

A value that is written out has a loop nest of its own, which fills a small array for one block of
cells. That is done if it is read at other places of its shape, or would be computed repeatedly.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from ..ir.axes import SPACE, Axes, Own, joined
from ..ir.graph import Node
from ..ir.ops import OPS

_CHEAP = 3  # instructions that are as soon repeated as stored and loaded


class _Nest(NamedTuple):
    name: object
    axes: Axes  # that its loops run over


def stored_value(node: Node) -> Node:
    return node.args[1] if node.op == "put" else node


def tabled(
    nodes: list[Node], loads: Collection[Node], stores: Sequence[tuple[Node, Collection[Node]]]
) -> frozenset[Node]:
    """Each store comes with the loads that it overwrites."""
    if not any(node.is_shaped for node in nodes):
        return frozenset()
    shaped = [(stored_value(node), old) for node, old in stores if node.is_shaped]
    roots, forced = [root for root, _ in shaped], set[Node]()
    while True:
        found, uses = _choose(nodes, loads, roots, forced)
        # A nest may store as it goes only if nothing else needs what it overwrites.
        unsafe = {
            root
            for number, (root, old) in enumerate(shaped)
            if any(nest is None or nest.name != number for load in old for nest in uses[load])
        }
        if unsafe <= forced:
            return found
        forced |= unsafe


def _choose(
    nodes: list[Node], loads: Collection[Node], roots: list[Node], forced: Collection[Node]
) -> tuple[frozenset[Node], Mapping[Node, set[_Nest | None]]]:
    """Also gives where each value is used. None is outside all nests, or at another place."""
    uses: dict[Node, set[_Nest | None]] = defaultdict(set)
    for number, root in enumerate(roots):
        uses[root].add(_Nest(number, root.axes))
    costs, found, indexed = _costs(nodes, loads), set(), set()
    for node in reversed(nodes):
        nests = uses[node] if node.is_shaped or node.link else set()
        in_memory = node in loads or node.reach is not None
        needed = node in forced or (not in_memory and (node in indexed or node.op == "join"))
        if needed or (costs[node] > _CHEAP and _is_repeated(node, nests)):
            found.add(node)
            nests = {_Nest(node, node.axes)}
        if node in loads:
            uses[node] |= nests
            continue
        if node.over_own or (node.over_links and node.is_shaped):
            nests = {_Nest((node, "terms"), joined(node.axes, node.args[0].axes))}
        for number, arg in enumerate(node.args if node.op != "put" else ()):
            if node.reach is not None or (node.op == "take" and number == 0):
                indexed.add(arg)
                uses[arg].add(None)
            elif node.op == "join":
                uses[arg].add(_Nest((node, number), joined(node.outer, arg.axes)))
            else:
                uses[arg] |= nests or {None}
    return frozenset(found), uses


def _is_repeated(node: Node, nests: set[_Nest | None]) -> bool:
    if not any(nests):
        return False
    long = {axis for nest in nests if nest for axis in nest.axes if _is_long(axis)}
    return len(nests) > 1 or not long <= set(node.axes)


def _is_long(axis: object) -> bool:
    return axis is SPACE or not isinstance(axis, Own) or axis.size > 1


def _costs(nodes: list[Node], loads: Collection[Node]) -> dict[Node, int]:
    """Of computing one element again. Arithmetic on indices is no work for the vectors."""
    costs: dict[Node, int] = {}
    counting: set[Node] = set()
    for node in nodes:
        if node in loads or node.reach is not None or not (node.is_shaped or node.link):
            costs[node] = 0
        elif node.op == "iota" or (
            node.is_map
            and node.type == "int32"
            and all(a in counting or not a.axes for a in node.args)
        ):
            costs[node] = 0
            counting.add(node)
        else:
            parts = node.args[node.op == "take" :]
            dear = OPS[node.op].family == "reduce" or (
                node.op == "take" and any(index.per_cell for index in parts)
            )
            own = _CHEAP + 1 if dear else OPS[node.op].cost
            costs[node] = min(own + sum(costs[arg] for arg in parts), _CHEAP + 1)
    return costs
