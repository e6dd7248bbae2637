"""Zarr 2 and 3, as a folder or zipped, and our recordings among them."""

import base64
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from ....errors import UsageError
from ...recording import VERSION, is_recording
from ..npy import PICKLED
from .entry import SOLE_NAME, Entry, Index, unreadable

MARKS = ("zarr.json", ".zgroup", ".zarray")


@contextmanager
def zarr_entries(path: Path) -> Iterator[list[Entry]]:
    import zarr
    from zarr.storage import LocalStore, ZipStore

    store = LocalStore(path, read_only=True) if path.is_dir() else ZipStore(path, mode="r")
    root = zarr.open(store, mode="r")
    with closing(store):
        if isinstance(root, zarr.Array):
            yield [_entry(SOLE_NAME, root)]
            return
        members = sorted(root.members(max_depth=None), key=lambda member: member[0])
        arrays = {name: item for name, item in members if isinstance(item, zarr.Array)}
        if not is_recording(path):
            yield [_entry(name, array) for name, array in arrays.items()]
            return
        version: Any = root.attrs["format_version"]
        if version > VERSION:
            raise UsageError(f"it has the newer recording format {version}; upgrade Adaptomata")
        yield [_recorded(path / name, array) for name, array in arrays.items()]


def _entry(name: str, array: Any) -> Entry:
    attributes, metadata = dict(array.attrs), array.metadata.to_dict()
    names = attributes.get("_ARRAY_DIMENSIONS") or metadata.get("dimension_names") or ()
    what = unreadable(array.dtype)
    if "pickle" in str([metadata.get(key) for key in ("filters", "compressor", "codecs")]):
        what = PICKLED
    # To Zarr, the fill value is that of chunks which need not be stored. xarray marks missing
    # cells with it in version 2, and in version 3 with an attribute, in base64 if a float.
    if not what and "_ARRAY_DIMENSIONS" in attributes and array.metadata.fill_value:
        attributes.setdefault("_FillValue", array.metadata.fill_value)
    mark = attributes.get("_FillValue")
    if not what and isinstance(mark, str) and mark.endswith("="):
        (attributes["_FillValue"],) = struct.unpack("<d", base64.b64decode(mark))
    dimensions = tuple(names) if len(names) == array.ndim and all(names) else ()
    return Entry(name, array.shape, array.__getitem__, dimensions, attributes, what)


def _recorded(folder: Path, array: Any) -> Entry:
    entry = _entry(array.attrs.get("recorded_name", folder.name), array)
    return replace(entry, load=partial(_load_recorded, folder, array))


def _load_recorded(folder: Path, array: Any, index: Index) -> Any:
    """Zarr reads a lost chunk as zeros, and a recording stores every one."""
    places = (
        sorted({cell // side for cell in range(part.start, part.stop, part.step or 1)})
        for part, side in zip(index, array.chunks, strict=True)
    )
    for place in product(*places):
        if not (folder / (chunk := ".".join(map(str, place)))).is_file():
            raise ValueError(f"the chunk {folder.name}/{chunk} is missing")
    return array[index]
