"""The first frames of a video, kept as values until their color scale is known."""

import io
import math
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

_MOST_FRAMES, _MOST_BYTES = 300, 1 << 29


class HeldFrames:
    """In the file at `path`, which outlasts a kill, or else in a temporary one.

    The scale leaves out the share `outliers` of each frame's cells at either end.
    """

    def __init__(self, path: Path | None, outliers: float) -> None:
        self._path, self._outliers = path, outliers
        self._file: IO[bytes] = (
            path.open("a+b", buffering=0) if path else tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        )
        self._ends = [0]
        self._seen = (math.inf, -math.inf)

    def __len__(self) -> int:
        return len(self._ends) - 1

    @property
    def is_full(self) -> bool:
        return len(self) >= _MOST_FRAMES or self._ends[-1] >= _MOST_BYTES

    @property
    def limits(self) -> tuple[float, float]:
        low, high = self._seen if self._seen[0] <= self._seen[1] else (0, 0)
        return (low, high) if low < high else (min(0, 2 * low), max(0, 2 * low) or 1)

    def restore(self, frames: int) -> bool:
        """Take up so many frames that the file holds already. Returns whether it has them."""
        with suppress(EOFError, ValueError):
            while len(self) < frames:
                self._count(self._read(len(self))[1])
        return len(self) == frames

    def add(self, step: int, values: NDArray[np.float32]) -> None:
        record = io.BytesIO()
        np.save(record, np.int64(step))
        np.save(record, values)
        self._file.truncate(self._file.seek(self._ends[-1]))
        left = record.getbuffer()
        while left:
            left = left[self._file.write(left) :]
        self._count(values)

    def since(self, first: int) -> Iterator[tuple[int, NDArray[np.float32]]]:
        return map(self._read, range(first, len(self)))

    def close(self, keep: bool = False) -> None:
        self._file.close()
        if self._path and not keep:
            self._path.unlink(missing_ok=True)

    def _read(self, index: int) -> tuple[int, NDArray[np.float32]]:
        self._file.seek(self._ends[index])
        return int(np.load(self._file)), np.load(self._file)

    def _count(self, values: NDArray[np.float32]) -> None:
        self._ends.append(self._file.tell())
        cut, values = self._outliers, values[np.isfinite(values)]  # a readout need not be
        if not values.size:
            return
        low, high = np.quantile(values, [cut, 1 - cut], method="nearest").tolist()
        if low == high:
            low, high = float(values.min()), float(values.max())
        self._seen = min(self._seen[0], low), max(self._seen[1], high)
