"""The order in which passes visit rows.

There is a phase for each pass, and all threads meet after it. Where dense passes follow each
other over more data than the cache holds, the first phase takes all of them down a band
together, each a halo behind the last. Their own phases do only the rows near the band's ends,
which had to wait for other bands.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from ...compiler.passes import Pass
from .arrays import Arrays

_CACHED = 1 << 22  # bytes; less stays in cache from one pass to the next anyway
_TILE = 1 << 16  # bytes in a task, at least, to make its call worthwhile


class Task(NamedTuple):
    """A pass, by its number, and a range of axis 0."""

    kernel: int
    lo: int
    hi: int


def phases(passes: list[Pass], arrays: Arrays, bands: int) -> list[list[list[Task]]]:
    """For each phase and each band, its tasks."""
    (first, last), slab = arrays.rows, arrays.grid.slab
    slabs = -(-(last - first) // slab)
    edges = [min(last, first + n * slabs // bands * slab) for n in range(bands + 1)]
    lag = -(-arrays.plan.lag // slab) * slab
    result: list[list[list[Task]]] = [[[] for _ in range(bands)] for _ in passes]
    for chain in _chains(passes):
        size = sum(arrays.sizes[b] for b in {buffer for n in chain for buffer in passes[n].buffers})
        tile = max(1, _TILE * slabs // max(size, 1)) * slab
        for band, (lo, hi) in enumerate(pairwise(edges)):
            if len(chain) > 1 and size > _CACHED and hi - lo > 2 * lag * len(chain) + tile:
                for phase, task in _staggered(chain, lo, hi, lag, tile, slab):
                    result[phase][band].append(task)
            elif band == 0 or passes[chain[0]].kind != "grid":
                for number in chain:
                    result[number][band].append(Task(number, lo, hi))
    return result


def _chains(passes: list[Pass]) -> list[list[int]]:
    chains: list[list[int]] = []
    for number, pass_ in enumerate(passes):
        before = passes[number - 1]
        alike = before.kind == pass_.kind == "dense" and before.every == pass_.every
        if number and alike and not (before.swaps or before.lasting or pass_.lasting):
            chains[-1].append(number)
        else:
            chains.append([number])
    return chains


def _staggered(
    chain: list[int], lo: int, hi: int, lag: int, tile: int, slab: int
) -> Iterator[tuple[int, Task]]:
    """Each task with its phase."""
    whole = hi - hi % slab  # a line may end in part of a slab
    inner = [(lo + n * lag, whole - n * lag if n else hi) for n in range(len(chain))]
    for front in range(lo, hi, tile):
        for n, (first, last) in enumerate(inner):
            start, stop = max(first, front - n * lag), min(last, front + tile - n * lag)
            if start < stop:
                yield chain[0], Task(chain[n], start, stop)
    for number, (first, last) in zip(chain, inner, strict=True):
        for start, stop in (lo, first), (last, hi):
            if start < stop:
                yield number, Task(number, start, stop)
