"""The order in which passes visit rows.

There is a phase for each pass. Where dense passes follow each other over more data than the cache
holds, the first phase takes all of them down a band together, each a halo behind the last. Their
own phases do only the rows near the band's ends, which had to wait for other bands.

A sweep does the same with the passes of several steps. What it leaves on both sides of a band's
end, a seam, is done in one more phase.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ...compiler.passes import Pass
from .arrays import Arrays

_CACHED = 1 << 22  # bytes; less stays in cache from one pass to the next anyway
_TILE = 1 << 16  # bytes in a task, at least, to make its call worthwhile
_TALLER = 4  # tiles in a sweep, since each pass fetches its halo from an outer cache


class Task(NamedTuple):
    """A pass, by its place in a list, and a range of axis 0."""

    stage: int
    lo: int
    hi: int
    behind: int = 0


@dataclass(frozen=True)
class Band:
    """Its tasks take turns on each tile of `rows`. With no `tile`, each is done whole."""

    tasks: Sequence[Task] = ()
    rows: tuple[int, int] = (0, 0)
    tile: int = 0


def edges_of(arrays: Arrays, bands: int) -> list[tuple[int, int]]:
    (first, last), slab = arrays.rows, arrays.grid.slab
    slabs = -(-(last - first) // slab)
    return list(pairwise(min(last, first + n * slabs // bands * slab) for n in range(bands + 1)))


def lag_of(arrays: Arrays) -> int:
    """How far a pass stays behind the one before."""
    return max(1, -(-arrays.plan.lag // arrays.grid.slab)) * arrays.grid.slab


def size_of(passes: Sequence[Pass], arrays: Arrays) -> int:
    return sum(arrays.sizes[b] for b in {buffer for pass_ in passes for buffer in pass_.buffers})


def _tile(size: int, arrays: Arrays) -> int:
    slab = arrays.grid.slab
    return max(1, _TILE * -(-(arrays.rows[1] - arrays.rows[0]) // slab) // max(size, 1)) * slab


def phases(passes: list[Pass], arrays: Arrays, bands: int) -> list[list[Band]]:
    """For each pass, what each band does."""
    result, lag = [[Band()] * bands for _ in passes], lag_of(arrays)
    for chain in _chains(passes):
        size = size_of([passes[n] for n in chain], arrays)
        tile, is_large = (
            _tile(size, arrays),
            len(chain) > 1 and size > _CACHED and not arrays.has_short_rows,
        )
        for band, (lo, hi) in enumerate(edges_of(arrays, bands)):
            if is_large and hi - lo > 2 * lag * len(chain) + tile:
                first, *others = tasks = _staggered(chain, lo, hi, arrays)
                result[first.stage][band] = Band(tasks, (lo, hi), tile)
                for n, start, stop, _ in others:
                    result[n][band] = Band([Task(n, lo, start), Task(n, stop, hi)])
            elif passes[chain[0]].kind != "grid":
                for number in chain:
                    result[number][band] = Band([Task(number, lo, hi)])
            elif band == 0:  # also on a rank that has no rows
                result[chain[0]][band] = Band([Task(chain[0], 0, 1)])
    return result


def sweep(stages: list[Pass], arrays: Arrays, bands: int) -> tuple[list[Band], list[Band]]:
    """Two phases for the dense passes of several steps. A band's seam is that at its end."""
    edges, tile = edges_of(arrays, bands), _tile(size_of(stages, arrays) // _TALLER, arrays)
    insides, seams = [], []
    for (lo, hi), (beyond, _) in zip(edges, edges[1:] + edges[:1], strict=True):
        tasks = _staggered(range(len(stages)), lo, hi, arrays)
        insides.append(Band(tasks, (lo, hi), tile))
        sides = [(Task(n, stop, hi), Task(n, beyond, beyond + by)) for n, _, stop, by in tasks[1:]]
        seams.append(Band([task for pair in sides for task in pair]))
    return insides, seams


def _chains(passes: list[Pass]) -> list[list[int]]:
    chains: list[list[int]] = []
    for number, pass_ in enumerate(passes):
        before = passes[number - 1]
        alike = before.kind == pass_.kind == "dense" and before.every == pass_.every
        if number and alike and not (before.swaps or before.on_change or pass_.on_change):
            chains[-1].append(number)
        else:
            chains.append([number])
    return chains


def _staggered(chain: Sequence[int], lo: int, hi: int, arrays: Arrays) -> list[Task]:
    """The rows that each pass can do without the other bands."""
    lag, whole = lag_of(arrays), hi - hi % arrays.grid.slab  # a line may end in part of a slab
    return [
        Task(stage, lo + n * lag, whole - n * lag if n else hi, n * lag)
        for n, stage in enumerate(chain)
    ]
