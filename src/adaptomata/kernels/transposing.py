"""Between links stored by source and vectors that each hold one link of a block of cells.

In a run, link `j` of cell `t` is entry `j` of source `t + j`. Sources `s` and `s + lanes` hold
different links of the block, so they share a row of a square, which is then transposed.
"""

from .arithmetic import lane_numbers
from .control import otherwise, routine, when
from .form import Type
from .memory import load_as_is, raw, store, store_some
from .values import Value, anything


def transposed(rows: list[Value]) -> list[Value]:
    """Each round trades one bit of the row's number for that bit of the lane's."""
    rows, lanes, bit = list(rows), len(rows), 1
    while bit < lanes:
        low = [lanes + (n ^ bit) if n & bit else n for n in range(lanes)]
        high = [lanes + n if n & bit else n ^ bit for n in range(lanes)]
        for n in (n for n in range(lanes) if not n & bit):
            a, b = rows[n], rows[n | bit]
            rows[n], rows[n | bit] = a.shuffled(low, b), a.shuffled(high, b)
        bit *= 2
    return rows


def _rotated(x: Value, by: int) -> Value:
    return x.shuffled([(n + by) % x.lanes for n in range(x.lanes)])


def _blended(x: Value, other: Value, lanes: range) -> Value:
    """`x`, with these lanes of `other`."""
    return x.shuffled([n + x.lanes * (n in lanes) for n in range(x.lanes)], other) if lanes else x


@routine
def unpack_run(
    links: Value, first: Value, pitch: Value, vectors: Value, k: Value, most: int, lanes: int
) -> None:
    """Write `most` vectors from the `k`th on. Any beyond the run are junk."""
    links, vectors, rows = raw(links), raw(vectors), []
    for s in range(lanes):
        near, far = (load_as_is(links, first + pitch * source, lanes) for source in (s, s + lanes))
        rows.append(_blended(near, far, range(s + 1, most)))
    for j, column in enumerate(transposed(rows)[:most]):
        store(vectors, lanes * (k + j), _rotated(column, j))


@routine
def pack_run(
    links: Value,
    first: Value,
    pitch: Value,
    vectors: Value,
    k: Value,
    length: Value,
    alone: Value,
    most: int,
    lanes: int,
) -> None:
    """The way back. `alone`: `pitch` is `length`, and no other thread stores within 4 blocks."""
    links, vectors, lane = raw(links), raw(vectors), lane_numbers(lanes)
    columns = [_rotated(load_as_is(vectors, lanes * (k + j), lanes), -j) for j in range(most)]
    rows = transposed(columns + [anything(Type(links.dtype, lanes))] * (lanes - most))
    with when(alone, likely=True):
        _overwrite(links, first, pitch, most, rows)
    with otherwise():
        live = (lane < most) & (lane < length.to("int32"))
        for s, row in enumerate(rows):
            store_some(links, first + pitch * s, row, live & (lane <= s))
            if most > s + 1:
                store_some(links, first + pitch * (s + lanes), row, live & (lane > s))


def _overwrite(links: Value, first: Value, pitch: Value, most: int, rows: list[Value]) -> None:
    """Each whole vector runs into the next source, whose own store mends that. So all are loaded
    first, and the last store only puts back what was there.
    """
    lanes = len(rows)
    old = [load_as_is(links, first + pitch * s, lanes) for s in range(lanes + most)]
    for s, row in enumerate(rows):
        store(links, first + pitch * s, _blended(row, old[s], range(s + 1, most)))
    for s, row in enumerate(rows[:most]):
        later = range(s + 1, lanes if most > s + 1 else 0)
        store(links, first + pitch * (s + lanes), _blended(old[s + lanes], row, later))
