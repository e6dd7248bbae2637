"""The base class of models, and the decorator that marks their rules."""

from __future__ import annotations

import copy
import dataclasses
import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeVar, overload

from ..errors import UnknownKeywordError, UsageError, checks_keywords, suggest, whole_number
from .construction import Call, is_being_made
from .declarations import Declaration, Event, Field, Global, Kernel, Links, Param, Setting
from .description import as_html
from .values import checked

Method = TypeVar("Method", bound=Callable[..., Any])
SomeModel = TypeVar("SomeModel", bound="Model")
Check = Callable[[Any, tuple[int, ...]], Iterable[str]]


@dataclasses.dataclass(frozen=True)
class Schedule:
    """When and where a rule runs. Either part may be a setting."""

    every: Any
    update: Any


@overload
def rule(method: Method, /) -> Method: ...
@overload
def rule(
    *, every: int = 1, update: str = "all", check: Check | None = None
) -> Callable[[Method], Method]: ...
@checks_keywords
def rule(
    method: Any = None, /, *, every: int = 1, update: str = "all", check: Check | None = None
) -> Any:
    """Mark a method of a model as a rule. In each step, the rules run in the order written.

    ```python
    @am.rule(every=10)
    def cool(self):
        self.T *= 0.99
    ```

    Args:
        method: The method, when you write `@am.rule` without parentheses.
        every: Run it only in the steps that are multiples of this.
        update: "all" changes all cells at once. "checkerboard" runs the rule for the cells whose
            indices add up to an even number, and then for the others. An `am.Colors` gives any such
            order.
        check: A function of `(values, shape)` that yields a warning for each way in which the
            present values, such as `values.dt`, do not suit the rule.
    """
    if not (check is None or callable(check)):
        raise UsageError(f"check= takes a function of (values, shape), not {check!r}")

    def mark(method: Any) -> Any:
        if not callable(method):
            raise UsageError("am.rule takes its options by name, as in @am.rule(every=10)")
        method._am_schedule = Schedule(every, update)
        if check:
            method._am_check = check
        return method

    return mark if method is None else mark(method)


