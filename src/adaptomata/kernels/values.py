"""Values of the loop form, whose operators add statements to the block that is being written."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any, TypeAlias

from .form import INDEX, Block, Op, Type

BLOCK: ContextVar[Block] = ContextVar("adaptomata_block")

Operand: TypeAlias = "Value | float"
_Method: TypeAlias = "Callable[[Value, Operand], Value]"

# The integer that changes nothing as a second operand.
_NEUTRAL = {"add": 0, "sub": 0, "mul": 1, "or": 0}


def emit(op: str, type: Type, *args: Value, attr: Any = None) -> Value:
    value = Value(op, type, args, attr)
    BLOCK.get().append(value)
    return value


def constant(number: float, dtype: str = "int64") -> Value:
    """Rounded or wrapped into the type."""
    type = Type(dtype)
    if dtype == "bool":
        number = bool(number)
    elif not type.is_float:
        least = 0 if dtype.startswith("u") else -(1 << (type.bits - 1))
        number = (int(number) - least) % (1 << type.bits) + least
    elif dtype == "float32":
        try:
            (number,) = struct.unpack("<f", struct.pack("<f", number))
        except OverflowError:
            number = math.copysign(math.inf, number)
    return Value("const", type, (), float(number) if type.is_float else number)


def vector(numbers: Sequence[int], dtype: str = "int32") -> Value:
    return Value("const", Type(dtype, len(numbers)), (), tuple(numbers))


def anything(type: Type) -> Value:
    """A value that does not matter."""
    return Value("const", type)


def index(x: Operand) -> Value:
    return x if isinstance(x, Value) else constant(x)


def matched(*operands: Operand) -> list[Value]:
    """Python's numbers take the type of the first value, and numbers spread to the vectors'."""
    values = [x for x in operands if isinstance(x, Value)]
    dtype, lanes = values[0].dtype, max(x.lanes for x in values)
    return [(x if isinstance(x, Value) else constant(x, dtype)).splat(lanes) for x in operands]


def where(condition: Value, yes: Operand, no: Operand) -> Value:
    yes, no = matched(yes, no)
    condition, yes, no = matched(condition, yes, no)
    if condition.op == "const" and isinstance(condition.attr, bool):
        return yes if condition.attr else no
    return emit("where", yes.type, condition, yes, no)


def apply(op: str, *operands: Operand) -> Value:
    """An operation whose operands and result have one type."""
    args = matched(*operands)
    if op in _NEUTRAL and not args[0].type.is_float:
        for kept, other in (args, args[::-1])[: 1 if op == "sub" else 2]:
            if other.op == "const" and other.attr == _NEUTRAL[op]:
                return kept
            if other.op == "const" and other.attr == 0 and op == "mul":
                return other
    return emit(op, args[0].type, *args)


def _operator(op: str, reflected: bool = False) -> _Method:
    return lambda a, b: apply(op, b, a) if reflected else apply(op, a, b)


def _comparison(op: str) -> _Method:
    def method(a: Value, b: Operand) -> Value:
        a, b = matched(a, b)
        return emit(op, a.type.of("bool"), a, b)

    return method


class Value(Op):
    """Integers wrap, and floats are IEEE. `==` is left to Python: use `equals` and `differs`."""

    __slots__ = ()

    @property
    def dtype(self) -> str:
        return self.type.dtype

    @property
    def lanes(self) -> int:
        return self.type.lanes

    def named(self, name: str) -> Value:
        if not self.name and self.op != "const":
            self.name = name
        return self

    def splat(self, lanes: int) -> Value:
        """A number in every lane; a vector as it is."""
        if self.lanes > 1 or lanes == 1:
            return self
        if self.op == "const":
            return Value("const", Type(self.dtype, lanes), (), self.attr)
        return emit("splat", Type(self.dtype, lanes), self)

    def to(self, dtype: str) -> Value:
        """The same number as another type. A float must be in the range of an integer type."""
        if dtype == self.dtype:
            return self
        return self.differs(0) if dtype == "bool" else emit("convert", self.type.of(dtype), self)

    def view(self, dtype: str) -> Value:
        """The same bits, or the same memory, as another type."""
        return self if dtype == self.dtype else emit("view", self.type.of(dtype), self)

    def lane(self, number: Operand) -> Value:
        return self if self.lanes == 1 else emit("lane", Type(self.dtype), self, index(number))

    def with_lane(self, number: Operand, x: Value) -> Value:
        return x if self.lanes == 1 else emit("with_lane", self.type, self, index(number), x)

    def shuffled(self, order: Sequence[int], second: Value | None = None) -> Value:
        """The lanes of `second` are numbered after these."""
        type = Type(self.dtype, len(order))
        return emit("shuffle", type, self, self if second is None else second, attr=tuple(order))

    def bits(self) -> Value:
        """One bit for each lane of booleans."""
        return emit("bits", INDEX, self)

    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", reflected=True)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", reflected=True)
    # Integers round toward 0, and must not divide by 0 or overflow.
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", reflected=True)
    __mod__ = _operator("rem")
    __and__, __or__, __xor__ = _operator("and"), _operator("or"), _operator("xor")
    # By fewer bits than there are.
    __lshift__, __rshift__ = _operator("shl"), _operator("shr")
    shift_in_zeros = _operator("ushr")
    __lt__, __le__ = _comparison("lt"), _comparison("le")
    __gt__, __ge__ = _comparison("gt"), _comparison("ge")
    equals, differs = _comparison("eq"), _comparison("ne")
    below = _comparison("below")  # 0 <= self < limit, in one comparison

    def __neg__(self) -> Value:
        return apply("neg", self)

    def __abs__(self) -> Value:
        return apply("abs", self)

    def __invert__(self) -> Value:
        return apply("not", self)
