"""A simulation's values to a checkpoint and back."""

import dataclasses
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..io import checkpoint
from .arguments import boundary_of
from .core import Core
from .origin import Origin
from .provided import built_in_name


@contextmanager
def before_each_save(core: Core, action: Callable[[], None]) -> Iterator[None]:
    """Lets a recording reach the disk first, so that no checkpoint is ever ahead of it."""
    core.before_saving.append(action)
    try:
        yield
    finally:
        core.before_saving.remove(action)


def save(core: Core, path: str | os.PathLike[str]) -> None:
    path, program = Path(path), core.program
    with core.team.together():
        if path.is_dir():
            path /= checkpoint.FILE_IN_FOLDER
        if core.team.leads:
            path.parent.mkdir(parents=True, exist_ok=True)
        for action in core.before_saving:
            action()
        origin = Origin.of(core.model, core.first_values) if core.team.leads else Origin()
    origin = core.team.share(origin)
    core.first_values = origin.values
    header = {
        "model": type(core.model).__name__,
        "built_in": built_in_name(type(core.model)),
        "shape": core.grid.shape,
        "seed": core.options.seed,
        "boundary": boundary_of(core.grid),
        "dtype": core.dtype.name,
        "steps_done": core.engine.steps_done,
        # Literals, because JSON would turn a tuple into a list.
        "settings": {name: repr(value) for name, value in program.settings.items()},
        "made_with": dataclasses.asdict(origin),
        "variables": {name: _described(core, name) for name in program.variables},
    }
    checkpoint.write(path, header, lambda name: core.pieces(name, own=True), core.team)


def _described(core: Core, name: str) -> dict[str, Any]:
    variable = core.variable(name)
    return {
        "kind": variable.kind,
        "dtype": variable.dtype.name,
        "shape": variable.shape(core.grid.shape),
        "offsets": variable.hood,
    }


def fill(core: Core, name: str, reader: checkpoint.Reader) -> None:
    variable = core.variable(name)
    ranges, shape = list(core.ranges(variable)), variable.shape(core.grid.shape)
    shapes = [(hi - lo, *shape[1:]) if variable.per_cell else shape for lo, hi in ranges]
    for piece, (lo, hi) in zip(reader.pieces(name, shapes), ranges, strict=True):
        core.engine.write(name, lo, hi, piece)
