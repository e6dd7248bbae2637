"""Declarations that declare nothing, as they stand in a list, or were made in `__init__`."""

import copy
from collections import deque
from types import SimpleNamespace
from typing import Any

import numpy as np

from .declarations import Declaration
from .model import Model, SomeModel, attributes


def strays(model: Model) -> dict[str, Any]:
    """The attributes that are or hold such a declaration."""
    found: dict[str, Any] = {}
    for base in reversed(type(model).__mro__):
        found |= {name: value for name, value in vars(base).items() if name[:2] != "__"}
    found |= attributes(model)
    return {name: value for name, value in found.items() if _holds_stray(value, set())}


def shielded(model: SomeModel) -> SomeModel:
    """A copy whose rules may assign into such a list, and leave the class's own as it is."""
    twin = copy.copy(model)
    for name, value in strays(model).items():
        vars(twin)[name] = _rebuilt(value)
    return twin


def _parts(value: Any) -> list[Any]:
    if isinstance(value, list | tuple | set | frozenset | deque):
        return list(value)
    if isinstance(value, np.ndarray) and value.dtype == object:
        return list(value.flat)
    if isinstance(value, SimpleNamespace) or hasattr(type(value), "__dataclass_fields__"):
        value = getattr(value, "__dict__", None)
    return list(value.values()) if isinstance(value, dict) else []


def _holds_stray(value: Any, seen: set[int]) -> bool:
    if isinstance(value, Declaration):
        return not value.name  # a class body gives its declarations their names
    if isinstance(value, int | float | str) or id(value) in seen:
        return False
    seen.add(id(value))
    return any(_holds_stray(part, seen) for part in _parts(value))


def _rebuilt(value: Any) -> Any:
    """A deep copy of the containers alone, since their other contents may not bear copying."""
    waiting, seen, kept = [value], set(), {}
    while waiting:
        if id(part := waiting.pop()) not in seen:
            seen.add(id(part))
            inner = [] if isinstance(part, Declaration) else _parts(part)
            waiting += inner
            if not inner:
                kept[id(part)] = part
    return copy.deepcopy(value, kept)
