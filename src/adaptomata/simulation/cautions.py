"""Warnings about a model and its values, when a simulation is made and when a value changes."""

import inspect
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from numbers import Real
from typing import Any

import numpy as np

from ..errors import UsageError, warn
from ..ir.graph import walk
from ..ir.program import Program, Stage
from ..language.construction import alike
from ..language.model import Check, Model, attributes, checks, has_own_init, rules
from ..language.pitfalls.review import Review
from ..language.remaking import remade
from ..language.strays import strays
from ..language.values import as_given, is_same

Read = Callable[[str], Any]  # a simulation's present value
Trace = Callable[[Model], Program]


class Cautions:
    """Each warning is given once. The simulation is not held, or its memory would be freed late."""

    def __init__(self, model: Model, shape: tuple[int, ...], program: Program) -> None:
        self.starts_again = False  # whether `start` may run once more, as in the viewer
        self._model, self._shape, self._title = model, shape, type(model).__name__
        self._parameters = {
            name
            for name, variable in program.variables.items()
            if variable.kind in ("Param", "Kernel")
        }
        self._for_rules = _read_by(program.stages, program) & self._parameters
        self._for_start = _read_by([program.start], program) & self._parameters - self._for_rules
        self._may_derive = has_own_init(type(model)) or bool(attributes(model))
        self._checks: dict[Check, set[str]] = {check: set() for check in checks(type(model))}
        self._changes: Counter[str] = Counter()
        self._settled: set[str] = set()  # parameters that have had their warning
        self._said: set[str] = set()
        self._idle = not program.stages
        self._review = Review(model, shape, program)
        # Now, since ranks that drew other numbers are about to be refused.
        self._review.warn_of_foreign_numbers()

    def made(self, read: Read) -> None:
        # With no method to mark, it may be meant to hold values, and never to be run.
        if self._idle and _has_unmarked_method(type(self._model)):
            self.running()
        for check in self._checks:
            self._check(check, read)
        self._review.made(lambda name: _value(name, read))

    def running(self) -> None:
        if self._idle:
            self._say(f"{self._title} has no rule, so nothing will change; mark one with @am.rule")

    @contextmanager
    def changing(self, name: str, read: Read, trace: Trace) -> Iterator[None]:
        """Around the assignment of a value, or of a part of it."""
        watched = name in self._for_start - self._settled and not self.starts_again
        before = _value(name, read) if watched else None
        yield
        if before is not None and not is_same(before, _value(name, read)):
            self._settled.add(name)
            self._say(
                f"only `start` reads '{name}', and that has run, so this changes nothing; "
                f"make a new simulation, with {self._title}({name}=...) or --set {name}=..."
            )
        elif self._may_derive and name in self._parameters - self._settled:
            self._check_derived(name, read, trace)
        for check, names in self._checks.items():
            if name in names:
                self._check(check, read)
        self._review.changed(name, lambda name: _value(name, read))

    def _check(self, check: Check, read: Read) -> None:
        with suppress(_UnknownError):
            values = _Values(self._model, read, self._checks[check])
            for message in check(values, self._shape):
                self._say(message)

    def _check_derived(self, name: str, read: Read, trace: Trace) -> None:
        # This runs the user's __init__, so a value that changes in every step is looked at only
        # on its 1st, 2nd, 4th, 8th, ... change.
        count = self._changes[name] = self._changes[name] + 1
        value = None if count & (count - 1) else _value(name, read)
        if value is None or is_same(value, held := self._model._am_value(name)):
            return
        others = sorted(self._for_rules - {name})

        def effect(model: Model) -> tuple[Any, list[Any]]:
            """All that the rules take from the model, apart from `name`."""
            try:
                return trace(model).stages, [model._am_value(other) for other in others]
            except UsageError:
                return None, []

        def effect_with(value: Any) -> tuple[Any, list[Any]]:
            with _generators_kept():
                return effect(remade(self._model, {name: value}))

        def agree(first: tuple[Any, list[Any]], second: tuple[Any, list[Any]]) -> bool:
            return first[0] == second[0] and all(map(alike, first[1], second[1]))

        new = effect_with(as_given(value))
        with _generators_kept():
            if agree(new, effect(self._model)):
                return
        # What differs each time that the model is made does not come from the value.
        old = effect_with(held)
        if new[0] is None or (not agree(new, old) and agree(old, effect_with(held))):
            self._settled.add(name)
            self._say(
                f"{self._title} derived something from '{name}' when it was made, and the rules "
                "go on using that as it was; derive it in the rule, or make a new simulation, "
                f"with {self._title}({name}=...) or --set {name}=..."
            )

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(message)


def warn_of_strays(model: Model) -> None:
    """Before tracing, which such a model may not survive."""
    for name in strays(model):
        warn(
            f"{type(model).__name__}.{name} declares nothing, so nothing is stored in it: each "
            "am.Field, am.Param or the like needs a name of its own in the class body, and cannot "
            "stand in a list or a dict, or be made later; for many alike, declare one with shape="
        )


class _UnknownError(Exception):
    """A check asked for a value that cannot be had, and so is skipped."""


class _Values:
    """What a check is given: the present values, as attributes."""

    def __init__(self, model: Model, read: Read, asked: set[str]) -> None:
        self._am_source = model, read, asked

    def __getattr__(self, name: str) -> Any:
        model, read, asked = self._am_source
        asked.add(name)
        # A subclass may have put a plain number, or anything else, in a declaration's place.
        plain = inspect.getattr_static(model, name)
        value = plain if isinstance(plain, Real) else _value(name, read)
        if value is None:
            raise _UnknownError
        return value


def _value(name: str, read: Read) -> Any:
    """None if there is no room for a copy, or no value, as on torch's meta device."""
    try:
        return read(name)
    except UsageError:
        return None


def _read_by(stages: Iterable[Stage], program: Program) -> set[str]:
    nodes = set(walk(node for stage in stages for node in stage.roots))
    return {name for name, variable in program.variables.items() if variable.read in nodes}


def _has_unmarked_method(cls: type[Model]) -> bool:
    return any(
        inspect.isfunction(member) and name[0] != "_" and name not in ("start", *rules(cls))
        for name, member in inspect.getmembers_static(cls)
    )


@contextmanager
def _generators_kept() -> Iterator[None]:
    """Our look at the model must not shift the random numbers of the user's script."""
    python, numpy = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)
