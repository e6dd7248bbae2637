"""The whole language on NumPy arrays, with shapes, pasts, colors, choices and frozen draws.

Every value has the grid's axes, one for links, and then its own shape. Floats are float64.
"""

import math
import operator
from types import SimpleNamespace

import numpy as np

from reference import random_numbers


class OutOfRangeError(Exception):
    """Of an index or a delay. It names the rule."""


class World:
    """Stands for `self` in a rule; `world.am` stands for the library."""

    def __init__(self, shape, wraps, seed):
        vars(self).update(shape=shape, wraps=wraps, seed=seed, lead=len(shape) + 1)
        vars(self).update(state={}, pasts={}, am=self._library())

    def declare(self, name, array, per_cell, hood, past=()):
        """`past`: the values with which this step and those before it began."""

        def value(array):
            array = array if per_cell else array[(None,) * len(self.shape)]
            return Value(self, array if hood else np.expand_dims(array, len(self.shape)), hood)

        self.state[name], self.pasts[name] = value(np.asarray(array)), list(map(value, past))

    def result(self, name, shape):
        value = self.state[name]
        array = self.masked(value).array if value.hood else value.array
        return array.reshape(shape)

    def run(self, name, function, step, tile=None):
        colors = (
            0
            if tile is None
            else tile[
                tuple(np.indices(self.shape)[axis] % side for axis, side in enumerate(tile.shape))
            ]
        )
        for color in range(1 if tile is None else tile.max() + 1):
            turn = True if tile is None else Value(self, (colors == color)[..., None])
            vars(self).update(rule=name, color=color, step=step, draws=0, turn=turn)
            with np.errstate(all="ignore"):
                function(self)

    def __getattr__(self, name):
        value = self.state[name]
        return Value(self, widened(value.array), value.hood, name)

    def __setattr__(self, name, value):
        old = self.state[name]
        turn, new, _ = self.aligned(self.turn, value, old)
        array = np.where(turn, new.astype(old.array.dtype), old.array)
        self.state[name] = Value(self, array.reshape(old.array.shape), old.hood)

    def lift(self, value):
        if isinstance(value, Value):
            return value
        if isinstance(value, list) and any(isinstance(part, Value) for part in value):
            return self.am.concatenate([self.lift(part)[None] for part in value])
        array = np.asarray(value)
        array = array.astype(np.int32) if array.dtype.kind == "i" else array
        return Value(self, array[(None,) * self.lead])

    def aligned(self, *values):
        """The arrays, with axes such that their own shapes broadcast among themselves."""
        values = [self.lift(value) for value in values]
        rank = max(len(value.shape) for value in values)
        return [
            v.array[(*[slice(None)] * self.lead, *[None] * (rank - len(v.shape)))] for v in values
        ]

    def apply(self, function, *values, least=np.int32):
        arrays = self.aligned(*values)
        dtype = np.result_type(least, *arrays)
        return Value(self, function(*(array.astype(dtype) for array in arrays)), hood_of(*values))

    def exists(self, hood):
        cells = np.moveaxis(np.indices(self.shape), 0, -1)[..., None, :] + np.array(hood)
        return Value(
            self, (np.array(self.wraps) | (cells == cells % self.shape)).all(axis=-1), hood
        )

    def masked(self, value):
        return self.am.where(self.exists(value.hood), value, False)

    def in_range(self, index, side):
        """Missing links and cells of another color may hold any index."""
        index = self.lift(index)
        wrong = ((index < 0) | (index >= side)) & self.turn
        if (self.masked(wrong) if wrong.hood else wrong).array.any():
            raise OutOfRangeError(self.rule)
        return index % side

    def shifted(self, value, offset):
        """The array of the value at each cell + offset."""
        array = np.broadcast_to(value.array, (*self.shape, 1, *value.shape))
        array = np.roll(array, [-d for d in offset], range(len(offset)))
        return self.masked(Value(self, array, [offset])).array

    def extreme(self, function, value):
        """Over the links that exist."""
        array = self.masked(value).array
        exists, _ = self.aligned(self.exists(value.hood), value)
        links = np.ma.array(array, mask=np.broadcast_to(~exists, array.shape))
        return Value(self, function(links, axis=self.lead - 1, keepdims=True).filled(0))

    def uniform(self, per="cell", shape=(), key=None, ordinal=0):
        hood = None if isinstance(per, str) else per
        grid = () if per == "grid" else self.shape
        site = (self.step, self.rule, self.draws, self.color)
        site = site if key is None else (0, key, ordinal, "frozen")
        vars(self)["draws"] += key is None
        elements = [
            random_numbers.uniform(grid, self.seed, *site, links=hood and len(hood), element=n)
            for n in range(math.prod(shape))
        ]
        outer = (*(grid or [1] * len(self.shape)), len(hood) if hood else 1)
        return Value(self, np.stack(elements, -1).reshape(*outer, *shape), hood)

    def _library(self):
        cells, link = tuple(range(len(self.shape))), len(self.shape)

        def where(condition, yes, no):
            return Value(
                self, np.where(*self.aligned(condition, yes, no)), hood_of(condition, yes, no)
            )

        def total(value, fft=False):
            array = self.masked(value + 0).array
            return Value(self, array.sum(link, array.dtype, keepdims=True))

        def reverse(value):
            links, hood = self.masked(value).array, value.hood
            back = [links.take([hood.index(tuple(-n for n in d))], link) for d in hood]
            ends = [
                self.shifted(Value(self, array), d) for array, d in zip(back, hood, strict=True)
            ]
            return Value(self, np.concatenate(ends, link), hood)

        def pick(value, by):
            scores = where(self.exists(by.hood), by * 1.0, -np.inf)
            values, scores = np.broadcast_arrays(*self.aligned(self.masked(value), scores))
            return Value(self, np.take_along_axis(values, scores.argmax(link, keepdims=True), link))

        def grid_pick(value, by):
            arrays = np.broadcast_arrays(*self.aligned(value, by, position(0)))
            values, scores, _ = (array.reshape(-1, *array.shape[self.lead :]) for array in arrays)
            return self.lift(np.take_along_axis(values, scores.argmax(0)[None], 0)[0])

        def over_grid(function):
            def reduce(value):
                array = np.broadcast_to(value.array, (*self.shape, 1, *value.shape))
                return Value(self, function(array, axis=cells, keepdims=True))

            return reduce

        def concatenate(parts, axis=0):
            outer = np.broadcast_shapes(*(part.outer for part in parts))
            arrays = [np.broadcast_to(part.array, outer + part.shape) for part in parts]
            return Value(self, np.concatenate(arrays, self.lead + axis), hood_of(*parts))

        def position(axis):
            return Value(self, np.indices(self.shape, np.int32)[axis][..., None])

        def draws(count, **options):
            return [self.uniform(**options, ordinal=n) for n in range(count)]

        def normal(**options):
            first, second = draws(2, **options)
            return self.am.sqrt(-2 * self.am.log(1 - first)) * self.am.cos(2 * np.pi * second)

        def fraction(first, second):
            """Of 24 bits from each of two draws."""
            return (
                self.am.floor(first * 2.0**24) + self.am.floor(second * 2.0**24) / 2.0**24
            ) / 2.0**24

        def integers(low, high, **options):
            return low + (fraction(*draws(3, **options)[:2]) * (high - low)).astype(int)

        def poisson(mean, **options):
            tail, count, term = fraction(*draws(2, **options)), 0, self.am.exp(-mean)
            for k in range(1, 40):
                tail, term = tail - term, term * mean / k
                count = count + (tail > 0)
            return count

        def real(function):
            return lambda *values: self.apply(function, *values, least=float)

        same = "exp log sqrt tanh sin cos tan floor ceil round expm1 log1p"
        return SimpleNamespace(
            where=where,
            minimum=lambda a, b: self.apply(np.minimum, a, b, least=bool),
            maximum=lambda a, b: self.apply(np.maximum, a, b, least=bool),
            clip=lambda *values: self.apply(np.clip, *values),
            sign=lambda x: self.apply(np.sign, x),
            sigmoid=real(lambda x: 1 / (1 + np.exp(-x))),
            atan2=real(np.arctan2),
            sum=total,
            mean=lambda value: total(value) / self.am.maximum(total(self.exists(value.hood)), 1),
            min=lambda value: self.extreme(np.ma.min, value),
            max=lambda value: self.extreme(np.ma.max, value),
            any=lambda value: total(value) > 0,
            all=lambda value: total(value) == total(self.exists(value.hood)),
            reverse=reverse,
            pick=pick,
            grid_pick=grid_pick,
            **{f"grid_{f}": over_grid(getattr(np, f)) for f in ("sum", "mean", "min", "max")},
            offset=lambda hood, axis: Value(
                self, np.array(hood, np.int32)[(*[None] * link, ..., axis)], hood
            ),
            position=position,
            step=lambda: self.lift(self.step),
            array=self.lift,
            concatenate=concatenate,
            uniform=self.uniform,
            normal=normal,
            chance=lambda p, **options: self.uniform(**options) < p,
            integers=integers,
            poisson=poisson,
            **{f: real(getattr(np, f)) for f in same.split()},
        )


