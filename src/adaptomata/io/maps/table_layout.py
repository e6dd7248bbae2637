"""Tells a table's values from its titles, header and index column."""

import re
from collections import Counter
from typing import NamedTuple

from ...errors import UsageError
from .guards import quote
from .table_cells import Row, is_label, is_missing, is_number
from .table_gaps import rows_named
from .text import FORMATS

_INDEX_NAME = re.compile(
    r"#|index|idx|id|i|y|row|rows|row[ _]?(?:id|index|name|number)|no\.?|nr\.?|name|label"
    r"|unnamed: 0|zeile|ligne|fila",
    re.IGNORECASE,
)
_ALSO_VALUES = ("y", "i", "no", "label")  # index names that may head measurements
_BOTH_AXES = re.compile(r"\w+ ?\\ ?\w+|[xy] ?/ ?[xy]|rows? ?/ ?col\w*", re.IGNORECASE)
_SUMMARY = re.compile(r"(?:(?:grand )?totals?|sum|summe|mean|average|all):?", re.IGNORECASE)


class Layout(NamedTuple):
    rows: list[Row]  # cut down to their values, all of one length
    names: list[str]  # of those columns, if there is a header


def layout(rows: list[Row], separator: str, notes: list[str]) -> Layout:
    """Takes rows of which none ends in an empty cell."""
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    if not numeric:
        raise UsageError(
            f"found no numbers, and row {rows[-1].line}, column 1 holds "
            f"{quote(rows[-1].cells[0])}; {FORMATS}"
        )
    margin = min(next(x for x, cell in enumerate(row.cells) if cell) for row in numeric)
    lengths = Counter(len(row.cells) for row in reversed(numeric))  # titles lose a tie
    width = lengths.most_common(1)[0][0] - margin
    labeled = is_label("".join(numeric[-1].cells[margin : margin + 1]))

    header = None
    start = 0
    while rows[start] is not numeric[-1] and _is_heading(rows[start], width, labeled, separator):
        names = rows[start].without(margin)
        if header and labeled and len(names.cells) == 1 < width - 1:
            break  # a label with no values beside it
        # A row of units under the header may leave its first cell blank.
        units = header and len(header.cells) == width and separator != " "
        if not units and len(names.cells) >= max(2, width - 1) and all(names.cells[1:]):
            header = names
            if any(rows[start].cells[:margin]):
                margin = 0  # the header names a column that has no values
        start += 1
    if doubtful := [row.line for row in rows[:start] if _holds_data(row)]:
        notes.append(
            f"skipped {rows_named(doubtful)} as a title, though it is mostly numbers; "
            "begin a title with '#'"
        )
    if stray := [row for row in rows[start:] if len(row.cells) <= margin]:
        raise _no_numbers(stray[0])
    rows = [row.without(margin) for row in rows[start:]]

    # Between spaces, any title of the right length passes for a header.
    headed = header is not None and len(header.cells) == width and separator != " "
    if separator == " " and len(rows[0].cells) == width - 1 > 1 and _counts(rows[0].cells):
        rows[0] = Row(rows[0].line, ["", *rows[0].cells], 0)  # spaces cannot show a blank corner
        if not _is_numbered_header(rows):
            rows[0] = rows[0].without(1)
    if not headed and _is_numbered_header(rows):
        header, *rows = rows
        headed = indexed = True
    else:
        indexed = _has_index(header, rows)
    if indexed and _SUMMARY.fullmatch(rows[-1].cells[0]):
        raise rows[-1].error(0, f"{quote(rows[-1].cells[0])} looks like a summary; delete the row")
    _check_lengths(rows, header if separator != " " else None, least=1 + indexed)
    if indexed and header:
        notes += _index_notes(header, rows)
    rows = [row.without(indexed) for row in rows]

    if not headed and _is_numbering([row.cells for row in rows[:50]]):
        raise rows[0].error(
            0,
            "the row is ambiguous, as it could number the columns or hold values; "
            "delete it, or to keep it add '.0' to its first number",
        )
    if (not header or not indexed) and _is_numbering(_columns(rows)):
        raise rows[0].error(
            0,
            "the column is ambiguous, as it could number the rows or hold values; "
            "delete it, or to keep it add '.0' to its first number",
        )
    width = len(rows[0].cells)
    return Layout(rows, header.cells[-width:] if header and len(header.cells) >= width else [])


def _holds_data(title: Row) -> bool:
    return sum(map(is_number, title.cells)) > sum(map(is_label, title.cells))


def _index_notes(header: Row, rows: list[Row]) -> list[str]:
    """For numbers that are left out on the strength of a name, and do not merely count."""
    corner, *names = header.cells
    if not _INDEX_NAME.fullmatch(corner):
        return []
    column = [row.cells[0] for row in rows] if corner.lower() in _ALSO_VALUES else []
    lines = {"column": column, "row": names}
    return [
        f"skipped the numbers in the {what} of {quote(corner)}, taking them for labels; "
        "to keep them, give it another name"
        for what, cells in lines.items()
        if cells and all(map(is_number, cells)) and not _counts(cells)
    ]


