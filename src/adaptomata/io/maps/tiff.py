"""TIFF, through tifffile: Pillow cannot open color in floats, and cuts 16-bit color to 8."""

import math
from contextlib import suppress
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from .gray import CHANNELS, Alpha, Colors, gray_levels, shade_notes, upright
from .guards import AS_VOLUME, check_size, decoding
from .missing import cells_named

_COLORS: dict[str, Colors] = {
    "MINISWHITE": "inverted",
    "MINISBLACK": "gray",
    "PALETTE": "gray",
    "RGB": "rgb",
    "SEPARATED": "cmyk",
}
_ALPHA: dict[int, Alpha] = {1: "premultiplied", 2: "straight"}
_AS_VALUES = "add :values to the file's name, to read its samples as they are"
_ROUNDING = 1e-3  # how far filtering may have pushed a float picture past black or white
ORIENTATION, _MAX_SAMPLE, NODATA = 274, 281, 42113  # tags


def read_tiff(file: BinaryIO, volume: bool, notes: list[str]) -> NDArray[np.float64]:
    import tifffile

    with decoding("TIFF picture"), tifffile.TiffFile(file, name="picture") as tiff:
        if not tiff.pages:
            raise ValueError("no page found")
        if volume:
            check_last_page(tiff)
        pages = _full_pages(tiff, notes)
        axes = _stack_axes(tiff)
        count = max(sum(page.imagedepth for page in pages), math.prod(axes))
        problem = _why_no_volume(pages, axes, count)
        if volume and count > 1:
            if problem:
                raise UsageError(f"its {count:,} frames {problem}; {_AS_VALUES}")
            return _frames(pages, slice(None), notes)
        if count > 1:
            fix = "save the one you need by itself" if problem else AS_VOLUME
            notes.append(f"only the first of its {count:,} frames was read; {fix}")
        return np.asarray(_frames(pages[:1], slice(1), notes)[0])


def check_last_page(tiff: Any) -> None:
    """Each page points to the next, and tifffile stops without an error where that is lost."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    if tiff.filehandle.read(tiff.tiff.offsetsize) != bytes(tiff.tiff.offsetsize):
        raise ValueError("frames are missing at its end")


def _full_pages(tiff: Any, notes: list[str]) -> list[Any]:
    """Those that are neither thumbnails nor masks."""
    pages = [tiff.pages.first]
    with suppress(Exception):  # damage further on does not spoil the first page
        for index in range(1, len(tiff.pages)):
            pages.append(tiff.pages[index].aspage())
    if any(page.is_mask for page in pages[1:]):
        notes.append("its mask of valid pixels was not applied; fill in the masked ones")
    if full := [page for page in pages if not (page.is_reduced or page.is_mask)]:
        return full
    if pages[0].is_reduced:
        notes.append("only a thumbnail was found, as in a camera's raw file; export the picture")
    return pages[:1]


def _stack_axes(tiff: Any) -> list[int]:
    """Their lengths, by the metadata: a large stack may have but one page for all its frames."""
    with suppress(Exception):
        series = tiff.series[0]
        return [n for n, axis in zip(series.shape, series.axes, strict=True) if axis not in "YXS"]
    return []


def _why_no_volume(pages: list[Any], axes: list[int], count: int) -> str | None:
    if sum(n > 1 for n in axes) > 1:
        return "run along several axes, such as time, depth and channel"
    if len({(page.shaped, page.bitspersample, page.photometric) for page in pages}) > 1:
        return "differ in size or type"
    return "do not each have a page" if count > len(pages) * pages[0].imagedepth else None


def _frames(pages: list[Any], depths: slice, notes: list[str]) -> NDArray[np.float64]:
    first = pages[0]
    check_size((len(pages) * first.imagedepth * first.imagelength, first.imagewidth))
    if absent := sum(map(absent_pieces, pages)):
        notes.append(
            f"it is a sparse TIFF that leaves out {absent:,} of its tiles or strips, which were "
            f"read as {first.nodata:g}; if that is meant, save it in full"
        )
    colors, alpha = _layout(first)
    # The axes are (separate channels, depth, rows, columns, interleaved channels).
    parts = [page.asarray(squeeze=False, maxworkers=1)[:, depths] for page in pages]
    planes = np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]
    stack = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    samples = stack.reshape(-1, *stack.shape[2:])  # one tall picture
    missing = _missing(first, stack, colors)
    if first.photometric.name == "PALETTE":
        gray = _palette(first.colormap)[samples[..., 0].astype(np.uint16)]
        samples = np.dstack([gray, samples[..., 1:] / (2**first.bitspersample - 1)])
        white = 1
    else:
        white = _white(samples, first.bitspersample)
    gray = gray_levels(samples, white, colors, alpha)
    notes += shade_notes(samples, gray, white, colors, np.max(first.tags.valueof(_MAX_SAMPLE, 0)))
    if not alpha and np.any((spare := samples[..., CHANNELS[colors] :]) != spare[:1, :1]):
        notes.append("its fourth channel is no color, and was left out; save the one you need")

    def stood(frames: NDArray[Any]) -> NDArray[Any]:
        turned = [upright(frame, first.tags.valueof(ORIENTATION)) for frame in frames]
        return np.stack(turned) if len(turned) > 1 else turned[0][None]

    if missing is not None:
        level, marked = gray[missing.reshape(gray.shape)][0], stood(missing)
        notes.append(
            f"{first.nodata:g}, the file's NODATA value, marks missing pixels, but was read as the "
            f"level {level:.3g} in {cells_named(marked if len(marked) > 1 else marked[0])}; "
            "fill in values"
        )
    return stood(gray.reshape(stack.shape[:3]))


def absent_pieces(page: Any) -> int:
    """Those left out on purpose. tifffile would fill in any that are lost, too."""
    pieces = list(zip(page.dataoffsets, page.databytecounts, strict=True))
    stored, size = [piece for piece in pieces if piece != (0, 0)], page.parent.filehandle.size
    if len(pieces) < math.prod(page.chunked) or not all(
        start > 0 and 0 < length <= size - start for start, length in stored
    ):
        raise ValueError("part of the picture is missing")
    return len(pieces) - len(stored)


def _missing(page: Any, stack: NDArray[Any], colors: Colors) -> NDArray[np.bool_] | None:
    """The pixels that hold the file's mark for no data, if there are any."""
    # tifffile gives 0 for a mark that it cannot read, or that the samples cannot hold.
    if NODATA not in page.tags or not (
        page.nodata or page.tags.valueof(NODATA).strip(" -.0") == ""
    ):
        return None
    marked = np.asarray((stack[..., : CHANNELS[colors]] == page.nodata).all(axis=-1))
    if not marked.any():
        return None
    if page.nodata < -_ROUNDING or (stack.dtype.kind == "f" and page.nodata > 1 + _ROUNDING):
        raise UsageError(
            f"{page.nodata:g}, the file's NODATA value, marks "
            f"{cells_named(marked if len(marked) > 1 else marked[0])} as missing; "
            "fill in values, or add :values,fill=0 to the file's name"
        )
    return marked


