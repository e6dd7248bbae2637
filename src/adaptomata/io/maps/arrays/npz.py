"""NumPy's .npz archives, and our checkpoints, which are such archives too."""

from functools import partial
from typing import Any
from zipfile import ZipFile

from ..npy import PICKLED, members_of, read_header, read_member
from .entry import Entry, Index, unreadable


def npz_entries(archive: ZipFile) -> list[Entry]:
    entries = []
    for member in [name for name in members_of(archive) if name.endswith(".npy")]:
        with archive.open(member) as file:
            shape, dtype = read_header(file)
        what = PICKLED if dtype.hasobject else unreadable(dtype)
        load = partial(_load, archive, member, shape)
        entries.append(Entry(member.removesuffix(".npy"), shape, load, unreadable=what))
    return entries


def _load(archive: ZipFile, member: str, shape: tuple[int, ...], index: Index) -> Any:
    return read_member(archive, member, shape)[index]
