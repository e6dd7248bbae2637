"""A plan in words, and its kernels in the loop form."""

import itertools
from collections.abc import Iterator

from ...compiler.layout import BY_SOURCE
from ...compiler.loops import kernel_of
from ...compiler.passes import Buffer, Pass
from ...kernels.printing import text_of
from ..resources import in_bytes
from .arrays import Arrays

_SHARING = "the threads share out the members"
_WAITING = "around a dense pass, a thread waits only for those with the rows next to its own"


def explain(arrays: Arrays, threads: int, method: str) -> str:
    plan = arrays.plan
    lines, kernels = [f"cpu back end, {threads} thread{'s' * (threads > 1)}", method], []
    if threads > 1:
        lines.append(_SHARING if arrays.batch else _WAITING)
    for (rule, every), group in itertools.groupby(plan.step, lambda p: (p.rule, p.every)):
        lines += ["", f"rule {rule}, every {f'{every} steps' if every > 1 else 'step'}"]
        for number, pass_ in enumerate(group, 1):
            lines.append(f"  pass {number}: {_kind(pass_)}")
            lines.append(f"    reads {_listed(list(pass_.loads.values()))}")
            lines.append(f"    writes {_listed([buffer for buffer, _ in pass_.stores])}")
            lines += [f"    note: {note}" for note in pass_.notes]
            kernels += [
                "",
                f"# loop form {number} of {rule}",
                text_of(kernel_of(pass_, plan).function),
            ]
    return "\n".join([*lines, "", *_memory(arrays), *kernels])


def _memory(arrays: Arrays) -> Iterator[str]:
    yield f"memory: {in_bytes(sum(map(arrays.total, arrays.sizes)))}"
    for buffer in arrays.sizes:
        if buffer.per_cell:
            remark = ", second copy" * (buffer.role == "next")
            remark += ", stored by source" * (arrays.plan.layouts[buffer].form in BY_SOURCE)
            yield f"  {_title(buffer)}: {in_bytes(arrays.total(buffer))} ({buffer.dtype}{remark})"


def _kind(pass_: Pass) -> str:
    if not pass_.trigger:
        if pass_.lasting:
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
    event = _title(pass_.loads[pass_.trigger.event])
    return f"event-driven {work}, on links {end} cells with {event}"


def _title(buffer: Buffer) -> str:
    if buffer.role == "partial":
        return "row sums"
    if buffer.role in ("table", "breach"):
        return "constants" if buffer.role == "table" else "whether all is in range"
    return f"temporary {buffer.name}" if buffer.role == "temporary" else buffer.name


def _listed(buffers: list[Buffer]) -> str:
    return ", ".join(dict.fromkeys(map(_title, buffers))) or "nothing"
