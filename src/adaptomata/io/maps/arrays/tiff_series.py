"""A TIFF's samples as they were measured, along all the axes that its metadata gives."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, BinaryIO

from ..guards import check_size
from ..tiff import NODATA, ORIENTATION, absent_pieces, check_last_page
from .entry import SOLE_NAME, Entry, Index, unreadable

_GDAL_METADATA = 42112  # tag
_PACKING = {"scale": "scale_factor", "offset": "add_offset"}


@contextmanager
def tiff_entries(file: BinaryIO) -> Iterator[list[Entry]]:
    import tifffile

    with tifffile.TiffFile(file, name="picture") as tiff:
        check_last_page(tiff)
        names = [SOLE_NAME, *(f"{SOLE_NAME}{n + 1}" for n in range(1, len(tiff.series)))]
        yield list(map(_entry, names, tiff.series))


def _entry(name: str, series: Any) -> Entry:
    tags, what, notes = series.keyframe.tags, unreadable(series.dtype), []
    attributes = {}
    with suppress(ValueError):
        attributes["_FillValue"] = float(tags.valueof(NODATA, "").replace(",", "."))
    for role, key in _PACKING.items():
        given = re.findall(rf'role="{role}"[^>]*>([^<]+)<', tags.valueof(_GDAL_METADATA, ""))
        bands = series.keyframe.samplesperpixel
        if given and (len(set(given)) > 1 or len(given) != bands):
            what = f"bands that differ in {role}"
        elif given:
            attributes[key] = float(given[0])
    if tags.valueof(ORIENTATION, 1) != 1:
        notes.append("its values lie as stored, not by its orientation tag; save it upright")
    if any(other.keyframe.is_mask for other in series.parent.series):
        notes.append("its mask of valid pixels was not applied; fill in the masked ones")
    load = partial(_load, series)
    return Entry(name, series.shape, load, (), attributes, what, tuple(notes))


def _load(series: Any, index: Index) -> Any:
    check_size(series.shape)
    for page in series.pages:
        if page is None:  # tifffile would give zeros
            raise ValueError("a frame is missing")
        absent_pieces(page.aspage())
    return series.asarray(maxworkers=1)[index]
