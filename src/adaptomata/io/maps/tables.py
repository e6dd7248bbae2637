"""Tables of numbers, as spreadsheets, programs and people save them."""

import csv
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import TooLargeError, UsageError
from .guards import AS_VOLUME, MAX_TABLE_CELLS, quote, sides
from .missing import missing_notes
from .table_cells import Row, is_label, is_missing, is_number, to_numbers
from .table_coordinates import axis_notes, listing_note
from .table_gaps import block_count, gap_notes
from .table_layout import Layout, layout
from .text import FORMATS

_SEPARATORS = "\t;|, "  # the last two also occur inside numbers, so they lose a tie
_NODATA = re.compile(
    r"\W*(?:no[ _]?data|missing|_?fill|null)(?:[ _]?value)?"
    r"[\s:=,;]+([-+]?\d+\.?\d*(?:e[-+]?\d+)?)\W*",
    re.IGNORECASE,
)
_ESRI_KEY = re.compile(
    r"\s*(?:ncols|nrows|[xy]llc\w+|cellsize|nodata_value)\s+\S+\s*", re.IGNORECASE
)
_ESRI_SIDE = re.compile(r"\s*(nrows|ncols)\s+(\d{1,9})\s*", re.IGNORECASE)


def read_table(
    text: list[str], volume: bool, notes: list[str], separator: str = ""
) -> NDArray[np.float64]:
    """With `volume`, equal blocks of rows are its slices. A `separator` is not guessed."""
    comments = {number for number, line in enumerate(text, 1) if _is_comment(line)}
    if _ESRI_SIDE.fullmatch(text[0]):  # the header would outvote the rows of a small grid
        comments |= {number for number, line in enumerate(text[:6], 1) if _ESRI_KEY.fullmatch(line)}
    # Comments are blanked, not removed, so that rows keep their numbers.
    lines = [
        "" if number in comments else re.sub("[\u2212\u2013]", "-", line)
        for number, line in enumerate(text, 1)
    ]
    if stated := re.fullmatch(r'"?sep=([\t;|, ])"?[\t;|, ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or stated[1], ""
    declared = bool(separator)
    separator = separator or _separator(lines)
    rows, count = [], 0
    for row in _split(lines, separator):
        rows.append(row)
        count += len(row.cells)
        if count > MAX_TABLE_CELLS:
            raise TooLargeError(
                f"the table is too large, as the limit is {MAX_TABLE_CELLS:,} cells; "
                "save it as .npy"
            )
    if not rows:
        raise UsageError(f"found only comments or empty cells; {FORMATS}")
    table = layout(rows, separator, notes)
    rows = table.rows
    if not declared:
        notes += _pair_notes(table, lines)
    _check_leading_zeros(rows, separator)
    values = to_numbers(rows, separator, notes)
    blocks = block_count(rows, lines)
    if listing := listing_note(values, table.names):
        notes.append(listing)
    elif blocks == 1:
        notes += gap_notes(rows, lines, comments) + axis_notes(values, rows, table.names)
    elif volume:
        values = values.reshape(blocks, -1, values.shape[1])
    else:
        notes.append(
            f"read as one grid of {sides(values.shape)}, but it looks like {blocks:,} blocks of "
            f"{len(rows) // blocks}x{values.shape[1]}, with gaps between them; {AS_VOLUME}"
        )
    notes += _preamble_notes(text[: rows[0].line - 1], values)
    return values


def _pair_notes(table: Layout, lines: list[str]) -> list[str]:
    written = (lines[row.line - 1].strip() for row in table.rows)
    if table.names or len(table.rows[0].cells) != 2:
        return []
    if not all(re.fullmatch(r"[-+]?\d+,\d+", line) for line in written):
        return []
    return [
        f"{quote(','.join(table.rows[0].cells))} and the like were read as two columns, though the "
        "comma could mark decimals; write decimals with a point, or put a space after the comma"
    ]


def _preamble_notes(above: list[str], values: NDArray[Any]) -> list[str]:
    """Holds the values to what the lines above them declare, as those of an ESRI grid do."""
    marks = (float(match[1]) for line in above if (match := _NODATA.fullmatch(line)))
    notes = missing_notes(values, next(marks, None))
    size = {match[1].lower(): int(match[2]) for match in map(_ESRI_SIDE.fullmatch, above) if match}
    if len(size) == 2 and (shape := (size["nrows"], size["ncols"])) != values.shape:
        notes.append(
            f"read as {sides(values.shape)}, but its header says {sides(shape)}; "
            "put each row on one line, and check that none is missing"
        )
    return notes


def _check_leading_zeros(rows: list[Row], separator: str) -> None:
    if len(rows[0].cells) <= 1 + (separator == ","):
        # Such as '0,05' with a decimal comma, or '0110' for four cells.
        for row in rows:
            if re.fullmatch(r"0\d+", row.cells[-1]):
                raise row.error(
                    len(row.cells) - 1,
                    f"the leading zero makes {quote(row.cells[-1])} ambiguous; "
                    "use decimal points, and put a separator between cells",
                )


def _is_comment(line: str) -> bool:
    """A '#' begins a comment, unless it heads an index column or begins an error like #N/A."""
    line = line.lstrip()
    if not line.startswith("#") or line.startswith(("#,", "#;", "#\t")):
        return False
    first, *rest = re.split(r"[\t;|, ]", line, maxsplit=1)
    return not is_missing(first) or (not first.strip("#") and not re.match(r"\W*\d", "".join(rest)))


def _split(lines: list[str], separator: str) -> Iterator[Row]:
    """The rows that hold anything, without their trailing empty cells."""
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    # With its line end, a quoted cell cannot join two lines' digits into one number.
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for record in reader:
            cells = list(map(str.strip, record))
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(start, cells)
            start = reader.line_num + 1
    except csv.Error:
        raise UsageError(
            f"row {start} has a cell that never ends; check its quotes and separators"
        ) from None


def _separator(lines: list[str]) -> str:
    """The separator that splits the most lines into numbers."""
    filled = [line for line in lines if line.strip("\t;|, ")]
    sample = [line[:2000] for line in filled[-200:]]  # from the end, away from the titles
    clean: dict[str, int] = {}
    numbers: dict[str, int] = {}
    for separator in _SEPARATORS:
        clean[separator] = numbers[separator] = 0
        for line in sample:
            for row in _split([line], separator):
                cells = row.cells[: -1 if len(line) == 2000 else None]  # the last may be cut
                if len(cells) > 1 or (separator != " " and line.rstrip(" ").endswith(separator)):
                    values = [cell for cell in cells[is_label("".join(cells[:1])) :] if cell]
                    found = sum(map(is_number, values))
                    padding = len(values) == 1 and " " in values[0]  # as in '100 200;'
                    clean[separator] += 0 < found == len(values) and not padding
                    numbers[separator] += found
    best = max(clean.values())
    if not best:  # a single column, or a fault in every row
        return max(_SEPARATORS, key=numbers.__getitem__)
    good = [separator for separator in _SEPARATORS if clean[separator] > best / 2]
    if good == [",", " "]:
        for number, line in enumerate(lines, 1):
            if re.search(r"\d,\d", line) and re.search(r"\d \d", line):
                raise UsageError(
                    f"row {number}, column 1: {quote(line)} is ambiguous, as commas or spaces "
                    "could separate the cells; separate them with semicolons"
                )
    return good[0]
