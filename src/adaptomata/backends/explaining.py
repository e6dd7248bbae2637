"""Passes in words, for the back ends that run a plan."""

import itertools
from collections.abc import Callable

from ..compiler.passes import Buffer, Pass


def passes_in_words(
    passes: list[Pass], loop_form: Callable[[Pass], str]
) -> tuple[list[str], list[str]]:
    """Lines that say what each does, and lines with their loop forms."""
    lines, kernels = [], []
    for (rule, every), group in itertools.groupby(passes, lambda p: (p.rule, p.every)):
        lines += ["", f"rule {rule}, every {f'{every} steps' if every > 1 else 'step'}"]
        for number, pass_ in enumerate(group, 1):
            lines.append(f"  pass {number}: {_kind(pass_)}")
            lines.append(f"    reads {_listed(list(pass_.loads.values()))}")
            lines.append(f"    writes {_listed([buffer for buffer, _ in pass_.stores])}")
            lines += [f"    note: {note}" for note in pass_.notes]
            kernels += ["", f"# loop form {number} of {rule}", loop_form(pass_)]
    return lines, kernels


def _kind(pass_: Pass) -> str:
    if not pass_.trigger:
        if pass_.on_change:
            work = "a check" if pass_.stores[0][0].requirement else "constants"
            return f"{work}, only after values were set"
        if pass_.kind == "fft":
            return "a sum over links by Fourier transform"
        half = f", {('even', 'odd')[pass_.turn[0]]} cells" if pass_.turn else ""
        if pass_.narrow:
            return "dense, in bytes" + ", with a table of all cases" * bool(pass_.narrow.keys)
        return f"dense{half}" if pass_.kind == "dense" else "once for the grid"
    work = "update" if pass_.stores[0][0].link else "sum"
    end = "from" if pass_.trigger.at_source else "onto"
    event = title_of(pass_.loads[pass_.trigger.event])
    return f"event-driven {work}, on links {end} cells with {event}"


def title_of(buffer: Buffer) -> str:
    if buffer.role == "partial":
        return "row sums"
    if buffer.role in ("table", "breach"):
        return "constants" if buffer.role == "table" else "whether all is in range"
    return f"temporary {buffer.name}" if buffer.role == "temporary" else buffer.name


def _listed(buffers: list[Buffer]) -> str:
    return ", ".join(dict.fromkeys(map(title_of, buffers))) or "nothing"
