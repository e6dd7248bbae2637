"""Routines in another form, for float32 on a processor that has no C library, no fast float64, and
no promise about NaN.
"""

import math
from collections.abc import Callable
from itertools import pairwise

from .arithmetic import floor, larger
from .elementary import exp, log, small_sine
from .values import Value, apply, constant, where

# The binary digits of 1/π, after a word of zeros.
_DIGITS = (0, 0x517CC1B727220A94, 0xFE13ABE8FA9A6EE0, 0x6DB14ACC9E21C820, 0xFF28B1D5EF5DE2B0)
_EXPONENT = 0x7F800000


def _is_finite(x: Value) -> Value:
    return (x.view("int32") & _EXPONENT).differs(_EXPONENT)


def _digits_from(place: Value) -> Value:
    """64 of them."""
    first, second = constant(0), constant(0)
    for number, words in enumerate(pairwise(_DIGITS)):
        here = (place >> 6).equals(number)
        first, second = where(here, words[0], first), where(here, words[1], second)
    shift = (place & 63).to("int64")
    return first << shift | second.shift_in_zeros(1).shift_in_zeros(63 - shift)


def _wave(quarters: int, x: Value) -> Value:
    """sin(x + quarters·π/2). The angle is reduced in integers, after Payne and Hanek."""
    bits = abs(x).view("int32")
    mantissa, place = (bits & 0x7FFFFF | 0x800000).to("int64"), larger((bits >> 23) - 87, 0)
    # In units of 2**-64 of a circle; whole circles overflow.
    angle = mantissa * _digits_from(place)
    angle += (mantissa * _digits_from(place + 32).to("uint32").to("int64")) >> 32
    angle = where(bits < 87 << 23, 0, angle) + (quarters << 62)
    behind = (angle + (1 << 62)) < 0
    rest = angle << 1  # within a quarter circle of the nearest zero
    r = (rest.to("float64") * (math.pi * 2.0**-64)).to(x.dtype)
    if quarters:
        return where(_is_finite(x), small_sine(where(behind, -r, r)), math.nan)
    r = where(abs(x) < 1.5, x, where(behind ^ (x < 0), -r, r))
    return where(_is_finite(x), small_sine(r), math.nan)


def sin(x: Value) -> Value:
    return _wave(0, x)


def cos(x: Value) -> Value:
    return _wave(1, x)


def power(x: Value, y: Value) -> Value:
    size = exp(y.to("float64") * log(abs(x).to("float64"))).to(x.dtype)
    whole = floor(y).equals(y)
    result = where(whole & floor(y * 0.5).differs(y * 0.5), apply("copysign", size, x), size)
    result = where((x < 0) & _is_finite(x) & ~whole, math.nan, result)
    return where(y.equals(0) | x.equals(1) | x.equals(-1) & abs(y).equals(math.inf), 1, result)


def taint(check: Value, x: Value, live: Value) -> Value:
    return where(live & ~_is_finite(x), math.nan, check)


SUBSTITUTES: dict[str, Callable[..., Value]] = {f.__name__: f for f in (sin, cos, power, taint)}
