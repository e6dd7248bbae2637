"""16-bit floats, which are only ever stored. Most processors have instructions for these."""

import math

from .control import routine
from .values import Value, apply, constant, where

_SMALLEST, _LARGEST, _MANTISSA = 2.0**-14, 65504.0, 10  # of the normal ones
_REBIAS, _SHIFT = (127 - 15) << 23, 23 - _MANTISSA


@routine
def rounded_to_half(x: Value) -> Value:
    """The nearest number that 16 bits hold, with ties to even."""
    size, integer = abs(x), f"int{x.type.bits}"
    power = (size.view(integer) & constant(math.inf, x.dtype).view(integer)).view(x.dtype)
    # Beside this number, a sum has no finer steps than those of 16 bits.
    coarse = where(power < _SMALLEST, _SMALLEST, power)
    coarse *= 2.0 ** ({32: 23, 64: 52}[x.type.bits] - _MANTISSA)
    rounded = where(size >= _LARGEST + 16, math.inf, (size + coarse) - coarse)
    return apply("copysign", rounded, x)


@routine
def to_half(x: Value) -> Value:
    """The bits of a float32 that is already rounded."""
    size, sign = abs(x), x.view("int32").shift_in_zeros(16) & 0x8000
    tiny = where(size < _SMALLEST, size * 2.0**24, 0).to("int32")
    bits = where(size < _SMALLEST, tiny, (size.view("int32") - _REBIAS) >> _SHIFT)
    bits = where(
        size <= _LARGEST, bits, where(size.differs(size), constant(0x7E00, "int32"), 0x7C00)
    )
    return (bits | sign).to("uint16")


@routine
def from_half(bits: Value) -> Value:
    size, sign = bits.to("int32") & 0x7FFF, (bits.to("int32") & 0x8000) << 16
    normal = (size << _SHIFT) + where(size < 0x7C00, constant(_REBIAS, "int32"), 2 * _REBIAS)
    tiny = (size.to("float32") * 2.0**-24).view("int32")
    return (where(size < 0x400, tiny, normal) | sign).view("float32")
