"""Whether the runs in a folder came from the code that is about to add to them."""

import functools
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from ..analysis.uneven_samples import thinned
from ..simulation.hooks import built_in_name
from .fingerprint import PACKAGE, code_in, covers_our_code, digest, fingerprint
from .statistics import Statistics, Targets
from .surroundings import surroundings
from .traced import program_hash, shapes_program
from .trial import Trial

Stamp = dict[str, str]  # a "hash", and the tools that it depends on
_MOST_TRACED = 200


class Verdict(Enum):
    SAME, CHANGED, UNKNOWN = range(3)


@dataclass(frozen=True)
class Findings:
    changed: list[str]  # "model", "measure" or "goal"
    doubts: list[str]


class Provenance:
    """`points` are the values that the search will try or, unless `complete`, a few of them."""

    def __init__(self, trial: Trial, points: Iterable[Mapping[str, Any]], complete: bool) -> None:
        self.trial, self._points, self._complete = trial, list(points), complete

    def record(self) -> dict[str, Any]:
        """The `code` of search.json."""
        trial = self.trial
        return {
            "program": self._program[0],
            "model": _source_stamp(type(trial.model)),
            trial.role: _function_stamp(trial),
            "reads": self.reads(),
        }

    def reads(self) -> dict[str, dict[str, str]]:
        trial = self.trial
        return {
            "model": surroundings("self", trial.model),
            trial.role: surroundings(f"the {trial.role}", trial.function),
        }

    def compare(self, then: dict[str, Any], now: dict[str, Any]) -> Findings:
        role, findings = self.trial.role, Findings([], [])
        verdicts = {"model": self._of_model(then, now), role: _verdict(then[role], now[role])}
        traced = self._program[1] and _verdict(then["program"], now["program"]) is Verdict.SAME
        for part, verdict in verdicts.items():
            if verdict is Verdict.CHANGED:
                findings.changed.append(part)
            elif verdict is Verdict.UNKNOWN:
                findings.doubts.append(
                    f"another version of Python or Adaptomata ran the {part}, "
                    "so a change to it would go unnoticed"
                )
            elif not (part == "model" and traced) and _is_current(then[part], ["python"]):
                old, new = then["reads"].get(part, {}), now["reads"][part]
                if names := [name for name in old if new.get(name, old[name]) != old[name]]:
                    findings.doubts.append(f"the {part} reads {names[0]}, which has changed")
        return findings

    def _of_model(self, then: dict[str, Any], now: dict[str, Any]) -> Verdict:
        program = _verdict(then["program"], now["program"])
        if program is Verdict.CHANGED or (program is Verdict.SAME and self._program[1]):
            return program
        if built_in_name(type(self.trial.model)):  # every release gives a built-in model's results
            return Verdict.SAME
        source = _verdict(then["model"], now["model"])
        return program if source is Verdict.UNKNOWN else source

    @functools.cached_property
    def _program(self) -> tuple[Stamp | None, bool]:
        """The stamp, and whether it covers every program of the search."""
        trial = self.trial
        names = [name for name in self._points[0] if shapes_program(trial, name)]
        cases = list(dict.fromkeys(tuple(point[name] for name in names) for point in self._points))
        chosen = [
            dict(zip(names, cases[index], strict=True))
            for index in thinned(np.arange(len(cases)), _MOST_TRACED)
        ]
        hashes = [program_hash(trial, values) for values in chosen]
        # A model that draws from a generator of Python's never traces to the same program twice.
        if None in hashes or hashes[0] != program_hash(trial, chosen[0]):
            return None, False
        whole = not names or (self._complete and len(chosen) == len(cases))
        return _stamp(digest(map(str, hashes)), "library"), whole


def _verdict(then: Stamp | None, now: Stamp | None) -> Verdict:
    if then is None or now is None:
        return Verdict.UNKNOWN
    if then["hash"] == now["hash"]:
        return Verdict.SAME
    return Verdict.CHANGED if _is_current(then) else Verdict.UNKNOWN


def _is_current(stamp: Stamp | None, tools: Iterable[str] = ("python", "library")) -> bool:
    """Whether the same code would get the same hash here."""
    return stamp is not None and all(
        stamp[name] == _tools()[name] for name in tools if name in stamp
    )


def _function_stamp(trial: Trial) -> Stamp:
    function = trial.function
    if isinstance(function, Statistics | Targets):
        return _stamp(str(function))
    if any("model" in code.co_names for code in code_in(function)):
        return _source_stamp((function, type(trial.model)))  # it may call a method of sim.model
    return _source_stamp(function)


def _source_stamp(value: Any) -> Stamp:
    return _stamp(fingerprint(value), "python", *["library"] * covers_our_code(value))


def _stamp(text: str, *tools: str) -> Stamp:
    return {"hash": text} | {name: _tools()[name] for name in tools}


@functools.cache
def _tools() -> dict[str, str]:
    """Our source stands for our version, which does not change between releases."""
    files = sorted(PACKAGE.rglob("*.py"))
    library = digest(file.read_text("utf-8") for file in files)
    return {"python": str(sys.implementation.cache_tag), "library": library}
