"""The simulation as it was when the viewer opened, and the way back to it."""

import tempfile
from pathlib import Path

from ..io import checkpoint
from ..language.declarations import STATE
from ..simulation import saving
from ..simulation.simulation import Simulation, core_of


class Opening:
    def __init__(self, sim: Simulation, fresh: bool) -> None:
        variables = core_of(sim).program.variables
        self._sim, self._step = sim, sim.steps_done
        self._state = [name for name, variable in variables.items() if variable.kind in STATE]
        self.values = {name: sim[name] for name in variables if name not in self._state}
        # On disk, because links may take most of the memory.
        self._folder = None if fresh else tempfile.TemporaryDirectory(prefix="adaptomata-")
        core_of(sim).cautions.starts_again |= fresh
        if self._folder:
            sim.save(self._folder.name)

    def restore_values(self) -> None:
        for name, value in self.values.items():
            self._sim[name] = value

    def restore_state(self) -> None:
        """In place, since the caller of `view` still holds the simulation."""
        core = core_of(self._sim)
        given = core.model._am_values
        core.engine.steps_done = self._step
        if self._folder:
            with checkpoint.reading(Path(self._folder.name)) as reader:
                for name in [*self._state, *core.program.pasts]:
                    saving.fill(core, name, reader)
            return
        for name in self._state:
            value = given.get(name, core.declared[name].default)
            core.write(name, core.fitted(name, value))
        core.engine.start(given)

    def close(self) -> None:
        if self._folder:
            self._folder.cleanup()
