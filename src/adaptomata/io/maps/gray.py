"""From a picture's samples to upright gray levels."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Colors = Literal["gray", "inverted", "rgb", "cmyk"]
Alpha = Literal["straight", "premultiplied"] | None

CHANNELS = {"gray": 1, "inverted": 1, "rgb": 3, "cmyk": 4}


def gray_levels(
    samples: NDArray[Any], white: float, colors: Colors, alpha: Alpha
) -> NDArray[np.float64]:
    """Luma over a white background, from (rows, columns, channels) samples of 0 to `white`."""
    gray = np.empty(samples.shape[:2])
    rows = max(1, 100_000 // samples.shape[1])  # a photograph's channels in float64 take gigabytes
    for top in range(0, len(gray), rows):
        band = np.moveaxis(samples[top : top + rows], -1, 0).astype(np.float64, order="C")
        if colors == "rgb":
            level = _luma(band) / white
        elif colors == "cmyk":
            level = (1 - _luma(band) / white) * (1 - band[3] / white)
        else:
            level = band[0] / white if colors == "gray" else 1 - band[0] / white
        if alpha:
            cover = band[CHANNELS[colors]] / white
            if alpha == "straight":
                level = level * cover + (1 - cover)
            elif colors in ("gray", "rgb"):  # premultiplied ink already fades to white
                level = level + (1 - cover)
        gray[top : top + rows] = level
    return np.clip(gray, 0, 1, out=gray)


def shade_notes(
    samples: NDArray[Any], gray: NDArray[Any], white: float, colors: Colors, most: float = 0
) -> list[str]:
    """Whether the gray levels hide the picture. `most` is the largest sample that it may hold."""
    shown, alpha = np.split(samples, [CHANNELS[colors]], axis=-1)
    if alpha.size and gray.min() > 1 - 1e-9 and alpha.min() < alpha.max():
        return ["it came out all white, as what is transparent lies over white; add a background"]
    if samples.dtype.kind == "f":
        return []
    fix = "rescale it, or save it as .npy to keep the values"
    if 0 < most <= white / 2:
        return [
            f"its values are said to end at {most:g}, but were divided by {white:g}, the end of "
            f"its bit depth, so they reach only {most / white:.2g}; {fix}"
        ]
    if (top := shown.max()) <= white / 16 and shown.min() < top and colors != "cmyk":
        return [
            f"its values end at {top}, as with labels or a camera of fewer bits, but were divided "
            f"by {white:g}, so they reach only {top / white:.2g}; {fix}"
        ]
    return []


def _luma(band: NDArray[Any]) -> Any:
    # ITU-R BT.601, in whole weights so that equal channels give exactly their own level.
    return (299 * band[0] + 587 * band[1] + 114 * band[2]) / 1000


def upright(gray: NDArray[np.float64], orientation: object) -> NDArray[np.float64]:
    """Apply the orientation tag that EXIF and TIFF share."""
    if orientation in (5, 6, 7, 8):
        gray = gray.T
    if orientation in (2, 3, 6, 7):
        gray = gray[:, ::-1]
    if orientation in (3, 4, 7, 8):
        gray = gray[::-1]
    return np.ascontiguousarray(gray)
