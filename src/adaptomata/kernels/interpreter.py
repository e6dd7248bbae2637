"""Runs the loop form slowly, and checks every address against its array. It is for the tests."""

from __future__ import annotations

import math
import operator
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .form import Block, For, Function, Op, While
from .machine import Code

_Lanes = NDArray[Any]  # a number is a vector of one lane
_JUNK = 0xFF  # in memory that was never written; as a float, it is NaN


class BoundsError(Exception):
    """A load or a store left its array."""


@dataclass(frozen=True)
class _Array:
    name: str
    elements: _Lanes
    first: int

    def places(self, indices: _Lanes) -> _Lanes:
        found = self.first + indices
        if found.size and not 0 <= found.min() <= found.max() < len(self.elements):
            raise BoundsError(
                f"{self.name}[{found.min()} to {found.max()}] has {len(self.elements)} elements"
            )
        return found

    def viewed(self, dtype: str) -> _Array:
        first = self.first * self.elements.itemsize // np.dtype(dtype).itemsize
        return _Array(self.name, self.elements.view(dtype), first)


class Interpreter:
    """A `Machine` whose addresses are only keys."""

    def __init__(self) -> None:
        self._known: dict[int, _Array | Function] = {}
        self._atomic = threading.Lock()

    def address(self, array: NDArray[Any], first: int = 0) -> int:
        address: int = array.ctypes.data + first * array.itemsize
        # The first elements of two bands' arrays can lie outside them, and so coincide.
        while address in self._known:
            address += 1
        self._known[address] = _Array("array", array, first)
        return address

    def load(self, function: Function, hot: bool = True) -> Code:
        def run(table: int, *numbers: int) -> int:
            with np.errstate(all="ignore"):
                args = [self._known[table], *(np.array([number]) for number in numbers)]
                return int(self.call(function, *args)[0])

        self._known[-id(function)] = function
        return Code(-id(function), run)

    def call(self, function: Function, *args: Any) -> Any:
        values = {
            parameter: replace(arg, name=parameter.name) if isinstance(arg, _Array) else arg
            for parameter, arg in zip(function.parameters, args, strict=True)
        }
        self._run(function.body, values)
        return _value(function.result, values) if function.result else None

    def _run(self, block: Block, values: dict[Op, Any]) -> None:
        for statement in block:
            if isinstance(statement, Op):
                args = [_value(arg, values) for arg in statement.args]
                if statement.op in _PURE:
                    values[statement] = _PURE[statement.op](*args)
                elif statement.op == "set":
                    values[statement.args[0]] = args[1]
                else:
                    values[statement] = getattr(self, f"_{statement.op}")(statement, *args)
            elif isinstance(statement, For):
                start, stop = (_value(end, values)[0] for end in (statement.start, statement.stop))
                for number in range(start, stop, statement.step):
                    values[statement.index] = np.array([number])
                    self._run(statement.body, values)
            elif isinstance(statement, While):
                self._run(statement.test, values)
                while _value(statement.condition, values)[0]:
                    self._run(statement.body, values)
                    self._run(statement.test, values)
            else:
                taken = _value(statement.condition, values)[0]
                self._run(statement.body if taken else statement.otherwise, values)

    def _c(self, op: Op, *args: _Lanes) -> Any:
        return getattr(np, "power" if op.attr == "pow" else op.attr)(*args)

    def _convert(self, op: Op, x: _Lanes) -> _Lanes:
        return x.astype(op.type.dtype)

    def _view(self, op: Op, x: _Lanes | _Array) -> _Lanes | _Array:
        return x.viewed(op.type.dtype) if isinstance(x, _Array) else x.view(op.type.dtype)

    def _splat(self, op: Op, x: _Lanes) -> _Lanes:
        return x.repeat(op.type.lanes)

    def _shuffle(self, op: Op, a: _Lanes, b: _Lanes) -> Any:
        return np.concatenate([a, b]).take(op.attr)

    def _scratch(self, op: Op) -> _Array:
        size = op.attr * np.dtype(op.type.dtype).itemsize
        return _Array(op.name, np.full(size, _JUNK, np.uint8).view(op.type.dtype), 0)

    def _array_at(self, op: Op, table: _Array, place: _Lanes) -> _Array | Function:
        found = self._known[int(table.elements[table.places(place)][0])]
        return found.viewed(op.type.dtype) if isinstance(found, _Array) else found

    def _load(self, op: Op, array: _Array, start: _Lanes) -> Any:
        return array.elements[array.places(start + np.arange(op.type.lanes))]

    def _gather(self, op: Op, array: _Array, places: _Lanes, live: _Lanes) -> _Lanes:
        found = np.zeros(len(live), array.elements.dtype)
        found[live] = array.elements[array.places(places[live])]
        return found

    def _store(self, op: Op, array: _Array, start: _Lanes, x: _Lanes) -> None:
        array.elements[array.places(start + np.arange(len(x)))] = x

    def _store_some(self, op: Op, array: _Array, start: _Lanes, x: _Lanes, live: _Lanes) -> None:
        array.elements[array.places(start + np.flatnonzero(live))] = x[live]

    def _copy(self, op: Op, array: _Array, to: _Lanes, source: _Lanes, count: _Lanes) -> None:
        places = np.arange(count[0])
        array.elements[array.places(to + places)] = array.elements[array.places(source + places)]

    def _call(self, op: Op, *args: Any) -> Any:
        return self.call(op.attr, *args)

    def _call_address(self, op: Op, function: Function, *args: Any) -> Any:
        return self.call(function, *args)

    def _atomic_read(self, op: Op, word: _Array) -> Any:
        return self._load(op, word, np.array([0]))

    def _atomic_add(self, op: Op, word: _Array, amount: _Lanes) -> None:
        with self._atomic:
            word.elements[word.places(np.array([0]))] += amount

    def _atomic_replace(self, op: Op, word: _Array, old: _Lanes, new: _Lanes) -> Any:
        with self._atomic:
            place = word.places(np.array([0]))
            found = word.elements[place]
            word.elements[place] = np.where(found == old, new, found)
        return found == old


