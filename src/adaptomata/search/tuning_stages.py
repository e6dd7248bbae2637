"""The three stages of a tuning, each on seeds of its own: search, choose and judge."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..language.model import Model
from ..language.remaking import remade
from .bounds import Range
from .elements import joined
from .journal import Journal
from .optimizers import Array, Optimizer
from .trial import FINISHED, LOSS, Candidate, Outcome, Point, TrialError
from .tuning_result import Tuning

Values = dict[str, float]
FINALISTS = 4
_SEARCHING, _CHOOSING, _JUDGING = 0, 2**31, 3 * 2**30  # where each stage's seeds begin


@dataclass
class Stages:
    model: Model
    ranges: dict[str, Range]
    start: Values
    seed: int
    seeds: int  # for each candidate
    run: Callable[[Sequence[Point]], None]
    journal: Journal
    history: list[Candidate] = field(default_factory=list)
    failures: dict[str, None] = field(default_factory=dict)  # in order, and each once

    def search(self, optimizer: Optimizer, rounds: int, smooth: bool) -> None:
        """A round's candidates share their seeds, so that luck does not decide between them."""
        failed = 0
        for number in range(rounds):
            seeds = self._seeds(_SEARCHING + number * self.seeds, self.seeds)
            candidates = [self._values(places) for places in optimizer.ask()]
            outcomes = self._tried(candidates, seeds, smooth)
            losses = np.array([_loss(runs) for runs in outcomes])
            self.history += [
                Candidate(number + 1, values, seeds, float(loss))
                for values, loss in zip(candidates, losses, strict=True)
            ]
            failed = 0 if np.isfinite(losses).any() else failed + 1
            if failed == min(optimizer.patience, rounds):
                raise TrialError(
                    f"no candidate gave a loss in {failed} rounds; change the goal, the bounds "
                    f"or the start\n  The last failure was at {next(reversed(self.failures))}"
                )
            optimizer.tell(losses, np.array([*map(self._slopes, candidates, outcomes)]))

    def winner(self, optimizer: Optimizer) -> Values:
        """The lowest loss so far may have been luck, so the finalists meet on new seeds."""
        last = self.history[-optimizer.population :]
        favorite = self._values(optimizer.favorite())
        finalists = [favorite, self._best(last), self._best(self.history), self.start]
        losses = [
            _loss(runs) for runs in self._tried(finalists, self._seeds(_CHOOSING, self.seeds))
        ]
        return finalists[int(np.argmin(losses))]

    def judge(self, winner: Values, count: int) -> Tuning:
        seeds = self._seeds(_JUDGING, count)
        after, before = self._tried([winner, self.start], seeds)
        names = dict.fromkeys([LOSS, *(name for run in after for name in run.readings)])
        readings = {
            name: np.array([run.readings.get(name, np.nan) for run in after]) for name in names
        }
        return self._result(winner, _loss(after), _loss(before), seeds, readings)

    def so_far(self) -> Tuning:
        return self._result(self._best(self.history), math.nan, math.nan, [], {})

    def _result(
        self,
        values: Values,
        loss: float,
        start_loss: float,
        seeds: list[int],
        readings: dict[str, Array],
    ) -> Tuning:
        whole = joined(values)
        model, failures = remade(self.model, whole), list(self.failures)
        return Tuning(
            whole, loss, start_loss, model, seeds, readings, self.history, failures, self.ranges
        )

    def _best(self, candidates: Sequence[Candidate]) -> Values:
        return (
            min(candidates, key=lambda candidate: candidate.loss).values
            if candidates
            else self.start
        )

    def _seeds(self, offset: int, count: int) -> list[int]:
        return [(self.seed + 1) * 2**32 + offset + index for index in range(count)]

    def _values(self, places: Array) -> Values:
        pairs = zip(self.ranges.items(), places, strict=True)
        return {name: span.value(float(place)) for (name, span), place in pairs}

    def _tried(
        self, candidates: list[Values], seeds: list[int], gradient: bool = False
    ) -> list[list[Outcome]]:
        rows = [[Point(values, seed, gradient) for seed in seeds] for values in candidates]
        points = [point for row in rows for point in row]
        self.run(points)
        for point in points:
            if cause := self.journal[point].cause:
                self.failures[f"{point}: {cause}"] = None
        return [[self.journal[point] for point in row] for row in rows]

    def _slopes(self, values: Values, runs: list[Outcome]) -> list[float]:
        """Of the mean loss, by each place in the unit cube."""
        return [
            span.stretch(values[name]) * sum(run.slopes.get(name, 0) for run in runs) / len(runs)
            for name, span in self.ranges.items()
        ]


def _loss(runs: list[Outcome]) -> float:
    if any(run.status != FINISHED for run in runs):
        return math.inf
    return sum(run.readings[LOSS] / len(runs) for run in runs)
