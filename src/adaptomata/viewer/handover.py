"""What a simulation takes over from the one that it replaces."""

from collections.abc import Iterable

from ..errors import UsageError
from ..language.declarations import STATE
from ..simulation.simulation import Simulation, core_of


def carry_values(old: Simulation, new: Simulation, names: Iterable[str]) -> list[str]:
    """Returns the names whose values the new model refuses. It may have dropped a name."""
    refused = []
    for name in sorted(names):
        if name in core_of(new).program.variables:
            try:
                if core_of(new).variable(name).kind != core_of(old).variable(name).kind:
                    raise UsageError("it is of another kind")
                new[name] = old[name]
            except UsageError:
                refused.append(name)
    return refused


def carry_state(old: Simulation, new: Simulation) -> list[str]:
    """The step, and all state of the same name, type and shape. Returns the rest of the state."""
    before, after, left = core_of(old), core_of(new), []
    after.engine.steps_done = old.steps_done
    for name, variable in after.program.stored.items():
        if variable.kind not in STATE and name not in after.program.pasts:
            continue
        was = before.program.stored.get(name)
        if not was or any(
            a != b
            for a, b in [
                (was.kind, variable.kind),
                (was.dtype, variable.dtype),
                (was.hood, variable.hood),
                (was.shape(old.shape), variable.shape(new.shape)),
            ]
        ):
            left += [name] * (name in new)
        elif variable.per_cell:
            for lo, piece in before.pieces(name):
                after.engine.write(name, lo, lo + len(piece), piece)
        else:
            after.write(name, before.read(name))
    return left
