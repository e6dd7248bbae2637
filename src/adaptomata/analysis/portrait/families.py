"""Which kind of portrait a model gets."""

from __future__ import annotations

from ...models import Excitable, Ising, Rate, Spiking
from ...simulation.simulation import Simulation, core_of
from .avalanches import Avalanches
from .magnets import Magnet
from .networks import RateNetwork, SpikingNetwork
from .subject import Subject

_CELLS, _WEIGHTS = ("Field", "Event"), ("Kernel", "Links")
_VALUE = ("Param", "Global", "Field")
_NETWORK = {"w": _WEIGHTS, "excitatory": _CELLS, "stimulus": _VALUE}

# A subclass may redeclare anything, so each family lists the declarations that it relies on.
_FAMILIES = (
    (Ising, Magnet, {"spin": _CELLS, "T": _VALUE, "h": _VALUE, "J": _WEIGHTS}),
    (Rate, RateNetwork, {**_NETWORK, "r": _CELLS}),
    (Spiking, SpikingNetwork, {**_NETWORK, "spike": _CELLS, "rate": _CELLS, "threshold": _VALUE}),
    (Excitable, Avalanches, {"spike": _CELLS}),
)


def subject_for(sim: Simulation) -> Subject:
    variables = core_of(sim).program.variables
    kinds = {name: variable.kind for name, variable in variables.items() if not variable.is_shaped}
    for base, subject, needs in _FAMILIES:
        if isinstance(sim.model, base) and all(kinds.get(name) in needs[name] for name in needs):
            return subject(sim)
    return Subject(sim)
