"""The log of what was changed by hand during a run. docs/formats.md describes it."""

import base64
import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import MissingFileError, whole_number
from ..io.stored import check_version, damage_reported
from ..simulation.simulation import Simulation, core_of
from ..simulation.stepping import checksum

FORMAT, VERSION = "adaptomata log", 1
FOLDER, START, ENTRIES, CODE = "log", "start.ckpt", "changes.jsonl", "model.py"
_READABLE = 32  # numbers; more are compressed

Entry = dict[str, Any]


def difference(name: str, before: NDArray[Any], after: NDArray[Any]) -> Entry | None:
    """What turns one value into the other, bit for bit. A number may have become a map."""
    entry: Entry = {"set": name, "shape": after.shape}
    values = after.ravel()
    if before.ndim <= after.ndim:
        bits = f"u{after.itemsize}"
        cells = np.flatnonzero(np.broadcast_to(before, after.shape).view(bits) != after.view(bits))
        if not cells.size and before.ndim == after.ndim:
            return None
        if cells.size < after.size:
            entry["gaps"], values = _packed(np.diff(cells, prepend=0).astype("i8")), values[cells]
    alike = values.tobytes() == values[:1].tobytes() * values.size
    return entry | {"values": _packed(values[:1] if alike else values)}


def checksums(sim: Simulation) -> dict[str, int]:
    return {name: checksum(core_of(sim), name) for name in core_of(sim).program.variables}


def apply(sim: Simulation, entry: Entry) -> None:
    core = core_of(sim)
    if "off" in entry:
        core.switch_rules(entry["off"])
    if "set" not in entry:
        return
    name, shape = entry["set"], tuple(entry["shape"])
    old = sim[name]
    if "gaps" in entry:
        new = np.broadcast_to(old, shape).copy()
        cells = _unpacked(entry["gaps"], "i8", new.size).cumsum()
    else:
        new = np.empty(shape, old.dtype)
        cells = np.arange(new.size)
    new.reshape(-1)[cells] = _unpacked(entry["values"], old.dtype, new.size)
    if new.shape == old.shape and core.variable(name).per_cell:
        core.write(name, new)  # unchecked: rules may have taken other cells out of bounds
    else:
        sim[name] = new


def is_log(folder: Path) -> bool:
    try:
        with (folder / ENTRIES).open("rb") as file:
            return bool(json.loads(file.readline())["format"] == FORMAT)
    except (OSError, ValueError, LookupError, TypeError):
        return False


def read(folder: Path) -> tuple[Entry, list[Entry]]:
    """The header and the entries, less a last line that a kill has cut short."""
    path = folder / FOLDER / ENTRIES
    if not path.is_file():
        raise MissingFileError(
            f"{folder} holds no log; name the folder that `adaptomata view --out` wrote"
        )
    with damage_reported(path):
        *lines, last = path.read_text("utf-8-sig").split("\n")
        lines += [last] * last.endswith("}")
        header, *entries = (json.loads(line) for line in lines if line.strip())
        if header["format"] != FORMAT:
            raise ValueError("it is not a log")
        check_version(path, header["format_version"], VERSION)
        header["model"] = str(header["model"])
        steps = [whole_number("a step", line["step"], 0, 2**63 - 2) for line in [header, *entries]]
        if steps != sorted(steps):
            raise ValueError("its steps are out of order")
    return header, entries


def _packed(values: NDArray[Any]) -> list[Any] | str:
    if values.size <= _READABLE:
        return list(values.tolist())
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    return base64.b64encode(zlib.compress(data, 1)).decode()


def _unpacked(packed: list[Any] | str, dtype: DTypeLike, most: int) -> NDArray[Any]:
    if isinstance(packed, list):
        return np.array(packed, dtype)
    stored = np.dtype(dtype).newbyteorder("<")
    data = zlib.decompressobj().decompress(base64.b64decode(packed), (most + 1) * stored.itemsize)
    return np.frombuffer(data, stored)
