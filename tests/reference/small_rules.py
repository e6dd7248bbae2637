"""Random rules on small integers, which run on expressions and on NumPy's arrays alike."""

import operator
import random

import numpy as np

import adaptomata as am

OFFSETS = [(dy, dx) for dy in (-1, 0, 1) for dx in (-2, 0, 1)]
COMPARISONS = operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne


class OnExpressions:
    where, minimum, maximum = map(staticmethod, (am.where, am.minimum, am.maximum))

    def number(self, x):
        return x.astype(int)

    def at(self, x, offset):
        return x.at(*offset)

    def over(self, name, term, x):
        return getattr(am, name)(term(x.around(am.Offsets(OFFSETS))))


class OnArrays:
    where, minimum, maximum = map(staticmethod, (np.where, np.minimum, np.maximum))

    def __init__(self, boundary):
        self.boundary = boundary

    def number(self, x):
        return x.astype(np.int32)

    def at(self, x, offset):
        for axis, (d, kind) in enumerate(zip(offset, self.boundary, strict=True)):
            source = np.arange(x.shape[axis]) + d
            inside = (kind == "wrap") | ((source >= 0) & (source < x.shape[axis]))
            x = x.take(source, axis, mode="wrap") * np.expand_dims(inside, 1 - axis)
        return x

    def over(self, name, term, x):
        missing = [self.at(np.ones_like(x), offset) == 0 for offset in OFFSETS]
        terms = np.ma.array([term(self.at(x, offset)) for offset in OFFSETS], mask=missing)
        return self.number(getattr(terms, name)(0).data)


def new_values(seed, on, a, b, level, table):
    """Of the fields `a` and `b`. `level` is a number for the grid, and `table` has 5."""
    rng = random.Random(seed)

    def test(depth):
        other = rng.choice([level, rng.randrange(-2, 5), value(depth - 1)])
        return rng.choice(COMPARISONS)(value(depth - 1), other)

    def value(depth):
        if depth <= 0:
            return rng.choice([a, b])
        x, small = value(depth - 1), rng.randrange(1, 5)
        compare, name = rng.choice(COMPARISONS), rng.choice(["sum", "sum", "min", "max"])
        return rng.choice(
            [
                lambda: rng.choice([operator.add, operator.sub, operator.mul])(x, value(depth - 1)),
                lambda: rng.choice([operator.and_, operator.or_, operator.xor])(x, value(0)),
                lambda: rng.choice([on.minimum, on.maximum])(x, value(depth - 1)),
                lambda: rng.choice([operator.mod, operator.floordiv, operator.rshift])(x, small),
                lambda: rng.choice([abs, operator.neg, operator.invert])(x) * rng.choice([1, 40]),
                lambda: on.where(test(depth), x, rng.choice([small, value(depth - 1)])),
                lambda: on.at(x, rng.choice(OFFSETS)),
                lambda: on.over(name, lambda far: far, x),
                lambda: on.over("sum", lambda far: on.number(compare(far, a)), x),
                lambda: on.over("sum", lambda far: on.number(compare(far, small)), x),
                lambda: table[x % 5] & 3,
                lambda: (level >> (x & 7)) & 1,
                lambda: on.number(x * 0.5 > 0.75),
            ]
        )()

    first = value(3) % rng.randrange(2, 6)
    return first, on.where(test(2), on.where(b >= rng.randrange(9), -1, b + 1), value(2) & 3)


def new_states(seed, on, a, b, level, table):
    """The same for states from 0 to 2, by way of numbers that are never negative."""
    rng = random.Random(seed)

    def flag(depth):
        other = rng.choice([level, rng.randrange(3), state(0)])
        return on.number(rng.choice(COMPARISONS)(count(depth), other))

    def count(depth):
        x, compare = state(depth - 1), rng.choice(COMPARISONS)
        name, small = rng.choice(["sum", "sum", "min", "max"]), rng.randrange(2)
        return rng.choice(
            [
                lambda: on.over("sum", lambda far: far, x),
                lambda: on.over(name, lambda far: on.number(compare(far, a)), x),
                lambda: on.over(name, lambda far: on.number(compare(far, small + 0.5)), x),
                lambda: x + on.at(x, rng.choice(OFFSETS)) + on.at(b, (2, rng.randrange(-8, 9))),
            ]
        )()

    def state(depth):
        if depth <= 0:
            return rng.choice([a, b])
        return rng.choice(
            [
                lambda: count(depth) % 3,
                lambda: on.where(flag(depth) == 1, (state(depth - 1) + 1) % 3, state(0)),
                lambda: on.minimum(table[count(depth) % 5] & 3, 2),
                lambda: ((on.where(a == 1, level, table[0]) >> count(depth)) & 1) + (b & 1),
            ]
        )()

    return state(2), state(1)
