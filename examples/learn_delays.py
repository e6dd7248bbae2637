"""A spiking sheet whose delays grow with distance, and then learn.

When a cell spikes, each delay moves a step toward the one that would have brought that
neighbor's last spike just in time. A wave that crosses the sheet again and again is then written
into the delays: from upstream, each becomes the time that the wave takes along the link.

python examples/learn_delays.py    # writes learn_delays.png
"""

import math

import numpy as np

import adaptomata as am

LONGEST = 20  # steps
HOOD = am.Moore(am.models.SpikingLocal.radius)


def by_distance(offset, radius):
    return round(LONGEST * math.hypot(*offset) / math.hypot(radius, radius))


class Delayed(am.models.SpikingLocal):
    """Spikes take longer to reach cells that are farther away."""

    spike = am.Event(history=LONGEST)
    delay = am.Kernel(HOOD, by_distance, "steps on the way", min=0, max=LONGEST, dtype="int8")

    def weighted(self, activity):
        sign = am.where(self.excitatory, 1, -self.g).around(self.w)
        return self.strength * am.sum(self.w * sign * activity.around(self.w, delay=self.delay))


class Learning(Delayed):
    """Each link tunes its delay, so that spikes arrive when its cell fires."""

    delay = am.Links(HOOD, by_distance, min=0, max=LONGEST, dtype="int8")  # now it is state
    age = am.Field(LONGEST + 2, "steps since the last spike, as far as it matters")

    @am.rule
    def learn(self):
        self.age = am.where(self.spike, 0, am.minimum(self.age + 1, LONGEST + 2))
        ideal = self.age.around(self.delay) - 1  # with no delay, a spike acts in the next step
        in_reach = (ideal >= 0) & (ideal <= LONGEST)
        moved = self.delay + am.sign(ideal - self.delay)
        self.delay = am.where(self.spike & in_reach, moved, self.delay)


class Taught(Learning):
    """A wave sweeps to the right, and makes the cells fire."""

    pace = am.Param(4, "steps that the wave takes for a column")
    period = am.Param(64, "steps between waves", min=1)

    def fires(self):
        return (am.step() - self.pace * am.position(1)) % self.period == 0


def delay_map(sim):
    """The mean delay from each offset, as a picture with the cell in its center."""
    radius = sim["radius"]
    picture = np.full((2 * radius + 1, 2 * radius + 1), np.nan)
    picture[tuple(np.transpose(sim.offsets("delay")) + radius)] = sim["delay"].mean(axis=(0, 1))
    return picture


if __name__ == "__main__":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3), layout="constrained")
    free, taught = (am.Simulation(model, (48, 48)) for model in (Learning(), Taught()))
    maps = {"by distance, at the start": delay_map(free)}
    for title, sim in ("after 2 s of its own spikes", free), ("after 2 s of waves →", taught):
        sim.run(2000)
        maps[title] = delay_map(sim)
    for ax, (title, delays) in zip(figure.subplots(1, 3), maps.items(), strict=True):
        image = ax.imshow(delays, vmin=0, vmax=LONGEST, extent=(-5.5, 5.5, 5.5, -5.5))
        ax.set(title=title, xlabel="offset of the source", xticks=[-5, 0, 5], yticks=[-5, 0, 5])
    figure.colorbar(image, label="mean delay (steps)", ticks=range(0, LONGEST + 1, 5))
    figure.savefig("learn_delays.png")
