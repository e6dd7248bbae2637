"""The folder of a search, and whether its runs may be added to. docs/goals.md describes it."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._version import __version__
from ..errors import UsageError, warn
from ..io import atomic
from ..io.locks import locked
from ..io.stored import check_version, damage_reported, write_json
from ..language.model import declarations
from ..language.values import is_tensor
from ..simulation.settings import for_json
from .fingerprint import fingerprint
from .journal import RUNS, Journal
from .provenance import Provenance
from .trial import Trial
from .version1 import upgraded

VERSION = 2  # of search.json
SETTINGS = "search.json"
_NOT_SETTINGS = ("written_by", "format_version", "code", "doubts")


def format_header(kind: str, version: int = 1) -> dict[str, Any]:
    return {"format": f"adaptomata {kind}", "format_version": version, "written_by": __version__}


def settings_of(trial: Trial, varied: Sequence[str]) -> dict[str, Any]:
    model = trial.model
    fixed = [name for name in declarations(type(model)) if name not in varied]
    return {
        "model": type(model).__name__,
        "values": {name: _plain(model._am_value(name)) for name in fixed},
        "given": sorted(set(model._am_values) - set(varied)),
        "shape": trial.shape,
        "steps": trial.steps,
        **{name: str(trial.options[name]) for name in ("boundary", "dtype", "backend")},
    }


@contextmanager
def opened(
    out: str | os.PathLike[str] | None,
    kind: str,
    settings: dict[str, Any],
    results: Sequence[str],
    provenance: Provenance,
    reuse: bool,
) -> Iterator[Journal]:
    """Locks the folder, in which the search will also write the files named in `results`."""
    if out is None:
        yield Journal(None)
        return
    folder = Path(out).expanduser()
    atomic.check_writable(folder)
    journal, is_new = Journal(folder), not folder.exists()
    now = json.loads(json.dumps(format_header(kind, VERSION) | settings))
    now |= {"code": provenance.record(), "doubts": []}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with locked(folder):
            if (folder / SETTINGS).exists():
                _carry_on(journal, folder, now, provenance, reuse)
            elif taken := [name for name in (RUNS, *results) if os.path.lexists(folder / name)]:
                raise UsageError(f"{folder / taken[0]} is in the way; use another folder")
            atomic.remove_drafts(folder)
            write_json(folder / SETTINGS, now)
            try:
                yield journal
            finally:
                _forget_outputs(folder, now, provenance)
    finally:
        if is_new and not journal:  # a mistake leaves nothing behind
            with suppress(OSError):
                (folder / SETTINGS).unlink(missing_ok=True)
                folder.rmdir()


def _carry_on(
    journal: Journal, folder: Path, now: dict[str, Any], provenance: Provenance, reuse: bool
) -> None:
    """Read the finished runs if they still hold, and note in `now` what is to be remembered."""
    with damage_reported(folder / SETTINGS):
        then = dict(json.loads((folder / SETTINGS).read_bytes()))
        if then.get("format") != now["format"]:
            raise UsageError(f"{folder} holds no {now['format']}; use another folder")
        check_version(folder, version := then["format_version"], VERSION)
        if not (folder / RUNS).exists():
            return
        if version == 1:
            then = upgraded(then, now["code"], provenance.trial)
        _check_settings(folder, then, now)
        found = provenance.compare(then["code"], now["code"])
        if not reuse:
            now["doubts"] = list(dict.fromkeys([*then["doubts"], *found.doubts]))
        for part, known in then["code"]["reads"].items():
            reads = now["code"]["reads"][part]
            if then["code"][part] == now["code"][part]:  # or other names are read
                now["code"]["reads"][part] = {name: reads[name] for name in reads if name in known}
    if found.changed and not reuse:
        raise UsageError(
            f"the {found.changed[0]} has changed since {folder} was made; use another folder, or "
            "reuse=True (--reuse) if the finished runs still hold"
        )
    journal.read(folder / RUNS)
    if not journal:
        now["doubts"] = []
        return
    runs = f"{len(journal):,} finished run{'s' * (len(journal) > 1)} from {folder}"
    if now["doubts"]:
        warn(
            f"reusing {runs}, although {' and '.join(now['doubts'])}; use another folder, or "
            "reuse=True (--reuse) if they still hold"
        )
    else:
        despite = "".join(f", although the {part} has changed" for part in found.changed[:1])
        print(f"Reusing {runs}{despite}.", file=sys.stderr)


def _check_settings(folder: Path, then: dict[str, Any], now: dict[str, Any]) -> None:
    # A name that only one of them declares is a matter of code: a built-in model may gain some.
    shared = [name for name in now["values"] if name in then["values"]]
    for key in [key for key in now if key not in _NOT_SETTINGS]:
        old, new = then[key], now[key]
        if key == "values":
            old, new = ({name: values[name] for name in shared} for values in (old, new))
        for name, was, given in _differences(key, old, new):
            raise UsageError(
                f"{folder} was made with {name} {was!s:.80}, not {given!s:.80}; "
                "give the same settings, or another folder"
            )


def _forget_outputs(folder: Path, now: dict[str, Any], provenance: Provenance) -> None:
    """What the search itself has changed, such as a list that the measure fills, is no input."""
    before, after = now["code"]["reads"], provenance.reads()
    now["code"]["reads"] = {
        part: {name: held for name, held in reads.items() if after[part].get(name) == held}
        for part, reads in before.items()
    }
    if now["code"]["reads"] != before:
        with suppress(OSError):  # a full disk must not hide how the search ended
            write_json(folder / SETTINGS, now)


def _differences(name: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict) and old.keys() == new.keys():
        for key in new:
            yield from _differences(key, old[key], new[key])
    elif old != new:
        yield name, old, new


def _plain(value: Any) -> Any:
    if is_tensor(value):
        value = value.detach().cpu().numpy()
    if callable(value):
        return "function"  # the traced program tells whether it has changed
    if isinstance(value, np.ndarray):
        return value.tolist() if value.size <= 16 else "array " + fingerprint(value)
    return repr(value) if isinstance(value, dict) else for_json(value)
