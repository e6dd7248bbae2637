"""A compiled program as plain data, which a run-time in any language can follow.

Every shader has the same bindings: a record, the status, the pages of shared memory, and the bands
that it sees, its own first. A record is 64 words that tell one dispatch where in the run it is:

| words | |
|---|---|
| 0 to 5 | the step, the seed, and the seed of frozen draws, each with its low word first |
| 6 | the band |
| 7 | the number of the step since the host last waited |
| 8 | the dispatch's `first_fault`, counted on through the members of a batch |
| 9 on | a bit for each variable with two copies, which is set while it is in the second |

The status is two words, all ones at first. A step that goes wrong leaves its number in the first
and its fault in the second, and the dispatches of later steps then do nothing.
"""

from dataclasses import dataclass

RECORD_WORDS, FIRST_FLIP = 64, 9
GROUP = 64  # threads
NO_FAULT = 0xFFFFFFFF
CUT_SHORT = 0  # the fault of an adapter that ended a loop early


@dataclass(frozen=True)
class Limits:
    """By default, those that the WebGPU standard promises."""

    binding_bytes: int = 128 << 20
    bindings: int = 8  # of storage, in one shader
    groups: int = 65535  # along one axis of a dispatch

    def dispatch(self, threads: int) -> tuple[int, int]:
        groups = -(-threads // GROUP)
        rows = -(-groups // self.groups)
        return -(-groups // rows), rows


@dataclass(frozen=True)
class Place:
    """Where a value lies: in each band, in units of the band's cells, or else in shared memory."""

    dtype: str
    per_cell: bool
    start: int  # in words
    words: int  # of one copy
    links: int  # or 1
    elements: int
    flip: int | None  # its bit in a record


@dataclass(frozen=True)
class Dispatch:
    shader: str
    groups: tuple[int, int]
    in_each_band: bool
    rule: str
    every: int
    on_change: bool  # whether it is needed only after values were set
    first_fault: int
    swaps: tuple[int, ...]  # the bits that flip after it


@dataclass(frozen=True)
class Fault:
    """A value that is not finite, or with a `complaint`, a rule's breach of a requirement."""

    name: str
    complaint: str | None


@dataclass(frozen=True)
class Compiled:
    shape: tuple[int, ...]
    wraps: tuple[bool, ...]
    bands: int
    band_cells: int
    band_words: int
    seen: list[int]  # how far ahead, on the ring of bands, lies each that is bound
    pages: list[int]  # the words in each; all but the last have `page_words`
    page_words: int
    places: dict[str, Place]
    given: dict[str, int]  # the word that tells `start` to leave a variable alone
    constants: list[tuple[int, list[int]]]  # where in shared memory, and the words
    start: list[Dispatch]
    step: list[Dispatch]
    readouts: dict[str, list[Dispatch]]
    faults: list[Fault]

    @property
    def bytes(self) -> int:
        return 4 * (self.bands * self.band_words + sum(self.pages))
