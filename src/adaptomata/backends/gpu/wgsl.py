"""Print the loop form, with one lane, as functions of WGSL."""

import functools
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from ...compiler.cellwise import words_in
from ...kernels.control import define
from ...kernels.form import Block, For, Function, If, Op, Type, While, operands_of, statements
from ...kernels.single import SUBSTITUTES
from .expressions import expression, kind_of, literal, type_of

_OUT_OF_WORDS = {"bool": "{} != 0u", "i32": "bitcast<i32>({})", "f32": "bitcast<f32>({})"}
_WITH_EFFECTS = ("store", "set")
_LONG = 256  # rounds, of which a loop takes several at once: Mesa's software allows only so many


@dataclass(frozen=True)
class Pointer:
    """Words that `get_MEMORY` and `set_MEMORY` reach, or else a `private` array of elements."""

    memory: str
    start: str = "0u"
    stride: int = 1  # in elements
    private: bool = False


Text = str | Pointer


class Printer:
    """Gathers the routines that bodies call."""

    def __init__(self) -> None:
        self.definitions: list[str] = []
        self.has_loops = False
        self._names: dict[Function, str] = {}
        self._tables: dict[tuple[int, ...], str] = {}
        self._numbers = itertools.count()
        self._used: set[Op] = set()

    def body(self, function: Function, given: Mapping[Op, Text]) -> tuple[list[str], str]:
        """The lines, and the result."""
        values = dict(given)
        self._used |= _used_in(function)
        lines = list(self._block(function.body, values))
        return lines, str(_text(function.result, values)) if function.result else ""

    def _fresh(self, stem: str = "v") -> str:
        return f"{stem}{next(self._numbers)}"

    def _block(self, block: Block, values: dict[Op, Text]) -> Iterator[str]:
        for statement in block:
            if isinstance(statement, Op):
                if statement in self._used:
                    yield from self._operation(statement, values)
            elif isinstance(statement, For):
                yield from self._for(statement, values)
            elif isinstance(statement, While):
                self.has_loops = True
                yield "loop {"
                yield from self._block(statement.test, values)
                yield f"if (!{_text(statement.condition, values)}) {{ break; }}"
                yield from [*self._block(statement.body, values), "}"]
            else:
                yield from self._if(statement, values)

    def _for(self, loop: For, values: dict[Op, Text]) -> Iterator[str]:
        """No loop counts beyond 32 bits."""
        start, stop = (_word(end, values) for end in (loop.start, loop.stop))
        together, rest = 1, range(0)
        if loop.start.op == loop.stop.op == "const":
            rounds = range(loop.start.attr, loop.stop.attr, loop.step)
            if len(rounds) <= loop.unroll:
                yield from self._rounds(loop, [f"{number}u" for number in rounds], values)
                return
            if len(rounds) >= _LONG:
                together, rest = loop.unroll, rounds[len(rounds) - len(rounds) % loop.unroll :]
                stop = f"{rest.start}u"
        self.has_loops = True
        n = self._fresh("n")
        yield f"for (var {n} = {start}; {n} < {stop}; {n} += {together * loop.step}u) {{"
        later = [f"{n} + {number * loop.step}u" for number in range(1, together)]
        yield from [*self._rounds(loop, [n, *later], values), "}"]
        yield from self._rounds(loop, [f"{number}u" for number in rest], values)

    def _rounds(self, loop: For, indices: list[str], values: dict[Op, Text]) -> Iterator[str]:
        for index in indices:
            values[loop.index] = f"vec2u({index}, 0u)"
            yield from self._block(loop.body, values)

    def _if(self, branch: If, values: dict[Op, Text]) -> Iterator[str]:
        yield f"if ({_text(branch.condition, values)}) {{"
        yield from self._block(branch.body, values)
        if branch.otherwise:
            yield from ["} else {", *self._block(branch.otherwise, values)]
        yield "}"

    def _operation(self, op: Op, values: dict[Op, Text]) -> Iterator[str]:
        name = self._fresh()
        if op.op == "scratch":
            values[op] = Pointer(name, private=True)
            yield f"var {name}: array<{type_of(op.type.dtype)}, {op.attr}>;"
        elif op.args and op.args[0].type.array:
            yield from self._memory(op, name, values)
        elif op.op == "lane":
            table = self._table(op.args[0].attr)
            values[op] = name
            yield f"let {name} = {table}[{_word(op.args[1], values)}];"
        else:
            args = [str(_text(arg, values)) for arg in op.args]
            if op.op == "set":
                yield f"{args[0]} = {args[1]};"
                return
            if all(arg.op == "const" for arg in op.args) and op.op != "variable":
                # WGSL refuses an expression of constants that overflows.
                yield f"let {name}c = {args[0]};"
                args[0] = f"{name}c"
            values[op] = name
            yield f"{'var' if op.op == 'variable' else 'let'} {name} = {self._value(op, args)};"

    def _table(self, numbers: tuple[int, ...]) -> str:
        if numbers not in self._tables:
            name = self._tables[numbers] = self._fresh("table")
            listed = ", ".join(map(str, numbers))
            self.definitions.append(f"const {name} = array<i32, {len(numbers)}>({listed});")
        return self._tables[numbers]

    def _value(self, op: Op, args: list[str]) -> str:
        if op.op in ("variable", "get"):
            return args[0]
        if op.op == "call":
            return f"{self._routine(op.attr)}({', '.join(args)})"
        return expression(op, args)

    def _routine(self, function: Function) -> str:
        if function.name in SUBSTITUTES and function.parameters[0].type.dtype == "float32":
            function = _substitute(function.name, *(p.type for p in function.parameters))
        if function not in self._names:
            assert function.result
            name = self._names[function] = self._fresh(function.name.partition("<")[0] + "_")
            given = {parameter: self._fresh("p") for parameter in function.parameters}
            lines, result = self.body(function, given)
            parameters = ", ".join(f"{text}: {type_of(p.type.dtype)}" for p, text in given.items())
            head = f"fn {name}({parameters}) -> {type_of(function.result.type.dtype)} {{"
            self.definitions.append("\n".join([head, *lines, f"return {result};", "}"]))
        return self._names[function]

    def _memory(self, op: Op, name: str, values: dict[Op, Text]) -> Iterator[str]:
        array, dtype = values[op.args[0]], op.args[0].type.dtype
        assert isinstance(array, Pointer)
        if op.op == "view":  # between types that take the same words
            values[op] = array
            return
        step = array.stride * (1 if array.private else words_in(dtype))
        scaling = f" * {step}u" * (step > 1)
        yield f"let {name}a = {array.start} + {_word(op.args[1], values)}{scaling};"
        if op.op == "offset":
            values[op] = replace(array, start=f"{name}a")
        elif op.op == "load":
            values[op] = name
            yield f"let {name} = {_loaded(array, f'{name}a', dtype)};"
        else:
            yield _stored(array, f"{name}a", dtype, str(_text(op.args[2], values)))


