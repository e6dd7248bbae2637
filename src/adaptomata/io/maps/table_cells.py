"""What a table's cell holds: a number in some convention, a label, or nothing."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from .guards import quote


class Row(NamedTuple):
    line: int  # messages count as the user's editor does, titles and labels included
    cells: list[str]
    column: int = 1  # of cells[0]

    def without(self, count: int) -> "Row":
        return Row(self.line, self.cells[count:], self.column + count)

    def error(self, index: int, problem: str) -> UsageError:
        return UsageError(f"row {self.line}, column {self.column + index}: {problem}")


_GROUP_MARKS = " '\u2019\xa0\u2009\u202f"


def _number(point: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{other}{_GROUP_MARKS}])\d{{3}}(?:\1\d{{3}})*"
    fraction = r"\.\d*" if point == "." else r",\d+"  # '1,' is a number and a separator
    return re.compile(
        rf"[-+]?(?:(?:\d+|{grouped})(?:{fraction})?|[{point}]\d+)(?:e[-+]?\d+)?|true|false",
        re.IGNORECASE,
    )


_NUMBER = {".": _number(".", ","), ",": _number(",", ".")}
_MISSING = re.compile(
    r"[-+]?(?:nan|inf|infinity)|n/?a|n\.a\.|null|none|missing|err:\d+|#(?:n/?[av]|\S+[!?]|#+)",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d+([-/])\d+\1\d+.*|\d\d?\.\d\d?\.\d{4}|\d+:\d\d.*")


def is_number(cell: str) -> bool:
    return bool(_NUMBER["."].fullmatch(cell) or _NUMBER[","].fullmatch(cell))


def is_missing(cell: str) -> bool:
    """A program's word for a value that it does not have."""
    return bool(_MISSING.fullmatch(cell))


def is_label(cell: str) -> bool:
    if is_number(cell) or is_missing(cell):
        return False
    return cell == "#" or any(map(str.isalpha, cell)) or bool(_DATE.fullmatch(cell))


def to_numbers(rows: list[Row], separator: str, notes: list[str]) -> NDArray[np.float64]:
    """The values of rows of equal length, under one decimal mark for them all."""
    point = _decimal_mark(rows, separator, notes)
    plain = str.maketrans(point, ".", _GROUP_MARKS + ".,".replace(point, ""))
    values = np.empty((len(rows), len(rows[0].cells)))
    for y, row in enumerate(rows):
        text = "\n".join(row.cells).translate(plain).lower()
        values[y] = list(map(float, text.replace("true", "1").replace("false", "0").split("\n")))
    for y, x in np.argwhere(np.isinf(values))[:1]:
        raise rows[y].error(x, f"{quote(rows[y].cells[x])} is too large; use a smaller number")
    return values


def _find(rows: list[Row], test: Callable[[str], object]) -> Iterator[tuple[Row, int]]:
    return ((row, x) for row in rows for x, cell in enumerate(row.cells) if test(cell))


def _decimal_mark(rows: list[Row], separator: str, notes: list[str]) -> str:
    fits = [p for p in ".," if all(all(map(_NUMBER[p].fullmatch, row.cells)) for row in rows)]
    if len(fits) == 1:
        return fits[0]
    if not fits:
        for row, x in _find(rows, lambda cell: not is_number(cell)):
            if not row.cells[x]:
                raise row.error(x, "the cell is empty; fill in a number")
            raise row.error(x, f"{quote(row.cells[x])} is not a number; replace it with one")
        row, x = next(_find(rows, lambda cell: not _NUMBER["."].fullmatch(cell)))
        other, i = next(_find(rows, lambda cell: not _NUMBER[","].fullmatch(cell)))
        raise row.error(
            x,
            f"{quote(row.cells[x])} has a decimal comma, but {quote(other.cells[i])} in row "
            f"{other.line}, column {other.column + i} has a point; use one of them throughout",
        )
    # Every mark has three digits after it, so it could be grouping thousands.
    marked = {p: found for p in ",." if (found := next(_find(rows, _contains(p)), None))}
    if not marked:
        return "."
    point, (row, x) = next(iter(marked.items()))
    # Three fixed decimals would show in every cell, so '1.250;980' suggests thousands.
    uneven = any(_find(rows, re.compile(r"[-+]?\d{1,3}").fullmatch))
    if separator == ";":
        doubtful = uneven
    elif point == ".":  # only a padded '1.250' beside a bare '980' speaks against a point
        doubtful = separator == "\t" and uneven and any(_find(rows, re.compile(r"\.\d\d0").search))
    else:
        doubtful = True
    if doubtful or len(marked) == 2:
        cell = row.cells[x]
        raise row.error(
            x,
            f"{quote(cell)} is ambiguous, as '{point}' could mark decimals or thousands; "
            "save without thousands separators, or give this cell a fourth decimal",
        )
    if (separator, point) == (";", "."):  # where semicolons separate, points often group
        notes.append(
            f"the point in {quote(row.cells[x])} and the like was read as a decimal mark, though "
            "it could mark thousands; to settle it, give one cell a fourth decimal"
        )
    return point


def _contains(mark: str) -> Callable[[str], bool]:
    return lambda cell: mark in cell
