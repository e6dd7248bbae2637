"""A program of booleans and small counts, as logic on words that hold a cell in each bit.

The result is an ordinary program, for a grid whose last axis counts words. Each binary digit of a
field is a field of its own there. Sums over links become adders, and all else is a table of cases,
whose entries are computed once for the grid and so may depend on parameters.
"""

import dataclasses
import functools
import itertools
import math
from collections.abc import Mapping

import numpy as np

from ..ir.axes import SPACE, Offset
from ..ir.graph import Node, elementwise, links_of, make, spread, walk
from ..ir.program import Program, Stage, Variable
from ..ir.ranges import Ranges, limits_of
from . import gates
from .gates import ONES, ZEROS, Digits, applied, word
from .rewriting import simplified

WORD_BITS = 32
FEWEST_BITS = 8  # in use in a word, and so the farthest that a link may go along the last axis
_INT32 = np.dtype("int32")
_MOST_CASES = 64  # in one table
_MOST_LINKS = 50
_PATIENCE = 5000  # operations to look at, for the entries of all tables


def _of_words(name: str) -> Variable:
    return Variable(name, "Field", _INT32, (SPACE,), limits_of(_INT32))


BITS = Variable("bits in a word", "Param", _INT32, ())  # the higher ones hold anything
INSIDE = _of_words("inside the grid")  # all ones, and so zeros beyond an open edge


class Obstacle(Exception):
    """Why a program cannot be run in bits, in the user's terms."""


def digits_of(variable: Variable) -> list[Variable]:
    low, high = variable.limits or limits_of(variable.dtype)
    if variable.axes != (SPACE,) or low < 0 or high >= _MOST_CASES:
        raise Obstacle(f"'{variable.name}' is not one number from 0 to {_MOST_CASES - 1}")
    return [_of_words(f"{variable.name}, digit {n}") for n in range(int(high).bit_length())]


def in_bits(program: Program) -> Program:
    """Only its steps. The limits of the variables must hold."""
    circuit = _Circuit(program)
    stages = tuple(circuit.of(simplified(stage, program)) for stage in program.stages)
    reads = walk(root for stage in stages for root in stage.roots)
    used = {node.attr for node in reads if node.op == "read"}.union(*(s.writes for s in stages))
    offered = [BITS, INSIDE, *program.variables.values(), *circuit.variables]
    variables = {variable.name: variable for variable in offered if variable.name in used}
    return Program(program.wraps, program.dtype, {}, variables, Stage("start", 1, {}), stages)


