"""The runs whose results are stored. Add to them, and never change one.

They are short, so that neither chaos nor a threshold turns rounding into more, and their values
are set so that every rule still leaves a mark. Rows are longer than a vector of 16 lanes.
"""

from dataclasses import dataclass, field

import numpy as np

import adaptomata as am
from adaptomata import models

# A step may round a value differently in a few places, and 22 steps may add that up to some 100
# epsilons of the field's scale. The rest is for the models' gain. In float32 it is 6e-5.
EPSILONS = 512
HOOD = am.VonNeumann(1)


class Streams(am.Model):
    """Keeps each kind of draw as it came."""

    uniform_start = am.Field(0.0)
    uniform_cell = am.Field(0.0)
    uniform_grid = am.Global(0.0)
    uniform_link = am.Links(HOOD, 0.0)
    uniform_halves = am.Field(0.0)
    normal_cell = am.Field(0.0)
    normal_grid = am.Global(0.0)
    normal_link = am.Links(HOOD, 0.0)
    turn = am.Field(0, "shows which half went first")

    def start(self):
        self.uniform_start = am.uniform()

    @am.rule
    def draw(self):
        self.uniform_cell = am.uniform()
        self.normal_cell = am.normal()
        self.uniform_grid = am.uniform(per="grid")
        self.normal_grid = am.normal(per="grid")
        self.uniform_link = am.uniform(per=HOOD)
        self.normal_link = am.normal(per=HOOD)

    @am.rule(every=2, update="checkerboard")
    def halves(self):
        self.uniform_halves = am.uniform()
        self.turn = am.max(self.turn.around(HOOD)) + 1


class LaterStreams(am.Model):
    """The kinds of draw that came with 0.2.0."""

    chance = am.Field(False)
    integer = am.Field(0)
    few, many = am.Field(0), am.Field(0)
    uniform_shaped = am.Field(0.0, shape=3)
    uniform_frozen = am.Links(HOOD, 0.0)

    @am.rule
    def draw(self):
        self.chance = am.chance(0.3)
        self.integer = am.integers(-5, 1000)
        self.few, self.many = am.poisson(2), am.poisson(40)
        self.uniform_shaped = am.uniform(shape=3)
        self.uniform_frozen = am.uniform(per=HOOD, key="w")


@dataclass(frozen=True)
class Run:
    model: type
    steps: int
    values: dict = field(default_factory=dict)
    shape: tuple = (12, 22)
    boundary: str = "wrap"
    dtype: str = "float32"
    seed: int = 1

    @property
    def name(self):
        sides = "x".join(map(str, self.shape))
        return f"{self.model.__name__}-{sides}-{self.boundary}-{self.dtype}"

    def started(self, backend="cpu"):
        options = {"seed": self.seed, "boundary": self.boundary, "dtype": self.dtype}
        return am.Simulation(self.model(**self.values), self.shape, backend=backend, **options)


def _ramp(low, high, shape):
    return np.linspace(low, high, np.prod(shape)).reshape(shape)


OPEN = {"shape": (9, 19), "boundary": "open"}
LINE, CUBE = {"shape": (38,)}, {"shape": (4, 6, 18)}
DOUBLE = {"dtype": "float64"}
SHOWN = {"radius": 2, "stimulus": _ramp(0.45, 0.8, OPEN["shape"])}
LEARNING = {"lr_e": 0.01, "lr_i": 0.02}
TIRING = {"spike_cost": 0.4, "c": 4.0, "eta_th": 1.0}
# Its `activity` would take hundreds of steps to spread over both thresholds.
STIRRED = {"alpha": 0.02, "activity": _ramp(0, 0.6, OPEN["shape"])}
GROWING = {
    "w1": 0.2 * np.sin(_ramp(0, 9000, (48, 128))),
    "w2": 0.05 * np.cos(_ramp(0, 5000, (128, 16))),
    "b2": 0.2,
}

INTERRUPTED = Run(models.SpikingPlastic, 22, SHOWN | LEARNING, **OPEN)
RUNS = [
    Run(models.Life, 12),
    Run(models.Life, 12, {"birth": 72}, **OPEN),
    Run(models.Life, 4, {"birth": 64 + 128, "survive": 32 + 64 + 128}, **CUBE),
    Run(models.Ising, 6),
    Run(models.Ising, 6, {"h": 0.3, "J": [1, 0.5, 0.25, 1.5], "fraction": 0.8}, **OPEN),
    Run(models.Ising, 4, {"T": 4.5}, **CUBE),
    Run(models.IsingLocal, 21),
    Run(models.IsingLocal, 21, **OPEN),
    Run(models.IsingGlobal, 21),
    Run(models.IsingGlobal, 21, **OPEN),
    Run(models.IsingGlobal, 21, **LINE, **DOUBLE),
    Run(models.IsingCritical, 21),
    Run(models.IsingCritical, 21, STIRRED, **OPEN),
    Run(models.Excitable, 10, {"drive": 0.02}),
    Run(models.Excitable, 10, {"drive": 0.02, "radius": 2}, **OPEN),
    Run(models.ExcitableCritical, 10, {"drive": 0.05}),
    Run(models.ExcitableCritical, 10, {"drive": 0.05, "radius": 2, "target": 0.1}, **OPEN),
    Run(models.GrayScott, 20, {"patch": 7.5}),
    Run(models.GrayScott, 20, {"patch": 11.5}, **OPEN),
    Run(models.GrayScott, 20, {"patch": 3.5}, **CUBE, **DOUBLE),
    Run(models.Lenia, 2, shape=(28, 34)),
    Run(models.Lenia, 2, {"radius": 6}, **OPEN),
    Run(models.Rate, 8),
    Run(models.Rate, 8, SHOWN, **OPEN),
    Run(models.RatePlastic, 8),
    Run(models.RatePlastic, 8, SHOWN | {"lr_e": 0.5, "lr_i": 0.5}, **OPEN),
    Run(models.RatePlastic, 8, **LINE),
    Run(models.Spiking, 22),
    Run(models.Spiking, 22, SHOWN | TIRING, **OPEN),
    Run(models.SpikingLocal, 22, {"radius": 3}),
    Run(models.SpikingLocal, 22, SHOWN, **OPEN),
    Run(models.SpikingPlastic, 22),
    INTERRUPTED,
    Run(models.SpikingPlastic, 22, {"radius": 1} | LEARNING, shape=(5, 18), **DOUBLE),
    Run(models.Neural, 4, GROWING),
    Run(models.Neural, 4, GROWING, **OPEN),
    Run(LaterStreams, 3, shape=(6, 18)),
    Run(Streams, 3, shape=(6, 18)),
    Run(Streams, 3, shape=(2, 4, 18), seed=2**64 - 59, **DOUBLE),
    Run(Streams, 3, **LINE, boundary="open", seed=0),
]


def assert_agrees(sim, stored):
    """Integers, booleans and uniform draws exactly, and other floats to rounding."""
    assert stored
    for name, expected in stored.items():
        found = np.asarray(sim[name])
        assert (name, found.dtype, found.shape) == (name, expected.dtype, expected.shape)
        if expected.dtype.kind != "f" or name.startswith("uniform"):
            np.testing.assert_array_equal(found, expected, err_msg=name)
        else:
            # Of the largest value, since a small one may be the difference of large ones.
            allowed = EPSILONS * np.finfo(expected.dtype).eps * abs(expected).max()
            np.testing.assert_allclose(found, expected, rtol=0, atol=allowed, err_msg=name)
