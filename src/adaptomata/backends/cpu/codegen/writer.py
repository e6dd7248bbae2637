"""What all kinds of pass share: the function's frame, expressions, and loops over links."""

import re
from collections import ChainMap, Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ....ir.graph import REDUCTIONS, Hood, Node, walk
from ...streams import site_key
from ..layout import Form
from ..passes import Buffer, Pass
from ..plan import Plan
from .reduction import Reduction
from .tables import AXES, Table

Names = ChainMap[Node, str]
Leaf = Callable[[Node], str | None]  # the code for a value that depends on where it is asked for

_INFIX = {
    "add": "+", "sub": "-", "mul": "*", "div": "/", "and": "&", "or": "|", "xor": "^",
    "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!=",
}  # fmt: skip
_PREFIX = {"neg": "-", "invert": "~"}
_LONGEST_INLINE = 60


@dataclass(frozen=True)
class Source:
    """`args` holds the seed, the sides, the strides, and then an address for each operand."""

    text: str
    operands: tuple[Buffer | Table, ...]


class Writer:
    """Names in the source: `x`, `y`, `z` are coordinates and `i` the cell's place in memory;
    `k` is a link; `spin_` is the array of the variable `spin`.
    """

    def __init__(self, one: Pass, plan: Plan) -> None:
        self.one, self.forms, self.halo = one, plan.forms, plan.geometry.halo
        self.wrap, self.float = plan.program.wrap, plan.program.dtype.name
        self.axes = AXES[-plan.program.ndim :]
        self.outer = self.axes[:-1]
        # Along these, reversed links are found by wrapping; a band has copies in its halo.
        self.wrapped = self.axes[bool(plan.geometry.band) :]
        self.nodes = walk((node for _, node in one.stores), one.loads.__contains__)
        self.names: Names = ChainMap()
        self._uses = Counter(arg for node in self.nodes for arg in node.args)
        self._operands: dict[Buffer | Table, str] = {}
        self._prologue: list[str] = []
        self._lines: list[str] = []
        self._depth = 1
        self._count = 0
        self._flags: dict[int, str] = {}

    def body(self) -> None:
        raise NotImplementedError

    def source(self) -> Source:
        self.body()
        for index, flag in sorted(self._flags.items()):
            with self.block(f"if any_lane({flag} != {flag}):"):
                self.line(f"return {index + 1}  # '{self.one.stores[index][0].name}' is not finite")
        self.line("return 0")
        header = ["seed", *(f"n{axis}" for axis in self.axes), *(f"s{axis}" for axis in self.outer)]
        frame = [f"{name} = args[{index}]" for index, name in enumerate(header)]
        for index, (operand, name) in enumerate(self._operands.items(), len(header)):
            dtype = operand.dtype.name if isinstance(operand, Buffer) else "int64"
            frame.append(f"{name} = pointer(args[{index}], np.{dtype})")
        frame += ["lane = lane_numbers()", *self._prologue]
        lines = [
            "import numpy as np",
            "from adaptomata.backends.cpu.simd import *",
            "\n",
            "def kernel(args, step, lo, hi):",
            *("    " + line for line in frame),
            *self._lines,
        ]
        return Source("\n".join(lines) + "\n", tuple(self._operands))

    def line(self, text: str) -> None:
        self._lines.append("    " * self._depth + text)

    @contextmanager
    def block(self, *headers: str) -> Iterator[None]:
        for header in headers:
            self.line(header)
            self._depth += 1
        yield
        self._depth -= len(headers)

    def let(self, code: str, prefix: str = "v", first: bool = False) -> str:
        """A new variable, set here or at the top of the function."""
        self._count += 1
        name = f"{prefix}{self._count}"
        (self._prologue.append if first else self.line)(f"{name} = {code}")
        return name

    def array(self, buffer: Buffer) -> str:
        stem = buffer.name if buffer.name.isascii() and buffer.name.isidentifier() else ""
        name = f"{stem}_{buffer.role}" if stem else f"{buffer.role}{len(self._operands)}"
        return self._operands.setdefault(buffer, name.removesuffix("value"))

    def table(
        self, column: str, hood: Hood, form: Form = "kernel", links: tuple[int, ...] = ()
    ) -> str:
        name = f"{column}{len(self._operands)}"
        return self._operands.setdefault(Table(column, hood, form, links), name)

    def link_table(self, column: str, links: Buffer) -> str:
        return self.table(column, links.hood or (), self.forms[links])

    def pitch(self, links: Buffer) -> str:
        """How far link `k` of one source lies from that of the next."""
        if self.forms[links] == "sources":
            return str(len(links.hood or ()))
        return f"fixed({self.link_table('pitch', links)}, k)"

    def by_source(self, links: Buffer, source: str) -> str:
        """Where link `k` from a padded cell lies."""
        plain = self.forms[links] == "sources"
        start = "k" if plain else f"fixed({self.link_table('start', links)}, k)"
        return f"{start} + {source} * {self.pitch(links)}"

    def ends_links(self, node: Node) -> bool:
        """Whether a loop over links takes this value as it is, rather than computing it."""
        return not node.hood or node in self.one.loads or node.op in ("around", "reverse")

    def entry(self, column: str, hood: Hood) -> str:
        return f"fixed({self.table(column, hood)}, k)"

    def dtype(self, node: Node) -> str:
        return self.float if node.type == "float" else node.type

    def vector(self, dtype: str, code: object) -> str:
        return f"{'boolean' if dtype == 'bool' else dtype[0] + dtype[-2:]}({code})"

    def place(self, coordinates: Iterable[str]) -> str:
        """Where a cell lies in a padded field."""
        *outer, last = coordinates
        return " + ".join([*(f"{c} * s{a}" for c, a in zip(outer, self.outer, strict=True)), last])

    def row(self, coordinates: Iterable[str]) -> str:
        """The number of a row in the whole grid."""
        outer = list(coordinates)
        return f"({outer[0]} * ny + {outer[1]})" if len(outer) == 2 else outer[0] if outer else "0"

    def limits(self, axis: str) -> tuple[str, str]:
        """The cells that this call is to store."""
        return ("lo", "hi") if axis == self.axes[0] else ("0", f"n{axis}")

    def alone(self, place: str, reach: int) -> str:
        """Whether no other call stores to a cell that lies within `reach` of `place` in memory."""
        stride = f" * s{self.axes[0]}" if self.outer else ""
        # Padding at the end of the last slab may be the halo of the next.
        last = self.place(f"({self.limits(axis)[1]} - 1)" for axis in self.axes)
        return f"(lo{stride} + {reach} <= {place}) & ({place} <= {last} - {reach})"

    def draw(self, node: Node, row: str, column: str, link: str) -> str:
        key = f"row_key(seed, {site_key(node.attr)}, step, {row})"
        if node.hood:
            return f"link_uniform({key}, {column}, {link}, np.{self.float})"
        return f"uniform({key}, {column}, np.{self.float})"

    def check_finite(self, index: int, value: str, live: str) -> None:
        buffer, node = self.one.stores[index]
        if buffer.is_state and node.type == "float":
            if index not in self._flags:
                self._flags[index] = self.let(self.vector(self.float, 0), "check", first=True)
            flag = self._flags[index]
            self.line(f"{flag} = taint({flag}, {value}, {live})")

    def evaluate(self, roots: Iterable[Node], names: Names, leaf: Leaf) -> list[str]:
        """Write what the roots need, and give a variable for each."""
        roots = list(roots)
        codes: dict[Node, str] = {}

        def is_leaf(node: Node) -> bool:
            if node not in codes and (code := names.get(node) or leaf(node)):
                codes[node] = code
            return node in codes

        for node in walk(roots, is_leaf):
            code = codes.get(node) or self._operation(node, [codes[arg] for arg in node.args])
            shared = node in roots or self._uses[node] > 1 or len(code) > _LONGEST_INLINE
            if shared and not code.isidentifier() and (node.op != "const" or node in roots):
                code = names[node] = self.let(_bare(code))
            codes[node] = code
        return [codes[root] for root in roots]

    def _operation(self, node: Node, args: list[str]) -> str:
        if node.op in _INFIX:
            return f"({args[0]} {_INFIX[node.op]} {args[1]})"
        if node.op in _PREFIX:
            return f"({_PREFIX[node.op]}{args[0]})"
        if node.op in ("spread", "event"):
            return args[0]
        args = list(map(_bare, args))
        if node.op == "cast":
            return self.vector(self.dtype(node), args[0])
        if node.op in ("const", "step"):
            return self.vector(self.dtype(node), node.attr if node.op == "const" else "step")
        if node.op == "side":
            return f"i32(n{self.axes[node.attr]})"
        if node.op == "narrow":
            args.append(f"np.{node.attr}")
        if node.op in ("minimum", "maximum") and node.args[1].op == "const":
            args.reverse()
        return f"{'power' if node.op == 'pow' else node.op}({', '.join(args)})"

    def shared_leaf(self, node: Node) -> str | None:
        """Values that are the same in all cells, inside a plain loop over `k`."""
        reverse = node.op == "reverse" and node not in self.one.loads
        if buffer := self.one.loads.get(node.args[0] if reverse else node):
            k = "0" if not node.hood else self.entry("opposite", node.hood) if reverse else "k"
            return self.vector(self.dtype(node), f"fixed({self.array(buffer)}, {k})")
        return self.draw(node, "0", "i32(0)", "") if node.op == "uniform" else None

    def hoist(self) -> None:
        """Compute the values that are the same in all cells, before any loop over them."""
        varying = [node for node in self.nodes if node.per_cell or node.hood]
        used = [arg for node in varying if node not in self.one.loads for arg in node.args]
        used += [node for _, node in self.one.stores]
        roots = [node for node in used if not (node.per_cell or node.hood or node.op == "const")]
        for node in walk(roots, self.one.loads.__contains__):
            if node.op in REDUCTIONS:
                self.names[node] = self.reduce_kernel(node)
        roots = list(dict.fromkeys(roots))
        self.names.update(
            zip(roots, self.evaluate(roots, self.names, self.shared_leaf), strict=True)
        )

    def reduce_kernel(self, node: Node) -> str:
        """A reduction over all links of a value that is the same in all cells."""
        reduction = Reduction(self, node)
        with self.block(f"for k in range({len(node.args[0].hood or ())}):"):
            names = self.names.new_child()
            reduction.add(self.evaluate(reduction.operands, names, self.shared_leaf))
        return reduction.result()


def _bare(code: str) -> str:
    """Without the outer parentheses of an operator."""
    return re.sub(r"^\((.*)\)$", r"\1", code)
