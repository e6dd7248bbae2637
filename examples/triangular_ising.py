"""Spins on the triangular lattice find their critical temperature, 4 / ln 3, without being told.

The rule that finds it is that of the square lattice, unchanged. Each spin now has six neighbors,
so it takes three colors to keep neighbors from flipping at once.

python examples/triangular_ising.py    # writes triangular_ising.png
"""

import math

import numpy as np
from matplotlib.figure import Figure

import adaptomata as am

TC = 4 / math.log(3)


class Triangular(am.models.Ising):
    """Spins with six neighbors. The grid's sides must be multiples of 3."""

    J = am.Kernel(am.Hex(1), 1.0)
    update = am.Setting(am.Colors([[0, 1, 2], [1, 2, 0], [2, 0, 1]]))


class Critical(Triangular, am.models.IsingCritical):
    """The same, and each cell tunes its temperature."""


def temperatures(sim, steps):
    """The mean temperature after every 50 steps."""
    recorder = am.Recorder("T_mean", every=50)
    sim.run(steps, recorder)
    return recorder["T_mean"]


if __name__ == "__main__":
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    course, lattice = figure.subplots(1, 2)
    for start in 1.5, 6.0:
        sim = am.Simulation(Critical(T=start), (144, 144), threads=1)
        found = temperatures(sim, 40_000)
        print(f"From {start}: {found[500:].mean():.3f}; exactly, {TC:.3f}")
        course.plot(50 * np.arange(len(found)), found, label=f"from {start}")
    course.axhline(TC, color="black", linestyle="--", linewidth=1, label="4 / ln 3")
    course.set(xlabel="step", ylabel="mean temperature")
    course.legend()
    y, x = np.indices(np.add(sim.shape, 1))  # each row lies half a cell to the left of the last
    lattice.pcolormesh(x - y / 2, -y * math.sqrt(3) / 2, sim["spin"], cmap="gray")
    lattice.set(aspect="equal")
    lattice.set_axis_off()
    figure.savefig("triangular_ising.png")
