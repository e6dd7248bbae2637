"""Arithmetic on the least and greatest value of a number. An infinite end is one not known."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...ir import ranges
from ..values import as_given


class Interval(NamedTuple):
    low: float
    high: float

    @property
    def is_point(self) -> bool:
        return self.low == self.high

    def holds(self, other: "Interval") -> bool:
        return self.low <= other.low and other.high <= self.high


UNKNOWN = Interval(-math.inf, math.inf)
TRUTH = Interval(0, 1)
_HUGE = 1e300


def point(value: float) -> Interval:
    return Interval(value, value)


def of_array(array: Any) -> Interval:
    """Of the numbers that the user wrote, which float32 may have cut short, as it does 1/3."""
    low, high = (as_given(np.asarray(end)) for end in (array.min(), array.max()))
    if array.dtype != np.float32:
        return Interval(float(low), float(high))
    return Interval(low - _doubt(low), high + _doubt(high))


def _doubt(value: float) -> float:
    return 0 if float(f"{value:.6g}") == value else abs(value) * 2.0**-23


def hull(*parts: Interval) -> Interval:
    return Interval(*ranges.hull(*parts))


def neg(a: Interval) -> Interval:
    return Interval(-a.high, -a.low)


def add(a: Interval, b: Interval) -> Interval:
    return Interval(_plus(a.low, b.low), _plus(a.high, b.high))


def _plus(a: float, b: float) -> float:
    """What rounding leaves of 1 - 0.7 - 0.3 is 0."""
    return 0 if abs(a + b) < 1e-15 * abs(a) else a + b


def sub(a: Interval, b: Interval) -> Interval:
    return add(a, neg(b))


def mul(a: Interval, b: Interval) -> Interval:
    ends = [x * y if x and y else 0.0 for x in a for y in b]
    return Interval(min(ends), max(ends)) if _is_modest(ends) else UNKNOWN


def _is_modest(ends: list[float]) -> bool:
    return min(ends) < _HUGE and max(ends) > -_HUGE


def div(a: Interval, b: Interval) -> Interval:
    if b.low <= 0 <= b.high:
        return UNKNOWN
    if b.is_point and a.is_point:
        return point(a.low / b.low)
    return mul(a, Interval(1 / b.high, 1 / b.low))


def absolute(a: Interval) -> Interval:
    return Interval(max(a.low, -a.high, 0), max(-a.low, a.high))


def rising(function: Callable[[float], float]) -> Callable[[Interval], Interval]:
    return lambda a: Interval(function(a.low), function(a.high))


def _rounding(function: Callable[[float], float]) -> Callable[[Interval], Interval]:
    return rising(lambda x: float(function(x)) if math.isfinite(x) else x)


floor, truncate = _rounding(math.floor), _rounding(math.trunc)
exp = rising(lambda x: math.exp(x) if x < 700 else math.inf)
log = rising(lambda x: math.log(x) if x > 0 else -math.inf)


def power(base: Interval, exponent: Interval) -> Interval:
    if exponent.is_point and exponent.low % 2 == 0:
        base = absolute(base)
    is_odd = exponent.is_point and exponent.low > 0 and exponent.low % 2 == 1
    if not (is_odd or base.low > 0 or (base.low == 0 and exponent.low >= 0)):
        return UNKNOWN
    try:
        ends = [math.pow(x, y) for x in base for y in exponent]
    except OverflowError:
        return UNKNOWN
    return Interval(min(ends), max(ends))


def _mod(a: Interval, b: Interval) -> Interval:
    if b.low <= 0:
        return UNKNOWN
    if a.is_point and b.is_point:
        return point(a.low % b.low)
    return Interval(0, min(b.high, a.high) if a.low >= 0 else b.high)


def _and(a: Interval, b: Interval) -> Interval:
    if a.is_point and b.is_point:
        return point(int(a.low) & int(b.low))
    masks = [side.high for side in (a, b) if side.low >= 0]
    return Interval(0, min(masks)) if masks else UNKNOWN


def _merging(exact: Callable[[int, int], int]) -> Callable[[Interval, Interval], Interval]:
    def merge(a: Interval, b: Interval) -> Interval:
        if a.is_point and b.is_point:
            return point(exact(int(a.low), int(b.low)))
        both = hull(a, b)
        if both.low < 0 or both.high == math.inf:
            return UNKNOWN
        return Interval(0, 2 ** int(both.high).bit_length() - 1)

    return merge


def _doubling(count: Interval) -> Interval:
    """What a shift multiplies or divides by."""
    return power(point(2), count) if Interval(0, 63).holds(count) else Interval(1, math.inf)


def _less(a: Interval, b: Interval) -> Interval:
    return Interval(a.high < b.low, a.low < b.high)


def _equal(a: Interval, b: Interval) -> Interval:
    return Interval(a.is_point and a == b, a.low <= b.high and b.low <= a.high)


def negated(truth: Interval) -> Interval:
    return Interval(1 - truth.high, 1 - truth.low)


def nonzero(a: Interval) -> Interval:
    return negated(_equal(a, point(0)))


def _where(condition: Interval, yes: Interval, no: Interval) -> Interval:
    return yes if condition.low else hull(yes, no) if condition.high else no


# Of the operations that need their operands alone.
OPERATIONS: dict[str, Callable[..., Interval]] = {
    "add": add,
    "sub": sub,
    "mul": mul,
    "div": div,
    "floordiv": lambda a, b: floor(div(a, b)),
    "mod": _mod,
    "pow": power,
    "minimum": lambda a, b: Interval(min(a.low, b.low), min(a.high, b.high)),
    "maximum": lambda a, b: Interval(max(a.low, b.low), max(a.high, b.high)),
    "neg": neg,
    "abs": absolute,
    "sign": rising(lambda x: (x > 0) - (x < 0)),
    "floor": floor,
    "round": _rounding(round),
    "expm1": rising(lambda x: math.expm1(x) if x < 700 else math.inf),
    "log1p": rising(lambda x: math.log1p(x) if x > -1 else -math.inf),
    "atan2": lambda y, x: Interval(-math.pi, math.pi),
    "poisson": lambda mean, *draws: Interval(0, math.inf),
    "join": hull,
    "sqrt": rising(lambda x: math.sqrt(max(x, 0))),
    "exp": exp,
    "log": log,
    "tanh": rising(math.tanh),
    "sigmoid": lambda a: div(point(1), add(point(1), exp(neg(a)))),
    "sin": lambda a: Interval(-1, 1),
    "cos": lambda a: Interval(-1, 1),
    "and": _and,
    "or": _merging(int.__or__),
    "xor": _merging(int.__xor__),
    "lshift": lambda a, b: mul(a, _doubling(b)),
    "rshift": lambda a, b: floor(div(a, _doubling(b))),
    "where": _where,
    "seldom": _where,
    "lt": _less,
    "gt": lambda a, b: _less(b, a),
    "ge": lambda a, b: negated(_less(a, b)),
    "le": lambda a, b: negated(_less(b, a)),
    "eq": _equal,
    "ne": lambda a, b: negated(_equal(a, b)),
}
