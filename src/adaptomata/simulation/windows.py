"""`sim["alive", 3, 2:5]`: a NumPy index, as a box of cells and an index within that box."""

import math
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..backends.torch import TensorEngine
from ..errors import BadIndexError, UsageError
from ..ir.grid import Box, sides_of
from ..language.values import as_array, checked_part, is_tensor
from ..parallel.agreement import agree_on_values
from .core import Core
from .interrupts import uninterrupted


@dataclass(frozen=True)
class Window:
    name: str
    box: Box
    within: tuple[Any, ...]
    shape: tuple[int, ...]

    def __str__(self) -> str:
        """Differs between windows, so that ranks can compare theirs."""
        stretches = ", ".join(f"{stretch.start}:{stretch.stop}" for stretch in self.box)
        within = [np.asarray(entry).tolist() for entry in self.within]
        return f"cells in [{stretches}] with checksum {zlib.crc32(repr(within).encode()):08x}"

    def filled(self, held: Any, values: Any) -> Any:
        """What the box `held`, with `values` in the window. Tensors keep their gradients."""
        if not is_tensor(held):
            held[self.within] = as_array(self.name, values)
            return held
        import torch

        # Torch has no negative steps, and no order for repeated indices, so NumPy picks.
        sources = np.full(held.shape, -1)
        sources[self.within] = np.arange(math.prod(values.shape)).reshape(values.shape)
        picks = torch.as_tensor(sources, device=held.device)
        if not is_tensor(values):
            values = torch.from_numpy(values.astype(float if held.is_floating_point() else "int64"))
        return torch.where(picks >= 0, values.to(held.device, held.dtype).reshape(-1)[picks], held)

    def check_takes(self, values: Any) -> None:
        given = tuple(values.shape)
        spare = len(given) - len(self.shape)
        wanted = (1,) * spare + self.shape[max(0, -spare) :]
        if any(side not in (1, room) for side, room in zip(given, wanted, strict=True)):
            raise UsageError(
                f"this window of '{self.name}' has the shape {self.shape}, "
                f"and cannot take an array of shape {given}"
            )


def read_window(core: Core, name: str, index: tuple[Any, ...]) -> Any:
    window = _window(core, name, index)
    if core.sides(core.variable(name)):
        return core.read_box(name, window.box)[window.within]
    held = core.read(name)
    return (np.full(sides_of(window.box), held) if window.box else held)[window.within]


def write_window(core: Core, name: str, index: tuple[Any, ...], value: Any) -> None:
    variable, window, engine = core.variable(name), _window(core, name, index), core.engine
    values = checked_part(core.declared[name], value, variable.dtype)
    window.check_takes(values)
    if not math.prod(window.shape):
        return
    agree_on_values(core.team, core.program, {name: values})
    # On torch, the cells around the window keep their gradients.
    tensor = engine.tensor if isinstance(engine, TensorEngine) else None
    with uninterrupted():
        if not core.sides(variable):
            held: Any = tensor(name) if tensor else core.read(name)
            if not window.box:
                core.write(name, window.filled(held, values))
                return
            engine.reprogram(core.trace(core.maps() | {name}))
            core.write(name, held)
        held = tensor(name)[window.box] if tensor else core.read_box(name, window.box)
        core.write_box(name, window.box, window.filled(held, values))


def _window(core: Core, name: str, index: tuple[Any, ...]) -> Window:
    """A parameter that is one number counts as a map with that number in each cell."""
    variable = core.variable(name)
    sides, shape = core.sides(variable), core.shape_of(variable)
    if variable.kind == "Param" and not shape:  # with a shape of its own, the index is into that
        sides = shape = core.grid.shape
    window = window_of(name, index, shape, len(sides))
    if core.team.size > 1:
        core.team.agree({f"the window of '{name}'": str(window)})
    return window


def window_of(name: str, index: tuple[Any, ...], shape: tuple[int, ...], grid_axes: int) -> Window:
    """What NumPy would take from an array of `shape`, whose first axes are the grid's."""
    try:
        entries = [_entry(name, entry) for entry in index]
        picked = np.broadcast_to(False, shape)[tuple(entries)].shape
    except (IndexError, TypeError, ValueError) as error:
        raise BadIndexError(f"'{name}' has the shape {shape}: {error}") from None
    entries = [part for entry in entries for part in _unmasked(entry)]
    skipped = len(shape) - sum(entry is not None and entry is not ... for entry in entries)
    box, within, axis = [slice(0, side) for side in shape[:grid_axes]], [], 0
    for entry in entries:
        if entry is ...:
            axis += skipped
        elif entry is not None:
            if isinstance(entry, slice) and _lies_outside(entry, shape[axis]):
                ends = ":".join(
                    "" if end is None else str(end) for end in (entry.start, entry.stop)
                )
                raise BadIndexError(
                    f"'{name}' has the shape {shape}: {ends} is outside axis {axis}"
                )
            if axis < grid_axes:
                box[axis], entry = _narrowed(entry, shape[axis])
            axis += 1
        within.append(entry)
    return Window(name, tuple(box), tuple(within), picked)


def _entry(name: str, entry: Any) -> Any:
    if entry is None or entry is ... or isinstance(entry, slice):
        return entry
    array = as_array(name, entry)
    if array.dtype == bool and not array.ndim:
        raise IndexError(f"{entry} is no index")
    return array if array.size or array.dtype == bool else array.astype(np.intp)


def _unmasked(entry: Any) -> tuple[Any, ...]:
    return entry.nonzero() if isinstance(entry, np.ndarray) and entry.dtype == bool else (entry,)


def _lies_outside(entry: slice, side: int) -> bool:
    """Whether it asks for cells and gets none. NumPy would drop a write to it in silence."""
    if range(side)[entry] or entry.start is None or entry.stop is None:
        return False
    return bool(range(entry.start, entry.stop, entry.step or 1)) and (
        min(entry.start, entry.stop + 1) >= side or max(entry.start + 1, entry.stop) <= -side
    )


def _narrowed(entry: slice | NDArray[Any], side: int) -> tuple[slice, Any]:
    """The stretch of an axis that `entry` touches, and the entry within that stretch."""
    if isinstance(entry, slice):
        cells = range(side)[entry]
        first, last = sorted((cells[0], cells[-1])) if cells else (0, -1)
        return slice(first, last + 1), slice(None, None, cells.step)
    places = entry.astype(np.intp) % side
    first, last = (int(places.min()), int(places.max())) if places.size else (0, -1)
    return slice(first, last + 1), places - first
