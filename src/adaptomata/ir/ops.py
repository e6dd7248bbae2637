"""The one table of operations. Every back end has each of them.

| op | operands | attr |
|---|---|---|
| `const` | | the number |
| `read` | | a variable's name; its value when the stage begins |
| `given` | | a variable's name; whether the user gave its starting value |
| `step` | | |
| `position`, `side` | | an axis of the grid |
| `iota` | | none; it counts along its one own axis |
| `table` | | the bytes of a constant array |
| `uniform` | | the draw site: (rule, ordinal, color) |
| `frozen` | | the site of a uniform draw that is the same in every step |
| `take` | any, and an index for each of its own axes | |
| `join` | any number of values | the place of the own axis along which they follow each other |
| `put` | a variable, a value, and one index for the grid | none; see below |
| `poisson` | a mean and two uniform draws | |
| `shift` | a cell value | the offset; 0 beyond an open edge |
| `around` | a cell value | |
| `reverse` | a link value | |
| `sum`, `min`, `max`, `mean` | any | the axis that goes |
| `narrow` | a number | the dtype that it wraps or rounds into |
| `event` | a bool that is seldom true | |
| `fft` | a sum over links that may be rounded as by a Fourier transform | |
| `bit` | an integer, and which of its bits | |
| `seldom` | as for `where`, with a condition that is seldom true | |
| `spread` | any, broadcast to the axes of this node | |

Reductions skip missing links, whose values are otherwise unspecified; with no link at all, so is
the result of `min` and `max`. Over space, floats are added in float64. An own axis can be reduced
only if it is the first. An index must be in range. `put` is the variable with the value at that
index of its first own axis; it is only ever written straight back.
"""

from dataclasses import dataclass
from typing import Literal

Type = Literal["bool", "int32", "int64", "float"]

ANY: tuple[Type, ...] = ("bool", "int32", "int64", "float")  # each holds the one before
_NUMBERS, _INTEGERS, _BITS, _FLOATS = ANY[1:], ANY[1:3], ANY[:3], ANY[3:]

SLOW = 15  # from this cost on, an operation is a long chain of instructions


@dataclass(frozen=True)
class Operation:
    # source: has no operands. map: needs its operands at the same place. gather: needs them at
    # other cells, within a known reach. reduce: needs them all along one axis. arrange: needs
    # them at other places of their own shapes.
    family: Literal["source", "map", "gather", "reduce", "arrange"]
    # The types of the operands and the result. All T are one type of `among`; ? is any type,
    # and * repeats.
    signature: str
    among: tuple[Type, ...]
    cost: int  # roughly, in vector instructions
    # The result is 0 where the first operand is, where any is, or where all are.
    zeros: Literal["first", "any", "all", "never"]
    finite: bool  # whether finite operands give a finite result, unless they are huge


