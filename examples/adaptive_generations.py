"""Brian's Brain, where each cell edits its own rule until it fires as often as it should.

python examples/adaptive_generations.py [PATTERN]    # any pattern of a Generations rule
adaptomata view PATTERN --model examples/adaptive_generations.py
"""

import sys
import tempfile
from pathlib import Path

import adaptomata as am

SPARK = "x = 5, y = 4, rule = /2/3:T128,128\n2A$B2.2A$.A2.B$.AB.A!\n"


class Paced(am.models.Generations):
    """Generations whose cells are born more easily, or less, to hold a rate of firing."""

    table = am.Field(False, shape=(2, 9))  # the rule becomes state
    rate = am.Field(0.0, "share of recent steps in which the cell was alive")
    target = am.Param(0.1, "rate to hold", min=0, max=1)
    memory = am.Param(100.0, "steps over which the rate is averaged", min=1)

    @am.rule
    def adapt(self):
        self.rate += ((self.state == 1) - self.rate) / self.memory
        self.table[0, 1] = self.rate < self.target  # one neighbor is enough for a quiet cell
        self.table[0, 2] = self.rate < 1.2 * self.target  # and two are not for a busy one


def activity(sim):
    """The share of live cells, once the start is forgotten."""
    shares = []
    sim.run(800)
    sim.run(200, lambda sim: shares.append((sim["state"] == 1).mean()))
    return sum(shares) / len(shares)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "spark.rle").write_text(SPARK)
        pattern = am.models.open_pattern(*sys.argv[1:2] or [Path(folder, "spark.rle")], (128, 128))
    print(f"{pattern.name}: {activity(pattern.simulation()):.3f} alive")
    for target in 0.05, 0.1, 0.2:
        print(f"target {target}: {activity(pattern.simulation(Paced(target=target))):.3f} alive")
