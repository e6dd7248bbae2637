"""The operations of the loop form with their types, and a checker that holds a function to them."""

from collections.abc import Callable, Iterator

from ..ir.check import CompilerError
from .form import (
    FLAG,
    INDEX,
    NOTHING,
    WORDS,
    Block,
    For,
    Function,
    If,
    Op,
    Type,
    While,
    operands_of,
)

# Whether an operation may have this result and these operands.
_Rule = Callable[[Op, Type, list[Type]], bool]

C_FUNCTIONS = ("sin", "cos", "pow", "fmod")
_FLOATS, _INTEGERS = ("float",), ("int",)
_NUMBERS, _BITS = _FLOATS + _INTEGERS, ("bool", *_INTEGERS)


def _alike(count: int, kinds: tuple[str, ...]) -> _Rule:
    return lambda _, t, args: args == [t] * count and not t.array and t.dtype.startswith(kinds)


def _exactly(result: Type, *operands: Type) -> _Rule:
    return lambda _, t, args: t == result and args == list(operands)


def _compares(_: Op, t: Type, args: list[Type]) -> bool:
    return args == [args[0]] * 2 and t == args[0].of("bool") and not t.array


def _array_of(element: Type) -> Type:
    return Type(element.dtype, array=True)


def _calls(op: Op, t: Type, args: list[Type]) -> bool:
    result = op.attr.result.type if op.attr.result else NOTHING
    return t == result and args == [parameter.type for parameter in op.attr.parameters]


def _views(_: Op, t: Type, args: list[Type]) -> bool:
    return t == args[0].of(t.dtype) and (t.array or t.bits == args[0].bits)


def _shuffles(op: Op, t: Type, args: list[Type]) -> bool:
    within = all(0 <= lane < 2 * args[0].lanes for lane in op.attr)
    return within and args == [args[0]] * 2 and t == Type(args[0].dtype, len(op.attr))


RULES: dict[str, _Rule] = {
    **dict.fromkeys(["add", "sub", "mul", "div"], _alike(2, _NUMBERS)),
    **dict.fromkeys(["neg", "abs"], _alike(1, _NUMBERS)),
    **dict.fromkeys(["rem", "min", "max", "shl", "shr", "ushr"], _alike(2, _INTEGERS)),
    **dict.fromkeys(["and", "or", "xor"], _alike(2, _BITS)),
    "not": _alike(1, _BITS),
    **dict.fromkeys(["sqrt", "floor", "rint", "opaque"], _alike(1, _FLOATS)),
    "copysign": _alike(2, _FLOATS),
    **dict.fromkeys(["fma", "muladd"], _alike(3, _FLOATS)),
    "c": lambda op, t, args: op.attr in C_FUNCTIONS and {*args} == {t} == {Type(t.dtype)},
    **dict.fromkeys(["lt", "le", "gt", "ge", "eq", "ne", "below"], _compares),
    "where": lambda _, t, args: args == [t.of("bool"), t, t],
    "convert": lambda _, t, args: args == [t.of(args[0].dtype)] and t.dtype != "bool",
    "view": _views,
    # Lanes.
    "splat": lambda _, t, args: args == [Type(t.dtype)] and t.lanes > 1,
    "shuffle": _shuffles,
    "permute": lambda _, t, args: args == [t, t.of(f"int{t.bits}")] and t.bits in (8, 32),
    "lane": lambda _, t, args: t == Type(args[0].dtype) and args[1:] == [INDEX],
    "with_lane": lambda _, t, args: args == [t, INDEX, Type(t.dtype)],
    "bits": lambda _, t, args: t == INDEX and [arg.dtype for arg in args] == ["bool"],
    **dict.fromkeys(["lowest_bit", "count_bits"], _exactly(INDEX, INDEX)),
    # Variables and memory.
    "variable": lambda _, t, args: args == [t],
    "get": lambda op, t, args: args == [t] and op.args[0].op == "variable",
    "set": lambda op, _, args: args == [args[0]] * 2 and op.args[0].op == "variable",
    "scratch": lambda op, t, args: t.array and not args and op.attr > 0,
    "offset": lambda _, t, args: t.array and args == [t, INDEX],
    "array_at": lambda _, t, args: t.array and args == [WORDS, INDEX],
    "load": lambda _, t, args: args == [_array_of(t), INDEX],
    "gather": lambda _, t, args: args == [_array_of(t), t.of("int64"), t.of("bool")],
    "store": lambda _, t, args: args[:2] == [_array_of(args[2]), INDEX],
    "store_some": lambda _, t, args: (
        args == [_array_of(args[2]), INDEX, args[2], args[2].of("bool")]
    ),
    "prefetch": lambda _, t, args: args[0].array and args[1:] == [INDEX],
    "copy": _exactly(NOTHING, Type("uint8", array=True), INDEX, INDEX, INDEX),  # to, from, count
    "call": _calls,
    # What only the driver needs.
    "call_address": _exactly(INDEX, WORDS, WORDS, WORDS, INDEX, INDEX, INDEX),
    "atomic_read": _exactly(INDEX, WORDS),
    "atomic_add": _exactly(NOTHING, WORDS, INDEX),
    "atomic_replace": _exactly(FLAG, WORDS, INDEX, INDEX),
    "pause": _exactly(NOTHING),  # this thread only waits
    "give_way": _exactly(NOTHING),  # to another thread
    "flush_denormals": _exactly(INDEX),  # where they are slow; gives the mode to restore
    "restore_floats": _exactly(NOTHING, INDEX),
}


def check(function: Function) -> None:
    """Types fit, and each value is in scope where it is used; also in all that is called."""
    waiting, seen = [function], {function}
    while waiting:
        function, callees = waiting.pop(), set[Function]()
        known = set(function.parameters)
        faults = list(_faults(function.body, known, callees))
        if function.result and function.result.op != "const" and function.result not in known:
            faults.append("its result is out of scope")
        if faults:
            raise CompilerError(f"in the loop form of {function.name}: {faults[0]}")
        waiting += callees - seen
        seen |= callees


def _faults(block: Block, known: set[Op], callees: set[Function]) -> Iterator[str]:
    """Adds the block's values to those `known`."""
    for statement in block:
        inner = set() if isinstance(statement, Op) else set(known)
        if isinstance(statement, While):
            yield from _faults(statement.test, inner, callees)
        for operand in operands_of(statement):
            if operand.op != "const" and operand not in known and operand not in inner:
                yield f"{operand.name or operand.op} is out of scope"
        types = [operand.type for operand in operands_of(statement)]
        if isinstance(statement, Op):
            rule = RULES.get(statement.op)
            if not (rule and rule(statement, statement.type, types)):
                yield f"there is no {statement.op}({', '.join(map(str, types))}): {statement.type}"
            callees.update([statement.attr] * (statement.op == "call"))
            known.add(statement)
            continue
        if types != ([INDEX, INDEX] if isinstance(statement, For) else [FLAG]):
            yield f"a loop or a branch is controlled by {', '.join(map(str, types))}"
        inner.update([statement.index] if isinstance(statement, For) else [])
        yield from _faults(statement.body, inner, callees)
        if isinstance(statement, If):
            yield from _faults(statement.otherwise, set(known), callees)
