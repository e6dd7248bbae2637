"""Changes of value at set steps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import about
from ..io import atomic, run_folder
from ..io.stored import damage_reported
from ..simulation.pacing import NEVER
from ..simulation.simulation import Observer, Simulation, core_of


@dataclass(frozen=True)
class Change:
    """`name` is set after step number `step`, and before the next."""

    step: int
    name: str
    given: Any  # the value as the user gave it: a number, a list or a file's name


def check(sim: Simulation, changes: Iterable[tuple[Change, Any]]) -> set[str]:
    """Refuse now what would fail hours into the run. Returns the parameters that are ever maps."""
    core = core_of(sim)
    maps = core.maps()
    ever, programs = set(maps), {frozenset(maps): core.program}
    for change, value in sorted(changes, key=lambda pair: pair[0].step):
        name = change.name
        with about(f"the change at step {change.step}"):
            if core.variable(name).kind == "Param":
                maps = maps | {name} if core.is_map(name, value) else maps - {name}
                ever |= maps
            if (key := frozenset(maps)) not in programs:
                programs[key] = core.trace(maps)
            core.fitted(name, value, programs[key])
    return ever


class Timeline(Observer):
    """Makes the changes that fall within a run. `value(i)` fetches that of `changes[i]`.

    A change at a run's last step waits for the next run, so that the result shows the values
    that led to it. Making one twice is harmless, so a checkpoint may come before or after.
    """

    def __init__(self, changes: Sequence[Change], value: Callable[[int], Any]) -> None:
        self._changes, self._value = changes, value

    def begin(self, sim: Simulation, steps: int) -> None:
        self._last = sim.steps_done + steps
        self.observe(sim)

    def observe(self, sim: Simulation) -> None:
        now = sim.steps_done
        for index, change in enumerate(self._changes):
            if change.step == now < self._last:
                sim[change.name] = self._value(index)
        # The first multiple of a later step is that step.
        self.every = min(
            (change.step for change in self._changes if change.step > now), default=NEVER
        )


def write_changes(folder: Path, values: Sequence[Any]) -> None:
    """Keep the values themselves, since the files that they came from may move."""
    if values:
        with atomic.replacing(folder / run_folder.CHANGES) as draft:
            np.savez(draft, *values)


def read_change(folder: Path, index: int) -> Any:
    path = folder / run_folder.CHANGES
    with (
        damage_reported(path),
        path.open("rb") as file,
        np.load(file, allow_pickle=False) as stored,
    ):
        return stored[f"arr_{index}"]
