"""Checks on what a page sends. Nothing in a message is used before it has passed one."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..display import Layer
from ..errors import UsageError
from .sheet import Sheet

LARGEST_MESSAGE = 1 << 16  # bytes
_MOST_PIXELS = 2048  # along a panel's side
_MOST_PANELS = 16
_MOST_POINTS = 256


@dataclass(frozen=True)
class Look:
    """What a page has in view. Pairs are in array order."""

    layers: list[Layer]
    region: list[tuple[int, int]]
    pixels: list[int]
    z: int
    cell: tuple[int, ...] | None


@dataclass(frozen=True)
class Stroke:
    name: str
    channel: tuple[int, ...]  # with none, every element of a shape
    value: float | None  # with none it erases: cells get the declared default
    radius: float
    points: list[tuple[float, float]]  # (y, x); the cell [0, 0] spans 0 to 1
    z: int
    continues: bool = False  # the stroke of the message before


@dataclass(frozen=True)
class GridChoice:
    seed: int
    shape: tuple[int, ...]
    boundary: tuple[str, ...]


def parse(text: str | None) -> dict[str, Any]:
    try:
        message = json.loads(text or "")
    except (ValueError, RecursionError):
        message = None
    if not isinstance(message, dict) or not isinstance(message.get("type"), str):
        raise UsageError("a message is a JSON object with a 'type'")
    return message


def number(value: Any, what: str, low: float = -1e308, high: float = 1e308) -> float:
    if type(value) not in (int, float) or not low <= value <= high:
        bounds = f" from {low:g} to {high:g}" if high < 1e308 else ""
        raise UsageError(f"{what} must be a finite number{bounds}")
    return value if abs(value) < 2**63 else float(value)


def flag(value: Any, what: str) -> bool:
    if not isinstance(value, bool):
        raise UsageError(f"{what} must be true or false")
    return value


def choice(value: Any, what: str, known: Collection[str]) -> str:
    if not isinstance(value, str) or value not in known:
        raise UsageError(f"there is no {what} {value!r:.40}")
    return value


def paintable(value: Any, layers: Mapping[str, Layer]) -> tuple[str, tuple[int, ...]]:
    """The name and the channel, from a layer's key or from a name."""
    found: dict[str, tuple[str, tuple[int, ...]]] = {}
    for layer in layers.values():
        if layer.kind in ("Field", "Event", "Param"):
            found |= {layer.name: (layer.name, ()), layer.key: (layer.name, layer.channel)}
    return found[choice(value, "field or parameter", found)]


def depth(value: Any, shape: tuple[int, ...]) -> int:
    return _whole(value, "the slice", 0, shape[0] - 1) if len(shape) == 3 else 0


def look(
    message: dict[str, Any], layers: Mapping[str, Layer], shape: tuple[int, ...], sheet: Sheet
) -> Look:
    keys = _list(message.get("layers"), "layers", 0, _MOST_PANELS)
    region = []
    for span, side in zip(_list(message.get("region"), "region"), sheet.size, strict=True):
        lo = _whole(_list(span, "a span")[0], "a span's start", 0, side - 1)
        region.append((lo, _whole(span[1], "a span's end", lo + 1, side)))
    cell = message.get("cell")
    if cell is not None:
        indices = zip(_list(cell, "cell", len(shape), len(shape)), shape, strict=True)
        cell = tuple(_whole(index, "an index", 0, side - 1) for index, side in indices)
    limits = _list(message.get("limits", [None] * len(keys)), "limits", len(keys), len(keys))
    return Look(
        [
            _fixed(layers[choice(key, "layer", layers)], ends)
            for key, ends in zip(keys, limits, strict=True)
        ],
        region,
        [_whole(n, "pixels", 1, _MOST_PIXELS) for n in _list(message.get("pixels"), "pixels")],
        depth(message.get("z"), shape),
        cell,
    )


def stroke(message: dict[str, Any], layers: Mapping[str, Layer], shape: tuple[int, ...]) -> Stroke:
    points = [
        _list(point, "a point") for point in _list(message.get("points"), "points", 1, _MOST_POINTS)
    ]
    name, channel = paintable(message.get("name"), layers)
    erases = flag(message.get("erases", False), "erases")
    return Stroke(
        name,
        () if erases else channel,
        None if erases else number(message.get("value"), "the brush's value"),
        number(message.get("radius"), "the brush's radius", 0, max(shape)),
        [(number(y, "y", -1e10, 1e10), number(x, "x", -1e10, 1e10)) for y, x in points],
        depth(message.get("z"), shape),
        flag(message.get("continues", False), "continues"),
    )


def grid(message: dict[str, Any], shape: tuple[int, ...]) -> GridChoice:
    """The seed may be text, as a page's numbers have only 53 bits."""
    seed = message.get("seed")
    if isinstance(seed, str) and re.fullmatch("[0-9]{1,20}", seed):
        seed = int(seed)
    sides, edges = (
        _list(message.get(key), key, len(shape), len(shape)) for key in ("shape", "boundary")
    )
    return GridChoice(
        _whole(seed, "the seed", 0, 2**64 - 1),
        tuple(_whole(side, "a side", 1, 2**31 - 1) for side in sides),
        tuple(choice(edge, "boundary", ("wrap", "open")) for edge in edges),
    )


def _fixed(layer: Layer, limits: Any) -> Layer:
    if limits is None:
        return layer
    low, high = (number(end, "the end of a scale", -1e30, 1e30) for end in _list(limits, "a scale"))
    if layer.is_rgb or layer.states:
        raise UsageError(f"'{layer.key}' has colors of its own, and no scale to fix")
    if not high - low > 1e-30:
        raise UsageError("a color scale runs from a lower number to a higher")
    return replace(layer, limits=(low, high))


def _whole(value: Any, what: str, low: int, high: int) -> int:
    if type(value) is not int or not low <= value <= high:
        raise UsageError(f"{what} must be a whole number from {low} to {high}")
    return value


def _list(value: Any, what: str, least: int = 2, most: int = 2) -> list[Any]:
    if not isinstance(value, list) or not least <= len(value) <= most:
        count = least if least == most else f"{least} to {most}"
        raise UsageError(f"{what} must be a list of {count}")
    return value
