"""A simulation as a module of torch."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..backends.torch import TensorEngine
from ..errors import UsageError
from ..simulation.simulation import Simulation, core_of

if TYPE_CHECKING:
    from torch.nn import Module


def trainable(sim: Simulation, /, *names: str) -> Module:
    """Wrap a simulation as a `torch.nn.Module`, to train it with any torch optimizer.

    `module(steps, **values)` gives the simulation the module's parameters and any `values`, runs
    it, and returns its state as a dict of tensors. Gradients reach back to the beginning of that
    call.

    Args:
        sim: A simulation with `backend="torch"`.
        *names: The values to train, which start as they are in `sim`. By default, all float
            parameters and kernels.
    """
    if not (isinstance(sim, Simulation) and isinstance(core_of(sim).engine, TensorEngine)):
        raise UsageError('am.trainable takes a Simulation made with backend="torch"')
    from .module import Trainable

    core = core_of(sim)
    names = names or tuple(
        name
        for name, variable in core.program.variables.items()
        if variable.kind in ("Param", "Kernel") and variable.type == "float"
    )
    if not names:
        raise UsageError(f"{type(core.model).__name__} has no float parameter or kernel to learn")
    for name in names:
        if not isinstance(name, str):
            raise UsageError(f'am.trainable takes names, as in (sim, "w", "b"), not {name!r:.60}')
        if core.variable(name).type != "float" or name in core.program.readouts:
            raise UsageError(f"'{name}' is no float parameter or state, so it cannot be learned")
    return Trainable(sim, names)
