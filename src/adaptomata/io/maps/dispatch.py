"""Opens a file and chooses its reader by what it holds."""

import os
import stat
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from numpy.typing import NDArray

from ...errors import MissingFileError, TooLargeError, UsageError, warn
from . import formats
from .esri import esri_grid, read_esri
from .guards import quote, sides
from .map import Map
from .npy import read_npy, stored_values
from .patterns import read_packed_pattern, read_pattern, rule_notes, torus_notes
from .pictures import read_picture
from .tables import read_table
from .text import read_lines
from .text_files import GZIP


def read_map(path: str | os.PathLike[str], shape: Sequence[int] | None = None) -> NDArray[Any]:
    """Read a picture, a table, an array or a Life pattern as a 2-D array.

    Pictures give gray levels from 0 to 1, tables and arrays their values, and patterns booleans. A
    file that is unreadable or ambiguous raises `UsageError`, and whatever is left out or guessed
    gives a `UsageWarning`.

    Args:
        path: The file. "FILE:NAME" picks an array or sheet from an .npz, .xlsx, HDF5, NetCDF,
            MATLAB or Zarr file, "FILE:NAME[0]" a slice of it, and "run.zarr:NAME@200" a step of a
            recording.
        shape: The `(rows, columns)` to resize it to. A pattern is placed in the middle instead.
    """
    found = read_file(path)
    values = found.fitted(shape)
    fix = "am.models.life_pattern runs a pattern under its rule"
    report(found, [*found.notes, *rule_notes(found, fix), *torus_notes(found, values.shape)])
    return values


def open_map(path: str | os.PathLike[str], *, volume: bool = False) -> Map:
    """Like `read_map`, but also tells the kind of file, and a pattern's rule and torus.

    Args:
        path: The file, as for `read_map`.
        volume: Read the frames of a picture, or the blocks of a table, along a first axis.
    """
    found = read_file(path, volume)
    report(found, found.notes)
    return found


def report(found: Map, notes: Iterable[str]) -> None:
    for note in notes:
        warn(f"{found.path}: {note}")


def read_file(path: str | os.PathLike[str], volume: bool = False, pick: str = "") -> Map:
    """`open_map` for a caller that reports the notes itself. `pick` never counts as a path."""
    name = os.fsdecode(path)
    try:
        file, pick = (name, pick) if pick else split_name(name)
        return replace(_open(file, pick, volume), path=name)
    except UsageError as error:
        raise type(error)(f"{name}: {error}") from error.__cause__
    except (FileNotFoundError, NotADirectoryError):
        raise MissingFileError(f"{name}: no such file; check its name and folder") from None
    except OSError as error:
        raise UsageError(
            f"{name}: cannot be read ({error.strerror}); check its name and permissions"
        ) from None
    except MemoryError:
        raise TooLargeError(f"{name}: does not fit in memory; crop it or scale it down") from None


def split_name(text: str) -> tuple[str, str]:
    """The two parts of FILE:NAME. FILE is the longest start that exists, or else all of it."""
    if os.path.exists(os.path.expanduser(text)) or ":" not in text:
        return text, ""
    from .arrays.containers import holds_arrays

    after_drive = len(os.path.splitdrive(text)[0])
    for end in range(len(text) - 1, after_drive, -1):
        if text[end] == ":":
            path = os.path.expanduser(text[:end])
            if os.path.isfile(path) or (os.path.isdir(path) and holds_arrays(Path(path))):
                return text[:end], text[end + 1 :]
    return text, ""


def _open(name: str, pick: str, volume: bool) -> Map:
    from .arrays.containers import read_container, read_folder  # not for a run without files

    if "\0" in name:
        raise FileNotFoundError
    path = os.path.expanduser(name)  # a shell leaves the ~ in `--set T=~/map.png` to us
    status = os.stat(path)
    if stat.S_ISDIR(status.st_mode):
        return read_folder(name, Path(path), pick)
    if not stat.S_ISREG(status.st_mode):  # opening a pipe could wait for ever
        raise UsageError("this is a pipe or device; name a file")
    if not status.st_size:
        raise UsageError("the file is empty; copy or save it again")
    with open(path, "rb") as file:
        if found := read_container(name, file, pick, volume):
            return found
        if pick:
            return _read_part(name, file, status.st_size, pick)
        return _read(name, file, status.st_size, volume)


def _read_part(name: str, file: BinaryIO, size: int, pick: str) -> Map:
    from .arrays.containers import read_part

    head = file.read(formats.HEAD)
    file.seek(0)
    if head.startswith(b"\x93NUMPY"):
        return read_part(name, stored_values(file, size), pick)
    if what := formats.foreign_format(head):
        raise UsageError(f"this is {what}")
    if not formats.picture_format(head) and (grid := esri_grid(read_lines(file, size))):
        values, mark = grid.values()
        return read_part(name, values, pick, _FillValue=mark)
    raise UsageError(f"a file of this kind has no named parts; leave out {quote(':' + pick)}")


def _read(name: str, file: BinaryIO, size: int, volume: bool) -> Map:
    head = file.read(formats.HEAD)
    file.seek(0)
    notes: list[str] = []
    if head.startswith(b"\x93NUMPY"):
        return Map(name, "array", read_npy(file, size, notes), notes=tuple(notes))
    if form := formats.picture_format(head):
        return Map(name, "picture", read_picture(file, form, volume, notes), notes=tuple(notes))
    if head.startswith(GZIP):
        return read_packed_pattern(name, file)
    if what := formats.foreign_format(head):
        raise UsageError(f"this is {what}")
    lines = read_lines(file, size)
    if pattern := read_pattern(name, lines):
        return pattern
    if grid := esri_grid(lines):
        return read_esri(name, grid, lines)
    what = formats.foreign_text(lines)
    try:
        values = read_table(lines, volume, notes)
    except UsageError:
        if what:
            raise UsageError(f"this is {what}") from None
        raise
    if what:
        notes = [
            f"its last numbers were read as a table of {sides(values.shape)}, but it is {what}"
        ]
    return Map(name, "table", values, notes=tuple(notes))
