"""Run experiments into a folder: for each its data, figure and claims, and one report of all."""

import dataclasses
import json
import os
import time
import traceback
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from ..errors import UsageError, suggest
from ..io import atomic
from ..io.locks import locked
from ..io.maps import read_map
from ..io.stored import write_json
from . import drawing, report
from .catalog import EXPERIMENTS
from .experiment import Data, Experiment, Options

REPORT = "report.html"
_FORMAT, _VERSION = "adaptomata experiment", 2
_SUFFIXES = ".json", ".npz", ".png", ".pdf"
_VERDICTS = {True: "holds", False: "does not hold", None: "not tested"}
_ANSWERS = {True: "yes", False: "no", None: "not tested"}


def reproduce(
    names: Sequence[str], folder: Path, options: Options, overwrite: bool = False
) -> Iterator[dict[str, Any]]:
    """Yields each experiment's outcome, once its files and the report so far are written."""
    known = [*EXPERIMENTS, "all"]
    for name in names:
        if name not in known:
            raise UsageError(f"there is no experiment '{name}'; {suggest(name, known)}")
    if not np.ptp(read_map(options.picture, (64, 64))) > 1e-6:
        raise UsageError(f"{options.picture} is one even gray; give a picture with some contrast")
    atomic.check_writable(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        own = [REPORT, *(name + suffix for name in EXPERIMENTS for suffix in _SUFFIXES)]
        taken = [name for name in own if os.path.lexists(folder / name)]
        if taken and not overwrite:
            raise UsageError(
                f"{folder} already holds results ({taken[0]}); choose another --out, "
                "or replace them with --overwrite"
            )
        list(_outcomes(folder))  # refuses a newer format before anything is replaced
        for name in EXPERIMENTS:
            if name in names or "all" in names:
                outcome = _run(name, folder, options)
                with atomic.replacing(folder / REPORT) as draft:
                    draft.write_text(report.html(list(_outcomes(folder)), folder), "utf-8")
                yield outcome


def _run(name: str, folder: Path, options: Options) -> dict[str, Any]:
    experiment, stem, began = EXPERIMENTS[name], folder / name, time.perf_counter()
    for suffix in _SUFFIXES:  # an earlier figure must not stand beside later claims
        stem.with_suffix(suffix).unlink(missing_ok=True)
    outcome: dict[str, Any] = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "version": __version__,
        "name": name,
        "title": experiment.title,
        "caption": experiment.caption,
        "quick": options.quick,
        "picture": None,
        "claims": [],
        "error": None,
    }
    try:
        data = experiment.measure(options)
        with atomic.replacing(stem.with_suffix(".npz")) as draft:
            np.savez_compressed(draft, **data)  # type: ignore[arg-type]
        if "picture" in data:
            outcome["picture"] = options.picture.name
        outcome["claims"] = [
            dataclasses.asdict(claim) | {"beyond": beyond, "verdict": verdicts[claim.holds]}
            for beyond, claims, verdicts in (
                (False, experiment.judge(data), _VERDICTS),
                (True, experiment.ask(data), _ANSWERS),
            )
            for claim in claims
        ]
        save_figure(experiment, data, stem)
    except Exception as error:  # one experiment's failure must not cost the others
        outcome["error"] = f"{type(error).__name__}: {error}"
        outcome["traceback"] = traceback.format_exc()
    outcome["seconds"] = round(time.perf_counter() - began, 1)
    write_json(stem.with_suffix(".json"), outcome)
    return outcome


def save_figure(experiment: Experiment, data: Data, stem: Path) -> None:
    import matplotlib

    with matplotlib.rc_context(drawing.STYLE):
        figure = experiment.draw(data)
        if not callable(figure):
            drawing.finish(figure)
        for suffix, dpi in (".png", 150), (".pdf", 400):  # a PDF's maps are pixels too
            with atomic.replacing(stem.with_suffix(suffix)) as draft:
                if callable(figure):
                    figure(draft)
                else:
                    figure.savefig(draft, dpi=dpi)


def _outcomes(folder: Path) -> Iterator[dict[str, Any]]:
    """Those of earlier commands too, so that one experiment can be run again alone."""
    for name in EXPERIMENTS:
        try:
            outcome = json.loads((folder / f"{name}.json").read_bytes())
        except (OSError, ValueError):
            continue
        if isinstance(outcome, dict) and outcome.get("format") == _FORMAT:
            if outcome.get("format_version", 1) > _VERSION:
                raise UsageError(
                    f"{folder / name}.json is from Adaptomata {outcome.get('version')}, whose "
                    "format is newer; choose another --out, or upgrade Adaptomata"
                )
            yield outcome
