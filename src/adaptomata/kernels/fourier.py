"""Fourier transforms of WIDTH sequences at once, in place.

A point is a vector of real parts and then one of imaginary parts. Lanes never mix, so a sequence
gets the same bits whichever others go with it. `forward` leaves the frequencies in an order of its
own, which is the one that `backward` takes.
"""

from __future__ import annotations

import cmath
import functools
import math
from typing import NamedTuple

import numpy as np

from .arithmetic import muladd
from .control import loop, subroutine, when
from .memory import fixed, load, moved, store
from .values import Operand, Value

WIDTH = 8
POINT = 2 * WIDTH  # numbers
_RADICES = 4, 2, 3, 5
_MOST_STAGES = 16
_STAGES, _ROOTS = 2, 2 + 2 * _MOST_STAGES  # places in a recipe, which begins with two counts


def good_length(least: int) -> int:
    """The shortest that can be transformed, and is a multiple of WIDTH."""
    odd_parts = 1, 3, 5, 9, 15, 25
    return min(odd * WIDTH << (-(-least // (odd * WIDTH)) - 1).bit_length() for odd in odd_parts)


def recipe(length: int, dtype: str) -> list[int]:
    """Words: the length, the number of stages, the radix and span of each, and roots of unity."""
    stages, span = [], length
    for radix in _RADICES:
        while span % radix == 0:
            span //= radix
            stages += [radix, span]
    roots = [cmath.exp(-2j * math.pi * n / length) for n in range(length)]
    parts = np.array([(root.real, root.imag) for root in roots], dtype)
    head = [length, len(stages) // 2, *stages]
    return head + [0] * (_ROOTS - len(head)) + list(map(int, parts.view(np.int64).ravel()))


class Complex(NamedTuple):
    real: Value
    imag: Value

    def plus(self, other: Complex) -> Complex:
        return Complex(self.real + other.real, self.imag + other.imag)

    def minus(self, other: Complex) -> Complex:
        return Complex(self.real - other.real, self.imag - other.imag)

    def times(self, other: Complex) -> Complex:
        (a, b), (c, d) = self, other
        return Complex(muladd(a, c, -(b * d)), muladd(a, d, b * c))

    def scaled(self, factor: float) -> Complex:
        return Complex(self.real * factor, self.imag * factor)

    @property
    def turned(self) -> Complex:
        """Times −i."""
        return Complex(self.imag, -self.real)

    @property
    def swapped(self) -> Complex:
        """A transform between two swaps is the inverse one."""
        return Complex(self.imag, self.real)


def point(data: Value, n: Operand) -> Complex:
    return Complex(load(data, n * POINT, WIDTH), load(data, n * POINT + WIDTH, WIDTH))


def set_point(data: Value, n: Operand, z: Complex) -> None:
    store(data, n * POINT, z.real.splat(WIDTH))
    store(data, n * POINT + WIDTH, z.imag.splat(WIDTH))


@subroutine
def forward(data: Value, recipe: Value) -> None:
    with loop("stage", 0, fixed(recipe, 1)) as stage:
        _stage(data, recipe, stage, inverse=False)


@subroutine
def backward(data: Value, recipe: Value) -> None:
    """The inverse, times the length."""
    with loop("stage", 1, fixed(recipe, 1) + 1) as stage:
        _stage(data, recipe, fixed(recipe, 1) - stage, inverse=True)


def _stage(data: Value, recipe: Value, stage: Value, inverse: bool) -> None:
    chosen, span = (fixed(recipe, _STAGES + 2 * stage + n) for n in (0, 1))
    groups, roots = fixed(recipe, 0) / (chosen * span), moved(recipe, _ROOTS).view(data.dtype)
    for radix in _RADICES:
        with when(chosen.equals(radix)), loop("j", 0, span) as j:
            places = [2 * q * j * groups for q in range(1, radix)]
            twiddles = [Complex(fixed(roots, place), fixed(roots, place + 1)) for place in places]
            with loop("group", 0, groups) as group:
                first = moved(data, (group * span * radix + j) * POINT)
                z = [point(first, q * span) for q in range(radix)]
                if inverse:
                    z = _small(_twiddled([x.swapped for x in z], twiddles))
                else:
                    z = _twiddled(_small(z), twiddles)
                for q, x in enumerate(z):
                    set_point(first, q * span, x.swapped if inverse else x)


def _twiddled(z: list[Complex], twiddles: list[Complex]) -> list[Complex]:
    return [z[0], *(x.times(twiddle) for x, twiddle in zip(z[1:], twiddles, strict=True))]


def _small(z: list[Complex]) -> list[Complex]:
    """The transform of 2 to 5 points."""
    count = len(z)
    if count == 2:
        return [z[0].plus(z[1]), z[0].minus(z[1])]
    if count == 4:
        (a, b), (c, d) = _small(z[::2]), _small(z[1::2])
        return [a.plus(c), b.plus(d.turned), a.minus(c), b.minus(d.turned)]
    # Opposite points share their cosines and, but for the sign, their sines.
    half, total = range(1, count // 2 + 1), functools.partial(functools.reduce, Complex.plus)
    sums, gaps = [z[n].plus(z[-n]) for n in half], [z[n].minus(z[-n]) for n in half]
    result = [total([z[0], *sums])] * count
    for q in half:
        angles = [2 * math.pi * q * n / count for n in half]
        even = total([z[0], *map(Complex.scaled, sums, map(math.cos, angles))])
        odd = total(map(Complex.scaled, gaps, map(math.sin, angles))).turned
        result[q], result[-q] = even.plus(odd), even.minus(odd)
    return result
