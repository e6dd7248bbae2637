"""Tables of records, which Python fills and the loop form reads, by the same names.

A record is a dataclass with a word for each field. A table is the number of its records, and then
each of them.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, Generic, TypeVar, get_args

from .control import loop
from .form import Type
from .memory import fixed, moved
from .values import Operand, Value, emit, index

R = TypeVar("R")
Address = Annotated[Value, "of words, or of code"]


def array_at(table: Value, place: Operand, dtype: str = "int64") -> Value:
    """The array whose address a table holds."""
    return emit("array_at", Type(dtype, array=True), table, index(place))


def packed(kind: type, records: Iterable[Mapping[str, int]]) -> list[int]:
    """The words of a table. A field that is `Rows` takes the address of another table."""
    names, words = kind.__annotations__.keys(), [0]
    for record in records:
        if record.keys() != names:
            raise TypeError(f"a {kind.__name__} has {list(names)}, not {list(record)}")
        words[0] += 1
        words += [record[name] for name in names]
    return words


class Rows(Generic[R]):
    """A table, as the loop form reads it."""

    def __init__(self, kind: type[R], words: Value) -> None:
        self._kind, self._words = kind, words

    def __getitem__(self, number: Operand) -> R:
        columns = self._kind.__annotations__
        row = moved(self._words, index(number) * len(columns) + 1)
        found: dict[str, Any] = {}
        for place, (name, kind) in enumerate(columns.items()):
            word = (fixed(row, place) if kind is Value else array_at(row, place)).named(name)
            found[name] = word if kind in (Value, Address) else Rows(get_args(kind)[0], word)
        return self._kind(**found)

    @contextmanager
    def each(self) -> Iterator[R]:
        with loop("row", 0, fixed(self._words, 0)) as number:
            yield self[number]
