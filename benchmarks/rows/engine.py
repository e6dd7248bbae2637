"""The engine against the machine's limit, and against itself."""

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

from adaptomata.backends.resources import cores

from .. import checks, works
from ..contenders.product import simulation
from ..harness import Contender
from ..lines import Line, compare, duration, fastest, figure, spread_of


def bare(bench):
    """rate-plastic against a bare in-place pass over its weights"""
    work = works.rate_plastic(bench)

    def touched_all(_, theirs):
        return checks.exactly({"w": work.steps}, theirs)

    ours, *limits = bench.race(work, *_bare_passes(cores()))
    yield compare(ours, fastest(limits), touched_all, unit="%", must=0.4, aim=0.7)


def threads(bench):
    """two threads against one, and the same for two separate runs and for the bare pass"""
    spiking = works.spiking(128 if bench.quick else 768, 100, plastic=True)
    dense = works.ising_local(bench), works.rate_plastic(bench), works.life(bench)
    for work, steps in zip((*dense, spiking), (400, 100, 600, 40), strict=True):
        sims = [work.simulation(threads=count) for count in (2, 1)]
        label = f"{work.label.partition('²')[0]}², 2 threads"
        line = race(bench, sims, steps, label, "1 thread", must=1.6, aim=1.9)
        same = checks.exactly(*({name: sim[name] for name in work.outputs} for sim in sims))
        yield replace(line, verdict=same)
        yield _side_by_side(bench, work, steps, label.replace("2 threads", "2 runs at once"))
    line = compare(_bare_pass(bench, 2), _bare_pass(bench, 1))
    yield replace(line, work="the memory limit: bare pass, 2 threads")


def _side_by_side(bench, work, steps, label):
    """What a second core is worth to runs that share nothing. Virtual ones may share a real one."""
    sims = [work.simulation(threads=1) for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        both = SimpleNamespace(run=lambda n: list(pool.map(lambda sim: sim.run(n // 2), sims)))
        return race(bench, [both, sims[0]], steps, label, "1 run")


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
    """The median time for a step of each."""
    return [*map(statistics.median, _turns(bench, sims, steps))]


def race(bench, sims, steps, work, against, **more):
    """How many times as fast the first is as the second."""
    times = _turns(bench, sims, [steps, steps])
    ratios = [theirs / ours for ours, theirs in zip(*times, strict=True)]
    shown = (duration(statistics.median(taken)) for taken in times)
    return Line(work, against, *shown, statistics.median(ratios), spread=spread_of(ratios), **more)


def _turns(bench, sims, steps):
    """Times for a step of each. They take turns, because the machine's speed drifts."""
    times = [[] for _ in sims]
    for _ in range(3 if bench.quick else 22):
        for sim, count, taken in zip(sims, steps, times, strict=True):
            began = time.perf_counter()
            sim.run(count)
            taken.append((time.perf_counter() - began) / count)
    return [taken[1:] for taken in times]


def _bare_pass(bench, count):
    work = replace(works.rate_plastic(bench), outputs=("w",))
    return fastest(bench.time(work, contender, cold=False) for contender in _bare_passes(count))


def _bare_passes(count):
    module = "benchmarks.contenders.bare"
    return (
        Contender(
            f"bare pass, {_threads(count)}, {n}-way", module, {"threads": count, "streams": n}
        )
        for n in (1, 4)
    )


def _threads(count):
    return f"{count} thread{'s' * (count > 1)}"
