"""The control that suits each parameter, from its value and from how the rules use it."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from ..ir.graph import Node, walk
from ..ir.program import Program
from ..ir.ranges import Ranges
from ..language.declarations import Declaration

_MOST_BITS = 31  # that a page's integers can be shifted by
_SMALL, _LARGE = 0.01, 1e4  # beyond these, what matters of a value is its order of magnitude
_DECADES = 3  # of a logarithmic slider, to either side


def control(declared: Declaration, typical: Any, bits: int | None) -> dict[str, Any]:
    """Its `style`, the `range` of a linear slider, and what the style needs besides."""
    found = {"style": "linear", "range": _linear_range(declared, typical)}
    if declared.dtype == "bool":
        return found | {"style": "switch"}
    if bits:
        return found | {"style": "bits", "bits": bits}
    if decades := _logarithmic_range(declared, typical):
        return found | {"style": "logarithmic", "decades": decades}
    return found


def readers(program: Program) -> dict[str, list[str]]:
    """The parameters and kernels that each rule reads, and then `start` and each readout."""
    settable = [name for name, v in program.variables.items() if v.kind in ("Param", "Kernel")]
    read: dict[str, set[str]] = defaultdict(set)
    named = [(stage.name, stage) for stage in program.stages]
    for name, stage in [*named, ("start", program.start), *program.readouts.items()]:
        read[name] |= {node.attr for node in walk(stage.roots) if node.op == "read"}
    return {reader: [name for name in settable if name in names] for reader, names in read.items()}


def bit_masks(program: Program) -> dict[str, int]:
    """The parameters that rules use only as in `mask >> n & 1`, and how many bits n can reach."""
    users: dict[Node, list[Node]] = defaultdict(list)
    roots = [root for stage in program.stages for root in stage.roots]
    for node in walk(roots):
        for arg in node.args:
            users[arg].append(node)
    ranges, found = Ranges(program.held), {}
    for name, variable in program.variables.items():
        if variable.kind == "Param" and not variable.own:
            places = _bits_tested(variable.read, users)
            count = max((ranges.of(place)[1] + 1 for place in places), default=0)
            if 1 < count <= _MOST_BITS:
                found[name] = int(count)
    return found


def _bits_tested(value: Node, users: dict[Node, list[Node]]) -> list[Node]:
    """The indices of the bits that are taken from `value`; none, if it has any other use."""
    places, carriers = [], [value]
    for carrier in carriers:
        for user in users[carrier]:
            first = user.args[0] is carrier
            if user.op in ("cast", "spread") or (user.op == "where" and not first):
                carriers += [user] * (user not in carriers)
            elif user.op == "rshift" and first and all(map(_is_lowest_bit, users[user])):
                places.append(user.args[1])
            else:
                return []
    return places


def _is_lowest_bit(node: Node) -> bool:
    numbers = [arg.attr for arg in node.args if arg.op == "const"]
    return (node.op, numbers) in (("and", [1]), ("mod", [2]))


def _logarithmic_range(declared: Declaration, typical: Any) -> tuple[float, float] | None:
    size, least, most = float(np.max(typical)), declared.min or 0, declared.max or math.inf
    if declared.dtype != "float" or np.min(typical) <= 0 or not 1e-300 < size < 1e300:
        return None
    if least > 0 and 10**_DECADES <= most / least <= 10 ** (3 * _DECADES):
        return least, most
    if _SMALL <= size < _LARGE:
        return None
    middle = round(math.log10(size))
    low, high = max(least, 10.0 ** (middle - _DECADES)), min(most, 10.0 ** (middle + _DECADES))
    return (low, high) if high > 10 * low else None


def _linear_range(declared: Declaration, typical: Any) -> tuple[float, float]:
    """About twice the value: declared bounds are often far too wide to slide across."""
    if declared.dtype == "bool":
        return 0, 1
    least, size = float(np.min(typical)), float(np.max(np.abs(typical)))
    reach = 1.0 if declared.dtype == "float" else 10.0
    if 1e-300 < size < 1e300:
        power = 10.0 ** math.floor(math.log10(2 * size))
        reach = next(n * power for n in (1, 2, 5, 10) if n * power >= 1.999 * size)
    low = 0.0 if least > 0 else -reach
    if declared.min is not None and declared.min >= -5 * reach:
        low = declared.min
    near = declared.max is not None and declared.max <= 5 * reach
    return low, declared.max if near and declared.max is not None else reach
