"""Excitable cells that pass spikes on by chance, and tune how readily they do."""

from ..language import public as am


class Excitable(am.Model, size=128, steps=5000):
    """Cells that excite each other by chance: a branching process on a grid."""

    spike = am.Event("whether the cell spiked in the last step", colors="magma")
    gain = am.Param(1.0, "spikes that one spike causes among resting cells", min=0)
    drive = am.Param(2e-5, "spontaneous spikes per cell and step", min=0, max=1)
    radius = am.Setting(5, "reach of a spike, in cells", min=1)

    @am.rule
    def fire(self) -> None:
        """Spike by chance, the more likely the more neighbors did."""
        log_calm = -self.gain * am.mean(self.spike.around(am.Moore(self.radius)))
        chance = 1 - (1 - self.drive) * am.exp(log_calm)
        # Subtracting from 1 rounds a tiny chance away; there, the two causes simply add up.
        chance = am.where(chance < 1e-5, self.drive - log_calm, chance)
        self.spike = ~self.spike & am.chance(chance)  # a cell rests for a step


class ExcitableCritical(Excitable, steps=40_000):
    """Each cell tunes its gain to fire seldom, which brings the branching ratio near 1."""

    gain = am.Field(0.5, "the cell's response to its neighbors' spikes", min=0)
    target = am.Param(0.002, "spikes per step that each cell aims for", min=0, max=1)
    lr = am.Param(0.02, "share of its gain that a cell loses with a spike", min=0, max=1)

    @am.rule
    def adapt(self) -> None:
        """Lose gain with each spike, and slowly win it back."""
        self.gain *= 1 + self.lr * (self.target - self.spike)
