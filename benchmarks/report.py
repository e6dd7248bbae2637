"""The results as Markdown and JSON."""

import json
from dataclasses import asdict

from adaptomata.backends.resources import in_bytes

from .lines import duration, figure

_UNSAVED = "arrays", "again"


def write(bench, machine, rows):
    """`rows` maps a name to its lines and its seconds. Returns the Markdown."""
    timings = list(bench.timings.values())
    data = {
        "machine": machine,
        "quick": bench.quick,
        "rows": {
            name: {"seconds": seconds, "lines": [asdict(line) for line in lines]}
            for name, (lines, seconds) in rows.items()
        },
        "timings": [
            {k: v for k, v in vars(timing).items() if k not in _UNSAVED} for timing in timings
        ],
        "curves": [asdict(curve) for curve in bench.curves.values()],
    }
    (bench.out / "results.json").write_text(json.dumps(data, indent=1))
    parts = [
        "Quick run: the sizes are too small for the targets to apply." * bench.quick,
        "\n".join(f"- {name}: {value}" for name, value in machine.items()),
        _table(
            "row|work|against|ours|theirs|result|spread|must reach|aim|met|outputs agree",
            [[name, *_line(line)] for name, (lines, _) in rows.items() for line in lines],
        ),
        _table(
            "work|contender|time per step|steps timed|first result, cold|warm|peak memory",
            map(_timing, timings),
        ),
        _table(
            "simulator|model|neurons|time per step|per neuron|peak memory|per neuron",
            [_point(curve, point) for curve in bench.curves.values() for point in curve.points],
        ),
    ]
    text = "\n\n".join(filter(None, parts)) + "\n"
    (bench.out / "results.md").write_text(text, encoding="utf-8")
    return text


def _table(head, rows):
    head, rows = head.split("|"), list(rows)
    lines = (
        [str(cell).replace("|", "/") for cell in row] for row in [head, ["---"] * len(head), *rows]
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if rows else ""


def _line(line):
    scale = 100 if line.unit == "%" else 1
    result, must, aim = (
        "" if number is None else figure(scale * number) + line.unit
        for number in (line.result, line.must, line.aim)
    )
    agree = ""
    if line.verdict:
        agree = f"{'yes' if line.verdict.agree else '**no**'}: {line.verdict.evidence}"
    if line.error:
        result = f"**failed**: {line.error}"
    must = "at most " * line.at_most + must
    spread = " to ".join(figure(scale * end) for end in line.spread or ())
    shown = line.work, line.against, line.ours, line.theirs
    return *shown, result, spread, must, aim, _met(line), agree


def _met(line):
    if line.failed or line.result is None or line.must is None:
        return ""
    if line.result > line.must if line.at_most else line.result < line.must:
        return "**no**"
    return "aim" if line.aim and line.result >= line.aim else "yes"


def _timing(timing):
    step = f"**failed**: {timing.error}" if timing.error else duration(timing.step)
    steps = f"{len(timing.loops)} × {timing.steps:,}" if timing.loops else ""
    peak = in_bytes(timing.peak) if timing.peak else ""
    return (
        timing.work,
        timing.contender,
        step,
        steps,
        duration(timing.cold),
        duration(timing.warm),
        peak,
    )


def _point(curve, point):
    n, seconds = point.neurons, point.step_seconds
    time = duration(seconds), f"{figure(1e9 * seconds / n)} ns"
    memory = in_bytes(point.peak), in_bytes(point.peak / n)
    return curve.simulator, curve.model, f"{n:,}", *time, *memory
