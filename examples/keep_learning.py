"""Cells whose own small networks go on learning, and so recover from a change in their world.

Each cell balances a pole that leans on its neighbors. Its network sees the tilts and pushes. It
learns by trial and error: it adds a tremor to the push, and moves its weights toward the pushes
that did better than usual. Halfway, the motors in a disc are wired the wrong way round.

python examples/keep_learning.py    # writes keep_learning.png
"""

import numpy as np

import adaptomata as am

CROSS, HIDDEN = am.VonNeumann(1), 4
CHANGE, STEPS = 1500, 3000
UNSEEN_SEEDS = range(10)  # those of a search are all 2**32 or more
BOUNDS = {"rate": (0.01, 3), "tremor": (0.01, 0.3), "sharing": (0.001, 1), "habit": (0.01, 1)}


class Balancing(am.Model, size=64, steps=STEPS):
    """A network in each cell learns to hold a pole upright."""

    tilt = am.Field(0.0, "of the cell's pole", colors="RdBu_r", limits=(-1, 1))
    w1 = am.Field(0.0, "weights from the tilts to the hidden layer", shape=(3, HIDDEN))
    w2 = am.Field(0.0, "weights from the hidden layer to the push", shape=HIDDEN)
    usual = am.Field(0.0, "recent squared tilt")
    total = am.Field(0.0, "sum of the squared tilts, for the search")
    rate = am.Param(0.1, "of learning", min=0)
    tremor = am.Param(0.1, "size of the trials", min=0)
    sharing = am.Param(0.1, "pull toward the neighbors' weights", min=0, max=1)
    habit = am.Param(0.1, "how fast `usual` follows", min=0, max=1)
    change = am.Param(CHANGE, "the step after which some motors are reversed")

    def start(self):
        self.w1 = am.normal(per="grid", shape=self.w1.shape)

    def motor(self):
        y, x = (am.position(axis) / side - 0.5 for axis, side in enumerate(am.shape()))
        return am.where((am.step() > self.change) & (x**2 + y**2 < 0.1), -1, 1)

    @am.rule
    def balance(self):
        leaning = am.mean(self.tilt.around(CROSS))
        seen = am.array([self.tilt, leaning, 0.1])
        hidden, trial = am.tanh(seen @ self.w1), self.tremor * am.normal()
        push = self.motor() * (hidden @ self.w2 + trial)
        self.tilt = am.clip(0.8 * self.tilt + 0.4 * leaning + push + 0.1 * am.normal(), -1, 1)
        self.total += self.tilt**2

        # The rule knows neither the motor nor the pole: only whether things went better.
        better = self.usual - self.tilt**2
        self.usual -= self.habit * better
        lesson = self.rate * better * trial
        self.w1 += lesson * seen[:, None] * self.w2 * (1 - hidden**2)
        self.w2 += lesson * hidden

    @am.rule
    def share(self):
        self.w1 += self.sharing * (am.mean(self.w1.around(CROSS)) - self.w1)
        self.w2 += self.sharing * (am.mean(self.w2.around(CROSS)) - self.w2)

    @am.readout
    def wobble(self):
        """Root mean square of the tilts."""
        return am.sqrt(am.grid_mean(self.tilt**2))


def course(values, seed, frozen=False, side=64):
    """The wobble at every 20th step, and the last tilts."""
    sim = am.Simulation(Balancing(**values), (side, side), seed=seed, threads=1)
    recorder = am.Recorder("wobble", every=20)
    sim.run(CHANGE, recorder)
    if frozen:  # it keeps all that it has learned, and is spared the tremor
        sim["rate"] = sim["tremor"] = sim["sharing"] = 0
    sim.run(STEPS - CHANGE, recorder)
    return recorder["wobble"], sim["tilt"]


def loss(sim):
    return sim["total"].mean() / STEPS


if __name__ == "__main__":
    from matplotlib.figure import Figure

    effort = {"rounds": 15, "seeds": 1, "fresh_seeds": 2}
    best = am.tune(Balancing(), (32, 32), BOUNDS, loss, steps=STEPS, **effort)
    print(", ".join(f"{name} = {value:.3g}" for name, value in best.values.items()))

    figure = Figure(figsize=(9, 3), layout="constrained")
    curves, *maps = figure.subplots(1, 3, width_ratios=[2, 1, 1])
    cases = ("frozen at the change", best.values, True), ("learning", best.values, False)
    for (name, values, frozen), color in zip(
        [*cases, ("untuned", {}, False)], ["C3", "C0", "0.6"], strict=True
    ):
        wobbles, tilts = zip(*(course(values, seed, frozen) for seed in UNSEEN_SEEDS), strict=True)
        before, after = np.array(wobbles)[:, [CHANGE // 20, -1]].T
        print(
            f"{name}: wobble {before.min():.3f} to {before.max():.3f} before the change, "
            f"{after.min():.3f} to {after.max():.3f} at the end"
        )
        lines = curves.plot(range(0, STEPS + 1, 20), np.transpose(wobbles), color=color, lw=0.7)
        lines[0].set_label(name)
        if maps:
            ax = maps.pop(0)
            ax.imshow(tilts[0], cmap="RdBu_r", vmin=-1, vmax=1)
            ax.set(title=name, xlabel="tilts at the end", xticks=[], yticks=[])
    curves.set(title="Seeds that the search never saw", xlabel="step", ylabel="wobble", ylim=0)
    curves.legend()
    figure.savefig("keep_learning.png")
