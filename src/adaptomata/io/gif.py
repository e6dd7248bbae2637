"""Join and cut our own GIFs by their bytes: ffmpeg gets their times wrong when it copies."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

_HEADER_END = b"NETSCAPE2.0\3\1\0\0\0"  # "loop for ever"
_EXTENSION, _COMMENT, _IMAGE, _TRAILER = b"!", b"!\xfe", b",", b";"
_BLOCK = 1 << 20


def join(parts: Sequence[tuple[Path, int | None]], whole: Path, comment: bytes) -> None:
    """Each part comes with how many of its frames to take, or None.

    Frames without a palette of their own get that of the first part.
    """
    with whole.open("wb") as target:
        for index, (part, frames) in enumerate(parts):
            with part.open("rb") as source:
                body = source.read(1024).index(_HEADER_END) + len(_HEADER_END)
                end = _end_of_all(source) if frames is None else _end_of(source, body, frames)
                source.seek(body if index else 0)
                while block := source.read(min(_BLOCK, end - source.tell())):
                    target.write(block)
        if comment:
            target.write(_COMMENT + bytes([len(comment)]) + comment + b"\0")
        target.write(_TRAILER)


def _end_of_all(source: BinaryIO) -> int:
    """Before the trailer, and any comment that `join` put there."""
    size = source.seek(0, os.SEEK_END)
    source.seek(max(0, size - 260))
    tail = source.read()
    start = tail.rfind(_COMMENT, 0, -3)
    comment = tail[start + 3 : -2]
    if start >= 0 and tail[start + 2] == len(comment) > 32 and comment.isascii():
        return size - len(tail) + start
    return size - len(_TRAILER)


def _end_of(source: BinaryIO, body: int, frames: int) -> int:
    source.seek(body)
    while frames:
        kind = source.read(1)
        if kind == _IMAGE:
            frames -= 1
            flags = source.read(9)[-1]
            source.read(3 * 2 ** (1 + flags % 8) if flags & 0x80 else 0)  # a palette of its own
        elif kind != _EXTENSION:
            raise OSError(f"{source.name} has fewer frames than it says")
        source.read(1)  # the extension's label, or the size of the image's codes
        while length := int.from_bytes(source.read(1)):
            source.seek(length, os.SEEK_CUR)
    return source.tell()