# fmt: off
OPS: dict[str, Operation] = {
    "const":    Operation("source", "-> T",          ANY,       0,  "never", True),
    "read":     Operation("source", "-> T",          ANY,       1,  "never", True),
    "given":    Operation("source", "-> bool",       ANY,       1,  "never", True),
    "step":     Operation("source", "-> int64",      ANY,       0,  "never", True),
    "side":     Operation("source", "-> int32",      ANY,       0,  "never", True),
    "position": Operation("source", "-> int32",      ANY,       1,  "never", True),
    "uniform":  Operation("source", "-> float",      ANY,       14, "never", True),
    "frozen":   Operation("source", "-> float",      ANY,       14, "never", True),
    "iota":     Operation("source", "-> int32",      ANY,       0,  "never", True),
    "table":    Operation("source", "-> T",          ANY,       1,  "never", True),
    "take":     Operation("arrange", "T int32* -> T", ANY,      1,  "first", True),
    "join":     Operation("arrange", "T* -> T",      ANY,       1,  "all",   True),
    "put":      Operation("arrange", "T T int32 -> T", ANY,     1,  "never", True),
    "shift":    Operation("gather", "T -> T",        ANY,       1,  "first", True),
    "around":   Operation("gather", "T -> T",        ANY,       1,  "first", True),
    "reverse":  Operation("gather", "T -> T",        ANY,       14, "first", True),
    "sum":      Operation("reduce", "T -> T",        _NUMBERS,  1,  "first", True),
    "min":      Operation("reduce", "T -> T",        _NUMBERS,  1,  "never", True),
    "max":      Operation("reduce", "T -> T",        _NUMBERS,  1,  "never", True),
    "mean":     Operation("reduce", "T -> float",    _NUMBERS,  1,  "first", True),
    "spread":   Operation("map",    "T -> T",        ANY,       0,  "first", True),
    "event":    Operation("map",    "bool -> bool",  ANY,       0,  "first", True),
    "fft":      Operation("map",    "T -> T",        _NUMBERS,  0,  "first", True),
    "cast":     Operation("map",    "T -> ?",        ANY,       1,  "first", True),
    "narrow":   Operation("map",    "T -> T",        _NUMBERS,  1,  "first", True),
    "where":    Operation("map",    "bool T T -> T", ANY,       1,  "all",   True),
    "seldom":   Operation("map",    "bool T T -> T", ANY,       1,  "all",   True),
    "add":      Operation("map",    "T T -> T",      _NUMBERS,  1,  "all",   True),
    "sub":      Operation("map",    "T T -> T",      _NUMBERS,  1,  "all",   True),
    "mul":      Operation("map",    "T T -> T",      _NUMBERS,  1,  "any",   True),
    "div":      Operation("map",    "T T -> T",      _FLOATS,   1,  "first", False),
    "floordiv": Operation("map",    "T T -> T",      _NUMBERS,  12, "never", False),
    "mod":      Operation("map",    "T T -> T",      _NUMBERS,  12, "never", False),
    "pow":      Operation("map",    "T T -> T",      _NUMBERS,  80, "never", False),
    "minimum":  Operation("map",    "T T -> T",      _NUMBERS,  1,  "all",   True),
    "maximum":  Operation("map",    "T T -> T",      _NUMBERS,  1,  "all",   True),
    "neg":      Operation("map",    "T -> T",        _NUMBERS,  1,  "first", True),
    "abs":      Operation("map",    "T -> T",        _NUMBERS,  1,  "first", True),
    "sign":     Operation("map",    "T -> T",        _NUMBERS,  1,  "first", True),
    "floor":    Operation("map",    "T -> T",        _FLOATS,   1,  "first", True),
    "sqrt":     Operation("map",    "T -> T",        _FLOATS,   1,  "first", False),
    "exp":      Operation("map",    "T -> T",        _FLOATS,   15, "never", False),
    "log":      Operation("map",    "T -> T",        _FLOATS,   25, "never", False),
    "tanh":     Operation("map",    "T -> T",        _FLOATS,   20, "first", True),
    "sigmoid":  Operation("map",    "T -> T",        _FLOATS,   18, "never", True),
    "sin":      Operation("map",    "T -> T",        _FLOATS,   30, "first", True),
    "cos":      Operation("map",    "T -> T",        _FLOATS,   30, "never", True),
    "round":    Operation("map",    "T -> T",        _FLOATS,   1,  "first", True),
    "expm1":    Operation("map",    "T -> T",        _FLOATS,   20, "first", False),
    "log1p":    Operation("map",    "T -> T",        _FLOATS,   30, "first", False),
    "atan2":    Operation("map",    "T T -> T",      _FLOATS,   30, "never", True),
    "poisson":  Operation("map",    "T T T -> int32", _FLOATS,  99, "never", True),
    "bit":      Operation("map",    "T T -> bool",   ("int32",), 2, "first", True),
    "and":      Operation("map",    "T T -> T",      _BITS,     1,  "any",   True),
    "or":       Operation("map",    "T T -> T",      _BITS,     1,  "all",   True),
    "xor":      Operation("map",    "T T -> T",      _BITS,     1,  "all",   True),
    "invert":   Operation("map",    "T -> T",        _BITS,     1,  "never", True),
    "lshift":   Operation("map",    "T T -> T",      _INTEGERS, 1,  "first", True),
    "rshift":   Operation("map",    "T T -> T",      _INTEGERS, 1,  "first", True),
    "lt":       Operation("map",    "T T -> bool",   _NUMBERS,  1,  "all",   True),
    "gt":       Operation("map",    "T T -> bool",   _NUMBERS,  1,  "all",   True),
    "ne":       Operation("map",    "T T -> bool",   _NUMBERS,  1,  "all",   True),
    "le":       Operation("map",    "T T -> bool",   _NUMBERS,  1,  "never", True),
    "ge":       Operation("map",    "T T -> bool",   _NUMBERS,  1,  "never", True),
    "eq":       Operation("map",    "T T -> bool",   _NUMBERS,  1,  "never", True),
}
# fmt: on
