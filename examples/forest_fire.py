"""Drossel and Schwabl's forest fire, in its own three colors, on squares or on hexagons.

adaptomata run examples/forest_fire.py --video fire.mp4
adaptomata run examples/forest_fire.py --set hexagons=true --size 64
adaptomata view examples/forest_fire.py
"""

import adaptomata as am

BARE, TREE, FIRE = range(3)


class ForestFire(am.Model, size=192, steps=1000):
    """Trees grow at random, lightning strikes a few, and fire spreads to neighbors."""

    land = am.Field(BARE, "bare, tree or fire", max=FIRE, colors=["#2b2118", "#2e8b57", "#ff5a1f"])
    growth = am.Param(0.01, "chance that a tree grows on bare land", min=0, max=1)
    lightning = am.Param(1e-5, "chance that a tree is struck", min=0, max=1)
    hexagons = am.Setting(False, "whether a cell has six neighbors rather than four")

    @am.rule
    def burn(self):
        hood = am.Hex(1) if self.hexagons else am.VonNeumann(1)
        catches = am.any((self.land == FIRE).around(hood)) | am.chance(self.lightning)
        grows = (self.land == BARE) & am.chance(self.growth)
        self.land = am.where(
            self.land == TREE, am.where(catches, FIRE, TREE), am.where(grows, TREE, BARE)
        )

    @am.readout
    def burning(self):
        """The share of the land that is on fire."""
        return am.grid_mean(self.land == FIRE)


if __name__ == "__main__":
    sim, portrait = am.Simulation(ForestFire(), (192, 192)), am.analysis.Portrait()
    sim.run(1000, portrait)
    portrait.save(sim, "forest_fire.png")
    print(f"{sim['burning']:.2%} of the land is burning; see forest_fire.png")
