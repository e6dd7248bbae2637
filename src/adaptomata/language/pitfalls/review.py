"""Run the analyses on a simulation's program, and warn at the user's lines, each once."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from ...errors import Place, UsageError, warn
from ...ir.graph import Node, walk
from ...ir.program import Program, Stage
from ..model import Model
from ..strays import shielded
from ..tracing import traced_rule
from .chances import small_chances
from .colors import shared_colors
from .generators import ForeignDraw, Watch
from .integers import integer_faults
from .subject import Finding, Subject, Value

Analysis = Callable[[Subject, Value], Iterable[Finding]]

_FEW_NODES = 300  # in a program that is cheap to look at after each change of a value
_FROZEN = (
    "is computed once, when the rule is read, and is then the same for all cells and steps; for "
    "noise, write am.normal(), am.uniform() or am.chance(p), and make a fixed table "
    "outside the rule"
)


class Review:
    def __init__(self, model: Model, shape: tuple[int, ...], program: Program) -> None:
        self._subject = Subject(model, shape, program)
        # With each, the names whose values it has asked for.
        self._analyses: dict[Analysis, set[str]] = {
            analysis: set() for analysis in (shared_colors, small_chances, integer_faults)
        }
        self._costly: set[str] = set()
        self._changes: Counter[str] = Counter()
        self._said: set[tuple[str, Place | str]] = set()
        self._places: dict[str, dict[Node, Place]] = {}

    def warn_of_foreign_numbers(self) -> None:
        """Trace each rule again, watching its lines, to see whether it comes out the same."""
        model = self._subject.model
        packages = {base.__module__.partition(".")[0] for base in type(model).__mro__}
        for stage, nodes in self._subject.rules:
            watch = Watch(packages)
            again = self._traced_again(stage, watch)
            if watch.place:
                self._say("foreign", stage.name, watch.place, f"this random number {_FROZEN}")
            elif again and again.writes != stage.writes:
                old, places = set(nodes), self._places[stage.name]
                new = (node for node in walk(again.writes.values()) if node not in old)
                place = next(filter(None, map(places.get, new)), None)
                message = f"'{stage.name}' takes something from Python that differs each time. That"
                self._say("foreign", stage.name, place, f"{message} {_FROZEN}")

    def made(self, value: Value) -> None:
        for analysis in self._analyses:
            self._run(analysis, value)

    def changed(self, name: str, value: Value) -> None:
        analyses = [analysis for analysis, asked in self._analyses.items() if name in asked]
        count = self._changes[name] = self._changes[name] + 1
        is_large = sum(len(nodes) for _, nodes in self._subject.rules) > _FEW_NODES
        # Where looking takes long, as with a map, after 8 changes only each power of 2 counts.
        if not (is_large or self._costly) or count <= 8 or not count & (count - 1):
            for analysis in analyses:
                self._run(analysis, value)

    def _run(self, analysis: Analysis, value: Value) -> None:
        @functools.cache
        def noted(name: str) -> Any:
            self._analyses[analysis].add(name)
            held = value(name)
            is_map = held is not None and held.shape == self._subject.shape
            (self._costly.add if is_map else self._costly.discard)(name)
            return held

        for finding in analysis(self._subject, noted):
            # A built-in rule has no places, so the line that made or changed it is named.
            place = self._places.get(finding.rule, {}).get(finding.node)
            self._say(finding.kind, finding.rule, place, finding.message)

    def _traced_again(self, stage: Stage, watch: Watch) -> Stage | None:
        model, program = shielded(self._subject.model), self._subject.program
        places = self._places[stage.name] = {}
        with suppress(ForeignDraw, UsageError), watch.watching():
            return traced_rule(model, program, stage, places)
        return None

    def _say(self, kind: str, rule: str, place: Place | None, message: str) -> None:
        if (kind, place or rule) not in self._said:
            self._said.add((kind, place or rule))
            warn(message, place)
