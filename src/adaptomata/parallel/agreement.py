"""Ranks that share a grid must be given the same simulation, or each band would be another's."""

import hashlib
import zlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ..ir.graph import Node, walk
from ..ir.program import Program, Stage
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
    grid |= {"the boundary": "wrap" if program.wrap else "open", "dtype": program.dtype.name}
    team.agree(grid | {f"'{name}'": repr(value) for name, value in program.settings.items()})
    team.agree({"the model": _model_text(program)})
    overridden = sorted(program.start.writes.keys() & set(given))
    team.agree({"the state that is given": ", ".join(overridden) or "none"})
    agree_on_values(team, program, values)


def agree_on_values(team: Team, program: Program, values: Mapping[str, Any]) -> None:
    if team.size > 1:
        team.agree({f"'{name}'": _value_text(name, values[name], program) for name in values})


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


def _model_text(program: Program) -> str:
    """By what was traced, which takes in whatever the rules read from outside."""
    stages = [_stage_digest(stage) for stage in (program.start, *program.stages)]
    return f"rules and declarations with checksum {_digest(dict(program.variables), stages)[:8]}"


def _stage_digest(stage: Stage) -> str:
    digests: dict[Node, str] = {}
    for node in walk(stage.writes.values()):
        digests[node] = _digest(node, node.hood, [digests[arg] for arg in node.args])
    return _digest(stage.every, sorted((name, digests[x]) for name, x in stage.writes.items()))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()
