"""Pictures in color."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError, about
from . import formats
from .dispatch import read_file
from .guards import decoding
from .map import Map

_WHITE = 240  # of 255; JPEG leaves no background quite white


@dataclass(frozen=True)
class Colored:
    rgba: NDArray[Any]  # from 0 to 1, with the colors multiplied by the opacity
    notes: tuple[str, ...]


def read_colored(text: str, side: int | None, most: int) -> Colored:
    """Scaled so that its longer side is `side`; without one, it is only shrunk to `most`."""
    from PIL import Image

    path = Path(text).expanduser()
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if not formats.picture_format(file.read(formats.HEAD)):
                raise UsageError(f"{text} is no picture; give one such as a PNG or JPEG file")
    found = read_file(text)  # which finds damage, and says what is wrong
    if found.kind != "picture":
        raise UsageError(f"{text} is no picture; give one such as a PNG or JPEG file")
    with about(text):
        samples, frames = _samples(found)
    notes = ["only its first frame is used"] if frames > 1 else []
    if samples[..., 3].min() == 255 and (white := samples.min(-1) >= _WHITE).any():
        samples[white] = 0
        notes.append("it has no transparency, so white counts as empty")
    image = Image.fromarray(samples).convert("RGBa")
    scale = (side or min(most, max(image.size))) / max(image.size)
    width, height = (max(1, round(length * scale)) for length in image.size)
    image = image.resize((width, height), Image.Resampling.BILINEAR)
    return Colored(
        np.frombuffer(image.tobytes(), np.uint8).reshape(height, width, 4) / np.float32(255),
        tuple(notes),
    )


def color_planes(found: Map, grid: tuple[int, ...], count: int) -> tuple[NDArray[Any], list[str]]:
    """Red, green, blue and, if `count` is 4, opacity, from 0 to 1; and what was lost.

    Without opacity the picture lies over white.
    """
    shares, notes = np.stack([*[found.values] * 3, np.ones_like(found.values)], -1), []
    try:
        samples, _ = _samples(found)
        if (samples[..., :3] != samples[..., :1]).any() or samples[..., 3].min() < 255:
            shares = samples / np.float32(255)  # else the gray levels, which may be finer
    except UsageError:
        notes.append("its colors could not be read, so it is gray")
    if count == 3:
        shares = 1 + shares[..., 3:] * (shares[..., :3] - 1)
    planes = [replace(found, values=plane).fitted(grid) for plane in np.moveaxis(shares, -1, 0)]
    return np.stack(planes, -1), notes


def _samples(found: Map) -> tuple[NDArray[np.uint8], int]:
    """The first frame of a picture that has been read in gray, as RGBA; and how many it has."""
    from PIL import Image, ImageOps

    with decoding("picture"), Image.open(Path(found.path).expanduser()) as opened:
        frames = getattr(opened, "n_frames", 1)
        upright = ImageOps.exif_transpose(opened)
        if upright.mode[0] in "IF":  # Pillow clips gray of over 8 bits, which our reader scales
            upright = Image.fromarray(np.rint(255 * found.values).astype(np.uint8))
        return np.array(upright.convert("RGBA")), frames
