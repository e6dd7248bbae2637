"""`adaptomata train`"""

from __future__ import annotations

import dataclasses
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from typer import Argument, Context, Exit, Option

from ..backends.torch import check_installed
from ..errors import DivergenceError, UsageError
from ..io import atomic, run_folder
from ..io.locks import locked
from ..io.maps.colored import read_colored
from ..io.maps.guards import sides
from ..io.shell import command_line
from ..io.stored import damage_reported
from ..language.model import declarations
from ..language.values import as_array
from ..simulation.progress import progress_bar
from ..training import folder as files
from ..training.recipe import Recipe, grid_for
from . import options
from .file_values import on_grid
from .model_source import Source, find
from .options import count
from .signals import Signals
from .values import assignment

if TYPE_CHECKING:
    from ..training.growing import Growing

_USUAL_SIDE, _LONGEST_SIDE = 40, 512
_SAVE_AFTER = 60  # seconds
_NOT_WITH_RESUME = "picture size assignments batch pool damaged rate seed out overwrite"


def _number(help: str, least: int = 1, most: int | None = None) -> Any:
    return Option(metavar="N", parser=count(least, most), help=help)


def train(
    context: Context,
    model: Annotated[str, Argument(metavar="MODEL", help="neural, or file.py:Class.")],
    picture: Annotated[
        str | None, Option(metavar="FILE", help="What to grow; best on a transparent ground.")
    ] = None,
    size: Annotated[
        int | None,
        _number(
            "The picture's longer side in cells; by default its own, up to 40.", 1, _LONGEST_SIDE
        ),
    ] = None,
    iterations: Annotated[int, _number("Steps of the optimizer, in all.")] = Recipe.iterations,
    assignments: options.Set = None,
    batch: Annotated[int, _number("Grids in each iteration.")] = Recipe.batch,
    pool: Annotated[int, _number("Grids that are kept, to go on from.")] = Recipe.pool,
    damaged: Annotated[
        int | None, _number("Grids of a batch that get a hole; by default 3 in 8.", 0)
    ] = None,
    rate: Annotated[float, Option(metavar="X", help="Adam's learning rate.")] = Recipe.rate,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    device: Annotated[str | None, Option(metavar="NAME", help="cuda, mps, ...")] = None,
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="By default, a new folder in runs/.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace an earlier training's files, and no others.")
    ] = False,
    resume: Annotated[
        Path | None, Option(metavar="FOLDER", help="Carry on the training in this folder.")
    ] = None,
    checkpoint_every: Annotated[
        int | None, _number("Iterations between checkpoints; by default, one a minute.")
    ] = None,
) -> None:
    """Teach a neural automaton to grow a picture, and to mend it."""
    source, engine = find(model), {"threads": threads, "device": device}
    if resume:
        for param in context.command.params:
            if param.name in _NOT_WITH_RESUME.split() and options.given(context, str(param.name)):
                raise UsageError(
                    f"--resume goes on as the training began; leave out {param.opts[0]}"
                )
        folder = resume.expanduser()
        files.check_present(folder)
        with locked(folder):
            total = iterations if options.given(context, "iterations") else None
            growing, values = _resumed(source, folder, total, engine)
            _train_and_report(growing, source, values, folder, checkpoint_every)
        return
    if picture is None:
        raise UsageError(
            "name what to grow with --picture FILE, or a training with --resume FOLDER"
        )
    recipe = Recipe(
        iterations, batch, pool, 3 * batch // 8 if damaged is None else damaged, rate, seed
    )
    target = read_colored(picture, size, _USUAL_SIDE)
    if target.rgba[..., 3].max() <= 0.1:
        raise UsageError(f"{picture} is empty: all of it is white or transparent")
    values = _values(source, assignments or [], grid_for(target.rgba.shape))
    folder = out.expanduser() if out else run_folder.unused(Path("runs", f"{source.stem}-training"))
    files.check_free(folder, overwrite)
    growing = _growing(source, values, target.rgba, recipe, engine)
    for note in target.notes:
        print(f"{picture}: {note}")
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        files.check_free(folder, overwrite)
        _train_and_report(growing, source, values, folder, checkpoint_every)


