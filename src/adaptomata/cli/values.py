"""NAME=VALUE on the command line, and files of named values."""

import ast
import math
import os
import warnings
from contextlib import suppress
from typing import Any

from ..errors import MissingFileError, UsageError, about, suggest
from ..io.maps import Map
from ..io.maps.dispatch import read_file
from ..io.named_values import read_named_values
from ..language.colors import Colors
from ..language.declarations import Declaration
from ..language.model import Model, declarations, rules
from ..language.values import checked
from ..models.life_patterns import has_masks, life_rule
from ..simulation import settings
from .file_values import FileValue, is_single

_WORDS = dict.fromkeys(["true", "yes", "on"], True) | dict.fromkeys(["false", "no", "off"], False)


def assignment(model: type[Model], text: str) -> dict[str, Any]:
    """The values that one NAME=VALUE or FILE.npz stands for. A file gives a `FileValue`."""
    if _names_values(model, text):
        return _named_values(model, text)
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise UsageError(
            f"'{text}' is not of the form NAME=VALUE, as in T=2.5 or T=map.png, "
            "nor an .npz file of named values"
        )
    declared = declarations(model)
    if name == "rule" and name not in declared and has_masks(model, "alive"):
        return life_rule(value)
    if name not in declared:
        raise UsageError(f"{model.__name__} has no '{name}'; {suggest(name, declared)}")
    if declared[name].kind == "Setting":
        is_update = any(
            getattr(rule.update, "name", None) == name for rule in rules(model).values()
        )
        if settings.is_colors(value) or (is_update and value[0] in "[("):
            return {name: _colors(name, value)}
        return {name: _setting(declared[name], value)}
    return {name: _value(declared[name], value)}


def _names_values(model: type[Model], text: str) -> bool:
    """A folder's name may hold an equals sign, as in rate=0.1/weights.npz."""
    name, equals, value = text.partition("=")
    if not text.lower().endswith(".npz"):
        return False
    is_file, value_is_file = (os.path.isfile(os.path.expanduser(x)) for x in (text, value))
    return not equals or (is_file and not (value_is_file and name in declarations(model)))


def _named_values(model: type[Model], path: str) -> dict[str, Any]:
    declared, found = declarations(model), {}
    for name, array in read_named_values(path).items():
        if name not in declared:
            raise UsageError(
                f"{path} holds '{name}', which {model.__name__} lacks; {suggest(name, declared)}\n"
                f"To take one array from it, write --set NAME={path}:{name}"
            )
        with about(path):
            found[name] = _named_value(declared[name], array, f"{path}:{name}")
    return found


def _named_value(declared: Declaration, array: Any, text: str) -> Any:
    if declared.kind == "Setting" or not array.ndim:
        value = array.tolist()
        checked(declared, value)
        return value
    checked(declared, array)
    # Broadcasting, or taking the first axes for a grid, would hide weights of another network.
    sides = declared.sides
    last = array.shape[array.ndim - declared.rank :] if array.ndim >= declared.rank else None
    if all(type(side) is int for side in sides) and last != sides:
        raise UsageError(f"'{declared.name}' has the shape {sides}, not {array.shape}")
    return FileValue(text, declared, Map(text, "array", array))


def as_given(value: Any) -> Any:
    """For a summary: a map goes by its file."""
    return value.text if isinstance(value, FileValue) else settings.for_json(value)


def span(text: str) -> tuple[float, float]:
    """LOW..HIGH"""
    with suppress(ValueError):
        low, high = map(float, text.split(".."))
        if math.isfinite(low) and math.isfinite(high) and "..." not in text:
            return low, high
    raise UsageError(f"'{text}' is not a range; write two numbers as in 1.5..3")


def _literal(text: str) -> Any:
    """Raises ValueError for what is none."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    for number in int, float:
        with suppress(ValueError):
            return number(text.replace("−", "-"))
    try:
        with warnings.catch_warnings(action="ignore"):  # to Python, 1in.csv is doubtful code
            return ast.literal_eval(text)
    except (SyntaxError, TypeError, MemoryError, RecursionError):
        raise ValueError(text) from None


def _colors(name: str, text: str) -> Colors:
    try:
        tile = _literal(text[text.index("(") :] if settings.is_colors(text) else text)
    except ValueError:
        raise UsageError(f"{name}={text}: write a tile of colors as in [[0,1],[1,0]]") from None
    return Colors(tile)


def _setting(declared: Declaration, text: str) -> Any:
    with suppress(ValueError):
        value = _literal(text)
        if isinstance(value, str) or not isinstance(declared.default, str):
            return value
    return text


def _value(declared: Declaration, text: str) -> Any:
    try:
        value = _literal(text)
    except ValueError:
        return _file(declared, text)
    if isinstance(value, tuple) and not declared.hood and text[0] != "(":
        raise UsageError(
            f"{declared.name}={text}: write decimals with a point, and a list in brackets"
        )
    return _file(declared, value) if isinstance(value, str) else value


def _file(declared: Declaration, text: str) -> FileValue:
    path, colon, ending = text.rpartition(":")
    ranged = colon and ".." in ending and not os.path.exists(os.path.expanduser(text))
    limits = span(ending) if ranged else None
    try:
        found = read_file(path if ranged else text)
    except MissingFileError:
        if ranged:
            raise
        raise MissingFileError(
            f"{declared.name}={text}: no such file, and not a number or a list; check its spelling"
        ) from None
    is_shaded = found.kind in ("picture", "pattern")
    if is_shaded and not is_single(declared):
        raise UsageError(
            f"'{declared.name}' has no single value per cell, so it cannot take a {found.kind}; "
            f"give numbers{', or a .npy file with its shape last' * bool(declared.rank)}"
        )
    if limits and not is_shaded:
        raise UsageError(f"{text}: a range is for pictures; this file has values of its own")
    return FileValue(text, declared, found, limits)
