"""The running total of a sum, minimum or maximum over a cell's links."""

import functools
import math
import operator
from collections.abc import Callable

from ...ir.graph import Node, links_of
from ...kernels.arithmetic import maximum, minimum, muladd
from ...kernels.control import Variable
from ...kernels.values import Value, constant, where
from ..passes import Pass
from ..sparsity import is_zero
from .frame import Frame

_CHAINS = {0: 1, 16: 2, 32: 4}  # by the number of links, so that no addition waits for the last

# The new total, from the old one and the operands.
_FOLDS: dict[str, Callable[..., Value]] = {
    "min": lambda total, x: minimum(x, total),
    "max": lambda total, x: maximum(x, total),
    "sum": operator.add,
    "products": lambda total, a, b: muladd(a, b, total),
    "if": lambda total, condition, x: where(condition, total + x, total),
    "unless": lambda total, condition, x: where(condition, total, total + x),
}


def fold_of(pass_: Pass, node: Node) -> tuple[str, list[Node]]:
    """How a reduction takes in a link, and the values that it needs for that."""
    (term,) = node.args
    # Fold the term's last operation into the addition, where one instruction does both.
    if node.op == "sum" and node.type == "float" and term not in pass_.loads:
        if term.op == "mul":
            return "products", list(term.args)
        if term.op == "where" and is_zero(term.args[2]):
            return "if", list(term.args[:2])
        if term.op == "where" and is_zero(term.args[1]):
            return "unless", list(term.args[::2])
    return node.op, [term]


def _zero_if_missing(pass_: Pass, term: Node) -> bool:
    """Whether an open grid's halo of zeros does the work of a mask. Kernels are always finite."""

    def plain(node: Node) -> Node:
        while node.op == "cast":
            node = node.args[0]
        return node

    factors = [plain(part) for part in (term.args if term.op == "mul" else [term])]
    others = [part for part in factors if part.op != "around" or part in pass_.loads]
    finite = all(part.op == "read" and not part.per_cell for part in others)
    return finite and len(others) < len(factors) and term not in pass_.loads


class Reduction:
    """Made before the loop over links; `add` is called within it, and `result` after it."""

    def __init__(self, frame: Frame, node: Node, lanes: int) -> None:
        self.node = node
        self._fold, self.operands = fold_of(frame.pass_, node)
        (term,) = node.args
        self.needs_mask = not (node.op == "sum" and _zero_if_missing(frame.pass_, term))
        chains = max(n for least, n in _CHAINS.items() if links_of(term).size >= least)
        chains = chains if node.op == "sum" and node.type == "float" else 1
        start = constant(self._identity(frame), frame.dtype(node)).splat(lanes)
        self._totals = [Variable("total", start) for _ in range(chains)]

    def _identity(self, frame: Frame) -> float:
        if self.node.op == "sum":
            # Adding -0.0 changes nothing, so LLVM drops it; only a sum of no terms would show it.
            return -0.0 if frame.program.wrap and self._fold not in ("if", "unless") else 0
        if self.node.type == "float":
            return math.inf if self.node.op == "min" else -math.inf
        most = (1 << (int(self.node.type[3:]) - 1)) - 1
        return most if self.node.op == "min" else -most - 1

    def add(self, operands: list[Value], exists: Value | None = None) -> None:
        """The chains take turns."""
        total, *waiting = (total.get() for total in self._totals)
        new = _FOLDS[self._fold](total, *operands)
        if exists is not None and self.needs_mask:
            new = where(exists, new, total)
        for variable, value in zip(self._totals, [*waiting, new], strict=True):
            variable.set(value)

    def result(self) -> Value:
        return functools.reduce(operator.add, [total.get() for total in self._totals])
