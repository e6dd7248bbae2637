"""Counter-based random numbers: a 64-bit key for each row, and a keyed hash of the column."""

from ..ir.streams import GOLDEN, MIX32, MIX64
from .control import routine
from .values import Operand, Value, constant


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
