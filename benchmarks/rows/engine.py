"""The engine against the machine's limit, and against itself."""

import statistics
import time
from dataclasses import replace

from adaptomata.backends.resources import cores

from .. import checks, works
from ..contenders.product import simulation
from ..harness import Contender
from ..lines import Line, compare, duration, fastest, figure


def bare(bench):
    """rate-plastic against a bare in-place pass over its weights"""
    work = works.rate_plastic(bench)

    def touched_all(_, theirs):
        return checks.exactly({"w": work.steps}, theirs)

    limit = _bare_pass(bench, cores())
    yield compare(bench.time(work), limit, touched_all, unit="%", must=0.3, aim=0.7)


def threads(bench):
    """two threads against one, and the same for the bare pass"""
    spiking = works.spiking(128 if bench.quick else 768, 100, plastic=True)
    dense = works.ising_local(bench), works.rate_plastic(bench), works.life(bench)
    for work, steps in zip((*dense, spiking), (400, 100, 600, 40), strict=True):
        sims = [work.simulation(threads=count) for count in (2, 1)]
        two, alone = in_turn(bench, sims, [steps, steps])
        same = checks.exactly(*({name: sim[name] for name in work.outputs} for sim in sims))
        label = f"{work.label.partition('²')[0]}², 2 threads"
        yield Line(
            label, "1 thread", duration(two), duration(alone), alone / two, must=1.6, verdict=same
        )
    line = compare(_bare_pass(bench, 2), _bare_pass(bench, 1))
    yield replace(line, work="the memory limit: bare pass, 2 threads")


def small(bench):
    """cells a second of ising on a small grid, against a large one"""
    sizes = 32, 512
    sims = [simulation("adaptomata.models:Ising", n, {}, threads=1) for n in sizes]
    times = in_turn(bench, sims, [10**8 // n**2 for n in sizes])
    speeds = [n**2 / seconds for n, seconds in zip(sizes, times, strict=True)]
    shown = (f"{figure(speed / 1e6)} M cells/s" for speed in speeds)
    against = "itself at 512², both on 1 thread"
    yield Line("ising, 32²", against, *shown, speeds[0] / speeds[1], "%", must=0.25, aim=0.6)


def in_turn(bench, sims, steps):
    """The median time for a step of each. They take turns, because the machine's speed drifts."""
    times = [[] for _ in sims]
    for _ in range(3 if bench.quick else 22):
        for sim, count, taken in zip(sims, steps, times, strict=True):
            began = time.perf_counter()
            sim.run(count)
            taken.append((time.perf_counter() - began) / count)
    return [statistics.median(taken[1:]) for taken in times]


def _bare_pass(bench, count):
    work, module = replace(works.rate_plastic(bench), outputs=("w",)), "benchmarks.contenders.bare"
    passes = (
        Contender(
            f"bare pass, {_threads(count)}, {n}-way", module, {"threads": count, "streams": n}
        )
        for n in (1, 4)
    )
    return fastest(bench.time(work, contender, cold=False) for contender in passes)


def _threads(count):
    return f"{count} thread{'s' * (count > 1)}"
