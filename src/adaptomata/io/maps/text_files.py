"""Text files that may be compressed with gzip: patterns, rules and animals."""

import gzip
import io
import os
from pathlib import Path
from typing import BinaryIO

from ...errors import MissingFileError, TooLargeError, UsageError
from . import formats
from .guards import decoding
from .text import read_lines

GZIP = b"\x1f\x8b"
NO_PATTERN = "this is compressed with gzip, and no pattern; unpack it first"
_MOST_BYTES, _MOST_LINES = 32_000_000, 2_000_000  # a small file can unpack to any size


def read_text(path: Path) -> list[str]:
    """Its errors do not name the file."""
    try:
        if path.exists() and not path.is_file():  # opening a pipe could wait for ever
            raise UsageError("this is a folder, a pipe or a device; name a file")
        with path.open("rb") as file:
            head = file.read(formats.HEAD)
            file.seek(0)
            if head.startswith(GZIP):
                return unpacked_lines(file)
            _check_text(head)
            return read_lines(file, os.fstat(file.fileno()).st_size)
    except (FileNotFoundError, NotADirectoryError):
        raise MissingFileError("no such file; check its name and folder") from None
    except OSError as error:
        raise UsageError(f"cannot be read ({error.strerror}); check its permissions") from None


def unpacked_lines(file: BinaryIO) -> list[str]:
    with decoding("gzip file"), gzip.open(file) as packed:
        data = packed.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES or data.count(b"\n") + data.count(b"\r") > _MOST_LINES:
        raise TooLargeError(
            f"it is compressed with gzip, and too large, at over {_MOST_BYTES:,} bytes or "
            f"{_MOST_LINES:,} lines; unpack it first"
        )
    try:
        _check_text(data[: formats.HEAD])
        return read_lines(io.BytesIO(data), len(data))
    except UsageError:
        raise UsageError(NO_PATTERN) from None


def _check_text(head: bytes) -> None:
    if head.startswith(b"PK\x03\x04"):
        raise UsageError("this is a zip archive; unpack it first")
    if head.startswith(b"\x93NUMPY") or formats.picture_format(head):
        raise UsageError(
            "this is a picture or an array, which has no rule; give it to a model, as in "
            "`adaptomata run life --set alive=FILE`"
        )
    if what := formats.foreign_format(head):
        raise UsageError(f"this is {what}")
