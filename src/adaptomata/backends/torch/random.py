"""The shared random numbers, in signed integers: torch has little arithmetic for unsigned ones."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from ...ir.graph import Node
from ...ir.streams import GOLDEN, MIX32, MIX64, POISSON_MOST_TERMS, POISSON_SUMMED, site_key
from .tensor_grid import TensorGrid


def sampler(node: Node, grid: TensorGrid, seed: int) -> Callable[[Tensor], Tensor]:
    """The numbers of one draw site, as a function of the step."""
    shape, dtype = grid.shape if node.per_cell else (), grid.dtypes["float"]
    elements = grid.count(node.elements).view((*node.own, 1, *[1] * grid.rank) if node.own else ())
    seeds = torch.tensor(_signed(seed, 64))
    if grid.batch:
        seeds = grid.by_member(seeds + torch.arange(grid.batch))
    first = _absorb(torch.tensor(0), seeds).to(grid.device)
    site = _absorb(first, elements + site_key(node.attr))
    rows = grid.count(math.prod(shape[:-1])).view((*shape[:-1], 1) if shape else ())
    columns = grid.count(shape[-1] if shape else 1).int().view(shape[-1:])
    links = grid.shared(grid.count(len(node.hood)).int()) if node.hood else None

    def bits(key: Tensor) -> Tensor:
        low, high = key.int(), (key >> 32).int()
        cells = _hash(columns, low, high)
        return cells if links is None else _hash(links, cells, high ^ columns)

    def draw(step: Tensor) -> Tensor:
        key = _absorb(_absorb(site, step * (node.op == "uniform")), rows)
        numbers = _shifted(bits(key), 8).to(dtype) * 2.0**-24
        if dtype == torch.float64:
            more = bits(_absorb(key, torch.zeros_like(step)))
            numbers = numbers + _shifted(more, 3).to(dtype) * 2.0**-53
        return numbers

    return draw


def poisson(mean: Tensor, first: Tensor, second: Tensor) -> Tensor:
    """From two uniform draws, as docs/engine.md says."""
    wide = torch.float32 if mean.device.type == "mps" else torch.float64  # mps has no float64
    mean = mean.detach().to(wide)
    first, second = ((draw.to(wide) * 2.0**24).floor() * 2.0**-24 for draw in (first, second))
    large, term = mean > POISSON_SUMMED, (-mean).exp()
    rest = torch.where(large, -1, first + (second + 2.0**-25) * 2.0**-24 - term)
    count = torch.zeros_like(rest)
    for k in range(1, POISSON_MOST_TERMS + 1):
        if rest.is_cpu and not (rest > 0).any():  # any other device would have to be waited for
            break
        count, term = count + (rest > 0), term * (mean * (1 / k))
        rest = rest - term
    w, root = (-2 * (1 - first).log()).sqrt() * (2 * math.pi * second).cos(), mean.sqrt()
    nearly_normal = (mean + root * w + (2 + w * w) / 6 - (2 + w * w) * w / (72 * root)).floor()
    return torch.where(large, nearly_normal, count).int()


def _signed(number: int, bits: int) -> int:
    return number - (number >> (bits - 1) << bits)


def _shifted(x: Tensor, count: int) -> Tensor:
    """Shifted right, with zeros coming in."""
    return (x >> count) & ((1 << (8 * x.dtype.itemsize - count)) - 1)


def _round(x: Tensor, shift: int, factor: int) -> Tensor:
    return (x ^ _shifted(x, shift)) * _signed(factor, 8 * x.dtype.itemsize)


def _absorb(key: Tensor, word: Tensor) -> Tensor:
    x = key + (word + 1) * _signed(GOLDEN, 64)
    for shift, factor in MIX64[0]:
        x = _round(x, shift, factor)
    return x ^ _shifted(x, MIX64[1])


def _hash(counter: Tensor, first: Tensor, second: Tensor) -> Tensor:
    rounds, last = MIX32
    x = _round(counter + first, *rounds[0]) ^ second
    x = _round(_round(x, *rounds[1]), *rounds[2])
    return x ^ _shifted(x, last)
