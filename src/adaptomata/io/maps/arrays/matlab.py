"""MATLAB's .mat files: through SciPy up to version 7, and through h5py for 7.3.

Either way, A(i, j, k) becomes values[i - 1, j - 1, k - 1], and a struct's field is `s.field`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from ..guards import check_size, library
from .conventions import text_of
from .entry import Entry, Index, in_memory
from .hdf5 import dataset_entry

_TYPES = {"double": "float64", "single": "float32", "logical": "bool", "sparse": "float64"} | {
    f"{sign}int{bits}": f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


@contextmanager
def matlab_entries(file: BinaryIO) -> Iterator[list[Entry]]:
    io = library("scipy.io", "MATLAB")

    def variable(name: str) -> Any:
        file.seek(0)
        # mat_dtype=True would drop imaginary parts.
        return io.loadmat(file, variable_names=[name])[name]

    def load(name: str, shape: tuple[int, ...], kind: str, index: Index) -> Any:
        check_size(shape)
        return _typed(_dense(variable(name))[index], kind)

    entries: list[Entry] = []
    for name, shape, kind in io.whosmat(file):
        if kind == "struct" and shape == (1, 1):
            entries += _fields(name, variable(name))
        elif kind in _TYPES:
            entries.append(Entry(name, shape, partial(load, name, shape, kind)))
        elif not name.startswith("__"):
            entries.append(_other(name, kind))
    yield list(map(_row_as_line, entries))


@contextmanager
def matlab_hdf5_entries(file: BinaryIO) -> Iterator[list[Entry]]:
    with library("h5py", "MATLAB 7.3").File(file, "r") as root:
        yield list(map(_row_as_line, _members(root, "")))


def _fields(name: str, value: Any) -> Iterator[Entry]:
    if hasattr(value, "toarray"):
        yield Entry(name, value.shape, lambda index: _dense(value)[index])
    elif value.dtype.names and value.shape == (1, 1):
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[0, 0][field])
    else:
        yield in_memory(name, value)


def _members(group: Any, prefix: str) -> Iterator[Entry]:
    for key, item in group.items():
        if key.startswith("#"):  # the contents of cells and objects
            continue
        name, kind = prefix + key, text_of(item.attrs.get("MATLAB_class"))
        if item.attrs.get("MATLAB_empty"):  # its values are its sides
            yield Entry(name, (0, 0))
        elif kind == "struct":
            yield from _members(item, f"{name}.")
        elif kind not in _TYPES:
            yield _other(name, kind or "struct")
        elif "MATLAB_sparse" in item.attrs:
            shape = int(item.attrs["MATLAB_sparse"]), len(item["jc"]) - 1
            yield Entry(name, shape, partial(_load_sparse, item, shape, kind))
        else:
            stored = dataset_entry(name, item)
            what = "complex numbers" if item.dtype.names else stored.unreadable
            yield Entry(
                name, item.shape[::-1], partial(_load_turned, stored, kind), unreadable=what
            )


def _load_turned(stored: Entry, kind: str, index: Index) -> Any:
    """MATLAB's first index runs fastest and HDF5's last, so the axes are stored in reverse."""
    return _typed(stored.load(index[::-1]).T, kind)


def _load_sparse(group: Any, shape: tuple[int, int], kind: str, index: Index) -> Any:
    check_size(shape)
    if "data" not in group:
        return np.zeros(shape, _TYPES[kind])[index]
    starts = group["jc"][()].astype(np.int64)  # of each column, among the values
    data, rows = group["data"][: starts[-1]], group["ir"][: starts[-1]]
    values = np.zeros(shape, data.dtype)
    values[rows, np.repeat(np.arange(shape[1]), np.diff(starts))] = data
    return _typed(values[index], kind)


def _dense(value: Any) -> Any:
    if not hasattr(value, "toarray"):
        return value
    check_size(value.shape)
    return value.toarray()


def _typed(values: Any, kind: str) -> Any:
    """MATLAB stores logicals as bytes, and whole doubles in the smallest type that holds them."""
    return values.astype(_TYPES[kind], copy=False) if values.dtype.kind in "biuf" else values


def _other(name: str, kind: str) -> Entry:
    return Entry(name, unreadable="text" if kind in ("char", "string") else f"a {kind} array")


def _row_as_line(entry: Entry) -> Entry:
    """MATLAB has no arrays of one dimension, which a kernel's weights are."""
    if len(entry.shape) != 2 or entry.shape[0] != 1:
        return entry
    return replace(
        entry, shape=entry.shape[1:], load=lambda index: entry.load((slice(0, 1), *index))[0]
    )
