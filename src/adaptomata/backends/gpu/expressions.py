"""Each operation on numbers of the loop form as an expression of WGSL."""

import functools
import math
import re
import struct
from importlib import resources

from ...kernels.form import Op

_WIDE = {"int64": "i64", "uint64": "i64", "float64": "f64"}
_NARROWING = {
    "int8": "(({} << 24u) >> 24u)", "int16": "(({} << 16u) >> 16u)",
    "uint8": "({} & 255i)", "uint16": "({} & 65535i)",
}  # fmt: skip

_COMPARISONS = {
    "lt": "{0} < {1}", "le": "{0} <= {1}", "gt": "{0} > {1}", "ge": "{0} >= {1}",
    "eq": "{0} == {1}", "ne": "{0} != {1}",
}  # fmt: skip
_BITS = {"and": "{0} & {1}", "or": "{0} | {1}", "xor": "{0} ^ {1}", "not": "~{0}"}


def _of_wide(kind: str) -> dict[str, str]:
    """What is not listed is a function of the library."""
    reflected = {"gt": f"lt_{kind}({{1}}, {{0}})", "ge": f"le_{kind}({{1}}, {{0}})"}
    return reflected | {"ne": f"!eq_{kind}({{0}}, {{1}})"}


_FORMS: dict[str, dict[str, str]] = {
    "bool": _BITS | _COMPARISONS | {"xor": "{0} != {1}", "not": "!{0}"},
    "i32": _BITS | _COMPARISONS | {
        "add": "{0} + {1}", "sub": "{0} - {1}", "mul": "{0} * {1}", "div": "{0} / {1}",
        "rem": "{0} % {1}", "neg": "-({0})", "abs": "abs({0})", "min": "min({0}, {1})",
        "max": "max({0}, {1})", "shl": "{0} << u32({1})", "shr": "{0} >> u32({1})",
        "ushr": "bitcast<i32>(bitcast<u32>({0}) >> u32({1}))",
        "below": "bitcast<u32>({0}) < bitcast<u32>({1})",
    },
    "f32": _COMPARISONS | {
        "add": "kept({0} + {1})", "sub": "kept({0} - {1})", "mul": "kept({0} * {1})",
        "muladd": "kept(fma({0}, {1}, {2}))", "neg": "-({0})", "abs": "abs({0})",
        "floor": "floor({0})", "rint": "round({0})",
    },
    "i64": _BITS | _of_wide("i64"),
    "f64": _of_wide("f64") | {"muladd": "fma_f64({0}, {1}, {2})"},
}  # fmt: skip

# From one kind to the next. Others go by way of those between.
_CONVERSIONS = {
    ("bool", "i32"): "i32({})", ("i32", "f32"): "f32({})", ("f32", "i32"): "i32({})",
    ("i32", "i64"): "i64_of_i32({})", ("i64", "i32"): "bitcast<i32>(({}).x)",
    ("i64", "f64"): "f64_of_i64({})", ("f64", "i64"): "i64_of_f64({})",
    ("f32", "f64"): "f64_of_f32({})", ("f64", "f32"): "f32_of_f64({})",
}  # fmt: skip
_BY_WAY_OF = {("i32", "f64"): "i64", ("f64", "i32"): "i64", ("f32", "i64"): "f64"}
_BY_WAY_OF |= {("i64", "f32"): "f64"}


def kind_of(dtype: str) -> str:
    """Narrow integers are held in 32 bits."""
    return _WIDE.get(dtype) or {"bool": "bool", "float32": "f32"}.get(dtype, "i32")


def type_of(dtype: str) -> str:
    return "vec2u" if dtype in _WIDE else kind_of(dtype)


def literal(dtype: str, number: float | None) -> str:
    number, kind = number or (0 if number is None else number), kind_of(dtype)
    if kind == "bool":
        return "true" if number else "false"
    if kind == "i32":
        whole = (int(number) + 2**31) % 2**32 - 2**31
        return f"{whole}i" if whole >= 0 else f"i32({whole})"
    if kind == "f32":
        if 2.0**-126 <= abs(number) < math.inf:
            return f"{float(number)!r}f" if number > 0 else f"({float(number)!r}f)"
        return f"bits({struct.unpack('<I', struct.pack('<f', number))[0]}u)"
    word = struct.unpack("<Q", struct.pack("<d", number))[0] if kind == "f64" else int(number)
    return f"vec2u({word & 0xFFFFFFFF}u, {word >> 32 & 0xFFFFFFFF}u)"


def converted(x: str, old: str, new: str) -> str:
    """Between two dtypes."""
    if old == "uint32" and kind_of(new) != "i32":
        x, old = f"vec2u(bitcast<u32>({x}), 0u)", "int64"
    if new == "uint32" and kind_of(old) != "i64" and old.startswith("float"):
        x, old = converted(x, old, "int64"), "int64"
    return _NARROWING.get(new, "{}").format(_as_kind(x, kind_of(old), kind_of(new)))


def _as_kind(x: str, old: str, new: str) -> str:
    if old == new:
        return x
    if form := _CONVERSIONS.get((old, new)):
        return form.format(x)
    between = "i32" if old == "bool" else _BY_WAY_OF[old, new]
    return _as_kind(_as_kind(x, old, between), between, new)


def expression(op: Op, args: list[str]) -> str:
    old, new = op.args[0].type.dtype, op.type.dtype
    if op.op == "where":
        return f"select({args[2]}, {args[1]}, {args[0]})"
    if op.op == "convert":
        return converted(args[0], old, new)
    if op.op == "view":
        return args[0] if old in _WIDE else f"bitcast<{type_of(new)}>({args[0]})"
    kind, name = kind_of(old), op.attr if op.op == "c" else op.op
    if (kind, name) == ("f32", "ne") and op.args[0] is op.args[1]:
        return f"is_nan({args[0]})"
    if form := _FORMS[kind].get(name):
        return form.format(*args)
    assert f"{name}_{kind}" in _library(), (name, kind)
    return f"{name}_{kind}({', '.join(args)})"


@functools.cache
def source_of(file: str) -> str:
    return resources.files(__package__).joinpath(file).read_text("utf-8")


@functools.cache
def _library() -> dict[str, str]:
    text = "\n".join(source_of(f"{dtype}.wgsl") for dtype in ("float32", "int64", "float64"))
    found = re.finditer(r"^fn (\w+).*?^}", text, re.MULTILINE | re.DOTALL)
    return {function[1]: function[0] for function in found}


def library_for(code: str) -> str:
    """The functions of the library that the code needs."""
    library, needed, waiting = _library(), set[str](), [code]
    while waiting:
        called = set(re.findall(r"(\w+)\(", waiting.pop())) & library.keys() - needed
        needed |= called
        waiting += [library[name] for name in called]
    return "\n".join(text for name, text in library.items() if name in needed)
