"""Compiled code and colormaps, kept on disk under a hash of all that shapes them.

There are no locks: processes that compile the same entry at once each rename an equal file into
place, and one that finds its entry dropped compiles it again.
"""

import hashlib
import os
import re
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import platformdirs

from .resources import bytes_set_by

LIMIT = 100_000_000  # bytes, unless the environment says otherwise
_LIMIT_VARIABLE = "ADAPTOMATA_CACHE_LIMIT"
# The folder may hold other files too. Version 0.1 kept a source file beside each entry.
_OURS = re.compile(r"[0-9a-f]{24}\.(bin|py)|[0-9a-f]{32}\.part")

_room: dict[Path, int] = {}  # what this process may add to a folder before it looks again


def folder() -> Path:
    chosen = os.environ.get("ADAPTOMATA_CACHE") or platformdirs.user_cache_dir("adaptomata")
    return Path(chosen).expanduser().absolute()


def kept(key: str, build: Callable[[], bytes], folder: Path) -> bytes:
    file = folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.bin"
    if code := _read(file):
        return code
    limit, code = bytes_set_by(_LIMIT_VARIABLE), build()
    with suppress(OSError):  # a read-only home or a full disk costs time, and nothing else
        _write(file, _sealed(file, code))
        _room[folder] = _room.get(folder, 0) - len(code)
        if _room[folder] < 0:
            _room[folder] = _drop_oldest(folder, LIMIT if limit is None else limit)
    return code


def _sealed(file: Path, code: bytes) -> bytes:
    return hashlib.sha256(file.stem.encode() + code).digest() + code


def _read(file: Path) -> bytes | None:
    try:
        data = file.read_bytes()
    except OSError:
        return None
    with suppress(OSError):
        os.utime(file)  # an entry's age counts from its last use
    return data[32:] if data == _sealed(file, data[32:]) else None


def _write(file: Path, data: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _drop_oldest(folder: Path, limit: int) -> int:
    """Gives the bytes that may be added before the next look: few, since others add too."""
    entries = []
    for file in folder.iterdir():
        with suppress(OSError):  # another process dropped it
            if _OURS.fullmatch(file.name):
                entries.append(((status := file.stat()).st_mtime_ns, status.st_size, file))
    spare = limit // 20
    excess = sum(size for _, size, _ in entries) - (limit - spare)
    for _, size, file in sorted(entries):
        if excess > 0:
            file.unlink(missing_ok=True)
            excess -= size
    return spare // 2
