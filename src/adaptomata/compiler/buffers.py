"""Make passes do with fewer arrays."""

import dataclasses
import itertools

import numpy as np

from ..ir.ranges import Ranges, integer_type
from .passes import Buffer, Pass, value_of


def overwriting(passes: list[Pass]) -> list[Pass]:
    """Drop the second copy of each variable whose old value nothing still needs."""
    last_load = {b: index for index, pass_ in enumerate(passes) for b in pass_.loads.values()}
    names, swaps = {}, []
    for index, pass_ in enumerate(passes):
        for buffer, _ in pass_.stores:
            if buffer.role == "next":
                old = value_of(buffer)
                if old in pass_.distant or last_load.get(old, index) > index:
                    swaps.append(buffer)
                else:
                    names[buffer] = old
    passes = [_renamed(pass_, names) for pass_ in passes]
    return [*passes[:-1], dataclasses.replace(passes[-1], swaps=tuple(swaps))] if passes else []


def sharing(passes: list[Pass]) -> list[Pass]:
    """Give each temporary the lowest number that is free while it lives."""
    last_use = {buffer: index for index, pass_ in enumerate(passes) for buffer in pass_.buffers}
    names: dict[Buffer, Buffer] = {}
    busy_until: dict[Buffer, int] = {}
    for index, pass_ in enumerate(passes):
        for buffer, _ in pass_.stores:
            if buffer.role in ("temporary", "partial"):
                options = (dataclasses.replace(buffer, name=str(n)) for n in itertools.count())
                names[buffer] = next(b for b in options if busy_until.get(b, -1) < index)
                busy_until[names[buffer]] = last_use[buffer]
    return [_renamed(pass_, names) for pass_ in passes]


def shrunk(passes: list[Pass], ranges: Ranges) -> list[Pass]:
    """Store temporary integers in as few bytes as they need."""
    names = {
        buffer: dataclasses.replace(buffer, dtype=np.dtype(dtype))
        for pass_ in passes
        for buffer, node in pass_.stores
        if pass_.kind == "dense" and buffer.role == "temporary" and buffer.dtype.kind == "i"
        if not buffer.link and (dtype := integer_type(ranges.of(node)))
    }
    return [_renamed(pass_, names) for pass_ in passes]


def _renamed(pass_: Pass, names: dict[Buffer, Buffer]) -> Pass:
    return dataclasses.replace(
        pass_,
        loads={node: names.get(buffer, buffer) for node, buffer in pass_.loads.items()},
        stores=tuple((names.get(buffer, buffer), node) for buffer, node in pass_.stores),
        distant={names.get(buffer, buffer): reach for buffer, reach in pass_.distant.items()},
    )
