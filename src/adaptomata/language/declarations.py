"""The names that a model declares: parameters, state and settings."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..errors import UsageError, checks_keywords
from .declared import Declared
from .dtypes import dtype_name
from .expressions import Expr, Operand
from .neighborhoods import Neighborhood

STATE = ("Global", "Field", "Event", "Links")


@dataclass(eq=False)
class Declaration(Declared):
    """One declared name.

    All kinds share this class, so that a type checker lets a subclass redeclare a name.
    """

    kind: str
    default: Any
    doc: str
    min: float | None = None
    max: float | None = None
    dtype: str = ""  # from `dtype_name`; a setting has none
    hood: Neighborhood | None = None
    name: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.doc, str):
            raise UsageError(
                f"{self.kind} takes a line of documentation after its default, not {self.doc!r}; "
                "give bounds as min= and max="
            )

    def __set_name__(self, owner: type, name: str) -> None:
        if self.name:  # as in `u = v = Field(0.0)`: each name needs its own
            twin = copy.copy(self)
            twin.name = name
            setattr(owner, name, twin)
        else:
            self.name = name

    def __get__(self, model: Any, owner: type) -> Expr:
        return self if model is None else model._am_get(self.name)  # type: ignore[return-value]

    def __set__(self, model: Any, value: Operand) -> None:
        model._am_set(self.name, value)


def _declare(
    kind: str,
    default: Any,
    doc: str,
    low: float | None,
    high: float | None,
    dtype: DTypeLike | None,
    hood: Neighborhood | None = None,
) -> Declaration:
    if kind in ("Kernel", "Links") and not hasattr(hood, "_resolve"):
        raise UsageError(f"{kind} takes a neighborhood first, such as am.Moore(1), not {hood!r}")
    return Declaration(kind, default, doc, low, high, _dtype(kind, default, dtype), hood)


def _dtype(kind: str, default: Any, asked: DTypeLike | None) -> str:
    if asked is None:
        letter = "f" if callable(default) else np.asarray(default).dtype.kind
        if letter not in "biuf":
            raise UsageError(
                f"the default of a {kind} is a number or a bool, not {default!r}; "
                "for other values use am.Setting"
            )
        return {"b": "bool", "f": "float"}.get(letter, "int32")
    return dtype_name(asked)


@checks_keywords
def Param(
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
) -> Declaration:
    """A value that the user sets: one number, or a map with one for each cell."""
    return _declare("Param", default, doc, min, max, dtype)


@checks_keywords
def Global(
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
) -> Declaration:
    """One number for the whole grid, written by rules."""
    return _declare("Global", default, doc, min, max, dtype)


@checks_keywords
def Field(
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
) -> Declaration:
    """One value for each cell, written by rules."""
    return _declare("Field", default, doc, min, max, dtype)


@checks_keywords
def Event(doc: str = "") -> Declaration:
    """A boolean field that is seldom true, so that work on links can be done per event."""
    return Declaration("Event", False, doc, dtype="bool")


@checks_keywords
def Kernel(
    hood: Neighborhood,
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
) -> Declaration:
    """One value for each neighbor, shared by all cells and set by the user.

    `default` is a number, a value for each offset, or a function of (offset, radius).
    """
    return _declare("Kernel", default, doc, min, max, dtype, hood)


@checks_keywords
def Links(
    hood: Neighborhood,
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
) -> Declaration:
    """One value for each neighbor of each cell, written by rules. `default` as for `Kernel`."""
    return _declare("Links", default, doc, min, max, dtype, hood)


@checks_keywords
def Setting(
    default: Any, doc: str = "", *, min: float | None = None, max: float | None = None
) -> Any:
    """A plain value that shapes the program, such as a radius, fixed for a simulation's life."""
    return Declaration("Setting", default, doc, min, max)
