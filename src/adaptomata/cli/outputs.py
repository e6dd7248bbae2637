"""The options that say what a run writes: its folder, its recording and its video."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Option

from ..display.video import Video
from ..errors import UsageError
from ..runs.plan import Film
from ..runs.takes import Outputs, Takes
from .options import count
from .values import span

_FRAMES = 200

VideoFile = Annotated[
    Path | None, Option("--video", metavar="FILE", help="Film the run as .mp4 or .gif.")
]
VideoOf = Annotated[
    str | None,
    Option("--video-of", metavar="NAME", help="The field, map or readout to film."),
]
VideoRange = Annotated[
    str | None,
    Option(
        "--video-range",
        metavar="LOW..HIGH",
        help="The color scale; by default the model's, or what is seen.",
    ),
]


@dataclass(frozen=True)
class OutputOptions:
    out: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Write a run's folder, with a log of each change."),
    ] = None
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an earlier run's files, and no others.")
    ] = False
    record: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="Write to run.zarr; NAME_mean is a grid mean. Repeatable."),
    ] = None
    every: Annotated[
        int | None,
        Option(
            metavar="N", parser=count(1), help="Steps between frames; by default, up to 200 frames."
        ),
    ] = None
    video: VideoFile = None
    video_of: VideoOf = None
    video_range: VideoRange = None

    def __post_init__(self) -> None:
        if self.every and not (self.record or self.video):
            raise UsageError("--every spaces the frames of --record or --video; add one of them")

    @property
    def recorded(self) -> tuple[str, ...]:
        return tuple(name.strip() for names in self.record or () for name in names.split(","))

    def spacing(self, steps: int) -> tuple[int, list[str]]:
        """The steps between frames in a run of `steps`, and what to tell the user of them."""
        if self.every:
            return self.every, []
        every = _default_every(steps)
        return every, _spacing_notes(every) if self.record or self.video else []

    def new_film(self) -> Film | None:
        if asked := film(self.video, self.video_of, self.video_range):
            check_video_free(asked, self.overwrite)
        return asked

    def takes(self, steps: int) -> Takes | None:
        """For `view` and `replay`. None if nothing is to be written."""
        asked = self.new_film()
        if not (self.out or self.record or asked):
            if self.overwrite:
                raise UsageError("--overwrite is for --out or --video; add one, or leave it out")
            return None
        every, notes = self.spacing(steps)

        def tell(folder: Path) -> None:
            print(f"Writing to {folder}", *notes, sep="\n", file=sys.stderr, flush=True)
            notes.clear()

        folder = self.out and self.out.expanduser()
        return Takes(Outputs(folder, self.overwrite, self.recorded, every, asked), tell)


def _default_every(steps: int) -> int:
    """A round number of steps between frames, for at most about 200 of them."""
    rounds = (digit * 10**power for power in range(len(str(steps))) for digit in (1, 2, 5))
    return next(int(every) for every in rounds if steps <= every * _FRAMES)


def _spacing_notes(every: int) -> list[str]:
    """For a spacing that we chose. It stays round, so that round steps have a frame."""
    if every == 1:
        return []
    periods = " or ".join(str(prime) for prime in (2, 5) if every % prime == 0)
    odd = every + 1
    while any(odd % prime == 0 for prime in (2, 3, 5, 7)):
        odd += 1
    return [
        f"frames are {every:,} steps apart, so a cycle of {periods} steps will look still; "
        f"to see any cycle of up to 10 steps, use --every 1 or --every {odd}"
    ]


def film(path: Path | None, name: str | None, limits: str | None) -> Film | None:
    if path is None:
        if name is not None or limits is not None:
            raise UsageError("--video-of and --video-range need a file: add --video run.mp4")
        return None
    asked = Film(str(path.expanduser()), name, None if limits is None else span(limits))
    Video(asked.path, name, limits=asked.limits)  # refuses mistakes before a large grid is made
    return asked


def check_video_free(film: Film, overwrite: bool) -> None:
    if Path(film.path).exists() and not overwrite:
        raise UsageError(f"{film.path} already exists; choose another --video, or add --overwrite")
