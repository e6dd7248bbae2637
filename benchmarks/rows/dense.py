"""Models that update every cell in every step, against array libraries."""

from .. import checks, works
from ..harness import Contender
from ..lines import compare

EAGER = (
    Contender("eager PyTorch, as installed", "benchmarks.contenders.eager_torch", tuned=False),
    Contender("eager PyTorch, tuned malloc", "benchmarks.contenders.eager_torch"),
)
ROLL = (
    Contender(
        "PyTorch with roll, as installed", "benchmarks.contenders.rolling_torch", tuned=False
    ),
    Contender("PyTorch with roll, tuned malloc", "benchmarks.contenders.rolling_torch"),
)
COMPILED = Contender("torch.compile", "benchmarks.contenders.compiled_torch")
JAX = Contender("jitted JAX", "benchmarks.contenders.jitted_jax")
CAX = Contender("CAX", "benchmarks.contenders.cax_life")


def ising_local(bench):
    """ising-local against eager PyTorch with unfold, the paper's method, and with roll"""
    yield from _race(bench, works.ising_local(bench), EAGER, checks.same_magnet, must=60, aim=150)
    yield from _race(bench, works.ising_local(bench), ROLL, checks.same_magnet, must=45, aim=150)


def rate_plastic(bench):
    """rate-plastic against eager PyTorch with unfold"""
    yield from _race(bench, works.rate_plastic(bench), EAGER, checks.to_rounding, must=60, aim=150)


def compiled(bench):
    """both of those against torch.compile and jitted JAX"""
    ising, rate = (works.ising_local, checks.same_magnet), (works.rate_plastic, checks.to_rounding)
    for (work, check), must in (ising, 10), (rate, 6):
        lines = _race(bench, work(bench), (COMPILED, JAX), check)
        if not any(line.failed for line in lines):
            closest = min(lines, key=lambda line: line.result)
            closest.against += ", the faster"
            closest.must, closest.aim = must, 25
        yield from lines


def life(bench):
    """life against CAX"""
    yield from _race(bench, works.life(bench), [CAX], checks.exactly, must=5, aim=20)


def _race(bench, work, peers, check, **goals):
    ours, *others = bench.race(work, *peers)
    return [compare(ours, theirs, check, **goals) for theirs in others]
