"""The files of a run. docs/formats.md describes them."""

import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import MissingFileError, UsageError
from . import atomic
from .checkpoint import FILE_IN_FOLDER as CHECKPOINT
from .locks import locked
from .recording import is_recording
from .stored import has_format

FORMAT = "adaptomata run"
VERSION = 3
PLAN, CHANGES, RECORDING = "plan.json", "changes.npz", "run.zarr"
SUMMARY, PICTURE = "summary.json", "final.png"
HELD_FRAMES = ".video-frames"
TRAINING, WEIGHTS = "training.ckpt", "weights.npz"  # of a training's folder
# In the order of removal: first what makes it resumable, last what shows that it is a run's.
_OWN = (CHECKPOINT, RECORDING, CHANGES, HELD_FRAMES, SUMMARY, PICTURE, PLAN)


def unused(stem: Path) -> Path:
    """`stem`, or else the first of `stem-2`, `stem-3`, ... that does not exist."""
    numbered = (stem.with_name(f"{stem.name}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([stem], numbered) if not os.path.lexists(path))


def refuse_training(path: Path) -> None:
    """For the folder of a training, or a file in it, that is named in place of a run or a model."""
    folder = path.parent if path.name in (TRAINING, WEIGHTS) else path
    if os.path.isfile(folder / TRAINING) and not os.path.lexists(folder / CHECKPOINT):
        raise UsageError(
            f"{folder} holds a training. Name its model, and add --set {folder / WEIGHTS}; "
            f"or carry it on with `adaptomata train MODEL --resume {folder}`"
        )


def check_free(folder: Path, overwrite: bool) -> None:
    """Whether a new run may go here. Changes nothing."""
    atomic.check_writable(folder)
    _check_replaceable(folder, overwrite)


def _check_replaceable(folder: Path, overwrite: bool) -> None:
    present = [name for name in _OWN if os.path.lexists(folder / name)]
    known = has_format(folder / PLAN, FORMAT)
    for name in present:
        ours = is_recording(folder / name) if name == RECORDING else not (folder / name).is_dir()
        if not (ours and (known or name in (CHECKPOINT, RECORDING))):
            raise UsageError(
                f"{folder / name} is in the way, and no run wrote it; move it or use another folder"
            )
    if present and not overwrite:
        raise UsageError(
            f"{folder} already holds a run; choose another --out, replace it with --overwrite, "
            "or carry it on with `adaptomata resume`"
        )


@contextmanager
def created(
    folder: Path, fill: Callable[[Path], None], overwrite: bool, numbered: bool
) -> Iterator[Path]:
    """Yields the locked folder with the files that `fill` wrote.

    They are written aside first, so that a failure leaves no folder and harms no earlier run.
    If `numbered`, a name that is taken gives way to an `unused` one.
    """
    with ExitStack() as holding:
        if not numbered and folder.exists():
            holding.enter_context(locked(folder))
            _check_replaceable(folder, overwrite)
            atomic.remove_drafts(folder)
            with atomic.staging(folder) as draft:
                fill(draft)
                for name in _OWN:
                    atomic.remove(folder / name)
                for name in reversed(_OWN):
                    if (draft / name).exists():
                        atomic.move(draft / name, folder / name)
        else:
            with atomic.staging(folder.parent) as draft:
                fill(draft)
                folder = _claim(draft, folder, numbered)
            holding.enter_context(locked(folder))
        yield folder


def _claim(draft: Path, stem: Path, numbered: bool) -> Path:
    while True:
        folder = unused(stem) if numbered else stem
        try:
            atomic.move(draft, folder)
            return folder
        except OSError:  # each system has its own code for a name that was taken meanwhile
            if not folder.is_dir():
                raise
            if not numbered:
                raise UsageError(f"another run is writing to {folder}; use another") from None


@contextmanager
def reopened(folder: Path) -> Iterator[None]:
    """Locks the folder of an earlier run."""
    refuse_training(folder)
    if not (folder / CHECKPOINT).is_file():
        raise MissingFileError(
            f"{folder} holds no {CHECKPOINT}; name the folder that `adaptomata run` wrote"
        )
    atomic.check_writable(folder)
    with locked(folder):
        yield
