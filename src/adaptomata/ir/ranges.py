"""The least and the greatest value that a node can have, as far as the graph shows."""

import itertools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .graph import Node, numbers_in, walk
from .program import Variable
from .streams import DRAW_SPACING

Range = tuple[float, float]  # both ends count; those of integers are exact

_ANY: dict[str, Range] = {
    "bool": (0, 1),
    "int32": (-(2**31), 2**31 - 1),
    "int64": (-(2**63), 2**63 - 1),
    "float": (-math.inf, math.inf),
}
# Each of their values is one of the first operand's, or the 0 beyond an open edge. Without any
# link, `min` and `max` give an end of this range.
PASSING_ON = ("spread", "event", "fft", "shift", "around", "reverse", "take", "min", "max")
_MONOTONE: dict[str, Callable[..., Any]] = {
    **{op: getattr(operator, op) for op in ("add", "sub", "mul", "neg", "lt", "le", "gt", "ge")},
    "minimum": min,
    "maximum": max,
}
_EXACT = {op: getattr(operator, f"__{op}__") for op in ("mod", "and", "or", "xor", "rshift")}


def _equal(a: Range, b: Range) -> Range:
    return int(a[0] == a[1] == b[0] == b[1]), int(a[0] <= b[1] and b[0] <= a[1])


def _not(a: Range) -> Range:
    return 1 - a[1], 1 - a[0]


_LOGIC: dict[str, Callable[..., Range]] = {
    "eq": _equal,
    "ne": lambda a, b: _not(_equal(a, b)),
    "xor": lambda a, b: _not(_equal(a, b)),
    "cast": lambda a: _not(_equal(a, (0, 0))),
    "invert": _not,
    "and": lambda a, b: (min(a[0], b[0]), min(a[1], b[1])),
    "or": lambda a, b: (max(a[0], b[0]), max(a[1], b[1])),
}


