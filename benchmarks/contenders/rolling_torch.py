"""Eager PyTorch as most would write it: each neighbor is a `roll` of the grid."""

import torch

from .eager_torch import stepped


def box_mean(x):
    rows = x + x.roll(1, 0) + x.roll(-1, 0)
    return (rows + rows.roll(1, 1) + rows.roll(-1, 1)) / 9


def ising_local(p, state):
    """For couplings of 1."""
    spin, T, step = state["spin"].float(), state["T"], 0
    while True:
        yield {"spin": spin, "T": T}
        step += 1
        field = spin.roll(1, 0) + spin.roll(-1, 0) + spin.roll(1, 1) + spin.roll(-1, 1) + p.h
        chance = p.fraction * torch.exp(-(2 * spin * field).clamp(min=0) / T)
        spin = torch.where(torch.rand_like(T) < chance, -spin, spin)
        if step % p.adapt_every == 0:
            order, spread = box_mean(spin) ** 2, box_mean(T) - T
            T = T + p.eta * (p.alpha * order - p.epsilon * T + p.diffusion * spread)


def prepare(job):
    return stepped(job, ising_local)
