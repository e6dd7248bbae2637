"""A plan in words, and its kernels in the loop form."""

from ...compiler.passes import Buffer
from ...kernels.printing import text_of
from ..explaining import passes_in_words, title_of
from ..resources import in_bytes
from .compiling import Compiler


def explain(compiler: Compiler, adapter: str) -> str:
    compiled = compiler.compiled
    passes, kernels = passes_in_words(
        compiler.plan.step,
        lambda pass_: "\n\n".join(text_of(one.function) for one in compiler.launches(pass_)),
    )
    memory = [f"memory: {in_bytes(compiled.bytes)}"]
    memory[0] += f", in {compiled.bands} bands of cells" * (compiled.bands > 1)
    for array, size in compiler.sizes().items():
        if isinstance(array.key, Buffer):
            remark = ", two copies" * compiler.is_doubled(array)
            memory.append(f"  {title_of(array.key)}: {in_bytes(size)} ({array.dtype}{remark})")
    return "\n".join([f"gpu back end, on {adapter}", *passes, "", *memory, *kernels])
