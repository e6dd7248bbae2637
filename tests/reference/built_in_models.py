"""The built-in models in plain NumPy, in float64, from their equations.

`draws` is the float type of the simulation that is compared, which decides the random numbers.
"""

import itertools

import numpy as np

from .random_numbers import normal, uniform


def shifted(x, offset, wrap):
    """The value at cell + offset, and 0 where that is outside an open grid."""
    index = [np.arange(n) + d for n, d in zip(x.shape, offset, strict=True)]
    if wrap:
        return x[np.ix_(*(i % n for i, n in zip(index, x.shape, strict=True)))]
    reach = max(map(abs, offset))
    return np.pad(x, reach)[np.ix_(*(i + reach for i in index))]


def box(radius, ndim):
    return list(itertools.product(range(-radius, radius + 1), repeat=ndim))


def out_strength(w, offsets, wrap):
    return sum(shifted(w[..., k], [-d for d in o], wrap) for k, o in enumerate(offsets))


def minus_local_mean(picture, radius):
    return picture - np.mean([shifted(picture, o, True) for o in box(radius, 2)], axis=0)


class Grid:
    def __init__(self, shape, seed, wrap, draws=np.float64, **values):
        assert all(hasattr(self, name) for name in values)
        vars(self).update(values)
        self.shape, self.seed, self.wrap, self.draws, self.time = shape, seed, wrap, draws, 0
        self.start()

    def uniform(self, rule, ordinal=0, **options):
        draw = uniform(self.shape, self.seed, self.time, rule, ordinal, dtype=self.draws, **options)
        return draw.astype(float)

    def normal(self, shape, rule, ordinal=0):
        return normal(shape, self.seed, self.time, rule, ordinal, dtype=self.draws).astype(float)

    def gather(self, x, offsets):
        return np.stack([shifted(x, offset, self.wrap) for offset in offsets], axis=-1)

    def run(self, steps):
        for _ in range(steps):
            self.time += 1
            self.step()


class Ising(Grid):
    state = ("spin",)
    T, h, J, fraction, update = 2.269, 0.0, 1.0, 1.0, "checkerboard"

    def start(self):
        self.spin = np.where(self.uniform("start") < 0.5, -1, 1)

    def step(self):
        nearest = [o for o in box(1, len(self.shape)) if np.abs(o).sum() == 1]
        parity = np.indices(self.shape).sum(axis=0) % 2
        turns = [parity == 0, parity == 1] if self.update == "checkerboard" else [True]
        for half, turn in enumerate(turns):
            field = (np.array(self.J) * self.gather(self.spin, nearest)).sum(axis=-1) + self.h
            cost = 2 * self.spin * field
            with np.errstate(all="ignore"):
                chance = self.fraction * np.where(cost <= 0, 1, np.exp(-cost / self.T))
            self.spin = self.spin * np.where(
                turn & (self.uniform("flip", half=half) < chance), -1, 1
            )


class IsingLocal(Ising):
    state = ("spin", "T")
    T, fraction, update, adapt_every = 4.0, 0.5, "all", 10
    alpha, epsilon, diffusion, eta = 0.1, 0.02, 1.0, 0.5

    def box_mean(self, x):
        offsets, ones = box(1, len(self.shape)), np.ones(self.shape)
        return self.gather(x * ones, offsets).sum(-1) / self.gather(ones, offsets).sum(-1)

    def step(self):
        super().step()
        if self.time % self.adapt_every == 0:
            self.T = self.T + self.eta * (
                self.alpha * self.box_mean(self.spin) ** 2
                - self.epsilon * self.T
                + self.diffusion * (self.box_mean(self.T) - self.T)
            )


class IsingGlobal(Ising):
    state = ("spin", "T")
    T, fraction, update, adapt_every = 4.0, 0.5, "all", 10
    alpha, epsilon, eta = 0.1, 0.205, 0.5

    def step(self):
        super().step()
        if self.time % self.adapt_every == 0:
            noise = abs(self.normal((), "adapt"))
            cooling = self.epsilon / np.sqrt(self.spin.size) * noise * self.T**2
            self.T = max(0, self.T + self.eta * (self.alpha * abs(self.spin.mean()) - cooling))


class IsingCritical(IsingLocal):
    state = ("spin", "T", "activity")
    fraction, update, activity = 1.0, "checkerboard", 0.0
    alpha, heating, frozen, cooling, molten = 0.0005, 0.01, 0.1, 0.02, 0.35

    def majority(self, x, spacing):
        return np.sign(self.gather(x, spacing * np.array(box(1, x.ndim))).sum(-1))

    def agreement(self, x, spacing):
        offsets = [spacing * np.array(o) for o in box(1, x.ndim) if np.abs(o).sum() == 1]
        count = self.gather(np.ones(self.shape), offsets).sum(-1)
        return x * self.gather(x, offsets).sum(-1) / np.maximum(count, 1)

    def step(self):
        before = self.spin
        Ising.step(self)  # updates each cell once, by either schedule
        self.activity = 0.99 * self.activity + 0.01 * (self.spin != before)
        if self.time % self.adapt_every == 0:
            fine = self.majority(self.spin, 1)
            a1, a2 = self.agreement(fine, 3), self.agreement(self.majority(fine, 3), 9)
            self.activity = self.box_mean(self.activity)
            self.T = self.box_mean(self.T) * (
                1
                + self.alpha * (a2 - a1)
                + self.heating * np.maximum(0, 1 - self.activity / self.frozen)
                - self.cooling * np.maximum(0, self.activity - self.molten)
            )


