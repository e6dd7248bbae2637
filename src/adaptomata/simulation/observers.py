"""The one interface for all that watches a run."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..errors import checks_keywords, whole_number

if TYPE_CHECKING:
    from .simulation import Simulation


class Observer:
    """Something passed to `sim.run`, which sees the state after steps `every`, 2·`every`, ...

    With `every=None` it is called whenever the run pauses, many times a second.
    """

    every: int | None = 1

    def __init__(self, every: int | None = 1) -> None:
        self.every = None if every is None else whole_number("every", every, 1)

    def begin(self, sim: Simulation, steps: int) -> None:
        """Called as each run of `steps` steps begins."""

    def observe(self, sim: Simulation) -> object:
        """Look at the state, or change it. Return True to stop the run."""
        raise NotImplementedError

    def end(self, sim: Simulation) -> None:
        """Called as each run ends, also by an error or Ctrl-C."""


class Callback(Observer):
    """Calls `function(sim)` every `every` steps. If that returns True, the run stops."""

    @checks_keywords
    def __init__(self, function: Callable[[Simulation], object], every: int | None = 1) -> None:
        super().__init__(every)
        self._function = function

    def observe(self, sim: Simulation) -> object:
        return self._function(sim)


def is_users(observer: Observer) -> bool:
    """Whether it runs code that is not ours, and so may change the state."""
    return isinstance(observer, Callback) or not type(observer).__module__.startswith("adaptomata.")
