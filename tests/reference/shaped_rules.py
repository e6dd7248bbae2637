"""Seeded random rules with shapes, pasts, colors, choices and frozen draws, as source text."""

import math
import random
import re
import textwrap
from dataclasses import dataclass

import numpy as np

import adaptomata as am
from reference import random_rules
from reference.whole_arrays import offsets

GRIDS = [*(shape for shape in random_rules.SHAPES if shape != (600,)), (66,), (6, 18), (2, 3, 6)]
ELEMENTWISE = random_rules.ELEMENTWISE | {
    "float": [
        *random_rules.ELEMENTWISE["float"],
        "am.atan2([float] + 0.0137, <float>)", "am.tan(am.tanh([float]))", "am.log1p(abs([float]))",
        "am.expm1(am.sin([float]))", "am.ceil([float] + 0.0137)", "am.round([float] + 0.0137)",
    ]
}  # fmt: skip
DTYPES = {
    "float": ["float64", "float64", "float16"],
    "int": ["int32", "int8", "uint8", "int16"],
    "bool": ["bool"],
}
KINDS = {
    "grid": ["Global", "Global", "Param"],
    "cell": ["Field", "Field", "Field", "Param"],
    "SYM": ["Links", "Links", "Kernel"],
    "ANY": ["Links", "Links", "Kernel"],
}
STATE = ("Global", "Field", "Event", "Links")


def numbers(rng, type, shape):
    if type == "int":
        return rng.integers(-9, 9, shape)
    return rng.uniform(-1, 1, shape) if type == "float" else rng.random(shape) < 0.3


@dataclass
class Variable:
    name: str
    kind: str
    type: str
    level: str
    shape: tuple
    dtype: str
    history: int | None = None
    most: int | None = None  # if it holds delays

    def __str__(self):
        return f"self.{self.name}"

    @property
    def per_cell(self):
        return self.level != "grid" and self.kind != "Kernel"