class Ranges:
    """A float may be NaN besides, and as an integer that is the least of all. With `finite`, the
    caller knows that none is.
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        known: Mapping[Node, Range] | None = None,
        finite: bool = False,
    ) -> None:
        self._variables, self._found, self._finite = variables, dict(known or {}), finite

    def of(self, root: Node) -> Range:
        for node in walk([root], self._found.__contains__):
            if node not in self._found:
                found = self._derived(node, [self._found[arg] for arg in node.args])
                self._found[node] = within(found, _ANY[node.type])
        return self._found[root]

    def if_missing(self, term: Node) -> Range:
        """Of a value on a link that leaves an open grid. Reductions within it keep their ranges."""
        parts = walk([term], lambda node: not node.link or node.op == "around")
        known = {node: self.of(node) for node in parts if not node.link}
        known |= {node: (0, 0) for node in parts if node.op == "around"}
        return Ranges(self._variables, known).of(term)

    def _derived(self, node: Node, args: list[Range]) -> Range | None:
        op, from_floats = node.op, any(arg.type == "float" for arg in node.args)
        if op == "cast" and node.type in ("int32", "int64") and (drawn := _of_draw(node.args[0])):
            return drawn
        if from_floats and node.type != "float" and not self._finite:
            return None
        if not args:
            return self._of_source(node)
        if op in PASSING_ON:
            return hull(args[0], (0, 0)) if op in ("shift", "around") else args[0]
        if op == "where" and args[0][0] == args[0][1]:
            return args[1 if args[0][0] else 2]
        if node.type == "bool" and op in _LOGIC and not from_floats:
            return _LOGIC[op](*args)
        if op in ("where", "join"):
            return hull(*args[op == "where" :])
        if op == "sum" and not node.over_grid and not from_floats:
            return hull((0, 0), (args[0][0] * node.attr.size, args[0][1] * node.attr.size))
        if op in ("minimum", "maximum") or (op in _MONOTONE and not from_floats):
            ends = [_MONOTONE[op](*corner) for corner in itertools.product(*args)]
            return min(ends), max(ends)
        if op == "cast" and node.type == "float":
            return within(args[0], (-(2**24), 2**24), otherwise=_ANY["float"])
        if op in ("cast", "floor", "round") and node.type != "bool":
            ends = [*args[0]]
            return (
                (math.floor(ends[0]), math.ceil(ends[1])) if all(map(math.isfinite, ends)) else None
            )
        if op == "narrow" and not from_floats:
            return within(args[0], limits_of(np.dtype(node.attr)))
        return None if from_floats else _of_bits(op, *args)

    def _of_source(self, node: Node) -> Range | None:
        if node.op == "read":
            variable = self._variables[node.attr]
            return variable.limits or limits_of(variable.dtype)
        counts = node.op in ("position", "side", "step")
        return (0, _ANY[node.type][1]) if counts else of_constants(node)


def of_constants(node: Node) -> Range | None:
    """Of a node whose numbers stand in the graph."""
    if node.op == "const":
        return node.attr, node.attr
    if node.op == "table":
        return numbers_in(node).min().item(), numbers_in(node).max().item()
    return (0, node.elements - 1) if node.op == "iota" else None


def _of_draw(node: Node) -> Range | None:
    """Of the whole part of a uniform draw times a number. Rounding never takes that up to it."""
    node = node.args[0] if node.op == "floor" else node
    parts = {arg.op: arg.attr for arg in node.args}
    if parts.keys() not in ({"const", "uniform"}, {"const", "frozen"}):
        return None
    if node.op == "div" and node.args[1].op == "const" and parts["const"] == DRAW_SPACING:
        return 0, round(1 / DRAW_SPACING) - 1
    scaled = node.op == "mul" and 1 <= parts["const"] <= 2**24
    return (0, math.ceil(parts["const"]) - 1) if scaled else None


def _of_bits(op: str, a: Range, b: Range = (0, 0), *_: Range) -> Range | None:
    if op in _EXACT and a[0] == a[1] >= 0 and 64 > b[0] == b[1] >= (op == "mod"):
        return (_EXACT[op](int(a[0]), int(b[0])),) * 2
    if op == "abs":
        return 0, max(-a[0], a[1])
    if op == "sign":
        return -(a[0] < 0), int(a[1] > 0)
    if op == "mod" and b[0] > 0:
        return 0, b[1] - 1
    if op == "floordiv" and b[0] > 0:
        return min(a[0] // b[0], a[0] // b[1]), max(a[1] // b[0], a[1] // b[1])
    if op == "and" and max(a[0], b[0]) >= 0:
        return 0, min(high for low, high in (a, b) if low >= 0)
    if min(a[0], b[0]) < 0:
        return None
    if op in ("or", "xor"):
        return 0, 2 ** int(max(a[1], b[1])).bit_length() - 1
    if op == "rshift":
        return 0, int(a[1]) >> min(int(b[0]), 64)
    return (0, int(a[1]) << int(b[1])) if op == "lshift" and b[1] < 64 else None


def limits_of(dtype: np.dtype[Any]) -> Range:
    if dtype.kind in "bf":
        return _ANY["bool" if dtype.kind == "b" else "float"]
    return np.iinfo(dtype).min, np.iinfo(dtype).max


def integer_type(found: Range) -> str | None:
    """The narrowest that holds the range, if that has fewer than 32 bits."""
    largest = max(-found[0] - 1, found[1])
    return "int8" if largest < 2**7 else "int16" if largest < 2**15 else None


def hull(*ranges: Range) -> Range:
    return min(low for low, _ in ranges), max(high for _, high in ranges)


def within(found: Range | None, limits: Range, otherwise: Range | None = None) -> Range:
    """A range that leaves the limits wraps around, and so may be anywhere in them."""
    fits = found and limits[0] <= found[0] and found[1] <= limits[1]
    return found if found and fits else otherwise or limits
