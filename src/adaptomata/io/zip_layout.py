"""An uncompressed zip whose members' places are known before any is written.

`zipfile` writes one member after another, and must see every byte. Here several processes can
fill in their parts at once, and the checksums are put together from theirs.
"""

import struct
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_POLYNOMIAL = 0xEDB88320  # of CRC-32, highest power in the lowest bit
_ZIP64, _UTF8, _EARLIEST_DATE = 45, 0x800, 0x21
_SEE_ZIP64 = 0xFFFFFFFF


class Stretch(NamedTuple):
    """Bytes that have been written."""

    offset: int
    size: int
    crc: int


def checksum(stretches: Iterable[Stretch]) -> int:
    """The CRC-32 of adjoining stretches."""
    crc = 0
    for _, size, next_crc in sorted(stretches):
        power = 1 << 23  # x**8; appending n bytes multiplies the checksum so far by x**(8n)
        while size:
            if size & 1:
                crc = _product(crc, power)
            size, power = size >> 1, _product(power, power)
        crc ^= next_crc
    return crc


def _product(a: int, b: int) -> int:
    result = 0
    for bit in range(31, -1, -1):
        result ^= b * (a >> bit & 1)
        b = b >> 1 ^ _POLYNOMIAL * (b & 1)
    return result


class Layout:
    """`starts[name]` is where a member's content begins."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        self._sizes, self.starts, self._end = sizes, {}, 0
        for name, size in sizes.items():
            self.starts[name] = self._end + len(self._local(name, 0))
            self._end = self.starts[name] + size

    def frame(self, content: list[Stretch], comment_size: int) -> dict[int, bytes]:
        """By offset, all that surrounds the content, up to the archive's comment."""
        parts, directory = {}, b""
        for name, start in self.starts.items():
            size = self._sizes[name]
            crc = checksum(part for part in content if start <= part.offset < start + size)
            local = self._local(name, crc)
            parts[start - len(local)] = local
            extra = struct.pack("<2H3Q", 1, 24, size, size, start - len(local))
            directory += b"PK\1\2" + struct.pack("<H", _ZIP64) + _entry(name, crc, extra)
            directory += struct.pack("<3H2I", 0, 0, 0, 0, _SEE_ZIP64) + name.encode() + extra
        count, size = len(self.starts), len(directory)
        ending = (44, _ZIP64, _ZIP64, 0, 0, count, count, size, self._end)
        directory += b"PK\6\6" + struct.pack("<Q2H2I4Q", *ending)
        directory += b"PK\6\7" + struct.pack("<IQI", 0, self._end + size, 1)
        ending32 = (0, 0, count, count, size, min(self._end, _SEE_ZIP64), comment_size)
        return parts | {self._end: directory + b"PK\5\6" + struct.pack("<4H2IH", *ending32)}

    def _local(self, name: str, crc: int) -> bytes:
        extra = struct.pack("<2H2Q", 1, 16, self._sizes[name], self._sizes[name])
        return b"PK\3\4" + _entry(name, crc, extra) + name.encode() + extra


def _entry(name: str, crc: int, extra: bytes) -> bytes:
    """What a member's local header and its entry in the directory have in common."""
    fields = (_ZIP64, _UTF8, 0, 0, _EARLIEST_DATE, crc, _SEE_ZIP64, _SEE_ZIP64)
    return struct.pack("<5H3I2H", *fields, len(name.encode()), len(extra))
