"""What the driver does beyond one step of one grid: sweeps, batches and recording."""

import statistics
from contextlib import ExitStack

import numpy as np

from .. import checks
from ..contenders.product import simulation
from ..lines import Line, duration, figure, spread_of
from .engine import in_turn, race
from .release import agree, sources, worker

RECORDED = ("IsingGlobal()", "T"), ("IsingGlobal()", "spin_mean"), ("GrayScott()", "v_mean")


def halide(bench):
    """a two-field reaction on one thread, against Halide with 8 steps in a sweep"""
    from ..contenders.halide_reaction import TILES, Reaction

    size, random = 256 if bench.quick else 4096, np.random.default_rng(0)
    # Nowhere near 0, since Halide does not flush denormal numbers, which are slow.
    given = {
        name: level + 0.1 * random.random((size, size)) for name, level in (("u", 0.5), ("v", 0.2))
    }
    sim = simulation("adaptomata.models:GrayScott", size, given, threads=1)
    runs = [sim, *(Reaction(sim, tile) for tile in TILES)]
    for run in runs:
        run.run(16)
    ours, *others = ({name: run[name] for name in "uv"} for run in runs)
    verdict = min(checks.to_rounding(ours, theirs) for theirs in others)
    best = np.argmin(in_turn(bench, runs[1:], [8] * len(TILES)))
    against = "Halide, 8 steps a sweep, tiles of {}×{}".format(*TILES[best])
    shown = f"gray-scott, {size}², 1 thread", against
    yield race(bench, [sim, runs[1 + best]], 48, *shown, must=1, aim=1.5, verdict=verdict)


def batch(bench):
    """cells a second of 64 copies of ising on 16², against one grid of 128²"""
    model = "adaptomata.models:Ising"
    sims = [simulation(model, 16, {}, threads=1, batch=64), simulation(model, 128, {}, threads=1)]
    ours, theirs = in_turn(bench, sims, [2000, 2000])
    lone = simulation(model, 16, {}, threads=1)
    lone.run(sims[0].steps_done)
    verdict = checks.exactly({"spin": sims[0]["spin", 0]}, lone)
    shown = (f"{figure(128**2 / seconds / 1e6)} M cells/s" for seconds in (ours, theirs))
    against = "one grid of 128², both on 1 thread"
    yield Line("ising, 64 × 16²", against, *shown, theirs / ours, "%", must=0.7, verdict=verdict)


def recording(bench):
    """recording a value of the grid in every step, against the last release"""
    with ExitStack() as stack:
        asks = [stack.enter_context(worker(source, bench.builds)) for source in sources(bench)]
        for model, name in RECORDED:
            for ask in asks:
                ask(f"make {model}, 32")
            verdict = agree(*(ask(f"record {name} 50")[1] for ask in asks))
            orders = (0, f"record {name}", 20_000), (1, f"record {name}", 1000), (0, "run", 20_000)
            turns = [
                [asks[side](f"{order} {steps}")[0] / steps for side, order, steps in orders]
                for _ in range(2 if bench.quick else 15)
            ]
            ours, theirs, plain = map(statistics.median, zip(*turns, strict=True))
            spread = spread_of([turn[1] / turn[0] for turn in turns])
            label = f"{model}, 32², recording {name}"
            shown = label, "the release", duration(ours), duration(theirs)
            yield Line(*shown, theirs / ours, must=20, verdict=verdict, spread=spread)
            shown = label, "not recording", duration(ours), duration(plain)
            yield Line(*shown, plain / ours, "%", aim=1)
