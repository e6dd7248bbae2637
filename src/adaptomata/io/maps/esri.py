"""ESRI ASCII grids, whose header, and not their lines, says where a row ends."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from .guards import check_size, sides
from .map import Map
from .missing import cells_named, missing_notes
from .tables import read_table

_FIELD = re.compile(
    r"\s*(ncols|nrows|[xy]llc(?:orner|enter|entre)|cellsize|d[xy]|nodata_value)\s+(\S+)",
    re.IGNORECASE,
)
_DEFAULT_NODATA = "-9999"


class EsriGrid(NamedTuple):
    shape: tuple[int, int]
    nodata: str
    body: str

    def values(self) -> tuple[NDArray[Any], float]:
        """With the first row in the north, and the mark of missing cells."""
        check_size(self.shape)
        body = self.body
        if "." not in body and not re.search(r",(\D|$|\d+,)", body):
            body = body.replace(",", ".")  # ArcGIS writes the decimal mark of its locale
        try:
            values = np.array(body.split(), np.float64)
            mark = float(self.nodata.replace(",", "."))
        except ValueError as error:
            raise UsageError(f"the ESRI grid is damaged ({str(error)[:80]}); correct it") from None
        if not values.size or values.size != self.shape[0] * self.shape[1]:
            raise UsageError(
                f"its header says {sides(self.shape)}, but {values.size:,} values follow; "
                "copy or save it again"
            )
        return values.reshape(self.shape), mark


def esri_grid(lines: list[str]) -> EsriGrid | None:
    """None for text that does not begin with the header."""
    filled = (line for line in lines if line.strip() and not line.lstrip().startswith("#"))
    if not _FIELD.match(first := next(filled, "")):
        return None
    text, fields, end = "\n".join([first, *filled]), {}, 0
    while field := _FIELD.match(text, end):
        fields[field[1].lower()], end = field[2], field.end()
    rows, columns = fields.get("nrows", ""), fields.get("ncols", "")
    if not re.fullmatch(r"\d{1,12} \d{1,12}", f"{rows} {columns}"):
        return None
    nodata = fields.get("nodata_value", _DEFAULT_NODATA)
    return EsriGrid((int(rows), int(columns)), nodata, text[end:])


def read_esri(name: str, grid: EsriGrid, lines: list[str]) -> Map:
    notes: list[str] = []
    try:
        values, mark = grid.values()
    except UsageError as error:
        try:  # one that belies its header may yet be a table, which gets a note
            return Map(name, "table", read_table(lines, False, notes), notes=tuple(notes))
        except UsageError:
            raise error from None
    fix = f"as with {name}:fill=0"
    if not (finite := np.isfinite(values)).all():
        raise UsageError(
            f"a value is NaN or infinite in {cells_named(~finite)}; fill in values, {fix}"
        )
    notes = [f"{note}, {fix}" for note in missing_notes(values, mark)] or missing_notes(values)
    return Map(name, "table", values, notes=tuple(notes))
