"""A plan in words, and its kernels in the loop form."""

from collections.abc import Iterator

from ...compiler.layout import BY_SOURCE
from ...compiler.loops import kernel_of
from ...kernels.printing import text_of
from ..explaining import passes_in_words, title_of
from ..resources import in_bytes
from .arrays import Arrays

_SHARING = "the threads share out the members"
_WAITING = "around a dense pass, a thread waits only for those with the rows next to its own"


def explain(arrays: Arrays, threads: int, method: str) -> str:
    plan = arrays.plan
    head = [f"cpu back end, {threads} thread{'s' * (threads > 1)}", method]
    if threads > 1:
        head.append(_SHARING if arrays.batch else _WAITING)
    lines, kernels = passes_in_words(
        plan.step, lambda p: text_of(kernel_of(p, plan, arrays.has_short_rows).function)
    )
    return "\n".join([*head, *lines, "", *_memory(arrays), *kernels])


def _memory(arrays: Arrays) -> Iterator[str]:
    yield f"memory: {in_bytes(sum(map(arrays.total, arrays.sizes)))}"
    for buffer in arrays.sizes:
        if buffer.per_cell:
            remark = ", second copy" * (buffer.role == "next")
            remark += ", stored by source" * (arrays.plan.layouts[buffer].form in BY_SOURCE)
            yield f"  {title_of(buffer)}: {in_bytes(arrays.total(buffer))} ({buffer.dtype}{remark})"
