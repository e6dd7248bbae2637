"""The colors of a picture that has been read, and so checked, in gray."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .map import Map

_WITH_COLOR = ("RGB", "RGBA", "P", "PA", "LA", "CMYK", "YCbCr")


def color_planes(found: Map, grid: tuple[int, ...], count: int) -> tuple[NDArray[Any], list[str]]:
    """Red, green, blue and, if `count` is 4, opacity, from 0 to 1; and what was lost.

    Without opacity the picture lies over white.
    """
    from PIL import Image, ImageOps

    shares, notes = None, ["its colors could not be read, so it is gray"]
    with suppress(OSError, ValueError), Image.open(found.path) as image:
        if image.mode in _WITH_COLOR:
            shares = np.asarray(ImageOps.exif_transpose(image).convert("RGBA"), np.float32) / 255
        notes = []
    if shares is None:
        shares = np.stack([*[found.values] * 3, np.ones_like(found.values)], -1)
    if count == 3:
        shares = 1 + shares[..., 3:] * (shares[..., :3] - 1)
    planes = [replace(found, values=plane).fitted(grid) for plane in np.moveaxis(shares, -1, 0)]
    return np.stack(planes, -1), notes
