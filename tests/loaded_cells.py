"""A model with a shape on every kind of value, histories, colors, choices and frozen draws."""

import numpy as np

import adaptomata as am

BOX = am.Moore(1)
TILE = am.Colors([[0, 1], [2, 3]])
MIXED = ("open", "wrap")


class Loaded(am.Model):
    """A little of everything."""

    update = am.Setting("all")
    gain = am.Param([0.5, 0.25, 1.0], shape=3)
    reach = am.Param(0)
    k = am.Kernel(BOX, 0.1, shape=3)
    c = am.Field(0.0, "channels", shape=3, history=2)
    h = am.Field(0.0, dtype="float16")
    s = am.Event(history=3)
    w = am.Links(BOX, 0.1, shape=3)
    lag = am.Links(BOX, 0)
    best = am.Global(0.0, shape=3)

    def start(self):
        self.c = am.uniform(shape=3)
        self.lag = am.integers(0, 4, per=BOX)

    @am.rule(update=update)
    def mix(self):
        self.c = am.sin(3 * self.gain * am.sum(self.w * self.c.around(BOX)) + self.c.ago(2))

    @am.rule
    def signal(self):
        heard = am.sum(am.uniform(per=BOX, key="net") * self.s.around(BOX, delay=self.lag))
        self.w = 0.5 * am.reverse(self.w) + self.k * self.c.around(BOX, delay=1)
        self.s = am.chance(0.2)
        self.h = heard + self.c[self.reach] + am.grid_min(self.c[1]) * am.grid_max(self.c[2])
        self.best = am.grid_pick(self.c, by=self.h)


def bits(sim):
    return {name: np.asarray(sim[name]).tobytes() for name in sim if name != "update"}
