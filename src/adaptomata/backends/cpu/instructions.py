"""Each operation of the loop form as LLVM instructions."""

from collections.abc import Callable
from functools import partial

from ...kernels.form import Op, Type
from .llvm_text import Code, literal, mangled, stored, type_of
from .permuting import permute, shuffled

# Takes the code, the operation and its operands, and gives its value if it has one.
_Instruction = Callable[..., str | None]

_FLUSH_DENORMALS = 0x8040  # the FTZ and DAZ bits of MXCSR


def _binary(on_floats: str, on_integers: str, code: Code, op: Op, a: str, b: str) -> str:
    type = op.args[0].type
    return code.value(f"{on_floats if type.is_float else on_integers} {type_of(type)} {a}, {b}")


def _intrinsic(name: str, code: Code, op: Op, *args: str, flag: bool = False) -> str:
    type = type_of(op.type)
    typed = [(type, arg) for arg in args] + [("i1", "0")] * flag
    return code.call(f"llvm.{name}.{mangled(op.type)}", type, *typed)


def _neg(code: Code, op: Op, x: str) -> str:
    if op.type.is_float:
        return code.value(f"fneg {type_of(op.type)} {x}")
    return _binary("", "sub", code, op, literal(op.type, 0), x)


def _abs(code: Code, op: Op, x: str) -> str:
    return _intrinsic("fabs" if op.type.is_float else "abs", code, op, x, flag=not op.type.is_float)


def _c(code: Code, op: Op, *args: str) -> str:
    # As a built-in, LLVM could turn it into a function that is not on the loader's list.
    name, type = op.attr + "f" * (op.type.bits == 32), type_of(op.type)
    return code.call(name, type, *((type, arg) for arg in args), attributes="nobuiltin")


def _where(code: Code, op: Op, condition: str, yes: str, no: str) -> str:
    type = type_of(op.type)
    return code.value(f"select {type_of(op.args[0].type)} {condition}, {type} {yes}, {type} {no}")


def _converted(code: Code, x: str, old: Type, new: Type) -> str:
    unsigned, wider = old.dtype[0] in "bu", new.bits > old.bits
    if type_of(old) == type_of(new):
        return x
    if new.dtype == "bool":
        return code.value(f"icmp ne {type_of(old)} {x}, {literal(old, 0)}")
    if new.is_float and old.is_float:
        how = "fpext" if wider else "fptrunc"
    elif new.is_float or old.is_float:
        how = "fptosi" if old.is_float else "uitofp" if unsigned else "sitofp"
    else:
        how = ("zext" if unsigned else "sext") if wider else "trunc"
    return code.value(f"{how} {type_of(old)} {x} to {type_of(new)}")


def _view(code: Code, op: Op, x: str) -> str:
    if op.type.array:
        return x
    return code.value(f"bitcast {type_of(op.args[0].type)} {x} to {type_of(op.type)}")


def _with_lane(code: Code, op: Op, vector: str, lane: str, x: str) -> str:
    element = type_of(Type(op.type.dtype))
    return code.value(f"insertelement {type_of(op.type)} {vector}, {element} {x}, i64 {lane}")


def _repeated(code: Code, type: Type, x: str) -> str:
    element = type_of(Type(type.dtype))
    first = code.value(f"insertelement {type_of(type)} poison, {element} {x}, i64 0")
    return shuffled(code, type, first, "poison", (0,) * type.lanes)


