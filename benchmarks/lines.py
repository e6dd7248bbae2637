"""What a row reports: lines of the comparison table."""

from dataclasses import dataclass, replace

from .checks import Verdict


@dataclass
class Line:
    work: str
    against: str = ""
    ours: str = ""
    theirs: str = ""
    result: float | None = None
    unit: str = "×"  # or "%", for a share
    must: float | None = None
    aim: float | None = None
    at_most: bool = False  # whether `must` is a ceiling
    verdict: Verdict | None = None
    error: str | None = None
    spread: tuple[float, float] | None = None  # of the result, over the turns

    @property
    def failed(self):
        """Whether the comparison is void. Falling short of a target is a result."""
        return bool(self.error or (self.verdict and not self.verdict.agree))


def compare(ours, theirs, check=None, **goals):
    """How many times as fast the first timing's loop is as the second's."""
    line = Line(ours.work, theirs.contender, duration(ours.step), duration(theirs.step), **goals)
    line.error = "; ".join(f"{t.contender}: {t.error}" for t in (ours, theirs) if t.error) or None
    if not line.error:
        line.result = theirs.step / ours.step
        turns = zip(ours.loops, theirs.loops, strict=False)
        line.spread = spread_of([b / theirs.steps * ours.steps / a for a, b in turns])
        line.verdict = check(ours.arrays, theirs.arrays) if check else None
    return line


def spread_of(ratios):
    """The least and the greatest; of many, without the outer tenths."""
    ratios, outer = sorted(ratios), len(ratios) // 10
    return ratios[outer], ratios[-1 - outer]


def cost(ours, theirs, against, check=None, *, must):
    """How many times as long the first timing's loop takes, where `must` is the most allowed."""
    line = compare(ours, theirs, check, must=must, at_most=True)
    return replace(line, against=against, result=line.result and 1 / line.result, spread=None)


def fastest(timings):
    """A failed timing wins, since it might have been the fastest."""
    return min(timings, key=lambda timing: timing.step or 0)


def duration(seconds):
    if seconds is None:
        return ""
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{figure(seconds * scale)} {unit}"


def figure(number):
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"
