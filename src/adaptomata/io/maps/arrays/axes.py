"""What the names of an array's dimensions tell about how it lies on a grid."""

import re
from collections.abc import Mapping

import numpy as np

from .conventions import text_of, unpacked
from .entry import Entry

_ACROSS = re.compile(r"n?x|r?lon|longitude|easting|west_east|col|columns?", re.IGNORECASE)
_DOWN = re.compile(r"n?y|r?lat|latitude|northing|south_north|rows?", re.IGNORECASE)
_NORTHWARD = re.compile(r"r?lat|latitude|northing|projection_y_coordinate", re.IGNORECASE)
_TIME = re.compile(r"t|step|(\w+_)?time\w*|month|year|day", re.IGNORECASE)


def coordinate_names(entries: list[Entry]) -> set[str]:
    """Those that only say where the cells of other arrays are."""
    names = set()
    for entry in entries:
        folder, slash, own = entry.name.rpartition("/")
        keys = "coordinates", "bounds", "climatology", "grid_mapping"
        named = " ".join(text_of(entry.attributes.get(key)) for key in keys).split()
        names |= {folder + slash + name for name in named} - {entry.name}
        if len(entry.shape) == 1 and entry.dimensions == (own,):
            names.add(entry.name)
    return names


def spare_axes(dimensions: list[str], shape: tuple[int, ...]) -> tuple[int, ...]:
    """Times and levels of which there is just one, as weather data gives every map."""
    leading = enumerate(dimensions[:-2])
    is_links = bool(dimensions) and dimensions[-1].endswith("_neighbor")
    return () if is_links else tuple(n for n, name in leading if shape[n] == 1 and name != "z")


def time_notes(dimensions: list[str], spelled: str) -> list[str]:
    if len(dimensions) < 3 or not _TIME.fullmatch(dimensions[0]):
        return []
    return [
        f"its dimension '{dimensions[0]}' was read as an axis of the grid; "
        f"pick one time, as in {spelled}[0]"
    ]


def orientation_notes(
    entry: Entry, dimensions: list[str], entries: Mapping[str, Entry], whole: str
) -> list[str]:
    """`whole` spells what was read up to the index of its rows."""
    if len(dimensions) < 2:
        return []
    rows = dimensions[-2]
    if _ACROSS.fullmatch(dimensions[0]) and _DOWN.fullmatch(dimensions[1]):
        return [
            f"it is stored as ({', '.join(dimensions)}), so '{dimensions[0]}' does not run across "
            f"the grid; write {whole}:].T to turn it, or {whole}:] to keep it"
        ]
    folder, slash, _ = entry.name.rpartition("/")
    axis = entries.get(folder + slash + rows) or entries.get(rows)
    if not axis or axis.unreadable or len(axis.shape) != 1 or axis.shape[0] < 2:
        return []
    if not any(map(_NORTHWARD.fullmatch, (rows, text_of(axis.attributes.get("standard_name"))))):
        return []
    first, second = unpacked(np.asarray(axis.load((slice(0, 2),))), axis.attributes)[0]
    return [
        f"its first row is the southernmost, so south is at the top; write {whole}::-1] "
        f"to put north there, or {whole}:] to keep it"
    ] * bool(first < second)