def widened(array):
    return array.astype({"b": bool, "f": float}.get(array.dtype.kind, np.int32))


def hood_of(*values):
    return next((value.hood for value in values if isinstance(value, Value) and value.hood), None)


class Value:
    def __init__(self, world, array, hood=None, name=None):
        self.world, self.array, self.hood, self.name = world, array, hood, name
        self.outer, self.shape = array.shape[: world.lead], array.shape[world.lead :]

    def _with(self, array):
        return Value(self.world, array, self.hood)

    def around(self, hood, delay=None):
        if delay is not None:
            return self._earlier(delay, lambda value: value.around(hood))
        links = [self.world.shifted(self, offset) for offset in hood]
        return Value(self.world, np.concatenate(links, axis=self.world.lead - 1), hood)

    def ago(self, delay):
        return self._earlier(delay, lambda value: value)

    def _earlier(self, delay, seen):
        found, delay = False, self.world.in_range(delay, len(self.world.pasts[self.name]))
        for steps, value in enumerate(self.world.pasts[self.name]):
            if (delay.array == steps).any():
                found = self.world.am.where(
                    delay == steps, seen(value._with(widened(value.array))), found
                )
        return found

    def at(self, *offset):
        return Value(self.world, self.world.shifted(self, offset))

    def astype(self, kind):
        return self._with(self.array.astype(np.int32 if kind is int else kind))

    def reshape(self, shape):
        return self._with(self.array.reshape(self.outer + shape))

    @property
    def T(self):
        own = range(self.world.lead, self.array.ndim)
        return self._with(np.moveaxis(self.array, own, own[::-1]))

    def _numbers(self, index):
        """The element that each place of `x[index]` is, as NumPy finds it for each cell or link."""
        world, index = self.world, index if isinstance(index, tuple) else (index,)
        if any(isinstance(entry, Value) for entry in index):  # then there is no None or ...
            pairs = zip(index, self.shape, strict=False)
            index = [world.in_range(e, side) if isinstance(e, Value) else e for e, side in pairs]
        computed = [entry for entry in index if isinstance(entry, Value)]
        outer = np.broadcast_shapes((1,) * world.lead, *(entry.outer for entry in computed))
        numbers, found = np.arange(math.prod(self.shape)).reshape(self.shape), []
        arrays = [
            np.broadcast_to(e.array, outer + e.shape) if isinstance(e, Value) else None
            for e in index
        ]
        for place in np.ndindex(outer):
            here = (e if a is None else a[place] for e, a in zip(index, arrays, strict=True))
            found.append(numbers[*here])
        return Value(world, np.reshape(found, outer + np.shape(found[0])), hood_of(*index))

    def __getitem__(self, index):
        numbers = self._numbers(index)
        flat = np.take_along_axis(self.reshape((-1,)).array, numbers.reshape((-1,)).array, -1)
        return Value(self.world, flat, hood_of(self, numbers)).reshape(numbers.shape)

    def __setitem__(self, index, value):
        numbers, values, _ = np.broadcast_arrays(
            *self.world.aligned(self._numbers(index), value, self.reshape((-1,))[0])
        )
        numbers, values = (array.reshape(*self.outer, -1) for array in (numbers, values))
        new = self.reshape((-1,)).array.astype(np.result_type(self.array, values))
        for n in range(numbers.shape[-1]):
            np.put_along_axis(new, numbers[..., n, None], values[..., n, None], -1)
        setattr(self.world, self.name, self._with(new).reshape(self.shape))

    def __matmul__(self, other):
        left = self if len(self.shape) > 1 else self[None]
        right = other if len(other.shape) > 1 else other[:, None]
        return self.world.apply(np.matmul, left, right).reshape(self.shape[:-1] + other.shape[1:])


def _define_reduction(name):
    def reduce(self, axis=None):
        value = self.reshape((-1,)) if axis is None else self
        return self._with(getattr(np, name)(value.array, self.world.lead + (axis or 0)))

    setattr(Value, name, reduce)


def _define(name, least):
    function = getattr(operator, f"__{name}__")
    setattr(Value, f"__{name}__", lambda *v: v[0].world.apply(function, *v, least=least))
    setattr(Value, f"__r{name}__", lambda a, b: a.world.apply(function, b, a, least=least))


for _name in "sum", "mean", "min", "max", "argmin", "argmax":
    _define_reduction(_name)
for _name in "add sub mul floordiv mod pow rshift lshift lt le gt ge eq ne neg abs".split():  # noqa: SIM905
    _define(_name, np.int32)
for _name in "and", "or", "xor", "invert":
    _define(_name, bool)
_define("truediv", float)
