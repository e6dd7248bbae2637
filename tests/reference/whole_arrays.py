"""The language on whole NumPy arrays: what a rule's lines are defined to mean.

Every value has the grid's axes and one more for links, of length 1 if it has no links.
"""

import itertools
import operator
from types import SimpleNamespace

import numpy as np

from reference import random_numbers


def offsets(kind, ndim, radius=1, center=False, spacing=1):
    size = {
        "Moore": lambda d: np.abs(d).max(),
        "VonNeumann": lambda d: np.abs(d).sum(),
        "Disc": np.linalg.norm,
        "Hex": lambda d: np.abs([*d, d[0] - d[-1]]).max(),
    }[kind]
    box = itertools.product(range(-radius, radius + 1), repeat=ndim)
    inside = [d for d in box if size(d) <= radius and (center or any(d))]
    return [tuple(spacing * n for n in d) for d in inside]


class World:
    """Stands for `self` in a rule; `world.am` stands for the library."""

    def __init__(self, shape, wrap, dtype, seed):
        vars(self).update(shape=shape, wrap=wrap, dtype=np.dtype(dtype), seed=seed, state={})
        vars(self).update(hoods={}, am=self._library())

    def declare(self, name, array, hood=None):
        self.hoods[name] = hood
        self.state[name] = np.array(array if hood else np.asarray(array)[..., None])

    def result(self, name):
        array, hood = self.state[name], self.hoods[name]
        if hood:
            return np.where(self.exists(hood), array, 0).astype(array.dtype)
        return array[..., 0]

    def run(self, name, function, step, checkerboard=False):
        parity = np.indices(self.shape).sum(axis=0)[..., None] % 2
        for half in (0, 1) if checkerboard else (0,):
            turn = parity == half if checkerboard else True
            vars(self).update(rule=name, half=half, step=step, draws=0, turn=turn)
            with np.errstate(all="ignore"):
                function(self)

    def __getattr__(self, name):
        array = self.state[name]
        if array.dtype.kind in "iu":
            array = array.astype(np.int32 if np.can_cast(array.dtype, np.int32) else np.int64)
        return Value(self, array, self.hoods[name])

    def __setattr__(self, name, value):
        old = self.state[name]
        new = np.where(self.turn, self.lift(value).array.astype(old.dtype), old)
        self.state[name] = new.reshape(old.shape)

    def lift(self, value):
        if isinstance(value, Value):
            return value
        dtype = {bool: bool, int: np.int32, float: self.dtype}[type(value)]
        return Value(self, np.array([value], dtype))

    def apply(self, function, *values, least=np.int32):
        values = [self.lift(value) for value in values]
        floats = least is float or any(value.array.dtype.kind == "f" for value in values)
        dtype = self.dtype if floats else np.result_type(least, *(v.array for v in values))
        hood = next((value.hood for value in values if value.hood), None)
        return Value(self, function(*(value.array.astype(dtype) for value in values)), hood)

    def shifted(self, array, offset):
        """The value at each cell + offset."""
        array = np.broadcast_to(array, (*self.shape, array.shape[-1]))
        array = np.roll(array, [-d for d in offset], range(len(offset)))
        return np.where(self.exists([offset]), array, array.dtype.type(0))

    def exists(self, hood):
        cells = np.moveaxis(np.indices(self.shape), 0, -1)[..., None, :] + np.array(hood)
        return self.wrap | ((cells >= 0) & (cells < self.shape)).all(axis=-1)

    def links(self, value):
        return np.broadcast_to(value.array, (*self.shape, len(value.hood)))

    def reduce(self, function, value):
        links, exists = self.links(value), self.exists(value.hood)
        total, seen = np.zeros(self.shape, links.dtype), np.zeros(self.shape, bool)
        for k in range(len(value.hood)):
            new = np.where(seen, function(total, links[..., k]), links[..., k])
            total, seen = np.where(exists[..., k], new, total), seen | exists[..., k]
        return Value(self, total[..., None])

    def draw(self, function, count, per):
        hood = None if isinstance(per, str) else getattr(per, "hood", per)
        shape = () if isinstance(per, str) and per == "grid" else self.shape
        site = (self.seed, self.step, self.rule, self.draws)
        array = function(shape, *site, half=self.half, links=hood and len(hood), dtype=self.dtype)
        vars(self)["draws"] += count
        return Value(self, array if hood else np.asarray(array)[..., None], hood)

    def _library(self):
        def where(condition, yes, no):
            condition = self.lift(condition)
            result = self.apply(lambda a, b: np.where(condition.array, a, b), yes, no, least=bool)
            return Value(self, result.array, result.hood or condition.hood)

        def total(value):
            return self.reduce(np.add, value + 0)

        def mean(value):
            count = np.maximum(self.exists(value.hood).sum(axis=-1, keepdims=True), 1)
            return total(value) / Value(self, count)

        def reverse(value):
            links, hood = self.links(value), value.hood
            back = [links[..., hood.index(tuple(-n for n in d)), None] for d in hood]
            return Value(self, np.concatenate(list(map(self.shifted, back, hood)), -1), hood)

        def over_grid(value, function):
            cells = np.broadcast_to(self.lift(value).array, (*self.shape, 1))
            result = function(cells.astype(float if cells.dtype.kind == "f" else np.int64))
            return Value(self, np.array([result], self.dtype if result.dtype.kind == "f" else None))

        def real(function):
            return lambda x: self.apply(function, x, least=float)

        return SimpleNamespace(
            where=where,
            minimum=lambda a, b: self.apply(np.minimum, a, b, least=bool),
            maximum=lambda a, b: self.apply(np.maximum, a, b, least=bool),
            clip=lambda *values: self.apply(np.clip, *values),
            sign=lambda x: self.apply(np.sign, x),
            sigmoid=real(lambda x: 1 / (1 + np.exp(-x))),
            sum=total,
            mean=mean,
            min=lambda value: self.reduce(np.minimum, value),
            max=lambda value: self.reduce(np.maximum, value),
            reverse=reverse,
            grid_sum=lambda value: over_grid(value, np.sum),
            grid_mean=lambda value: over_grid(value, np.mean),
            position=lambda axis: Value(self, np.indices(self.shape, np.int32)[axis][..., None]),
            shape=lambda: [Value(self, np.array([side], np.int32)) for side in self.shape],
            step=lambda: Value(self, np.array([self.step], np.int64)),
            uniform=lambda per="cell": self.draw(random_numbers.uniform, 1, per),
            normal=lambda per="cell": self.draw(random_numbers.normal, 2, per),
            **{
                f: real(getattr(np, f))
                for f in ("exp", "log", "sqrt", "tanh", "sin", "cos", "floor")
            },
        )


class Value:
    def __init__(self, world, array, hood=None):
        self.world, self.array, self.hood = world, array, hood

    def around(self, hood):
        hood = getattr(hood, "hood", hood)
        links = [self.world.shifted(self.array, offset) for offset in hood]
        return Value(self.world, np.concatenate(links, axis=-1), hood)

    def at(self, *offset):
        return Value(self.world, self.world.shifted(self.array, offset))

    def astype(self, kind):
        dtype = {int: np.int32, float: self.world.dtype, bool: bool}[kind]
        return Value(self.world, self.array.astype(dtype), self.hood)


def _define(name, least):
    function = getattr(operator, f"__{name}__")
    setattr(Value, f"__{name}__", lambda *v: v[0].world.apply(function, *v, least=least))
    setattr(Value, f"__r{name}__", lambda a, b: a.world.apply(function, b, a, least=least))


for _name in "add sub mul floordiv mod pow rshift lshift lt le gt ge eq ne neg abs".split():  # noqa: SIM905
    _define(_name, np.int32)
for _name in "and", "or", "xor", "invert":
    _define(_name, bool)
_define("truediv", float)
