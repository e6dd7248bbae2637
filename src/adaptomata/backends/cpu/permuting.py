"""The lanes of a vector, chosen by numbers that are known only when the code runs.

Only the first `op.attr` lanes are asked for, except by lanes whose result does not matter.
"""

from ...kernels.form import Op, Type
from .llvm_text import Code, literal, type_of

_ROW = 16  # bytes among which one instruction chooses


def shuffled(code: Code, type: Type, a: str, b: str, order: tuple[int, ...]) -> str:
    lanes = Type("int32", len(order))
    both = f"{type_of(type)} {a}, {type_of(type)} {b}"
    return code.value(f"shufflevector {both}, {type_of(lanes)} {literal(lanes, order)}")


def permute(code: Code, op: Op, x: str, places: str) -> str:
    if op.type.bits == 8 and (code.target.has("avx2") or code.target.is_arm):
        return _bytes(code, op, x, places)
    if op.type.bits == 32 and op.type.lanes == 16 and code.target.has("avx2"):
        return _words(code, op, x, places)
    type, numbers, element = type_of(op.type), op.args[1].type, type_of(Type(op.type.dtype))
    number, found, cell = type_of(Type(numbers.dtype)), "poison", code.stack(type)
    code.line(f"store {type} {x}, ptr {cell}")
    places = code.value(f"and {type_of(numbers)} {places}, {literal(numbers, op.type.lanes - 1)}")
    for lane in range(op.type.lanes):
        place = code.value(f"extractelement {type_of(numbers)} {places}, i64 {lane}")
        address = code.value(f"getelementptr {element}, ptr {cell}, {number} {place}")
        one = code.value(f"load {element}, ptr {address}")
        found = code.value(f"insertelement {type} {found}, {element} {one}, i64 {lane}")
    return found


def _part(code: Code, type: Type, x: str, order: tuple[int, ...]) -> tuple[str, str]:
    return type_of(Type(type.dtype, len(order))), shuffled(code, type, x, x, order)


def _joined(code: Code, type: Type, parts: list[str]) -> str:
    while len(parts) > 1:
        lanes = type.lanes // len(parts)
        half, order = Type(type.dtype, lanes), tuple(range(2 * lanes))
        parts = [
            shuffled(code, half, a, b, order) for a, b in zip(parts[::2], parts[1::2], strict=True)
        ]
    return parts[0]


def _from(code: Code, type: Type, places: str, first: int, new: str, old: str) -> str:
    """`new` where the place is `first` or later."""
    whole = type_of(type)
    later = code.value(f"icmp sge {whole} {places}, {literal(type, first)}")
    return code.value(f"select {type_of(type.of('bool'))} {later}, {whole} {new}, {whole} {old}")


def _bytes(code: Code, op: Op, x: str, places: str) -> str:
    type, arm, found = op.type, code.target.is_arm, ""
    name, width = ("aarch64.neon.tbl1.v16i8", _ROW) if arm else ("x86.avx2.pshuf.b", 2 * _ROW)
    low = code.value(f"and {type_of(type)} {places}, {literal(type, _ROW - 1)}") if arm else places
    pieces = [_part(code, type, low, (*range(n, n + width),)) for n in range(0, type.lanes, width)]
    for first in range(0, op.attr, _ROW):
        row = _part(code, type, x, (*range(first, first + _ROW),) * (width // _ROW))
        new = _joined(code, type, [code.call(f"llvm.{name}", row[0], row, p) for p in pieces])
        found = _from(code, type, places, first, new, found) if found else new
    return found


def _words(code: Code, op: Op, x: str, places: str) -> str:
    numbers = op.args[1].type
    whole = type_of(numbers)
    x = code.value(f"bitcast {type_of(op.type)} {x} to {whole}")

    def from_eight(first: int) -> str:
        row = _part(code, numbers, x, (*range(first, first + 8),))
        pieces = [_part(code, numbers, places, (*range(n, n + 8),)) for n in (0, 8)]
        halves = [code.call("llvm.x86.avx2.permd", row[0], row, piece) for piece in pieces]
        return _joined(code, numbers, halves)

    if code.target.has("avx512f"):
        found = code.call("llvm.x86.avx512.permvar.si.512", whole, (whole, x), (whole, places))
    else:
        found = from_eight(0)
        found = _from(code, numbers, places, 8, from_eight(8), found) if op.attr > 8 else found
    return code.value(f"bitcast {whole} {found} to {type_of(op.type)}")
