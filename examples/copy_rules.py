"""Each cell has an elementary rule of its own, and copies that of a more successful neighbor.

A cell scores when it reports whether its two neighbors differ. Of Wolfram's 256 rules only number
90 always does, so it takes over. From a single cell it then draws Pascal's triangle modulo 2.

python examples/copy_rules.py    # writes copy_rules.png
"""

import numpy as np
from matplotlib.figure import Figure

import adaptomata as am

RIVALS = am.Offsets([(0,), (-1,), (1,)])  # the cell is first, so it keeps its rule in a tie
ROUND = 32  # steps


class Elementary(am.Model):
    """One rule for all cells, as a table of what follows each of the 8 cases."""

    s = am.Field(False)
    table = am.Param([0, 1, 1, 1, 1, 0, 0, 0], "rule 30", shape=8)

    @am.rule
    def follow(self):
        self.s = self.table[4 * self.s.at(-1) + 2 * self.s + self.s.at(1)]


class Copying(Elementary):
    """Rules that start at random, and spread by their success."""

    table = am.Field(False, "the cell's own rule", shape=8)  # the parameter becomes state
    score = am.Field(0, "right answers in this round")
    noise = am.Param(0.1, "chance of a flip, so that every case comes up", min=0, max=1)

    def start(self):
        self.table = am.chance(0.5, shape=8)

    def follow(self):
        differ = self.s.at(-1) != self.s.at(1)
        super().follow()
        self.score += self.s == differ
        self.s ^= am.chance(self.noise)

    @am.rule(every=ROUND)
    def imitate(self):
        self.table = am.pick(self.table.around(RIVALS), by=self.score.around(RIVALS))
        self.score = 0


def numbers(sim):
    """Each cell's rule, as Wolfram numbers it."""
    return sim["table"] @ 2 ** np.arange(8)


def from_one_cell(sim, steps):
    """The states that follow a single live cell, with no noise."""
    sim["noise"], sim["s"] = 0, np.arange(sim.shape[0]) == sim.shape[0] // 2
    rows = [sim["s"]]
    sim.run(steps, lambda sim: rows.append(sim["s"]))
    return np.array(rows)


if __name__ == "__main__":
    sim = am.Simulation(Copying(), (4096,))
    rules = [numbers(sim)]
    while np.ptp(rules[-1]) and len(rules) < 4096:
        sim.run(ROUND)
        rules.append(numbers(sim))
    print(f"After {len(rules) - 1} rounds, the rules are {np.unique(rules[-1])}")
    triangle = from_one_cell(sim, 127)[:, 2048 - 127 : 2048 + 128]

    figure = Figure(figsize=(10, 3.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    image = left.imshow(rules, "turbo", aspect="auto", interpolation="nearest", vmin=0, vmax=255)
    figure.colorbar(image, label="rule", ticks=[0, 90, 255])
    left.set(title="Rules spread", xlabel="cell", ylabel="round")
    right.imshow(triangle, "gray_r", aspect="auto", interpolation="nearest")
    right.set(title="The winner, from one live cell", xticks=[], ylabel="step")
    figure.savefig("copy_rules.png")
