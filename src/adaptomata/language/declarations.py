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
        if not any(isinstance(side, Declared) for side in self.sides):
            self.own({})
        if not isinstance(self.history, Declared):
            self.steps_kept({})

    @property
    def sides(self) -> tuple[Any, ...]:
        """Of its shape: numbers, or the settings that give them."""
        return tuple(self.shape) if isinstance(self.shape, tuple | list) else (self.shape,)

    @property
    def rank(self) -> int:
        """The number of axes of its shape."""
        return len(self.sides)

    def own(self, settings: Mapping[str, Any]) -> Shape:
        return checked_shape(tuple(look_up(side, settings, "shape=") for side in self.sides))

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
    """Declare a parameter: a value that you set, and that rules only read.

    ```python
    T = am.Param(2.269, "temperature", min=0)
    ```

    Give it an array of the grid's shape, and it becomes a map, with a value for each cell. To let
    the cells adapt it, redeclare it as a `Field` in a subclass.

    Args:
        default: Its value unless you give another. It also sets the type: `0.0` is a float, `0` an
            int32 and `False` a bool.
        doc: A short description, which the viewer and `adaptomata models` show.
        min: The least value that you may give it.
        max: The greatest value that you may give it.
        dtype: "bool", "int8" to "int64", or "uint8" to "uint32", if not the type of `default`.
        shape: Makes it a small array of this shape, such as a weight matrix or a lookup table.
        colors: How pictures show it: the name of a matplotlib colormap, a list with a color for
            each integer state, or "rgb" for a shape of 3 or 4.
        limits: The values `(low, high)` at the ends of the color scale.
    """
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
    """Declare state that has one value for the whole grid, and that rules write.

    ```python
    T = am.Global(4.0, "the temperature of the whole grid")
    ```

    A rule computes it from the cells with a function such as `am.grid_mean`.

    Args:
        default: Its starting value. It also sets the type: `0.0` is a float, `0` an int32 and
            `False` a bool.
        doc: A short description, which the viewer and `adaptomata models` show.
        min: The least value that you may give it. What rules store is not checked.
        max: The greatest value that you may give it.
        dtype: "bool", "int8" to "int64", or "uint8" to "uint32", if not the type of `default`.
        shape: Makes it a small array of this shape.
        colors: As for `Field`.
        limits: The range `(low, high)` of its plot.
    """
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
    """Declare state that has a value in each cell, and that rules write.

    ```python
    v = am.Field(0.0, "membrane potential", colors="magma", limits=(0, 1))
    ```

    In a rule, `self.v` stands for all cells at once, as a NumPy array would. Outside, `sim["v"]` is
    a NumPy copy.

    Args:
        default: The starting value of every cell, unless `start` sets another. It also sets the
            type: `0.0` is a float, `0` an int32 and `False` a bool.
        doc: A short description, which the viewer and `adaptomata models` show.
        min: The least value that you may give it. What rules store is not checked.
        max: The greatest value that you may give it.
        dtype: "bool", "int8" to "int64", or "uint8" to "uint32", if not the type of `default`.
            "float16" stores floats in 16 bits; arithmetic keeps the simulation's precision.
        shape: Gives each cell a small array of this shape, such as 16 channels.
        history: How many earlier steps to remember, for `x.ago(d)` and `x.around(hood, delay=d)`.
        colors: How pictures show it: the name of a matplotlib colormap, a list with a color for
            each integer state, or "rgb" for a shape of 3 or 4.
        limits: The values `(low, high)` at the ends of the color scale.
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
    """Declare a boolean field that is seldom true, such as a spike.

    ```python
    spike = am.Event("whether the neuron fires in this step")
    ```

    It means the same as `Field(False)`. But sums over links and changes of weights that depend on
    it are worked out only for the cells where it is true, which is much faster.

    Args:
        doc: A short description, which the viewer and `adaptomata models` show.
        history: How many earlier steps to remember, for `x.ago(d)` and `x.around(hood, delay=d)`.
        colors: The name of a matplotlib colormap, or a list of two colors.
        limits: The values `(low, high)` at the ends of the color scale.
    """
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
    """Declare a weight for each neighbor, which all cells share and which you set.

    ```python
    w = am.Kernel(am.Disc(3), 1.0)
    ```

    In a rule, `am.sum(self.w * self.x.around(self.w))` is the weighted sum of the neighbors' `x`.
    To give each cell weights of its own, redeclare it as `Links` in a subclass.

    Args:
        hood: The neighborhood, such as `am.Moore(1)`.
        default: A number for all neighbors, a list with a value for each offset, a stencil (an
            array of the neighborhood's bounding box), or a function of `(offset, radius)`.
        doc: A short description, which the viewer and `adaptomata models` show.
        min: The least value that you may give it.
        max: The greatest value that you may give it.
        dtype: "bool", "int8" to "int64", or "uint8" to "uint32", if not the type of `default`.
        shape: Gives each neighbor a small array of this shape.
        colors: How pictures show it: the name of a matplotlib colormap, a list with a color for
            each integer state, or "rgb" for a shape of 3 or 4.
        limits: The values `(low, high)` at the ends of the color scale.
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
    """Declare a value for each neighbor of each cell, which rules write: synapses, for example.

    ```python
    w = am.Links(am.Disc(3), 0.1, "synaptic weights", min=0)
    ```

    `sim["w"][y, x, k]` is the weight onto the cell `(y, x)` from its neighbor at
    `sim.offsets("w")[k]`.

    Args:
        hood: The neighborhood, such as `am.Moore(1)`.
        default: The starting values. A number for all neighbors, a list with a value for each
            offset, a stencil (an array of the neighborhood's bounding box), or a function of
            `(offset, radius)`.
        doc: A short description, which the viewer and `adaptomata models` show.
        min: The least value that you may give it. What rules store is not checked.
        max: The greatest value that you may give it.
        dtype: "bool", "int8" to "int64", or "uint8" to "uint32", if not the type of `default`.
            "float16" stores floats in 16 bits; arithmetic keeps the simulation's precision.
        shape: Gives each link a small array of this shape.
        colors: The colormap for pictures of each cell's summed weights.
        limits: The values `(low, high)` at the ends of the color scale.
    """
    return _declare(
        "Links", default, doc, min, max, dtype, shape, checked_look(colors, limits), hood
    )


@checks_keywords
def Setting(
    default: Any, doc: str = "", *, min: float | None = None, max: float | None = None
) -> Any:
    """Declare a plain Python value that decides the model's structure, such as a radius.

    ```python
    radius = am.Setting(3, "how far a cell listens", min=1)
    w = am.Kernel(am.Disc(radius), 1.0)
    ```

    In a rule it is the value itself, so `if self.plastic:` works. It cannot change once a
    simulation is made.

    Args:
        default: A number, bool, string or None, or a tuple, list or dict of those.
        doc: A short description, which the viewer and `adaptomata models` show.
        min: The least value that you may give it.
        max: The greatest value that you may give it.
    """
    return Declaration("Setting", default, doc, min, max)
