"""Nowak and May's spatial prisoner's dilemma (1992), and then with inherited strategies.

Each cell plays its 8 neighbors and itself, and takes the move of whoever earned most. For
1.8 < b < 2 the pattern never rests, and the share of cooperators stays near 12 ln 2 - 8 = 0.318.
A cell may instead inherit a whole strategy: a move for each number of cooperating neighbors.

python examples/dilemma.py    # writes dilemma.png
"""

import math

from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

import adaptomata as am

BOX = am.Moore(1, center=True)


class Dilemma(am.Model):
    """Cooperators and defectors, who imitate their most successful neighbor."""

    cooperates = am.Field(True)
    b = am.Param(1.85, "what a defector earns from a cooperator; a cooperator earns 1", min=0)

    def start(self):
        self.cooperates = am.chance(0.9)

    def of_the_best(self, value):
        earned = am.sum(self.cooperates.around(BOX)) * am.where(self.cooperates, 1, self.b)
        return am.pick(value.around(BOX), by=earned.around(BOX))

    @am.rule
    def play(self):
        self.cooperates = self.of_the_best(self.cooperates)


class Inheriting(Dilemma):
    """The best neighbor hands on its strategy, with rare errors."""

    strategy = am.Field(True, "whether to cooperate after 0 to 8 neighbors did", shape=9)
    mutation = am.Param(0.0001, "chance that an entry is copied wrongly", min=0, max=1)

    def start(self):
        super().start()
        self.strategy = self.cooperates  # at first, no cell heeds its neighbors

    def play(self):
        self.strategy = self.of_the_best(self.strategy) ^ am.chance(self.mutation, shape=9)
        self.cooperates = self.strategy[am.sum(self.cooperates.around(am.Moore(1)))]


if __name__ == "__main__":
    figure = Figure(figsize=(10, 3.3), layout="constrained")
    *grids, course = figure.subplots(1, 3, width_ratios=[1, 1, 1.4])
    for ax, model in zip(grids, (Dilemma(), Inheriting()), strict=True):
        sim, name = am.Simulation(model, (200, 200)), type(model).__name__
        shares = am.Recorder("cooperates_mean")
        sim.run(2000, shares)
        print(f"{name}: {shares['cooperates_mean'][1000:].mean():.3f} cooperate")
        ax.imshow(sim["cooperates"], ListedColormap(["#d55e00", "#0072b2"]), vmin=0, vmax=1)
        ax.set(title=f"{name}: cooperators in blue", xticks=[], yticks=[])
        course.plot(shares["cooperates_mean"], linewidth=0.6, label=name)
    course.axhline(12 * math.log(2) - 8, color="black", linestyle="--", label="12 ln 2 - 8")
    course.set(xlabel="step", ylabel="share of cooperators", ylim=(0, 1))
    course.legend()
    figure.savefig("dilemma.png")
