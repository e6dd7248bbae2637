"""Notices a write into a copy that is dropped at once, as in `sim["alive"][3] = True`.

pandas counts references from within its own class. Our copies are plain NumPy arrays, so we look
at what the caller's code does next. We go by the place in the source that each instruction
carries, since the instructions themselves change with every version of Python.
"""

import dis
import functools
import itertools
from dataclasses import dataclass
from types import CodeType, FrameType

_STORES = ("STORE_SUBSCR", "STORE_SLICE", "STORE_ATTR")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_WRITING_METHODS = {
    *("fill", "put", "sort", "partition", "resize", "__setitem__", "__setattr__"),
    *("append", "extend", "insert", "remove", "reverse", "update", "clear"),  # of a setting
}
# These write into their first argument.
_WRITING_FUNCTIONS = {"copyto", "fill_diagonal", "putmask", "put_along_axis", "shuffle", "setitem"}
_WRITING_IN_NUMPY = {"put", "place", "at"}  # elsewhere, as on a queue, they mean other things


@dataclass(frozen=True)
class LostWrite:
    attribute: str | None = None  # of the copy, if the write is to or through one
    replaces: bool = False  # whether that attribute itself is assigned


@dataclass(frozen=True)
class _Step:
    offset: int
    action: str
    argument: object
    start: tuple[int, int]  # a line and a column
    end: tuple[int, int]


def lost_write(caller: FrameType) -> LostWrite | None:
    """The write that `caller` is about to make into the value that it is now fetching."""
    return _lost_write(caller.f_code, caller.f_lasti)


@functools.lru_cache(maxsize=1024)
def _lost_write(code: CodeType, offset: int) -> LostWrite | None:
    before = [step for step in _steps(code) if step.offset <= offset]
    if not before:
        return None
    fetch, after = before[-1], _steps(code)[len(before) :]
    # Expressions that begin where the fetch does, and go on, are built on its result.
    chain = [step for step in after if step.start == fetch.start and step.end > fetch.end]
    for step in chain:
        if step.action in _STORES or (
            step.action in _ATTRIBUTES and step.argument in _WRITING_METHODS
        ):
            nearest = min(link.end for link in chain)
            first = [link for link in chain if link.end == nearest]
            names = (link.argument for link in first if link.action in (*_ATTRIBUTES, "STORE_ATTR"))
            replaces = step in first and (
                step.action == "STORE_ATTR" or step.argument == "__setattr__"
            )
            return LostWrite(next(map(str, names), None), replaces)
    return _as_argument(before, after)


def _as_argument(before: list[_Step], after: list[_Step]) -> LostWrite | None:
    fetch = before[-1]
    calls = (
        (step, following)
        for step, following in itertools.pairwise(after)
        if step.action.startswith("CALL") and step.start < fetch.start and step.end > fetch.end
    )
    call, following = next(calls, (None, None))
    # Whoever keeps a function's result may well have meant the copy as its scratch space.
    if not (call and following and following.action in ("POP_TOP", "PRINT_EXPR")):
        return None
    if isinstance(after[0].argument, tuple) and after[0].argument[-1:] == ("out",):
        return LostWrite()
    loads = [
        step.argument
        for step in before
        if call.start <= step.start and step.end <= fetch.start and step.action.startswith("LOAD")
    ]
    if loads == ["setattr"]:
        return LostWrite(str(after[0].argument), replaces=True)
    in_numpy = loads[:1] in (["np"], ["numpy"])
    known = _WRITING_FUNCTIONS | _WRITING_IN_NUMPY if in_numpy else _WRITING_FUNCTIONS
    return LostWrite() if loads and str(loads[-1]) in known else None


@functools.lru_cache(maxsize=32)
def _steps(code: CodeType) -> list[_Step]:
    """Empty if Python runs without columns, as under -X no_debug_ranges."""
    steps = []
    for instruction in dis.get_instructions(code):
        line, end_line, column, end_column = instruction.positions or dis.Positions()
        if line is None or end_line is None or column is None or end_column is None:
            continue
        action, argument = instruction.opname, instruction.argval
        if action == "KW_NAMES":  # which Python 3.11 does not look up
            argument = code.co_consts[instruction.arg or 0]
        if action != "EXTENDED_ARG":
            place = (line, column), (end_line, end_column)
            steps.append(_Step(instruction.offset, action, argument, *place))
    return steps
