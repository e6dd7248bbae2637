"""The growing neural automaton on one thread: a step, and a step of training."""

import statistics
import time

import numpy as np

import adaptomata as am

from .. import checks
from ..harness import PRODUCT, Contender, Work
from ..lines import Line, compare, duration

ALONE = Contender("Adaptomata, 1 thread", PRODUCT.module, {"threads": 1})
EAGER = Contender("eager PyTorch, tuned malloc", "benchmarks.contenders.torch_neural")
CAX = Contender("CAX", "benchmarks.contenders.cax_neural")
WEIGHTS = "w1", "b1", "w2", "b2"


def _weights():
    """Random, but for hidden units that pull each channel toward 1: all cells live for ever."""
    rng = np.random.default_rng(1)
    w1, w2 = rng.normal(0, 0.02, (48, 128)), rng.normal(0, 0.02, (128, 16))
    w1[:16, :16] += np.eye(16)
    w2[:16] -= 0.2 * np.eye(16)
    return w1, w2


class Crowded(am.models.Neural):
    """Every cell fires, so that peers with other random numbers compute the same."""

    w1, w2 = (am.Param(w, shape=w.shape) for w in _weights())
    b2, fire = am.Param(0.2, shape=16), am.Param(1.0)

    def start(self):
        self.c = 0.5 + am.uniform(shape=16)


def step(bench):
    """a step of neural on one thread, against eager PyTorch and CAX"""
    size = 32 if bench.quick else 128
    work = Work(f"neural, {size}²", f"{__name__}:Crowded", size, 10, ("c", "w1", "w2"), ("c",))
    for peer, goals in (EAGER, {"must": 2, "aim": 5}), (CAX, {"must": 1}):
        yield compare(bench.time(work, ALONE), bench.time(work, peer), checks.to_rounding, **goals)


def training(bench):
    """an iteration of training neural, against hand-written PyTorch"""
    import torch

    from ..contenders import torch_neural

    size, steps, turns = (12, 4, 3) if bench.quick else (32, 48, 7)
    sim = am.Simulation(Crowded(), (size, size), batch=8, backend="torch")
    network, start = am.trainable(sim, *WEIGHTS), sim.tensor("c").contiguous()
    weights = {name: torch.tensor(sim[name], requires_grad=True) for name in WEIGHTS}

    def by_hand():
        c = start
        for _ in range(steps):
            c = torch_neural.step(c, **weights, fire=1.0)
        return c

    def timed(grow, optimizer):
        began = time.perf_counter()
        optimizer.zero_grad()
        grow()[..., :4].square().mean().backward()
        optimizer.step()
        return time.perf_counter() - began

    learned = dict(network.named_parameters()), weights
    optimizers = [torch.optim.Adam(each.values(), lr=0) for each in learned]  # so they stay alike
    sides = list(zip((lambda: network(steps, c=start)["c"], by_hand), optimizers, strict=True))
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        times = [[timed(*side) for side in sides] for _ in range(1 + turns)][1:]
    finally:
        torch.set_num_threads(threads)
    ours, theirs = map(statistics.median, zip(*times, strict=True))
    same = checks.to_rounding(*({n: w.grad.numpy() for n, w in each.items()} for each in learned))
    yield Line(
        f"training neural, 8 grids of {size}², {steps} steps",
        "hand-written PyTorch",
        duration(ours),
        duration(theirs),
        ours / theirs,
        must=1.5,
        at_most=True,
        verdict=same,
    )
