"""What rate and spiking networks share: two kinds of cell, a stimulus and weights."""

from ..language import public as am


class Network(am.Model):
    """Excitatory and inhibitory cells, wired to their neighbors through a shared kernel."""

    radius = am.Setting(3, "reach of the links, in cells", min=1)
    w = am.Kernel(am.Moore(radius), 1.0, "weight of the link from each neighbor", min=0)
    excitatory = am.Field(True, "whether the cell excites its neighbors, or inhibits them")
    p_e = am.Param(0.8, "chance that a cell starts out excitatory", min=0, max=1)
    stimulus = am.Param(0.5, "a number or a picture; 0.5 is neutral", colors="gray")
    c = am.Param(0.0, "constant input")
    contrast = am.Param(1.0, "gain of the stimulus")
    strength = am.Param(8.0, "scale of all synapses", min=0)
    g = am.Param(4.0, "inhibition relative to excitation", min=0)
    dt = am.Param(1.0, "length of a step (ms)", min=0)

    def start(self) -> None:
        self.excitatory = am.chance(self.p_e)

    def external(self) -> am.Expr:
        """The input from outside the network."""
        return self.c + self.contrast * (self.stimulus - 0.5)

    def synaptic(self, activity: am.Expr) -> am.Expr:
        """The input from the neighbors' `activity`, divided by the sum of the kernel."""
        total = am.sum(self.w)
        return self.weighted(activity) / am.where(total > 0, total, 1)

    def weighted(self, activity: am.Expr) -> am.Expr:
        """The neighbors' `activity`, signed by their kind and summed by weight."""
        signed = activity * am.where(self.excitatory, 1, -self.g)
        return self.strength * am.sum(self.w * signed.around(self.w))


class OwnLinks(Network):
    """Gives each cell weights of its own in place of the kernel."""

    w = am.Links(am.Moore(Network.radius), 0.0, min=0, colors="gray")

    def start(self) -> None:
        super().start()
        self.w = self.normalized(am.uniform(per=self.w))

    def synaptic(self, activity: am.Expr) -> am.Expr:
        """The input from the neighbors' `activity`; the weights are normalized already."""
        return self.weighted(activity)

    def _stimulus_favored(self) -> am.Expr:
        """The stimulus of a cell's excitatory sources, by weight, less its plain mean."""
        excites, seen = self.excitatory.around(self.w), self.stimulus.around(self.w)
        weights = am.where(excites, self.w, 0)
        total, count = am.sum(weights), am.sum(excites)
        favored = am.sum(weights * seen) / total - am.sum(excites * seen) / count
        return am.where(total > 0, favored, 0)

    def normalized(self, w: am.Expr) -> am.Expr:
        """`w`, scaled so that a cell's excitatory weights sum to 1, as do its inhibitory ones."""
        excites = self.excitatory.around(w)
        sums = am.sum(am.where(excites, w, 0)), am.sum(am.where(excites, 0, w))
        return w / am.where(excites, *(am.where(total > 0, total, 1) for total in sums))