def _layout(page: Any) -> tuple[Colors, Alpha]:
    space = getattr(page.photometric, "name", "unknown")
    if 262 not in page.tags:  # tifffile would assume that 0 is white
        space = "unknown"
    if space == "YCBCR" and page.compression in (6, 7) and page.planarconfig == 1:
        space = "RGB"  # the JPEG decoder converts it
    if space not in _COLORS:
        raise UsageError(f"its color space is {space}; save it as gray or RGB")
    colors = _COLORS[space]
    extra = page.samplesperpixel - CHANNELS[colors]
    alpha = _ALPHA.get(page.extrasamples[0]) if extra == 1 and page.extrasamples else None
    if extra and not alpha and (colors, extra) != ("rgb", 1):  # RGB may be padded to four
        raise UsageError(
            f"it has {page.samplesperpixel} channels that are not colors; {_AS_VALUES}"
        )
    return colors, alpha


def _palette(colormap: NDArray[Any]) -> NDArray[np.float64]:
    # Entries should span 16 bits, but some programs fill only the low or the high byte.
    white = 255 if colormap.max() < 256 else 65535 if (colormap % 256).any() else 255 * 256
    return np.asarray(gray_levels(colormap.T[None], white, "rgb", None)[0])


def _white(samples: NDArray[Any], bits: int | tuple[int, ...]) -> int:
    kind = samples.dtype.kind
    if isinstance(bits, tuple):  # packed as 5-6-5, which tifffile has widened
        bits = 8 * samples.itemsize
    if kind == "c" or (kind != "f" and bits > 16):
        raise UsageError(
            f"{samples.dtype} samples have no agreed white; save it with 16 bits, or {_AS_VALUES}"
        )
    white: int = 1 if kind == "f" else 2 ** (bits - (kind == "i")) - 1
    low, high = float(samples.min()), float(samples.max())
    if not math.isfinite(low) or not math.isfinite(high):
        row, column, _ = np.argwhere(~np.isfinite(samples))[0] + 1
        raise UsageError(f"row {row}, column {column} is NaN or infinite; replace it with a number")
    if low < -_ROUNDING or high > white + _ROUNDING:
        raise UsageError(
            f"its values run from {low:g} to {high:g}, but black is 0 and white is {white}; "
            f"rescale it, or {_AS_VALUES}"
        )
    return white
