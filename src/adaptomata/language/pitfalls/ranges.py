"""What is known of each node's values, from the grid, the parameters, dtypes and limits."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...ir.graph import Node, links_of, numbers_in, walk
from ...ir.program import present_of
from ...ir.ranges import PASSING_ON, limits_of, of_constants
from ..choosing import is_pick
from ..model import declarations
from ..values import as_array
from . import intervals
from .intervals import TRUTH, UNKNOWN, Interval, hull, point
from .subject import Subject, Value

# What overflowed on the way does not matter to these, if their own result fits.
_MODULAR = ("add", "sub", "mul", "neg", "lshift")
# These keep the low bits, as a hash does on purpose.
_MASKING = ("and", "or", "xor", "mod", "narrow")
_ROUNDS = 3  # in which the range of a state must settle


class Range(NamedTuple):
    """Of the true result. `overflowed` is an operation on the way whose type cannot hold its."""

    values: Interval
    overflowed: Node | None = None


class Ranges:
    """Of the `roots`, and of all that they follow from."""

    def __init__(self, subject: Subject, roots: Iterable[Node], value: Value) -> None:
        self._subject, self._value = subject, value
        self._declared = declarations(type(subject.model))
        self._sources: dict[str, Range] = {}
        stores: dict[str, list[Node]] = {}
        self.nodes: list[Node] = []
        waiting, seen = list(roots), set[Node]()
        while waiting:
            new = walk(waiting, lambda node: node in seen or _is_opaque(node))
            new, waiting = [node for node in new if node not in seen], []
            self.nodes += new
            seen.update(new)
            for name in [present_of(node.attr) for node in new if node.op == "read"]:
                self._sources[name], stores[name] = self._at_first(name)
                waiting += stores[name]
        self._settle({name: nodes for name, nodes in stores.items() if nodes})

    def __getitem__(self, node: Node) -> Range:
        return self._known[node]

    def at(self, nodes: list[Node], pinned: Callable[[Node, Range], Range]) -> dict[Node, Range]:
        """Of these nodes, operands first, when `pinned` narrows those that have no operands."""
        known: dict[Node, Range] = {}
        for node in nodes:
            found = self._of(node, [known[arg] for arg in node.args])
            known[node] = found if node.args else pinned(node, found)
        return known

    def _at_first(self, name: str) -> tuple[Range, list[Node]]:
        """A variable's range, and the assignments that may widen it."""
        program, model = self._subject.program, self._subject.model
        variable = program.variables[name]
        if variable.kind in ("Param", "Kernel"):
            held = self._value(name)
            return Range(UNKNOWN if held is None else intervals.of_array(held)), []
        stores = [stage.writes[name] for stage, _ in self._subject.rules if name in stage.writes]
        limits, first = self._limits(name), model._am_value(name)
        # What neither a rule nor an array has filled is input, as wide as it was declared.
        is_array = bool(getattr(first, "ndim", 0))
        is_input = not (stores or is_array) and math.isfinite(limits.high - limits.low)
        has_no_numbers = callable(first) or getattr(first, "is_meta", False)
        if is_input or has_no_numbers or variable.type in ("bool", "float"):
            return Range(limits), []
        return Range(intervals.of_array(as_array(name, first))), stores

    def _limits(self, name: str) -> Interval:
        declared, dtype = self._declared[name], self._subject.program.variables[name].dtype
        whole = TRUTH if dtype.kind == "b" else _narrow(dtype.name)
        low, high = declared.min, declared.max
        return Interval(whole.low if low is None else low, whole.high if high is None else high)

    def _settle(self, stores: dict[str, list[Node]]) -> None:
        """Spins that only change their sign stay ±1, whatever their dtype could hold."""
        for rounds_left in range(_ROUNDS, -2, -1):
            self._known: dict[Node, Range] = {}
            for node in self.nodes:
                args = [] if _is_opaque(node) else [self._known[arg] for arg in node.args]
                self._known[node] = self._of(node, args)
            before = dict(self._sources)
            for name, nodes in list(stores.items()):
                found = [before[name], *(self._known[node] for node in nodes)]
                values = hull(*(stored.values for stored in found))
                if not rounds_left or (rounds_left < _ROUNDS and values != before[name].values):
                    self._sources[name] = Range(self._widened(name, before[name].values, values))
                    stores = stores if rounds_left else {}
                else:
                    self._sources[name] = Range(values, _first_overflow(found))
            if self._sources == before:
                return

    def _widened(self, name: str, before: Interval, after: Interval) -> Interval:
        """An end that keeps moving is known only by a declared limit."""
        low, high = self._declared[name].min, self._declared[name].max
        stays_low = after.low == before.low > -math.inf
        return Interval(
            after.low if stays_low else -math.inf if low is None else low,
            after.high
            if after.high == before.high < math.inf
            else math.inf
            if high is None
            else high,
        )

    def _of(self, node: Node, args: list[Range]) -> Range:
        values = self._values(node, [arg.values for arg in args])
        if not values.low <= values.high or math.inf in (values.low, -values.high):
            values = UNKNOWN
        if node.type == "bool":
            return Range(values if TRUTH.holds(values) else TRUTH)
        if node.op == "read":
            return self._sources.get(present_of(node.attr), Range(values))
        if node.type == "float" or not args or node.op in ("cast", *_MASKING):
            return Range(values)
        if node.op == "take":
            return Range(values, None if values == UNKNOWN else args[0].overflowed)
        earlier = _first_overflow(args)
        if node.op == "where" and args[0].values.is_point:
            earlier = args[1 if args[0].values.low else 2].overflowed
        if not _exceeds(values, node.type):
            is_undone = node.op in _MODULAR and all(
                _exceeds(arg.values, node.type) for arg in args if arg.overflowed
            )
            return Range(values, None if is_undone else earlier)
        if node.op == "mul" and any(map(_is_hash_factor, node.args, args)):
            return Range(UNKNOWN)
        return Range(values, earlier or node)

    def _values(self, node: Node, args: list[Interval]) -> Interval:
        op = node.op
        if not args:
            return self._source(node)
        if op == "take":
            return self._taken(node, args)
        if op in (*PASSING_ON, "mean") or is_pick(node):
            return UNKNOWN if node.over_own else args[0]
        if op == "sum":
            count = math.prod(self._subject.shape) if node.over_grid else None
            if count is None and not node.over_links:
                return UNKNOWN
            return intervals.mul(args[0], point(count or links_of(node.args[0]).size))
        if op == "cast":
            if node.type == "bool":
                return intervals.nonzero(args[0])
            if node.type == "float":
                return args[0]
            return UNKNOWN if _exceeds(args[0], node.type) else intervals.truncate(args[0])
        if op == "narrow":
            whole = _narrow(node.attr)
            return args[0] if whole.holds(args[0]) else UNKNOWN if args[0] == UNKNOWN else whole
        if op == "invert":
            return intervals.sub(point(1 if node.type == "bool" else -1), args[0])
        if op == "pow" and args[1].high > 64 and not args[1].is_point:
            return UNKNOWN  # nobody means the whole range of a dtype as an exponent
        if op == "mul" and node.args[0] is node.args[1]:
            return intervals.power(args[0], point(2))
        return intervals.OPERATIONS[op](*args) if op in intervals.OPERATIONS else UNKNOWN

    def _taken(self, node: Node, args: list[Interval]) -> Interval:
        """The parts of a shape may hold unlike things, so the range of all is not that of one."""
        source, spans = node.args[0], args[1:]
        source = source.args[0] if source.op == "around" else source
        variable = self._subject.program.stored[source.attr] if source.op == "read" else None
        if variable and variable.kind == "Past":
            return args[0] if len(spans) == 1 else UNKNOWN
        held = self._value(variable.name) if variable and variable.kind == "Param" else None
        held = numbers_in(source) if source.op == "table" else held
        if held is None or node.is_shaped:
            return UNKNOWN
        parts = [
            slice(int(span.low), int(span.high) + 1)
            if Interval(0, side).holds(span)
            else slice(None)
            for span, side in zip(spans, source.own, strict=True)
        ]
        return intervals.of_array(part) if (part := held[..., *parts]).size else UNKNOWN

    def _source(self, node: Node) -> Interval:
        if found := of_constants(node):
            return Interval(*map(float, found))
        if node.op == "read":
            return self._sources.get(present_of(node.attr), Range(UNKNOWN)).values
        if node.op in ("position", "side"):
            side = self._subject.shape[node.attr]
            return point(side) if node.op == "side" else Interval(0, side - 1)
        return {"uniform": TRUTH, "frozen": TRUTH, "step": Interval(0, math.inf)}.get(
            node.op, UNKNOWN
        )


def _is_opaque(node: Node) -> bool:
    """A condition that differs between cells is taken to go either way."""
    return node.type == "bool" and node.per_cell


def _first_overflow(ranges: list[Range]) -> Node | None:
    return next((found.overflowed for found in ranges if found.overflowed), None)


@cache
def _narrow(dtype: str) -> Interval:
    """The range of a dtype that was chosen for it. Nobody means to fill an int32."""
    if dtype in ("int8", "int16", "uint8", "uint16", "uint32"):
        return Interval(*map(float, limits_of(np.dtype(dtype))))
    return UNKNOWN


def _exceeds(values: Interval, type: str) -> bool:
    limit = 2.0**31 if type == "int32" else 2.0**63
    return (
        limit <= values.high < math.inf
        or -math.inf < values.low < -limit
        or (values.low >= limit or values.high < -limit)
    )


def _is_hash_factor(node: Node, known: Range) -> bool:
    """A large odd number, which scrambles the bits without losing any."""
    factor = abs(known.values.low)
    if node.op == "const":
        return bool(abs(node.attr) > 2**16 and node.attr % 2)
    return node.op == "read" and known.values.is_point and factor > 2**16 and factor % 2 == 1
