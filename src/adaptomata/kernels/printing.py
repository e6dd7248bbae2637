"""The loop form as text for people. A value that is used once stands where it is used."""

import re
from collections import Counter
from collections.abc import Iterator

from .form import NOTHING, Block, For, Function, If, Op, While, operands_of, statements

# Symbols, and how tightly each binds.
_INFIX = {
    "mul": ("*", 5), "div": ("/", 5), "rem": ("%", 5), "add": ("+", 4), "sub": ("-", 4),
    "shl": ("<<", 2), "shr": (">>", 2), "ushr": (">>>", 2), "and": ("&", 2), "or": ("|", 2),
    "xor": ("^", 2), "lt": ("<", 3), "le": ("<=", 3), "gt": (">", 3), "ge": (">=", 3),
    "eq": ("==", 3), "ne": ("!=", 3),
}  # fmt: skip
_PREFIX = {"neg": "-", "not": "~"}
_TIGHT = 9
_LONGEST_INLINE = 50


def text_of(function: Function) -> str:
    return "\n".join(_Printer(function).lines())


class _Printer:
    def __init__(self, function: Function) -> None:
        self._function = function
        self._uses = Counter(arg for s in statements(function.body) for arg in operands_of(s))
        self._uses.update([function.result] if function.result else [])
        self._names: dict[Op, str] = {}
        self._taken: Counter[str] = Counter()
        self._waiting: dict[Op, tuple[str, int]] = {}  # not yet printed: text and binding

    def lines(self) -> Iterator[str]:
        function = self._function
        parameters = [f"{self._name(p)}: {p.type}" for p in function.parameters]
        yield f"def {function.name}({', '.join(parameters)}):"
        yield from _indented(self._block(function.body, function.result, "return {}"))

    def _name(self, value: Op) -> str:
        stem = value.name or "v"
        self._taken[stem] += 1
        number = self._taken[stem]
        joint = "_" * stem[-1].isdigit()
        self._names[value] = f"{stem}{joint}{number}" if number > 1 or not value.name else stem
        return self._names[value]

    def _block(self, block: Block, last: Op | None = None, ending: str = "") -> Iterator[str]:
        for statement in block:
            if isinstance(statement, Op):
                yield from self._operation(statement)
            elif isinstance(statement, For):
                step = f", {statement.step}" * (statement.step != 1)
                span = f"{self._use(statement.start)}, {self._use(statement.stop)}{step}"
                remark = "  # unrolled" * (statement.unroll > 1)
                head = f"for {self._name(statement.index)} in range({span}):{remark}"
                yield from self._nested(head, statement.body)
            elif isinstance(statement, While):
                yield from self._flushed()
                *test, head = self._block(statement.test, statement.condition, "while {}:")
                yield from [*test, *self._nested(head, statement.body), *_indented(iter(test))]
            elif isinstance(statement, If):
                yield from self._nested(f"if {self._use(statement.condition)}:", statement.body)
                yield from self._nested("else:", statement.otherwise) if statement.otherwise else ()
        closing = [ending.format(self._use(last))] if last else []
        yield from [*self._flushed(), *closing]

    def _nested(self, head: str, body: Block) -> Iterator[str]:
        yield from [*self._flushed(), head]
        yield from _indented(self._block(body))

    def _flushed(self) -> list[str]:
        """Before a statement that could change what the waiting values would be."""
        waiting, self._waiting = self._waiting, {}
        return [f"{self._name(value)} = {text}" for value, (text, _) in waiting.items()]

    def _operation(self, value: Op) -> Iterator[str]:
        if value.op == "splat" and value.args[0] in self._names:  # it goes without saying
            self._names[value] = self._names[value.args[0]]
            return
        text, binding = self._expression(value)
        if value.type == NOTHING or value.op.startswith("atomic"):
            head = "" if value.type == NOTHING else f"{self._name(value)} = "
            yield from [*self._flushed(), head + text]
        elif value.name or self._uses[value] != 1 or len(text) > _LONGEST_INLINE:
            kind = f": {value.type}" * (value.op == "variable")
            yield f"{self._name(value)}{kind} = {text}"
        else:
            self._waiting[value] = text, binding

    def _taken_up(self, value: Op) -> tuple[str, int]:
        if value in self._waiting:
            return self._waiting.pop(value)
        return (_literal(value) if value.op == "const" else self._names[value]), _TIGHT

    def _use(self, value: Op, least: int = 0) -> str:
        text, binding = self._taken_up(value)
        return f"({text})" if binding < least else text

    def _expression(self, value: Op) -> tuple[str, int]:
        op, args = value.op, value.args
        if op in _INFIX:
            symbol, binding = _INFIX[op]
            # Only sums and products go without parentheses from left to right.
            left = self._use(args[0], binding if binding > 3 else 4)
            return f"{left} {symbol} {self._use(args[1], max(binding + 1, 4))}", binding
        if op in _PREFIX:
            return _PREFIX[op] + self._use(args[0], _TIGHT), _TIGHT - 1
        if op in ("splat", "get", "variable"):
            return self._taken_up(args[0])
        parts = [self._use(arg) for arg in args]
        if op in ("load", "store"):
            lanes = (value if op == "load" else args[2]).type.lanes
            place = f"{parts[0]}[{parts[1]}{f' :+{lanes}' * (lanes > 1)}]"
            return (place if op == "load" else f"{place} = {parts[2]}"), _TIGHT
        if op == "set":
            return " = ".join(parts), _TIGHT
        if op in ("convert", "view", "scratch", "array_at"):
            op = value.type.dtype if op == "convert" else f"{op}<{value.type.dtype}>"
        if op == "call":
            op = value.attr.name
        elif op == "prefetch":
            op += "_far" * value.attr
        elif value.attr is not None:
            parts.append(str(value.attr))
        return f"{op}({', '.join(parts)})", _TIGHT


def _literal(value: Op) -> str:
    number = value.attr
    if isinstance(number, tuple):
        whole = ", ".join(map(str, number))
        return "lanes" if number == tuple(range(len(number))) else f"[{whole}]"
    if number is None:
        return "anything"
    if value.type.dtype == "float32":
        return re.sub(r"^(-?\d+)$", r"\1.0", f"{number:.7g}")
    return str(number)


def _indented(lines: Iterator[str]) -> Iterator[str]:
    return ("    " + line for line in lines)
