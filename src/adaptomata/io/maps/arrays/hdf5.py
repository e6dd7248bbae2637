"""HDF5, through h5py."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, BinaryIO

from ....errors import UsageError
from ..guards import library
from .conventions import text_of
from .entry import Entry, Index, unreadable

_ELSEWHERE = "data that lies in other files"


@contextmanager
def hdf5_entries(file: BinaryIO) -> Iterator[list[Entry]]:
    h5py = library("h5py", "HDF5")
    with h5py.File(file, "r") as root:
        names: list[str] = []
        root.visit_links(names.append)
        entries = []
        for name in names:
            if isinstance(root.get(name, getlink=True), h5py.ExternalLink):
                entries.append(Entry(name, unreadable=_ELSEWHERE))
            elif isinstance(item := root.get(name), h5py.Dataset) and not _is_placeholder(item):
                entries.append(dataset_entry(name, item))
        yield entries


def dataset_entry(name: str, dataset: Any) -> Entry:
    attributes = {}
    for key in dataset.attrs:
        with suppress(OSError, TypeError):  # a type that NumPy lacks
            attributes[key] = dataset.attrs[key]
    # Where those files are lost, HDF5 gives zeros.
    what = _ELSEWHERE if dataset.is_virtual or dataset.external else unreadable(dataset.dtype)
    shape = (0,) if dataset.shape is None else dataset.shape
    return Entry(name, shape, partial(_load, dataset), _dimensions(dataset), attributes, what)


def _is_placeholder(dataset: Any) -> bool:
    return text_of(dataset.attrs.get("NAME")).startswith("This is a netCDF dimension but not")


def _dimensions(dataset: Any) -> tuple[str, ...]:
    if not dataset.shape:
        return ()
    if dataset.is_scale and dataset.ndim == 1:
        return (dataset.name.rpartition("/")[2],)
    with suppress(RuntimeError, OSError, KeyError):  # copying a dataset leaves its scales behind
        names = [axis[0].name.rpartition("/")[2] if axis else axis.label for axis in dataset.dims]
        return tuple(names) if all(names) else ()
    return ()


def _load(dataset: Any, index: Index) -> Any:
    try:
        return dataset[index]
    except OSError:
        settings = dataset.id.get_create_plist()
        for code, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
            if not library("h5py", "HDF5").h5z.filter_avail(code):
                raise UsageError(
                    f"it is compressed with the filter {text_of(name).partition(';')[0] or code}, "
                    "which h5py lacks; import hdf5plugin first, or save it with gzip"
                ) from None
        raise
