"""An .npz file of values under their declared names, as `numpy.savez` writes it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np
from numpy.typing import NDArray

from ..errors import MissingFileError, UsageError, about
from .atomic import replacing
from .maps.guards import decoding
from .maps.npy import PICKLED, members_of, read_header, read_member


def read_named_values(text: str) -> dict[str, NDArray[Any]]:
    path = Path(text).expanduser()
    if not path.is_file():
        raise MissingFileError(f"{text}: no such file; check its name and folder")
    with about(text), decoding(".npz file"), ZipFile(path) as archive:
        members = members_of(archive)
        if not (members and all(name.endswith(".npy") for name in members)):
            raise UsageError("it is no archive of arrays alone; write it with numpy.savez")
        return {name.removesuffix(".npy"): _array(archive, name) for name in members}


def _array(archive: ZipFile, member: str) -> NDArray[Any]:
    with archive.open(member) as file:
        shape, dtype = read_header(file)
    if dtype.kind not in "biufU":
        what = PICKLED if dtype.hasobject else f"{dtype} values"
        raise UsageError(f"'{member.removesuffix('.npy')}' holds {what}; save real numbers")
    values = read_member(archive, member, shape)
    return values.astype(values.dtype.newbyteorder("="), copy=False)


def write_named_values(path: Path, values: Mapping[str, Any]) -> None:
    """Not by `numpy.savez`, which keeps some names for itself."""
    with replacing(path) as draft, ZipFile(draft, "w") as archive:
        for name, value in values.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.asarray(value), allow_pickle=False)