def _splat(code: Code, op: Op, x: str) -> str:
    is_mask = op.type.dtype == "bool" and op.type.lanes >= 16 and x.startswith("%")
    if not is_mask or code.target.has("avx512f"):
        return _repeated(code, op.type, x)
    # Without mask registers, LLVM would fill it lane by lane, and anew for each use.
    bytes_, floats = op.type.of("int8"), Type("float32", op.type.lanes // 4)
    x = _repeated(code, bytes_, code.value(f"sext i1 {x} to i8"))
    x = code.value(f"bitcast {type_of(bytes_)} {x} to {type_of(floats)}")
    x = code.call(f"llvm.arithmetic.fence.{mangled(floats)}", type_of(floats), (type_of(floats), x))
    x = code.value(f"bitcast {type_of(floats)} {x} to {type_of(bytes_)}")
    return code.value(f"icmp slt {type_of(bytes_)} {x}, zeroinitializer")


def _shuffle(code: Code, op: Op, a: str, b: str) -> str:
    old, both = op.args[0].type, range(2 * op.type.lanes)
    if not (old.dtype == "int8" and op.attr == tuple(both[::2]) and code.target.is_x86):
        return shuffled(code, old, a, b, op.attr)
    # As the low halves of words, every other byte can be widened with shifts alone.
    pairs, words = shuffled(code, old, a, b, tuple(both)), op.type.of("int16")
    x = code.value(f"bitcast {type_of(Type('int8', len(both)))} {pairs} to {type_of(words)}")
    return _converted(code, x, words, op.type)


def _bits(code: Code, op: Op, mask: str) -> str:
    type = op.args[0].type
    packed = code.value(f"bitcast {type_of(type)} {mask} to i{type.lanes}")
    return _converted(code, packed, Type(f"uint{type.lanes}"), op.type)


def _variable(code: Code, op: Op, first: str) -> str:
    cell = code.stack(type_of(op.type))
    code.line(f"store {type_of(op.type)} {first}, ptr {cell}")
    return cell


def _element(code: Code, op: Op, array: str, place: str) -> str:
    """The address of an element of the first operand, or a vector of such."""
    element, places = stored(op.args[0].type), type_of(op.args[1].type)
    return code.value(f"getelementptr {type_of(element)}, ptr {array}, {places} {place}")


def _load(code: Code, op: Op, array: str, start: str) -> str:
    type, address = stored(op.type), _element(code, op, array, start)
    text = f"load {type_of(type)}, ptr {address}, align {type.bits // 8}"
    if op.attr:
        text += f", !invariant.load {code.metadata('!{}')}"
    if op.type.dtype == "bool":  # lets LLVM count booleans as bytes
        text += f", !range {code.metadata('!{i8 0, i8 2}')}"
    return _converted(code, code.value(text), type, op.type)


def _gather(code: Code, op: Op, array: str, places: str, live: str) -> str:
    type, lanes = stored(op.type), op.type.lanes
    found = code.call(
        f"llvm.masked.gather.{mangled(type)}.v{lanes}p0",
        type_of(type),
        (f"<{lanes} x ptr>", _element(code, op, array, places)),
        ("i32", "1"),
        (type_of(op.args[2].type), live),
        (type_of(type), "zeroinitializer"),
    )
    return _converted(code, found, type, op.type)


def _store(code: Code, op: Op, array: str, start: str, x: str, live: str = "") -> None:
    type, address = stored(op.args[2].type), _element(code, op, array, start)
    x = _converted(code, x, op.args[2].type, type)
    if live:
        args = (type_of(type), x), ("ptr", address), ("i32", "1"), (type_of(op.args[3].type), live)
        code.call(f"llvm.masked.store.{mangled(type)}.p0", "void", *args)
    else:
        code.line(f"store {type_of(type)} {x}, ptr {address}, align {type.bits // 8}")


def _prefetch(code: Code, op: Op, array: str, place: str) -> None:
    how = [("i32", number) for number in ("0", "2" if op.attr else "3", "1")]  # read, cache, data
    code.call("llvm.prefetch.p0", "void", ("ptr", _element(code, op, array, place)), *how)


def _copy(code: Code, op: Op, array: str, to: str, source: str, count: str) -> None:
    ends = [("ptr", _element(code, op, array, place)) for place in (to, source)]
    code.call("llvm.memcpy.p0.p0.i64", "void", *ends, ("i64", count), ("i1", "0"))


def _call_address(code: Code, op: Op, function: str, *args: str) -> str:
    typed = (f"{type_of(a.type)} {text}" for a, text in zip(op.args[1:], args, strict=True))
    return code.value(f"call i64 {function}({', '.join(typed)})")


def _atomic_replace(code: Code, op: Op, word: str, old: str, new: str) -> str:
    pair = code.value(f"cmpxchg ptr {word}, i64 {old}, i64 {new} acq_rel acquire")
    return code.value(f"extractvalue {{i64, i1}} {pair}, 1")


def _pause(code: Code, op: Op) -> None:
    if code.target.is_x86:
        code.call("llvm.x86.sse2.pause", "void")


def _restore_floats(code: Code, op: Op, mode: str) -> None:
    if code.target.is_x86:
        cell = code.stack("i32")
        code.line(f"store i32 {code.value(f'trunc i64 {mode} to i32')}, ptr {cell}")
        code.call("llvm.x86.sse.ldmxcsr", "void", ("ptr", cell))


def _flush_denormals(code: Code, op: Op) -> str:
    if not code.target.is_x86:
        return "0"
    cell = code.stack("i32")
    code.call("llvm.x86.sse.stmxcsr", "void", ("ptr", cell))
    mode = code.value(f"zext i32 {code.value(f'load i32, ptr {cell}')} to i64")
    _restore_floats(code, op, code.value(f"or i64 {mode}, {_FLUSH_DENORMALS}"))
    return mode


_BINARY = {
    "add": ("fadd", "add"), "sub": ("fsub", "sub"), "mul": ("fmul", "mul"), "div": ("fdiv", "sdiv"),
    "rem": ("", "srem"), "and": ("", "and"), "or": ("", "or"), "xor": ("", "xor"),
    "shl": ("", "shl"), "shr": ("", "ashr"), "ushr": ("", "lshr"), "below": ("", "icmp ult"),
    "lt": ("fcmp olt", "icmp slt"), "le": ("fcmp ole", "icmp sle"), "eq": ("fcmp oeq", "icmp eq"),
    "gt": ("fcmp ogt", "icmp sgt"), "ge": ("fcmp oge", "icmp sge"), "ne": ("fcmp une", "icmp ne"),
}  # fmt: skip
_INTRINSICS = {
    "sqrt": "sqrt", "floor": "floor", "rint": "rint", "copysign": "copysign", "fma": "fma",
    "muladd": "fmuladd", "min": "smin", "max": "smax", "count_bits": "ctpop",
    "opaque": "arithmetic.fence",
}  # fmt: skip

INSTRUCTIONS: dict[str, _Instruction] = {
    **{op: partial(_binary, *names) for op, names in _BINARY.items()},
    **{op: partial(_intrinsic, name) for op, name in _INTRINSICS.items()},
    "neg": _neg,
    "abs": _abs,
    "not": lambda code, op, x: _binary("", "xor", code, op, x, literal(op.type, -1)),
    "c": _c,
    "where": _where,
    "convert": lambda code, op, x: _converted(code, x, op.args[0].type, op.type),
    "view": _view,
    "splat": _splat,
    "shuffle": _shuffle,
    "lane": lambda code, op, x, n: code.value(
        f"extractelement {type_of(op.args[0].type)} {x}, i64 {n}"
    ),
    "permute": permute,
    "with_lane": _with_lane,
    "bits": _bits,
    "lowest_bit": partial(_intrinsic, "cttz", flag=True),
    "variable": _variable,
    "get": lambda code, op, cell: code.value(f"load {type_of(op.type)}, ptr {cell}"),
    "set": lambda code, op, cell, x: code.line(f"store {type_of(op.args[1].type)} {x}, ptr {cell}"),
    "scratch": lambda code, op: code.stack(f"[{op.attr} x {type_of(stored(op.type))}], align 64"),
    "offset": _element,
    "array_at": lambda code, op, *args: code.value(f"load ptr, ptr {_element(code, op, *args)}"),
    "load": _load,
    "gather": _gather,
    "store": _store,
    "store_some": _store,
    "prefetch": _prefetch,
    "copy": _copy,
    "call_address": _call_address,
    "atomic_read": lambda code, op, at: code.value(f"load atomic i64, ptr {at} acquire, align 8"),
    "atomic_add": lambda code, op, at, n: code.value(f"atomicrmw add ptr {at}, i64 {n} acq_rel"),
    "atomic_replace": _atomic_replace,
    "pause": _pause,
    "give_way": lambda code, op: code.call(code.target.yielding, "i32"),
    "flush_denormals": _flush_denormals,
    "restore_floats": _restore_floats,
}
