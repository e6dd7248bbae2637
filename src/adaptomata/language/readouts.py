"""Quantities that are written in the language, and computed when they are asked for."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar, overload

from ..errors import UsageError, checks_keywords
from .looks import Look, checked_look

Method = TypeVar("Method", bound=Callable[..., Any])


@dataclass(frozen=True)
class Readout:
    look: Look
    doc: str


@overload
def readout(method: Method, /) -> Method: ...
@overload
def readout(*, colors: Any = None, limits: Any = None) -> Callable[[Method], Method]: ...
@checks_keywords
def readout(method: Any = None, /, *, colors: Any = None, limits: Any = None) -> Any:
    """Mark a method as a readout: a quantity that is computed from the state when you ask for it.

    ```python
    @am.readout
    def magnetization(self):
        return am.grid_mean(self.spin)
    ```

    You can then read `sim["magnetization"]`, record it or watch it in the viewer. A readout returns
    one value for the grid or one for each cell. It cannot write state or draw fresh random numbers.

    Args:
        method: The method, when you write `@am.readout` without parentheses.
        colors: How pictures show it: the name of a matplotlib colormap, a list with a color for
            each integer state, or "rgb" for a shape of 3 or 4.
        limits: The values `(low, high)` at the ends of its color scale or plot.
    """
    look = checked_look(colors, limits)

    def mark(method: Any) -> Any:
        if not callable(method):
            raise UsageError('am.readout takes its options by name, as in colors="magma"')
        method._am_readout = Readout(look, inspect.getdoc(method) or "")
        return method

    return mark if method is None else mark(method)


def readouts(cls: type) -> dict[str, Readout]:
    """Base classes first. A bare override stays a readout, and None removes one."""
    found: dict[str, Readout] = {}
    for base in reversed(cls.__mro__):
        for name, value in vars(base).items():
            if callable(value) and (marked := getattr(value, "_am_readout", None)):
                doc = marked.doc or (found[name].doc if name in found else "")
                found[name] = replace(marked, doc=doc)
            elif name in found and not _could_read_out(value):
                del found[name]
    return found


def _could_read_out(value: Any) -> bool:
    """A subclass may use the name for a value, a rule, or a method with arguments."""
    try:
        inspect.signature(value).bind(None)
    except (TypeError, ValueError):
        return False
    return inspect.isfunction(value) and not hasattr(value, "_am_schedule")
