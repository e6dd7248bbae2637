"""Models whose runs are known in closed form."""

import os
from pathlib import Path

import adaptomata as am


class Affine(am.Model):
    """After n steps from 0, x = b·(1 − aⁿ)/(1 − a)."""

    a = am.Param(0.5)
    b = am.Param(1.0, min=0)
    k = am.Param(0)
    x = am.Field(0.0)
    high = am.Field(False)
    noise = am.Field(0.0)

    def start(self):
        self.noise = am.normal()

    @am.rule
    def grow(self):
        self.x = self.a * self.x + self.b + self.k
        self.high = self.x + self.noise > 3


class Sawtooth(am.Model):
    """x counts up to `period` - 1 and starts again, so its mean is (period - 1) / 2 * height."""

    period = am.Param(2)
    height = am.Param(1.0)
    x = am.Field(0.0)

    @am.rule
    def count(self):
        self.x = am.step() % self.period * self.height


def exact(a, b, steps):
    return b * (1 - a**steps) / (1 - a)


def mean_x(sim):
    return sim["x"].mean()


def x_and_rank(sim):
    return {"x": mean_x(sim), "rank": int(os.environ.get("PMI_RANK", -1))}


def endless(sim):
    """From b = 3 on. It leaves its process's number in the file "begun"."""
    if sim["b"] >= 3:
        Path("draft").write_text(str(os.getpid()))
        Path("draft").replace("begun")
        sim.run(10**15)
    return x_and_rank(sim)


def failing(sim):
    return 1 / int(sim["b"] != 3)
