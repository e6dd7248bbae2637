"""Runs contenders on a piece of work, one process at a time, and keeps what they measured."""

import json
import statistics
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from adaptomata.experiments.scaling.process import ProcessError, metered

from .contenders.product import simulation

CACHES = "ADAPTOMATA_CACHE", "JAX_COMPILATION_CACHE_DIR", "NUMBA_CACHE_DIR"
CACHES += "TORCHINDUCTOR_CACHE_DIR", "TMPDIR"  # Inductor keeps compiled headers in the latter
FOR_PEERS = {
    "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    # Otherwise glibc hands large temporary arrays back to the system, to fault in every step.
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(2**32),
}


@dataclass(frozen=True)
class Work:
    label: str
    model: str  # "module:Class"
    size: int
    steps: int  # to the first result, which is the one that is checked
    state: tuple[str, ...] = ()  # what a peer needs of the starting state
    outputs: tuple[str, ...] = ()
    given: dict = field(default_factory=dict)
    whole: bool = False  # time exactly `steps`, because their cost changes along the run

    def simulation(self, **options):
        return simulation(self.model, self.size, self.given, **options)


@dataclass(frozen=True)
class Contender:
    label: str
    module: str  # like those in `contenders`
    options: dict = field(default_factory=dict)
    tuned: bool = True  # whether a peer gets FOR_PEERS


PRODUCT = Contender("Adaptomata", "benchmarks.contenders.product")


@dataclass
class Timing:
    work: str
    contender: str
    steps: int | None = None
    loops: list[float] = field(default_factory=list)  # seconds for `steps`, in each repeat
    cold: float | None = None  # seconds from the launch to the first result
    warm: float | None = None
    peak: int | None = None  # bytes, with a warm cache
    error: str | None = None
    arrays: dict = field(default_factory=dict, repr=False)
    again: Callable | None = None  # times `steps` once more, in a new process

    @property
    def step(self):
        return statistics.median(self.loops) / self.steps if self.loops else None


@dataclass
class Bench:
    out: Path
    scratch: Path  # emptied afterward, so caches in it start cold
    quick: bool = False
    brian: Path | None = None
    cap: float = 3e9
    timings: dict = field(default_factory=dict)  # rows share what they have in common
    curves: dict = field(default_factory=dict)

    @property
    def builds(self):
        """For compiled code whose cold time is not asked for; kept from run to run."""
        return self.out / "cache"

    def folder(self):
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def time(self, work, contender=PRODUCT, *, cold=True):
        """A first process gives the outputs and fills the cache; a second gives the loop time."""
        return self.once(work, contender.label, self._time, contender, cold and not self.quick)

    def race(self, work, *peers):
        """Ours and each peer's timing."""
        return self.in_turns(*(self.time(work, contender) for contender in (PRODUCT, *peers)))

    def in_turns(self, *timings):
        """The same, with loops from processes that took turns."""
        if not (self.quick or any(timing.error for timing in timings)):
            rounds = [[timing.again() for timing in timings] for _ in range(3)]
            timings = [
                replace(timing, loops=list(loops))
                for timing, loops in zip(timings, zip(*rounds, strict=True), strict=True)
            ]
        return timings

    def brian_python(self):
        if not (self.brian and self.brian.exists()):
            raise ProcessError("Brian 2 is not installed; see --brian")
        return self.brian

    def once(self, work, label, measure, *args):
        """The timing that `measure(timing, work, *args)` fills in, or notes its failure in."""
        if (work.label, label) not in self.timings:
            print(f"  {work.label}: {label}", file=sys.stderr, flush=True)
            timing = Timing(work.label, label)
            try:
                measure(timing, work, *args)
            except ProcessError as error:
                timing.error = str(error)
                print(*getattr(error, "__notes__", [error]), file=sys.stderr)
            self.timings[work.label, label] = timing
        return self.timings[work.label, label]

    def _time(self, timing, work, contender, cold):
        folder = self.folder()
        cache = self.folder() if cold else self.builds
        cache.mkdir(parents=True, exist_ok=True)
        env = dict.fromkeys(CACHES, str(cache))
        if contender.module != PRODUCT.module and contender.tuned:
            env |= FOR_PEERS
        job = _job(work, contender, folder)
        job["seconds"] = 0 if work.whole else 0.1 if self.quick else 0.5

        def launch(**more):
            (folder / "job.json").write_text(json.dumps(job | more))
            usage = metered([sys.executable, "-m", "benchmarks.worker", folder / "job.json"], env)
            result = json.loads(Path(job["result"]).read_text())
            return result, result["first"] - usage.began, usage.peak

        _, first, _ = launch(outputs=work.outputs, repeats=0)
        timing.cold = first if cold else None
        if work.outputs:
            with np.load(job["arrays"]) as file:
                timing.arrays = dict(file)
        result, timing.warm, timing.peak = launch(outputs=(), repeats=3)
        timing.steps, timing.loops = result["steps"], result["loops"]
        fixed = {"outputs": (), "repeats": 1, "seconds": 0, "timed": timing.steps}
        timing.again = lambda: launch(**fixed)[0]["loops"][0]


def _job(work, contender, folder):
    """Peers get the product's parameters and starting state; the product gets the seed."""
    job = {"module": contender.module, "options": contender.options, "values": {}}
    job |= {"model": work.model, "name": work.model.partition(":")[2], "given": work.given}
    job |= {"size": work.size, "steps": work.steps, "timed": work.steps}
    job |= {"result": str(folder / "result.json")}
    job |= {"state": str(folder / "state.npz"), "arrays": str(folder / "arrays.npz")}
    if contender.module != PRODUCT.module:
        sim = work.simulation()
        np.savez(job["state"], **{name: sim[name] for name in work.state})
        values = {name: np.asarray(sim[name]) for name in sim if name not in work.state}
        job["values"] = {name: value.tolist() for name, value in values.items() if value.ndim < 2}
    return job
