"""Decision trees: a node looks at one cell, and has a branch for each of its states."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...errors import TooLargeError, UsageError
from ..maps.guards import quote
from ..maps.pattern_cells import Lines
from .rule import CENTER, NE, NW, SE, SW, E, N, Rule, S, W, boxes

OPEN = -1  # where no transition has decided yet
_LEAVES = 256  # numbers below this are next states, and the others are nodes
_MOST_STEPS, _BRANCHES_PER_STEP = 1_500_000, 16  # some seconds of work
_MOST_CASES = 2**20
_INPUTS = {4: (N, W, E, S, CENTER), 8: (NW, NE, SW, SE, N, W, E, S, CENTER)}


class Forest:
    """Trees that share their equal parts, which keeps most tables small."""

    def __init__(self, states: int) -> None:
        self.states = states
        self._branches: list[tuple[int, ...]] = [()] * _LEAVES
        self._numbers: dict[tuple[int, ...], int] = {}
        self._complete = set(range(_LEAVES))
        self._merged: dict[tuple[int, int], int] = {}
        self._steps = 0

    def node(self, branches: tuple[int, ...]) -> int:
        self._steps += 1 + self.states // _BRANCHES_PER_STEP
        if self._steps > _MOST_STEPS:
            raise too_large()
        if branches not in self._numbers:
            self._numbers[branches] = len(self._branches)
            if self._complete.issuperset(branches):
                self._complete.add(len(self._branches))
            self._branches.append(branches)
        return self._numbers[branches]

    def first_of(self, trees: Sequence[int]) -> int:
        """The tree that answers as the first of these that has an answer."""
        if len(trees) == 1:
            return trees[0]
        half = len(trees) // 2  # one by one, each would walk the whole of the growing tree
        return self._either(self.first_of(trees[:half]), self.first_of(trees[half:]))

    def _either(self, first: int, second: int) -> int:
        if first == OPEN:
            return second
        if second in (OPEN, first) or first in self._complete:
            return first
        if (first, second) not in self._merged:
            pairs = list(zip(self._branches[first], self._branches[second], strict=True))
            merged = {pair: self._either(*pair) for pair in set(pairs)}
            self._merged[first, second] = self.node(tuple(map(merged.__getitem__, pairs)))
        return self._merged[first, second]

    def rule(self, root: int, inputs: Sequence[tuple[int, int]]) -> Rule:
        """That of a tree with no open branch."""
        order, rows = [root], {root: 0}
        for node in order:
            for branch in self._branches[node]:
                if branch >= _LEAVES and branch not in rows:
                    rows[branch] = len(order)
                    order.append(branch)
        table = np.array([[rows.get(b, b) for b in self._branches[node]] for node in order])
        fills = bool(_answer(table, [0] * len(inputs)))
        if self.states == 2:
            lives = [_answer(table, [box[at] for at in inputs]) for box in boxes()]
            return Rule("arranged", {"table": np.array(lives, bool)}, fills=fills)
        if self.states ** len(inputs) <= _MOST_CASES:  # one look-up is faster than a walk
            answers = table[0]
            for _ in inputs[1:]:
                answers = table[answers]
            listed = np.moveaxis(answers, inputs.index(CENTER), 0).reshape(self.states, -1)
            around = tuple(at for at in inputs if at != CENTER)
            entries = {"inputs": around, "cases": listed.shape[1], "table": listed.astype(np.uint8)}
            return Rule("table", entries, self.states, fills=fills)
        values = {"inputs": tuple(inputs), "nodes": len(table), "table": table}
        return Rule("tree", values, self.states, fills=fills)


def too_large() -> TooLargeError:
    return TooLargeError(
        "its table is too large to make a decision tree of; use fewer states or bound variables"
    )


def _answer(table: NDArray[np.int64], cells: Sequence[int]) -> int:
    node = 0
    for state in cells:
        node = table[node, state]
    return int(node)


def read_tree(lines: Lines) -> Rule:
    """From the lines of a @TREE section."""
    header = dict(re.findall(r"(\w+)\s*=\s*(\d{1,9})\b", " ".join(line for _, line in lines[:3])))
    states, neighbors, count = (
        int(header.get(f"num_{name}", 0)) for name in ("states", "neighbors", "nodes")
    )
    if not (2 <= states <= 256 and neighbors in _INPUTS and count):
        raise UsageError(
            "a @TREE begins with num_states (2 to 256), num_neighbors (4 or 8) and num_nodes"
        )
    if count != len(lines) - 3:
        raise UsageError(
            f"its @TREE has {len(lines) - 3} nodes, not num_nodes={count}, and may be cut short"
        )
    forest = Forest(states)
    levels: dict[int, dict[int, int]] = {0: {state: state for state in range(states)}}
    for index, (number, line) in enumerate(lines[3:]):
        try:
            level, *branches = map(int, line.split())
            node = forest.node(tuple(levels[level - 1][branch] for branch in branches))
        except TooLargeError:
            raise
        except (ValueError, KeyError):
            branches = []
        if len(branches) != states:
            raise UsageError(
                f"line {number}: {quote(line)} is not a level followed by {states} states or "
                "nodes of the level below"
            )
        levels.setdefault(level, {})[index] = node
    if level != neighbors + 1:
        raise UsageError(f"the last node of its @TREE is of level {level}, not {neighbors + 1}")
    return forest.rule(node, _INPUTS[neighbors])
