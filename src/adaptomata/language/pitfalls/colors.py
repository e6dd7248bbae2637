"""Rules in which cells of one color read each other, and so change at once."""

from collections import defaultdict
from collections.abc import Iterator
from operator import add, mod
from typing import NamedTuple

import numpy as np

from ...ir.axes import Offset
from ...ir.graph import Node, links_of
from ...ir.program import Stage
from .subject import Finding, Subject, Value

# Offsets that are followed for each place in the tile. Of two, one stays away from 0 whatever is
# added.
_KEPT = 4


class _Use(NamedTuple):
    """How a node is needed, apart from the offset."""

    place: Offset  # the offset within the tile
    is_reversed: bool  # each link is taken at its far end
    weights: str | None  # a kernel that multiplies the links


def shared_colors(subject: Subject, value: Value) -> Iterator[Finding]:
    for stage, nodes in subject.rules:
        # Values only ever clear a rule, so they are not read for one that is clear anyway.
        if np.any(stage.tile) and _Search(subject, stage, lambda name: None).finding(nodes):
            yield from filter(None, [_Search(subject, stage, value).finding(nodes)])


class _Search:
    """From what is stored down to what is read, with the offsets at which each node counts."""

    def __init__(self, subject: Subject, stage: Stage, value: Value) -> None:
        self._subject, self._stage, self._value = subject, stage, value
        self._tile = np.array(stage.tile)
        self._shares: dict[Offset, bool] = {}
        # With each offset, the node that last added to it.
        self._needed: dict[Node, dict[_Use, dict[Offset, Node]]] = defaultdict(dict)

    def finding(self, nodes: list[Node]) -> Finding | None:
        stage = self._stage
        for node in stage.writes.values():
            self._need(node, (0,) * len(self._subject.shape), False, None, node)
        for node in reversed(nodes):
            for use, offsets in self._needed.pop(node, {}).items():
                for offset, cause in offsets.items():
                    if node.op != "read":
                        self._descend(node, use, offset, cause)
                    elif node.attr in stage.writes and not _is_partial(stage.writes[node.attr]):
                        ends = self._ends(node, use, offset) if use.is_reversed else [offset]
                        for end in filter(self._is_another_of_the_color, ends):
                            return Finding("colors", stage.name, cause, self._message(node, end))
        return None

    def _descend(self, node: Node, use: _Use, offset: Offset, cause: Node) -> None:
        is_reversed, weights = use.is_reversed, use.weights
        if node.over_grid:
            return
        if node.op == "shift":
            self._need(node.args[0], tuple(map(add, offset, node.attr)), False, None, node)
        elif node.op == "around":
            for end in [offset] if is_reversed else self._ends(node, use, offset):
                self._need(node.args[0], end, False, None, node)
        elif node.op == "reverse":
            self._need(node.args[0], offset, not is_reversed, None, node)
        else:
            args = node.args
            if node.op == "where" and args[0] is self._stage.turn:
                # An earlier assignment has left the cells of the other color as they were.
                ends = self._ends(node, use, offset) if is_reversed else [offset]
                args = args[1:] if any(map(self._may_share_a_color, ends)) else args[2:]
            for factor in filter(None, map(self._factor, args)) if node.op == "mul" else ():
                if not np.any(held := self._value(factor.attr)) and held is not None:
                    return
                weights = factor.attr if factor.link and not is_reversed else weights
            for arg in args:
                if arg.link:
                    self._need(arg, offset, is_reversed, weights, cause)
                elif arg.per_cell:
                    for end in self._ends(node, use, offset) if is_reversed else [offset]:
                        self._need(arg, end, False, None, cause)

    def _factor(self, node: Node) -> Node | None:
        """The parameter or kernel that the node is, if it is the same for all cells."""
        node = node.args[0] if node.op == "cast" else node
        if node.op != "read" or node.per_cell:
            return None
        return node if self._subject.program.variables[node.attr].kind != "Global" else None

    def _ends(self, node: Node, use: _Use, offset: Offset) -> list[Offset]:
        """Where the links lead that exist and have weight."""
        hood = links_of(node).hood
        weights = self._value(use.weights) if use.weights else None
        if weights is not None and len(weights) == len(hood):
            hood = tuple(step for step, weight in zip(hood, weights, strict=True) if weight.any())
        return [tuple(map(add, offset, step)) for step in hood if self._fits(step)]

    def _need(
        self, node: Node, offset: Offset, is_reversed: bool, weights: str | None, cause: Node
    ) -> None:
        use = _Use(self._in_tile(offset), is_reversed, weights)
        offsets = self._needed[node].setdefault(use, {})
        if len(offsets) < _KEPT:
            offsets.setdefault(offset, cause)

    def _in_tile(self, offset: Offset) -> Offset:
        return tuple(map(mod, offset, self._tile.shape))

    def _may_share_a_color(self, offset: Offset) -> bool:
        tile, place = self._tile, self._in_tile(offset)
        if place not in self._shares:
            self._shares[place] = (np.roll(tile, place, range(tile.ndim)) == tile).any()
        return self._shares[place]

    def _fits(self, offset: Offset) -> bool:
        axes = zip(offset, self._subject.shape, self._subject.program.wraps, strict=True)
        return all(wraps or abs(step) < side for step, side, wraps in axes)

    def _is_another_of_the_color(self, offset: Offset) -> bool:
        is_another = any(step % n for step, n in zip(offset, self._subject.shape, strict=True))
        return self._may_share_a_color(offset) and is_another and self._fits(offset)

    def _message(self, read: Node, offset: Offset) -> str:
        rule, fix = "rule", "a tile whose colors differ at that offset"
        if self._stage.checkerboard:
            rule = "checkerboard rule"
            fix = "offsets that add up to an odd number, as am.VonNeumann(1) has, more am.Colors"
        return (
            f"cells of one color read each other: the {rule} '{self._stage.name}' writes "
            f"'{read.attr}', and reads it at the offset {offset}, so those cells change at once, "
            f"and not in turn; use {fix}, or a rule of its own for what needs others"
        )


def _is_partial(written: Node) -> bool:
    """Whether the last assignment is to a fixed part of a shape. Neighbors may read another."""
    while written.op in ("spread", "narrow", "cast") or (
        written.op == "where" and not written.args[0].is_shaped
    ):
        written = written.args[written.op == "where"]
    return written.op == "where" and written.args[0].op == "table"
