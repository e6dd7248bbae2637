"""NetCDF of every version, through netCDF4."""

import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from ..guards import library
from .entry import Entry, unreadable

_SMALL, _READ_AHEAD = 1 << 20, 1 << 14  # bytes


@contextmanager
def netcdf_entries(file: BinaryIO) -> Iterator[list[Entry]]:
    netcdf = library("netCDF4", "NetCDF")
    # The library would take a relative name such as "http:/a" for an address.
    with netcdf.Dataset(os.path.abspath(file.name)) as root:
        root.set_auto_maskandscale(False)
        if root.disk_format == "NETCDF3" and not _is_whole(netcdf, file):
            raise ValueError("values are missing at its end")
        yield list(_entries(root, netcdf.default_fillvals))


def _entries(group: Any, default_fills: dict[str, Any]) -> Iterator[Entry]:
    for name, variable in group.variables.items():
        attributes = {key: variable.getncattr(key) for key in variable.ncattrs()}
        what = unreadable(variable.dtype)
        # Cells that were never written hold the type's default mark. Bytes have none to spare.
        if not what and variable.dtype.itemsize > 1 and "_Unsigned" not in attributes:
            attributes.setdefault("_FillValue", default_fills[variable.dtype.str[1:]])
        path = f"{group.path}/{name}".lstrip("/")
        yield Entry(
            path, variable.shape, variable.__getitem__, variable.dimensions, attributes, what
        )
    for inner in group.groups.values():
        yield from _entries(inner, default_fills)


def _is_whole(netcdf: Any, file: BinaryIO) -> bool:
    """Past the end of a classic file the library reads zeros, but past that of memory it fails."""

    def last_values(memory: Any) -> list[bytes] | None:
        with netcdf.Dataset("memory", memory=memory) as root:
            root.set_auto_maskandscale(False)
            root.set_auto_chartostring(False)
            filled = [variable for variable in root.variables.values() if variable.size]
            try:
                return [variable[(-1,) * variable.ndim].tobytes() for variable in filled]
            except (RuntimeError, OSError):
                return None

    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if len(data) > _SMALL:
            return last_values(data) is not None
        # It reads the header in blocks, which may reach past the end of a small, sound file.
        zeros, ones = (last_values(data[:] + byte * _READ_AHEAD) for byte in (b"\0", b"\xff"))
        return zeros is not None and zeros == ones
