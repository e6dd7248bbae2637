"""The growing neural automaton as one writes it in PyTorch, with the channels last in memory."""

import torch
from torch.nn import functional

from .eager_torch import stepped

SOBEL = torch.outer(torch.tensor([1.0, 2, 1]), torch.tensor([-1.0, 0, 1])) / 8
FILTERS = torch.stack([SOBEL, SOBEL.T]).repeat(16, 1, 1)[:, None]


def wrapped(c):
    """From (member, y, x, channel) to a view in the order that torch's filters take."""
    c = torch.cat([c[:, -1:], c, c[:, :1]], 1)
    return torch.cat([c[:, :, -1:], c, c[:, :, :1]], 2).permute(0, 3, 1, 2)


def near_life(c):
    return functional.max_pool2d(wrapped(c.detach()[..., 3:4]), 3, 1).permute(0, 2, 3, 1) > 0.1


def step(c, w1, b1, w2, b2, fire):
    slopes = functional.conv2d(wrapped(c), FILTERS, groups=16).permute(0, 2, 3, 1)
    rows = torch.cat([w1[:16], w1[16:].view(2, 16, -1).transpose(0, 1).flatten(0, 1)])
    hidden = functional.linear(torch.cat([c, slopes], -1), rows.T, b1).relu()
    new = c + functional.linear(hidden, w2.T, b2) * (torch.rand(*c.shape[:-1], 1) < fire)
    return new * (near_life(c) & near_life(new))


def neural(p, state):
    c, biases = state["c"][None], [torch.tensor(b) for b in (p.b1, p.b2)]
    while True:
        yield {"c": c[0]}
        c = step(c, state["w1"], biases[0], state["w2"], biases[1], p.fire)


def prepare(job):
    torch.set_num_threads(1)
    return stepped(job, neural)
