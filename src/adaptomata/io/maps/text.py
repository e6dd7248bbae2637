"""From bytes to lines, whatever the encoding and the line ends."""

import codecs
import re
from typing import BinaryIO

from ...errors import TooLargeError, UsageError
from .guards import MAX_TEXT_BYTES

FORMATS = (
    "give a PNG, JPEG, TIFF, BMP, GIF or WebP picture, a table of numbers, a NumPy, .xlsx, HDF5, "
    "NetCDF, MATLAB or Zarr file, or a Life pattern as RLE or plaintext"
)

_MARKS = {  # UTF-32 first, as its mark begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile(r"[\0-\x08\x0e-\x1a\x1c-\x1f]")
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def read_lines(file: BinaryIO, size: int) -> list[str]:
    if size > MAX_TEXT_BYTES:
        raise TooLargeError(
            f"{size:,} bytes is too large, as the limit for all but pictures and .npy is "
            f"{MAX_TEXT_BYTES:,}; save it as .npy"
        )
    text = _decode(file.read()).removesuffix("\x1a")  # DOS's end of file
    if _CONTROL.search(text):
        raise UsageError(f"it is not text, and its format is unknown; {FORMATS}")
    text = INVISIBLE.sub("", text)
    if not text or text.isspace():
        raise UsageError("the file is empty but for blanks; copy or save it again")
    # CR CR LF is what Python's csv module writes to a file in text mode on Windows.
    for end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(end, "\n")
    return text.split("\n")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[0:4096:2], data[1:4096:2]
    if not encoding and abs(even.count(0) - odd.count(0)) > len(even) / 2:
        encoding = "utf-16-be" if even.count(0) > odd.count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise UsageError("the file is damaged or cut short; copy or save it again") from None
        # Code pages agree on digits and separators, so a wrong one garbles only labels.
        return data.decode("cp1252", errors="replace").replace("\ufffd", "x")