class Excitable(Grid):
    state = ("spike",)
    gain, drive, radius = 1.0, 2e-5, 5

    def start(self):
        self.spike = np.zeros(self.shape, bool)

    def step(self):
        offsets = [o for o in box(self.radius, len(self.shape)) if any(o)]
        heard, neighbors = (
            self.gather(x, offsets).sum(-1) for x in (self.spike, np.ones(self.shape))
        )
        silence = (1 - self.drive) * np.exp(-self.gain * heard / neighbors)
        self.spike = (self.uniform("fire") < 1 - silence) & ~self.spike


class ExcitableCritical(Excitable):
    state = ("spike", "gain")
    gain, target, lr = 0.5, 0.002, 0.02

    def step(self):
        super().step()
        self.gain = self.gain + self.lr * self.gain * (self.target - self.spike)


class Network(Grid):
    links = False
    p_e, stimulus, dt, w = 0.8, 0.5, 1.0, 1.0

    def wire(self, ordinal):
        """The weights are the last of the draws in `start`, and the kinds are the first."""
        self.offsets = [o for o in box(self.radius, len(self.shape)) if any(o)]
        self.excitatory = self.uniform("start") < self.p_e
        self.from_e = self.gather(self.excitatory, self.offsets)
        self.from_i = self.gather(~self.excitatory, self.offsets)
        if self.links:
            self.w = self.uniform("start", ordinal, links=len(self.offsets))
            self.normalize()
        else:
            self.w = np.array(self.w) * np.ones(len(self.offsets))

    def normalize(self):
        w = np.zeros_like(self.w)
        for kind in self.from_e, self.from_i:
            total = (self.w * kind).sum(axis=-1, keepdims=True)
            np.divide(self.w, total, out=w, where=kind & (total > 0))
        self.w = w

    def external(self):
        return self.c + self.contrast * (self.stimulus - 0.5)

    def synaptic(self, x):
        arriving = self.w * self.gather(x, self.offsets)
        total = (arriving * self.from_e).sum(-1) - self.g * (arriving * self.from_i).sum(-1)
        if not self.links:
            total /= (self.w * (self.from_e | self.from_i)).sum(-1)
        return self.strength * total


class Rate(Network):
    state = ("excitatory", "r")
    radius, tau, gain, offset, c, contrast, strength, g = 3, 10, 4, 0.5, 0, 1, 8, 4

    def start(self):
        self.r = self.uniform("start", 1) / 2
        self.wire(2)

    def step(self):
        drive = self.gain * (self.synaptic(self.r) + self.external() - self.offset)
        self.r = self.r + self.dt / self.tau * (-self.r + (1 - self.r) / (1 + np.exp(-drive)))


class RatePlastic(Rate):
    state = (*Rate.state, "w")
    links = True
    c, strength, g, lr_e, lr_i, beta = 0.25, 1, 1, 0.01, 0.01, 0.1

    def step(self):
        super().step()
        r = self.r[..., None]
        change = np.where(self.from_e, self.lr_e * r, self.lr_i * (r - self.beta))
        self.w = np.maximum(self.w + self.dt * self.gather(self.r, self.offsets) * change, 0)
        self.normalize()


class Spiking(Network):
    state = ("excitatory", "spike", "v", "energy", "threshold", "rate", "vigor")
    radius, tau, c, contrast, strength, g, v_reset = 5, 20, 0.5, 4, 5, 10, -1
    tau_e, replenish, e0, e_min, spike_cost = 200, 1, 1, 0.3, 0.1
    tau_th, eta_th, rho0, spread, tau_a = 1000, 0.1, 10, 0.4, 200

    def start(self):
        self.v = -self.uniform("start", 1)
        self.vigor = np.exp(self.spread * self.normal(self.shape, "start", 2) - self.spread**2 / 2)
        self.energy, self.spike = np.ones(self.shape), np.zeros(self.shape, bool)
        self.threshold, self.rate, self.trace = np.zeros((3, *self.shape))
        self.wire(4)

    def step(self):
        dt = self.dt
        self.v += dt / self.tau * (self.external() - self.v) + self.synaptic(self.spike)
        self.energy += dt / self.tau_e * self.replenish * (self.e0 - self.energy)
        goal = self.eta_th * (self.rate - self.rho0 * self.vigor)
        self.threshold += dt / self.tau_th * (goal - self.threshold)
        self.spike = (self.v >= self.threshold) & (self.energy >= self.e_min)
        self.v[self.spike] = self.v_reset
        self.energy[self.spike] -= self.spike_cost
        self.rate += (1000 * self.spike - dt * self.rate) / self.tau_a


