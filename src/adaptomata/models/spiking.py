"""Energy-limited integrate-and-fire networks with adaptive thresholds."""

from collections.abc import Iterator
from typing import Any

from ..language import public as am
from .network import Network, OwnLinks
from .step_limits import beyond, overshoots


def _check_step(values: Any, shape: tuple[int, ...]) -> Iterator[str]:
    yield from overshoots(values, "tau", "tau_th", "tau_a")
    if beyond(values.dt * values.replenish, values.tau_e):
        yield (
            "the step is too long for the time constant 'tau_e', so the energy overshoots, and "
            "may grow without bound; keep dt * replenish at most tau_e"
        )


def _check_trace(values: Any, shape: tuple[int, ...]) -> Iterator[str]:
    return overshoots(values, "tau_stdp")


class Spiking(Network, size=128, steps=4000):
    """Spiking neurons with fixed, shared weights."""

    v = am.Field(0.0, "membrane voltage")
    energy = am.Field(1.0, "energy, which spikes use up")
    threshold = am.Field(0.0, "voltage at which the cell spikes")
    rate = am.Field(0.0, "recent firing rate (Hz)", colors="magma")
    spike = am.Event("whether the cell spiked in the last step", colors="magma")
    vigor = am.Field(1.0, "the cell's target rate, relative to rho0", min=0)

    radius = am.Setting(5, min=1)
    c = am.Param(0.5)
    contrast = am.Param(4.0)
    strength = am.Param(5.0, min=0)
    g = am.Param(10.0, min=0)
    tau = am.Param(20.0, "time constant of the voltage (ms)", min=0)
    v_reset = am.Param(-1.0, "voltage after a spike")
    tau_e = am.Param(200.0, "time constant of the energy (ms)", min=0)
    replenish = am.Param(1.0, "how fast energy returns", min=0)
    e0 = am.Param(1.0, "energy at rest")
    e_min = am.Param(0.3, "energy needed to spike")
    spike_cost = am.Param(0.1, "energy that a spike uses", min=0)
    tau_th = am.Param(1000.0, "time constant of the threshold (ms)", min=0)
    eta_th = am.Param(0.1, "rise of the threshold for each Hz above the target rate")
    rho0 = am.Param(10.0, "mean target rate (Hz)", min=0)
    spread = am.Param(0.4, "standard deviation of log vigor at the start", min=0)
    tau_a = am.Param(200.0, "time over which the rate is averaged (ms)", min=0)

    def start(self) -> None:
        super().start()
        self.v = -am.uniform()
        self.vigor = am.exp(self.spread * am.normal() - self.spread**2 / 2)

    def fires(self) -> am.Expr:
        """Whether the cell spikes in this step; a subclass may add conditions."""
        return (self.v >= self.threshold) & (self.energy >= self.e_min)

    @am.rule(check=_check_step)
    def integrate(self) -> None:
        """Update the voltage, energy and threshold, then spike and reset."""
        dt = self.dt
        self.v += dt / self.tau * (self.external() - self.v) + self.synaptic(self.spike)
        self.energy += dt / self.tau_e * self.replenish * (self.e0 - self.energy)
        excess = self.rate - self.rho0 * self.vigor
        self.threshold += dt / self.tau_th * (self.eta_th * excess - self.threshold)
        self.spike = self.fires()
        self.v = am.where(self.spike, self.v_reset, self.v)
        self.energy -= self.spike_cost * self.spike
        self.rate += (1000 * self.spike - dt * self.rate) / self.tau_a


class SpikingLocal(OwnLinks, Spiking):
    """Spiking neurons, each with fixed weights of its own."""

    strength = am.Param(4.0, min=0)
    g = am.Param(2.5, min=0)


class SpikingPlastic(SpikingLocal, size=192, steps=10_000):
    """Spiking neurons whose links change with the timing of spikes."""

    trace = am.Field(0.0, "fading count of the cell's recent spikes")
    tau_stdp = am.Param(20.0, "time constant of the trace (ms)", min=0)
    lr_e = am.Param(0.000125, "learning rate of excitatory links")
    lr_i = am.Param(0.0002, "learning rate of inhibitory links")
    normalize_every = am.Setting(20, "steps between normalizations", min=1)

    @am.rule(check=_check_trace)
    def learn(self) -> None:
        """Change the links at either end of each spike."""
        excites = self.excitatory.around(self.w)
        lr = am.where(excites, self.lr_e, self.lr_i)
        target = am.where(excites, 0, 2 * self.rho0 * self.tau_stdp / 1000 * self.vigor)
        self.trace -= self.dt / self.tau_stdp * self.trace
        changed = am.maximum(0, self.w + lr * (self.trace - target))
        self.w = am.where(self.spike.around(self.w), changed, self.w)
        self.w = am.where(self.spike, self.w + lr * self.trace.around(self.w), self.w)
        self.trace += self.spike

    @am.rule(every=normalize_every)
    def normalize(self) -> None:
        """Scale each cell's excitatory and inhibitory inputs to sum to 1."""
        self.w = self.normalized(self.w)

    @am.readout
    def imprint(self) -> am.Expr:
        """The weights' learned bias toward brighter neighbors."""
        return am.grid_mean(self._stimulus_favored())
