"""Pictures in color."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from . import formats
from .dispatch import read_file
from .guards import decoding

_WHITE = 240  # of 255; JPEG leaves no background quite white


@dataclass(frozen=True)
class Colored:
    rgba: NDArray[Any]  # from 0 to 1, with the colors multiplied by the opacity
    notes: tuple[str, ...]


def read_colored(text: str, side: int | None, most: int) -> Colored:
    """Scaled so that its longer side is `side`; without one, it is only shrunk to `most`."""
    from PIL import Image, ImageOps

    path, notes = Path(text).expanduser(), []
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as file:
            if not formats.picture_format(file.read(formats.HEAD)):
                raise UsageError(f"{text} is no picture; give one such as a PNG or JPEG file")
    found = read_file(text)  # which finds damage, and says what is wrong
    if found.kind != "picture":
        raise UsageError(f"{text} is no picture; give one such as a PNG or JPEG file")
    try:
        with decoding("picture"), Image.open(path) as opened:
            if getattr(opened, "n_frames", 1) > 1:
                notes.append("only its first frame is used")
            upright = ImageOps.exif_transpose(opened)
            # Pillow clips gray of more than 8 bits, which our own reader scales.
            is_deep = upright.mode[0] in "IF"
            gray = Image.fromarray(np.rint(255 * found.values).astype(np.uint8))
            samples: NDArray[Any] = np.array((gray if is_deep else upright).convert("RGBA"))
    except UsageError as error:
        raise UsageError(f"{text}: {error}") from None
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
