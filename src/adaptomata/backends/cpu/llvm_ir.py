"""Print the loop form as LLVM IR.

Kernels compute on whole vectors, so nothing depends on LLVM's loop vectorizer: there are no scalar
remnants, and the order of float operations is fixed.
"""

from collections import Counter
from collections.abc import Iterator

from ...kernels.form import Block, For, Function, If, Op, While, statements
from .instructions import INSTRUCTIONS
from .llvm_text import Code, literal, type_of
from .shortcuts import SHORTCUTS
from .target import Target

ENTRY = "adaptomata_entry"
# Statements that calls of one routine may add to a module. Beyond it they stay calls, because
# LLVM's time grows faster than the length of a function.
_MOST_INLINED = 600


def module_of(function: Function, target: Target) -> str:
    module = _Module(function, target)
    parts = [module.defined(function, f"i64 @{ENTRY}")]
    for callee, name in module.outlined:  # grows meanwhile
        result = type_of(callee.result.type) if callee.result else "void"
        parts.append(module.defined(callee, f"internal fastcc {result} {name}", "noinline"))
    return "\n".join([f'target triple = "{target.triple}"', *parts, *module.code.closing(), ""])


class _Module:
    def __init__(self, function: Function, target: Target) -> None:
        self.code = Code(target)
        self.outlined: list[tuple[Function, str]] = []
        self._calls = Counter(_callees(function))

    def defined(self, function: Function, head: str, attributes: str = "") -> str:
        code = self.code
        values = {parameter: code.fresh("%") for parameter in function.parameters}
        parameters = ", ".join(f"{type_of(p.type)} {name}" for p, name in values.items())
        with code.function() as lines:
            self._block(function.body, values)
            result = function.result
            code.line(f"ret {self._typed(result, values)}" if result else "ret void")
        return "\n".join([f"define {head}({parameters}) nounwind {attributes} {{", *lines, "}"])

    def _typed(self, value: Op, values: dict[Op, str]) -> str:
        return f"{type_of(value.type)} {_text(value, values)}"

    def _block(self, block: Block, values: dict[Op, str]) -> None:
        for statement in block:
            if isinstance(statement, Op):
                args = [_text(arg, values) for arg in statement.args]
                if statement.op == "call":
                    values[statement] = self._call(statement, args)
                else:
                    values[statement] = (
                        INSTRUCTIONS[statement.op](self.code, statement, *args) or ""
                    )
            elif isinstance(statement, For):
                self._for(statement, values)
            elif isinstance(statement, While):
                self._while(statement, values)
            else:
                self._if(statement, values)

    def _call(self, call: Op, args: list[str]) -> str:
        callee: Function = call.attr
        special = SHORTCUTS.get(callee.name)
        if special and (result := special(self.code, call, *args)):
            return result
        if self._stays_a_call(callee):
            name = dict(self.outlined).get(callee) or self.code.fresh("@routine")
            self.outlined += [(callee, name)] * ((callee, name) not in self.outlined)
            typed = ", ".join(
                f"{type_of(a.type)} {t}" for a, t in zip(call.args, args, strict=True)
            )
            text = f"call fastcc {type_of(call.type)} {name}({typed})"
            if callee.result:
                return self.code.value(text)
            self.code.line(text)
            return ""
        values = dict(zip(callee.parameters, args, strict=True))
        self._block(callee.body, values)
        return _text(callee.result, values) if callee.result else ""

    def _stays_a_call(self, callee: Function) -> bool:
        """Unasked, only arithmetic, where a call costs little beside the work."""
        if callee.apart:
            return True
        pure = callee.result and not any(p.type.array for p in callee.parameters)
        size = len(callee.body)
        return bool(pure) and size > 12 and (self._calls[callee] - 1) * size > _MOST_INLINED

    def _for(self, loop: For, values: dict[Op, str]) -> None:
        code, stop = self.code, _text(loop.stop, values)
        start, counter = _text(loop.start, values), code.stack("i64")
        body, end = code.fresh("loop"), code.fresh("end")
        code.line(f"store i64 {start}, ptr {counter}")
        code.line(
            f"br i1 {code.value(f'icmp slt i64 {start}, {stop}')}, label %{body}, label %{end}"
        )
        code.line(f"{body}:")
        values[loop.index] = code.value(f"load i64, ptr {counter}")
        self._block(loop.body, values)
        following = code.value(f"add nsw i64 {values[loop.index]}, {loop.step}")
        code.line(f"store i64 {following}, ptr {counter}")
        more = code.value(f"icmp slt i64 {following}, {stop}")
        code.line(f"br i1 {more}, label %{body}, label %{end}, {code.unrolling(loop.unroll)}")
        code.line(f"{end}:")

    def _while(self, loop: While, values: dict[Op, str]) -> None:
        code = self.code
        test, body, end = code.fresh("while"), code.fresh("body"), code.fresh("end")
        code.line(f"br label %{test}\n{test}:")
        self._block(loop.test, values)
        code.line(f"br i1 {_text(loop.condition, values)}, label %{body}, label %{end}\n{body}:")
        self._block(loop.body, values)
        code.line(f"br label %{test}, {code.unrolling(1)}\n{end}:")

    def _if(self, branch: If, values: dict[Op, str]) -> None:
        code = self.code
        yes, no, end = code.fresh("then"), code.fresh("else"), code.fresh("end")
        odds = "" if branch.likely is None else f", {code.odds(branch.likely)}"
        code.line(f"br i1 {_text(branch.condition, values)}, label %{yes}, label %{no}{odds}")
        for label, block in (yes, branch.body), (no, branch.otherwise):
            code.line(f"{label}:")
            self._block(block, values)
            code.line(f"br label %{end}")
        code.line(f"{end}:")


def _text(value: Op, values: dict[Op, str]) -> str:
    return literal(value.type, value.attr) if value.op == "const" else values[value]


def _callees(function: Function) -> Iterator[Function]:
    for statement in statements(function.body):
        if isinstance(statement, Op) and statement.op == "call":
            yield statement.attr
            yield from _callees(statement.attr)
