"""exp, log and their kin on vectors, because the C library's take one number at a time.

Each reduces its argument to a short interval and sums a series there. The tests hold
them to 4 units in the last place over the whole range.
"""

import math
from dataclasses import dataclass

from .arithmetic import except_where, fma, from_c, integer_power, muladd, not_finite, rint
from .control import routine
from .values import Value, apply, constant, where

# Constants in parts, so that a multiple can be subtracted without rounding.
_LN2 = (0.693359375, -0.00021219444005469057)
_PI = (math.pi, 1.2246467991473532e-16, -2.9947698097183397e-33)


@dataclass(frozen=True)
class _Format:
    integer: str
    mantissa: int
    bias: int
    exp_terms: int
    log_terms: int
    sin_terms: int
    atan_terms: int


_FORMATS = {
    "float32": _Format("int32", 23, 127, exp_terms=6, log_terms=4, sin_terms=6, atan_terms=8),
    "float64": _Format("int64", 52, 1023, exp_terms=12, log_terms=10, sin_terms=10, atan_terms=19),
}


def _series(x: Value, coefficients: list[float]) -> Value:
    total = constant(coefficients[-1], x.dtype)
    for coefficient in reversed(coefficients[:-1]):
        total = muladd(total, x, coefficient)
    return total


def _split_exp(x: Value) -> tuple[Value, Value, Value]:
    """A whole number n, as a float, and small r and t with exp(x) = 2**n * (1 + r + r * r * t)."""
    form = _FORMATS[x.dtype]
    coarse = 1.5 * 2.0**form.mantissa  # beside it, a sum has no fraction
    n = muladd(x, 1 / math.log(2), coarse) - coarse
    r = muladd(n, -_LN2[1], muladd(n, -_LN2[0], x))
    taylor = [1 / math.factorial(k + 2) for k in range(form.exp_terms)]
    return n, r, _series(r, _shortened(taylor, sum(_LN2) / 2))


