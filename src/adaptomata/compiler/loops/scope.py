"""The values of nodes at one place in a kernel."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable

from ...ir.graph import Node, walk
from ...kernels.values import Value
from .elementwise import computed
from .frame import Frame

Leaf = Callable[[Node], Value | None]  # writes a value that depends on where it is asked for


class Scope:
    def __init__(self, frame: Frame, leaf: Leaf, outer: Scope | None = None) -> None:
        self._frame, self._leaf = frame, leaf
        self.known: ChainMap[Node, Value] = outer.known.new_child() if outer else ChainMap()

    def within(self, leaf: Leaf) -> Scope:
        """For an inner block, whose values are lost when it ends."""
        return Scope(self._frame, leaf, self)

    def values(self, roots: Iterable[Node]) -> list[Value]:
        """Write what the roots need and is not known yet."""
        roots, known = list(roots), self.known

        def is_leaf(node: Node) -> bool:
            if node not in known and (value := self._leaf(node)) is not None:
                known[node] = value
            return node in known

        for node in walk(roots, is_leaf):
            if node not in known:
                known[node] = computed(self._frame, node, [known[arg] for arg in node.args])
        return [known[root] for root in roots]

    def value(self, node: Node) -> Value:
        return self.values([node])[0]