class Model:
    """The base class of models. A subclass declares its parameters and state, and has rules.

    ```python
    class Decay(am.Model, size=64, steps=100):
        v, rate = am.Field(1.0), am.Param(0.1)

        @am.rule
        def leak(self):
            self.v -= self.rate * self.v
    ```

    `size` and `steps` are optional, and are the defaults of the command line.

    Args:
        **values: A value for any declared name, as in `Decay(rate=0.2)`. For state it is the
            starting value, and overrides what `start` assigns.
    """

    # All public names but `start` belong to the user.
    _am_values: dict[str, Any]
    _am_tracer: Any = None
    # For `remaking.remade`, of a class with an __init__ of its own:
    _am_call: Call | None = None
    _am_set_later: frozenset[str] = frozenset()
    _am_pinned: frozenset[str] = frozenset()  # values that __init__ cannot change

    _am_size: int | tuple[int, ...] | None = None
    _am_steps: int | None = None

    def __init_subclass__(
        cls, size: int | Sequence[int] | None = None, steps: int | None = None, **keywords: Any
    ) -> None:
        """`size` and `steps` are what the command line uses unless it is told otherwise."""
        try:
            super().__init_subclass__(**keywords)
        except TypeError as error:
            if not keywords:
                raise
            raise UnknownKeywordError(
                f"a model's class takes size= and steps=, not {'=, '.join(keywords)}="
            ) from error
        if size is not None:
            cls._am_size = _checked_size(size)
        if steps is not None:
            cls._am_steps = whole_number("steps=", steps, 0)
        if isinstance(vars(cls).get("start"), Declaration):
            raise UsageError("`start` is the method that sets the first state; choose another name")
        for name, value in vars(cls).items():
            if any(value is kind for kind in (Event, Field, Global, Kernel, Links, Param, Setting)):
                raise UsageError(f"'{name}' lacks parentheses: write am.{value.__name__}(...)")

    def __new__(cls, /, *args: Any, **values: Any) -> Self:
        # Here, so that a subclass's own __init__ need not call ours.
        model = super().__new__(cls)
        vars(model)["_am_values"] = {}
        if has_own_init(cls):
            vars(model)["_am_call"] = Call(args, values)
        return model

    def __init__(self, /, **values: Any) -> None:
        for name, value in values.items():
            self._am_set(name, value)

    def start(self) -> None:
        """Set the starting state. Values that the user gave win over assignments made here."""

    def __repr__(self) -> str:
        shown = (
            f"{name}=<array {value.shape}>" if getattr(value, "ndim", 0) else f"{name}={value!r}"
            for name, value in ((name, self._am_value(name)) for name in self._am_values)
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_html_(self) -> str:
        cls, given = type(self), {name: self._am_value(name) for name in self._am_values}
        return as_html(cls, declarations(cls), rules(cls), given)

    def _am_value(self, name: str) -> Any:
        value = self._am_values.get(name, getattr(type(self), name).default)
        is_number = getattr(value, "shape", None) == () and not getattr(value, "is_meta", False)
        return value.item() if is_number else value

    def _am_get(self, name: str) -> Any:
        return self._am_tracer.read(name) if self._am_tracer else self._am_value(name)

    def _am_set(self, name: str, value: Any) -> None:
        if self._am_tracer:
            self._am_tracer.write(name, value)
            return
        declared = declarations(type(self))
        if name not in declared:
            raise UnknownKeywordError(
                f"{type(self).__name__} has no '{name}'; {suggest(name, declared)}"
            )
        if name in self._am_pinned:
            return
        # A new dict, because copies of the model share the old one.
        vars(self)["_am_values"] = self._am_values | {name: checked(declared[name], value)}

    if not TYPE_CHECKING:  # or a type checker would let any name pass

        def __setattr__(self, name, value):
            if self._am_tracer:
                if callable(getattr(type(self), name, None)):
                    raise UsageError(
                        f"'{name}' is a method, which hides any declaration of that name; "
                        "rename one of them"
                    )
                self._am_tracer.write(name, value)
            else:
                super().__setattr__(name, value)
                if self._am_call and not is_being_made(self):
                    vars(self)["_am_set_later"] = self._am_set_later | {name}


def _checked_size(size: Any) -> int | tuple[int, ...]:
    if not isinstance(size, tuple | list):
        return whole_number("size=", size, 1)
    if not 1 <= len(size) <= 3:
        raise UsageError(f"size= takes the side of a square, or 1 to 3 sides, not {size!r}")
    return tuple(whole_number("size=", side, 1) for side in size)


def default_size(cls: type[Model]) -> int | tuple[int, ...] | None:
    """The grid that the class asks for with `size=`: the side of a square, or all its sides."""
    return cls._am_size


def default_steps(cls: type[Model]) -> int | None:
    return cls._am_steps


def _redeclared(old: Declaration, new: Declaration) -> Declaration:
    same_values = (old.dtype, old.shape) == (new.dtype, new.shape)
    if isinstance(old.look.colors, tuple):
        same_values &= (old.min, old.max) == (new.min, new.max)
    twin = copy.copy(new)
    twin.doc = new.doc or old.doc
    twin.look = new.look.after(old.look) if same_values else new.look
    return twin


def declarations(cls: type[Model]) -> dict[str, Declaration]:
    """The declared names, base classes first. A redeclared one keeps its place, doc and look."""
    found: dict[str, Declaration] = {}
    for base in reversed(cls.__mro__):
        for name, value in vars(base).items():
            if not isinstance(value, Declaration):
                found.pop(name, None)
            elif name in found:
                found[name] = _redeclared(found[name], value)
            else:
                found[name] = value
    return found


def rules(cls: type[Model]) -> dict[str, Schedule]:
    """The rules in the order of first declaration. A bare override keeps the schedule."""
    found: dict[str, Schedule] = {}
    for base in reversed(cls.__mro__):
        for name, value in vars(base).items():
            if callable(value) and hasattr(value, "_am_schedule"):
                found[name] = value._am_schedule
    return {name: schedule for name, schedule in found.items() if getattr(cls, name) is not None}


def checks(cls: type[Model]) -> list[Check]:
    """The checks of the rules that run. An override keeps its base's only if it calls the base."""
    found = []
    for name in rules(cls):
        for method in (vars(base)[name] for base in cls.__mro__ if name in vars(base)):
            found += [method._am_check] if hasattr(method, "_am_check") else []
            code = getattr(inspect.unwrap(method), "__code__", None)
            if not (code and name in code.co_names):
                break
    return found


def attributes(model: Model) -> dict[str, Any]:
    """What a model holds besides its declared values."""
    return {name: value for name, value in vars(model).items() if not name.startswith("_am_")}


def has_own_init(cls: type[Model]) -> bool:
    """Whether a model may hold things that were derived from its values."""
    return cls.__init__ is not Model.__init__
