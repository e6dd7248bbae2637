"""What a video shows: a plane of values, its step and its color scale."""

import functools
import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError, suggest

_SMALLEST, _LARGEST = 512, 1440  # pixels along the longer side
_FOOTER, _MARGIN, _NARROWEST = 48, 8, 320
_TYPE_SIZES = range(15, 7, -1)  # pixels; the first that fits
_LEVELS, _BLACK, _WHITE = 254, 254, 255  # a GIF has 256 colors


def palette(colormap: str) -> NDArray[np.uint8]:
    from matplotlib import colormaps

    if colormap not in colormaps:
        raise UsageError(f"there is no colormap '{colormap}'; {suggest(colormap, colormaps):.80}")
    colors = colormaps[colormap](np.linspace(0, 1, _LEVELS), bytes=True)[:, :3]
    return np.vstack([colors, [0] * 3, [255] * 3]).astype(np.uint8)


def plane(values: NDArray[Any]) -> NDArray[np.float32]:
    """A line as one row and a volume by its middle slice, averaged down if it is large."""
    from PIL import Image

    flat = np.atleast_2d(values[len(values) // 2] if values.ndim == 3 else values)
    largest = np.finfo(np.float32).max
    flat = (flat.clip(-largest, largest) if flat.dtype == np.float64 else flat).astype(np.float32)
    factor = math.ceil(max(flat.shape) / _LARGEST)
    return np.asarray(Image.fromarray(flat).reduce(factor)) if factor > 1 else flat


def drawn(
    values: NDArray[np.float32], limits: tuple[float, float], caption: str
) -> NDArray[np.uint8]:
    """Indices into the palette. Both sides are even, as H.264 needs."""
    from PIL import Image, ImageDraw

    low, high = limits
    share = (values.astype(np.float64) - low) / (high - low)
    cells = np.rint(share.clip(0, 1) * (_LEVELS - 1)).astype(np.uint8)
    zoom = math.ceil(_SMALLEST / max(cells.shape))
    cells = cells.repeat(zoom if len(cells) > 1 else 2 * _FOOTER, 0).repeat(zoom, 1)
    rows, columns = cells.shape
    width = max(columns + columns % 2, _NARROWEST)
    canvas = np.full((rows + rows % 2 + _FOOTER, width), _BLACK, np.uint8)
    canvas[:rows, (width - columns) // 2 :][:, :columns] = cells
    scale = np.linspace(0, _LEVELS - 1, width - 2 * _MARGIN)
    canvas[rows + _MARGIN : rows + 2 * _MARGIN, _MARGIN:-_MARGIN] = np.rint(scale)

    image = Image.fromarray(canvas)
    pen = ImageDraw.Draw(image)
    pen.fontmode = "1"  # smoothing would blend indices, not colors
    ends = (_MARGIN, f"{low:.4g}", "lm"), (width - _MARGIN, f"{high:.4g}", "rm")
    file, caption = _legible(caption)
    for size in _TYPE_SIZES:
        font = _font(file, size)
        beside = max(font.getlength(text) for _, text, _ in ends) + 2 * _MARGIN
        if font.getlength(caption) + 2 * beside <= width:
            break
    for x, text, anchor in (*ends, (width / 2, caption, "mm")):
        pen.text((x, rows + 4 * _MARGIN), text, _WHITE, font, anchor)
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
