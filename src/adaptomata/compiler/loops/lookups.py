"""In a narrow pass: operands in their working type, and the values that are looked up."""

import math
from collections.abc import Callable, Iterator, Mapping

from ...ir.graph import Node
from ...ir.ranges import Range
from ...kernels.arithmetic import lane_numbers, larger, smaller
from ...kernels.control import loop
from ...kernels.form import Type
from ...kernels.memory import load_as_is, scratch, store
from ...kernels.values import Value, constant, emit, where
from ..layout import LANES
from ..narrowing import COMPARISONS, MOST_CASES
from .frame import Frame

_Keys = Mapping[Node, Range]


def operands(frame: Frame, node: Node, args: list[Value]) -> list[Value]:
    narrow = frame.pass_.narrow
    if not (narrow and node.per_cell):
        return args

    def fitted(arg: Node, x: Value) -> Value:
        if arg.type in ("bool", "float"):
            return x
        working = narrow.working.get(node, arg.type)
        if node.op in COMPARISONS and not arg.per_cell and Type(working).bits < x.type.bits:
            half = 1 << (Type(working).bits - 1)
            x = smaller(larger(x, -half), half - 1)
        return constant(x.attr, working) if x.op == "const" else x.to(working)

    return [fitted(*pair) for pair in zip(node.args[-len(args) :], args, strict=False)]


def _digits(keys: _Keys) -> Iterator[tuple[Node, int, int, int]]:
    """Each key with its least value, its number of values, and its weight in the case's number."""
    weight = 1
    for key, (low, high) in sorted(keys.items(), key=lambda item: item[1][0] - item[1][1]):
        yield key, int(low), int(high - low + 1), weight
        weight *= int(high - low + 1)


def _cases(keys: _Keys) -> int:
    return math.prod(count for _, _, count, _ in _digits(keys))


def all_cases(frame: Frame, keys: _Keys, result: Callable[[dict[Node, Value]], Value]) -> Value:
    """A vector of the result in each case."""
    table = scratch("cases", "int8", MOST_CASES)
    store(table, 0, constant(0, "int8").splat(MOST_CASES))
    with loop("first", 0, _cases(keys), LANES) as first:
        case = lane_numbers(LANES) + first.to("int32")
        given = {
            key: (case / weight % count + low).to(frame.dtype(key))
            for key, low, count, weight in _digits(keys)
        }
        store(table, first, result(given).splat(LANES))
    return load_as_is(table, 0, MOST_CASES).named("cases")


def looked_up(table: Value, keys: _Keys, values: Mapping[Node, Value]) -> Value:
    case = constant(0, "int8").splat(table.lanes)
    for key, low, count, weight in _digits(keys):
        x = values[key]
        if count > 1 and key.type == "bool":
            case += where(x, constant(weight, "int8"), 0)
        elif count > 1:
            case += (x - low).to("int8") * weight
    return emit("permute", table.type, table, case, attr=_cases(keys))
