"""JPEG with other than 8 bits a sample, which Pillow does not open."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import UsageError
from .guards import check_size

_FRAMES = {0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA, 0xCB}
_UNREAD = {0xF7: "a JPEG-LS", 0xDE: "a hierarchical JPEG"}
_EXIF, _SCAN = 0xE1, 0xDA


class Header(NamedTuple):
    bits: int
    shape: tuple[int, int]
    exif: bytes
    scan: int  # where the compressed samples begin


def read_header(data: bytes) -> Header | None:
    """None if the segments before the first scan are not in good order."""
    at, frame, exif = 2, b"", b""
    while at + 4 <= len(data) and data[at] == 0xFF:
        marker, end = data[at + 1], at + 2 + int.from_bytes(data[at + 2 : at + 4])
        if marker == 0xFF:  # padding
            at += 1
            continue
        if marker in _UNREAD:
            raise UsageError(f"this is {_UNREAD[marker]} picture; save it as PNG")
        if marker in _FRAMES:
            frame = data[at + 4 : end]
        elif marker == _EXIF and data.startswith(b"Exif", at + 4):
            exif = data[at + 4 : end]
        elif marker == _SCAN and frame:
            shape = int.from_bytes(frame[1:3]), int.from_bytes(frame[3:5])
            return Header(frame[0], shape, exif, end)
        at = end
    return None


def read_samples(data: bytes, header: Header) -> NDArray[Any]:
    import imagecodecs

    check_size(header.shape)
    if data.find(b"\xff\xd9", header.scan) < 0:  # the decoder would make up the rest
        raise ValueError("its end is missing")
    samples = np.atleast_3d(imagecodecs.jpeg8_decode(data))
    if samples.shape[2] not in (1, 3):
        raise UsageError(
            f"this is a {header.bits}-bit JPEG with {samples.shape[2]} channels; "
            "save it as gray or RGB"
        )
    return samples
