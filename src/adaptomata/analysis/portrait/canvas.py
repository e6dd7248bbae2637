"""Smooth lines and text on a Pillow image. Places are (x, y) in pixels, from the top left."""

from __future__ import annotations

import itertools
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from ...display.from_matplotlib import data_file

Point = tuple[float, float]

FINE = 3  # Pillow draws without smoothing, so lines are drawn so much larger, and then reduced
_FONT = "fonts", "ttf", "DejaVuSans.ttf"


@dataclass(frozen=True)
class Box:
    left: int
    top: int
    width: int
    height: int

    @property
    def right(self) -> int:
        return self.left + self.width

    @property
    def bottom(self) -> int:
        return self.top + self.height

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def middle(self) -> Point:
        return self.left + self.width / 2, self.top + self.height / 2

    def part(self, left: float, bottom: float, width: float, height: float) -> Box:
        """From shares of this box."""
        corner = self.left + left * self.width, self.bottom - (bottom + height) * self.height
        size = max(1, width * self.width), max(1, height * self.height)
        return Box(*map(round, (*corner, *size)))


def has_font() -> bool:
    """A distribution may pack matplotlib without its fonts, or Pillow without FreeType."""
    try:
        _font(10)
    except (OSError, ImportError):
        return False
    return True


def png_of(image: Image.Image, dpi: float) -> bytes:
    """Pillow's writer tries filters on each row. That takes twice as long, for a larger file."""
    rows = np.zeros((image.height, 1 + 3 * image.width), np.uint8)  # each begins with its filter
    rows[:, 1:] = np.asarray(image).reshape(image.height, -1)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", *image.size, 8, 2, 0, 0, 0),  # 8 bits of red, green and blue
        b"pHYs" + struct.pack(">2IB", *[round(dpi / 0.0254)] * 2, 1),
        b"IDAT" + zlib.compress(rows.data, 1),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
    )


def _font(pixels: float) -> ImageFont.FreeTypeFont:
    return ImageFont.FreeTypeFont(data_file(*_FONT), pixels, layout_engine=ImageFont.Layout.BASIC)


class Canvas:
    def __init__(self, size: tuple[int, int], dpi: float) -> None:
        self.image, self.point = Image.new("RGB", size, "white"), dpi / 72
        self._draw = ImageDraw.Draw(self.image)
        self._fonts: dict[float, ImageFont.FreeTypeFont] = {}

    def length(self, text: str, size: float) -> float:
        return self._sized(size).getlength(text)

    def write(self, place: Point, text: str, size: float, anchor: str) -> None:
        """`size` is in points, and `anchor` is Pillow's."""
        self._draw.text(place, text, "black", self._sized(size), anchor, align="center")

    def write_upward(self, left: float, middle: float, text: str, size: float) -> None:
        font = self._sized(size)
        mask = Image.new("L", (int(font.getlength(text)) + 2, sum(font.getmetrics())))
        ImageDraw.Draw(mask).text((1, 0), text, 255, font)
        corner = round(left), round(middle - mask.width / 2)
        self.image.paste("black", corner, mask.transpose(Image.Transpose.ROTATE_90))

    def rule(self, *points: Point) -> None:
        """A hairline whose parts are level or upright."""
        self._draw.line([(round(x), round(y)) for x, y in points], "black")

    def frame(self, box: Box) -> None:
        self._draw.rectangle((box.left, box.top, box.right, box.bottom), outline="black")

    def fill(self, box: Box, color: Any, cover: NDArray[Any]) -> None:
        """`cover` goes from 0 to 1 for each pixel of the box."""
        mask = Image.fromarray((255 * cover + 0.5).astype(np.uint8))
        self.image.paste(color, (box.left, box.top), mask)

    def show(self, box: Box, colors: NDArray[np.uint8], crisp: bool) -> None:
        """Small cells are blended, unless `crisp`, since they would come out unequal."""
        crisp |= min(box.height / colors.shape[0], box.width / colors.shape[1]) >= 3
        how = Image.Resampling.NEAREST if crisp else Image.Resampling.HAMMING
        self.image.paste(Image.fromarray(colors).resize(box.size, how), (box.left, box.top))

    @contextmanager
    def pen(self, box: Box, color: str, width: float) -> Iterator[Pen]:
        """For smooth lines within a box, `width` points wide."""
        mask = Image.new("L", (FINE * box.width, FINE * box.height))
        yield Pen(ImageDraw.Draw(mask), max(1, round(FINE * self.point * width)), self.point)
        self.image.paste(color, (box.left, box.top), mask.reduce(FINE))

    def _sized(self, size: float) -> ImageFont.FreeTypeFont:
        if size not in self._fonts:
            self._fonts[size] = _font(size * self.point)
        return self._fonts[size]


@dataclass(frozen=True)
class Pen:
    """Its places count from the corner of its box."""

    _draw: ImageDraw.ImageDraw
    _width: int
    _point: float

    def line(self, points: Any) -> None:
        self._draw.line((FINE * np.ravel(points)).tolist(), 255, self._width)

    def dots(self, points: NDArray[Any], diameter: float) -> None:
        for x, y in (FINE * points).tolist():
            self._draw.circle((x, y), FINE * self._point * diameter / 2, 255)

    def dashes(self, start: Point, end: Point, pattern: Sequence[float]) -> None:
        way = np.subtract(end, start)
        lengths = itertools.cycle(np.multiply(pattern, self._point) / np.hypot(*way))
        done = 0.0
        while done < 1:
            on, off = next(lengths), next(lengths)
            self.line([start + done * way, start + min(1, done + on) * way])
            done += on + off
