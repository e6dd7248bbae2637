"""The running total of a sum, minimum or maximum over a cell's links, or along an own axis."""

import functools
import operator
from collections.abc import Callable

import numpy as np

from ...ir.graph import Node
from ...ir.ranges import limits_of
from ...kernels.arithmetic import maximum, minimum, muladd
from ...kernels.control import Variable
from ...kernels.values import Value, constant, where
from ..passes import Pass
from ..sparsity import is_zero
from .frame import Frame

_CHAINS = {0: 1, 16: 2, 32: 4}  # by the number of links, so that no addition waits for the last

# The new total, from the old one and the operands.
FOLDS: dict[str, Callable[..., Value]] = {
    "min": lambda total, x: minimum(x, total),
    "max": lambda total, x: maximum(x, total),
    "sum": operator.add,
    "products": lambda total, a, b: muladd(a, b, total),
    "if": lambda total, condition, x: total + where(condition, x, 0),
    "unless": lambda total, condition, x: total + where(condition, 0, x),
}


def fold_of(pass_: Pass, node: Node) -> tuple[str, list[Node]]:
    """How a reduction takes in a link, and the values that it needs for that."""
    (term,) = node.args
    # Fold the term's last operation into the addition, where one instruction does both.
    if node.op == "sum" and node.type == "float" and not pass_.holds(term):
        if term.op == "mul":
            return "products", list(term.args)
        if term.op == "where" and is_zero(term.args[2]):
            return "if", list(term.args[:2])
        if term.op == "where" and is_zero(term.args[1]):
            return "unless", list(term.args[::2])
    return node.op, [term]


def _zero_if_missing(frame: Frame, term: Node) -> bool:
    """Whether an open grid's halo of zeros does the work of a mask. Kernels are always finite."""
    pass_ = frame.pass_
    if pass_.narrow:
        return frame.plan.ranges.if_missing(term) == (0, 0)

    def plain(node: Node) -> Node:
        while node.op == "cast":
            node = node.args[0]
        return node

    factors = [plain(part) for part in (term.args if term.op == "mul" else [term])]
    others = [part for part in factors if part.op != "around" or part in pass_.loads]
    finite = all(part.op == "read" and not part.per_cell for part in others)
    return finite and len(others) < len(factors) and term not in pass_.loads


def identity(op: str, dtype: str, never_empty: bool = False) -> Value:
    if op == "sum":
        # Adding -0.0 changes nothing, so LLVM drops it; only a sum of no terms would show it.
        return constant(-0.0 if never_empty else 0, dtype)
    least, most = limits_of(np.dtype(dtype))
    return constant(most if op == "min" else least, dtype)


class Reduction:
    """Made before the loop over links; `add` is called within it, and `result` after it."""

    def __init__(self, frame: Frame, node: Node, lanes: int, alone: bool = True) -> None:
        """A sum that has its loop almost to itself, `alone`, has several chains."""
        self.node = node
        self._fold, self.operands = fold_of(frame.pass_, node)
        (term,) = node.args
        self.needs_mask = not (node.op == "sum" and _zero_if_missing(frame, term))
        chains = max(n for least, n in _CHAINS.items() if node.attr.size >= least)
        chains = chains if alone and node.op == "sum" and node.type == "float" else 1
        never_empty = (frame.program.wrap or node.over_own) and self._fold in ("sum", "products")
        start = identity(node.op, frame.dtype(node), never_empty)
        if node.op != "sum" and node.type != "float":  # so that it fits where its terms do
            ends = frame.plan.ranges.of(term)
            start = constant(ends[node.op == "min"], frame.dtype(node))
        self._totals = [Variable("total", start.splat(lanes)) for _ in range(chains)]

    def add(self, operands: list[Value], exists: Value | None = None) -> None:
        """The chains take turns."""
        total, *waiting = (total.get() for total in self._totals)
        if not total.type.is_float:  # in a narrow pass, a sum may be wider than its terms
            operands = [x.to(total.dtype) for x in operands]
        new = FOLDS[self._fold](total, *operands)
        if exists is not None and self.needs_mask:
            new = where(exists, new, total)
        for variable, value in zip(self._totals, [*waiting, new], strict=True):
            variable.set(value)

    def result(self) -> Value:
        return functools.reduce(operator.add, [total.get() for total in self._totals])
