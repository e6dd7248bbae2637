"""Tuning works on single numbers, so each element of a shaped value has a key: `w[0,2]`."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def keys_of(name: str, shape: tuple[int, ...]) -> list[str]:
    """In row-major order. A value without a shape goes by its name."""
    if not shape:
        return [name]
    return [f"{name}[{','.join(map(str, index))}]" for index in np.ndindex(shape)]


def name_of(key: str) -> str:
    return key.partition("[")[0]


def split(name: str, value: Any) -> dict[str, Any]:
    array = np.asarray(value)
    return dict(zip(keys_of(name, array.shape), array.ravel().tolist(), strict=True))


def joined(values: Mapping[str, Any]) -> dict[str, Any]:
    """With an array in place of its elements, which come in the order of `keys_of`."""
    groups: dict[str, list[str]] = {}
    for key in values:
        groups.setdefault(name_of(key), []).append(key)
    found = {}
    for name, keys in groups.items():
        if keys == [name]:
            found[name] = values[name]
            continue
        shape = [int(index) + 1 for index in keys[-1][len(name) + 1 : -1].split(",")]
        found[name] = np.reshape([values[key] for key in keys], shape)
    return found
