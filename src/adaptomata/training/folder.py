"""The files of a training. docs/formats.md describes them."""

from __future__ import annotations

import dataclasses
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from .._version import __version__
from ..errors import MissingFileError, UsageError
from ..io import atomic, run_folder
from ..io.named_values import read_named_values, write_named_values
from ..io.stored import damage_reported
from .recipe import Recipe

if TYPE_CHECKING:
    from .growing import Growing

FORMAT, VERSION = "adaptomata training", 1
CHECKPOINT, WEIGHTS = run_folder.TRAINING, run_folder.WEIGHTS
TABLE, PICTURE = "loss.csv", "training.png"


@dataclass(frozen=True)
class Saved:
    model: str  # the name of its class
    values: dict[str, Any]  # that were given for it
    recipe: Recipe
    picture: NDArray[Any]
    arrays: dict[str, NDArray[Any]]


def check_free(folder: Path, overwrite: bool) -> None:
    """Whether a new training may go here. Changes nothing."""
    atomic.check_writable(folder)
    present = [n for n in (CHECKPOINT, WEIGHTS, TABLE, PICTURE) if os.path.lexists(folder / n)]
    if present and CHECKPOINT not in present:
        raise UsageError(
            f"{folder / present[0]} is in the way, and no training wrote it; "
            "move it or use another folder"
        )
    if present and not overwrite:
        raise UsageError(
            f"{folder} already holds a training; choose another --out, replace it with "
            f"--overwrite, or carry it on with --resume {folder}"
        )


def save(folder: Path, growing: Growing, model: str, values: dict[str, Any]) -> None:
    from .figure import training_figure

    header: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "model": model,
    }
    header["recipe"] = dataclasses.asdict(growing.recipe)
    arrays = {"header": json.dumps(header), "picture": growing.picture} | growing.saved()
    write_named_values(folder / CHECKPOINT, arrays | {f"given/{n}": x for n, x in values.items()})
    write_named_values(folder / WEIGHTS, values | growing.best)
    rows = [f"{number},{loss:.6g}\n" for number, loss in enumerate(growing.losses, 1)]
    with atomic.replacing(folder / TABLE) as draft:
        draft.write_text("".join(["iteration,loss\n", *rows]), "utf-8")
    with atomic.replacing(folder / PICTURE) as draft:
        training_figure(growing).savefig(draft)


def check_present(folder: Path) -> None:
    if not (folder / CHECKPOINT).is_file():
        raise MissingFileError(
            f"{folder} holds no {CHECKPOINT}; name the folder that `adaptomata train` wrote"
        )
    atomic.check_writable(folder)


def load(folder: Path) -> Saved:
    path = folder / CHECKPOINT
    arrays = read_named_values(str(path))
    with damage_reported(path):
        header = json.loads(str(arrays["header"]))
        if header["format"] != FORMAT:
            raise ValueError("it is no training")
        if header["version"] > VERSION:
            raise UsageError(
                f"{path} has version {header['version']} of its format, from Adaptomata "
                f"{header['written_by']}; upgrade to open it"
            )
        given = {n.removeprefix("given/"): x for n, x in arrays.items() if n.startswith("given/")}
        values = {name: x if x.ndim else x.item() for name, x in given.items()}
        return Saved(header["model"], values, Recipe(**header["recipe"]), arrays["picture"], arrays)
