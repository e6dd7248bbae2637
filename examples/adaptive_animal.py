"""Any of Lenia's animals, in a world that asks for ever more neighbors.

As mu rises the animal starves, unless its tolerance follows. Our Orbium lasts to 0.19 instead of
0.17, and K7c to 0.28 instead of 0.24. O2u gains little, and 2PG1v is better off without.

python examples/adaptive_animal.py [animals.json:NAME]    # by default, an Orbium of our own
adaptomata view animals.json:O2u --model examples/adaptive_animal.py    # move mu, slowly
"""

import sys

import adaptomata as am


class Hardy(am.models.LeniaAnimal):
    """An animal that learns its own size, and widens its tolerance when it falls below that."""

    sigma = am.Global(0.015, min=0)  # the file's parameter becomes state
    size = am.Global(0.0, "total mass to hold, in units of mu")
    lr = am.Param(0.015, "relative change of sigma in a step, if all mass is missing", min=0)

    @am.rule
    def adapt(self):
        size = am.grid_sum(self.mass) / self.mu
        self.size = am.where(am.step() <= 100, size, self.size)
        self.sigma = am.minimum(self.sigma * (1 + self.lr * (1 - size / self.size)), self.mu / 2)


def endured(sim):
    """The highest mu at which the animal has neither faded nor overgrown the grid."""
    sim.run(100)
    first, mass = float(sim["mu"]), sim["mass"].sum()
    for rise in range(1, 200):
        sim["mu"] = first * (1 + rise / 200)
        sim.run(40)
        if not 0.5 < sim["mass"].sum() / mass < 2:
            break
    return first * (1 + (rise - 1) / 200)


if __name__ == "__main__":
    animal = am.models.open_pattern(sys.argv[1]) if sys.argv[1:] else None
    for title, model in ("fixed", Hardy(lr=0)), ("adaptive", Hardy()):
        sim = animal.simulation(model) if animal else am.Simulation(model, (64, 64))
        print(f"{title}: lives up to mu = {endured(sim):.3f}")
