"""Exact operations on numbers and vectors, with NumPy's meanings."""

import functools
import math
import operator
from collections.abc import Callable, Iterable

from .control import Variable, loop, routine, when
from .form import Type
from .values import Operand, Value, apply, constant, emit, matched, vector, where


def lane_numbers(lanes: int) -> Value:
    return vector(range(lanes))


def every(conditions: Iterable[Value]) -> Value | None:
    """None if there are no conditions."""
    found = list(conditions)
    return functools.reduce(operator.and_, found) if found else None


def any_lane(mask: Value) -> Value:
    return mask if mask.lanes == 1 else mask.bits().differs(0)


def smaller(a: Operand, b: Operand) -> Value:
    """Of integers."""
    return apply("min", a, b)


def larger(a: Operand, b: Operand) -> Value:
    return apply("max", a, b)


def floor(x: Value) -> Value:
    return apply("floor", x)


def rint(x: Value) -> Value:
    return apply("rint", x)


def muladd(a: Value, b: Operand, c: Operand) -> Value:
    """a·b + c, rounded once where the processor can."""
    return apply("muladd", a, b, c)


def fma(a: Value, b: Operand, c: Operand) -> Value:
    """a·b + c, always rounded once."""
    return apply("fma", a, b, c)


def opaque(x: Value) -> Value:
    """The same floats, about whose origin an optimizer may assume nothing."""
    return apply("opaque", x) if x.lanes > 1 else x


def converted(x: Value, dtype: str) -> Value:
    """Like `Value.to`, but for any float."""
    return _truncated(x, dtype) if x.type.is_float and "int" in dtype else x.to(dtype)


@routine
def _truncated(x: Value, dtype: str) -> Value:
    limit = 2.0 ** (Type(dtype).bits - 1)
    return where(abs(x) < limit, x, -limit).to(dtype)  # out of range: what x86 gives NumPy


def across_lanes(fold: Callable[[Value, Value], Value], x: Value) -> Value:
    """Folded as a fixed tree."""
    while x.lanes > 2:
        half = x.lanes // 2
        x = fold(x.shuffled(range(half)), x.shuffled(range(half, 2 * half)))
    return fold(x.lane(0), x.lane(1)) if x.lanes == 2 else x


@routine
def sum_lanes(x: Value) -> Value:
    return across_lanes(operator.add, x)


@routine
def taint(check: Value, x: Value, live: Value) -> Value:
    """`check` turns NaN, and stays so, in each live lane where `x` is NaN or infinite."""
    # By bits, because each float addition would have to wait for the one before.
    bits = f"int{x.type.bits}"
    return (check.view(bits) | where(live, x - x, 0).view(bits)).view(x.dtype)


def not_finite(x: Value) -> Value:
    return ~(abs(x) < math.inf)


@routine
def minimum(a: Value, b: Value) -> Value:
    """NaN if either is. One instruction where `a` is a constant."""
    return where(a.differs(a), a, where(a < b, a, b)) if a.type.is_float else smaller(a, b)


@routine
def maximum(a: Value, b: Value) -> Value:
    return where(a.differs(a), a, where(a > b, a, b)) if a.type.is_float else larger(a, b)


@routine
def sign(x: Value) -> Value:
    return where(x > 0, 1, where(x < 0, -1, x))


@routine
def lshift(x: Value, count: Value) -> Value:
    return where(count.below(x.type.bits), x << (count & (x.type.bits - 1)), 0)


@routine
def rshift(x: Value, count: Value) -> Value:
    return x >> where(count.below(x.type.bits), count, x.type.bits - 1)


def except_where(rare: Value, slow: Callable[[], Value], usual: Value) -> Value:
    """`where(rare, slow(), usual)`, paying for `slow` only if some lane needs it."""
    result = Variable("result", usual)
    with when(any_lane(rare), likely=False):
        result.set(where(rare, slow(), usual))
    return result.get()


def from_c(name: str, *operands: Value) -> Value:
    """A function of the C library, which takes one lane at a time."""
    args = matched(*operands)
    result = Variable(name, args[0])
    with loop("lane", 0, args[0].lanes) as lane:
        number = emit("c", Type(args[0].dtype), *(arg.lane(lane) for arg in args), attr=name)
        result.set(result.get().with_lane(lane, number))
    return result.get()


def _divmod(a: Value, b: Value) -> tuple[Value, Value]:
    """The quotient rounded down, and a remainder with the divisor's sign."""
    if a.type.is_float:
        rest = _fmod(a, b)
        quotient, by_zero = rint((a - rest) / b), a / b
    else:
        safe = where(b.equals(0) | b.equals(-1), 1, b)  # both of these divisors would trap
        quotient = a / safe
        rest, by_zero = a - quotient * safe, constant(0, a.dtype)
        quotient = where(b.equals(-1), -a, quotient)
    crosses = rest.differs(0) & ((rest < 0) ^ (b < 0))
    quotient = where(b.equals(0), by_zero, where(crosses, quotient - 1, quotient))
    return quotient, where(crosses, rest + b, rest)


def _fmod(a: Value, b: Value) -> Value:
    x, y = abs(a), abs(b)
    times = floor(x / y)
    # The division may have rounded up. With the right multiple, the fused product is exact.
    times = where(fma(-times, y, x) < 0, times - 1, times)
    rest = apply("copysign", fma(-times, y, x), a)
    rare = ~((times < 2.0**22) & (y < math.inf))
    return except_where(rare, lambda: from_c("fmod", a, b), rest)


@routine
def floordiv(a: Value, b: Value) -> Value:
    return _divmod(a, b)[0]


@routine
def mod(a: Value, b: Value) -> Value:
    return _divmod(a, b)[1]


@routine
def integer_power(base: Value, exponent: Value) -> Value:
    """By squaring. A negative exponent gives the true power rounded toward 0."""
    result, square = constant(1, base.dtype), base
    for bit in range(base.type.bits - 1):
        result = where((exponent & (1 << bit)).differs(0), result * square, result)
        square = square * square
    return where((exponent < 0) & abs(base).differs(1), 0, result)
