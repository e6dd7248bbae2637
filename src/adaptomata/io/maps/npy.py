"""NumPy's .npy files, alone or as the members of an .npz file."""

import math
from typing import IO, Any, BinaryIO
from zipfile import ZipFile

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...errors import UsageError
from .guards import check_size, decoding
from .missing import missing_notes

PICKLED = "pickled objects, which could run code"


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    old = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
    return shape, dtype


def stored_values(file: BinaryIO, size: int) -> NDArray[Any]:
    with decoding(".npy file"):
        shape, dtype = read_header(file)
        if dtype.kind not in "biuf":
            what = PICKLED if dtype.hasobject else f"{dtype} values"
            raise UsageError(f"the array holds {what}; save real numbers or booleans")
        if not shape or 0 in shape:
            raise UsageError(
                f"the array has the shape {shape}; save one with 1 or more dimensions, none empty"
            )
        check_size(shape)
        spare = size - file.tell() - math.prod(shape) * dtype.itemsize
        if spare < 0:
            raise UsageError(f"the file is cut short by {-spare:,} bytes; copy or save it again")
        if spare > 0:
            raise UsageError(f"{spare:,} more bytes follow the array; save one array to a file")
        file.seek(0)
        return npy.read_array(file, allow_pickle=False)


def read_npy(file: BinaryIO, size: int, notes: list[str]) -> NDArray[Any]:
    values = stored_values(file, size)
    finite = np.isfinite(values)
    if not finite.all():
        index = [int(i) for i in np.unravel_index(finite.argmin(), values.shape)]
        raise UsageError(f"the value at {index} is NaN or infinite; replace it with a number")
    notes += missing_notes(values)
    return np.ascontiguousarray(values, values.dtype.newbyteorder("="))


def members_of(archive: ZipFile) -> list[str]:
    """Without the Finder's notes on the real members."""
    return [name for name in archive.namelist() if not name.startswith("__MACOSX/")]


def read_member(archive: ZipFile, member: str, shape: tuple[int, ...]) -> NDArray[Any]:
    """An array of an .npz file, whose header has given its `shape`."""
    check_size(shape)
    with archive.open(member) as file:
        values: NDArray[Any] = npy.read_array(file, allow_pickle=False)
        if file.read(1):  # the checksum is only compared at the end
            raise ValueError("more bytes follow the array")
    return values
