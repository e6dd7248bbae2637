"""What a run in a folder has been asked to do, kept so that it can be resumed."""

import dataclasses
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from ..errors import whole_number
from ..io import run_folder
from ..io.stored import check_version, damage_reported, write_json
from ..models.pattern_edge import Endless
from ..simulation.rule_changes import Rules
from .timeline import Change


@dataclass(frozen=True)
class Film:
    """The video of a run."""

    path: str
    name: str | None = None
    limits: tuple[float, float] | None = None
    from_folder: str = ""  # the same path, as seen from the run's folder
    first_step: int = 0
    mark: str = ""  # which the file bears too


@dataclass(frozen=True)
class Plan:
    model: str  # as the user named it; only ever shown
    last_step: int
    values: dict[str, Any] = field(default_factory=dict)  # as given
    changes: tuple[Change, ...] = ()
    record: tuple[str, ...] = ()
    every: int = 1
    maps: tuple[str, ...] = ()  # parameters that are maps at some time, and so recorded as maps
    checkpoint_every: int | None = None
    video: Film | None = None
    rules: Rules | None = None
    earlier_models: tuple[dict[str, Any], ...] = ()  # those that `model` took over from
    endless: Endless | None = None  # a pattern that we chose the grid for

    def __post_init__(self) -> None:
        whole_number("steps", self.last_step, 0, 2**63 - 2)
        whole_number("every", self.every, 1)
        for change in self.changes:
            whole_number("the step of a change", change.step, 1, 2**63 - 2)

    def write(self, folder: Path) -> None:
        marks = {"format": run_folder.FORMAT, "format_version": run_folder.VERSION}
        write_json(folder / run_folder.PLAN, marks | dataclasses.asdict(self))

    @classmethod
    def read(cls, folder: Path) -> Self:
        path = folder / run_folder.PLAN
        with damage_reported(path):
            stored = json.loads(path.read_bytes())
            if stored.pop("format") != run_folder.FORMAT:
                raise ValueError("it is not a run's plan")
            check_version(path, version := stored.pop("format_version"), run_folder.VERSION)
            stored["changes"] = tuple(Change(**change) for change in stored["changes"])
            stored |= {key: tuple(stored[key]) for key in ("record", "maps")}
            if version > 1:
                stored["earlier_models"] = tuple(map(dict, stored["earlier_models"]))
                stored["video"] = stored["video"] and _film(**stored["video"])
                stored["rules"] = stored["rules"] and _rules(**stored["rules"])
            if version > 2:
                stored["endless"] = stored["endless"] and _endless(**stored["endless"])
            return cls(**stored | {"values": dict(stored["values"])})


def _film(path: str, from_folder: str, limits: list[float] | None, **rest: Any) -> Film:
    span = (float(limits[0]), float(limits[1])) if limits else None
    return Film(os.fspath(path), limits=span, from_folder=os.fspath(from_folder), **rest)


def _endless(file: str, name: str, first: int, reach: int = 1, axes: Any = (0, 1)) -> Endless:
    return Endless(str(file), str(name), int(first), int(reach), tuple(map(int, axes)))


def _rules(tracer: str, maps: list[str], digests: dict[str, str]) -> Rules:
    return {"tracer": tracer, "maps": list(maps), "digests": dict(digests)}
