"""Each network at growing sizes, up to the largest that is seen to fit under a memory cap."""

import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .brian import run_brian
from .probe import build
from .process import OverCapError, ProcessError, metered

PRODUCT, BRIAN = "Adaptomata", "Brian 2"
CURVES = (
    (PRODUCT, "spiking"),
    (PRODUCT, "spiking-local"),
    (PRODUCT, "spiking-plastic"),
    (PRODUCT, "spiking-frozen"),
    (PRODUCT, "spiking-plastic-float16"),
    (BRIAN, "spiking-local"),
    (BRIAN, "spiking-plastic"),
)
STEPS = 60  # from the start, at every size: three normalizations, and a rate near 10 Hz
_MARGIN = 1.3  # a process is stopped at this multiple of the cap
_TRIES = 5  # at most, of which the median counts
_FULL = 0.92  # of the cap


@dataclass(frozen=True)
class Point:
    side: int
    step_seconds: float
    peak: int  # bytes: the whole Python process, or Brian 2's compiled program

    @property
    def neurons(self) -> int:
        return self.side**2


@dataclass
class Curve:
    simulator: str
    model: str
    points: list[Point] = field(default_factory=list)  # all under the cap, in rising order
    error: str | None = None  # why it ends early


def curve(
    simulator: str,
    model: str,
    cap: float,
    brian: str | Path | None,
    builds: Path,
    quick: bool = False,
) -> Curve:
    """`brian` is an interpreter that has Brian 2, which compiles under `builds`.

    A `quick` curve has fewer sizes, and times each once.
    """
    found = Curve(simulator, model)

    def measure(side: int) -> Point:
        if simulator == PRODUCT:
            return product_point(model, side, cap * _MARGIN, 1 if quick else _TRIES)
        if brian is None:
            raise ProcessError("Brian 2 is not installed")
        return brian_point(brian, model, side, builds, cap * _MARGIN)

    try:
        if simulator == PRODUCT:
            # This fills the cache, or the compiler's memory would count.
            product_point(model, 16, None, 1)
        for point in grow(measure, cap, 104, 4) if quick else grow(measure, cap):
            found.points.append(point)
    except ProcessError as error:
        found.error = str(error)
    if not (found.points or found.error):
        found.error = f"nothing fits in {cap / 1e9:g} GB"
    return found


def product_point(model: str, side: int, cap: float | None, tries: int) -> Point:
    with tempfile.TemporaryDirectory(prefix="adaptomata-") as folder:
        result = Path(folder, "result.json")
        probe = sys.executable, "-m", f"{__package__}.probe"
        usage = metered([*probe, model, str(side), str(STEPS), str(tries), result], cap=cap)
        return Point(side, json.loads(result.read_text()) / STEPS, usage.peak)


def brian_point(
    python: str | Path, model: str, side: int, builds: Path, cap: float | None
) -> Point:
    """On one thread, as in the paper."""
    run = run_brian(python, build(model, side), STEPS, builds / f"{model}-{side}", cap=cap)
    return Point(side, run.loops[0] / STEPS, run.peak)


def grow(
    measure: Callable[[int], Point], cap: float, side: int = 128, factor: int = 2
) -> Iterator[Point]:
    """Multiply the side, then close in on the cap. Estimates only choose what to measure."""
    fitting: list[Point] = []
    too_large, misses = math.inf, 0
    while misses < 3:
        try:
            point = measure(side)
        except OverCapError:
            point = None
        if point and point.peak <= cap:
            fitting.append(point)
            yield point
            if point.peak >= _FULL * cap:
                return
        else:
            too_large, misses = side, misses + 1
        if not fitting:
            side //= 2
            continue
        last = fitting[-1].side
        limit = _side_at(0.98 * cap, fitting) or factor * last
        if limit >= too_large:
            limit = (last + 3 * too_large) / 4
        # A size close under the last one would cost much and show little.
        side = int(limit if limit < 1.75 * factor * last else factor * last) // 8 * 8
        if side <= last:
            return


def _side_at(peak: float, points: list[Point]) -> float | None:
    first, last = points[0], points[-1]
    if last.peak <= 1.05 * first.peak:  # the network's own memory does not show yet
        return None
    per_neuron = (last.peak - first.peak) / (last.neurons - first.neurons)
    return math.sqrt(last.neurons + (peak - last.peak) / per_neuron)
