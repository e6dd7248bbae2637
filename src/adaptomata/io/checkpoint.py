"""The checkpoint file: an uncompressed zip of `header.json` and a `.npy` for each variable.

docs/formats.md describes it. Arrays stream in pieces both ways.
"""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._version import __version__
from ..errors import MissingFileError, UsageError, warn
from ..parallel.team import Team
from .atomic import replacing
from .recording import Pieces
from .shared_file import Parts, shared_file
from .stored import damage_reported
from .zip_layout import Layout, checksum

FORMAT = "adaptomata checkpoint"
VERSION = 3
FILE_IN_FOLDER = "checkpoint.ckpt"
_HEADER = "header.json"
_LARGEST_HEADER = 1 << 28
_SEAL = 8  # hex digits


def write(path: Path, header: dict[str, Any], pieces: Callable[[str], Pieces], team: Team) -> None:
    """`header["variables"]` gives each name's dtype and shape. Each process writes its pieces.

    The header may give an earlier `version`, if that has all that the file needs.
    """
    header = {"format": FORMAT, "version": VERSION, "written_by": __version__, **header}
    arrays = {f"{name}.npy": variable for name, variable in header["variables"].items()}
    heads = {_HEADER: json.dumps(header).encode()} | {n: _npy_head(arrays[n]) for n in arrays}
    sizes = {member: len(head) for member, head in heads.items()}
    for member, variable in arrays.items():
        sizes[member] += math.prod(variable["shape"]) * np.dtype(variable["dtype"]).itemsize
    layout = Layout(sizes)
    if team.differ(path):
        warn("the ranks share one checkpoint, but named different files; only rank 0's is written")
    with (
        team.together(),
        replacing(path, keep=True) if team.leads else nullcontext(path) as draft,
        shared_file(draft, team) as file,
    ):
        for name in header["variables"]:
            start = layout.starts[f"{name}.npy"] + len(heads[f"{name}.npy"])
            file.put_stretch(_placed(start, pieces(name)))
        if team.leads:
            for member, head in heads.items():
                file.put(layout.starts[member], head)
            for offset, part in layout.frame(file.written, _SEAL).items():
                file.put(offset, part)
            file.put(sum(part.size for part in file.written), b"%08x" % checksum(file.written))


def _npy_head(variable: dict[str, Any]) -> bytes:
    head, dtype = io.BytesIO(), np.dtype(variable["dtype"]).newbyteorder("<")
    layout = {"descr": dtype.str, "fortran_order": False, "shape": variable["shape"]}
    np.lib.format.write_array_header_1_0(head, layout)
    return head.getvalue()


def _placed(start: int, pieces: Pieces) -> Parts:
    """The bytes of an array that begins at `start`."""
    for lo, piece in pieces:
        data = np.ascontiguousarray(piece, piece.dtype.newbyteorder("<")).data.cast("B")
        yield start + (lo and lo * piece[0].nbytes), data


def _checksum(file: BinaryIO) -> bytes:
    """Of all but the seal. Zip's own skip its directory, and are made anew by any zip tool."""
    left, crc = file.seek(0, os.SEEK_END) - _SEAL, 0
    file.seek(0)
    while left > 0 and (block := file.read(min(left, 1 << 20))):
        left, crc = left - len(block), zlib.crc32(block, crc)
    return b"%08x" % crc


class Reader:
    seal = ""  # the checksum of the whole file, once that is verified

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path, self._archive = path, archive
        if (
            _HEADER not in archive.namelist()
            or archive.getinfo(_HEADER).file_size > _LARGEST_HEADER
        ):
            raise UsageError(f"{path} is not an Adaptomata checkpoint, or is damaged: no header")
        self.header: dict[str, Any] = json.loads(archive.read(_HEADER))
        if self.header["format"] != FORMAT:
            raise UsageError(f"{path} is not an Adaptomata checkpoint")
        if self.header["version"] > VERSION:
            raise UsageError(
                f"{path} has the newer checkpoint format {self.header['version']}, and "
                f"Adaptomata {__version__} reads up to format {VERSION}; upgrade Adaptomata"
            )

    def pieces(self, name: str, shapes: Iterable[tuple[int, ...]]) -> Iterator[NDArray[Any]]:
        """An array in pieces of these shapes."""
        variable = self.header["variables"][name]
        dtype = np.dtype(variable["dtype"]).newbyteorder("<")
        with damage_reported(self.path), self._archive.open(f"{name}.npy") as member:
            np.lib.format.read_magic(member)
            if np.lib.format.read_array_header_1_0(member) != (
                tuple(variable["shape"]),
                False,
                dtype,
            ):
                raise ValueError(f"'{name}' is not as its header says")
            for shape in shapes:
                data = member.read(math.prod(shape) * dtype.itemsize)
                yield np.frombuffer(data, dtype).reshape(shape)
            if member.read(1):
                raise ValueError(f"'{name}' is longer than its header says")


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    """Open a checkpoint, or the one in a run's folder."""
    path = path / FILE_IN_FOLDER if path.is_dir() else path
    if not path.is_file():
        raise MissingFileError(f"there is no checkpoint at {path}")
    with path.open("rb") as file:
        if not b"PK".startswith(file.read(2)):
            raise UsageError(f"{path} is not an Adaptomata checkpoint, or its start is damaged")
        with damage_reported(path):
            reader = Reader(path, zipfile.ZipFile(file))
            # After the version, as a newer format may be sealed in another way.
            reader.seal = _checksum(file).decode()
            if file.read() != reader.seal.encode():
                raise ValueError("its checksum is wrong")
        yield reader
