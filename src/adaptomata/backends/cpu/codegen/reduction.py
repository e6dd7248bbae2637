"""The running total of a sum, minimum or maximum over a cell's links."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ....ir.graph import Node
from ..sparsity import is_zero

if TYPE_CHECKING:
    from .writer import Writer

_CHAINS = {0: 1, 16: 2, 32: 4}  # by the number of links, so that no addition waits for the last


def operands(writer: Writer, node: Node) -> list[Node]:
    """The values that a reduction needs for each link."""
    return _step(writer, node)[1]


def _step(writer: Writer, node: Node) -> tuple[str, list[Node]]:
    (term,) = node.args
    if node.op != "sum":
        return node.op + "imum({0}, {total})", [term]
    # Fold the term's last operation into the addition, where one instruction does both.
    if node.type == "float" and term not in writer.one.loads:
        if term.op == "mul":
            return "muladd({0}, {1}, {total})", list(term.args)
        if term.op == "where" and is_zero(term.args[2]):
            return "where({0}, {total} + {1}, {total})", list(term.args[:2])
        if term.op == "where" and is_zero(term.args[1]):
            return "where({0}, {total}, {total} + {1})", list(term.args[::2])
    return "{total} + {0}", [term]


def _zero_if_missing(writer: Writer, term: Node) -> bool:
    """Whether an open grid's halo of zeros does the work of a mask. Kernels are always finite."""

    def plain(node: Node) -> Node:
        while node.op == "cast":
            node = node.args[0]
        return node

    factors = [plain(part) for part in (term.args if term.op == "mul" else [term])]
    others = [part for part in factors if part.op != "around" or part in writer.one.loads]
    finite = all(part.op == "read" and not part.per_cell for part in others)
    return finite and len(others) < len(factors) and term not in writer.one.loads


class Reduction:
    """Made before the loop over links; `add` is called within it, and `result` after it."""

    def __init__(self, writer: Writer, node: Node) -> None:
        self._writer, self.node = writer, node
        self._form, self.operands = _step(writer, node)
        (term,) = node.args
        adds_floats = node.op == "sum" and node.type == "float"
        chains = max(n for least, n in _CHAINS.items() if len(term.hood or ()) >= least)
        chains = chains if adds_floats else 1
        start = writer.vector(writer.dtype(node), self._identity())
        self._totals = [writer.let(start, "total") for _ in range(chains)]

    def _identity(self) -> str:
        if self.node.op == "sum":
            # Adding -0.0 changes nothing, so LLVM drops it; only a sum of no terms would show it.
            never_empty = self._writer.wrap and not self._form.startswith("where")
            return "-0.0" if self.node.type == "float" and never_empty else "0"
        if self.node.type == "float":
            return "inf" if self.node.op == "min" else "-inf"
        most = 2 ** (int(self.node.type[3:]) - 1) - 1
        return f"{most}" if self.node.op == "min" else f"-{most} - 1"

    def add(self, operands: list[str], exists: str | None = None) -> None:
        total, *waiting = self._totals
        new = self._form.format(*operands, total=total)
        if exists and not (
            self.node.op == "sum" and _zero_if_missing(self._writer, *self.node.args)
        ):
            new = f"where({exists}, {new}, {total})"
        self._writer.line(f"{', '.join(self._totals)} = {', '.join([*waiting, new])}")

    def result(self) -> str:
        total, *others = self._totals
        if others:
            self._writer.line(f"{total} = {' + '.join(self._totals)}")
        return total
