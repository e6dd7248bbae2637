"""A model with one of each thing that a member has to itself."""

import numpy as np

import adaptomata as am

HOOD = am.Moore(1)
SHAPE = (5, 7)
STATE = ["u", "spike", "w", "level", "pair", "total", "heat"]


class Medley(am.Model):
    rate = am.Param(0.1)
    blur = am.Kernel(HOOD, 0.125)
    u = am.Field(0.0, history=2)
    spike = am.Event()
    w = am.Links(HOOD, 0.5)
    level = am.Global(1.0)
    pair = am.Global(0.0, shape=2)

    def start(self):
        self.u = am.uniform()

    @am.rule
    def move(self):
        drive = am.sum(self.w * self.spike.around(HOOD)) * am.uniform(key="gain")
        near = am.sum(self.level * self.blur * self.u.around(HOOD))
        self.u += self.rate * (near + drive - self.u - self.u.ago(2)) + 0.1 * am.normal()
        self.spike = self.u > 0.6

    @am.rule(every=2)
    def adapt(self):
        self.w += self.spike * 0.01
        self.level = 1 - 0.1 * am.grid_mean(self.u)
        self.pair += am.array([self.level, 0.5])

    @am.readout
    def total(self):
        return am.grid_sum(self.u)

    @am.readout
    def heat(self):
        return self.u * self.level


def lone_runs(count=3, seed=5, **options):
    return [am.Simulation(Medley(), SHAPE, seed=seed + i, **options) for i in range(count)]


def assert_members_are(batch, lones, tolerance=0):
    for name in STATE:
        expected = np.stack([lone[name] for lone in lones])
        assert batch[name].shape == batch.describe(name).shape == expected.shape
        np.testing.assert_allclose(batch[name], expected, tolerance, tolerance, err_msg=name)
