"""The values of nodes at one place in a kernel."""

from __future__ import annotations

import copy
from collections import ChainMap
from collections.abc import Callable, Iterable, Sequence

from ...ir.axes import Link, Own, Shape
from ...ir.graph import Node, walk
from ...ir.ranges import Range
from ...kernels.arithmetic import except_where, lane_numbers
from ...kernels.control import counting
from ...kernels.memory import gather, load, look_up, moved
from ...kernels.values import Value, constant, matched, where
from .elementwise import computed
from .frame import Frame
from .lookups import all_cases, looked_up, operands
from .reduction import Reduction

# Writes a value that depends on where it is asked for. It is told the link, within a loop over
# them, and for a value with a shape the number of the element, which may differ between lanes.
Leaf = Callable[[Node, Value | None, Value | None], Value | None]
Exists = Callable[[Link, Value], Value | None]


class Scope:
    def __init__(self, frame: Frame, leaf: Leaf) -> None:
        self.frame, self._leaf = frame, leaf
        self.k: Value | None = None
        self._at: dict[int, Value] = {}  # the index along each own axis, by its place
        self._exists: Exists = lambda link, k: None
        self._known: ChainMap[object, Value] = ChainMap()

    def within(self, leaf: Leaf | None = None, exists: Exists | None = None) -> Scope:
        """For an inner block, whose values are lost when it ends."""
        inner = copy.copy(self)
        inner._leaf, inner._exists = leaf or self._leaf, exists or self._exists
        inner._known = self._known.new_child()
        return inner

    def along(self, axis: Link | Own, counter: Value) -> Scope:
        """For the body of a loop."""
        inner = self.within()
        if isinstance(axis, Link):
            inner.k = counter
        else:
            inner.move(axis, counter)
        return inner

    def move(self, axis: Own, index: Value) -> None:
        self._at = self._at | {axis.place: index}

    def _key(self, node: Node) -> object:
        if node.is_shaped:
            return node, node.link and self.k, *self.indices(node.own)
        return (node, self.k) if node.link else node

    def indices(self, shape: Shape) -> list[Value | None]:
        """None along an axis of size 1."""
        places = range(len(shape), 0, -1)
        return [
            self._at[place] if size > 1 else None for place, size in zip(places, shape, strict=True)
        ]

    def element(self, node: Node) -> Value | None:
        return flat(self.indices(node.own), node.own) if node.is_shaped else None

    def assume(self, node: Node, value: Value) -> None:
        self._known[self._key(node)] = value

    def values(self, roots: Iterable[Node]) -> list[Value]:
        """Write what the roots need and is not known yet."""
        roots, known, key = list(roots), self._known, self._key

        def is_leaf(node: Node) -> bool:
            if key(node) not in known and (value := self._loaded(node, None)) is not None:
                self.assume(node, value)
            return key(node) in known

        for node in walk(roots, is_leaf, self._operands):
            if key(node) not in known:
                self.assume(node, self._computed(node))
        return [known[key(root)] for root in roots]

    def value(self, node: Node) -> Value:
        return self.values([node])[0]

    def ahead_of_loops(self, roots: Sequence[Node], links: bool) -> list[Node]:
        """What the roots need that varies neither along own axes nor, if so asked, along links."""

        def varies(node: Node) -> bool:
            return node.is_shaped or (links and node.link is not None)

        def ends(node: Node) -> bool:
            stored = node in self.frame.pass_.loads or node in self.frame.rooms
            return stored or node.reach is not None or not varies(node)

        return [
            node for node in walk(roots, ends) if not varies(node) and (self.k or not node.link)
        ]

    def tabulate(self, node: Node) -> None:
        """From here on, look it up."""

        def result(given: dict[Node, Value]) -> Value:
            inner = self.within()
            for key, value in given.items():
                inner.assume(key, value)
            return inner.value(node)

        self.frame.cases[node] = all_cases(self.frame, self._keys(node), result)

    def _keys(self, node: Node) -> dict[Node, Range]:
        assert self.frame.pass_.narrow
        return self.frame.pass_.narrow.keys[node]

    def _operands(self, node: Node) -> Sequence[Node]:
        if node in self.frame.cases:
            return list(self._keys(node))
        if node.over_own or node.over_links:
            return self.ahead_of_loops(node.args, links=node.over_links)
        if node.op == "seldom":
            return node.args[2], node.args[0]  # so that the branch comes last
        return node.args[1:] if node.op == "take" else node.args

    def _computed(self, node: Node) -> Value:
        if node.over_own or node.over_links:
            return self.reduced(node, self.frame.lanes_of(node))
        if node.op == "iota":
            return flat(self.indices(node.own), node.own).to("int32")
        args = [self._known[self._key(arg)] for arg in self._operands(node)]
        if node in self.frame.cases:
            given = dict(zip(keys := self._keys(node), args, strict=True))
            return looked_up(self.frame.cases[node], keys, given).to(self.frame.dtype(node))
        args = operands(self.frame, node, self._operands(node), args)
        if node.op == "seldom":
            usual, rare = matched(*args)
            chosen = except_where(
                rare, lambda: self.within().value(node.args[1]).to(usual.dtype), usual
            )
            return chosen.to(self.frame.dtype(node))
        if node.op != "take":
            return computed(self.frame, node, args).to(self.frame.dtype(node))
        # Lanes of no cell may hold any index, and so may one that is about to stop the run.
        element = flat(args, node.args[0].own, "int32")
        if not _counts_within(node):
            element = where(element.below(node.args[0].elements), element, 0)
        found = self._loaded(node.args[0], element)
        assert found
        return found

    def reduced(self, node: Node, lanes: int) -> Value:
        reduction = Reduction(self.frame, node, lanes)
        with counting("k" if node.over_links else "n", node.attr.size) as counter:
            masked = node.over_links and reduction.needs_mask
            exists = self._exists(node.attr, counter) if masked else None
            reduction.add(self.along(node.attr, counter).values(reduction.operands), exists)
        return reduction.result()

    def _loaded(self, node: Node, element: Value | None) -> Value | None:
        frame = self.frame
        room = frame.rooms.get(node) if self.k or not node.link else None
        stored = room is not None or node in frame.pass_.loads or node.reach is not None
        if node.is_shaped and node.args and not stored:
            return None
        element = element or (self.element(node) if node.op != "iota" else None)
        if room is None:
            value = self._leaf(node, self.k, element)
            return value and value.to(frame.dtype(node))
        element, lanes = element or constant(0), frame.lanes_of(node)
        if self.k and node.link:
            room = moved(room, self.k * (node.elements * lanes))
        if lanes == 1:
            return look_up(room, element, node.elements)
        if element.lanes == 1:
            return load(room, element.to("int64") * lanes, lanes)
        places = (element * lanes + lane_numbers(lanes)).to("int64")
        return gather(room, places, constant(True, "bool").splat(lanes))


def _counts_within(take: Node) -> bool:
    """Whether the indices are those of loops over the same sizes."""
    indices = zip(take.args[1:], take.args[0].own, strict=True)
    return all(index.op == "iota" and index.elements <= size for index, size in indices)


def flat(indices: Sequence[Value | None], shape: Shape, dtype: str = "int64") -> Value:
    """The number of an element, in row-major order."""
    number = constant(0, dtype)
    for index, size in zip(indices, shape, strict=True):
        number = number * size + (index or 0)
    return number
