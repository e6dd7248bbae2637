"""What each further plastic link costs in peak memory."""

import shutil
import sys

from adaptomata.backends.resources import in_bytes
from adaptomata.experiments.scaling.measure import brian_point
from adaptomata.experiments.scaling.process import ProcessError, metered

from ..lines import Line, figure

MODEL, LINKS = "spiking-plastic", 120


def memory(bench):
    """peak bytes for each added link of a whole `adaptomata run`, beside Brian 2"""
    small = (96, 128) if bench.quick else (128, 256)
    sides, cost, ours = link_cost(bench, MODEL)
    work = f"`adaptomata run {MODEL}`, {sides[0]}² to {sides[1]}²"
    against = f"Brian 2, {small[0]}² to {small[1]}²"
    line = Line(work, against, ours, "", cost, " bytes", must=5, at_most=True)
    try:
        points = [brian_point(bench.brian_python(), MODEL, n, bench.builds, None) for n in small]
        line.theirs = _per_link(small, [point.peak for point in points])[1]
    except ProcessError as error:
        line.error = str(error)
    yield line


def link_cost(bench, model):
    """The two sides that were run, the bytes for each added link, and the same in words."""
    sides = (256, 512) if bench.quick else (1024, 2048)
    _peak(bench, model, 64)  # fills the cache, or the compiler's memory would count
    return sides, *_per_link(sides, [_peak(bench, model, side) for side in sides])


def _peak(bench, model, side):
    """With set-up, a normalization, the checkpoint and final.png."""
    folder = bench.folder()
    command = "run", model, "--size", str(side), "--steps", "25", "--out", folder / "run"
    try:
        return metered([sys.executable, "-m", "adaptomata", *command]).peak
    finally:
        shutil.rmtree(folder)


def _per_link(sides, peaks):
    cost = (peaks[1] - peaks[0]) / (LINKS * (sides[1] ** 2 - sides[0] ** 2))
    return cost, f"{figure(cost)} bytes a link ({in_bytes(peaks[0])} to {in_bytes(peaks[1])})"