def _loaded(array: Pointer, place: str, dtype: str) -> str:
    if array.private:
        return f"{array.memory}[{place}]"
    first = f"get_{array.memory}({place})"
    if words_in(dtype) == 2:
        return f"vec2u({first}, get_{array.memory}({place} + 1u))"
    return _OUT_OF_WORDS[kind_of(dtype)].format(first)


def _stored(array: Pointer, place: str, dtype: str, value: str) -> str:
    if array.private:
        return f"{array.memory}[{place}] = {value};"
    setter = f"set_{array.memory}({place}"
    if words_in(dtype) == 2:
        return f"{setter}, {value}.x); {setter} + 1u, {value}.y);"
    return f"{setter}, {'u32' if dtype == 'bool' else 'bitcast<u32>'}({value}));"


@functools.cache
def _substitute(name: str, *types: Type) -> Function:
    function = define(SUBSTITUTES[name], *types)
    function.name += "32"
    return function


def _used_in(function: Function) -> set[Op]:
    """The operations that bear on a store, a branch or the result."""
    used = {function.result} if function.result else set()
    for statement in reversed(list(statements(function.body))):
        if isinstance(statement, Op) and statement.op in _WITH_EFFECTS:
            used.add(statement)
        if statement in used or not isinstance(statement, Op):
            used.update(operands_of(statement))
        if isinstance(statement, While):  # its condition comes after it in this order
            used.update(op for op in statements(statement.test) if isinstance(op, Op))
            used.update(arg for op in statements(statement.test) for arg in operands_of(op))
    return used


def _text(value: Op, values: Mapping[Op, Text]) -> Text:
    return literal(value.type.dtype, value.attr) if value.op == "const" else values[value]


def _word(index: Op, values: Mapping[Op, Text]) -> str:
    """The low half of a 64-bit number."""
    return f"{index.attr & 0xFFFFFFFF}u" if index.op == "const" else f"{values[index]}.x"
