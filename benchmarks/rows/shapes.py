"""Values with a shape, against the same rule spelled out in single numbers."""

from dataclasses import replace

import numpy as np

import adaptomata as am

from .. import checks
from ..lines import Line, duration
from .engine import in_turn

CHANNELS, CROSS = 16, am.VonNeumann(1)


class ByBits(am.Model):
    """Elementary rule 110."""

    s = am.Field(False)

    def start(self):
        self.s = am.chance(0.5)

    @am.rule
    def follow(self):
        left, right = self.s.at(-1), self.s.at(1)
        self.s = (self.s ^ right) | (self.s & ~left)


class ByTable(ByBits):
    table = am.Param([0, 1, 1, 1, 0, 1, 1, 0], shape=8)

    def follow(self):
        self.s = self.table[4 * self.s.at(-1) + 2 * self.s + self.s.at(1)]


def _diffused(c):
    return c + 0.2 * (am.mean(c.around(CROSS)) - c) + 0.01 * c * (1 - c)


class Shaped(am.Model):
    """Channels that each spread and grow."""

    c = am.Field(0.0, shape=CHANNELS)

    @am.rule
    def spread(self):
        self.c = _diffused(self.c)


NAMES = [f"c{channel}" for channel in range(CHANNELS)]


@am.rule
def _spread_each(self):
    for name in NAMES:
        setattr(self, name, _diffused(getattr(self, name)))


Separate = type("Separate", (am.Model,), {n: am.Field(0.0) for n in NAMES} | {"go": _spread_each})


def table(bench):
    """an elementary rule by table, against the same rule in bit operations"""
    for cells in (2**14,) if bench.quick else (2**16, 2**22):
        sims = [am.Simulation(model(), (cells,), seed=1) for model in (ByTable, ByBits)]
        line = _cost(bench, sims, 2**28 // cells, f"rule 110 by table, {cells:,} cells", must=1.5)
        same = checks.exactly(*({"s": sim["s"]} for sim in sims))
        yield replace(line, against="bit operations", verdict=same)


def channels(bench):
    """a field of shape 16, against 16 fields"""
    for size in (64,) if bench.quick else (128, 1024):
        start = np.random.default_rng(1).random((size, size, CHANNELS), np.float32)
        planes = dict(zip(NAMES, np.moveaxis(start, -1, 0), strict=True))
        sims = [
            am.Simulation(model, (size, size)) for model in (Shaped(c=start), Separate(**planes))
        ]
        for sim in sims:
            sim.run(20)  # later, all values are 1
        stacked = np.stack([sims[1][name] for name in NAMES], axis=-1)
        same = checks.to_rounding({"c": sims[0]["c"]}, {"c": stacked})
        line = _cost(bench, sims, 2**24 // size**2, f"a field of shape 16, {size}²", must=1)
        yield replace(line, against="16 fields", verdict=same)


def _cost(bench, sims, steps, work, must):
    """How many times as long the first takes."""
    ours, theirs = in_turn(bench, sims, [steps // 16 if bench.quick else steps] * 2)
    return Line(work, "", duration(ours), duration(theirs), ours / theirs, must=must, at_most=True)
