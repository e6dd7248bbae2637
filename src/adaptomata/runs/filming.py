"""The video of a run: where it is, and whether it can be carried on."""

import dataclasses
import os
import zlib
from contextlib import suppress
from pathlib import Path

from ..display.resumable_video import ResumableVideo
from ..display.video import Video
from ..errors import UsageError
from ..io import run_folder
from ..io.video import read_label
from ..simulation.simulation import Simulation
from .plan import Film, Plan


def planned(sim: Simulation, plan: Plan, film: Film, folder: Path) -> Plan:
    """The plan with a new video from this step on, if that can be made."""
    path, place = Path(film.path).resolve(), folder.resolve()
    if path in (place, *place.parents) or place / run_folder.RECORDING in path.parents:
        raise UsageError(f"{film.path} and the run in {folder} are in each other's way; move one")
    probe = Video(film.path, film.name, limits=film.limits)
    probe._prepare(sim)
    film = dataclasses.replace(film, name=probe._name)
    run = plan.model, plan.values, plan.changes, plan.every, sim.seed, sim.shape, sim.steps_done
    mark = zlib.crc32(repr((run, sim.boundary, film.name, film.limits)).encode())
    film = dataclasses.replace(film, first_step=sim.steps_done, mark=f"{mark:08x}")
    return moved(plan, film, Path(film.path), folder)


def moved(plan: Plan, film: Film, path: Path, folder: Path) -> Plan:
    """The plan with its video at `path`."""
    place = from_folder = str(path.parent.resolve() / path.name)
    with suppress(ValueError):  # on another drive
        from_folder = os.path.relpath(place, folder.resolve())
    film = dataclasses.replace(film, path=place, from_folder=from_folder)
    return dataclasses.replace(plan, video=film)


def found(film: Film, folder: Path) -> Path | None:
    """The folder may have moved, with the video or without."""
    places = Path(os.path.normpath(folder.resolve() / film.from_folder)), Path(film.path)
    return next((path for path in places if is_at(film, path)), None)


def is_at(film: Film, path: Path) -> bool:
    """A plan can name any file, so only one that bears its mark is ever changed."""
    return read_label(path).get("mark") == film.mark


def observer(plan: Plan, path: Path, folder: Path, carry_on: bool) -> ResumableVideo:
    film, held = plan.video, folder / run_folder.HELD_FRAMES
    assert film
    return ResumableVideo(
        path, film.name, plan.every, film.limits, mark=film.mark, held=held, carry_on=carry_on
    )
