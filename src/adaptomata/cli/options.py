"""Options that several commands take."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, BadParameter, Context, Option

from ..backends.gpu import adapter_line

_MOST_DIGITS = 100  # or 1e999999999 would take minutes to write out


def count(least: int = 0, most: int | None = None) -> Callable[[str | int], int]:
    """The `parser=` of a whole-number option, for which 1e6 and 1_000_000 are 1000000.

    It checks the range too, as typer ignores `min=` and `max=` beside a parser.
    """
    allowed = f"from {least} up" if most is None else f"from {least} to {most}"

    def parse(text: str | int) -> int:
        try:
            number = Decimal(text)  # exact, where a float would round a long seed
        except InvalidOperation:
            number = Decimal("NaN")
        whole = number.is_finite() and number == number.to_integral_value()
        if not whole or number < least or (most is not None and number > most):
            raise BadParameter(f"it is a whole number {allowed}, not '{text}'")
        if number.adjusted() >= _MOST_DIGITS:
            raise BadParameter(f"{text} is too large")
        return int(number)

    return parse


def _boundary(text: str) -> str | tuple[str, ...]:
    return tuple(part.strip() for part in text.split(",")) if "," in text else text


def given(context: Context, name: str) -> bool:
    """Whether the user wrote the option, even if with its default."""
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


Model = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="A name from `adaptomata models`, file.py:Class, a pattern, or animals.json:NAME.",
    ),
]
Size = Annotated[
    str | None,
    Option(
        "--size",
        metavar="N|AxB|AxBxC",
        help="The grid, in array order. By default the model's own, or what a file suggests.",
    ),
]
Dims = Annotated[
    int | None,
    Option("--dims", metavar="1|2|3", parser=count(1, 3), help="Make --size N a line or a cube."),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=VALUE",
        help="A number, true or false, a list or a file. T=photo.png:1.5..3 maps black to 1.5 "
        "and white to 3. FILE.npz alone sets every name that it holds. Repeatable.",
    ),
]
Resize = Annotated[
    bool, Option("--resize", help="Resize tables and arrays to the grid, as pictures are.")
]
Seed = Annotated[
    int, Option("--seed", metavar="N", parser=count(), help="The key of all random numbers.")
]
Boundary = Annotated[
    Any,  # typer takes no union
    Option(
        "--boundary",
        metavar="wrap|open",
        parser=_boundary,
        help="The grid's edges; or those of each axis, as in open,wrap.",
    ),
]
Dtype = Annotated[str, Option("--dtype", metavar="float32|float64", help="The type of floats.")]
Threads = Annotated[
    int | None,
    Option("--threads", metavar="N", parser=count(1), help="By default, as many as help."),
]
Backend = Annotated[
    str, Option("--backend", metavar="cpu|gpu|torch", help="gpu runs on any vendor's card.")
]
Device = Annotated[
    str | None,
    Option(
        "--device",
        metavar="NAME",
        help="For gpu, an adapter's number or name; for torch, cuda, mps, ...",
    ),
]
At = Annotated[
    list[str] | None,
    Option("--at", metavar="STEP:NAME=VALUE", help="Like --set, after that step. Repeatable."),
]

Rules = Annotated[
    Path | None, Option("--rules", metavar="FOLDER", help="Where a pattern's .rule file is.")
]
Variant = Annotated[
    str | None,
    Option("--model", metavar="FILE.py:CLASS", help="For a pattern: your subclass of its model."),
]
OwnModel = Annotated[
    str | None,
    Option(
        "--model", metavar="FILE.py:CLASS", help="Your own class, for a stored run or a pattern."
    ),
]


@dataclass(frozen=True)
class Setup:
    """The grid and the values of a new simulation."""

    size: Size = None
    dims: Dims = None
    assignments: Set = None
    resize: Resize = False


@dataclass(frozen=True)
class Engine:
    """Where a simulation runs. The fields are keywords of `Simulation` and of `load`."""

    threads: Threads = None
    backend: Backend = "cpu"
    device: Device = None


def name_adapter(backend: object, device: object) -> None:
    """Which card a run is on; the choice is not always the user's."""
    if backend == "gpu":
        print(adapter_line(device), flush=True)
