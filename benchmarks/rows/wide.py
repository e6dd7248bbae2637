"""Sums over wide neighborhoods, against SciPy. Both sides have one thread."""

import math

import numpy as np
import scipy.fft
import scipy.ndimage

import adaptomata as am

from .. import checks
from .engine import race


def mexican_hat(offset, radius):
    r = 3 * math.hypot(*offset) / radius
    return (
        2 * math.exp(-2 * r * r) - math.exp(-r * r / 2) * (1 + offset[1] / radius / 4)
    ) / radius**2


class NeuralField(am.Model):
    """Amari's equation, with a kernel that leans to one side."""

    radius = am.Setting(15)
    u, w = am.Field(0.0), am.Kernel(am.Disc(radius, center=True), mexican_hat)

    @am.rule
    def relax(self):
        drive = am.sum(self.w * am.tanh(4 * self.u).around(self.w), fft=True)
        self.u += 0.1 * (drive - self.u)


class BoxMean(am.Model):
    radius, u = am.Setting(12), am.Field(0.0)

    @am.rule
    def blur(self):
        self.u = am.mean(self.u.around(am.Moore(self.radius, center=True)))


class Peer:
    """Like a simulation, for a step that is a function of one array."""

    def __init__(self, step, state):
        self.step, self.state = step, state

    def run(self, steps):
        for _ in range(steps):
            self.state = self.step(self.state)


def _convolution(sim):
    """The kernel's spectrum is computed once, and all stays in float32."""
    kernel = np.zeros(sim.shape, np.float32)
    kernel[*-np.array(sim.offsets("w")).T] = sim["w"]
    spectrum = scipy.fft.rfft2(kernel)

    def convolved(x):
        product = scipy.fft.rfft2(x)
        product *= spectrum
        return scipy.fft.irfft2(product, x.shape, overwrite_x=True)

    return convolved


def _lenia(sim):
    convolved, total = _convolution(sim), sim["w"].sum()
    mu, sigma, dt = (np.float32(sim[name]) for name in ("mu", "sigma", "dt"))
    return lambda x: np.clip(
        x + dt * (2 * np.exp(-0.5 * ((convolved(x) / total - mu) / sigma) ** 2) - 1), 0, 1
    )


def _field(sim):
    convolved = _convolution(sim)
    return lambda u: u + 0.1 * (convolved(np.tanh(4 * u)) - u)


def fft(bench):
    """Lenia and a neural field with fft=True, against the same step with scipy.fft"""
    for model, name, step in (am.models.Lenia, "mass", _lenia), (NeuralField, "u", _field):
        for radius in (15,) if bench.quick else (15, 30, 60):
            yield _line(bench, model(radius=radius), name, step, "scipy.fft", aim=2)


def boxes(bench):
    """box means, against scipy.ndimage.uniform_filter"""

    def step(sim):
        return lambda u: scipy.ndimage.uniform_filter(u, 2 * sim["radius"] + 1, mode="wrap")

    for radius in (12,) if bench.quick else (12, 30):
        yield _line(bench, BoxMean(radius=radius), "u", step, "uniform_filter", aim=4)


def _line(bench, model, name, step, against, aim):
    size = 128 if bench.quick else 512
    sim = am.Simulation(model, (size, size), threads=1)
    sim[name] = 0.3 * np.random.default_rng(1).random(sim.shape)
    peer = Peer(step(sim), sim[name])
    sim.run(1), peer.run(1)
    verdict = checks.to_rounding({name: sim[name]}, {name: peer.state})
    work = f"{type(model).__name__}, {size}², radius {sim['radius']}"
    return race(bench, [sim, peer], 10, work, against, must=1, aim=aim, verdict=verdict)
