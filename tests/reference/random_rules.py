"""Seeded random models, as source text that runs on the product and on whole arrays alike."""

import random
import re
import textwrap

import numpy as np

import adaptomata as am
from reference.whole_arrays import World, offsets

SHAPES = [
    (37,),
    (600,),
    (2,),
    (1,),
    (7, 19),
    (5, 34),
    (1, 3),
    (2, 1),
    (18, 2),
    (3, 4, 17),
    (2, 1, 3),
]
# name: (declaration, type, level, stored dtype)
VARIABLES = {
    "a": ("Field", "float", "cell", float),
    "b": ("Field", "float", "cell", float),
    "n": ("Field", "int", "cell", "int32"),
    "small": ("Field", "int", "cell", "int8"),
    "flag": ("Field", "bool", "cell", bool),
    "fire": ("Event", "bool", "cell", bool),
    "burst": ("Event", "bool", "cell", bool),
    "G": ("Global", "float", "grid", float),
    "count": ("Global", "int", "grid", "int32"),
    "p": ("Param", "float", "grid", float),
    "map": ("Param", "float", "cell", float),
    "J": ("Kernel", "float", "SYM", float),
    "w": ("Links", "float", "SYM", float),
    "u": ("Links", "float", "SYM", float),
    "tag": ("Links", "int", "SYM", "uint8"),
    "open": ("Links", "bool", "ANY", bool),
    "v": ("Links", "float", "ANY", float),
}
# <T> is an operand of type T at this level or a lower one; [T] is one at exactly this level.
ELEMENTWISE = {
    "float": [
        "([float] + <float>)", "(<float> - [float])", "([float] * <float>)", "(-[float])",
        "([float] / (1.5 + abs(<float>)))", "([int] * 0.125)", "(<float> * [bool])",
        "([int] / 7)", "([float] ** 2)", "((0.5 + abs([float])) ** am.tanh(<float>))",
        "am.where([bool], <float>, <float>)", "am.where(<bool>, [float], 0)",
        "am.minimum([float], <float>)", "am.maximum(<float>, [float])",
        "am.clip([float], -0.7, 0.9)", "am.exp(am.tanh([float]))", "am.log(1.25 + abs([float]))",
        "am.sqrt(abs([float]) + 0.1)", "am.sigmoid([float])", "am.sin([float])", "am.cos([float])",
        "am.sign([float] + 0.0137)", "am.floor([float] + 0.0137)", "(([float] + 0.0137) % 0.71)",
        "(([float] + 0.0137) // -0.43)",
    ],
    "int": [
        "([int] + <int>)", "(<int> - [int])", "([int] * <int> % 23)", "([int] // <int>)",
        "(<int> % [int])", "([int] & <int>)", "([int] | 5)", "([int] ^ <int>)", "(~[int])",
        "([int] >> (<int> & 3))", "([int] << 2)", "abs([int])", "([bool] + <bool>)", "(-[bool])",
        "am.where(<bool>, [int], <int>)", "am.maximum([int], <int>)", "am.sign([int])",
        "(3.1 * [float] + 0.0137).astype(int)", "(([int] % 4) ** (<int> & 3))",
    ],
    "bool": [
        "([float] < <float> + 0.0137)", "([float] >= 0.2137)", "([int] == <int>)",
        "([int] <= <int>)", "([int] != 0)", "([bool] & <bool>)", "(<bool> | [bool])",
        "([bool] ^ <bool>)", "(~[bool])", "am.where([bool], <bool>, <bool>)",
    ],
}  # fmt: skip
EVENTS = [
    "self.fire", "self.burst", "self.fire.around({0})", "self.burst.around({0})",
    "(self.fire & self.flag).around({0})",
]  # fmt: skip


