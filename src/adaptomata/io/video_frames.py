"""What a video shows: a plane of values, its step and its color scale."""

import functools
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SMALLEST, _LARGEST = 512, 1440  # pixels along the longer side
_FOOTER, _MARGIN, _NARROWEST = 48, 8, 320
_TYPE_SIZES = range(15, 7, -1)  # pixels; the first that fits
LEVELS, BLACK, _WHITE = 254, 254, 255  # a GIF has 256 colors


def with_ink(colors: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """A palette: the colors of the `LEVELS`, and those of the footer."""
    return np.vstack([colors, [0] * 3, [255] * 3]).astype(np.uint8)


def reduced(values: NDArray[Any], by_means: bool) -> NDArray[np.float32]:
    """A plane that is large shrinks, by the mean of each block or else by its first cell."""
    from PIL import Image

    if values.ndim == 3:
        return np.stack([reduced(values[..., part], by_means) for part in range(3)], -1)
    factor, largest = math.ceil(max(values.shape) / _LARGEST), np.finfo(np.float32).max
    if not by_means:
        return values[::factor, ::factor].astype(np.float32)
    flat = values.clip(-largest, largest) if values.dtype == np.float64 else values
    flat = flat.astype(np.float32)
    return np.asarray(Image.fromarray(flat).reduce(factor)) if factor > 1 else flat


def zoom_for(side: float) -> int:
    return math.ceil(_SMALLEST / side)


def enlarged(cells: NDArray[np.uint8]) -> NDArray[np.uint8]:
    zoom = zoom_for(max(cells.shape[:2]))
    return cells.repeat(zoom if len(cells) > 1 else 2 * _FOOTER, 0).repeat(zoom, 1)


def drawn(
    pixels: NDArray[np.uint8], limits: tuple[float, float], caption: str
) -> NDArray[np.uint8]:
    """With a footer. Pixels are indices into a palette, or red, green and blue, with no scale.

    Both sides are even, as H.264 needs.
    """
    from PIL import Image, ImageDraw

    rows, columns, *channels = pixels.shape
    width = max(columns + columns % 2, _NARROWEST)
    shape = rows + rows % 2 + _FOOTER, width, *channels
    canvas = np.full(shape, 0 if channels else BLACK, np.uint8)
    canvas[:rows, (width - columns) // 2 :][:, :columns] = pixels
    low, high = ("" if channels else f"{end:.4g}" for end in limits)
    if not channels:
        scale = np.linspace(0, LEVELS - 1, width - 2 * _MARGIN)
        canvas[rows + _MARGIN : rows + 2 * _MARGIN, _MARGIN:-_MARGIN] = np.rint(scale)

    image = Image.fromarray(canvas)
    pen = ImageDraw.Draw(image)
    pen.fontmode = "1"  # smoothing would blend indices, not colors
    ends = (_MARGIN, low, "lm"), (width - _MARGIN, high, "rm")
    file, caption = _legible(caption)
    for size in _TYPE_SIZES:
        font = _font(file, size)
        beside = max(font.getlength(text) for _, text, _ in ends) + 2 * _MARGIN
        if font.getlength(caption) + 2 * beside <= width:
            break
    for x, text, anchor in (*ends, (width / 2, caption, "mm")):
        pen.text((x, rows + 4 * _MARGIN), text, "white" if channels else _WHITE, font, anchor)
    return np.asarray(image)


def _legible(text: str) -> tuple[str, str]:
    """A font's file, and the text. Letters that no font has are spelled out, as in \\u6e29."""
    file = _font_with(frozenset(letter for letter in text if not letter.isascii()))
    if file is None:
        return _legible(text.encode("ascii", "backslashreplace").decode())
    return file, text


@functools.cache
def _font_with(letters: frozenset[str]) -> str | None:
    from matplotlib import ft2font

    for file in _font_files():
        with suppress(OSError, RuntimeError):  # a font of the system's may be gone or damaged
            font = ft2font.FT2Font(file)
            if font.scalable and all(font.get_char_index(ord(c)) for c in {*letters, *"a0"}):
                return file
    return None


def _font_files() -> Iterator[str]:
    from matplotlib import get_data_path

    yield str(Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
    from matplotlib.font_manager import findSystemFonts  # which takes time

    yield from sorted(file for file in findSystemFonts() if "LastResort" not in file)


@functools.cache
def _font(file: str, size: int) -> Any:
    from PIL import ImageFont

    return ImageFont.truetype(file, size)
