"""One file that several processes fill in at once, perhaps from several machines.

An NFS client may send back a whole page for one changed byte, and so undo what another machine
wrote there. Locks are not to be had on every file system. So each process writes only pages that
are wholly its own, and hands the ends of its stretches to the leader.
"""

import errno
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from ..parallel.team import Team
from .zip_layout import Stretch

_PAGE = 1 << 16  # the largest in use, on ARM and POWER; smaller ones divide it
Parts = Iterable[tuple[int, memoryview]]  # each with its offset


@dataclass
class _Share:
    """What the leader must know of one process's stretch."""

    whole: Stretch
    ends: list[tuple[int, bytes]] = field(default_factory=list)  # left for the leader to write
    beside_ends: list[Stretch] = field(default_factory=list)


class SharedFile:
    """The leader's `written` lists what all have written."""

    def __init__(self, file: BinaryIO, team: Team) -> None:
        self._file, self._team = file, team
        self.written: list[Stretch] = []
        self.seams: list[Stretch] = []

    def put(self, offset: int, data: bytes) -> None:
        """For the leader alone."""
        self.written.append(self._put_seam(offset, data))

    def put_stretch(self, parts: Parts) -> None:
        """Every process calls this, with parts that adjoin, or with none."""
        own = self._write_all(parts) if self._team.size == 1 else self._write_pages(parts)
        for share in self._team.gather(own):
            self.written += [share.whole] * bool(share.whole.size)
            self.seams += share.beside_ends
            for offset, data in share.ends:
                self._put_seam(offset, data)

    def _put_seam(self, offset: int, data: bytes) -> Stretch:
        self._write(offset, data)
        self.seams.append(stretch := _stretch(offset, data))
        return stretch

    def _write(self, offset: int, data: bytes | memoryview) -> None:
        self._file.seek(offset)
        self._file.write(data)

    def _write_all(self, parts: Parts) -> _Share:
        whole = Stretch(0, 0, 0)
        for offset, data in parts:
            self._write(offset, data)
            whole = _extended(whole, offset, data)
        return _Share(whole)

    def _write_pages(self, parts: Parts) -> _Share:
        share, held = _Share(Stretch(0, 0, 0)), b""
        for offset, data in parts:
            share.whole = _extended(share.whole, offset, data)
            start, waiting = offset - len(held), memoryview(held + data)
            first = min(-start % _PAGE, len(waiting))
            last = len(waiting) - (len(waiting) - first) % _PAGE
            if first:
                share.ends.append((start, bytes(waiting[:first])))
            if first < last:
                self._write(start + first, waiting[first:last])
                pages = [_stretch(start + n, waiting[n : n + _PAGE]) for n in (first, last - _PAGE)]
                share.beside_ends = [(share.beside_ends or pages)[0], pages[1]]
            held = bytes(waiting[last:])
        if held:
            share.ends.append((share.whole.offset + share.whole.size - len(held), held))
        return share


@contextmanager
def shared_file(path: Path, team: Team) -> Iterator[SharedFile]:
    """Makes the leader's `path`. When the block ends, what all wrote is known to have met."""
    if team.leads:
        path.touch()
    with team.share(path).open("r+b") as file:
        yield (shared := SharedFile(file, team))
        if team.size == 1:
            return
        file.flush()
        os.fsync(file.fileno())
    team.check()
    if team.leads:
        _read_back(path, shared.seams)


def _read_back(path: Path, seams: list[Stretch]) -> None:
    with path.open("rb") as file:
        if hasattr(os, "posix_fadvise"):  # or this machine would answer from its own cache
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        for seam in sorted(seams):
            file.seek(seam.offset)
            if _stretch(seam.offset, file.read(seam.size)) != seam:
                raise OSError(
                    errno.EIO,
                    f"the file system of {path.parent} lost some of what the ranks wrote, near "
                    f"byte {seam.offset:,}, so nothing was replaced; write to another file system",
                )


def _stretch(offset: int, data: bytes | memoryview) -> Stretch:
    return Stretch(offset, len(data), zlib.crc32(data))


def _extended(so_far: Stretch, offset: int, data: memoryview) -> Stretch:
    return Stretch(offset - so_far.size, so_far.size + len(data), zlib.crc32(data, so_far.crc))
