"""The names that a model declares: parameters, state and settings."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..errors import UsageError, checks_keywords, whole_number
from ..ir.axes import Shape
from .declared import Declared, look_up
from .dtypes import dtype_name
from .expressions import Expr, Operand
from .looks import Look, checked_look
from .neighborhoods import Neighborhood
from .shapes import MOST_ELEMENTS, checked_shape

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
    shape: Any = ()  # either of these may be a setting
    history: Any = None
    half: bool = False  # whether its floats are stored in 16 bits
    look: Look = field(default_factory=Look)

    def __post_init__(self) -> None:
        if not isinstance(self.doc, str):
            raise UsageError(
                f"{self.kind} takes a line of documentation after its default, not {self.doc!r}; "
                "give bounds as min= and max="
            )
        if not self._settings_in_shape():
            self.own({})
        if not isinstance(self.history, Declared):
            self.steps_kept({})

    def _settings_in_shape(self) -> bool:
        sides = self.shape if isinstance(self.shape, tuple | list) else [self.shape]
        return any(isinstance(side, Declared) for side in sides)

    @property
    def rank(self) -> int:
        """The number of axes of its shape."""
        return len(self.shape) if isinstance(self.shape, tuple | list) else 1

    def own(self, settings: Mapping[str, Any]) -> Shape:
        sides = self.shape if isinstance(self.shape, tuple | list) else (self.shape,)
        found = tuple(look_up(side, settings, "shape=") for side in sides)
        return checked_shape(found)

    def steps_kept(self, settings: Mapping[str, Any]) -> int | None:
        steps = look_up(self.history, settings, "history=")
        return None if steps is None else whole_number("history=", steps, 0, MOST_ELEMENTS - 1)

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
    shape: Any,
    look: Look,
    hood: Neighborhood | None = None,
    history: Any = None,
) -> Declaration:
    if kind in ("Kernel", "Links") and not hasattr(hood, "_resolve"):
        raise UsageError(f"{kind} takes a neighborhood first, such as am.Moore(1), not {hood!r}")
    name = _dtype(kind, default, dtype)
    half = kind in ("Field", "Links") and name == "float" and dtype is not None
    half = half and np.dtype(dtype) == np.float16
    return Declaration(kind, default, doc, low, high, name, hood, "", shape, history, half, look)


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
    shape: Any = (),
    colors: Any = None,
    limits: tuple[float, float] | None = None,
) -> Declaration:
    """A value that the user sets: one number, or a map with one for each cell."""
    return _declare("Param", default, doc, min, max, dtype, shape, checked_look(colors, limits))


@checks_keywords
def Global(
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
    shape: Any = (),
    colors: Any = None,
    limits: tuple[float, float] | None = None,
) -> Declaration:
    """One number for the whole grid, written by rules."""
    return _declare("Global", default, doc, min, max, dtype, shape, checked_look(colors, limits))


@checks_keywords
def Field(
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
    shape: Any = (),
    history: int | None = None,
    colors: Any = None,
    limits: tuple[float, float] | None = None,
) -> Declaration:
    """One value for each cell, written by rules.

    With a `shape` it is a small array in each cell. `history` is the number of earlier steps that
    it remembers. `dtype="float16"` halves its memory, and leaves the arithmetic as it is.
    `colors` is a colormap's name, a list with a color for each integer state, or "rgb" for a
    shape of 3 or 4. `limits` are the values at the ends of the color scale.
    """
    return _declare(
        "Field", default, doc, min, max, dtype, shape, checked_look(colors, limits), history=history
    )


@checks_keywords
def Event(
    doc: str = "",
    *,
    history: int | None = None,
    colors: Any = None,
    limits: tuple[float, float] | None = None,
) -> Declaration:
    """A boolean field that is seldom true, so that work on links can be done per event."""
    return Declaration(
        "Event", False, doc, dtype="bool", history=history, look=checked_look(colors, limits)
    )


@checks_keywords
def Kernel(
    hood: Neighborhood,
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
    shape: Any = (),
    colors: Any = None,
    limits: tuple[float, float] | None = None,
) -> Declaration:
    """One value for each neighbor, shared by all cells and set by the user.

    `default` is a number, a value for each offset, a stencil, or a function of (offset, radius).
    """
    return _declare(
        "Kernel", default, doc, min, max, dtype, shape, checked_look(colors, limits), hood
    )


@checks_keywords
def Links(
    hood: Neighborhood,
    default: Any,
    doc: str = "",
    *,
    min: float | None = None,
    max: float | None = None,
    dtype: DTypeLike | None = None,
    shape: Any = (),
    colors: Any = None,
    limits: tuple[float, float] | None = None,
) -> Declaration:
    """One value for each neighbor of each cell, written by rules. `default` as for `Kernel`."""
    return _declare(
        "Links", default, doc, min, max, dtype, shape, checked_look(colors, limits), hood
    )


@checks_keywords
def Setting(
    default: Any, doc: str = "", *, min: float | None = None, max: float | None = None
) -> Any:
    """A plain value that shapes the program, such as a radius, fixed for a simulation's life."""
    return Declaration("Setting", default, doc, min, max)
