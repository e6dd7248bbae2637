"""What `trainable` returns."""

from collections.abc import Iterable
from typing import Any

from torch import Tensor, nn

from ..backends.torch import TensorEngine
from ..errors import UsageError, whole_number
from ..language.declarations import STATE
from ..simulation.simulation import Simulation, core_of


class Trainable(nn.Module):
    def __init__(self, sim: Simulation, names: Iterable[str]) -> None:
        super().__init__()
        self._sim, self._names = sim, list(dict.fromkeys(names))
        for name in self._names:
            if hasattr(self, name):
                raise UsageError(f"torch's modules use the name '{name}'; declare it under another")
            self.register_parameter(
                name, nn.Parameter(sim.tensor(name).detach().contiguous().clone())
            )

    def forward(self, steps: int, /, **values: Any) -> dict[str, Tensor]:
        sim, core = self._sim, core_of(self._sim)
        steps = whole_number("steps", steps, 0)
        assert isinstance(core.engine, TensorEngine)
        core.engine.detach()
        # By attribute, which torch's parametrizations and `functional_call` replace.
        for name, value in ({name: getattr(self, name) for name in self._names} | values).items():
            sim[name] = value
        sim.run(steps)
        return {name: sim.tensor(name) for name in sim if core.declared[name].kind in STATE}

    def extra_repr(self) -> str:
        return f"{self._sim!r}: {', '.join(self._names)}"
