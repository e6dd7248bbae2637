"""One array in a file, before its values are read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..guards import sides

Index = tuple[slice, ...]  # one for each axis, ascending and within it

SOLE_NAME = "values"  # in a format that gives its array no name


@dataclass(frozen=True)
class Entry:
    name: str
    shape: tuple[int, ...] = ()
    load: Callable[[Index], Any] = np.asarray
    dimensions: tuple[str, ...] = ()  # their names, where the format has them
    attributes: Mapping[str, Any] = field(default_factory=dict)  # as the CF conventions name them
    unreadable: str = ""  # what it holds, if that is not real numbers
    notes: tuple[str, ...] = ()

    def __str__(self) -> str:
        name = self.name if self.name.isprintable() else repr(self.name)
        return f"{name} ({self.unreadable or sides(self.shape) or 'one number'})"


def in_memory(name: str, values: Any, **attributes: Any) -> Entry:
    return Entry(name, values.shape, values.__getitem__, (), attributes, unreadable(values.dtype))


def unreadable(dtype: Any) -> str:
    """What an array of this type holds, unless it is real numbers or booleans."""
    kind = getattr(dtype, "kind", "O")
    if kind in "biuf":
        return ""
    kinds = {"c": "complex numbers", "V": "records", "M": "dates", "m": "durations"}
    return "text" if kind in "SUT" else kinds.get(kind, "text or objects")
