"""The recording: a Zarr 2 group that grows along `step`. docs/formats.md describes it.

Zarr's own writer resizes each array on its own and never syncs. Here chunks are written
first, and then one atomic change of the consolidated metadata shows them in all arrays.
"""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..parallel.team import Team
from .atomic import move, remove_drafts, replacing, staging
from .stored import has_format

FORMAT = "adaptomata recording"
VERSION = 2
_INDEX, _NOTES = ".zmetadata", "step/.notes"
_CODEC = {"id": "blosc", "cname": "lz4", "clevel": 5, "shuffle": 1, "blocksize": 0}
_CHUNK_BYTES, _MOST_FRAMES = 1 << 20, 4096

Pieces = Iterable[tuple[int, NDArray[Any]]]  # of one frame, each with its place on axis 0


@dataclass(frozen=True)
class Track:
    """One frame of one variable."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    dimensions: tuple[str, ...]
    attributes: dict[str, Any]
    rows: int = 0  # in each piece, if it comes in several

    @property
    def chunks(self) -> tuple[int, ...]:
        """Small frames share a chunk, and large ones have one for each piece."""
        if self.rows and self.rows < self.shape[0]:
            return (1, self.rows, *self.shape[1:])
        fitting = _CHUNK_BYTES // (math.prod(self.shape) * self.dtype.itemsize)
        return (min(max(fitting, 1), _MOST_FRAMES), *self.shape)


@dataclass(frozen=True)
class Stored:
    """What a recording holds."""

    steps: NDArray[np.int64]
    attributes: dict[str, Any]
    notes: list[dict[str, Any]]


def is_recording(path: Path) -> bool:
    return has_format(path / ".zattrs", FORMAT)


def read(path: Path, name: str, frames: slice = slice(None)) -> NDArray[Any]:
    import zarr

    array: Any = zarr.open_consolidated(path, mode="r", zarr_format=2)[name]
    return np.asarray(array[frames])


def widened(path: Path, tracks: Mapping[str, Track]) -> dict[str, Track]:
    """Tracks to carry a recording on with. Release 0.1.0 kept float16 as wider floats."""
    found = dict(tracks)
    for name in [name for name, track in tracks.items() if track.dtype == np.float16]:
        # `survey` will say what is wrong.
        with suppress(OSError, ValueError, LookupError, TypeError):
            dtype = np.dtype(json.loads((path / name / ".zarray").read_bytes())["dtype"])
            if dtype.kind == "f":
                found[name] = replace(found[name], dtype=dtype)
    return found


class Writer:
    """Call `create`, or `survey`, `keep` and `cut_back`. Then `append` frames, and `commit`.

    Every rank appends the pieces that it holds. The rest is for the leader.
    """

    def __init__(
        self, path: Path, tracks: Mapping[str, Track], attributes: dict[str, Any], team: Team
    ) -> None:
        import numcodecs

        self._team = team
        self.path, self.frames, self._committed = path, 0, 0
        self._tracks = {"step": Track((), np.dtype("int64"), (), {}), **tracks}
        self.folders = {name: name for name in self._tracks}
        self.attributes = attributes
        self.notes: list[dict[str, Any]] = []
        self._committed_notes = self.notes
        self._codec = numcodecs.get_codec(_CODEC)
        self._chunks = {
            name: np.zeros(track.chunks, track.dtype) for name, track in self._tracks.items()
        }

    def create(self) -> None:
        with staging(self.path.parent) as draft:
            for name in self._tracks:
                self.folders[name] = self._new_folder(draft, name)
            self._describe(draft, everything=True)
            self._write_notes(draft)
            move(draft, self.path)

    def _new_folder(self, parent: Path, name: str) -> str:
        """On a disk that ignores case, `t` cannot lie beside `T`, and becomes `t_`."""
        folder = name
        while True:
            try:
                (parent / folder).mkdir()
                return folder
            except FileExistsError:
                folder += "_"
                while folder in self._tracks:
                    folder += "_"

    def survey(self, alike: Iterable[str]) -> Stored:
        """Check that these tracks can carry the recording on. Changes no file."""
        with self._damage_reported():
            metadata = json.loads((self.path / _INDEX).read_bytes())["metadata"]
            self._check_same(metadata, alike)
            self._check_complete(len(steps := read(self.path, "step")))
            noted = (self.path / _NOTES).exists()
            notes = json.loads((self.path / _NOTES).read_bytes()) if noted else []
            return Stored(steps, metadata[".zattrs"], notes)

    def keep(self, frames: int) -> None:
        """Go on after so many of the stored frames. Changes no file."""
        self.frames = frames
        with self._damage_reported():
            for name, chunk in self._chunks.items():
                if self._team.leads and (begun := frames % len(chunk)):
                    last = slice(frames - begun, frames)
                    chunk[:begun] = read(self.path, self.folders[name], last)

    def cut_back(self) -> None:
        """Drop the frames that are not kept."""
        self._describe(self.path, everything=True)
        self._write_notes(self.path)
        self._committed = self.frames
        for name, chunk in self._chunks.items():
            remove_drafts(folder := self.path / self.folders[name])
            for file in folder.glob("[0-9]*"):
                if int(file.name.partition(".")[0]) * len(chunk) >= self.frames:
                    file.unlink()
        remove_drafts(self.path)

    @contextmanager
    def _damage_reported(self) -> Iterator[None]:
        try:
            yield
        except UsageError:
            raise
        except Exception as error:  # damage raises nearly every type
            raise UsageError(
                f"{self.path} is damaged or is no recording ({error}); move it away to record anew"
            ) from error

    def append(self, step: int, frame: Mapping[str, Pieces]) -> None:
        """A frame that fails part way does not count, and harms none before it."""
        for name, pieces in {"step": [(0, np.array(step))] * self._team.leads, **frame}.items():
            chunk = self._chunks[name]
            slot = self.frames % len(chunk)
            for lo, piece in pieces:
                chunk[(slot, slice(len(piece))) if piece.ndim else slot] = piece
                if slot == len(chunk) - 1:
                    self._store(name, lo and lo // chunk.shape[1])
        self._team.check()
        self.frames += 1

    def extend(self, frames: Mapping[str, NDArray[Any]]) -> None:
        """Many small frames, and their `step`, along a first axis. Not for several ranks."""
        done, count = 0, len(frames["step"])
        while done < count:
            room = min(len(chunk) - self.frames % len(chunk) for chunk in self._chunks.values())
            taken = min(room, count - done)
            for name, chunk in self._chunks.items():
                slot = self.frames % len(chunk)
                chunk[slot : slot + taken] = frames[name][done : done + taken]
                if slot + taken == len(chunk):
                    self._store(name, 0)
            done, self.frames = done + taken, self.frames + taken

    def commit(self) -> None:
        if self._team.leads and self.frames != self._committed:
            for name, chunk in self._chunks.items():
                if self.frames % len(chunk):
                    self._store(name, 0)
            self._describe(self.path)
            self._committed = self.frames
        if self._team.leads and self.notes is not self._committed_notes:
            self._write_notes(self.path)

    def _write_notes(self, folder: Path) -> None:
        """Not among the attributes, since they depend on when checkpoints fell."""
        with replacing(folder / _NOTES) as draft:
            draft.write_text(json.dumps(self.notes), "utf-8")
        self._committed_notes = self.notes

    def _store(self, name: str, piece: int) -> None:
        with replacing(self._file(name, self.frames // len(self._chunks[name]), piece)) as draft:
            draft.write_bytes(self._codec.encode(self._chunks[name]))

    def _file(self, name: str, index: int, piece: int) -> Path:
        ndim = self._chunks[name].ndim
        key = (index, piece, *[0] * ndim)[:ndim]
        return self.path / self.folders[name] / ".".join(map(str, key))

    def _metadata(self) -> dict[str, Any]:
        attributes = self.attributes | {"format": FORMAT, "format_version": VERSION}
        files: dict[str, Any] = {".zgroup": {"zarr_format": 2}, ".zattrs": attributes}
        for name, track in self._tracks.items():
            folder, dimensions = self.folders[name], ["step", *track.dimensions]
            described = track.attributes | ({} if folder == name else {"recorded_name": name})
            files[f"{folder}/.zattrs"] = {"_ARRAY_DIMENSIONS": dimensions, **described}
            files[f"{folder}/.zarray"] = {
                "zarr_format": 2,
                "shape": [self.frames, *track.shape],
                "chunks": list(track.chunks),
                "dtype": track.dtype.str,
                "compressor": _CODEC,
                "fill_value": None,  # xarray would turn any other into NaN
                "filters": None,
                "order": "C",
            }
        return files

    def _describe(self, folder: Path, everything: bool = False) -> None:
        metadata = self._metadata()
        files = {k: v for k, v in metadata.items() if everything or k.endswith(".zarray")}
        files[_INDEX] = {"zarr_consolidated_format": 1, "metadata": metadata}
        for name, content in files.items():
            with replacing(folder / name) as draft:
                draft.write_text(json.dumps(content, skipkeys=True), "utf-8")

    def _check_same(self, stored: dict[str, Any], alike: Iterable[str]) -> None:
        attributes = stored[".zattrs"]
        if attributes["format_version"] > VERSION:
            raise UsageError(
                f"{self.path} has the newer recording format {attributes['format_version']}; "
                "upgrade Adaptomata"
            )
        pairs: list[tuple[str, Any, Any]] = [("format", attributes["format"], FORMAT)]
        pairs += [(key, attributes.get(key), self.attributes[key]) for key in alike]
        arrays = [key.partition("/")[0] for key in stored if key.endswith("/.zarray")]
        folders = {stored[f"{a}/.zattrs"].get("recorded_name", a): a for a in arrays}
        pairs.append(("the names", sorted(folders), sorted(self._tracks)))
        self.folders |= folders
        for key, now in self._metadata().items():
            if key.endswith(".zarray") and key in stored:
                then = stored[key] | {"shape": [0, *stored[key]["shape"][1:]]}
                name = key.partition("/")[0]
                pairs += [(f"'{name}' with {part}", then[part], now[part]) for part in now]
        for what, then, now in pairs:
            if then != now:
                raise UsageError(
                    f"{self.path} was recorded with {what} {then}, not {now}; "
                    "record the same, or to another place"
                )

    def _check_complete(self, frames: int) -> None:
        """Zarr reads a lost chunk as zeros."""
        for name, chunk in self._chunks.items():
            shape = self._tracks[name].shape
            for index in range(math.ceil(frames / len(chunk))):
                for piece in range(math.ceil(shape[0] / chunk.shape[1]) if shape else 1):
                    self._file(name, index, piece).stat()
