"""The grid: from --size, or else from the files that the user gave."""

import math
import re
from collections.abc import Iterable

from typer import BadParameter

from ..errors import UsageError
from ..io.maps.dispatch import report
from ..io.maps.guards import sides
from ..models.life_patterns import grid_for
from .file_values import FileValue
from .options import count


def from_size(size: str, dims: int | None, usual_dims: int = 2) -> tuple[int, ...]:
    try:
        parts = [count(1, 10**30)(side) for side in re.split("[x×]", size.lower())]
    except BadParameter:
        parts = []
    if not 1 <= len(parts) <= 3:
        raise UsageError(f"--size is N, AxB or AxBxC with whole numbers from 1 up, not '{size}'")
    if len(parts) == 1:
        return (parts[0],) * (dims or usual_dims)
    if dims not in (None, len(parts)):
        raise UsageError(f"--size {size} has {len(parts)} sides, not {dims}; leave out --dims")
    return tuple(parts)


def from_files(
    files: Iterable[FileValue], usual: int | tuple[int, ...], dims: int | None
) -> tuple[int, ...]:
    """What cannot be resized goes first. `usual` is the model's own size."""
    if isinstance(usual, int):
        side: int = usual
        usual = ()
    else:
        side = usual[0] if len(usual) == 1 else round(math.sqrt(math.prod(usual)))
    order = {"table": 0, "array": 0, "pattern": 1, "picture": 2}
    for file in sorted(files, key=lambda file: order[file.map.kind]):
        shape = _suggested(file, side, dims)
        if shape and len(shape) == (dims or len(shape)):
            return shape
    if usual and dims in (None, len(usual)):
        return usual
    return (_even(side ** (2 / 3)),) * 3 if dims == 3 else (side,) * (dims or 2)


def check_colors(files: Iterable[FileValue]) -> None:
    """For a volume that nobody asked for: a picture's channels may have passed for an axis."""
    for file in files:
        shape = file.map.values.shape
        if len(shape) != 3 or file.declared.hood or file.declared.rank:
            continue
        # A thin slab is more often laid along the first axis, so there it takes more.
        if shape[2] <= 4 < min(shape[:2]) or (shape[0] == 3 and min(shape[1:]) >= 16):
            note = (
                f"read as a volume of {sides(shape)}, but it looks like a picture with color "
                "channels; save one channel or their mean, or confirm the volume with --dims 3"
            )
            report(file.map, [note])


def _suggested(file: FileValue, side: int, dims: int | None) -> tuple[int, ...]:
    shape, kind = file.on(dims).values.shape, file.declared.kind
    if kind in ("Kernel", "Global"):
        return ()
    if rank := file.declared.rank:
        shape = shape[:-rank]
    if kind == "Links":
        is_stencil = len(shape) == (dims or 2) and len(set(shape)) == 1 and shape[0] % 2
        return shape[:-1] if file.map.kind == "array" and not is_stencil else ()
    if rank:  # a table of one line is a value for all cells
        return () if file.map.kind == "table" and 1 in file.map.values.shape else shape
    if file.map.kind == "pattern":
        return grid_for(file.map)
    if file.map.kind == "picture" and len(shape) == 2:
        scale = side / math.sqrt(math.prod(shape))
        return tuple(_even(n * scale) for n in shape)
    return (math.prod(shape),) if dims == 1 and 1 in shape else shape


def _even(side: float) -> int:
    """A checkerboard needs even sides."""
    return 2 * max(1, round(side / 2))