class ShapedRules:
    """Variables are declared as the rules come to need them. With `events`, most lines are of the
    forms that can be event-driven. With `faults`, an index or a delay is sometimes out of range.
    """

    def __init__(self, seed, events=False, faults=False):
        self.faults = faults
        self.random, self.seed, self.events = random.Random(f"{seed} {events}"), seed, events
        pick = self.pick = self.random.choice
        self.shape = pick(GRIDS)
        self.wraps = tuple(pick([True, False]) for _ in self.shape)
        ndim = len(self.shape)
        ball = {"radius": pick([1, 1] + [2] * (ndim < 3) + [9] * (ndim == 1))}
        ball |= {"center": pick([True, False]), "spacing": pick([1, 1, 1, 3])}
        kind = pick(["Moore", "VonNeumann", "Disc"] + ["Hex"] * (ndim == 2))
        loose = [self.offset() for _ in range(pick([1, 3]))]
        self.hoods = {"SYM": getattr(am, kind)(**ball), "ANY": am.Offsets(loose)}
        self.offsets = {"SYM": offsets(kind, ndim, **ball), "ANY": loose}
        self.sides = pick([1, 2, 3, 3]), pick([2, 3, 3, 5, 8, 17, 35])
        self.history = pick([0, 1, 2, 3, 3, 5, 31, 32, 40])
        self.variables = []
        self.rules = [self.rule(f"rule{n}") for n in range(pick([1, 1, 2, 3]))]
        self.source = "\n".join(text for *_, text in self.rules)

    def __str__(self):
        lines = [f"{self.shape} wraps={self.wraps} {self.hoods}", [rule[:3] for rule in self.rules]]
        return "\n".join(map(str, [*lines, *map(repr, self.used()), self.source]))

    def used(self):
        return [found for found in self.variables if re.search(rf"{found}\b", self.source)]

    def offset(self):
        return tuple(self.random.randint(-3, 3) for _ in self.shape)

    def chance(self, p):
        return self.random.random() < p

    def variable(self, type, level, shape, kinds=None, **fixed):
        kinds = kinds or KINDS[level] + ["Event"] * 3 * (
            (type, level, shape) == ("bool", "cell", ())
        )
        wanted = {"type": type, "level": level, "shape": shape, "most": None} | fixed
        known = [v for v in self.variables if v.kind in kinds and wanted.items() <= vars(v).items()]
        if known and self.chance(0.85):
            return self.pick(known)
        kind = self.pick(kinds)
        dtype = self.pick(DTYPES[type][: None if kind in ("Field", "Links") else 2])
        self.variables.append(Variable(f"v{len(self.variables)}", kind, dtype=dtype, **wanted))
        return self.variables[-1]

    def own(self):
        rows, columns = self.sides
        return self.pick(
            [(), (), (columns,), (columns,), (rows,), (rows, columns)] + [()] * 12 * self.events
        )

    def tile(self):
        if self.chance(0.7):
            return None
        sides = [
            self.pick([n for n in (1, 2, 3) if not (wraps and side % n)])
            for side, wraps in zip(self.shape, self.wraps, strict=True)
        ]
        if self.chance(0.5) and not any(
            w and n % 2 for n, w in zip(self.shape, self.wraps, strict=True)
        ):
            return "checkerboard"
        colors = [n % 3 for n in range(math.prod(sides))]
        self.random.shuffle(colors)
        return np.reshape(colors, sides).tolist()

    def rule(self, name):
        tile, lines, self.locals = self.tile(), [], []
        levels = ["cell"] * 4 + ["SYM", "SYM", "ANY"] + ["grid"] * (tile is None)
        for number in range(self.random.randint(1, 4)):
            known = [v for v in self.variables if v.kind in STATE and v.level in levels]
            if known and self.chance(0.6):
                target = self.pick(known)
            else:
                level = self.pick(levels)
                target = self.variable(
                    self.pick(["float", *DTYPES]), level, self.own(), KINDS[level][:1]
                )
            kind = target.type, target.level, target.shape
            if self.chance(0.12):
                lines.append(f"t{number} = {self.value(*kind, self.pick([0, 2]))}")
                self.locals.append((f"t{number}", kind))
            elif self.chance(0.1):
                other = self.variable(*kind, [target.kind], most=target.most)
                lines.append(f"{target}, {other} = {other}, {target}")
            else:
                lines.append(self.assignment(target))
        if self.events:
            total = self.variable(self.pick(["float", "int"]), "cell", (), ["Field"])
            lines.append(self.assignment(total))
        text = f"def {name}(self):\n" + textwrap.indent("\n".join(lines), "    ")
        return name, self.pick([1, 1, 1, 2, 3]), tile, text

    def assignment(self, target):
        type, level, shape, depth = (
            target.type,
            target.level,
            target.shape,
            self.random.randint(1, 3),
        )
        if shape and self.chance(0.45):
            index, part = self.part_of(shape, level, depth - 1)
            value = self.bounded(target, self.loose(type, level, part, depth - 1))
            return f"{target}[{index}] {self.pick(['=', '=', '+='])} {value}"
        if shape and self.chance(0.15):
            return f"{target} = {target}[{self.pick(['::-1', '..., ::-1'])}]"
        if self.events and level == "cell" and type != "bool" and self.chance(0.85):
            return f"{target} = {self.bounded(target, self.event_sum(type, shape, depth))}"
        value = self.bounded(target, self.loose(type, level, shape, depth))
        if self.events and level in self.hoods and self.chance(0.85):
            if type != "bool" and target.most is None and self.chance(0.25):
                return f"{target} += {self.event(level)} * {value}"
            return f"{target} = am.where({self.event(level)}, {value}, {target})"
        return f"{target} = {value}"

    def bounded(self, target, value):
        if target.most is not None and self.faults and self.chance(0.5):
            return self.pick([f"({target} + 1)", f"am.clip({value}, 0, {target.most + 1})"])
        if target.most is not None:
            return self.pick(
                [f"({value} % {target.most + 1})", f"am.clip({value}, 0, {target.most})"]
            )
        forms = {"float": "am.sin({} + 0.3)", "int": "({} % 41 - 20)", "bool": "{}"}
        return forms[target.type].format(value)

    def event(self, hood):
        now = self.variable("bool", "cell", (), ["Event"])
        if self.chance(0.35):
            return self.pick([f"{now}", f"{now}.around({hood})"])
        old = self.variable("bool", "cell", (), ["Event"], history=self.history)
        if self.chance(0.7):
            return f"{old}.around({hood}, delay={self.delay(hood)})"
        return f"{old}.ago({self.delay('cell')})" + self.pick(["", f".around({hood})"])

    def event_sum(self, type, shape, depth):
        hood = self.pick(["SYM", "SYM", "ANY"])
        term, event = self.value(type, hood, shape, depth - 1), self.event(hood)
        return f"am.sum({self.pick([f'{term} * {event}', f'am.where({event}, {term}, 0)'])})"

    def delay(self, level):
        if self.events and level in self.hoods and self.chance(0.3):
            return f"{self.variable('int', level, (), ['Kernel'], most=self.history)}"
        level = self.lower(level)
        if self.chance(0.5):
            return f"{self.variable('int', level, (), most=self.history)}"
        return self.below(self.history + 1, level, (), 0)

    def lower(self, level):
        return self.pick(["grid"] + ["cell"] * 3 * (level != "grid") + [level] * 6)

    def below(self, side, level, shape, depth):
        """An index."""
        if self.faults and self.chance(0.3):
            seldom = self.draw("am.chance(0.004, ", level, shape)
            stray = f"{self.pick([side, -side, 2**30])} * {seldom}"
            return f"({self.value('int', level, shape, depth)} % {side} + {stray})"
        if not shape and self.chance(0.2):
            return str(self.random.randrange(side))
        if level in self.hoods and self.chance(0.15):  # which is -1 on missing links
            return f"(({self.value('int', 'cell', shape, depth)} % {side} + 1).around({level}) - 1)"
        return f"({self.value('int', level, shape, depth)} % {side})"

    def part_of(self, shape, level, depth):
        """An index into the shape, and the shape of what it picks."""
        entries, plain, length = [], [], self.pick([1, 2, 4])
        for side in shape:
            listed = [self.random.randrange(-side, side) for _ in range(length)]
            fixed = self.pick([":", "::-1", "::2", f"{side // 2}:", str(listed[0]), str(listed)])
            own = self.pick([(), (), (length,)])
            computed = self.chance(0.5)
            entries.append(self.below(side, self.lower(level), own, depth) if computed else fixed)
            plain.append(str([0] * length if own else 0) if computed else fixed)
        return ", ".join(entries), eval(f"np.empty(shape)[{', '.join(plain)}]").shape

    def loose(self, type, level, shape, depth):
        """A value that broadcasts to the level and the shape."""
        if self.chance(0.1):
            return self.pick(
                {"float": ["0.75", "-1.3"], "int": ["3", "-2", "0"], "bool": ["True"]}[type]
            )
        shapes = [shape] * 4 + [(), shape[1:], (*shape[:-1], 1)[: len(shape)]]
        return self.value(type, self.lower(level), self.pick(shapes), depth)

    def value(self, type, level, shape, depth):
        if depth <= 0:
            return self.leaf(type, level, shape)
        if self.chance(0.35):
            return self.moved(type, level, shape, depth - 1)
        if self.chance(0.6 if shape or not self.events else 0.15):
            return self.arranged(type, level, shape, depth - 1)

        def operand(match):
            return (self.value if match[1] == "[" else self.loose)(
                match[2], level, shape, depth - 1
            )

        return re.sub(r"([\[<])(float|int|bool)[\]>]", operand, self.pick(ELEMENTWISE[type]))

    def arranged(self, type, level, shape, depth):
        """A value that comes from other places of a shape."""
        pick, side = self.pick, self.pick(self.sides)
        side = side if math.prod(shape) * side < 120 and len(shape) < 3 else 1

        def exact(own, type=type):
            return self.value(type, level, own, depth)

        def lower(own):
            return self.value(type, self.lower(level), own, depth)

        def reduced():
            axis = self.random.randint(0, len(shape))
            own = (*shape[:axis], side, *shape[axis:])
            own, axis = (self.sides, None) if not shape and self.chance(0.3) else (own, axis)
            if type == "int" and self.chance(0.4):
                return f"{self.score(level, own, depth)}.{pick(['argmin', 'argmax'])}(axis={axis})"
            how = pick(
                {"float": ["sum", "mean"], "int": ["sum"], "bool": []}[type] + ["min", "max"]
            )
            return f"{exact(own)}.{how}(axis={axis})"

        def product():
            rows = shape[:1] if len(shape) == 2 or self.chance(0.5) else ()
            left, right = pick([(exact, lower), (lower, exact)])
            return f"({left((*rows, side))} @ {right((side, *shape[len(rows) :]))})"

        def looked_up():
            cut = self.random.randint(0, len(shape))
            index = self.below(side, self.lower(level), shape[:cut], depth)
            if cut and index.isdigit():
                return exact(shape)
            return f"{exact((side, *shape[cut:]))}[{index}]"

        def in_a_shared_table():
            return f"{lower((side,))}[{exact(shape, 'int')} % {side}]"

        def twice_indexed():
            indices = (self.below(n, self.lower(level), shape, depth) for n in self.sides)
            return f"{exact(self.sides)}[{', '.join(indices)}]"

        def joined():
            axis = self.random.randrange(len(shape))
            if shape[axis] == 1:
                return f"{exact(shape[:axis] + shape[axis + 1 :])}[{':, ' * axis}None]"
            cut = self.random.randrange(1, shape[axis])
            first, second = (
                (*shape[:axis], n, *shape[axis + 1 :]) for n in (cut, shape[axis] - cut)
            )
            left, right = pick([(exact, lower), (lower, exact)])
            return f"am.concatenate([{left(first)}, {right(second)}], axis={axis})"

        def rearranged():
            listed = [self.random.randrange(-side, side) for _ in range(shape[0])]
            own, text = pick([
                (shape[::-1], ".T"), (shape, "[::-1]"), ((*shape[:-1], shape[-1] + 1), "[..., 1:]"),
                ((side, *shape[1:]), f"[{listed}]"), (shape[::-1], f".reshape({shape})"),
                ((math.prod(shape),), f".reshape({shape})"),
            ])  # fmt: skip
            return exact(own) + text

        def stacked():
            rows = [exact(shape[1:])] + [lower(shape[1:]) for _ in range(shape[0] - 1)]
            return f"am.array([{', '.join(rows)}])"

        forms = [reduced, looked_up, in_a_shared_table, twice_indexed]
        forms += [product] * (type != "bool" and len(shape) < 3)
        forms += [joined, rearranged, rearranged] + [stacked] * (shape[0] < 4) if shape else []
        return pick(forms)()

    def score(self, level, shape, depth):
        """A value whose ties no rounding can break."""
        type = self.pick(list(DTYPES))
        if type == "float":
            return self.draw("am.uniform(", level, shape)
        return self.value(type, level, shape, depth)

    def moved(self, type, level, shape, depth):
        """A value that comes from other cells."""
        pick, hood = self.pick, self.pick(list(self.hoods))
        source = {"grid": "cell", "cell": hood}.get(level)
        if level == "cell" and self.chance(0.25):
            value = self.value(type, pick(["cell", "cell", "grid"]), shape, depth)
            return f"{value}.at{self.offset()}"
        if source:
            logic = ["any", "all"] * (level == "cell")
            typed = {"float": ["mean", "sum"], "int": ["sum"], "bool": logic}[type]
            how = pick([*typed, "min", "max", "pick"])
            by = f", by={self.score(source, pick([(), shape]), depth)}" if how == "pick" else ""
            value = self.value(type, source, shape, depth)
            found = f"am.{'grid_' * (level == 'grid')}{how}({value}{by})"
            return f"({found} % 11)" if (type, how) == ("int", "sum") else found
        if level == "SYM" and self.chance(0.5):
            return f"am.reverse({self.value(type, level, shape, depth)})"
        value = self.value(type, pick(["cell", "cell", "cell", "grid"]), shape, depth)
        return f"{value}.around({level})"

    def draw(self, call, level, shape):
        per = level if level in self.hoods else repr(level)
        return f"{call}per={per}, shape={shape}, key={self.pick([None, 'a', 'b'])!r})"

    def leaf(self, type, level, shape):
        pick = self.pick
        known = [name for name, kind in self.locals if kind == (type, level, shape)]
        if known and self.chance(0.6):
            return pick(known)
        if self.chance(0.15):
            calls = {
                "float": ["am.uniform(", "am.uniform(", "am.normal("],
                "int": ["am.integers(-3, 8, ", "am.integers(0, 2, ", "am.poisson(2.5, "],
                "bool": ["am.chance(0.3, "],
            }
            return self.draw(pick(calls[type]), level, shape)
        if level != "grid" and self.chance(0.15):
            old = self.variable(type, "cell", shape, ["Field"], history=self.history)
            if level == "cell":
                return f"{old}.ago({self.delay(level)})"
            if self.chance(0.2):
                return f"{old}.ago({self.variable('int', level, (), most=self.history)})"
            return f"{old}.around({level}, delay={self.delay(level)})"
        if level in self.hoods and self.chance(0.3):
            return f"{self.leaf(type, 'cell', shape)}.around({level})"
        if level == "grid" and 0 < len(shape) < 3 and math.prod(shape) < 20 and self.chance(0.3):
            table = numbers(np.random.default_rng(len(self.variables)), type, shape)
            return f"am.array({table.tolist()})"
        if (type, shape) == ("int", ()) and self.chance(0.25):
            axis = self.random.randrange(len(self.shape))
            others = {"grid": "am.step()", "cell": f"am.position({axis})"}
            return others.get(level, f"am.offset({level}, {axis})")
        return f"{self.variable(type, level, shape)}"