def _is_heading(row: Row, width: int, labeled: bool, separator: str) -> bool:
    """Whether a row above the values is a title or header, and not a faulty row of values."""
    cells = [cell for cell in row.cells if cell]
    labels, numbers = sum(map(is_label, cells)), sum(map(is_number, cells))
    if not numbers:
        if any(map(is_missing, cells)) and labels <= labeled:
            return False
        if re.match(r"[-+.]?\d", cells[0]) and len(cells) == width and labels < max(2, width):
            return False  # a mistyped number
        return labels > 0 or all(re.fullmatch(r"[-=_*+:| ]{3,}", cell) for cell in cells)
    if not is_label(cells[0]):
        return separator == " " and labels > numbers and len(cells) != width
    if len(cells) == width:
        return separator == " " and labels > max(numbers, labeled)
    return labels > labeled


def _is_numbered_header(rows: list[Row]) -> bool:
    """Whether the first row heads the columns with numbers, beside an index column."""
    if len(rows) < 2 or len(rows[0].cells) < 2:
        return False
    corner, *names = rows[0].cells
    index = [row.cells[0] for row in rows[1:]]
    if _BOTH_AXES.fullmatch(corner) or (len(corner) > 1 and _INDEX_NAME.fullmatch(corner)):
        return True
    if all(map(is_label, index)):
        return not corner and _counts(names)
    return (not corner or is_label(corner)) and _counts(names) and _counts(index)


def _has_index(header: Row | None, rows: list[Row]) -> bool:
    width = len(rows[0].cells)
    first = [row.cells[0] for row in rows]
    if width < 2:
        return False
    if all(map(is_label, first)):
        return len(rows) > 1 or bool(header) or not re.match(r"[-+.]?\d", first[0])
    if not header:
        return False
    corner = header.cells[0]
    if len(header.cells) == width:
        if not corner or _BOTH_AXES.fullmatch(corner):
            return True
        return bool(_INDEX_NAME.fullmatch(corner)) and (
            all(map(str.isdecimal, first)) and len(set(first)) == len(first)
        )
    # R leaves the corner out, but a title may happen to have that many words.
    if len(header.cells) == width - 1 and len(rows) > 1 and _counts(first):
        if _is_numbering(_columns(rows)):
            return True
        raise rows[0].error(
            0,
            f"the column is ambiguous, as row {header.line} has no name for it; "
            "name it 'index' to skip it, or anything else to keep it",
        )
    return False


def _check_lengths(rows: list[Row], header: Row | None, least: int) -> None:
    lengths = Counter(len(row.cells) for row in rows)
    width = max(lengths, key=lambda length: (lengths[length], length))
    if header and len(header.cells) == width + 1 > 2:
        width += 1  # a named column without values
    width = max(width, least)
    for row in rows:
        if len(row.cells) == width:
            continue
        if not any(map(is_number, row.cells)):
            raise _no_numbers(row)
        if len(row.cells) < width:
            raise row.error(len(row.cells), "the cell is empty or missing; fill in a number")
        raise row.error(
            width, "other rows are empty from this column on; make all rows the same length"
        )


def _no_numbers(row: Row) -> UsageError:
    x = next(x for x, cell in enumerate(row.cells) if cell)
    return row.error(x, f"{quote(row.cells[x])} is not a number; delete or correct the row")


def _columns(rows: list[Row]) -> list[list[str]]:
    return [list(column) for column in zip(*(row.cells[:50] for row in rows), strict=False)]


def _counts(cells: list[str]) -> bool:
    return cells[0] in ("0", "1") and all(c == str(n) for n, c in enumerate(cells, int(cells[0])))


def _is_numbering(lines: list[list[str]]) -> bool:
    """Whether the first of these rows or columns counts up, unlike the values beside it."""
    if len(lines) < 2 or len(lines[0]) < 2 or not _counts(lines[0]):
        return False
    rest = [cell for line in lines[1:] for cell in line]
    if not all(map(is_number, rest)):
        return False  # the faulty cell is the thing to report
    whole = re.compile(r"[-+]?\d{1,18}").fullmatch
    length = len(lines[0]) + (lines[0][0] == "0")  # values seldom start at 0 by chance
    if length >= 3 and len(rest) >= 6 and sum(not whole(c) for c in rest) > len(rest) / 2:
        return True
    if length < 5:  # among integers, a short count is likely chance
        return False
    if not all(map(whole, lines[1])):
        return True
    steps = {int(b) - int(a) for a, b in zip(lines[1], lines[1][1:], strict=False)}
    return len(steps) > 1 or steps == {0}  # otherwise the table is a ramp
