"""NumPy's .npz archives, and our checkpoints, which are such archives too."""

from functools import partial
from typing import Any
from zipfile import ZipFile

from numpy.lib import format as npy

from ..guards import check_size
from ..npy import read_header
from .entry import Entry, Index, unreadable


def npz_entries(archive: ZipFile) -> list[Entry]:
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    entries = []
    for member in members:
        if member.startswith("__MACOSX/"):  # the Finder's notes on the real members
            continue
        with archive.open(member) as file:
            shape, dtype = read_header(file)
        what = "pickled objects, which could run code" if dtype.hasobject else unreadable(dtype)
        load = partial(_load, archive, member, shape)
        entries.append(Entry(member.removesuffix(".npy"), shape, load, unreadable=what))
    return entries


def _load(archive: ZipFile, member: str, shape: tuple[int, ...], index: Index) -> Any:
    check_size(shape)
    with archive.open(member) as file:
        values = npy.read_array(file, allow_pickle=False)
        if file.read(1):  # the checksum is only compared at the end
            raise ValueError("more bytes follow the array")
    return values[index]
