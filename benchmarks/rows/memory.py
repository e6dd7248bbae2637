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
    sides, small = ((256, 512), (96, 128)) if bench.quick else ((1024, 2048), (128, 256))
    _peak(bench, 64)  # fills the cache, or the compiler's memory would count
    cost, ours = _per_link(sides, [_peak(bench, side) for side in sides])
    work = f"`adaptomata run {MODEL}`, {sides[0]}² to {sides[1]}²"
    against = f"Brian 2, {small[0]}² to {small[1]}²"
    line = Line(work, against, ours, "", cost, " bytes", must=5, at_most=True)
    try:
        points = [brian_point(bench.brian_python(), MODEL, n, bench.builds, None) for n in small]
        line.theirs = _per_link(small, [point.peak for point in points])[1]
    except ProcessError as error:
        line.error = str(error)
    yield line


def _peak(bench, side):
    """With set-up, a normalization, the checkpoint and final.png."""
    folder = bench.folder()
    command = "run", MODEL, "--size", str(side), "--steps", "25", "--out", folder / "run"
    try:
        return metered([sys.executable, "-m", "adaptomata", *command]).peak
    finally:
        shutil.rmtree(folder)


def _per_link(sides, peaks):
    cost = (peaks[1] - peaks[0]) / (LINKS * (sides[1] ** 2 - sides[0] ** 2))
    return cost, f"{figure(cost)} bytes a link ({in_bytes(peaks[0])} to {in_bytes(peaks[1])})"
