"""Wilson-Cowan rate networks."""

from collections.abc import Iterator
from typing import Any

from ..language import public as am
from .network import Network, OwnLinks
from .step_limits import overshoots


def _check_step(values: Any, shape: tuple[int, ...]) -> Iterator[str]:
    return overshoots(values, "tau")


class Rate(Network, size=256, steps=400):
    """Firing rates in a network with fixed, shared weights."""

    r = am.Field(0.0, "activity, from 0 to 1", min=0, max=1, colors="magma")
    tau = am.Param(10.0, "time constant of the activity (ms)", min=0)
    gain = am.Param(4.0, "steepness of the response")
    offset = am.Param(0.5, "input at which the response is half")

    def start(self) -> None:
        super().start()
        self.r = 0.5 * am.uniform()

    @am.rule(check=_check_step)
    def integrate(self) -> None:
        """Move the activity toward the response to the input."""
        response = am.sigmoid(self.gain * (self.synaptic(self.r) + self.external() - self.offset))
        self.r += self.dt / self.tau * (-self.r + (1 - self.r) * response)


class RatePlastic(OwnLinks, Rate, steps=800):
    """A rate network whose links learn, and so take on the outline of a picture."""

    c = am.Param(0.25)
    strength = am.Param(1.0, min=0)
    g = am.Param(1.0, min=0)
    lr_e = am.Param(0.01, "Hebbian learning rate of excitatory links")
    lr_i = am.Param(0.01, "homeostatic learning rate of inhibitory links")
    beta = am.Param(0.1, "activity that inhibition aims for")

    @am.rule
    def learn(self) -> None:
        """Change the links by the activity at both ends, and normalize them."""
        rate = am.where(
            self.excitatory.around(self.w),
            self.dt * self.lr_e * self.r,
            self.dt * self.lr_i * (self.r - self.beta),
        )
        self.w = self.normalized(am.maximum(self.w + self.r.around(self.w) * rate, 0))

    @am.readout
    def imprint(self) -> am.Expr:
        """The weights' learned bias toward brighter neighbors."""
        return am.grid_mean(self._stimulus_favored())
