"""The measures and goals that the command line can name: statistics of fields, and targets."""

from dataclasses import dataclass
from typing import Any

from ..errors import UsageError
from ..simulation.readings import grid_mean
from ..simulation.simulation import Simulation, core_of

STATISTICS = ("mean", "std", "abs")
_BLOCK = 256  # steps


@dataclass(frozen=True)
class Statistics:
    """Each (name, statistic) as it is now, or averaged over `window` more steps.

    Every step counts, since a sample of them can miss a phase of an oscillation.
    """

    wanted: tuple[tuple[str, str], ...]
    window: int
    smooth: bool = False  # as tensors

    def __call__(self, sim: Simulation) -> dict[str, Any]:
        # Summed in blocks, which keeps the rounding of float32 tensors small.
        lengths = [min(_BLOCK, self.window - done) for done in range(0, self.window, _BLOCK)]
        blocks = [self._totals(sim, steps) for steps in lengths or [0]]
        return {
            "_".join(pair): sum(block[pair] for block in blocks) / (self.window or 1)
            for pair in self.wanted
        }

    def __str__(self) -> str:
        names = ", ".join(map("_".join, self.wanted))
        return f"{names} over {self.window} steps" if self.window else names

    def _totals(self, sim: Simulation, steps: int) -> dict[tuple[str, str], Any]:
        totals = dict.fromkeys(self.wanted, 0.0)

        def add(sim: Simulation) -> None:
            for pair in totals:
                totals[pair] = totals[pair] + self._read(sim, *pair)

        if steps:
            sim.run(steps, add)
        else:
            add(sim)
        return totals

    def _read(self, sim: Simulation, name: str, statistic: str) -> Any:
        open_links = sim.boundary != "wrap" and core_of(sim).variable(name).kind == "Links"
        if open_links and (self.smooth or statistic == "std"):
            raise UsageError(f"'{name}' has missing links on an open grid; use a function instead")
        found: Any
        if self.smooth:
            found = _of_tensor(sim, name, statistic)
        elif statistic == "std":
            found = float(sim[name].std(dtype="float64"))
        else:
            found = grid_mean(sim, name)
        return abs(found) if statistic == "abs" else found


@dataclass(frozen=True)
class Targets:
    """The loss is the sum of the squared misses, each relative to its target unless that is 0."""

    statistics: Statistics
    targets: tuple[float, ...]

    def __call__(self, sim: Simulation) -> dict[str, Any]:
        found = self.statistics(sim)
        pairs = zip(found.values(), self.targets, strict=True)
        return {"loss": sum(((value - aim) / (aim or 1)) ** 2 for value, aim in pairs), **found}

    def __str__(self) -> str:
        return f"{self.statistics} at {', '.join(map(repr, self.targets))}"


def _of_tensor(sim: Simulation, name: str, statistic: str) -> Any:
    import torch

    # Some devices, such as Apple's, have no float64.
    values = sim.tensor(name).to(getattr(torch, sim.dtype.name))
    return values.std(correction=0) if statistic == "std" else values.mean()
