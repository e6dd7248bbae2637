"""This checkout against the last release, which git unpacks."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..checks import Verdict
from ..lines import Line, duration, spread_of

RELEASE = "bdd2084"
ROOT = Path(__file__).parents[2]
STARTS = "IsingLocal()", "RatePlastic()", "SpikingPlastic()"
WIDE = "RatePlastic(radius=15)", "SpikingPlastic(radius=15)"
STEPS = {
    "Life()": 1024,
    "Ising(update='checkerboard')": 512,
    "IsingLocal()": 1280,
    "IsingGlobal()": 32,
    "GrayScott()": 512,
    "Lenia()": 128,
    "Excitable()": 256,
    "Rate()": 256,
    "RatePlastic()": 512,
    "Spiking()": 256,
    "SpikingPlastic()": 192,
}
INTEGERS = {"Brain()": 1024, "Cyclic()": 1024, "Life()": 2048}


def start(bench):
    """from the import to step 20 on a cold cache, against the last release"""
    for model in STARTS[:1] if bench.quick else (*STARTS, *WIDE):
        turns = [
            [_cold(bench, source, model, 64) for source in sources(bench)]
            for _ in range(1 if bench.quick else 3)
        ]
        ours, theirs = (statistics.median(turn[side][0] for turn in turns) for side in (0, 1))
        verdict = agree(*(side[1] for side in turns[0]))
        shown = duration(ours), duration(theirs)
        yield Line(
            f"{model}, 64², cold", "the release", *shown, theirs / ours, must=4, verdict=verdict
        )


def growth(bench):
    """time to compile a rule, against one a tenth as long"""
    for terms in (4,) if bench.quick else (4, 40, 400):
        times = []
        for count in 10 * terms, terms:
            with worker(ROOT / "src", bench.folder()) as ask:
                ask("make Long(1), 32")  # so that neither the import nor the driver counts
                times.append(ask(f"make Long({count}), 32")[0])
        label, against = f"a rule of {100 * terms:,} operations", f"one of {10 * terms:,}"
        yield Line(
            label, against, *map(duration, times), times[0] / times[1], must=10, at_most=True
        )


def steps(bench):
    """steps on one thread, against the last release"""
    for label, ratios, verdict in _stepped(bench, STEPS):
        yield Line(*label, statistics.median(ratios), must=1.05, at_most=True, verdict=verdict)


def integers(bench):
    """Life, and three-state rules that the engine does not know, against the last release"""
    for label, ratios, verdict in _stepped(bench, INTEGERS):
        gains, aim = [1 / ratio for ratio in ratios], 8 if "Life" in label[0] else 4
        yield Line(
            *label,
            statistics.median(gains),
            must=2,
            aim=aim,
            spread=spread_of(gains),
            verdict=verdict,
        )


def _stepped(bench, sizes):
    """For each model: a line's first columns, our time over the release's, and the verdict."""
    with ExitStack() as stack:
        asks = [stack.enter_context(worker(source, bench.builds)) for source in sources(bench)]
        for model, size in list(sizes.items())[: 1 if bench.quick else None]:
            turns = []
            # Where an array happens to lie matters by a tenth, so each side gets several.
            for _ in range(1 if bench.quick else 7):
                means = [ask(f"make {model}, {size}")[1] for ask in asks]
                count = 10 * max(1, round(0.02 / asks[1]("run 10")[0]))
                asks[0]("run 10")
                for order in (1, -1, 1, -1):
                    turns.append([ask(f"run {count}")[0] / count for ask in asks[::order]][::order])
            ours, theirs = map(statistics.median, zip(*turns, strict=True))
            shown = f"{model}, {size}²", "the release", duration(ours), duration(theirs)
            yield shown, [turn[0] / turn[1] for turn in turns], agree(*means)


def agree(ours, theirs):
    difference = abs(ours / theirs - 1)
    return Verdict(difference < 1e-5, f"sums of squares differ by {difference:.1g}")


def sources(bench):
    folder = bench.scratch / "release"
    if not folder.exists():
        packed = subprocess.check_output(["git", "archive", RELEASE, "src"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
            archive.extractall(folder, filter="data")
    for source in ROOT / "src", folder / "src":
        subprocess.run([sys.executable, "-m", "compileall", "-q", source], check=True)
    return ROOT / "src", folder / "src"


def _cold(bench, source, model, size):
    with worker(source, bench.folder()) as ask:
        return ask(f"make {model}, {size}")


@contextmanager
def worker(source, cache):
    env = os.environ | {"PYTHONPATH": str(source), "ADAPTOMATA_CACHE": str(cache)}
    command = [sys.executable, "-P", ROOT / "benchmarks" / "contenders" / "any_release.py"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=env, **pipes) as process:

        def ask(order):
            print(order, file=process.stdin, flush=True)
            return [float(word) for word in process.stdout.readline().split()]

        yield ask
