"""A refractory period, added to the built-in spiking network by subclassing.

python examples/refractory.py
adaptomata run examples/refractory.py --set refractory=20
"""

import numpy as np

import adaptomata as am


class Refractory(am.models.Spiking):
    """Neurons that cannot spike for a while after each spike."""

    refractory = am.Param(10.0, "silent time after a spike (ms)", min=0)
    rest = am.Field(0.0, "what is left of the silent time (ms)", min=0)

    def fires(self):
        return super().fires() & (self.rest <= 0)

    @am.rule
    def recover(self):
        # Count whole steps: taking dt = 0.1 from 3.0 thirty times leaves a little more than 0.
        steps = -am.floor(0.01 - self.rest / self.dt)  # rounded up, unless by a mere 1% of a step
        self.rest = am.where(self.spike, self.refractory, am.maximum(steps - 1, 0) * self.dt)


def intervals(model):
    """The steps between each spike and the same cell's next."""
    spikes = am.EventRecorder()
    am.Simulation(model, (48, 48)).run(2000, spikes)
    order = np.lexsort((spikes.steps, spikes.cells))
    return np.diff(spikes.steps[order])[np.diff(spikes.cells[order]) == 0]


if __name__ == "__main__":
    for model in am.models.Spiking(), Refractory():
        print(f"{type(model).__name__}: the shortest interval is {intervals(model).min()} ms")
