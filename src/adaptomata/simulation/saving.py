"""A simulation's values to a checkpoint and back."""

import dataclasses
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..io import checkpoint
from ..ir.program import Variable
from ..language.colors import Colors
from .arguments import boundary_of
from .core import Core
from .hooks import built_in_name
from .origin import Origin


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
        "version": _version(core),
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
        "variables": {name: _described(core, name) for name in program.stored},
    }
    if (frozen_seed := core.options.seed_for(frozen=True)) != core.options.seed:
        header["frozen_seed"] = frozen_seed
    if core.options.batch:
        header["batch"] = core.options.batch
    checkpoint.write(path, header, lambda name: core.pieces(name, own=True), core.team)


def _version(core: Core) -> int:
    """The first that has all of this simulation, so that older releases read what they can."""
    if core.options.batch:
        return 3
    program = core.program
    needs_second = (
        len(set(program.wraps)) > 1
        or any(isinstance(value, Colors) for value in program.settings.values())
        or any(held.is_shaped or held.dtype == np.float16 for held in program.stored.values())
    )
    return 2 if needs_second else 1


def _described(core: Core, name: str) -> dict[str, Any]:
    variable = core.stored(name)
    return {
        "kind": variable.kind,
        "dtype": variable.dtype.name,
        "shape": core.shape_of(variable),
        "offsets": variable.hood,
        **({"own": variable.own} if variable.own else {}),
    }


def fill(core: Core, name: str, reader: checkpoint.Reader) -> None:
    for lo, hi, piece in saved_pieces(core, core.stored(name), reader):
        core.engine.write(name, lo, hi, piece)


def saved_pieces(
    core: Core, variable: Variable, reader: checkpoint.Reader
) -> Iterator[tuple[int, int, NDArray[Any]]]:
    """The file's array for each range of axis 0 in which `variable` is written."""
    ranges, shape = list(core.ranges(variable)), reader.header["variables"][variable.name]["shape"]
    shapes = [(hi - lo, *shape[1:]) if core.sides(variable) else tuple(shape) for lo, hi in ranges]
    for piece, (lo, hi) in zip(reader.pieces(variable.name, shapes), ranges, strict=True):
        yield lo, hi, piece
