"""The options with which `view` and `replay` write a run's folder."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from ..errors import UsageError
from ..runs.plan import Film
from ..runs.takes import Outputs, Takes
from . import watching
from .options import count

Out = Annotated[
    Path | None,
    Option("--out", metavar="FOLDER", help="Write a run's folder, with a log of each change."),
]
Overwrite = Annotated[
    bool, Option("--overwrite", help="Replace an earlier run's files, and no others.")
]
Record = Annotated[
    list[str] | None,
    Option(
        "--record", metavar="NAME", help="Write to run.zarr; NAME_mean is a grid mean. Repeatable."
    ),
]
Every = Annotated[
    int | None, Option("--every", metavar="N", parser=count(1), help="Steps between frames.")
]


def takes(
    out: Path | None,
    overwrite: bool,
    record: list[str] | None,
    every: int | None,
    film: Film | None,
    steps: int,
) -> Takes | None:
    """None if nothing is to be written. The usual `every` suits a run of `steps`."""
    if every and not (record or film):
        raise UsageError("--every spaces the frames of --record or --video; add one of them")
    if not (out or record or film):
        if overwrite:
            raise UsageError("--overwrite is for --out or --video; add one, or leave it out")
        return None
    if film:
        watching.check_free(film, overwrite)
    names = tuple(name.strip() for names in record or () for name in names.split(","))
    spacing = every or watching.default_every(steps)
    notes = watching.stride_notes(spacing) if (record or film) and not every else []

    def tell(folder: Path) -> None:
        print(f"Writing to {folder}", *notes, sep="\n", file=sys.stderr, flush=True)
        notes.clear()

    return Takes(Outputs(out and out.expanduser(), overwrite, names, spacing, film), tell)