class _Circuit:
    def __init__(self, program: Program) -> None:
        self._program, self._ranges, self._spent = program, Ranges(program.variables), 0
        self.variables: list[Variable] = []
        self._digits: dict[Node, list[Digits]] = {}  # for each link, or just once
        self._keys: dict[Node, list[Node]] = {}  # values with digits, which another follows from

    def of(self, stage: Stage) -> Stage:
        if stage.breaches:
            raise Obstacle("an index has to be checked")
        for node in walk(stage.roots, lambda node: not node.outer):
            if node.outer and node not in self._keys:
                self._visit(node)
        if any(node.op == "side" or node.over_grid for node in walk(stage.roots)):
            raise Obstacle("a rule needs the whole grid, or its size")
        writes: dict[str, Node] = {}
        for name, node in stage.writes.items():
            places = self._stored(self._program.variables[name])
            digits = self._known(node)[0] + [ZEROS] * len(places)
            writes |= {p.name: spread(d, p.axes) for p, d in zip(places, digits, strict=False)}
        return dataclasses.replace(stage, writes=writes)

    def _stored(self, variable: Variable) -> list[Variable]:
        self.variables += (found := digits_of(variable))
        return found

    def _known(self, node: Node) -> list[Digits]:
        if node not in self._digits:
            raise Obstacle(f"a rule stores or sends numbers beyond 0 to {_MOST_CASES - 1}")
        return self._digits[node]

    def _visit(self, node: Node) -> None:
        if node.link and node.link.size > _MOST_LINKS:
            raise Obstacle(f"a cell has over {_MOST_LINKS} links")
        if node.op == "read" and node.per_cell:
            digits = [[place.read for place in self._stored(self._program.variables[node.attr])]]
        elif node.op in ("shift", "around"):
            [sent] = self._known(node.args[0])
            offsets = [node.attr] if node.op == "shift" else links_of(node).hood
            digits = [[_moved(digit, offset) for digit in sent] for offset in offsets]
        elif node.over_links:
            digits = [self._reduced(node)]
        elif node.is_local:
            keys = (key for arg in node.args if arg.outer for key in self._keys[arg])
            self._keys[node] = list(dict.fromkeys(keys))
            low, high = self._ranges.of(node)
            if node.type == "float" or node.is_shaped or low < 0 or high >= _MOST_CASES:
                return
            digits = self._tabled(node)
        else:
            raise Obstacle("a rule uses weights, positions or random numbers")
        self._digits[node], self._keys[node] = digits, [node]

    def _length(self, node: Node) -> int:
        return int(self._ranges.of(node)[1]).bit_length()

    def _reduced(self, node: Node) -> Digits:
        (term,) = node.args
        if node.op != "sum" and (node.op == "mean" or self._length(term) != 1):
            raise Obstacle(f"a rule takes a {node.op} of numbers over links")
        terms = self._known(term)
        if node.op == "min":
            terms = [[gates.inverse(digit)] for [digit] in terms]
        is_harmless = node.op != "min" and self._ranges.if_missing(term) == (0, 0)
        if not (self._program.wrap or is_harmless):
            masks = (_moved(INSIDE.read, offset) for offset in node.attr.hood)
            terms = [[gates.both(d, m) for d in x] for x, m in zip(terms, masks, strict=True)]
        if node.op == "sum":
            return gates.total(terms, self._length(node))
        some = functools.reduce(gates.either, (digit for [digit] in terms))
        return [some if node.op == "max" else gates.inverse(some)]

    def _tabled(self, node: Node) -> list[Digits]:
        keys = self._keys[node]
        values = [range(int(low), int(high) + 1) for low, high in map(self._ranges.of, keys)]
        if math.prod(map(len, values)) > _MOST_CASES:
            raise Obstacle(f"a part of a rule has over {_MOST_CASES} cases")
        starts = list(itertools.accumulate(map(self._length, keys), initial=0))
        entries = {
            sum(map(int.__lshift__, case, starts)): self._entry(
                node, dict(zip(keys, case, strict=True))
            )
            for case in itertools.product(*values)
        }
        tables = [{case: x[n] for case, x in entries.items()} for n in range(self._length(node))]
        found = []
        for k in range(node.link.size if node.link else 1):
            index = [d for key in keys for d in self._digits[key][k if key.link else 0]]
            found.append([gates.looked_up(table, index) for table in tables])
        return found

    def _entry(self, root: Node, case: Mapping[Node, int]) -> Digits:
        """The value in one case, as words of ones or zeros."""
        new = {
            key: make("const", key.type, attr=bool(x) if key.type == "bool" else x)
            for key, x in case.items()
        }
        nodes = walk([root], lambda node: node in new or not node.outer)
        self._spent += len(nodes)
        if self._spent > _PATIENCE:
            raise Obstacle("the rules have too many cases")
        for node in (node for node in nodes if node.outer and node not in new):
            args, own = [new.get(arg, arg) for arg in node.args], node.axes[len(node.outer) :]
            same = make(node.op, node.type, *args, attr=node.attr, axes=own)
            new[node] = spread(args[0], own) if node.op in ("spread", "event", "fft") else same
        low, high = self._ranges.of(value := new[root])
        if low == high:
            return [ONES if int(low) >> n & 1 else ZEROS for n in range(self._length(root))]
        value = value if value.type == "int32" else elementwise("cast", "int32", value)
        digits = (applied("rshift", value, word(n)) for n in range(self._length(root)))
        return [applied("neg", applied("and", digit, word(1))) for digit in digits]


def _moved(digit: Node, offset: Offset) -> Node:
    """The digit of the cells at this offset."""
    *outer, along = offset
    if abs(along) > FEWEST_BITS:
        raise Obstacle(f"a link is over {FEWEST_BITS} cells long")

    def at(words: int) -> Node:
        place, sent = (*outer, words), spread(digit, (SPACE,))
        return make("shift", "int32", sent, attr=place, axes=(SPACE,)) if any(place) else digit

    if digit is ZEROS or not along:
        return digit if digit is ZEROS else at(0)
    rest = applied("sub", BITS.read, word(abs(along)))
    down, up = (word(along), rest) if along > 0 else (rest, word(-along))
    first, second = (at(0), at(1)) if along > 0 else (at(-1), at(0))
    kept = gates.inverse(applied("lshift", ONES, up))
    low = applied("and", applied("rshift", first, down), kept)
    return applied("or", low, applied("lshift", second, up))
