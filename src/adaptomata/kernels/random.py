"""Counter-based random numbers: a 64-bit key for each row, and a keyed hash of the column."""

import math

from ..ir.streams import GOLDEN, MIX32, MIX64, POISSON_MOST_TERMS, POISSON_SUMMED
from .arithmetic import any_lane, converted, except_where, floor
from .control import Variable, as_long_as, routine
from .elementary import cos, exp, log
from .values import Operand, Value, apply, constant, matched, where


def _round(x: Value, shift: int, factor: int) -> Value:
    return (x ^ x.shift_in_zeros(shift)) * factor


def _absorb(key: Value, word: Value) -> Value:
    x = key + (word + 1) * GOLDEN
    for shift, factor in MIX64[0]:
        x = _round(x, shift, factor)
    return x ^ x.shift_in_zeros(MIX64[1])


def _hash(counter: Value, first: Value, second: Operand) -> Value:
    rounds, last = MIX32
    x = _round(counter + first, *rounds[0]) ^ second
    x = _round(_round(x, *rounds[1]), *rounds[2])
    return x ^ x.shift_in_zeros(last)


@routine
def row_key(seed: Value, site: Value, step: Value, row: Value) -> Value:
    return _absorb(_absorb(_absorb(_absorb(constant(0), seed), site), step), row)


def _bits(key: Value, column: Value, link: Value | None) -> Value:
    low, high = key.to("int32"), (key >> 32).to("int32")
    bits = _hash(column, low, high)
    return bits if link is None else _hash(link, bits, high ^ column)


@routine
def uniform(dtype: str, key: Value, column: Value, link: Value | None = None) -> Value:
    result = _bits(key, column, link).shift_in_zeros(8).to(dtype) * 2.0**-24
    if dtype == "float64":  # the same number as in float32, continued to 53 bits
        more = _bits(_absorb(key, constant(0)), column, link).shift_in_zeros(3)
        result = result + more.to(dtype) * 2.0**-53
    return result


@routine
def poisson(mean: Value, first: Value, second: Value) -> Value:
    """From two uniform draws, as docs/engine.md says."""
    mean, *draws = (x.to("float64") for x in matched(mean, first, second))
    first, second = (floor(draw * 2.0**24) * 2.0**-24 for draw in draws)
    large, tail = mean > POISSON_SUMMED, first + (second + 2.0**-25) * 2.0**-24
    term, k = Variable("term", exp(-mean)), Variable("k", constant(0, "float64"))
    rest = Variable("rest", where(large, -1, tail - term.get()))
    count = Variable("count", constant(0, "float64").splat(mean.lanes))
    with as_long_as(lambda: any_lane(rest.get() > 0) & (k.get() < POISSON_MOST_TERMS)):
        k.set(k.get() + 1)
        count.set(where(rest.get() > 0, k.get(), count.get()))
        term.set(term.get() * (mean * (1 / k.get())))
        rest.set(rest.get() - term.get())

    def nearly_normal() -> Value:
        w, root = (
            apply("sqrt", -2 * log(1 - first)) * cos(2 * math.pi * second),
            apply("sqrt", mean),
        )
        return floor(mean + root * w + (2 + w * w) / 6 - (2 + w * w) * w / (72 * root))

    return converted(except_where(large, nearly_normal, count.get()), "int32")
