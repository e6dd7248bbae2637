"""Passes whose values are all booleans or small integers, and so fit many more to a vector.

A stretch of a rule that needs wider numbers is no obstacle if it leads from a few small values to
another: it is computed ahead for every case, and then looked up.
"""

import dataclasses
import math

from ..ir.graph import Node
from ..ir.program import present_of
from ..ir.ranges import Ranges, hull, integer_type
from .passes import Buffer, Narrow, Pass

TABLE_BYTES = 64  # a boolean may have a case in each bit
COMPARISONS = ("lt", "le", "gt", "ge", "eq", "ne")
# The low bits of the result follow from those of the operands.
_WRAPPING = ("add", "sub", "mul", "neg", "and", "or", "xor", "invert", "where", "narrow", "spread")
_CHEAP = ("minimum", "maximum", "abs", "sign", "cast", "event", "sum", "min", "max")
_CHEAP_BY_A_CONSTANT = ("lshift", "rshift", "mod", "floordiv")


def narrowed(pass_: Pass, ranges: Ranges) -> Pass:
    if not _is_of_plain_integers(pass_):
        return pass_
    finder = _Finder(pass_, ranges)
    for node in pass_.nodes:
        if node.per_cell and (obstacle := finder.visit(node)):
            return _noted(pass_, obstacle)
    if any(node not in finder.narrow.dtypes for _, node in pass_.stores):
        return _noted(pass_, "its results may be large")
    return dataclasses.replace(pass_, narrow=finder.narrow)


def _is_of_plain_integers(pass_: Pass) -> bool:
    """Nobody expects any other pass in bytes, so it needs no note."""
    cells = [buffer for buffer in pass_.buffers if buffer.per_cell]
    keeps_history = any(_is_history(buffer) for buffer, _ in pass_.stores)
    return not (
        pass_.kind != "dense"
        or pass_.turn
        or keeps_history
        or any(buffer.fold for buffer in pass_.buffers)
        or any(buffer.link or buffer.dtype.kind == "f" for buffer in cells)
        or any(node.per_cell and node.is_shaped for node in pass_.nodes)
    )


def _is_history(buffer: Buffer) -> bool:
    return present_of(buffer.name) != buffer.name


def _too_large(buffer: Buffer) -> str:
    if _is_history(buffer):
        return "it reads a history"
    if buffer.is_state and buffer.name.isidentifier():  # so the user has declared it
        return f"'{buffer.name}' may grow large; declare it with dtype=\"int8\" if it does not"
    return "it reads large integers"


def _noted(pass_: Pass, obstacle: str) -> Pass:
    return dataclasses.replace(pass_, notes=(*pass_.notes, f"not in bytes: {obstacle}"))


class _Finder:
    def __init__(self, pass_: Pass, ranges: Ranges) -> None:
        self._pass, self._ranges = pass_, ranges
        self.narrow = Narrow({}, {}, {})
        self._follows_from: dict[Node, list[Node]] = {}  # of values that are not small

    def visit(self, node: Node) -> str | None:
        """Operands first. Gives what is in the way, if anything."""
        dtype, buffer = self._dtype(node), self._pass.loads.get(node)
        if buffer and not dtype:
            return _too_large(buffer)
        if not (buffer or node.args):
            return "it uses positions or colors" if node.op == "position" else "it draws at random"
        if dtype and (buffer or node.reach):
            self.narrow.dtypes[node] = dtype
        elif dtype and (working := self._working(node, dtype)):
            self.narrow.dtypes[node], self.narrow.working[node] = dtype, working
        elif not node.is_local or any(arg.link and not arg.per_cell for arg in node.args):
            return "it needs floats or large integers on its links"
        else:
            return self._tabulate(node, dtype)
        return None

    def _dtype(self, node: Node) -> str | None:
        if node.type in ("bool", "float"):
            return "bool" if node.type == "bool" else None
        return integer_type(self._ranges.of(node))

    def _working(self, node: Node, dtype: str) -> str | None:
        """The type of its integer operands, if it can be computed in a narrow one."""
        if any(arg.per_cell and arg not in self.narrow.dtypes for arg in node.args):
            return None
        numbers = [arg for arg in node.args if arg.type != "bool"]
        if any(arg.type == "float" for arg in numbers):
            return None
        if node.op in _WRAPPING:
            return dtype
        if node.op in COMPARISONS:  # a shared number may be clamped to just beyond the others
            low, high = hull(*(self._ranges.of(arg) for arg in numbers if arg.per_cell))
            return integer_type((low - 1, high + 1))
        by_constant = node.op in _CHEAP_BY_A_CONSTANT and node.args[1].op == "const"
        if node.op in _CHEAP or by_constant:
            return integer_type(hull(*map(self._ranges.of, [node, *numbers])))
        return None

    def _tabulate(self, node: Node, dtype: str | None) -> str | None:
        parts = (self._follows_from.get(arg, [arg]) for arg in node.args if arg.per_cell)
        keys = {key: self._ranges.of(key) for part in parts for key in part}
        most = TABLE_BYTES if dtype == "int8" else 8 * TABLE_BYTES
        if math.prod(high - low + 1 for low, high in keys.values()) > most:
            return f"a part with floats, large integers or a table has over {most} cases"
        if dtype in ("bool", "int8"):
            self.narrow.dtypes[node], self.narrow.keys[node] = dtype, keys
        else:
            self._follows_from[node] = list(keys)
        return None