def knows(op: str) -> bool:
    return op in _PURE or op == "set" or hasattr(Interpreter, f"_{op}")


def _value(value: Op, values: dict[Op, Any]) -> Any:
    if value.op == "const" and value not in values:
        lanes = np.empty(value.type.lanes, value.type.dtype)
        if value.attr is None:
            lanes.view(np.uint8)[:] = _JUNK
        else:
            lanes[:] = value.attr
        values[value] = lanes
    return values[value]


def _unsigned(x: _Lanes) -> _Lanes:
    return x.view(f"u{x.itemsize}")


def _divided(a: _Lanes, b: _Lanes) -> Any:
    if a.dtype.kind == "f":
        return a / b
    if not b.all():
        raise ZeroDivisionError("the loop form divides an integer by 0")
    return (a - np.fmod(a, b)) // b


def _fused(a: _Lanes, b: _Lanes, c: _Lanes) -> Any:
    result = a * b + c
    for lane, numbers in enumerate(zip(a.tolist(), b.tolist(), c.tolist(), strict=True)):
        if math.isfinite(result[lane]) and all(map(math.isfinite, numbers)):
            x, y, z = map(Fraction, numbers)
            result[lane] = float(x * y + z)
    return result


def _with_lane(x: _Lanes, lane: _Lanes, number: _Lanes) -> _Lanes:
    x = x.copy()
    x[lane] = number
    return x


def _word(x: _Lanes) -> int:
    return int(_unsigned(x)[0])


_PURE: dict[str, Callable[..., Any]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs", "xor")},
    **{name: getattr(operator, name) for name in ("lt", "le", "gt", "ge", "eq", "ne")},
    **{name: getattr(np, name) for name in ("sqrt", "floor", "rint", "copysign", "where")},
    "and": operator.and_,
    "or": operator.or_,
    "not": operator.invert,
    "div": _divided,
    "rem": np.fmod,
    "min": np.minimum,
    "max": np.maximum,
    "shl": operator.lshift,
    "shr": operator.rshift,
    "ushr": lambda x, count: (_unsigned(x) >> _unsigned(count)).view(x.dtype),
    "below": lambda x, limit: _unsigned(x) < _unsigned(limit),
    "fma": _fused,
    "muladd": lambda a, b, c: a * b + c,
    "permute": lambda x, places: x.take(places, mode="wrap" if x.itemsize == 1 else "raise"),
    "lane": operator.getitem,
    "with_lane": _with_lane,
    "bits": lambda x: np.packbits(np.pad(x, (0, 64 - len(x))), bitorder="little").view("<i8"),
    "lowest_bit": lambda x: np.array([(_word(x & -x) or 1 << 64).bit_length() - 1]),
    "count_bits": lambda x: np.array([_word(x).bit_count()]),
    "variable": lambda x: x,
    "get": lambda x: x,
    "opaque": lambda x: x,
    "offset": lambda array, start: replace(array, first=array.first + int(start[0])),
    "prefetch": lambda array, place: None,  # may name any address
    "pause": lambda: None,
    "give_way": lambda: time.sleep(0.001),
    "flush_denormals": lambda: np.array([0]),
    "restore_floats": lambda mode: None,
}