class RandomModel:
    """With `events`, most lines are of the forms that can be event-driven."""

    def __init__(self, seed, events=False):
        self.random, self.seed, self.events = random.Random(seed), seed, events
        pick = self.random.choice
        self.shape, self.wrap = pick(SHAPES), pick([True, False])
        ndim = len(self.shape)
        ball = {"radius": pick([1, 1, 2] + [9] * (ndim == 1)), "center": pick([True, False])}
        ball["spacing"] = pick([1, 1, 1, 3])
        kind = pick(["Moore", "VonNeumann", "Disc"])
        loose = [self.offset() for _ in range(pick([1, 3]))]
        self.hoods = {"SYM": getattr(am, kind)(**ball), "ANY": am.Offsets(loose)}
        self.offsets = {"SYM": offsets(kind, ndim, **ball), "ANY": loose}
        self.rules = [self.rule(f"rule{n}") for n in range(pick([1, 2, 2, 3]))]
        self.source = "\n".join(text for *_, text in self.rules)

    def __str__(self):
        schedules = [rule[:3] for rule in self.rules]
        return f"{self.shape} wrap={self.wrap} {self.hoods} {schedules}\n{self.source}"

    def offset(self):
        return tuple(self.random.randint(-3, 3) for _ in self.shape)

    def rule(self, name):
        pick = self.random.choice
        even = not self.wrap or not any(side % 2 for side in self.shape)
        checkerboard = even and self.random.random() < 0.3
        kinds = ["Field", "Event", "Links"] + ["Global"] * (not checkerboard)
        targets = [name for name, (kind, *_) in VARIABLES.items() if kind in kinds]
        targets += ["w", "w", "u", "a", "fire"] * 2 * self.events
        self.locals, lines = [], []
        for _ in range(self.random.randint(2, 5)):
            target = pick(targets)
            _, type, level, _ = VARIABLES[target]
            roll = self.random.random()
            if roll < 0.1:
                lines.append(
                    pick(["self.a, self.b = self.b, self.a", "self.w, self.u = self.u, self.w"])
                )
            elif roll < 0.3:
                lines.append(f"t{len(lines)} = {self.value(type, level, pick([0, 2]))}")
                self.locals.append((f"t{len(lines) - 1}", type, level))
            else:
                lines.append(f"self.{target} = {self.stored(target, type, level)}")
        text = f"def {name}(self):\n" + textwrap.indent("\n".join(lines), "    ")
        return name, pick([1, 1, 1, 2]), checkerboard, text

    def stored(self, target, type, level):
        depth = self.random.randint(1, 3)
        value = self.loose(type, level, depth)
        if self.events and type == "float" and level == "cell":
            value = self.event_sum(depth)
        if type == "float":
            value = f"am.sin({value} + 0.3)"  # bounded, and free of ties
        elif target == "n":
            value = f"{value} % 41 - 20"
        if self.events and level in self.hoods and self.random.random() < 0.85:
            event = self.random.choice(EVENTS).format(level)
            if type != "bool" and self.random.random() < 0.25:
                return f"self.{target} + {event} * {value}"
            return f"am.where({event}, {value}, self.{target})"
        return value

    def event_sum(self, depth):
        hood = self.random.choice(["SYM", "SYM", "ANY"])
        term = self.value(self.random.choice(["float", "float", "int"]), hood, depth - 1)
        event = self.random.choice(EVENTS).format(hood)
        weighted = f"({self.value('float', 'cell', 1)} * self.fire).around({hood})"
        forms = [f"{term} * {event}", f"am.where({event}, {term}, 0)", f"{term} * {weighted}"]
        return f"am.{self.random.choice(['sum', 'mean'])}({self.random.choice(forms)})"

    def loose(self, type, level, depth):
        """A value that broadcasts to the level."""
        if self.random.random() < 0.1:
            return self.random.choice(
                {"float": ["0.75", "-1.3"], "int": ["3", "-2", "0"], "bool": ["True"]}[type]
            )
        lower = ["grid"] + ["cell"] * 4 * (level != "grid") + [level] * 5
        return self.value(type, self.random.choice(lower), depth)

    def value(self, type, level, depth):
        if depth <= 0:
            return self.leaf(type, level)
        if self.random.random() < 0.45:
            return self.moved(type, level, depth - 1)

        def operand(match):
            return (self.value if match[1] == "[" else self.loose)(match[2], level, depth - 1)

        return re.sub(
            r"([\[<])(float|int|bool)[\]>]", operand, self.random.choice(ELEMENTWISE[type])
        )

    def moved(self, type, level, depth):
        """A value that comes from other cells."""
        pick = self.random.choice
        if level == "grid":
            if type == "float":
                return f"am.grid_mean({self.value(pick(list(ELEMENTWISE)), 'cell', depth)})"
            total = f"am.grid_sum({self.value(pick(['int', 'bool']), 'cell', depth)})"
            return f"({total} % 11)" if type == "int" else f"({total} % 2 == 0)"
        if level == "cell":
            if self.random.random() < 0.3:
                return (
                    f"{self.value(type, pick(['cell', 'cell', 'grid']), depth)}.at{self.offset()}"
                )
            how = {"float": ["sum", "mean"], "int": ["sum"], "bool": []}[type] + ["min", "max"]
            return f"am.{pick(how)}({self.value(type, pick(list(self.hoods)), depth)})"
        if level == "SYM" and self.random.random() < 0.4:
            return f"am.reverse({self.value(type, level, depth)})"
        return f"{self.value(type, pick(['cell', 'cell', 'cell', 'grid']), depth)}.around({level})"

    def leaf(self, type, level):
        options = [f"self.{name}" for name, spec in VARIABLES.items() if spec[1:3] == (type, level)]
        options += [name for name, *kind in self.locals if kind == [type, level]] * 3
        per = level if level in self.hoods else repr(level)
        if type == "float" and self.random.random() < 0.15:
            return f"am.{self.random.choice(['uniform', 'normal'])}(per={per})"
        if type == "int" and level == "cell":
            axis = self.random.randrange(len(self.shape))
            options.append(f"(am.position({axis}) - am.shape()[{axis}] // 2)")
        if level == "grid":
            options += {"float": [], "int": ["am.step()"], "bool": ["(self.count > 0)"]}[type]
        if level in self.hoods:
            options.append(f"{self.leaf(type, 'cell')}.around({level})")
        return self.random.choice(options)

    def values(self):
        rng, values = np.random.default_rng(self.seed), {}
        for name, (kind, type, level, dtype) in VARIABLES.items():
            shape = () if level == "grid" or kind == "Kernel" else self.shape
            shape += (len(self.offsets[level]),) if level in self.hoods else ()
            values[name] = {
                "float": rng.uniform(-1, 1, shape),
                "int": rng.integers(-9, 9, shape),
                "bool": rng.random(shape) < 0.3,
            }[type].astype(dtype)
        return values

    def functions(self, library, hoods):
        names = {"am": library, **hoods}
        exec(self.source, names)
        return names

    def simulation(self, **options):
        body, functions = {}, self.functions(am, self.hoods)
        for name, (kind, _, level, dtype) in VARIABLES.items():
            hood = [self.hoods[level]] if level in self.hoods else []
            body[name] = am.Event() if kind == "Event" else getattr(am, kind)(*hood, 0, dtype=dtype)
        for name, every, checkerboard, _ in self.rules:
            update = "checkerboard" if checkerboard else "all"
            body[name] = am.rule(every=every, update=update)(functions[name])
        model = type("Random", (am.Model,), body)(**self.values())
        boundary = "wrap" if self.wrap else "open"
        return am.Simulation(
            model, self.shape, seed=self.seed, boundary=boundary, **{"dtype": "float64"} | options
        )

    def expected(self, values, step):
        """The state after a step that begins with these values."""
        world = World(self.shape, self.wrap, "float64", self.seed)
        for name, array in values.items():
            world.declare(name, array, self.offsets.get(VARIABLES[name][2]))
        functions = self.functions(world.am, self.offsets)
        for name, every, checkerboard, _ in self.rules:
            if step % every == 0:
                world.run(name, functions[name], step, checkerboard)
        state = [name for name, (kind, *_) in VARIABLES.items() if kind not in ("Param", "Kernel")]
        return {name: world.result(name) for name in state}