class SpikingLocal(Spiking):
    state = (*Spiking.state, "w")
    links = True
    strength, g = 4, 2.5


class SpikingPlastic(SpikingLocal):
    state = (*SpikingLocal.state, "trace")
    tau_stdp, lr_e, lr_i, normalize_every = 20, 0.000125, 0.0002, 20

    def step(self):
        super().step()
        self.trace -= self.dt / self.tau_stdp * self.trace
        lr = np.where(self.from_e, self.lr_e, self.lr_i)
        target = self.from_i * (2 * self.rho0 * self.vigor * self.tau_stdp / 1000)[..., None]
        after_source = np.maximum(0, self.w + lr * (self.trace[..., None] - target))
        self.w = np.where(self.gather(self.spike, self.offsets), after_source, self.w)
        self.w[self.spike] += (lr * self.gather(self.trace, self.offsets))[self.spike]
        self.trace += self.spike
        if self.time % self.normalize_every == 0:
            self.normalize()


def centered(shape):
    """The coordinates from the middle of the grid."""
    return np.array(np.meshgrid(*(np.arange(n) - (n - 1) / 2 for n in shape), indexing="ij"))


class Lenia(Grid):
    state = ("mass",)
    radius, mu, sigma, dt, heading = 13, 0.15, 0.015, 0.1, 30

    def start(self):
        y, x = centered(self.shape)[[0, -1]]
        z = (x + 1j * y) / self.radius * np.exp(-1j * np.radians(self.heading))
        body = 0.97 * np.exp(-((z.real - 0.24) ** 2) / 0.37**2 - z.imag**2 / 0.23**2)
        self.mass = np.minimum(body + 0.42 * np.exp(-((abs(z) - 0.68) ** 2) / 0.08**2), 1)
        offsets = np.array(box(self.radius, len(self.shape)))
        r = np.linalg.norm(offsets, axis=1) / self.radius
        self.offsets, r = offsets[(r > 0) & (r < 1)], r[(r > 0) & (r < 1)]
        self.w = np.exp(4 - 4 / (4 * r * (1 - r)))
        self.total = self.gather(np.ones(self.shape), self.offsets) @ self.w

    def step(self):
        u = self.gather(self.mass, self.offsets) @ self.w / self.total
        growth = 2 * np.exp(-((u - self.mu) ** 2) / (2 * self.sigma**2)) - 1
        self.mass = np.clip(self.mass + self.dt * growth, 0, 1)


class Neural(Grid):
    state = ("c",)
    w1, b1, w2, b2, fire = np.zeros((48, 128)), 0.0, np.zeros((128, 16)), 0.0, 0.5

    def start(self):
        self.c = np.zeros((*self.shape, 16))
        self.c[tuple(side // 2 for side in self.shape)][3:] = 1

    def around(self, x):
        return self.gather(x, box(1, len(self.shape)))

    def step(self):
        ndim, c = len(self.shape), self.c
        sx = np.array([-1, 0, 1]) / 2
        for _ in range(ndim - 1):
            sx = np.multiply.outer(np.array([1, 2, 1]) / 4, sx)
        sy = sx.swapaxes(-1, -2) if ndim > 1 else np.zeros(3)
        near = np.stack([self.around(c[..., channel]) for channel in range(16)], -2)
        seen = np.concatenate([c, near @ sx.ravel(), near @ sy.ravel()], -1)
        change = np.maximum(seen @ self.w1 + self.b1, 0) @ self.w2 + self.b2
        new = c + change * (self.uniform("grow") < self.fire)[..., None]
        before, after = (self.around(x[..., 3]).max(-1) > 0.1 for x in (c, new))
        self.c = new * (before & after)[..., None]


def neural_weights(seed=0):
    """Random ones, under which life spreads."""
    rng = np.random.default_rng(seed)
    shapes = {"w1": (48, 128), "b1": 128, "w2": (128, 16), "b2": 16}
    weights = {name: rng.normal(0, 0.03, shape) for name, shape in shapes.items()}
    weights["b2"][3] = 0.15
    return weights


class GrayScott(Grid):
    state = ("u", "v")
    feed, kill, diffusion_u, diffusion_v, dt, patch = 0.03, 0.063, 0.2, 0.1, 0.5, 20

    def start(self):
        inside = (2 * np.abs(centered(self.shape)) < self.patch).all(axis=0)
        self.u, self.v = 1 - inside / 2, inside * (0.24 + 0.02 * self.uniform("start"))

    def laplacian(self, x):
        total = 0
        for axis in range(x.ndim):
            widths = [(int(other == axis),) * 2 for other in range(x.ndim)]
            total += np.diff(np.pad(x, widths, "wrap" if self.wrap else "edge"), 2, axis)
        return total

    def step(self):
        u, v = self.u, self.v
        du = self.diffusion_u * self.laplacian(u) - u * v * v + self.feed * (1 - u)
        dv = self.diffusion_v * self.laplacian(v) + u * v * v - (self.feed + self.kill) * v
        self.u, self.v = u + self.dt * du, v + self.dt * dv
