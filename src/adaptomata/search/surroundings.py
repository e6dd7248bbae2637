"""What a function or a model reads beyond its own code: lists, dicts, objects, other modules."""

import argparse
import functools
import sys
from collections import deque
from collections.abc import Iterator
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from ..language.declarations import Declaration
from .fingerprint import (
    code_in,
    covers_our_code,
    digest,
    fingerprint,
    is_in_a_library,
    outer_values,
)

_MOST_VALUES = 1000


def surroundings(name: str, root: Any) -> dict[str, str]:
    """A hash of each value that `root` reaches, by the name that the user knows it under."""
    found: dict[str, str] = {}
    waiting, seen = deque([(name, root)]), {}
    while waiting and len(found) < _MOST_VALUES:
        name, value = waiting.popleft()
        if isinstance(value, FunctionType) and not _is_users_module(value.__module__):
            continue
        if (members := _members(name, value)) and id(value) not in seen:
            seen[id(value)] = value  # kept alive, so that no other gets its id
            waiting += members
        if isinstance(value, FunctionType):
            value = value.__code__
        elif members or covers_our_code(value):
            continue
        found[name] = digest([found.get(name, ""), fingerprint(value, containers=True)])
    return found


def _members(name: str, value: Any) -> list[tuple[str, Any]]:
    if isinstance(value, FunctionType):
        return list(_read_by(name, value))
    if isinstance(value, Declaration):
        return [(name, value.default)]
    if isinstance(value, MethodType):
        return [(name, value.__func__), ("self", value.__self__)]
    if isinstance(value, functools.partial):
        return [(name, value.func), (f"{name}.args", value.args), *value.keywords.items()]
    if isinstance(value, type):
        bases = [base for base in value.__mro__ if _is_users_module(base.__module__)]
        return [member for base in bases for member in _attributes(base.__name__, base)]
    is_record = isinstance(value, SimpleNamespace | argparse.Namespace)
    if is_record or _is_users_module(type(value).__module__):
        return [*_attributes(name, value), (name, type(value))]
    return []


def _read_by(name: str, function: FunctionType) -> Iterator[tuple[str, Any]]:
    yield f"the defaults of {name}", (function.__defaults__, function.__kwdefaults__)
    named = {word for code in code_in(function.__code__) for word in code.co_names}
    for outer, value in outer_values(function).items():
        if not isinstance(value, ModuleType):
            yield outer, value
        elif _is_users_module(value.__name__):
            yield from _attributes(outer, value, named)


def _attributes(name: str, owner: Any, only: set[str] | None = None) -> list[tuple[str, Any]]:
    return [
        (f"{name}.{key}", value)
        for key, value in getattr(owner, "__dict__", {}).items()
        if (key in ("__init__", "__call__") or not key.startswith(("__", "_am_")))
        and (only is None or key in only)
    ]


def _is_users_module(name: str) -> bool:
    if str(name).partition(".")[0] in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(name), "__file__", None)
    return file is None or not is_in_a_library(file)
