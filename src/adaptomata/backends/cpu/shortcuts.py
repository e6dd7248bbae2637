"""Routines of the loop form that some processors have an instruction for. Elsewhere these give
None, and the routine runs as it is written. The results are the same.
"""

from collections.abc import Callable

from ...kernels.form import Op, Type
from .llvm_text import Code, type_of


def _scaled(code: Code, op: Op, x: str, n: str) -> str | None:
    if op.type != Type("float32", 16) or not code.target.has("avx512f"):
        return None
    type, every_lane, usual_rounding = type_of(op.type), ("i16", "-1"), ("i32", "4")
    args = (type, x), (type, n), (type, x), every_lane, usual_rounding
    return code.call("llvm.x86.avx512.mask.scalef.ps.512", type, *args)


def _with_halves(code: Code, op: Op, x: str) -> str | None:
    """A conversion to 16 bits, from them, or both."""
    old, new, half = op.args[0].type, op.type, type_of(op.type.of("float16"))
    if "float64" in (old.dtype, new.dtype) or not code.target.converts_halves:
        return None
    x = code.value(f"{'fptrunc' if old.is_float else 'bitcast'} {type_of(old)} {x} to {half}")
    return code.value(f"{'fpext' if new.is_float else 'bitcast'} {half} {x} to {type_of(new)}")


SHORTCUTS: dict[str, Callable[..., str | None]] = {
    "scaled": _scaled,
    "rounded_to_half": _with_halves,
    "to_half": _with_halves,
    "from_half": _with_halves,
}