def _shortened(coefficients: list[float], reach: float) -> list[float]:
    """One term fewer: the last gives way to the rest of the Chebyshev polynomial that it leads."""
    *kept, last = coefficients
    degree, scale = len(kept), 1.0
    for j in range(1, degree // 2 + 1):
        scale *= -reach * reach / 4
        kept[degree - 2 * j] -= last * scale * math.comb(degree - j, j) * degree / (degree - j)
    return kept


def _two_to(n: Value) -> Value:
    form = _FORMATS[n.dtype]
    # Adding 2**mantissa leaves the whole number in the low bits.
    biased = (n + (2.0**form.mantissa + form.bias)).view(form.integer)
    return (biased << form.mantissa).view(n.dtype)


@routine
def scaled(x: Value, n: Value) -> Value:
    """x · 2**n, for which some processors have an instruction."""
    if x.lanes > 16:  # that instruction takes no more
        parts = [range(x.lanes // 2), range(x.lanes // 2, x.lanes)]
        low, high = (scaled(x.shuffled(part), n.shuffled(part)) for part in parts)
        return low.shuffled(range(x.lanes), high)
    # In two factors, since 2**n alone could overflow.
    form = _FORMATS[n.dtype]
    biased = (n + (2.0**form.mantissa + 2 * form.bias)).view(form.integer)
    first = biased >> 1 << form.mantissa
    return x * first.view(n.dtype) * ((biased << form.mantissa) - first).view(n.dtype)


@routine
def exp(x: Value) -> Value:
    limit = 1.25 * _FORMATS[x.dtype].bias * math.log(2)  # well past 0 and infinity
    x = where(x > limit, limit, x)
    n, r, tail = _split_exp(where(x < -limit, -limit, x))
    return scaled(muladd(muladd(tail, r, 1), r, 1), n)


@routine
def sigmoid(x: Value) -> Value:
    return 1 / (1 + exp(-x))


@routine
def tanh(x: Value) -> Value:
    grown = _small_expm1(2 * where(abs(x) > 20, 20, abs(x)))
    return apply("copysign", grown / (grown + 2), x)


def _small_expm1(x: Value) -> Value:
    n, r, tail = _split_exp(x)
    scale = _two_to(n)
    return muladd(scale, muladd(r * r, tail, r), scale - 1)


@routine
def expm1(x: Value) -> Value:
    usual = _small_expm1(where(abs(x) > 40, -40, x))
    return except_where(x > 40, lambda: exp(x), apply("copysign", usual, x))


@routine
def log1p(x: Value) -> Value:
    grown = x + 1
    # The quotient puts back what the sum rounded away.
    return where(grown.equals(1) | x.equals(math.inf), x, log(grown) * (x / (grown - 1)))


@routine
def atan2(y: Value, x: Value) -> Value:
    steep = abs(y) > abs(x)
    small, large = where(steep, abs(x), abs(y)), where(steep, abs(y), abs(x))
    t = where(large.equals(0), 0 * small, where(small.equals(large), 1, small / large))
    turned = t > math.tan(math.pi / 8)
    t = where(turned, (t - 1) / (t + 1), t)
    terms = [(-1) ** (k + 1) / (2 * k + 3) for k in range(_FORMATS[x.dtype].atan_terms)]
    angle = muladd(t * t * t, _series(t * t, terms), t)
    angle = where(turned, angle + math.pi / 4, angle)
    angle = where(steep, math.pi / 2 - angle, angle)
    behind = apply("copysign", constant(1, x.dtype), x) < 0
    return apply("copysign", where(behind, math.pi - angle, angle), y)


@routine
def log(x: Value) -> Value:
    form = _FORMATS[x.dtype]
    tiny = x < 2.0 ** (1 - form.bias)
    bits = where(tiny, x * 2.0**64, x).view(form.integer)
    # x = 2**n * (1 + f), with 1 + f between 1/√2 and √2.
    exponent = (bits - constant(math.sqrt(0.5), x.dtype).view(form.integer)) >> form.mantissa
    f = (bits - (exponent << form.mantissa)).view(x.dtype) - 1
    n = exponent.to("int32").to(x.dtype)
    n = where(tiny, n - 64, n)
    s = f / (f + 2)
    tail = s * s * _series(s * s, [2 / (2 * k + 3) for k in range(form.log_terms)])
    result = muladd(n, _LN2[0], muladd(n, _LN2[1], muladd(s, tail - f, f)))
    special = where(x.equals(0), -math.inf, where(x < 0, math.nan, x))
    return where((x > 0) & (x < math.inf), result, special)


def _wave(x: Value, name: str, phase: float) -> Value:
    """sin(x + phase·π)."""
    r = x.to("float64")
    n = rint(muladd(r, 1 / math.pi, phase))
    for part in _PI[: 2 if x.dtype == "float32" else 3]:
        r = fma(n - phase, -part, r)
    odd = (n + 1.5 * 2.0**52).view("int64") << 63
    r = (r.view("int64") ^ odd).view("float64").to(x.dtype)
    return except_where(abs(x) > 1e9, lambda: from_c(name, x), small_sine(r))


def small_sine(r: Value) -> Value:
    """Within π/2 of 0."""
    terms = range(_FORMATS[r.dtype].sin_terms)
    tail = _series(r * r, [-((-1) ** k) / math.factorial(2 * k + 3) for k in terms])
    return muladd(r * r * r, tail, r)


@routine
def sin(x: Value) -> Value:
    return _wave(x, "sin", 0)


@routine
def cos(x: Value) -> Value:
    return _wave(x, "cos", 0.5)


@routine
def power(x: Value, y: Value) -> Value:
    if not x.type.is_float:
        return integer_power(x, y)
    if x.dtype == "float64":  # no wider type to absorb the error of the logarithm
        return from_c("pow", x, y)
    usual = exp(y.to("float64") * log(x.to("float64"))).to(x.dtype)
    return except_where((x < 0) | y.equals(0) | not_finite(y), lambda: from_c("pow", x, y), usual)
