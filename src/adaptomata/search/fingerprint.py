"""Short hashes that tell whether a model's or a function's code is still the same.

Folders of version 1 hold these hashes, so `fingerprint` must go on giving what it gave.
"""

import dataclasses
import dis
import functools
import hashlib
import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np

from ..language.model import Model
from ..language.values import is_tensor

PACKAGE = Path(__file__).parents[1]
# All that counts of our own declarations, schedules and neighborhoods, which may gain fields.
_OUR_FIELDS = {
    *("kind", "default", "min", "max", "dtype", "hood", "name"),
    *("every", "update", "radius", "center", "spacing", "offsets"),
}


def fingerprint(value: Any, containers: bool = False) -> str:
    """Line numbers, file names and comments do not count, nor do most objects.

    Lists, dicts and sets count only with `containers`.
    """
    parts = map(_text, _reached(value, containers, ()))
    return digest(part for part in parts if part is not None)


def digest(parts: Iterable[str]) -> str:
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(part.encode(errors="backslashreplace") + b"\0")
    return hasher.hexdigest()[:16]


def code_in(value: Any) -> list[CodeType]:
    """All the code that its fingerprint covers."""
    return [found for found in _reached(value, False, ()) if isinstance(found, CodeType)]


def covers_our_code(value: Any) -> bool:
    """If so, its fingerprint may change with a release."""
    return any(PACKAGE in Path(code.co_filename).parents for code in code_in(value))


def is_in_a_library(file: str) -> bool:
    homes = PACKAGE, Path(sysconfig.get_path("stdlib"))
    return "-packages" in file or any(home in Path(file).parents for home in homes)


def outer_values(function: FunctionType) -> dict[str, Any]:
    """What it reads from outside and does not itself assign, such as a target."""
    outer = dict(function.__globals__)
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            outer[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    uses = list(_uses(function.__code__))
    assigned = {name for action, name in uses if action.startswith("STORE")}
    return {name: outer.get(name) for name in sorted({name for _, name in uses} - assigned)}


def _reached(value: Any, containers: bool, path: tuple[int, ...]) -> Iterator[Any]:
    if id(value) not in path:
        yield value
        for inner in _items(value) if containers and _is_container(value) else _contents(value):
            yield from _reached(inner, containers, (*path, id(value)))


def _text(value: Any) -> str | None:
    if value is None or isinstance(value, int | float | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, frozenset) and value:
        return "\0".join(sorted(map(repr, value)))
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        data = hashlib.sha256(np.ascontiguousarray(value).view(np.uint8).data).hexdigest()
        return f"{value.dtype} {value.shape} {data}"
    return None


def _is_container(value: Any) -> bool:
    return isinstance(value, list | dict | set)


def _items(container: Any) -> list[Any]:
    if isinstance(container, set):
        return sorted(map(fingerprint, container))
    return [len(container), *(container.items() if isinstance(container, dict) else container)]


def _contents(value: Any) -> list[Any]:
    if is_tensor(value):
        return [value.detach().cpu().numpy()]
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, FunctionType):
        defaults = value.__defaults__, *(value.__kwdefaults__ or {}).items()
        schedule = getattr(value, "_am_schedule", None)
        # Libraries are not followed: they are large, and keep caches.
        near = [
            outer
            for outer in outer_values(value).values()
            if not isinstance(outer, FunctionType) or outer.__module__ == value.__module__
        ]
        return [value.__code__, defaults, schedule, *near]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, functools.partial):
        return [value.func, value.args, *value.keywords.items()]
    if isinstance(value, type):
        bases = value.__mro__[: value.__mro__.index(Model)] if issubclass(value, Model) else ()
        return [item for base in bases for item in vars(base).items() if item[0][:2] != "__"]
    if dataclasses.is_dataclass(value) or callable(value):
        ours = type(value).__module__.startswith("adaptomata.language.")
        state = [
            (name, held)
            for name, held in getattr(value, "__dict__", {}).items()
            if (name in _OUR_FIELDS if ours else name != "doc")
        ]
        return [type(value).__name__, vars(type(value)).get("__call__"), *state]
    return []


def _uses(code: CodeType) -> Iterator[tuple[str, str]]:
    for instruction in dis.get_instructions(code):
        if instruction.opname.endswith(("_GLOBAL", "_DEREF")):
            if instruction.argval not in code.co_cellvars:
                yield instruction.opname, instruction.argval
        elif isinstance(instruction.argval, CodeType):
            yield from (use for use in _uses(instruction.argval) if use[1] not in code.co_cellvars)
