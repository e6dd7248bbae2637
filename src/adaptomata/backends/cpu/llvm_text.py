"""The spelling of LLVM IR: types, numbers, and the lines of a module while it is written."""

import functools
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...kernels.form import NOTHING, Type
from .target import Target

_FLOATS = {"float16": "half", "float32": "float", "float64": "double"}


@functools.cache
def type_of(type: Type) -> str:
    if type.array or type == NOTHING:
        return "ptr" if type.array else "void"
    element = _FLOATS.get(type.dtype) or f"i{type.bits}"
    return f"<{type.lanes} x {element}>" if type.lanes > 1 else element


def mangled(type: Type) -> str:
    """As in the name of an intrinsic."""
    return f"v{type.lanes}" * (type.lanes > 1) + f"{'f' if type.is_float else 'i'}{type.bits}"


def stored(type: Type) -> Type:
    """A boolean takes a byte in memory."""
    return Type("uint8" if type.dtype == "bool" else type.dtype, type.lanes)


def literal(type: Type, number: Any) -> str:
    element = Type(type.dtype)
    if number is None:
        return "undef"
    if isinstance(number, tuple):
        return f"<{', '.join(f'{type_of(element)} {literal(element, n)}' for n in number)}>"
    if type.lanes > 1:
        return f"splat ({type_of(element)} {literal(element, number)})"
    return f"0x{struct.pack('>d', number).hex()}" if type.is_float else str(int(number))


class Code:
    def __init__(self, target: Target) -> None:
        self.target = target
        self._count = 0
        self._lines: list[str] = []
        self._stack: list[str] = []
        self._declared: dict[str, None] = {}
        self._metadata: list[str] = []

    @contextmanager
    def function(self) -> Iterator[list[str]]:
        """Gives the lines that are written meanwhile, once it ends."""
        lines: list[str] = []
        self._lines, self._stack = [], []
        yield lines
        lines += ["start:", *self._stack, *self._lines]

    def closing(self) -> list[str]:
        return [*self._declared, *(f"!{n} = {node}" for n, node in enumerate(self._metadata))]

    def fresh(self, stem: str) -> str:
        self._count += 1
        return f"{stem}.{self._count}"

    def line(self, text: str) -> None:
        self._lines.append(text)

    def value(self, instruction: str) -> str:
        name = self.fresh("%")
        self._lines.append(f"{name} = {instruction}")
        return name

    def stack(self, type: str) -> str:
        """Memory that is set aside once, when the function begins."""
        name = self.fresh("%")
        self._stack.append(f"{name} = alloca {type}")
        return name

    def call(self, name: str, result: str, *args: tuple[str, str], attributes: str = "") -> str:
        """Of an intrinsic or a C function. Each argument is a type and a value."""
        self._declared[f"declare {result} @{name}({', '.join(type for type, _ in args)})"] = None
        text = f"call {result} @{name}({', '.join(map(' '.join, args))}) {attributes}"
        if result != "void":
            return self.value(text)
        self.line(text)
        return ""

    def metadata(self, node: str) -> str:
        if node not in self._metadata:
            self._metadata.append(node)
        return f"!{self._metadata.index(node)}"

    def odds(self, likely: bool) -> str:
        yes, no = (99, 1) if likely else (1, 99)
        return "!prof " + self.metadata(f'!{{!"branch_weights", i32 {yes}, i32 {no}}}')

    def unrolling(self, rounds: int) -> str:
        wish = f'count", i32 {rounds}' if rounds > 1 else 'disable"'
        hint = self.metadata(f'!{{!"llvm.loop.unroll.{wish}}}')
        self._metadata.append(f"distinct !{{!{len(self._metadata)}, {hint}}}")
        return f"!llvm.loop !{len(self._metadata) - 1}"
