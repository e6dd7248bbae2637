"""The finished runs of a search."""

import dataclasses
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..io.stored import damage_reported
from ..simulation.interrupts import uninterrupted
from .trial import Outcome, Point, SearchError

RUNS = "runs.jsonl"


class Journal:
    """In memory, and also on disk if it has a folder."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._outcomes: dict[tuple[Any, ...], Outcome] = {}

    def __len__(self) -> int:
        return len(self._outcomes)

    def __getitem__(self, point: Point) -> Outcome:
        return self._outcomes[point.key]

    def get(self, point: Point) -> Outcome | None:
        return self._outcomes.get(point.key)

    def add(self, point: Point, outcome: Outcome) -> None:
        with uninterrupted():
            if point.key in self._outcomes:
                return
            if self.folder:
                line = json.dumps(dataclasses.asdict(point) | dataclasses.asdict(outcome))
                with (self.folder / RUNS).open("ab") as file:
                    file.write(line.encode() + b"\n")
                    file.flush()
                    os.fsync(file.fileno())
            self._outcomes[point.key] = outcome

    def read(self, path: Path) -> None:
        data = path.read_bytes()
        whole = data[: data.rfind(b"\n") + 1]
        with damage_reported(path):
            for line in whole.splitlines():
                stored = json.loads(line)
                point = Point(stored.pop("values"), stored.pop("seed"), stored.pop("gradient"))
                self._outcomes[point.key] = Outcome(**stored)
        os.truncate(path, len(whole))  # a kill or a full disk may have cut the last line short

    @contextmanager
    def salvaging(self, partial: Callable[[], Any]) -> Iterator[None]:
        """Tell whoever is stopped within the block where the finished runs are."""
        try:
            yield
        except (SearchError, KeyboardInterrupt) as error:
            error.partial = partial()  # type: ignore[union-attr]
            if self:
                where = (
                    f"kept in {self.folder}; to go on, start again with it as out= (--out)"
                    if self.folder
                    else "in this exception's `partial`; give out= to be able to resume"
                )
                error.add_note(f"The finished runs ({len(self):,}) are {where}.")
            raise
