"""Knows the formats of named arrays by their content."""

import re
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO
from zipfile import ZipFile

from numpy.typing import NDArray

from ....errors import UsageError
from ...recording import is_recording
from .. import formats
from ..guards import decoding
from ..map import Map
from ..workbooks import is_workbook, read_workbook
from .choosing import read_chosen
from .entry import SOLE_NAME, Entry, in_memory
from .hdf5 import hdf5_entries
from .matlab import matlab_entries, matlab_hdf5_entries
from .netcdf import netcdf_entries
from .npz import npz_entries
from .tiff_series import tiff_entries
from .zarr_stores import MARKS, zarr_entries

Opened = AbstractContextManager[list[Entry]]

_IN_A_RUN = ("run.zarr", "checkpoint.ckpt")
_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_STARTS = (0, *(512 << n for n in range(8)))  # after a block of the writer's own
_MATLAB = re.compile(
    rb"MATLAB \d\.\d MAT-file|.{124}(\0\x01IM|\x01\0MI)"
    rb"|[\0\x0a\x14\x1e\x28\x32]\0\0\0.{8}[\0\x01]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]",  # version 4
    re.DOTALL,
)


def read_container(name: str, file: BinaryIO, pick: str, volume: bool) -> Map | None:
    """None for a file of another kind."""
    head = file.read(_HDF5_STARTS[-1] + len(_HDF5))
    file.seek(0)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_zip(name, file, pick, volume)
    if picture := formats.picture_format(head):
        raw = pick and picture == "TIFF"
        return read_entries(name, "TIFF file", tiff_entries(file), pick) if raw else None
    if head.startswith(b"\x93NUMPY"):
        return None
    is_hdf5 = any(head.startswith(_HDF5, start) for start in _HDF5_STARTS)
    if _MATLAB.match(head):
        reader = matlab_hdf5_entries if is_hdf5 else matlab_entries
        return read_entries(name, "MATLAB file", reader(file), pick)
    is_netcdf4 = is_hdf5 and (b"_NCProperties" in head or b"_Netcdf4Dimid" in head)
    if is_netcdf4 or re.match(rb"CDF[\x01\x02\x05]", head):
        return read_entries(name, "NetCDF file", netcdf_entries(file), pick)
    return read_entries(name, "HDF5 file", hdf5_entries(file), pick) if is_hdf5 else None


def holds_arrays(folder: Path) -> bool:
    return any((folder / name).exists() for name in (*MARKS, *_IN_A_RUN))


def read_folder(name: str, path: Path, pick: str) -> Map:
    if any((path / mark).is_file() for mark in MARKS):
        return read_entries(name, "Zarr store", zarr_entries(path), pick, is_recording(path))
    ours = [part for part in _IN_A_RUN if (path / part).exists()]
    inside = " or ".join(f"{Path(name, part)}:{pick or 'NAME'}" for part in ours)
    raise UsageError(f"this is a folder, and no Zarr store; name {inside or 'a file'}")


def read_entries(name: str, what: str, opened: Opened, pick: str, stepped: bool = False) -> Map:
    notes: list[str] = []
    with decoding(what), opened as entries:
        values = read_chosen(entries, name, pick, notes, stepped)
    return Map(name, "array", values, notes=tuple(notes))


def read_part(name: str, values: NDArray[Any], pick: str, **attributes: Any) -> Map:
    """For a format whose one array has no name."""
    entry = in_memory(SOLE_NAME, values, **attributes)
    return read_entries(name, "file", nullcontext([entry]), pick)


def _read_zip(name: str, file: BinaryIO, pick: str, volume: bool) -> Map:
    with decoding("zip archive"):
        archive = ZipFile(file)
    with archive:
        members = archive.namelist()
        if is_workbook(archive):
            return read_workbook(name, file, archive, pick, volume)
        if any(mark in members for mark in MARKS):
            return read_entries(name, "Zarr store", zarr_entries(Path(file.name)), pick)
        if any(member.endswith(".npy") for member in members):
            with decoding(".npz file"):
                entries = npz_entries(archive)
            return read_entries(name, ".npz file", nullcontext(entries), pick)
    raise UsageError(
        "this is a zip archive of no known kind, such as .ods or .xlsb; "
        "unpack it, or save the sheet as .xlsx or CSV"
    )
