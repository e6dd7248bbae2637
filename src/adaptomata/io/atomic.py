"""Write so that a crash leaves either the old thing or the new."""

import filecmp
import itertools
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import UsageError

_DRAFT = ".draft-"
# Windows refuses a rename while a reader or a virus scanner has either name open.
_RETRY_AFTER = (0.01, 0.1, 0.5, 2, 5) if os.name == "nt" else ()  # seconds


def draft_in(folder: Path, suffix: str = "") -> Path:
    """An unused name, which `remove_drafts` knows."""
    return folder / f"{_DRAFT}{uuid.uuid4().hex[:12]}{suffix}"


@contextmanager
def replacing(path: Path, *, keep: bool = False) -> Iterator[Path]:
    """Yields a draft beside `path`, with the same suffix, to be written within the block.

    With `keep`, a whole draft that cannot take the place of `path` gets another name, which the
    error gives. That is for work that would take long to do again.
    """
    path = path.resolve()  # through a link, not over it
    draft, kept = draft_in(path.parent, path.suffix), None
    try:
        yield draft
        _sync(draft, os.O_RDWR)
        try:
            move(draft, path)
        except OSError as error:
            if not (keep and draft.exists()):
                raise
            kept = _set_aside(draft, path)
            raise OSError(
                error.errno,
                f"cannot replace {path} ({error.strerror or error}), so the new one is kept as "
                f"{kept}; close any program that has the old one open, and move the new one there",
            ) from error
    finally:
        if kept != draft:
            with suppress(OSError):
                draft.unlink()


def _set_aside(draft: Path, path: Path) -> Path:
    """Where the draft's content now is: `a.kept-1.ckpt` for `a.ckpt`, or at worst the draft."""
    names = (path.with_name(f"{path.stem}.kept-{n}{path.suffix}") for n in itertools.count(1))
    with suppress(OSError):
        while os.path.lexists(name := next(names)):
            if filecmp.cmp(draft, name, shallow=False):  # a run saves again as it ends
                return name
        try:
            return draft.rename(name)
        except OSError:  # it is the draft that is held open
            return _copy(draft, name)
    return draft


def _copy(source: Path, target: Path) -> Path:
    try:
        shutil.copyfile(source, target)
        _sync(target, os.O_RDWR)
    except BaseException:
        target.unlink(missing_ok=True)
        raise
    return target


@contextmanager
def staging(path: Path) -> Iterator[Path]:
    """Yields an empty folder from which things can be moved to `path`; the rest is removed."""
    draft = draft_in(_nearest_existing(path))
    draft.mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def move(source: Path, target: Path) -> None:
    """In one step. Fails rather than replace a folder that holds something."""
    target.parent.mkdir(parents=True, exist_ok=True)
    _rename(source, target)
    with suppress(OSError):  # Windows cannot open a folder
        _sync(target.parent, os.O_RDONLY)


def remove(path: Path) -> None:
    """A file or a folder, if it is there; of a link, only the link."""
    if path.is_dir() and not path.is_symlink():
        # Moved first, so that a crash cannot leave half of it under its own name.
        shutil.rmtree(_rename(path, draft_in(path.parent)))
    else:
        path.unlink(missing_ok=True)


def remove_drafts(folder: Path) -> None:
    """Clear up after a killed process."""
    for draft in list(folder.glob(_DRAFT + "[0-9a-f]" * 12 + "*")):
        remove(draft)


def check_writable(folder: Path) -> None:
    """Refuse now, not after hours of running, a folder that cannot be made or written."""
    try:
        with staging(folder):
            pass
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UsageError(f"cannot write in {folder} ({cause}); choose another place") from None


def _nearest_existing(path: Path) -> Path:
    path = path.absolute()
    return next(place for place in (path, *path.parents) if place.exists() or place.is_symlink())


def _rename(source: Path, target: Path) -> Path:
    for seconds in _RETRY_AFTER:
        with suppress(PermissionError):
            return source.replace(target)
        time.sleep(seconds)
    return source.replace(target)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
