"""Spiking networks whose links take less memory, as a user would write them."""

import adaptomata as am

HOOD = am.Moore(am.models.Spiking.radius)


class Frozen(am.models.Spiking):
    """The equations of `SpikingLocal`, with weights that are drawn again whenever they are used."""

    strength = am.Param(4.0, min=0)
    g = am.Param(2.5, min=0)
    scale_e = am.Field(1.0, "makes the cell's excitatory weights sum to 1")
    scale_i = am.Field(1.0, "the same for its inhibitory ones")

    def drawn(self) -> am.Expr:
        return am.uniform(per=HOOD, key="w")

    def start(self) -> None:
        super().start()
        excites = self.excitatory.around(HOOD)
        totals = (am.sum(self.drawn() * kind) for kind in (excites, ~excites))
        self.scale_e, self.scale_i = (1 / am.where(total > 0, total, 1) for total in totals)

    def synaptic(self, activity: am.Expr) -> am.Expr:
        scale = am.where(self.excitatory.around(HOOD), self.scale_e, -self.g * self.scale_i)
        return self.strength * am.sum(self.drawn() * scale * activity.around(HOOD))


class HalfPlastic(am.models.SpikingPlastic):
    """Plastic weights of two bytes each."""

    w = am.Links(HOOD, 0.0, min=0, dtype="float16")
