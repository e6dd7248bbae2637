"""Pictures as gray levels from 0 to 1."""

from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...errors import TooLargeError, UsageError
from . import jpeg
from .gray import Alpha, Colors, gray_levels, shade_notes, upright
from .guards import AS_VOLUME, MAX_CELLS, check_size, decoding
from .tiff import read_tiff

_ORIENTATION = 274
_PICTURE_LIST = 0xB002  # in a JPEG file with several


def read_picture(file: BinaryIO, form: str, volume: bool, notes: list[str]) -> NDArray[np.float64]:
    """The first frame, or with `volume` all of them, if there are several."""
    # Imported out here, a broken installation is not mistaken for a broken file.
    import imagecodecs  # noqa: F401
    from PIL import Image

    if form == "TIFF":
        return read_tiff(file, volume, notes)
    with decoding(f"{form} picture"):
        header = jpeg.read_header(data := file.read()) if form == "JPEG" else None
        if header is None or header.bits == 8:
            return _read_frames(file, form, volume, notes)
        exif = Image.Exif()
        exif.load(header.exif)
        gray = _gray(jpeg.read_samples(data, header), 2**header.bits - 1, notes)
        return upright(gray, exif.get(_ORIENTATION))


def _read_frames(file: BinaryIO, form: str, volume: bool, notes: list[str]) -> NDArray[np.float64]:
    import imagecodecs

    file.seek(0)
    depth = file.read(26)[24] if form == "PNG" else 8
    with _opened(file, form) as image:
        orientation = image.getexif().get(_ORIENTATION)
        # Pillow keeps 8 of 16 color bits, and misses the transparent level at other depths.
        exact = depth == 16 or (depth < 8 and image.mode == "L" and image.has_transparency_data)
        if exact:
            file.seek(0)
        samples = np.atleast_3d(imagecodecs.png_decode(file.read())) if exact else _samples(image)
        count = _frame_count(image)
        if count == 1 or not volume:
            if count > 1:
                notes.append(f"only the first of its {count:,} frames was read; {AS_VOLUME}")
            return upright(_gray(samples, 65535 if depth == 16 else 255, notes), orientation)
        if exact:
            raise UsageError(f"it is an animated PNG of {depth} bits; save it as a TIFF stack")
        check_size((count, image.height, image.width))
        frames = []
        for index in range(count):
            image.seek(index)
            frames.append(upright(_gray(_samples(image), 255, []), orientation))
        return np.stack(frames)


def _opened(file: BinaryIO, form: str) -> Any:
    from PIL import Image, UnidentifiedImageError

    try:
        image = Image.open(file, formats=[form.upper()])
    except Image.DecompressionBombError:
        limit = min(MAX_CELLS, 2 * (Image.MAX_IMAGE_PIXELS or MAX_CELLS))
        raise TooLargeError(
            f"the picture is too large, as the limit is {limit:,} pixels; crop it or scale it down"
        ) from None
    except UnidentifiedImageError:
        raise ValueError("unreadable header") from None
    check_size((image.height, image.width))
    if form != "PNG":
        return image
    image.verify()  # decoding alone skips the checksums; this uses the image up
    return Image.open(file, formats=["PNG"])


def _frame_count(image: Any) -> int:
    if image.format == "MPO":  # cameras add previews and gain maps, which nobody misses
        kinds = [entry["Attribute"]["MPType"] for entry in image.mpinfo[_PICTURE_LIST]]
        return len(kinds) if any(kind.startswith("Multi-Frame") for kind in kinds) else 1
    with suppress(Exception):  # damage further on does not spoil the first frame
        return int(getattr(image, "n_frames", 1))
    return int(image.tell()) + 1


def _samples(image: Any) -> NDArray[Any]:
    mode = "L" if image.mode in ("1", "L") else "RGB"
    mode = "RGBA" if image.has_transparency_data else mode
    return np.atleast_3d(np.asarray(image if image.mode == mode else image.convert(mode)))


def _gray(samples: NDArray[Any], white: int, notes: list[str]) -> NDArray[np.float64]:
    channels = samples.shape[2]
    colors: Colors = "gray" if channels < 3 else "rgb"
    alpha: Alpha = "straight" if channels in (2, 4) else None
    gray = gray_levels(samples, white, colors, alpha)
    notes += shade_notes(samples, gray, white, colors)
    return gray