def _values(source: Source, assignments: list[str], grid: tuple[int, ...]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for text in assignments:
        for name, value in assignment(source.entry.model, text).items():
            values[name] = on_grid(value, grid, resize=False)
            if as_array(name, values[name]).dtype == object:
                raise UsageError(f"{files.WEIGHTS} could not hold {text}; set it in your class")
    return values


def _growing(
    source: Source, values: dict[str, Any], picture: Any, recipe: Recipe, engine: dict[str, Any]
) -> Growing:
    check_installed()
    from ..training.growing import Growing

    return Growing(source.instance(**values), picture, recipe, **engine)


def _resumed(
    source: Source, folder: Path, iterations: int | None, engine: dict[str, Any]
) -> tuple[Growing, dict[str, Any]]:
    saved, title = files.load(folder), source.entry.model.__name__
    if saved.model != title:
        raise UsageError(f"{folder} holds a training of {saved.model}, not of {title}")
    recipe = dataclasses.replace(saved.recipe, iterations=iterations or saved.recipe.iterations)
    declared, values = declarations(source.entry.model), dict(saved.values)
    for name in values.keys() & declared.keys():
        if declared[name].kind == "Setting":  # the file holds a list as an array
            values[name] = np.asarray(values[name]).tolist()
    growing = _growing(source, values, saved.picture, recipe, engine)
    with damage_reported(folder / files.CHECKPOINT):
        growing.restore(saved.arrays)
    if len(growing.losses) >= recipe.iterations:
        print(f"It is complete at iteration {len(growing.losses):,}; raise --iterations for more.")
    return growing, values


def _train_and_report(
    growing: Growing, source: Source, values: dict[str, Any], folder: Path, every: int | None
) -> None:
    total, weights = growing.recipe.iterations, str(folder / files.WEIGHTS)
    atomic.remove_drafts(folder)
    print(
        f"{source.name} learns a picture of {sides(growing.picture.shape[:2])} on a grid of "
        f"{sides(growing.grid)}, in runs of {growing.steps[0]} to {growing.steps[1]} steps",
        flush=True,
    )
    with Signals() as signals:
        while len(growing.losses) < total and not signals.received:
            try:
                _until_a_checkpoint(growing, signals, every)
            except DivergenceError as error:
                if growing.losses:
                    files.save(folder, growing, source.entry.model.__name__, values)
                    error.add_note(
                        f"{weights} holds the best weights, of iteration {growing.best_iteration:,}"
                        f"; train anew from them with --set {weights} and a lower --rate."
                    )
                raise
            files.save(folder, growing, source.entry.model.__name__, values)
            if done := len(growing.losses):
                print(
                    f"  iteration {done:,} of {total:,}: loss {growing.loss_at(done):.3g}",
                    flush=True,
                )
    if best := growing.best_iteration:
        print(
            f"The loss went from {growing.losses[0]:.3g} to {growing.loss_at(best):.3g}, "
            f"at iteration {best:,}"
        )
    print(f"  weights    {weights}\n  picture    {folder / files.PICTURE}")
    print(f"Watch it with `{command_line(['adaptomata', 'view', source.name, '--set', weights])}`.")
    if (left := total - len(growing.losses)) > 0:
        again = command_line(["adaptomata", "train", source.name, "--resume", str(folder)])
        print(f"Stopped with {left:,} iterations left. Go on with `{again}`.")
        raise Exit(128 + signals.received)


def _until_a_checkpoint(growing: Growing, signals: Signals, every: int | None) -> None:
    due, done, total = (
        time.monotonic() + _SAVE_AFTER,
        len(growing.losses),
        growing.recipe.iterations,
    )
    with progress_bar("training", total, True, done) as tick:
        for iteration in range(done + 1, total + 1):
            growing.iterate()
            tick(1)
            if signals.received or (iteration % every == 0 if every else time.monotonic() > due):
                return
