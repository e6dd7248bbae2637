"""Excel's .xlsx, through openpyxl. A sheet is a table like any other."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import closing
from typing import Any, BinaryIO
from zipfile import ZipFile

from numpy.typing import NDArray

from ...errors import TooLargeError, UsageError
from .arrays.choosing import listing, unknown_name
from .guards import MAX_TABLE_CELLS, MAX_TEXT_BYTES, decoding, library
from .map import Map
from .missing import missing_notes
from .table_cells import Row, is_number, to_numbers
from .tables import read_table
from .text import INVISIBLE

_CELL = r"\$?([A-Z]{1,3})\$?([1-9]\d{0,6})"
_RANGE = re.compile(rf"(?:(.*)!)?{_CELL}:{_CELL}", re.IGNORECASE)
_MOST_XML_BYTES = 4 * MAX_TEXT_BYTES
_LAST_ROW = 1 << 20  # Excel's


def is_workbook(archive: ZipFile) -> bool:
    return any(re.fullmatch(r"xl/workbook\d*\.xml", name) for name in archive.namelist())


def read_workbook(name: str, file: BinaryIO, archive: ZipFile, pick: str, volume: bool) -> Map:
    """`pick` is a sheet, a range such as B2:F9 that holds nothing but values, or SHEET!RANGE."""
    if sum(member.file_size for member in archive.infolist()) > _MOST_XML_BYTES:
        raise TooLargeError(
            f"it unpacks to over {_MOST_XML_BYTES:,} bytes, which is too large; save it as .npy"
        )
    notes: list[str] = []
    area = _RANGE.fullmatch(pick)
    with decoding(".xlsx file"):
        cells = _read_sheet(name, file, area[1] or "" if area else pick, notes)
    if area:
        return Map(name, "table", _within(cells, area, notes), notes=tuple(notes))
    try:
        values = read_table(list(map(_as_line, cells)) or [""], volume, notes, ",")
    except UsageError as error:
        # A cell cannot be made to end in '.0'.
        cause = re.sub(r", or to keep it add '\.0'.*", "", str(error))
        raise type(error)(f"{cause}, or name the range of values, as in {name}:B2:F9") from None
    return Map(name, "table", values, notes=tuple(notes))


def _read_sheet(name: str, file: BinaryIO, title: str, notes: list[str]) -> list[list[str]]:
    load = library("openpyxl", ".xlsx").load_workbook
    with closing(load(file, read_only=True, keep_links=False)) as book:
        sheet = _chosen({sheet.title: sheet for sheet in book.worksheets}, name, title)
        cells, formulas = [], []
        for y, row in enumerate(_rows(sheet)):
            cells.append([_text(cell.value) for cell in row])
            formulas += [(y, x) for x, cell in enumerate(row) if cell.data_type == "f"]
    if not formulas:
        return cells
    with closing(load(file, read_only=True, keep_links=False, data_only=True)) as book:
        results = list(_rows(book[sheet.title]))
    fix = "open the file in a spreadsheet program, and save it again"
    for y, x in formulas:
        if results[y][x].value is None and results[y][x].data_type == "n":
            raise Row(y + 1, []).error(x, f"its formula was never calculated; {fix}")
        cells[y][x] = _text(results[y][x].value)
    if all(cells[y][x] == "0" for y, x in formulas):
        notes.append(f"every formula gives 0, as when a script wrote it uncalculated; {fix}")
    return cells


def _chosen(sheets: dict[str, Any], name: str, title: str) -> Any:
    if title:
        for known in sheets:
            if known.casefold() in (title.casefold(), title.strip("'").casefold()):  # as in Excel
                return sheets[known]
        raise unknown_name(title, "sheet", {known: known for known in sheets})
    filled = [known for known, sheet in sheets.items() if len(sheets) == 1 or _has_numbers(sheet)]
    if not filled:
        raise UsageError(f"none of its sheets holds numbers: {listing(sheets)}; save some in one")
    if len(filled) > 1:
        raise UsageError(
            f"it holds several sheets: {listing(filled)}; name one, as in {name}:{filled[0]}"
        )
    return sheets[filled[0]]


def _has_numbers(sheet: Any) -> bool:
    cells = (cell for row in _rows(sheet) for cell in row)
    return any(cell.data_type == "f" or is_number(_text(cell.value)) for cell in cells)


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state a wrong size, to which rows would be cut
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        if count > MAX_TABLE_CELLS or number > _LAST_ROW:
            raise TooLargeError(
                f"the sheet is too large, as the limit is {MAX_TABLE_CELLS:,} cells; "
                "save it as .npy"
            )
        yield row


def _text(value: Any) -> str:
    if value is None:
        return ""
    text = re.sub("[\u2212\u2013]", "-", INVISIBLE.sub("", str(value)))
    return re.sub(r"[\r\n]+", " ", text).strip()


def _as_line(cells: list[str]) -> str:
    line = io.StringIO()
    if any(cells):
        csv.writer(line, lineterminator="").writerow(cells)
    return line.getvalue()


def _within(cells: list[list[str]], area: re.Match[str], notes: list[str]) -> NDArray[Any]:
    number = library("openpyxl.utils", ".xlsx").column_index_from_string
    left, right = sorted(number(area[n].upper()) for n in (2, 4))
    top, bottom = sorted(int(area[n]) for n in (3, 5))
    rows = []
    for line in range(top, bottom + 1):
        row = Row(line, cells[line - 1][left - 1 : right] if line <= len(cells) else [], left)
        if len(row.cells) <= right - left:
            raise row.error(len(row.cells), "the cell is empty; fill in a number")
        rows.append(row)
    values = to_numbers(rows, ",", notes)
    notes += missing_notes(values)
    return values
