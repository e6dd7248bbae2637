"""Ranks that share a grid must be given the same simulation, or each band would be another's."""

import zlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..ir.digest import program_digest
from ..ir.program import Program
from ..language.values import as_array
from .team import Team


def agree_on_start(
    team: Team,
    program: Program,
    shape: tuple[int, ...],
    seed: int,
    values: Mapping[str, Any],
    given: Collection[str],
) -> None:
    """`given` names the values that the user gave, which win over those of `start`."""
    if team.size == 1:
        return
    grid = {"the grid": "×".join(map(str, shape)), "the seed": str(seed)}
    grid |= {"the boundary": _boundary_text(program), "dtype": program.dtype.name}
    team.agree(grid | {f"'{name}'": repr(value) for name, value in program.settings.items()})
    team.agree({"the model": f"rules and declarations with checksum {program_digest(program)[:8]}"})
    overridden = sorted(program.start.writes.keys() & set(given))
    team.agree({"the state that is given": ", ".join(overridden) or "none"})
    agree_on_values(team, program, values)


def agree_on_values(team: Team, program: Program, values: Mapping[str, Any]) -> None:
    if team.size > 1:
        team.agree({f"'{name}'": _value_text(name, values[name], program) for name in values})


def _boundary_text(program: Program) -> str:
    each = ["wrap" if wraps else "open" for wraps in program.wraps]
    return ",".join(each) if len(set(each)) > 1 else each[0]


def _value_text(name: str, value: Any, program: Program) -> str:
    """Of the value as it is stored, so that 2 agrees with 2.0."""
    array, dtype = as_array(name, value), program.variables[name].dtype
    if not array.ndim:
        return str(array.astype(dtype))
    crc = 0
    flags: Any = ["external_loop", "buffered"]  # in pieces, since links are large
    for piece in np.nditer(array, flags, op_dtypes=dtype, order="C", casting="unsafe"):
        crc = zlib.crc32(np.ascontiguousarray(piece).data, crc)
    return f"an array with checksum {crc:08x}"
