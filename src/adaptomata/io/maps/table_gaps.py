"""Lines without values, between those with values."""

from itertools import pairwise

from .table_cells import Row

_MOST_NAMED = 5


def block_count(rows: list[Row], lines: list[str]) -> int:
    """Of equal blocks with blank lines or comments between them, as a volume is saved; else 1."""
    gaps = _gaps(rows, lines)
    height = min(gaps, default=0)
    even = height > 1 and [*gaps, len(rows)] == list(range(height, len(rows) + 1, height))
    if not even or any(lines[number - 1].strip(" ") for gap in gaps.values() for number in gap):
        return 1
    return len(gaps) + 1


def gap_notes(rows: list[Row], lines: list[str], comments: set[int]) -> list[str]:
    """A row of empty cells is how pandas and spreadsheets write a row of missing values."""
    gaps = [[n for n in gap if n not in comments] for gap in _gaps(rows, lines).values()]
    spacing = min(map(len, gaps)) if len(gaps) == len(rows) - 1 > 0 else 0  # as when double-spaced
    skipped = [n for gap in gaps for n in gap if lines[n - 1].strip(" ")]
    skipped = skipped or [n for gap in gaps if len(gap) > spacing for n in gap]
    if not skipped:
        return []
    return [
        f"skipped the empty {rows_named(skipped)} between the values, so the rows below moved up "
        f"and it is {len(rows)}x{len(rows[0].cells)}; fill in or delete what is empty"
    ]


def rows_named(numbers: list[int]) -> str:
    listed = ", ".join(map(str, numbers[:_MOST_NAMED]))
    more = f" and {len(numbers) - _MOST_NAMED:,} more" * (len(numbers) > _MOST_NAMED)
    return f"row{'s' * (len(numbers) > 1)} {listed}{more}"


def _gaps(rows: list[Row], lines: list[str]) -> dict[int, list[int]]:
    """The numbers of the skipped lines, by the count of rows above them."""
    gaps = {}
    for count, (above, below) in enumerate(pairwise(rows), 1):
        between = range(above.line + 1, below.line)  # a quoted label may span lines too
        if gap := [n for n in between if not lines[n - 1].strip('\t;|, "')]:
            gaps[count] = gap
    return gaps
