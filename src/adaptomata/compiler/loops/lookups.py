"""In a narrow pass: operands in their working type, and the values that are looked up."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence

from ...ir.graph import Node
from ...ir.ranges import Range
from ...kernels.arithmetic import lane_numbers, larger, smaller
from ...kernels.control import loop
from ...kernels.form import Type
from ...kernels.memory import load_as_is, scratch, store
from ...kernels.values import Value, constant, emit, vector, where
from ..layout import LANES
from ..narrowing import COMPARISONS, TABLE_BYTES
from .frame import Frame

_Keys = Mapping[Node, Range]


def operands(frame: Frame, node: Node, given: Sequence[Node], args: list[Value]) -> list[Value]:
    """The values of the `given` operands, in the type that the node works in."""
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

    return [fitted(*pair) for pair in zip(given, args, strict=True)]


def _digits(keys: _Keys) -> Iterator[tuple[Node, int, int, int]]:
    """Each key with its least value, its number of values, and its weight in the case's number."""
    weight = 1
    for key, (low, high) in sorted(keys.items(), key=lambda item: item[1][0] - item[1][1]):
        yield key, int(low), int(high - low + 1), weight
        weight *= int(high - low + 1)


def _cases(keys: _Keys) -> int:
    return math.prod(count for _, _, count, _ in _digits(keys))


def _in_bits(keys: _Keys) -> bool:
    return _cases(keys) > TABLE_BYTES


def all_cases(frame: Frame, keys: _Keys, result: Callable[[dict[Node, Value]], Value]) -> Value:
    """A vector of the result in each case."""
    table = scratch("cases", "int8", TABLE_BYTES)
    store(table, 0, constant(0, "int8").splat(TABLE_BYTES))
    with loop("first", 0, _cases(keys), LANES) as first:
        case = lane_numbers(LANES) + first.to("int32")
        given = {
            key: (case / weight % count + low).to(frame.dtype(key))
            for key, low, count, weight in _digits(keys)
        }
        found = result(given).splat(LANES)
        if _in_bits(keys):
            for byte in range(LANES // 8):
                store(table, first / 8 + byte, (found.bits() >> 8 * byte).to("int8"))
        else:
            store(table, first, found)
    return load_as_is(table, 0, TABLE_BYTES).named("cases")


def looked_up(table: Value, keys: _Keys, values: Mapping[Node, Value]) -> Value:
    dtype = "int16" if _in_bits(keys) else "int8"
    case = constant(0, dtype).splat(table.lanes)
    for key, low, count, weight in _digits(keys):
        x = values[key]
        if count > 1 and key.type == "bool":
            case += where(x, constant(weight, dtype), 0)
        elif count > 1:
            case += (x.to(dtype) - constant(low, dtype)) * weight
    if not _in_bits(keys):
        return _chosen(table, case, _cases(keys))
    masks = vector([-128 if n % 8 == 7 else 1 << n % 8 for n in range(table.lanes)], "int8")
    byte = _chosen(table, (case >> 3).to("int8"), -(-_cases(keys) // 8))
    return (byte & _chosen(masks, case.to("int8") & 7, 8)).differs(0)


def _chosen(table: Value, places: Value, count: int) -> Value:
    return emit("permute", table.type, table, places, attr=count)
